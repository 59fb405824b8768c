"""What to order of each component, and by when, so that a plan's use of it is served."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.model.components import Grid
from lotline.model.plan import LaterUse
from lotline.model.plant import Plant
from lotline.model.records import Component
from lotline.model.tolerances import LEAST_SHORTFALL, UNIT_NOISE

COVER_DAYS = 7  # of use in one order; without this, a run of three days would be three deliveries


class ComponentOrder(NamedTuple):
    component: str
    order_date: date  # the last working day to order. Before the plant's start, it is late already
    arrival_date: date  # the first day on which it is needed or, if it is late, on which it can come
    quantity: float


def component_orders(plant: Plant, use: Grid, later: Sequence[LaterUse] = ()) -> list[ComponentOrder]:
    """Each as late as it can be, the most urgent first. `use` is by component and day.

    For `later` use there are only the orders that must be placed before the horizon ends.
    """
    supply, calendar = plant.component_supply, plant.calendar
    used, known = _running_totals(plant, use, later)
    orders = []
    for row in np.flatnonzero((used > known).any(axis=1)).tolist():
        terms, earliest = plant.components[row], int(supply.free_from[row])
        # What is on its way by the earliest day is not ordered again for being late: no new order would be sooner.
        there = np.maximum(known[row], _there_by(plant, terms, calendar.date_of(earliest)))
        while (short := used[row] > there * (1 + LEAST_SHORTFALL) + UNIT_NOISE).any():
            needed = int(short.argmax())
            if needed - terms.lead_time_days >= calendar.days:
                break
            arrives = max(needed, earliest)
            quantity = _orderable(terms, float((used[row] - there)[needed : arrives + COVER_DAYS].max()))
            ordered = calendar.order_day(calendar.date_of(needed - terms.lead_time_days))
            orders.append(ComponentOrder(terms.component, ordered, calendar.date_of(arrives), quantity))
            there += quantity
    return sorted(orders, key=lambda order: (order.order_date, order.component))


def _running_totals(plant: Plant, use: Grid, later: Sequence[LaterUse]) -> tuple[Grid, Grid]:
    """By component and day, up to the last later use: what is used by then, and what is there with no new order."""
    supply, calendar = plant.component_supply, plant.calendar
    beyond = [
        (supply.row[row.component], day, row.quantity)
        for row in later
        if row.component in supply.row and (day := 7 * calendar.week_of(row.week)) >= calendar.days
    ]
    if not beyond:
        return use.cumsum(axis=1), supply.known
    more_days = ((0, 0), (0, max(day for _, day, _ in beyond) + 1 - calendar.days))
    use = np.pad(use, more_days)
    known = np.pad(supply.known, more_days, mode="edge")
    for row, day, quantity in beyond:
        use[row, day] += quantity
    for receipt in plant.component_receipts:
        if (day := calendar.day_of(receipt.date)) >= calendar.days:
            known[supply.row[receipt.component], day:] += receipt.quantity
    return np.maximum.accumulate(use.cumsum(axis=1), axis=1), known  # what is made ahead gives nothing back


def _there_by(plant: Plant, terms: Component, day: date) -> float:
    coming = plant.component_supply.receipts.get(terms.component, ())
    return (terms.stock or 0.0) + sum(row.quantity for row in coming if row.date <= day)


def _orderable(terms: Component, needed: float) -> float:
    quantity = max(needed, terms.min_order or 0.0)
    step = terms.order_multiple or (1.0 if quantity >= 100 else 0.001)
    return round(max(1, math.ceil(quantity / step - 1e-9)) * step, 9)
