"""The statistical forecast of every product, by week or month, with the size of its error."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lotline.forecasting import uplift
from lotline.forecasting.backtest import LEADS, PastForecasts, Progress, Spread, backtest, spread_of
from lotline.forecasting.event_shares import customer_lifts, customers_campaigns
from lotline.forecasting.events import Audience, Days, kind_name, kinds_of
from lotline.forecasting.lives import Life, on_sale, with_lives
from lotline.forecasting.method import Prediction, Setting, predict
from lotline.forecasting.sales import Sales, Weights, shares_by_period, tabulate
from lotline.forecasting.shares import Share, customer_shares, unnamed_buyers
from lotline.forecasting.timeline import MONTH, WEEK, Array, Mask, Timeline
from lotline.model.messages import Message, say
from lotline.model.periods import monday_of, period_span
from lotline.model.plant import Plant
from lotline.model.records import ANY, Event, History

BAND = NormalDist().inv_cdf(0.9)  # σ on either side, for four outcomes in five
IN_DOUBT = "ended_or_seasonal"
NAMED = 10  # products or events in a note
HOLIDAY = timedelta(hours=16)  # of a day for which every line is down


@dataclass(frozen=True)
class Facts:
    """All that bears on a forecast beside history."""

    weekdays: Weights = (1, 1, 1, 1, 1, 1, 0)
    month_end_weight: float = 1
    until: date | None = None  # history from this day on is not looked at
    families: tuple[tuple[str, str | None], ...] = ()  # by product
    holidays: frozenset[date] = frozenset()
    lives: Mapping[str, Life] = field(default_factory=dict, hash=False)
    stockouts: Mapping[str, Set[date]] = field(default_factory=dict, hash=False)  # days with nothing in stock
    events: tuple[Event, ...] = ()
    # By product and customer: shares for a customer's event, where sales name no customers.
    buyers: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)

    @classmethod
    def of(cls, plant: Plant) -> "Facts":
        families = tuple((row.product, row.family) for row in plant.products)
        settings, monday = plant.settings, monday_of(plant.calendar.first_day)
        return cls(
            settings.weekday_weights,
            settings.month_end_weight,
            monday,
            families,
            holidays_of(plant),
            events=plant.events,
            buyers=unnamed_buyers(plant) if any(event.customer for event in plant.events) else {},
        )


class ProductForecast(NamedTuple):
    """One product's forecast."""

    quantities: list[float]
    sigmas: list[float]
    basis: str  # "history", "plain" (too little of it), "like" (another product), "ended" or `IN_DOUBT`
    shares: Mapping[str, Share]  # by customer
    lifts: Mapping[str, Array]  # by customer with events of its own: the factor on its share in each period


class Outlooks(NamedTuple):
    periods: list[str]
    products: dict[str, ProductForecast]
    notes: list[Message]  # how odd history was treated
    holiday_loss: float = 0  # the share of a holiday's demand that does not come


@dataclass(frozen=True, eq=False)
class Trial:
    """A history, and how the method did on it."""

    sales: Sales
    past: PastForecasts
    next: Prediction

    @cached_property
    def spread(self) -> Spread:
        """It needs the forecasts of every origin."""
        return _spread(self.sales, self.past, self.next)


def holidays_of(plant: Plant) -> frozenset[date]:
    days = set()
    for row in (row for row in plant.downtime if row.line == ANY):
        for ahead in range(min((row.end - row.start).days + 2, 366)):
            midnight = datetime.combine(row.start.date() + timedelta(ahead), time())
            if min(row.end, midnight + timedelta(1)) - max(row.start, midnight) >= HOLIDAY:
                days.add(midnight.date())
    return frozenset(days)


@lru_cache(maxsize=2)
def trial_of(history: tuple[History, ...], facts: Facts) -> Trial | None:
    """Remembered, since every plan and several pages ask for it."""
    if (sales := tabulate(history, facts.weekdays, facts.until)) is None:
        return None
    setting = _setting(sales, facts, _audience(sales, facts, _shares(sales, facts)), LEADS)
    return Trial(sales, PastForecasts(sales.units, setting), predict(sales.units, setting, LEADS))


