"""Whether a product comes in whole units or in fractions. That decides how its figures are shown, and what is short."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from lotline.model.plant import Plant
from lotline.model.shelf import totals
from lotline.model.tolerances import least_shown
from lotline.projection.supply import receipts, without_presumed_stock

DECIMALS = 2  # of a product in fractions


def products_in_fractions(plant: Plant) -> set[str]:
    """Those that are made, stocked, received or ordered in parts of a unit. Forecasts and presumed output do not count.

    The clock divides whole output between days, so batches with dates are judged by their sum.
    """
    in_the_books, _ = without_presumed_stock(plant)
    stock = in_the_books.stock
    quantities = [
        *((row.product, row.lot_multiple or 1) for row in plant.products),
        *((row.product, row.quantity) for row in stock if not (row.released or row.expires)),
        *((product, round(units, DECIMALS)) for product, units in totals(stock).items()),
        *((row.product, row.quantity) for row in receipts(plant) if row.source != "run"),
        *((row.product, row.quantity) for row in plant.orders),
    ]
    return {product for product, units in quantities if units % 1}


def least_waiting(plant: Plant) -> NDArray[np.float64]:
    """By product's row: the fewest units that count as waiting."""
    in_fractions = products_in_fractions(plant)
    return np.array([least_shown(DECIMALS if product in in_fractions else 0) for product in plant.product])


class Rounding(ABC):
    """How one product's projected figures are shown."""

    @property
    @abstractmethod
    def in_fractions(self) -> bool: ...

    @property
    def decimals(self) -> int:
        return DECIMALS if self.in_fractions else 0

    @property
    def least(self) -> float:
        """The fewest units that count as waiting or as left over."""
        return least_shown(self.decimals)

    def rounded(self, units: float) -> float:
        """A projected figure as it is shown. Spreading forecasts over days leaves fractions that mean nothing."""
        return round(float(units), self.decimals or None)
