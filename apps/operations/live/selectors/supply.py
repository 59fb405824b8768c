"""Gathering the inputs of the projection: the plan in force, and what the floor has recorded since.

Every sales look-up comes here, so what was worked out is kept until the stamp of one of its inputs changes.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from apps.operations.floor.selectors import floor
from apps.operations.models import FloorRun
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import components, ledger, state
from apps.plant.bulk import overdrawn_rows
from apps.plant.cache import kept
from apps.plant.tables import kept_table, read_table
from apps.ui.prepared import fetch
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.model.semi_finished import SemiFinished
from lotline.model.settings import Settings
from lotline.projection import Ahead, Arrival, Projection, Recorded, project
from lotline.projection.following import follow
from lotline.projection.progress import Standing
from lotline.projection.supply import BulkAhead, arrivals, purchases_left
from lotline.replanning.carry_over import still_to_come

DECISION_TABLES = ("pinned_runs", "pinned_quantities", "bans")
COMPONENT_TABLES = ("components", "recipes", "component_receipts")
# All that the lines' output depends on.
TABLES = (*floor.FLOOR_TABLES, *floor.RESOURCE_TABLES, *DECISION_TABLES, *COMPONENT_TABLES)
RECIPE_TABLES = ("products", "recipes", "tanks")
FOLLOWED_TABLES = ("stock", "receipts", "subcontracts", "orders", "forecasts", "shipments")  # of bulk, by product
SOURCE_TABLES = ("products", "routings", "subcontracts")  # by product
HOUR_TABLES = tuple(name for name in floor.FLOOR_TABLES if name not in (*SOURCE_TABLES, "changeovers"))  # by line
STEP_MINUTES = 10  # what is to come by each day's end does not move with the clock, but for unscheduled weeks


class _InForce(NamedTuple):
    saved: SavedPlan
    plan: Plan
    purchases: Mapping[str, list[Any]]  # by product
    lines: Mapping[str, set[str]]  # by product: those with a dispatched run or a lot of it


def project_in_force(plant: Plant) -> Projection:
    """Inside a snapshot. `plant` has its clock stopped, and the stock and demand of the products that it lists."""
    stamps = state.stamps()
    plant = _with_sources(plant, stamps)
    if not (found := fetch(_published)):
        return project(plant)
    in_force = kept("plan", (found, stamps.get(floor.STAMP)), _load_in_force)
    confirmed = kept(
        "confirmed", (stamps.get(floor.STAMP), stamps.get("receipts")), lambda: floor.confirmed_since(in_force.saved)
    )
    recorded = recorded_since(in_force.saved, [], {}, confirmed)
    planned = Plan(purchases=tuple(row for code in plant.product for row in in_force.purchases.get(code, ())))
    bought = arrivals(plant, Plan(purchases=purchases_left(plant, planned, recorded)))
    scheduled = recorded.scheduled_left(plant.calendar, in_force.plan)
    made, bulk = _output(plant, in_force, stamps)
    return Projection(plant, Ahead(scheduled, recorded.weeks_left(plant.calendar), (*made, *bought), bulk))


def recorded_since(
    saved: SavedPlan,
    standings: list[Standing],
    counted: Mapping[str, datetime],
    confirmed: Collection[Any],
    stocktakes: Mapping[str, datetime] | None = None,
) -> Recorded:
    start, weeks = datetime.fromisoformat(saved.summary["start"]), len(saved.summary["weeks"])
    return Recorded(start, weeks, standings, counted, confirmed, lambda: load_inputs(saved), stocktakes)


def clock_step(plant: Plant) -> datetime:
    now = plant.calendar.start
    return now.replace(minute=now.minute - now.minute % STEP_MINUTES)


def _load_in_force() -> _InForce:
    saved = SavedPlan.objects.get(in_force=True)
    plan = load_plan(saved)
    lines: dict[str, set[str]] = defaultdict(set)
    for product, line in FloorRun.objects.values_list("product", "line").distinct():
        lines[product].add(line)
    for lot in plan.lots:
        lines[lot.product].add(lot.line)
    return _InForce(saved, plan, _by("product", plan.purchases), lines)


def _output(
    plant: Plant, in_force: _InForce, stamps: Mapping[str, str]
) -> tuple[list[Arrival], Mapping[str, BulkAhead]]:
    """What the lines have yet to deliver of the plant's products, and take of bulk.

    A line is worked out when it is first asked for.
    """
    counts_key = tuple(stamps.get(name) for name in ("stock", "components", "settings"))
    counted = kept("counts", counts_key, lambda: components.last_counts() | ledger.last_counts())
    stocktakes = kept("stocktakes", counts_key, ledger.last_stocktakes)
    # A shipment changes the stock and no count, so it leaves these as they are.
    tables = tuple(stamps.get(name) for name in (*TABLES, "settings", floor.STAMP))
    mixing = _mixing_room(stamps)
    key = (clock_step(plant), in_force.saved.pk, tables, counted, stocktakes, mixing)
    bulk: dict[str, BulkAhead] = kept("bulk", key, dict)
    by_line: dict[str, dict[str, list[Arrival]]] = kept("output", key, dict)
    lines = {line for code in plant.product for line in in_force.lines.get(code, ())}
    if not mixing.products.isdisjoint(plant.product):
        lines |= mixing.lines(in_force)
    if missing := lines - by_line.keys():
        linked = _linked_lines(in_force, mixing, stamps)
        missing = missing.union(*(linked.get(line, ()) for line in missing))
        ahead = _carried_output(plant.settings, in_force, missing, counted, stocktakes, mixing, stamps)
        found = _by("origin", ahead.arrivals)
        bulk.update(ahead.bulk)
        by_line.update({line: _by("product", found.get(line, ())) for line in missing})
    made = [
        arrival
        for code in plant.product
        for line in sorted(in_force.lines.get(code, ()))
        for arrival in by_line[line].get(code, ())
    ]
    return made, bulk


class _MixingRoom(NamedTuple):
    """All that bulk and tanks add to what the lines' output depends on."""

    products: frozenset[str] = frozenset()  # that are bulk, take it, or stand in tanks
    tables: Mapping[str, tuple[Any, ...]] = {}

    def lines(self, in_force: _InForce) -> set[str]:
        return {line for product in self.products for line in in_force.lines.get(product, ())}


