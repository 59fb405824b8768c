"""How forecasts have done lately: by product, family and customer, and people's against the statistical ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.sales import Sales, shares_by_period
from lotline.forecasting.statistical import Facts, empty_periods, trial_of
from lotline.forecasting.timeline import Array
from lotline.model.plant import Plant
from lotline.model.records import History

SAME = 0.005  # of the statistical figure: a forecast within this is taken to be that figure


class Kept(NamedTuple):
    """A product's forecast for a week, as it stood when the week began."""

    product: str
    week: str
    statistical: float | None
    given: bool  # whether people had a part in it
    customers: Mapping[str, float]


class Score(NamedTuple):
    """Sums of units over products and periods. A miss is the distance between forecast and actual."""

    actual: float = 0
    missed: float = 0
    surplus: float = 0  # actual − forecast
    changed: float = 0  # the periods in which people's figure stood, and a statistical one can be set against it
    changed_actual: float = 0
    people_missed: float = 0
    statistical_missed: float = 0
    empty: float = 0  # the periods out of stock, which count in all the sums above
    empty_actual: float = 0
    empty_missed: float = 0
    empty_surplus: float = 0

    @property
    def error_in_stock(self) -> float | None:
        sold = self.actual - self.empty_actual
        return (self.missed - self.empty_missed) / sold if sold > 0 else None

    @property
    def error(self) -> float | None:
        return self.missed / self.actual if self.actual else None

    @property
    def bias(self) -> float | None:
        return self.surplus / self.actual if self.actual else None

    @property
    def people_error(self) -> float | None:
        return self.people_missed / self.changed_actual if self.changed_actual else None

    @property
    def statistical_error(self) -> float | None:
        return self.statistical_missed / self.changed_actual if self.changed_actual else None


class Scores(NamedTuple):
    periods: list[str]
    products: dict[str, Score]
    customers: dict[str, Score]
    replayed: float  # the share of the figures for which no forecast was kept, so that it was made again


def added(scores: Iterable[Score]) -> Score:
    return Score(*map(sum, zip(*scores, strict=True)))


def scores_of(
    plant: Plant, kept: Sequence[Kept], weeks: int, stockouts: Mapping[str, Set[date]] | None = None
) -> Scores | None:
    """Over the last weeks of history. The forecast is history's own, else the kept one, else the statistical.

    Every period counts, also one that sold nothing. `stockouts` are each product's days with nothing in stock.
    """
    trial = trial_of(tuple(plant.history), Facts.of(plant))
    if trial is None:
        return None
    sales = trial.sales
    count = min(sales.count, max(1, round(weeks / sales.timeline.weeks)))
    periods = {sales.timeline.label(sales.count - count + n): n for n in range(count)}
    rows = {product: n for n, product in enumerate(sales.products)}
    actual = np.where(sales.spread | sales.unrecorded, np.nan, np.nan_to_num(sales.units))[:, -count:]
    out_of_stock = (trial.next.gaps & ~trial.next.ended[:, None]) | empty_periods(sales, stockouts or {})
    statistical = trial.past.latest(count)
    stood, by_customer = _recorded(plant.history, sales, count)
    given = np.abs(stood - statistical) > SAME * statistical
    for row in kept:
        if row.product in rows and row.week in periods:
            cell = rows[row.product], periods[row.week]
            if np.isnan(stood[cell]) or np.isclose(stood[cell], sum(row.customers.values()), rtol=SAME):
                stood[cell], given[cell] = sum(row.customers.values()), row.given
                by_customer.setdefault(cell, dict(row.customers))
            statistical[cell] = statistical[cell] if row.statistical is None else row.statistical
    used = np.where(np.isfinite(stood), stood, statistical)
    scored = np.isfinite(actual - used)
    changed = scored & given & np.isfinite(statistical)
    misses = np.abs(actual - used)
    columns = [(actual, scored), (misses, scored), (actual - used, scored), (changed, changed), (actual, changed)]
    columns += [(misses, changed), (np.abs(actual - statistical), changed)]
    empty = scored & out_of_stock[:, -count:]
    columns += [(empty, empty), (actual, empty), (misses, empty), (actual - used, empty)]
    sums = np.transpose([np.where(counted, values, 0).sum(axis=1) for values, counted in columns]).tolist()
    products = {product: Score(*sums[n]) for product, n in rows.items() if scored[n].any()}
    customers = _by_customer(sales, np.where(scored, used, np.nan), by_customer)
    recorded = {period for period, place in periods.items() if not sales.unrecorded[place - count]}
    for row in kept:
        if row.product not in rows and row.week in recorded:  # it was forecast, and has never sold
            for customer, quantity in row.customers.items():
                missed = Score(missed=quantity, surplus=-quantity)
                products[row.product] = added([products.get(row.product, Score()), missed])
                if customers:
                    customers[customer] = added([customers.get(customer, Score()), missed])
    return Scores(list(periods), products, customers, float((scored & np.isnan(stood)).sum() / max(1, scored.sum())))


