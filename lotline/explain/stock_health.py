"""What each product's stock is worth, how long it lasts, and how much of it is more than the plant needs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotline.model.demand import Daily
from lotline.model.money import days_of_cover, stock_value
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.tolerances import ONE_UNIT, UNIT_NOISE
from lotline.projection import ProductProjection, project
from lotline.projection.batches import unsold

NEEDED_DAYS = 90  # of demand. Stock beyond that and its target is excess
SLOW_DAYS = 180  # of cover, beyond which excess stock is slow
WEEKS_AHEAD = 27  # of forecasts that are read, so that they reach `SLOW_DAYS` from any weekday
SLOW, EXCESS, LOW, HEALTHY = "slow", "excess", "low", "healthy"


class StockHealth(NamedTuple):
    product: str
    state: str
    units: float  # held and expired ones too
    value: float
    cover_days: float | None  # None: there is stock, and no demand for it
    target: float  # its safety stock, and what is built ahead
    excess: float  # units
    excess_value: float


def stock_health(plant: Plant, targets: Mapping[str, float]) -> list[StockHealth]:
    """Excess and slow stock first, by the value of the excess, and then the rest by value.

    `targets` are the units that a plan means to keep. A product's own `safety_stock` is its least target.
    """
    plant = plant.with_settings(horizon_weeks=WEEKS_AHEAD)
    projection = project(plant)
    demand = {product: own.demand for product, own in projection.items()}
    used = plant.semi_finished.used_by(demand, plant.calendar.days)
    known_days = _known_days(plant)
    rows = []
    for product, own in projection.items():
        target = max(targets.get(product, 0.0), plant.product[product].safety_stock or 0.0)
        wanted = _carried_on(demand[product] + used.get(product, 0.0), known_days, own)
        rows.append(_health(own, wanted, target))
    return sorted(rows, key=lambda row: (-row.excess_value, -row.excess, -row.value, row.product))


def _known_days(plant: Plant) -> int:
    """The days of the calendar that the plant's forecasts reach. Without any ahead, orders alone speak for them all."""
    calendar = plant.calendar
    periods = {row.period for row in plant.forecasts}
    end = max((calendar.day_of(period_span(period)[1]) + 1 for period in periods), default=0)
    return min(end, calendar.days) if end > calendar.start_day else calendar.days


def _carried_on(demand: Daily, known_days: int, own: ProductProjection) -> Daily:
    """Where the forecasts end, demand goes on at their mean rate, until the product's last day."""
    today = own.whole.plant.calendar.start_day
    wanted = demand.copy()
    later = slice(known_days, max(known_days, own.terms.last_day + 1))
    wanted[later] = np.maximum(wanted[later], demand[today:known_days].mean())
    return wanted


def _health(own: ProductProjection, wanted: Daily, target: float) -> StockHealth:
    plant = own.whole.plant
    product = plant.product[own.product]
    today = plant.calendar.start_day
    batches = plant.shelf.batches[own.product]
    units = sum(batch.quantity for batch in batches)
    too_old = 0.0
    if own.perishes:
        left = zip(batches, unsold(batches, wanted), strict=True)
        too_old = sum(rest for batch, rest in left if batch.last_day < len(wanted))
    usable = units - too_old
    ahead = wanted[today:]
    cover = days_of_cover(usable, ahead) if ahead.any() or units <= UNIT_NOISE else None
    if cover and own.perishes:  # it covers no day on which none of it may ship
        cover = min(cover, max(batch.last_day for batch in batches) + 1 - today)
    needed = target + ahead[:NEEDED_DAYS].sum()
    excess = own.rounded(too_old + max(usable - needed, 0.0))
    if excess:
        state = SLOW if cover is None or cover > SLOW_DAYS else EXCESS
    else:
        state = LOW if units <= target - ONE_UNIT or (units <= UNIT_NOISE and ahead.any()) else HEALTHY
    value = stock_value(product, units)
    shown = target if target == product.safety_stock else own.rounded(target)  # a typed figure stays as typed
    return StockHealth(own.product, state, units, value, cover, shown, excess, stock_value(product, excess))
