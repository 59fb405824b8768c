"""What to order of each component, and by when, so that a plan's use of it is served."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.model.components import Grid
from lotline.model.plant import Plant
from lotline.model.records import Component

COVER_DAYS = 7  # of use in one order; without this, a run of three days would be three deliveries
ROUNDING = 2e-5  # of what is there: less than this missing is no reason to order


class ComponentOrder(NamedTuple):
    component: str
    order_date: date  # the last day to order. Before the plant's start, it is late already
    arrival_date: date  # the first day on which it is needed
    quantity: float


def component_orders(plant: Plant, use: Grid) -> list[ComponentOrder]:
    """Each as late as it can be, the most urgent first. `use` is by component and day."""
    supply, date_of = plant.component_supply, plant.calendar.date_of
    missing = use.cumsum(axis=1) - supply.known
    orders = []
    for row in np.flatnonzero((missing > 0).any(axis=1)).tolist():
        terms, ordered = plant.components[row], 0.0
        while (short := missing[row] - ordered > ROUNDING * (supply.known[row] + ordered) + 1e-6).any():
            day = int(short.argmax())
            quantity = _orderable(terms, float(missing[row, day : day + COVER_DAYS].max()) - ordered)
            orders.append(ComponentOrder(terms.component, date_of(day - terms.lead_time_days), date_of(day), quantity))
            ordered += quantity
    return sorted(orders, key=lambda order: (order.order_date, order.component))


def _orderable(terms: Component, needed: float) -> float:
    quantity = max(needed, terms.min_order or 0.0)
    step = terms.order_multiple or (1.0 if quantity >= 100 else 0.001)
    return round(max(1, math.ceil(quantity / step - 1e-9)) * step, 9)
