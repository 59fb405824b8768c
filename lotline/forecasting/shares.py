"""Who buys a product, and on which weekdays, by recent sales."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.sales import Pair, Sales, Weights
from lotline.forecasting.timeline import Mask
from lotline.model.periods import period_span
from lotline.model.plant_tables import PlantTables
from lotline.model.records import STATISTICAL, History

HALF_LIFE_WEEKS = 8
COVERED = 0.995  # the smallest buyers, who make up the rest, get no forecast of their own
_DAILY_WEEKS = range(4, 27)  # of sales by day: the least that shows a pattern, and the most that is looked at
_DOUBT = 20  # days of sale, at which a pair's weekdays count as much as its customer's


class Share(NamedTuple):
    share: float
    sigma: float  # units a period by which the customer strays from that share of the product's sales


def customer_shares(sales: Sales, unusual: Mask) -> dict[str, dict[str, Share]]:
    """By product and customer, largest first. A product whose sales name no customer has none.

    `unusual` periods hardly count, since one customer had a campaign in them.
    """
    named = [place for place, (_, customer) in enumerate(sales.pairs) if customer is not None]
    if not named:
        return {}
    numbers = {product: number for number, product in enumerate(sales.products)}
    owners, units = np.array([numbers[sales.pairs[place][0]] for place in named]), sales.recent[named]
    counts = np.where(unusual[owners, -units.shape[1] :], 1e-6, 1)
    sizes = np.nan_to_num(averages.median(np.where(units > 0, units, np.nan)))
    age = np.arange(units.shape[1])[::-1] * sales.timeline.weeks
    weights = (counts * np.minimum(units, 4 * sizes[:, None])) @ 0.5 ** (age / HALF_LIFE_WEEKS)
    shares = np.nan_to_num(averages.ratio(weights, np.bincount(owners, weights)[owners]))
    totals = np.zeros((len(numbers), units.shape[1]))
    np.add.at(totals, owners, units)
    is_telling = (totals[owners].cumsum(axis=1) > 0) & (counts == 1)
    strays = np.where(is_telling, units - shares[:, None] * totals[owners], np.nan)
    sigmas = np.sqrt(np.nan_to_num(averages.mean(strays[:, age < 26] ** 2)))
    kept: dict[str, dict[str, Share]] = defaultdict(dict)
    covered: dict[str, float] = defaultdict(float)
    for n in np.argsort(-shares, kind="stable"):
        product, customer = sales.pairs[named[n]]
        if shares[n] > 0 and covered[product] < COVERED:
            kept[product][str(customer)] = Share(float(shares[n]), float(sigmas[n]))
            covered[product] += float(shares[n])
    return {
        product: {customer: row._replace(share=row.share / covered[product]) for customer, row in rows.items()}
        for product, rows in kept.items()
    }


def weekday_shares(history: Sequence[History]) -> dict[Pair, Weights]:
    """From sales by day. A pair that seldom buys follows its customer's days."""
    days = {period: period_span(period)[0] for period in {row.period for row in history} if len(period) == 10}
    if not days or (last := max(days.values())) - min(days.values()) < timedelta(weeks=_DAILY_WEEKS[0], days=-3):
        return {}
    since = last - timedelta(weeks=_DAILY_WEEKS[-1])
    units: dict[Pair, list[float]] = defaultdict(lambda: [0.0] * 7)
    counts: dict[Pair, int] = defaultdict(int)
    for row in history:
        if row.actual > 0 and (day := days.get(row.period, since)) > since:
            units[row.product, row.customer][day.weekday()] += row.actual
            counts[row.product, row.customer] += 1
    own = {pair: np.array(week) / sum(week) for pair, week in units.items()}
    usual: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(7))
    for pair, week in own.items():
        usual[pair[1]] += counts[pair] * week
    blends = {pair: counts[pair] * week + _DOUBT * usual[pair[1]] / usual[pair[1]].sum() for pair, week in own.items()}
    return {pair: tuple((blend / blend.sum()).round(4).tolist()) for pair, blend in blends.items()}


def usual_buyers(plant: PlantTables) -> dict[str, dict[str, float]]:
    """Weights by product and customer: from people's forecasts, else from orders and shipments."""
    given: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    sold: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for row in plant.forecasts:
        if row.quantity and row.given_for != STATISTICAL:
            given[row.product][row.customer] += row.quantity
    for sales in (plant.orders, plant.shipments):
        for sale in sales:
            if sale.quantity:
                sold[sale.product][sale.customer] += sale.quantity
    return {**sold, **given}


def unnamed_buyers(plant: PlantTables) -> dict[str, dict[str, float]]:
    """Shares by customer, for the products whose sales name none. Rounded, so that one more order seldom moves them."""
    usual = usual_buyers(plant)
    named = {row.product for row in plant.history if row.customer}
    shares = {}
    for product in plant.product.keys() - named:
        weights = usual.get(product) or dict.fromkeys(plant.customer, 1.0)
        total = sum(weights.values())
        shares[product] = {customer: round(weight / total, 2) for customer, weight in weights.items()}
    return shares
