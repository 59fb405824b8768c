"""What units and hours are worth in money, and how long stock lasts.

Penalties are no money: they only steer the plan, and nothing here reads them.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotline.model.plant_tables import PlantTables
from lotline.model.records import Product
from lotline.model.tolerances import UNIT_NOISE


class Worth(NamedTuple):
    """What some units sell for, and what is left of that after their unit cost. Both are None without a price."""

    sales: float | None = None
    margin: float | None = None


class OvertimeBill(NamedTuple):
    """What some overtime costs, as far as its lines have an `overtime_cost`."""

    cost: float
    unpriced_hours: float


def has_prices(plant: PlantTables) -> bool:
    """Whether any product has a selling price."""
    return any(row.price is not None for row in plant.products)


def worth_of(product: Product, units: float) -> Worth:
    """The sales and margin of so many units."""
    if product.price is None:
        return Worth()
    return Worth(sales=units * product.price, margin=units * (product.price - product.unit_cost))


def total_worth(worths: Iterable[Worth]) -> Worth:
    """The sum of those that have a price. If none has, neither has the sum."""
    priced = [worth for worth in worths if worth.sales is not None]
    if not priced:
        return Worth()
    return Worth(sum(worth.sales or 0.0 for worth in priced), sum(worth.margin or 0.0 for worth in priced))


def stock_value(product: Product, units: float) -> float:
    """Stock is valued at its unit cost."""
    return units * product.unit_cost


def unit_value(product: Product) -> float:
    """What weighs one product's demand against another's: its price, or else its unit cost."""
    return product.unit_cost if product.price is None else product.price


def overtime_bill(plant: PlantTables, hours: Mapping[str, float]) -> OvertimeBill:
    """For so many hours on each line."""
    cost = 0.0
    unpriced = 0.0
    for line, worked in hours.items():
        rate = plant.line[line].overtime_cost
        if rate is None:
            unpriced += worked
        else:
            cost += worked * rate
    return OvertimeBill(cost, unpriced)


def days_of_cover(stock: float, demand: ArrayLike, days: ArrayLike = 1.0) -> float | None:
    """For how many days the stock meets the demand of the coming periods. None if there is stock and no demand.

    `days` is the length of each period. After the last one, demand goes on at the mean rate of them all.
    """
    if stock <= UNIT_NOISE:
        return 0.0
    wanted = np.asarray(demand, dtype=float)
    lengths = np.broadcast_to(np.asarray(days, dtype=float), wanted.shape)
    total = wanted.sum()
    if total <= UNIT_NOISE:
        return None
    used = np.cumsum(wanted)
    covered = int(np.searchsorted(used, stock + UNIT_NOISE, side="right"))  # periods that are met in full
    if covered == len(wanted):
        return float(lengths.sum() * stock / total)
    left = max(stock - (used[covered] - wanted[covered]), 0.0)
    return float(lengths[:covered].sum() + lengths[covered] * left / wanted[covered])
