"""A plant: its tables, frozen, and what follows from them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lotline import records
from lotline.calendar import Calendar
from lotline.demand import Demand
from lotline.settings import Settings
from lotline.sourcing import Sourcing


@dataclass(frozen=True)
class Plant:
    """Read one with `lotline.read_plant`, which checks it. Make a changed copy with `replace`."""

    settings: Settings = field(default_factory=Settings)
    products: tuple[records.Product, ...] = ()
    lines: tuple[records.Line, ...] = ()
    shifts: tuple[records.Shift, ...] = ()
    downtime: tuple[records.Downtime, ...] = ()
    overtime: tuple[records.Overtime, ...] = ()
    routings: tuple[records.Routing, ...] = ()
    changeovers: tuple[records.Changeover, ...] = ()
    subcontracts: tuple[records.Subcontract, ...] = ()
    customers: tuple[records.Customer, ...] = ()
    penalties: tuple[records.Penalty, ...] = ()
    stock: tuple[records.Stock, ...] = ()
    receipts: tuple[records.Receipt, ...] = ()
    forecasts: tuple[records.Forecast, ...] = ()
    orders: tuple[records.Order, ...] = ()
    shipments: tuple[records.Shipment, ...] = ()
    history: tuple[records.History, ...] = ()
    pinned_runs: tuple[records.PinnedRun, ...] = ()
    pinned_quantities: tuple[records.PinnedQuantity, ...] = ()
    bans: tuple[records.Ban, ...] = ()

    def __repr__(self) -> str:
        return f"<Plant {self.settings.name!r}: {len(self.products)} products, {len(self.lines)} lines>"

    def replace(self, **tables: Any) -> "Plant":
        return replace(self, **tables)

    def with_settings(self, **settings: Any) -> "Plant":
        return replace(self, settings=replace(self.settings, **settings))

    def with_clock_stopped(self) -> "Plant":
        """The plant with its start written down, so that it means the same tomorrow."""
        if self.settings.start_date is not None:
            return self
        start = self.calendar.start
        return self.with_settings(start_date=start.date(), start_time=f"{start:%H:%M}")

    @cached_property
    def product(self) -> dict[str, records.Product]:
        return {row.product: row for row in self.products}

    @cached_property
    def line(self) -> dict[str, records.Line]:
        return {row.line: row for row in self.lines}

    @cached_property
    def customer(self) -> dict[str, records.Customer]:
        return {row.customer: row for row in self.customers}

    @cached_property
    def on_hand(self) -> dict[str, float]:
        on_hand = dict.fromkeys(self.product, 0.0)
        for row in self.stock:
            on_hand[row.product] += row.quantity
        return on_hand

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self)

    @cached_property
    def sourcing(self) -> Sourcing:
        return Sourcing(self)

    @cached_property
    def demand(self) -> Demand:
        return Demand(self)
