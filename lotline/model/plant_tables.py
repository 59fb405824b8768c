"""A plant's tables, frozen, with their rows by code."""

from dataclasses import dataclass, field
from functools import cached_property

from lotline.model import records
from lotline.model.settings import Settings


@dataclass(frozen=True, repr=False)
class PlantTables:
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
    product_units: tuple[records.ProductUnit, ...] = ()
    components: tuple[records.Component, ...] = ()
    recipes: tuple[records.Recipe, ...] = ()
    component_receipts: tuple[records.ComponentReceipt, ...] = ()
    optional_shifts: tuple[records.OptionalShift, ...] = ()
    shift_decisions: tuple[records.ShiftDecision, ...] = ()
    resources: tuple[records.Resource, ...] = ()
    resource_needs: tuple[records.ResourceNeed, ...] = ()
    resource_outages: tuple[records.ResourceOutage, ...] = ()
    events: tuple[records.Event, ...] = ()
    tanks: tuple[records.Tanks, ...] = ()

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
    def component(self) -> dict[str, records.Component]:
        return {row.component: row for row in self.components}
