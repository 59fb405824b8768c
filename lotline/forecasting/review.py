"""The forecasts that most need a person, by the money at stake."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from lotline.forecasting.cleaning import above_usual
from lotline.forecasting.events import BRIEF_DAYS
from lotline.forecasting.scores import Kept, scores_of
from lotline.forecasting.standing import share_within
from lotline.forecasting.statistical import Facts, Trial, trial_of
from lotline.model.messages import Message, say
from lotline.model.money import unit_value
from lotline.model.periods import monday_of, week_label
from lotline.model.plant import Plant

IN_DOUBT, ENDED, SPIKE, FAR_OFF, ORDERS = "in_doubt", "ended", "spike", "far_off", "orders"
RECENT_WEEKS = 26  # an older end or spike no longer needs anybody
QUARTER_WEEKS = 13
LATELY_WEEKS = 4
FAR = 0.3  # of the larger of sales and forecast
ABOVE_FORECAST = 1.5  # times a week's forecast, from which its orders are at odds with it
_ONE_SIDED = 0.8  # of the units missed: where less of them err the same way, it is noise
_RARE = 8  # periods between spikes: where they come more often, that is how the product sells


class Finding(NamedTuple):
    product: str
    kind: str
    units: float  # that may be made in vain, or lacking
    message: Message
    days: tuple[date, date] | None = None  # of a spike


def findings(plant: Plant, kept: Sequence[Kept], answered: Collection[str] = ()) -> list[Finding]:
    """Dearest first. `answered` are the products of which a person has said that they are seasonal, or replaced."""
    found = list(_at_odds_with_orders(plant))
    if trial := trial_of(tuple(plant.history), Facts.of(plant)):
        ending = {row.product for row in plant.products if row.last_day}
        found += [row for row in _stopped(trial) if row.product not in ending and row.product not in answered]
        found += _spikes(trial)
        # One cause, one entry: an end, or a spike in those weeks, explains the miss.
        since = trial.sales.timeline.start(trial.sales.count) - timedelta(weeks=LATELY_WEEKS)
        explained = {row.product for row in found if row.kind != ORDERS and (not row.days or row.days[1] >= since)}
        found += [row for row in _far_off(plant, kept) if row.product not in explained]
    return sorted(found, key=lambda row: (-at_stake(plant, row), row.product))


def at_stake(plant: Plant, finding: Finding) -> float:
    """At the selling price, or at unit cost where there is none."""
    return finding.units * unit_value(plant.product[finding.product])


def _stopped(trial: Trial) -> Iterator[Finding]:
    sales = trial.sales
    for row in np.flatnonzero(trial.next.ended):
        product = sales.products[row]
        last = int(np.flatnonzero(sales.units[row] > 0)[-1])
        period = sales.timeline.label(last)
        if trial.next.in_doubt[row]:
            message = say("It has sold nothing since %(period)s. Has it ended, or is it seasonal?", period=period)
            yield Finding(product, IN_DOUBT, float(np.nansum(sales.units[row])), message)
        elif (sales.count - 1 - last) * sales.timeline.weeks <= RECENT_WEEKS:
            quarter = sales.units[row, : last + 1][-round(QUARTER_WEEKS / sales.timeline.weeks) :]
            message = say("It has sold nothing since %(period)s. If it has ended, give its last day.", period=period)
            yield Finding(product, ENDED, float(np.nansum(quarter)), message)


def _spikes(trial: Trial) -> Iterator[Finding]:
    """Each product's latest that no event explains, and that did not come at that time of the year before."""
    timeline = trial.sales.timeline
    units = trial.next.ordinary
    extra = above_usual(units)
    year = round(timeline.per_year)
    slack = round(2 / timeline.weeks)  # periods by which a yearly peak may move
    spikes = (np.diff((extra > 0).astype(int), prepend=0) > 0).sum(axis=1)
    is_rare = spikes <= np.maximum(np.isfinite(units).sum(axis=1) / _RARE, 2)
    for row in np.flatnonzero(extra.any(axis=1) & is_rare):
        end = int(np.flatnonzero(extra[row])[-1]) + 1
        begin = int(max(np.flatnonzero(extra[row, :end] == 0), default=-1)) + 1
        first = timeline.start(begin)
        last = timeline.start(end) - timedelta(1)
        if (trial.sales.count - end) * timeline.weeks > RECENT_WEEKS or (last - first).days > BRIEF_DAYS + 6:
            continue
        sold = float(units[row, begin:end].sum())
        usual = sold - float(extra[row, begin:end].sum())
        year_before = units[row, max(0, begin - year - slack) : max(0, end - year + slack)]
        if (year_before > (sold + 2 * usual) / 3 / (end - begin)).any():
            continue
        message = say(
            "It sold %(sold)s from %(first)s to %(last)s, where %(usual)s is usual. Was that a campaign?",
            sold=round(sold),
            usual=round(usual),
            first=str(first),
            last=str(last),
        )
        yield Finding(trial.sales.products[row], SPIKE, sold - usual, message, (first, last))


def _far_off(plant: Plant, kept: Sequence[Kept]) -> Iterator[Finding]:
    """Periods out of stock are no fault of the forecast."""
    scores = scores_of(plant, kept, LATELY_WEEKS)
    for product, score in scores.products.items() if scores else ():
        surplus = score.surplus - score.empty_surplus
        sold = score.actual - score.empty_actual
        forecast = sold - surplus
        if abs(surplus) > max(FAR * max(sold, forecast), _ONE_SIDED * (score.missed - score.empty_missed), 1):
            message = say(
                "It has lately sold %(sold)s, against a forecast of %(forecast)s.",
                sold=round(sold),
                forecast=round(forecast),
            )
            yield Finding(product, FAR_OFF, abs(surplus), message)


def _at_odds_with_orders(plant: Plant) -> Iterator[Finding]:
    """Each product's worst week. Special orders come on top of the forecast, and overdue ones were of earlier weeks."""
    if not plant.forecasts:
        return
    monday = plant.calendar.monday
    ordered: dict[str, dict[date, float]] = defaultdict(lambda: defaultdict(float))
    for order in plant.orders:
        if order.kind != "special" and 0 <= (order.due_date - monday).days < 7 * plant.settings.horizon_weeks:
            ordered[order.product][monday_of(order.due_date)] += order.quantity
    forecasts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for row in plant.forecasts:
        forecasts[row.product][row.period] += row.quantity
    for product, weeks in ordered.items():
        found = []
        for first, units in weeks.items():
            last = first + timedelta(6)
            periods = forecasts[product].items()
            forecast = sum(quantity * share_within(period, first, last, plant.settings) for period, quantity in periods)
            if units > max(ABOVE_FORECAST * forecast, forecast + 1):
                message = say(
                    "Open orders for %(week)s are %(ordered)s, against a forecast of %(forecast)s.",
                    week=week_label(first),
                    ordered=round(units),
                    forecast=round(forecast),
                )
                found.append(Finding(product, ORDERS, units - forecast, message))
        if found:
            yield max(found, key=lambda finding: finding.units)
