"""What each product costs and where it can come from, with every default filled in."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.periods import ALWAYS, Dates, period_span
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, Changeover, Line, Product, Receipt, Routing, Subcontract
from lotline.model.reuse import reused
from lotline.model.settings import Settings

# All that it may read.
_SETTINGS = ("holding_rate", "shortfall_factor", "service_level", "changeover_cost_per_hour", "horizon_weeks")


class Setup(NamedTuple):
    minutes: float
    cost: float


@dataclass(frozen=True)
class Terms:
    """A product's own figures."""

    holding: float  # per unit and week
    shortfall: float  # per unit and week below safety stock
    lot_multiple: float
    storage_per_unit: float
    service_level: float
    cheapest: float  # unit cost at its cheapest source, among those that can deliver within the horizon


@dataclass(frozen=True)
class Route:
    """Making a product on a line."""

    product: str
    line: str
    rate: float  # units an hour
    premium: float  # per unit, over the product's cheapest source
    min_lot: float
    setup_hours: float  # of a weekly bucket
    setup_cost: float  # of a weekly bucket


@dataclass(frozen=True)
class Deal:
    """Buying a product from a subcontractor."""

    product: str
    supplier: str
    unit_cost: float
    premium: float  # per unit, over the product's cheapest source
    order_cost: float
    lead_weeks: int
    min_order: float
    max_order: float  # a week; infinite where there is no limit
    dates: Dates = ALWAYS

    def price(self, quantity: float) -> float:
        """Of one order."""
        return self.order_cost + self.unit_cost * quantity

    def takes_orders(self, week: str) -> bool:
        """Whether any day of the week lies within the deal's dates."""
        return not self.dates.limited or self.dates.shared_with(Dates(*period_span(week))) is not None


def sourcing_of(plant: PlantTables) -> "Sourcing":
    """Plants that differ only in stock, demand, hours or the clock share it."""
    tables = (tuple(plant.routings), tuple(plant.changeovers), tuple(plant.subcontracts))
    settings = Settings(**{name: getattr(plant.settings, name) for name in _SETTINGS})
    ordered = tuple(row for row in plant.receipts if row.order_week)
    return _sourcing(tuple(plant.products), *tables, tuple(plant.line), ordered, settings)


@reused
def _sourcing(
    products: tuple[Product, ...],
    routings: tuple[Routing, ...],
    changeovers: tuple[Changeover, ...],
    subcontracts: tuple[Subcontract, ...],
    lines: tuple[str, ...],
    receipts: tuple[Receipt, ...],
    settings: Settings,
) -> "Sourcing":
    plant = PlantTables(
        settings,
        products,
        tuple(map(Line, lines)),
        routings=routings,
        changeovers=changeovers,
        subcontracts=subcontracts,
        receipts=receipts,
    )
    return Sourcing(plant)


