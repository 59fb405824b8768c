"""What to order of each component, and by when, so that a plan's use of it is served."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.model.components import Grid
from lotline.model.plant import Plant
from lotline.model.records import Component
from lotline.model.tolerances import LEAST_SHORTFALL, UNIT_NOISE

COVER_DAYS = 7  # of use in one order; without this, a run of three days would be three deliveries


class ComponentOrder(NamedTuple):
    component: str
    order_date: date  # the last working day to order. Before the plant's start, it is late already
    arrival_date: date  # the first day on which it is needed or, if it is late, on which it can come
    quantity: float


def component_orders(plant: Plant, use: Grid) -> list[ComponentOrder]:
    """Each as late as it can be, the most urgent first. `use` is by component and day."""
    supply, calendar = plant.component_supply, plant.calendar
    used, orders = use.cumsum(axis=1), []
    for row in np.flatnonzero((used > supply.known).any(axis=1)).tolist():
        terms, earliest = plant.components[row], int(supply.free_from[row])
        # What is on its way by the earliest day is not ordered again for being late: no new order would be sooner.
        there = np.maximum(supply.known[row], _there_by(plant, terms, calendar.date_of(earliest)))
        while (short := used[row] > there * (1 + LEAST_SHORTFALL) + UNIT_NOISE).any():
            needed = int(short.argmax())
            arrives = max(needed, earliest)
            quantity = _orderable(terms, float((used[row] - there)[needed : arrives + COVER_DAYS].max()))
            ordered = calendar.order_day(calendar.date_of(needed - terms.lead_time_days))
            orders.append(ComponentOrder(terms.component, ordered, calendar.date_of(arrives), quantity))
            there += quantity
    return sorted(orders, key=lambda order: (order.order_date, order.component))


def _there_by(plant: Plant, terms: Component, day: date) -> float:
    coming = plant.component_supply.receipts.get(terms.component, ())
    return (terms.stock or 0.0) + sum(row.quantity for row in coming if row.date <= day)


def _orderable(terms: Component, needed: float) -> float:
    quantity = max(needed, terms.min_order or 0.0)
    step = terms.order_multiple or (1.0 if quantity >= 100 else 0.001)
    return round(max(1, math.ceil(quantity / step - 1e-9)) * step, 9)