def forecast(
    history: Sequence[History], periods: Sequence[str], facts: Facts, progress: Progress = lambda fraction: None
) -> Outlooks:
    """For weeks or months in a row, which come after history. A product that has sold nothing gets none."""
    if (sales := tabulate(history, facts.weekdays, facts.until)) is None:
        return Outlooks(list(periods), {}, [])
    shares = _shares(sales, facts)
    selling = set(sales.products)
    sales, young = with_lives(_without_stockouts(sales, facts), facts.lives)
    first_day = period_span(periods[0])[0]
    wanted = Timeline(WEEK if "W" in periods[0] else MONTH, first_day)
    ahead = max(1, sales.timeline.index(period_span(periods[-1])[1]) + 1 - sales.count)
    audience = _audience(sales, facts, shares)
    setting = _setting(sales, facts, audience, max(ahead, LEADS))
    made = predict(sales.units, setting, ahead)
    spread = _spread(sales, PastForecasts(sales.units, setting), made, progress)
    parts = _parts(sales, facts, wanted, len(periods), ahead)
    # Events are laid on the periods that are wanted, so that a month's campaign falls in its own weeks.
    days = Days(wanted, len(periods), sales.weekdays)
    kinds = kinds_of(facts.events, audience, days)
    lifts = uplift.lift(kinds, made.effects, (len(sales.products), len(periods)))
    by_customer = customer_lifts(facts.events, audience, days, kinds, made.effects, sales.timeline.start(sales.count))
    quantities = np.nan_to_num(made.usual) @ parts * lifts
    sold_shares = on_sale(sales, facts.lives, selling, periods, quantities)
    # A part of a period errs as independent days would; several periods, as far as their errors persist.
    lengths = np.maximum(parts.sum(axis=0), 1)
    variances = np.nan_to_num(spread.sigma(made.usual)) ** 2 @ parts * lengths ** spread.persistence[:, None]
    variances *= np.maximum(lifts, 1) ** 2
    succeeded = {life.like for life in facts.lives.values()}
    outlooks = {}
    for n in np.flatnonzero(np.isfinite(made.units[:, 0])):
        product = sales.products[n]
        life = facts.lives.get(product, Life())
        alive = sold_shares[n] * ~made.ended[n]
        buyers = shares.get(product) or shares.get(life.like or "", {})
        outlooks[product] = ProductForecast(
            (quantities[n] * alive).tolist(),
            np.sqrt(variances[n] * alive).tolist(),
            _basis(made, int(n), life, product in young, product in succeeded, first_day),
            {name: row._replace(sigma=row.sigma * parts[:, 0].sum() ** 0.5) for name, row in buyers.items()},
            by_customer.get(product, {}),
        )
    notes = [*_notes(sales, made, outlooks, first_day), *_event_notes(facts, audience, made, first_day)]
    return Outlooks(list(periods), outlooks, notes, made.holiday_loss)


def _basis(made: Prediction, row: int, life: Life, leans_on_another: bool, has_successor: bool, first_day: date) -> str:
    if made.in_doubt[row] and life.last_day is None and not has_successor:
        return IN_DOUBT
    if made.ended[row] or (life.last_day is not None and life.last_day < first_day):
        return "ended"
    if leans_on_another:
        return "like"
    return "plain" if made.plain[row] else "history"


def _shares(sales: Sales, facts: Facts) -> dict[str, dict[str, Share]]:
    days = Days(sales.timeline, sales.count, sales.weekdays)
    audience = Audience(sales.products, dict(facts.families), {})
    return customer_shares(sales, customers_campaigns(facts.events, audience, days, sales.units.shape))


def _audience(sales: Sales, facts: Facts, shares: Mapping[str, Mapping[str, Share]]) -> Audience:
    sold = {product: {name: row.share for name, row in own.items()} for product, own in shares.items()}
    borrowed = {product: sold[life.like] for product, life in facts.lives.items() if life.like in sold}
    return Audience(sales.products, dict(facts.families), {**facts.buyers, **borrowed, **sold})


def _setting(sales: Sales, facts: Facts, audience: Audience, ahead: int) -> Setting:
    family = dict(facts.families)
    numbers: dict[str | None, int] = {}
    count = sales.count + ahead
    lives = [facts.lives.get(product, Life()) for product in sales.products]
    return Setting(
        sales.timeline,
        families=np.array([numbers.setdefault(family.get(product), len(numbers)) for product in sales.products]),
        closed=sales.timeline.share_on(facts.holidays, count, sales.weekdays),
        listed=np.where([life.first_day is None for life in lives], sales.listed, np.nan),
        seasonal={row for row, life in enumerate(lives) if life.seasonal},
        kinds=kinds_of(facts.events, audience, Days(sales.timeline, count, sales.weekdays)),
    )


