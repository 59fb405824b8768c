"""The forecasts that a plant plans with: people's figures, and the statistical ones wherever those leave room."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from lotline.forecasting.backtest import Progress
from lotline.forecasting.event_shares import lifted_shares
from lotline.forecasting.method import ENOUGH_WEEKS
from lotline.forecasting.shares import usual_buyers, weekday_shares
from lotline.forecasting.statistical import Facts, ProductForecast, forecast
from lotline.model.messages import Message, say
from lotline.model.periods import day_shares, monday_of, month_label, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, STATISTICAL, Forecast, History
from lotline.model.settings import Settings
from lotline.tables.names import fold
from lotline.tables.overlaps import days_in, days_of, outside
from lotline.tables.splitting import shares_of

YEAR = 58  # weeks: a year and the rest of its last month
WHOLE_UNITS = 20  # a week, from which a forecast is rounded to them
GIVEN = 0.9  # of the statistical forecast: a product with so much in people's figures is left to them


class Buyer(NamedTuple):
    customer: str
    share: float
    days: Sequence[float] = ()  # from the first Monday: each day's share of its week, as far as weekdays are known
    weeks: Sequence[float] = ()  # its share in each week, where a customer's event moves the shares


class Estimate(NamedTuple):
    """A product's statistical forecast by week, and how it is split."""

    product: str
    monday: date
    quantities: Sequence[float]
    sigmas: Sequence[float]
    basis: str
    buyers: Sequence[Buyer]

    def rows(self, last_day: date, settings: Settings) -> list[Forecast]:
        rows = []
        for week, quantity in enumerate(self.quantities[: (last_day - self.monday).days // 7 + 1]):
            monday = self.monday + timedelta(weeks=week)
            shares = {buyer.customer: buyer.weeks[week] if buyer.weeks else buyer.share for buyer in self.buyers}
            label, parts = week_label(monday), shares_of(quantity, shares) if quantity and shares else {}
            beyond = {day for day in days_of(label) if day > last_day}
            for buyer in self.buyers:
                part, days = parts.get(buyer.customer, 0), buyer.days[7 * week : 7 * week + 7]
                periods = {label: part}
                if any(days) and part >= 1:
                    periods = shares_of(part, {str(monday + timedelta(n)): day for n, day in enumerate(days) if day})
                made = [Forecast(self.product, buyer.customer, *item, STATISTICAL) for item in periods.items()]
                rows += [piece for row in made if row.quantity for piece in outside(row, beyond, settings)]
        return rows


def reach_of(today: date, weeks: int) -> date:
    """The last day of so many weeks, carried on to the month's end so that no month is forecast in part."""
    return period_span(month_label(monday_of(today) + timedelta(weeks=weeks, days=-1)))[1]


def estimates_of(
    plant: Plant, facts: Facts | None = None, progress: Progress = lambda fraction: None
) -> tuple[list[Estimate], list[Message]]:
    """From the plant's history, for a year from this week. Also what should be said about that history."""
    facts, monday = facts or Facts.of(plant), monday_of(plant.calendar.first_day)
    weeks = max(YEAR, plant.settings.horizon_weeks + 6)
    made = forecast(plant.history, [week_label(monday + timedelta(weeks=n)) for n in range(weeks)], facts, progress)
    weekdays, usual = weekday_shares(plant.history), usual_buyers(plant)
    # Only the scheduled weeks are planned by day. One more keeps them so until the next weekly run.
    days = [monday + timedelta(n) for n in range(7 * (plant.settings.schedule_weeks + 1))]
    kept = [1 - made.holiday_loss * (day in facts.holidays) for day in days]
    estimates, unknown, trust = [], 0, _trust_in_customers(plant.history)
    for product, outlook in made.products.items():
        shares = _mixed({name: row.share for name, row in outlook.shares.items()}, usual.get(product, {}), trust)
        if not shares:
            shares, unknown = dict.fromkeys(plant.customer, 1.0), unknown + (len(plant.customers) > 1)
        buyers = []
        by_week = lifted_shares(shares, outlook.lifts)
        for customer, share in shares.items():
            week = weekdays.get((product, customer)) or weekdays.get((product, None))
            by_day = [round(week[n % 7] * part, 4) for n, part in enumerate(kept)] if week else ()
            buyers.append(Buyer(customer, round(share / sum(shares.values()), 6), by_day, by_week.get(customer, ())))
        estimates.append(_estimate(product, monday, outlook, buyers))
    if unknown:
        made.notes.append(say("Products split evenly, since nothing shows who buys them: %(count)s.", count=unknown))
    return estimates, made.notes


def with_estimates(plant: Plant, estimates: Iterable[Estimate], last_day: date) -> tuple[Forecast, ...]:
    """The plant's forecasts, with new statistical ones up to that day in place of the old."""
    given: dict[str, list[Forecast]] = defaultdict(list)
    statistical = {row.product for row in plant.forecasts if row.given_for == STATISTICAL}
    rows = [row for row in plant.forecasts if row.given_for != STATISTICAL]
    for row in rows:
        given[row.product].append(row)
    for estimate in estimates:
        own = given[estimate.product]
        if estimate.product in statistical or not _all_given(estimate, own, plant):
            rows += beside(own, estimate.rows(last_day, plant.settings), plant)
    return tuple(rows)


def beside(given: Sequence[Forecast], made: Sequence[Forecast], plant: PlantTables) -> list[Forecast]:
    """One product's statistical rows, less the days for which people gave the customer's, channel's or product's."""
    own: dict[str, set[date]] = defaultdict(set)
    shared: dict[str, set[date]] = defaultdict(set)
    for row in given:
        own[row.customer] |= days_of(row.period)
        if row.given_for:
            shared[ANY if row.given_for == ANY else fold(row.given_for)] |= days_of(row.period)
    taken = {
        customer: own[customer] | shared[ANY] | shared[fold(plant.customer[customer].channel or "")]
        for customer in {row.customer for row in made} & plant.customer.keys()
    }
    return [part for row in made if row.customer in taken for part in outside(row, taken[row.customer], plant.settings)]


@lru_cache(maxsize=1 << 14)
def share_within(period: str, first: date, last: date, settings: Settings) -> float:
    """How much of a period's quantity falls on the days from `first` to `last`."""
    begin, end = period_span(period)
    if end < first or last < begin or first <= begin <= end <= last:
        return float(first <= begin <= last)
    shares = day_shares(period, settings.weekday_weights, settings.month_end_weight)
    return sum(share for day, share in shares if first <= day <= last)


def _trust_in_customers(history: Sequence[History]) -> float:
    """Below 1 while sales have only lately begun to name customers."""
    days = days_in({row.period for row in history if row.customer})
    named = len({monday_of(day) for day in days})
    older = days and period_span(min({row.period for row in history}, key=period_span))[0] < min(days)
    return min(1.0, named / ENOUGH_WEEKS) if older else 1.0


def _mixed(sold: Mapping[str, float], usual: Mapping[str, float], trust: float) -> Mapping[str, float]:
    if not sold or not usual or trust == 1:
        return sold or usual
    rest = (1 - trust) / sum(usual.values())
    return {name: trust * sold.get(name, 0) + rest * usual.get(name, 0) for name in {**sold, **usual}}


def _all_given(estimate: Estimate, given: Sequence[Forecast], plant: Plant) -> bool:
    """Whether people's figures fill the horizon."""
    if not given:
        return False
    made = estimate.rows(estimate.monday + timedelta(weeks=plant.settings.horizon_weeks, days=-1), plant.settings)
    return _total(beside(given, made, plant)) <= (1 - GIVEN) * _total(made) and not _gap(given, estimate.monday, plant)


def _gap(given: Sequence[Forecast], monday: date, plant: Plant) -> bool:
    weeks = {monday_of(day) for period in {row.period for row in given} for day in days_of(period)}
    return any(monday + timedelta(weeks=n) not in weeks for n in range(plant.settings.horizon_weeks))


def _total(rows: Iterable[Forecast]) -> float:
    return sum(row.quantity for row in rows)


def _estimate(product: str, monday: date, outlook: ProductForecast, buyers: Sequence[Buyer]) -> Estimate:
    quantities = [float(round(units, 0 if units >= WHOLE_UNITS else 2)) for units in outlook.quantities]
    return Estimate(product, monday, quantities, [round(sigma, 2) for sigma in outlook.sigmas], outlook.basis, buyers)