def semi_finished(stamps: Mapping[str, str]) -> SemiFinished:
    """What goes into what, as the tables stand."""

    def read() -> SemiFinished:
        tables: dict[str, Any] = {name: kept_table(name, stamps) for name in RECIPE_TABLES}
        return Plant(**tables).semi_finished

    return kept("semi-finished", [stamps.get(name) for name in RECIPE_TABLES], read)


def _mixing_room(stamps: Mapping[str, str]) -> _MixingRoom:
    """Each table is kept by itself, so that a booking has only the orders read again."""

    def read_rows(table: str) -> tuple[Any, ...]:
        rows = read_table(table, product__in=semi.followed)
        return rows + overdrawn_rows(semi.products) if table == "stock" else rows

    semi = semi_finished(stamps)
    if not semi.followed:
        return _MixingRoom()
    recipes = [stamps.get(name) for name in RECIPE_TABLES]
    tables = {name: kept_table(name, stamps) for name in ("tanks", "customers")}
    for name in FOLLOWED_TABLES:
        key = (recipes, stamps.get(name), stamps.get("customers"))
        tables[name] = kept(f"{name} of bulk", key, partial(read_rows, name))
    return _MixingRoom(frozenset((*semi.followed, *semi.takes)), tables)


def _carried_output(
    settings: Settings,
    in_force: _InForce,
    lines: set[str],
    counted: Mapping[str, datetime],
    stocktakes: Mapping[str, datetime],
    mixing: _MixingRoom,
    stamps: Mapping[str, str],
) -> Ahead:
    """Carries the plan over on these lines alone."""
    codes = sorted(lines)
    products = {row.product for row in _rows("routings", "line", codes, stamps)}
    products.update(product for product, theirs in in_force.lines.items() if theirs & lines)
    if mixing.lines(in_force).isdisjoint(lines):
        products -= mixing.products  # routed here, and not planned
        mixing = _MixingRoom()
    products |= mixing.products
    recipes = _rows("recipes", "product", sorted(products), stamps)
    needed = sorted({row.component for row in recipes})
    part = _floor_of(settings, lines, products, stamps).replace(
        recipes=recipes,
        components=_rows("components", "component", needed, stamps),
        component_receipts=_rows("component_receipts", "component", needed, stamps),
        **{name: _rows(name, "line", codes, stamps) for name in DECISION_TABLES},
        **kept("resources", [stamps.get(name) for name in floor.RESOURCE_TABLES], floor.resource_tables),
        **mixing.tables,
    )
    rows = floor.relevant_runs(part).filter(line__in=lines)
    standings = follow(part, map(floor.as_dispatched, rows), counted)
    lots = tuple(lot for lot in in_force.plan.lots if lot.line in lines)
    purchases = tuple(row for row in in_force.plan.purchases if row.product in part.semi_finished.followed)
    plan = Plan(in_force.plan.schedule_weeks, lots=lots, purchases=purchases)
    confirmed = floor.confirmed_since(in_force.saved) if purchases else ()
    ahead = still_to_come(part, plan, recorded_since(in_force.saved, standings, counted, confirmed, stocktakes))
    return ahead._replace(arrivals=[row for row in ahead.arrivals if row.source != "purchase"])