def _spread(sales: Sales, past: PastForecasts, made: Prediction, progress: Progress = lambda fraction: None) -> Spread:
    tried = backtest(past, made.gaps | made.disturbed, progress)
    return spread_of(tried._replace(actual=np.where(sales.spread, np.nan, tried.actual)))


def empty_periods(sales: Sales, stockouts: Mapping[str, Set[date]]) -> Mask:
    """Those with nothing in stock for most of their demand, which sold under half the usual."""
    found = np.zeros(sales.units.shape, bool)
    for n, product in enumerate(sales.products):
        if days := stockouts.get(product):
            units = sales.units[n]
            empty = sales.timeline.share_on(days, sales.count, sales.weekdays) > 0.5
            if (usual := units[~empty & np.isfinite(units)]).size:
                found[n] = empty & (units < np.median(usual[-LEADS:]) / 2)
    return found


def _without_stockouts(sales: Sales, facts: Facts) -> Sales:
    return replace(sales, units=np.where(empty_periods(sales, facts.stockouts), np.nan, sales.units))


def _parts(sales: Sales, facts: Facts, wanted: Timeline, count: int, ahead: int) -> Array:
    """[lead, period]: the share of each week or month that was forecast which falls in each that is wanted."""
    parts = np.zeros((ahead, count))
    for index in range(min(sales.timeline.index(wanted.first), sales.count), sales.count + ahead):
        label = sales.timeline.label(index)
        for place, share in shares_by_period(label, wanted, sales.weekdays, facts.month_end_weight).items():
            if 0 <= place < count:
                parts[max(0, index - sales.count), place] += share
    return parts


def _notes(
    sales: Sales, made: Prediction, outlooks: Mapping[str, ProductForecast], first_day: date
) -> Iterable[Message]:
    bases: dict[str, int] = defaultdict(int)
    for outlook in outlooks.values():
        bases[outlook.basis] += 1
    end = sales.timeline.start(sales.count)
    if (first_day - end).days > 14 * sales.timeline.weeks:
        yield say("History ends on %(day)s. Later sales would improve the forecast.", day=str(end - timedelta(1)))
    if count := bases["plain"]:
        yield say(
            "Products with too little history, which get a plain estimate from their mean: %(count)s.", count=count
        )
    if doubtful := [product for product, outlook in outlooks.items() if outlook.basis == IN_DOUBT]:
        yield say(
            "Have these products ended, or are they seasonal? They are forecast at 0 until you say: %(codes)s.",
            codes=_some(doubtful),
        )
    if count := int(made.ended.sum()) - len(doubtful):
        yield say("Products that have stopped selling, and are forecast at 0: %(count)s.", count=count)
    if count := int(made.gaps[~made.ended].sum()):
        yield say(
            "Periods in which a regular seller sold nothing, passed over as out of stock: %(count)s.", count=count
        )
    if count := int(sales.unrecorded.sum()):
        yield say("Periods that are missing for all products, passed over: %(count)s.", count=count)
    if count := sales.returns:
        yield say("Periods with more returned than sold, counted as 0: %(count)s.", count=count)


def _event_notes(facts: Facts, audience: Audience, made: Prediction, first_day: date) -> Iterable[Message]:
    """On the events that cannot do what their authors expect."""
    unmatched = []
    unknown = []
    unsplit = []
    for event in facts.events:
        rows = audience.rows_of(event)
        if not audience.share_of(event.customer, rows).any():
            unmatched.append(event.event)
        elif event.end >= first_day and event.uplift is None and not made.effects[kind_name(event)].is_learned:
            unknown.append(event.event)
        elif event.customer and not all(audience.shares.get(audience.products[row]) for row in rows):
            unsplit.append(event.event)
    if unmatched:
        yield say(
            "These events change nothing, since their product, family or customer has no recent sales: %(names)s.",
            names=_some(unmatched),
        )
    if unknown:
        yield say(
            "These coming events change nothing yet. Give their uplift, or enter past ones of that name: %(names)s.",
            names=_some(unknown),
        )
    if unsplit:
        yield say(
            "These events are for one customer, but count for all, since the sales name none: %(names)s.",
            names=_some(unsplit),
        )


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:NAMED] + ["…"] * (len(distinct) > NAMED))
