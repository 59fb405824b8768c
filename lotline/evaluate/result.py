"""What the evaluator finds out about a plan."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.messages import Message
from lotline.model.plan import ExtraShift, Lot
from lotline.model.resources import Holding

Grid = NDArray[np.float64]


class Costs(NamedTuple):
    holding: float
    backlog: float
    shortfall: float  # below safety stock
    changeover: float
    ordering: float
    premium: float  # over each product's cheapest source
    extra_shifts: float = 0.0
    waste: float = 0.0  # goods that are written off, at their unit cost

    @property
    def total(self) -> float:
        return sum(self)

    @property
    def penalties(self) -> float:
        """For late delivery and for being below safety stock. They steer the plan, and nobody pays them."""
        return self.backlog + self.shortfall

    @property
    def money(self) -> float:
        """What is really paid."""
        return self.total - self.penalties


class LineWeek(NamedTuple):
    line: str
    week: str
    open_hours: float
    run_hours: float
    changeover_hours: float

    @property
    def load(self) -> float:
        return (self.run_hours + self.changeover_hours) / self.open_hours if self.open_hours else 0.0


class Lateness(NamedTuple):
    """An order, or a customer's forecast, of which at least a unit waits at some count."""

    product: str
    customer: str
    order: str | None
    priority: int
    penalty: float  # per unit and week
    backlog: Grid  # at each count
    quantity: float  # units served late or never
    cost: float


class Draw(NamedTuple):
    """What one day's use of a semi-finished product takes from one batch."""

    day: int
    origin: str  # of the batch: "stock", "receipt", "purchase", "run" or "lot"
    since: int  # the day on which the batch was made or arrived; for stock, the first day
    quantity: float


class Flow(NamedTuple):
    """A product that is semi-finished or stands in tanks, by day."""

    used: Grid
    missing: Grid  # of `used`
    kept: Grid  # at the end of each scheduled day, released or not
    wasted: Grid  # up to its last count
    draws: list[Draw]


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """Arrays have a row for each of `products`, and a column for each count or each day of the calendar.

    A product with release days is counted that many days later than `counts` say. Its first days have daily counts of
    their own, which are in every cost and share but have no column.
    """

    faults: tuple[Message, ...]
    broken_pins: tuple[Message, ...]
    products: tuple[str, ...]
    counts: tuple[tuple[int, int], ...]  # the days [first, end) that each covers
    product_costs: Grid  # a column for each field of `Costs`; that of the shifts is 0, as they are no product's
    on_hand: Grid  # by count
    backlog: Grid  # by count
    wasted: Grid  # by count; the first has all that was written off before it too
    safety_stock: Grid
    produced: Grid  # by day; a weekly lot lands on its week's first day
    purchased: Grid  # by day
    received: Grid  # by day, from the plant's receipts
    demand: Grid  # by day
    product_availability: Grid
    availability_by_priority: dict[int, float]  # over the products that customers of that priority want
    fill_rate: float
    fill_rate_by_priority: dict[int, float]
    lateness: tuple[Lateness, ...]  # dearest first
    utilization: tuple[LineWeek, ...]
    weekly: tuple[Lot, ...]  # what the schedule makes in its weeks, then the plan's lots
    changeover_hours: float  # in the scheduled weeks
    extra_shifts: tuple[ExtraShift, ...] = ()  # the plan's, and the confirmed ones
    component_use: Grid = field(default_factory=lambda: np.zeros((0, 0)))  # by the plant's component and day
    holdings: tuple[Holding, ...] = ()  # who has each crew and tool in each slot of the scheduled weeks
    flows: dict[str, Flow] = field(default_factory=dict)  # by product that is semi-finished or stands in tanks
    semi_finished: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Evaluation: cost {self.cost:,.2f}, availability {self.availability:.1%}, {len(self.faults)} faults>"

    @property
    def valid(self) -> bool:
        return not self.faults

    @cached_property
    def costs(self) -> Costs:
        shifts = float(sum(shift.cost for shift in self.extra_shifts))
        return Costs._make(self.product_costs.sum(axis=0).tolist())._replace(extra_shifts=shifts)

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def availability(self) -> float:
        """The share of finished products and time with no demand waiting."""
        finished = [product not in self.semi_finished for product in self.products]
        return float(self.product_availability[finished].mean()) if any(finished) else 1.0

    @cached_property
    def row(self) -> dict[str, int]:
        return {product: row for row, product in enumerate(self.products)}

    @cached_property
    def supply(self) -> Grid:
        return self.produced + self.purchased + self.received

    def week_end(self, by_count: Grid) -> Grid:
        """The columns of the counts that close a week."""
        return by_count[..., [n for n, (_, end) in enumerate(self.counts) if end % 7 == 0]]

    @staticmethod
    def by_week(by_day: Grid) -> Grid:
        return by_day.reshape(*by_day.shape[:-1], by_day.shape[-1] // 7, 7).sum(axis=-1)
