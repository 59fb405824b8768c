"""All that a policy is told: how things stand on a morning. Nothing here comes from a later day's demand."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from lotline.evaluate.result import Grid
from lotline.model.plan import Plan, Purchase, Run
from lotline.model.plant import Plant
from lotline.model.records import Downtime, Line, Order, Receipt, ShiftDecision, Shipment, Stock
from lotline.replay.outlook import ReplayHorizon


class Books(NamedTuple):
    """The plant's tables that change from day to day."""

    orders: tuple[Order, ...]
    shipments: tuple[Shipment, ...]
    receipts: tuple[Receipt, ...]


@dataclass(frozen=True)
class Morning:
    outlook: ReplayHorizon
    day: int
    stock: tuple[Stock, ...]
    in_store: Grid  # by product: on hand or held
    backlog: Grid  # by product
    supply: Grid  # [product, day]: from receipts, runs begun and orders placed, on the day that it comes
    used: Grid  # [product, day]: of semi-finished products, by runs begun
    new_orders: tuple[Order, ...]  # special orders that have come in since yesterday
    lines: tuple[Line, ...]
    busy: tuple[Downtime, ...]
    begun: tuple[Run, ...]  # each line's last finished run, and those that it has begun since
    placed: tuple[Purchase, ...]
    waiting: tuple[Run, ...]  # the last plan's runs that have not begun
    books: Books | None  # for a policy that asks for them
    shift_decisions: tuple[ShiftDecision, ...] = ()  # of the optional shifts that are past changing

    @property
    def begins_week(self) -> bool:
        return self.day % 7 == 0 or self.day == self.outlook.days.start

    @cached_property
    def plant(self) -> Plant:
        """The plant as a planner would load it this morning. What is on the lines follows from the plan in force."""
        tables = self.books._asdict() if self.books else {}
        forecasts = self.outlook.forecasts_from(self.day // 7)
        return self._plant(self.outlook.horizon_weeks, stock=self.stock, forecasts=forecasts, **tables)

    @cached_property
    def floor(self) -> Plant:
        """This week's lines and their free hours alone, which is enough to time runs."""
        return self._plant(1, lines=self.lines, downtime=(*self.outlook.plant.downtime, *self.busy))

    def _plant(self, weeks: int, **tables: object) -> Plant:
        base = self.outlook.plant
        settings = replace(base.settings, start_date=base.calendar.date_of(self.day), horizon_weeks=weeks)
        return base.replace(settings=settings, shift_decisions=self.shift_decisions, **tables)


class Policy(Protocol):
    reads_books: bool

    def decide(self, morning: Morning) -> Plan | None:
        """Runs and optional shifts from now on, and purchases. None carries on with the last plan."""
