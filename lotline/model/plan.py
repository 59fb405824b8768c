"""A plan: what to make and buy, and when. It names moments and ISO weeks, so it outlives its plant's start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple


class Run(NamedTuple):
    """A run in a scheduled week. Moments are aware, to the second; work pauses while the line is closed."""

    line: str
    product: str
    start: datetime
    end: datetime
    quantity: float
    changeover_start: datetime | None = None  # None where the changeover takes no time
    changeover_end: datetime | None = None
    fixed: str | None = None  # why the solver may not change it: "running", "frozen" or "pinned"


class Lot(NamedTuple):
    """What a line makes of a product in a week after the scheduled ones."""

    product: str
    line: str
    week: str
    quantity: float


class Purchase(NamedTuple):
    product: str
    supplier: str
    order_week: str
    arrival_week: str
    quantity: float


class LaterUse(NamedTuple):
    """What the monthly plan takes of a component in a week after the horizon.

    The first week's is below zero where the plan has made even more ahead. That comes off the next weeks.
    """

    component: str
    week: str
    quantity: float


class ExtraShift(NamedTuple):
    """An optional shift that is opened. Moments are aware."""

    line: str
    start: datetime
    end: datetime
    cost: float


class StockOption(NamedTuple):
    """What a safety stock is expected to come to. Costs are for a week."""

    quantity: float
    holding: float
    waiting: float  # penalties
    waste: float
    availability: float


class SafetyStock(NamedTuple):
    product: str
    quantity: float
    service_level: float
    sigma: float = 0.0  # of the weekly forecast error
    bias: float = 0.0  # mean of weekly actual − forecast
    lead_time_weeks: float = 1.0
    history_weeks: int = 0
    basis: str = "none"  # "given", "history", "family" (borrowed error) or "none"
    lead_time_basis: str = "median"  # "gap", "median", "supplier" or "assumed"
    release_days: int = 0  # which `lead_time_weeks` includes
    # The rest is of the calibrated method alone.
    reason: str = ""  # "pays", "target", "own_level", "shelf_life", "bulk" or "certain" (no demand, or no error)
    covered_weeks: float = 0.0  # whose forecast error the stock is for
    options: tuple[StockOption, ...] = ()  # the quantity, beside a smaller and a larger one


class Prebuild(NamedTuple):
    """A product's stock beyond its safety stock, for demand after the horizon."""

    by_week: Mapping[str, float]  # to have at that week's counts
    needed_in: str  # the month that draws most on it
    lines: tuple[str, ...] = ()  # those of the product's lines that are full then


@dataclass(frozen=True)
class Plan:
    schedule_weeks: int = 0
    runs: tuple[Run, ...] = ()
    lots: tuple[Lot, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    safety_stocks: Mapping[str, SafetyStock] = field(default_factory=dict)  # by product
    weekly_cost: float = 0.0  # of stage 1 alone
    weekly_lower_bound: float = 0.0  # proven, for `weekly_cost`
    hour_values: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # by line and week, where known
    seconds: float = 0.0
    extra_shifts: tuple[ExtraShift, ...] = ()
    proven: bool = True  # False where the plan was made from another, and so has no stage 1 of its own
    # By resource and week, where known: what one more crew or tool would save, at the margin.
    resource_values: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    prebuild: Mapping[str, Prebuild] = field(default_factory=dict)  # by product
    # Beyond the horizon, where lead times are so long that the orders fall within it. They are in no cost.
    later_use: tuple[LaterUse, ...] = ()
    later_purchases: tuple[Purchase, ...] = ()

    def __repr__(self) -> str:
        return f"<Plan: {len(self.runs)} runs, {len(self.lots)} lots, {len(self.purchases)} purchases>"

    @property
    def gap(self) -> float:
        """How far stage 1's cost is above its bound, as a share of the cost."""
        return max(0.0, 1 - self.weekly_lower_bound / self.weekly_cost) if self.weekly_cost > 0 else 0.0

    def without_proof(self) -> "Plan":
        return replace(self, weekly_cost=0.0, weekly_lower_bound=0.0, proven=False)

    def replace(self, **changes: Any) -> "Plan":
        return replace(self, **changes)
