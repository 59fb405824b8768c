"""A few of a plant's products by themselves, and the products in which two plants differ."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from lotline.model.demand import Claim, Classes, Daily, Demand
from lotline.model.plant import Plant

DEMAND_TABLES = ("forecasts", "orders", "shipments")
PRODUCT_TABLES = ("products", "routings", "subcontracts", "penalties", "recipes", "stock", "receipts", *DEMAND_TABLES)
# What a plant works out from its other tables.
_APART_FROM_DEMAND = ("calendar", "sourcing", "shelf", "component_supply", "semi_finished", "resource_supply")


def rows_of(plant: Plant, products: Collection[str], tables: Iterable[str] = PRODUCT_TABLES) -> dict[str, Any]:
    """By table: these products' rows."""
    if not products:
        return dict.fromkeys(tables, ())
    return {name: tuple([row for row in getattr(plant, name) if row.product in products]) for name in tables}


def with_their_bulk(plant: Plant, products: Iterable[str]) -> set[str]:
    """These products, all that they go into or are made of, and so on."""
    semi = plant.semi_finished
    found: set[str] = set()
    new = set(products)
    while new:
        found |= new
        new = {other for code in new for other in (*semi.takes.get(code, ()), *semi.users.get(code, ()))} - found
    return found


def products_that_differ(old: Plant, new: Plant, ignored: Collection[str] = ()) -> set[str]:
    """Those of `new` with other rows than in `old`. Any other change counts for all, except in the time of day."""
    if replace(old.settings, start_time=None) != replace(new.settings, start_time=None):
        return set(new.product)
    products: set[str] = set()
    for name in {field.name for field in fields(new)} - {"settings", *ignored}:
        before = getattr(old, name)
        after = getattr(new, name)
        if before is after or before == after:
            continue
        if name not in PRODUCT_TABLES:
            return set(new.product)
        were = _by_product(before)
        are = _by_product(after)
        products.update(product for product in new.product if were[product] != are[product])
    return products


def with_known_demand(plant: Plant, known: Mapping[str, Demand], **demand_tables: Any) -> Plant:
    """The plant with these demand tables, whose demand by day is `known` for each product and not worked out again."""
    other = plant.replace(**demand_tables)
    vars(other).update({name: getattr(plant, name) for name in _APART_FROM_DEMAND})
    vars(other)["demand"] = _JoinedDemand(other, known)
    return other


class _JoinedDemand(Demand):
    def __init__(self, plant: Plant, known: Mapping[str, Demand]) -> None:
        super().__init__(plant, plant.calendar, plant.sourcing, plant.shelf)
        self._known = {product: known[product] for product in plant.product}

    @cached_property
    def claims(self) -> dict[str, tuple[Claim, ...]]:
        return {product: demand.claims[product] for product, demand in self._known.items()}

    @cached_property
    def classes(self) -> dict[str, Classes]:
        return {product: demand.classes[product] for product, demand in self._known.items()}

    @cached_property
    def forecast_left(self) -> dict[tuple[str, str], Daily]:
        return {
            (product, customer): daily
            for demand in dict.fromkeys(self._known.values())
            for (product, customer), daily in demand.forecast_left.items()
            if self._known.get(product) is demand
        }


def _by_product(rows: Iterable[Any]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.product].append(row)
    return grouped
