"""What a monthly plan says."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Grid = NDArray[np.float64]


class Month(NamedTuple):
    """The days of a month that are planned. The first begins at the start, and the last ends with the forecasts."""

    label: str  # such as 2027-01
    first: date
    last: date


class Load(NamedTuple):
    """The hours of a line, or of a crew or tool, by month."""

    open: Grid  # shifts, overtime and confirmed optional shifts, less downtime
    optional: Grid  # what the other optional shifts could add
    needed: Grid  # to make each month's demand in that month; it may be more than is open
    planned: Grid  # above `open` where optional shifts are used


class Bought(NamedTuple):
    """What one subcontractor delivers of a product."""

    product: str
    supplier: str
    arriving: Grid  # by month


@dataclass(frozen=True, repr=False)
class MonthlyPlan:
    """Each grid has a row for each of `products` and a column for each of `months`, and is in the product's units.

    From one month's end to the next, `closing_stock - backlog` changes by `supply - demand - wasted`.
    """

    months: tuple[Month, ...]
    products: tuple[str, ...]
    lines: dict[str, Load]
    resources: dict[str, Load]  # in hours of one crew or tool
    opening_stock: Grid  # by product alone, released or not
    demand: Grid  # orders, the forecast that they leave, and what other products use of a semi-finished one
    made: Grid
    bought: Grid
    received: Grid  # the plant's receipts
    wasted: Grid
    closing_stock: Grid  # released or not
    backlog: Grid  # demand that still waits at the month's end
    safety_stock: Grid  # the target at the month's end
    built_ahead: Grid  # the part of the closing stock that was made or bought early for later months
    purchases: tuple[Bought, ...]  # `bought`, by supplier
    component_use: dict[str, Grid]  # by component, then month

    def __repr__(self) -> str:
        return f"<MonthlyPlan: {len(self.products)} products, {len(self.months)} months>"

    @cached_property
    def row(self) -> dict[str, int]:
        """Each product's row in the grids."""
        return {product: row for row, product in enumerate(self.products)}

    @property
    def supply(self) -> Grid:
        """All that is made, bought and received."""
        return self.made + self.bought + self.received