def _recorded(
    history: Sequence[History], sales: Sales, count: int
) -> tuple[Array, dict[tuple[int, int], dict[str, float]]]:
    """History's own forecasts for the last periods, where they go with all of a period's sales; also by customer."""
    rows, first = {product: n for n, product in enumerate(sales.products)}, sales.count - count
    parts = {
        period: [(index - first, share) for index, share in shares.items() if first <= index < sales.count]
        for period in {row.period for row in history}
        for shares in [shares_by_period(period, sales.timeline, sales.weekdays)]
    }
    recent = [row for row in history if parts[row.period]]
    forecast = {(row.product, row.period) for row in recent if row.forecast is not None}
    totals, known = np.zeros((len(rows), count)), np.zeros((len(rows), count), bool)
    by_customer: dict[tuple[int, int], dict[str, float]] = {}
    lacking = np.zeros_like(known)
    for row in recent:
        for place, share in parts[row.period]:
            cell = rows[row.product], place
            (known if (row.product, row.period) in forecast else lacking)[cell] = True
            totals[cell] += share * (row.forecast or 0)
            if row.customer and row.forecast is not None:
                by_customer.setdefault(cell, defaultdict(float))[row.customer] += share * row.forecast
    return np.where(known & ~lacking, totals, np.nan), by_customer


def _by_customer(sales: Sales, used: Array, known: Mapping[tuple[int, int], Mapping[str, float]]) -> dict[str, Score]:
    """Where only the product's forecast is known, a customer's is its share of the sales until then."""
    rows, count = {product: n for n, product in enumerate(sales.products)}, used.shape[1]
    named = [n for n, (_, customer) in enumerate(sales.pairs) if customer]
    pairs = {(rows[sales.pairs[n][0]], str(sales.pairs[n][1])): place for place, n in enumerate(named)}
    for (row, _), figures in known.items():
        for customer in figures:
            pairs.setdefault((row, customer), len(pairs))
    if not named:
        return {}
    owners = np.array([row for row, _ in pairs])
    units = np.pad(sales.recent[named], ((0, len(pairs) - len(named)), (0, 0)))
    before = np.pad(units @ averages.fading(units.shape[1], 0.92), ((0, 0), (1, 0)))[:, -count - 1 : -1]
    totals, sold = np.zeros(used.shape), np.zeros(used.shape)
    np.add.at(totals, owners, before)
    np.add.at(sold, owners, units[:, -count:])
    forecasts = averages.ratio(before, totals[owners]) * used[owners]
    whole = np.zeros(used.shape, bool)
    for cell in known:
        whole[cell] = np.isfinite(used[cell])
    forecasts[whole[owners]] = 0
    for (row, place), figures in known.items():
        for customer, quantity in figures.items() if whole[row, place] else ():
            forecasts[pairs[row, customer], place] = quantity
    # Sales that name no customer say nothing about any.
    surplus = np.where(((sold > 0) | ~(sales.units[:, -count:] > 0))[owners], units[:, -count:] - forecasts, np.nan)
    sums = np.nansum([units[:, -count:] + 0 * surplus, np.abs(surplus), surplus], axis=2).T.tolist()
    scores = defaultdict(list)
    for (_, customer), place in pairs.items():
        scores[customer].append(Score(*sums[place]))
    return {customer: score for customer, parts in scores.items() if any(score := added(parts))}