class Sourcing:
    def __init__(self, plant: PlantTables) -> None:
        self._plant = plant
        self._routings = {(row.product, row.line): row for row in plant.routings}
        self._rules = {
            (row.line, row.source, row.target): self._priced(row.minutes, row.cost) for row in plant.changeovers
        }
        self._lines_with_rules = {line for line, _, _ in self._rules}
        named = {name for _, *names in self._rules for name in names}
        # By product: what the rules call it, most specific first.
        self._names = {
            row.product: [name for name in (row.product, row.setup_group, ANY) if name and name in named]
            for row in plant.products
        }
        self._matrices: dict[str, NDArray[np.float64]] = {}
        on_line: dict[str, list[str]] = {line: [] for line in plant.line}
        for product, line in self._routings:
            on_line[line].append(product)
        self.products_on = {line: tuple(products) for line, products in on_line.items()}

    def rule(self, line: str, source: str, target: str) -> Setup | None:
        """The most specific row of the changeovers table for this pair, if any."""
        for where in (line, ANY) if line in self._lines_with_rules else (ANY,):
            for before in self._names[source]:
                for after in self._names[target]:
                    if (setup := self._rules.get((where, before, after))) is not None:
                        return setup
        return None

    def changeover(self, line: str, source: str | None, target: str) -> Setup:
        if source is None or source == target:
            return Setup(0.0, 0.0)
        return self.rule(line, source, target) or self._own_setup(self._routings[target, line])

    def changeover_matrix(self, line: str) -> NDArray[np.float64]:
        """[from, to, (minutes, cost)] among `products_on[line]`."""
        if line not in self._matrices:
            products = self.products_on[line]
            pairs = [self.changeover(line, source, target) for source in products for target in products]
            self._matrices[line] = np.array(pairs, dtype=float).reshape(len(products), len(products), 2)
        return self._matrices[line]

    @cached_property
    def terms(self) -> dict[str, Terms]:
        prices: dict[str, list[float]] = defaultdict(list)
        for routing in self._plant.routings:
            prices[routing.product].append(self._unit_cost(routing))
        for deal in self._plant.subcontracts:
            if deal.lead_time_weeks < self._plant.settings.horizon_weeks:
                prices[deal.product].append(deal.unit_cost)
        return {
            row.product: self._terms(row, min(prices[row.product], default=row.unit_cost))
            for row in self._plant.products
        }

    @cached_property
    def routes(self) -> dict[str, dict[str, Route]]:
        """By product, then line."""
        routes: dict[str, dict[str, Route]] = {product: {} for product in self._plant.product}
        for line, products in self.products_on.items():
            mean_into = self.changeover_matrix(line).sum(axis=0) / max(1, len(products) - 1)
            for product, (minutes, cost) in zip(products, mean_into.tolist(), strict=True):
                routing = self._routings[product, line]
                if len(products) == 1 or routing.setup_minutes is not None:
                    minutes, cost = self._own_setup(routing)
                routes[product][line] = Route(
                    product,
                    line,
                    rate=routing.units_per_hour,
                    premium=self._unit_cost(routing) - self.terms[product].cheapest,
                    min_lot=_given(routing.min_lot, self._plant.product[product].min_lot or 0.0),
                    setup_hours=minutes / 60,
                    setup_cost=_given(routing.setup_cost, cost),
                )
        return routes

    @cached_property
    def deals(self) -> dict[str, dict[str, Deal]]:
        """By product, then supplier."""
        deals: dict[str, dict[str, Deal]] = {product: {} for product in self._plant.product}
        for row in self._plant.subcontracts:
            deals[row.product][row.supplier] = Deal(
                row.product,
                row.supplier,
                unit_cost=row.unit_cost,
                premium=row.unit_cost - self.terms[row.product].cheapest,
                order_cost=row.order_cost or 0.0,
                lead_weeks=row.lead_time_weeks,
                min_order=row.min_order or 0.0,
                max_order=row.max_order or math.inf,
                dates=Dates(row.first_day, row.last_day),
            )
        return deals

    def orderable(self, deal: Deal, order_week: str) -> float:
        """What is left of the week's `max_order`, beside the orders of that week that are receipts already."""
        if not deal.takes_orders(order_week):
            return 0.0
        return max(0.0, deal.max_order - self._ordered.get((deal.product, deal.supplier, order_week), 0.0))

    @cached_property
    def _ordered(self) -> dict[tuple[str, str | None, str | None], float]:
        ordered: dict[tuple[str, str | None, str | None], float] = defaultdict(float)
        for row in self._plant.receipts:
            ordered[row.product, row.supplier, row.order_week] += row.quantity
        return ordered

    @cached_property
    def line_groups(self) -> tuple[tuple[str, ...], ...]:
        """Lines that share products, directly or through other lines. Every line is in one group."""
        group = {line: {line} for line in self._plant.line}
        first_line: dict[str, str] = {}
        for product, line in self._routings:
            ours, theirs = group[first_line.setdefault(product, line)], group[line]
            if ours is not theirs:
                ours |= theirs
                group.update(dict.fromkeys(theirs, ours))
        return tuple(sorted({tuple(sorted(lines)) for lines in group.values()}))

    def _terms(self, row: Product, cheapest: float) -> Terms:
        settings = self._plant.settings
        holding = _given(row.holding_cost, settings.holding_rate * row.unit_cost / 52)
        return Terms(
            holding=holding,
            shortfall=_given(row.shortfall_cost, settings.shortfall_factor * holding),
            lot_multiple=row.lot_multiple or 1.0,
            storage_per_unit=_given(row.storage_per_unit, 1.0),
            service_level=_given(row.service_level, settings.service_level),
            cheapest=cheapest,
        )

    def _unit_cost(self, routing: Routing) -> float:
        return _given(routing.unit_cost, self._plant.product[routing.product].unit_cost)

    def _own_setup(self, routing: Routing) -> Setup:
        return self._priced(routing.setup_minutes or 0.0, routing.setup_cost)

    def _priced(self, minutes: float, cost: float | None) -> Setup:
        return Setup(minutes, _given(cost, minutes * self._plant.settings.changeover_cost_per_hour / 60))


def _given(value: float | None, default: float) -> float:
    return default if value is None else value
