"""Who waits: accepted orders go before anybody's forecast, and among orders priority and then date."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.demand import Daily
from lotline.model.tolerances import OUTPUT_ROUNDING


class Delivery(NamedTuple):
    """How an order's row is served."""

    order: str
    product: str
    customer: str
    quantity: float
    due_date: date
    special: bool
    short: float  # on its due date
    complete_on: date | None  # None: not within the plan's horizon

    @property
    def late(self) -> bool:
        return self.short > 0


class Wait(NamedTuple):
    """An order, or a customer's forecast, of which something waits at a stock count."""

    customer: str
    order: str | None
    penalty: float  # per unit and week
    units: Daily  # at each count


def least_from(levels: Daily) -> Daily:
    """For each day, the lowest level on it or after it."""
    return np.minimum.accumulate(levels[::-1])[::-1]


def serve_orders(supplied: Daily, orders: Sequence[tuple[int, float]]) -> NDArray[np.float64]:
    """[order, day]: the units that each still lacks. `supplied` is cumulative; `orders` are due days and quantities.

    Each in turn gets all that it can as soon as it can, so no later one takes what would complete it sooner.
    """
    lacking, spare = np.zeros((len(orders), len(supplied))), supplied.copy()
    for row, (day, quantity) in zip(lacking, orders, strict=True):
        served = np.clip(least_from(spare[day:]), 0, quantity)
        spare[day:] -= served
        row[day:] = quantity - served
    return lacking * (lacking > OUTPUT_ROUNDING)


def whole_units(lacking: float, in_fractions: bool) -> float:
    """Part of a unit cannot be shipped, unless the product comes in fractions."""
    return round(float(lacking), 3) if in_fractions else float(math.ceil(lacking - OUTPUT_ROUNDING))


def share_out(short: Daily, lacking: NDArray[np.float64], due: NDArray[np.float64]) -> NDArray[np.float64]:
    """[claim, count]: the orders' rows, then the forecasts'. Both come in the order in which they are served.

    `short` is the product's backlog at each count, `lacking` the orders', and `due` each forecast since the last count.
    """
    orders = _on_the_last(short, lacking)
    rest, so_far = short - orders.sum(axis=0), due.cumsum(axis=1)
    forecasts, before = np.zeros_like(due), np.zeros(len(due))
    for count in range(len(short)):
        if rest[count] > 0:
            waiting = _on_the_last(rest[count], before + due[:, count])
            # Stock that a forecast was to get on an earlier day has gone to an order instead.
            forecasts[:, count] = waiting + _on_the_last(rest[count] - waiting.sum(), so_far[:, count] - waiting)
        before = forecasts[:, count]
    return np.vstack([orders, forecasts])


def _on_the_last(short: Daily | float, wanted: NDArray[np.float64]) -> NDArray[np.float64]:
    behind = wanted.sum(axis=0) - wanted.cumsum(axis=0)  # what the later claims want
    return np.asarray(np.clip(short - behind, 0, wanted))
