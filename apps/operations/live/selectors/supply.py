"""Gathering the inputs of the projection: the plan in force, and what the floor has recorded since.

Every sales look-up comes here, so what was worked out is kept until the stamp of one of its inputs changes.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from apps.operations.floor.selectors import floor
from apps.operations.models import FloorRun
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from apps.plant import ledger, state
from apps.plant.tables import read_table
from apps.ui.prepared import fetch
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.model.settings import Settings
from lotline.projection import Projection, Recorded, project
from lotline.projection.progress import Standing, follow

T = TypeVar("T")
TABLES = (*floor.FLOOR_TABLES, "subcontracts")
STEP_MINUTES = 10  # what is to come by each day's end does not move with the clock, but for unscheduled weeks
_kept: dict[str, tuple[Any, Any]] = {}


class _InForce(NamedTuple):
    saved: SavedPlan
    schedule_weeks: int
    lots: Mapping[str, list[Any]]  # by product
    purchases: Mapping[str, list[Any]]
    lines: Mapping[str, set[str]]  # by product: those with a dispatched run of it


def project_in_force(plant: Plant) -> Projection:
    """Inside a snapshot. `plant` has its clock stopped, and the stock and demand of the products that it lists."""
    stamps = state.stamps()
    plant = _with_sources(plant, stamps)
    if not (found := fetch(_published)):
        return project(plant)
    in_force = remembered("plan", (found, stamps.get(floor.STAMP)), _load_in_force)
    plan = Plan(
        in_force.schedule_weeks,
        lots=tuple(lot for code in plant.product for lot in in_force.lots.get(code, ())),
        purchases=tuple(row for code in plant.product for row in in_force.purchases.get(code, ())),
    )
    lines = {line for code in plant.product for line in in_force.lines.get(code, ())}
    counted = remembered("counts", (stamps.get("stock"), stamps.get("settings")), ledger.last_counts)
    confirmed = remembered(
        "confirmed", (stamps.get(floor.STAMP), stamps.get("receipts")), lambda: floor.confirmed_since(in_force.saved)
    )
    standings = [s for s in _standings(plant, lines, counted, stamps) if s.dispatched.run.product in plant.product]
    return project(plant, plan, recorded_since(in_force.saved, standings, counted, confirmed))


def recorded_since(
    saved: SavedPlan, standings: list[Standing], counted: Mapping[str, datetime], confirmed: Collection[Any]
) -> Recorded:
    start, weeks = datetime.fromisoformat(saved.summary["start"]), len(saved.summary["weeks"])
    return Recorded(start, weeks, standings, counted, confirmed)


def uncounted_output(counted: Mapping[str, datetime]) -> dict[str, float]:
    """By product: what the plan in force makes, or has made, that is in no record and not in counts of those moments.

    The difference between two sets of counts is what is presumed made between them.
    """
    if (saved := SavedPlan.objects.filter(in_force=True).first()) is None:
        return {}
    plant = floor.floor_plant()
    standings = follow(plant, map(floor.as_dispatched, floor.relevant_runs(plant)), counted)
    projection = project(plant, load_plan(saved), recorded_since(saved, standings, counted, ()))
    return {product: float(own.supply("run", "lot").sum()) for product, own in projection.items()}


def remembered(name: str, key: Any, work_out: Callable[[], T]) -> T:
    """The last result under that name, where its key is the same."""
    kept = _kept.get(name)
    if kept is None or kept[0] != key:
        kept = _kept[name] = (key, work_out())
    result: T = kept[1]
    return result


def clock_step(plant: Plant) -> datetime:
    now = plant.calendar.start
    return now.replace(minute=now.minute - now.minute % STEP_MINUTES)


def _load_in_force() -> _InForce:
    saved = SavedPlan.objects.get(in_force=True)
    plan = remembered("result", (saved.pk, saved.revision, saved.created_at), lambda: load_plan(saved))
    lines: dict[str, set[str]] = defaultdict(set)
    for product, line in FloorRun.objects.values_list("product", "line").distinct():
        lines[product].add(line)
    return _InForce(saved, plan.schedule_weeks, _by("product", plan.lots), _by("product", plan.purchases), lines)


def _standings(
    plant: Plant, lines: set[str], counted: Mapping[str, datetime], stamps: Mapping[str, str]
) -> list[Standing]:
    key = (clock_step(plant), *(stamps.get(name) for name in (*TABLES, "settings", "stock", floor.STAMP)))
    by_line: dict[str, list[Standing]] = remembered("standings", key, dict)
    if missing := lines - by_line.keys():
        rows = list(floor.relevant_runs(plant).filter(line__in=missing))
        part = _floor_of(plant.settings, missing, {row.product for row in rows}, stamps)
        found: dict[str, list[Standing]] = {line: [] for line in missing}
        for standing in follow(part, map(floor.as_dispatched, rows), counted):
            found[standing.dispatched.run.line].append(standing)
        by_line.update(found)
    return [standing for line in sorted(lines) for standing in by_line[line]]


def _with_sources(plant: Plant, stamps: Mapping[str, str]) -> Plant:
    """With its products' own rows, lines and suppliers, where it came without them."""
    if plant.lines:
        return plant
    lines = {row.line for row in _rows("routings", "product", plant.product, stamps)}
    part = _floor_of(plant.settings, lines, plant.product, stamps)
    tables = {name: getattr(part, name) for name in floor.FLOOR_TABLES if name != "changeovers"}
    return plant.replace(**tables, subcontracts=_rows("subcontracts", "product", plant.product, stamps))


def _floor_of(settings: Settings, lines: set[str], products: Collection[str], stamps: Mapping[str, str]) -> Plant:
    tables = {name: _rows(name, "line", [*sorted(lines), ANY], stamps) for name in floor.FLOOR_TABLES[1:]}
    tables["routings"] = tuple(row for row in tables["routings"] if row.product in products)
    return Plant(settings, products=_rows("products", "product", products, stamps), **tables)


def _rows(table: str, column: str, codes: Iterable[str], stamps: Mapping[str, str]) -> tuple[Any, ...]:
    rows = remembered(f"{table} by {column}", stamps.get(table), lambda: _by(column, read_table(table)))
    return tuple(row for code in codes for row in rows.get(code, ()))


def _by(column: str, rows: Iterable[Any]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[getattr(row, column)].append(row)
    return grouped


def _published() -> Any:
    return SavedPlan.objects.filter(in_force=True).values_list("pk", "created_at")
