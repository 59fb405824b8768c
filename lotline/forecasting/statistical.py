"""The statistical forecast of every product, by week or month, with the size of its error."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lotline.forecasting.backtest import LEADS, Backtest, Progress, Spread, backtest, spread_of
from lotline.forecasting.cleaning import find_gaps
from lotline.forecasting.method import Prediction, Setting, predict
from lotline.forecasting.sales import Sales, Weights, shares_by_period, tabulate
from lotline.forecasting.shares import Share, customer_shares
from lotline.forecasting.timeline import Array, Timeline
from lotline.model.messages import Message, say
from lotline.model.periods import day_shares, monday_of, period_span
from lotline.model.plant import Plant
from lotline.model.records import ANY, History
from lotline.model.tolerances import UNIT_NOISE

BAND = NormalDist().inv_cdf(0.9)  # σ on either side, for four outcomes in five
HOLIDAY = timedelta(hours=16)  # of a day for which every line is down


class Life(NamedTuple):
    """What people know of a product that its sales do not show."""

    like: str | None = None  # a product whose history stands in for the time before its own
    scale: float = 1  # of that product's sales
    first_day: date | None = None
    last_day: date | None = None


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

    @classmethod
    def of(cls, plant: Plant) -> "Facts":
        families = tuple((row.product, row.family) for row in plant.products)
        settings, monday = plant.settings, monday_of(plant.calendar.first_day)
        return cls(settings.weekday_weights, settings.month_end_weight, monday, families, holidays_of(plant))


class ProductForecast(NamedTuple):
    """One product's forecast."""

    quantities: list[float]
    sigmas: list[float]
    basis: str  # "history", "plain" (too little of it), "like" (another product) or "ended"
    shares: Mapping[str, Share]  # by customer


class Outlooks(NamedTuple):
    periods: list[str]
    products: dict[str, ProductForecast]
    notes: list[Message]  # how odd history was treated
    holiday_loss: float = 0  # the share of a holiday's demand that does not come


class Trial(NamedTuple):
    """A history, and how the method did on it."""

    sales: Sales
    backtest: Backtest
    spread: Spread
    next: Prediction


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
    setting = _setting(sales, facts, LEADS)
    tried = _tried(sales, setting)
    return Trial(sales, tried, spread_of(tried), predict(sales.units, setting, LEADS))


def forecast(
    history: Sequence[History], periods: Sequence[str], facts: Facts, progress: Progress = lambda fraction: None
) -> Outlooks:
    """For weeks or months in a row, which come after history. A product that has sold nothing gets none."""
    if (sales := tabulate(history, facts.weekdays, facts.until)) is None:
        return Outlooks(list(periods), {}, [])
    shares = customer_shares(sales)
    selling = set(sales.products)
    sales, young = _with_lives(_without_stockouts(sales, facts), facts.lives)
    timeline, days = sales.timeline, (period_span(periods[0])[0], period_span(periods[-1])[1])
    ahead = max(1, timeline.index(days[1]) + 1 - sales.count)
    setting = _setting(sales, facts, max(ahead, LEADS))
    spread = spread_of(_tried(sales, setting, progress))
    made = predict(sales.units, setting, ahead)
    parts = _parts(sales, facts, periods, ahead)
    quantities = np.nan_to_num(made.units) @ parts
    on_sale = _on_sale(sales, facts.lives, selling, periods, quantities)
    # A part of a period errs as independent days would; several periods, as far as their errors persist.
    lengths = np.maximum(parts.sum(axis=0), 1)
    variances = np.nan_to_num(spread.sigma(made.units)) ** 2 @ parts * lengths ** spread.persistence[:, None]
    outlooks = {}
    for n in np.flatnonzero(np.isfinite(made.units[:, 0])):
        product, life = sales.products[n], facts.lives.get(sales.products[n], Life())
        alive = on_sale[n] * ~made.ended[n]
        over = made.ended[n] or (life.last_day is not None and life.last_day < days[0])
        basis = "ended" if over else "like" if product in young else "plain" if made.plain[n] else "history"
        buyers = shares.get(product) or shares.get(life.like or "", {})
        buyers = {name: row._replace(sigma=row.sigma * parts[:, 0].sum() ** 0.5) for name, row in buyers.items()}
        sigmas = np.sqrt(variances[n] * alive)
        outlooks[product] = ProductForecast((quantities[n] * alive).tolist(), sigmas.tolist(), basis, buyers)
    return Outlooks(list(periods), outlooks, list(_notes(sales, made, outlooks, days[0])), made.holiday_loss)


def _setting(sales: Sales, facts: Facts, ahead: int) -> Setting:
    family = dict(facts.families)
    numbers: dict[str | None, int] = {}
    families = np.array([numbers.setdefault(family.get(product), len(numbers)) for product in sales.products])
    return Setting(
        sales.timeline, families, sales.timeline.share_on(facts.holidays, sales.count + ahead, sales.weekdays)
    )