def _linked_lines(in_force: _InForce, mixing: _MixingRoom, stamps: Mapping[str, str]) -> dict[str, frozenset[str]]:
    """For a line that uses components, bulk, crews or tools: all that share one with it, also through others."""

    def link() -> dict[str, frozenset[str]]:
        linked: dict[str, frozenset[str]] = {}
        sharing = [
            {line for row in recipes for line in in_force.lines.get(row.product, ())}
            for recipes in _by("component", read_table("recipes")).values()
        ]
        sharing.append(mixing.lines(in_force))
        if floor.resource_tables():
            sharing += map(set, floor.floor_plant().resource_supply.needs.values())
        for users in sharing:
            group = frozenset(users.union(*(linked.get(line, ()) for line in users)))
            linked.update(dict.fromkeys(group, group))
        return linked

    tables = [stamps.get(name) for name in ("recipes", "resource_needs", "routings", "products", "tanks")]
    return kept("linked lines", (tables, in_force.lines), link)


def _with_sources(plant: Plant, stamps: Mapping[str, str]) -> Plant:
    """With its products' own rows, lines and suppliers, where it came without them."""
    if plant.lines:
        return plant
    own = {name: _rows(name, "product", sorted(plant.product), stamps) for name in SOURCE_TABLES}
    lines = [*sorted({row.line for row in own["routings"]}), ANY]
    hours = {name: _rows(name, "line", lines, stamps) for name in HOUR_TABLES}
    return plant.replace(**own, **hours)


def _floor_of(settings: Settings, lines: set[str], products: Collection[str], stamps: Mapping[str, str]) -> Plant:
    tables = {name: _rows(name, "line", [*sorted(lines), ANY], stamps) for name in floor.LINE_TABLES}
    tables["routings"] = tuple(row for row in tables["routings"] if row.product in products)
    return Plant(settings, products=_rows("products", "product", sorted(products), stamps), **tables)


def _rows(table: str, column: str, codes: Iterable[str], stamps: Mapping[str, str]) -> tuple[Any, ...]:
    rows = kept(f"{table} by {column}", stamps.get(table), lambda: _by(column, kept_table(table, stamps)))
    return tuple(row for code in codes for row in rows.get(code, ()))


def _by(column: str, rows: Iterable[Any]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[getattr(row, column)].append(row)
    return grouped


def _published() -> Any:
    return SavedPlan.objects.filter(in_force=True).values_list("pk", "created_at")