def _tried(sales: Sales, setting: Setting, progress: Progress = lambda fraction: None) -> Backtest:
    tried = backtest(sales.units, setting, progress)
    return tried._replace(actual=np.where(sales.spread, np.nan, tried.actual))


def _without_stockouts(sales: Sales, facts: Facts) -> Sales:
    """A period with nothing in stock for most of its demand is passed over, if it sold under half the usual."""
    units = sales.units.copy()
    for n, product in enumerate(sales.products):
        if days := facts.stockouts.get(product):
            empty = sales.timeline.share_on(days, sales.count, sales.weekdays) > 0.5
            if (usual := units[n, ~empty & np.isfinite(units[n])]).size:
                units[n, empty & (units[n] < np.median(usual[-LEADS:]) / 2)] = np.nan
    return replace(sales, units=units)


def _with_lives(sales: Sales, lives: Mapping[str, Life]) -> tuple[Sales, set[str]]:
    """Also the products that lean on another's history."""
    places = {product: n for n, product in enumerate(sales.products)}
    young = {product: life for product, life in lives.items() if life.like in places}
    if not young:
        return sales, set()
    models = np.where(find_gaps(sales.units, sales.timeline).periods, np.nan, sales.units)
    added = [product for product in young if product not in places]
    places |= {product: len(sales.products) + n for n, product in enumerate(added)}
    units = np.pad(sales.units, ((0, len(added)), (0, 0)), constant_values=np.nan)
    leaning = set()
    for product, life in young.items():
        own = units[places[product]]
        before = np.isfinite(own).cumsum() == 0
        model = life.scale * models[places[str(life.like)]]
        own[before] = model[before]
        if _handover(life, lives):  # while both sold, they shared one demand
            own[~before] += np.nan_to_num(model[~before])
        leaning |= {product} if before.any() else set()
    spread = np.pad(sales.spread, ((0, len(added)), (0, 0)))
    return replace(sales, products=list(places), units=units, spread=spread), leaning


def _parts(sales: Sales, facts: Facts, periods: Sequence[str], ahead: int) -> Array:
    """[lead, period]: the share of each week or month that was forecast which falls in each that is wanted."""
    wanted = Timeline("week" if "W" in periods[0] else "month", period_span(periods[0])[0])
    parts = np.zeros((ahead, len(periods)))
    for index in range(min(sales.timeline.index(wanted.first), sales.count), sales.count + ahead):
        label = sales.timeline.label(index)
        for place, share in shares_by_period(label, wanted, sales.weekdays, facts.month_end_weight).items():
            if 0 <= place < len(periods):
                parts[max(0, index - sales.count), place] += share
    return parts


def _handover(life: Life, lives: Mapping[str, Life]) -> date | None:
    """For a successor: the last day of the product that it sells like."""
    return lives.get(life.like or "", Life()).last_day


def _on_sale(
    sales: Sales, lives: Mapping[str, Life], selling: Set[str], periods: Sequence[str], quantities: Array
) -> Array:
    """[product, period]: the share of the forecast that falls to the product. `selling` have sales of their own.

    A successor's forecast holds its predecessor's demand too, which it gets from the day after that one's last.
    """
    shares = np.ones((len(sales.products), len(periods)))
    places = {product: n for n, product in enumerate(sales.products)}
    for product in lives.keys() & places.keys():
        life = lives[product]
        row = places[product]
        shares[row] = _alive(life, periods, sales.weekdays)
        handover = _handover(life, lives)
        if handover is None or life.like not in places or (life.first_day and product not in selling):
            continue
        early = _alive(life._replace(last_day=min(handover, life.last_day or date.max)), periods, sales.weekdays)
        if product in selling:
            inherited = life.scale * quantities[places[life.like]]
            early *= np.minimum(inherited / np.maximum(quantities[row], UNIT_NOISE), 1)
        shares[row] -= early
    return shares.round(12)


def _alive(life: Life, periods: Sequence[str], weekdays: Weights) -> Array:
    if not (life.first_day or life.last_day):
        return np.ones(len(periods))
    first, last = life.first_day or date.min, life.last_day or date.max
    shares = [sum(part for day, part in day_shares(p, weekdays) if first <= day <= last) for p in periods]
    return np.array(shares, dtype=float)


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
    if count := int(made.ended.sum()):
        yield say("Products that have stopped selling, and are forecast at 0: %(count)s.", count=count)
    if count := int(made.gaps[~made.ended].sum()):
        yield say(
            "Periods in which a regular seller sold nothing, passed over as out of stock: %(count)s.", count=count
        )
    if count := sales.unrecorded:
        yield say("Periods that are missing for all products, passed over: %(count)s.", count=count)
    if count := sales.returns:
        yield say("Periods with more returned than sold, counted as 0: %(count)s.", count=count)
