"""How the floor stands: the dispatched runs, with what has been recorded for them."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Sum

from apps.operations.models import ConfirmedPurchase, FloorRun, Output
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import bulk, components, ledger, state
from apps.plant.models import Component, Recipe, ResourceNeed, Stock
from apps.plant.tables import kept_table, read_table
from lotline.model.calendar import Calendar
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.projection.following import follow
from lotline.projection.progress import Dispatched, Standing
from lotline.projection.standstills import Waits
from lotline.replanning.carry_over import carry_over as carry

CALENDAR_TABLES = ("lines", "shifts", "downtime", "overtime", "optional_shifts", "shift_decisions")
LINE_TABLES = (*CALENDAR_TABLES, "routings", "changeovers")
FLOOR_TABLES = ("products", *LINE_TABLES)
HINDERING_TABLES = ("bans", "pinned_runs", "tanks")  # a ban or a full tank stops a run, unless it is pinned
RESOURCE_TABLES = ("resource_needs", "resources", "resource_outages")
STAMP = "floor"  # touched whenever a dispatched run or its records change
# For how long output that nobody recorded is followed, for its components' sake.
UNCOUNTED_COMPONENTS = timedelta(weeks=8)


def now() -> datetime:
    """The plant's clock, in UTC."""
    settings = state.plant_settings()
    if settings.start_date is None:
        return datetime.now(UTC).replace(microsecond=0)
    return state.now(settings).replace(tzinfo=ZoneInfo(settings.time_zone)).astimezone(UTC)


def floor_plant(line: str | None = None) -> Plant:
    """Only the tables that time runs: demand is far larger and not needed.

    Given a `line`, it has only that one, unless lines need crews, tools or bulk and so may hold each other up.
    """
    with state.snapshot():
        stamps = state.stamps()
        tables: dict[str, Any] = {name: kept_table(name, stamps) for name in (*FLOOR_TABLES, *HINDERING_TABLES)}
        shared = resource_tables() | bulk_tables()
        settings = state.plant_settings()
    if line is not None and not shared:
        tables |= {name: tuple(row for row in tables[name] if row.line in (line, ANY)) for name in LINE_TABLES}
    return Plant(settings, **tables, **shared).with_clock_stopped()


def floor_calendar() -> Calendar:
    """When the lines are open, as the tables stand now."""
    tables: dict[str, Any] = {name: read_table(name) for name in CALENDAR_TABLES}
    return Plant(state.plant_settings(), **tables).with_clock_stopped().calendar


def resource_tables() -> dict[str, Any]:
    """By name. None of them, where no line needs a crew or tool."""
    return {name: read_table(name) for name in RESOURCE_TABLES} if ResourceNeed.objects.exists() else {}


def bulk_tables() -> dict[str, Any]:
    """By name: the recipes that name products, and those products' stock and receipts. None, where there are none."""
    codes = sorted(set(bulk.recipes().values_list("component", flat=True)))
    if not codes:
        return {}
    return {
        "recipes": read_table("recipes", component__in=codes),
        "stock": (*read_table("stock", product__in=codes), *bulk.overdrawn_rows(codes)),
        "receipts": read_table("receipts", product__in=codes),
    }


def with_overdrafts(plant: Plant) -> Plant:
    """Today's plant with what recorded output has used beyond the stock of bulk. Runs are followed on that."""
    overdrawn = bulk.overdrawn_rows(plant.semi_finished.products)
    if not overdrawn:
        return plant
    return plant.replace(stock=(*(row for row in plant.stock if row.quantity >= 0), *overdrawn))


def as_stored(waits: Waits) -> list[list[str]]:
    return [[begin.isoformat(), end.isoformat()] for begin, end in waits]


def _as_waits(stored: list[list[str]]) -> Waits:
    return tuple((datetime.fromisoformat(begin), datetime.fromisoformat(end)) for begin, end in stored)


def as_dispatched(row: FloorRun) -> Dispatched:
    changeover = (row.changeover_start, row.changeover_end)
    run = Run(
        row.line, row.product, row.start, row.end, row.quantity, *changeover, "running" if row.under_way else None
    )
    records = (row.made, row.reported_at, row.finished)
    waits = _as_waits(row.waits)
    entry = Dispatched(run, row.rate, *records, row.released_at, row.settled, row.pk, waits, row.waits_until)
    return entry._replace(starved=row.starved, outage_waits=_as_waits(row.outage_waits))


def as_known_at(rows: dict[int, FloorRun], moment: datetime) -> list[Dispatched]:
    """The floor without what was entered since."""
    entries = {pk: as_dispatched(row) for pk, row in rows.items()}
    for pk, row in rows.items():
        if row.settled_at and row.settled_at > moment:
            entries[pk] = entries[pk]._replace(settled=None)
    changed = Output.objects.filter(recorded_at__gt=moment).values("run")
    earlier = Q(outputs__recorded_at__lte=moment)
    reports = FloorRun.objects.filter(pk__in=changed).annotate(
        made_then=Sum("outputs__quantity", filter=earlier, default=0),
        reported_then=Max("outputs__at", filter=earlier),
        ended_then=Max("outputs__at", filter=earlier & Q(outputs__finished=True)),
    )
    for pk, made, reported_at, ended_at in reports.values_list("pk", "made_then", "reported_then", "ended_then"):
        if pk in entries:
            entries[pk] = entries[pk]._replace(made=made, reported_at=reported_at, finished=ended_at is not None)
    return list(entries.values())


def relevant_runs(plant: Plant) -> QuerySet[FloorRun]:
    """Leaves out history, but for this week's, each line's last run, and output that is in no record and no count."""
    monday = datetime.combine(plant.calendar.monday, time(), plant.calendar.zone)
    last_ends = FloorRun.objects.exclude(settled=None).values("line").annotate(last=Max("end")).values("last")
    # Output that was recorded while the plan in force was a draft comes off that plan's lots, in later weeks too.
    since_draft = Exists(SavedPlan.objects.filter(in_force=True, created_at__lte=OuterRef("settled_at")))
    recent = Q(settled=None) | Q(end__gte=monday) | Q(end__in=last_ends) | Q(since_draft, planned=False)
    return FloorRun.objects.filter(recent | _uncounted(monday))


def _uncounted(monday: datetime) -> Q:
    # Counts are dated on the plant's clock and runs in UTC: a day's margin covers any time zone.
    later_count = Stock.objects.filter(product=OuterRef("product"), counted_at__gt=OuterRef("end") + timedelta(days=1))
    counted_before = Component.objects.filter(
        code=OuterRef("component"), counted_at__lte=OuterRef(OuterRef("end")) + timedelta(days=1)
    )
    unspent = Recipe.objects.filter(Exists(counted_before), product=OuterRef("product"))
    bulk_counted = Stock.objects.filter(
        product=OuterRef("component"), counted_at__gt=OuterRef(OuterRef("end")) + timedelta(days=1)
    )
    unspent_bulk = bulk.recipes().filter(~Exists(bulk_counted), product=OuterRef("product"))
    has_unspent = Q(Exists(unspent), end__gte=monday - UNCOUNTED_COMPONENTS) | Q(Exists(unspent_bulk))
    return Q(finished=False) & (~Q(Exists(later_count)) | has_unspent)


def standings(plant: Plant, runs: QuerySet[FloorRun] | None = None, line: str | None = None) -> list[Standing]:
    rows = relevant_runs(plant) if runs is None else runs
    if len(plant.lines) == 1:
        rows = rows.filter(line=plant.lines[0].line)
    followed = follow(plant, map(as_dispatched, rows), ledger.last_counts(plant.calendar.zone))
    return [standing for standing in followed if line in (None, standing.dispatched.run.line)]


def inputs_taken_at(saved: SavedPlan) -> datetime:
    """On the real clock. A job reads them when it starts, and a draft made from another is dated as that one."""
    return saved.started_at or saved.created_at


def confirmed_since(saved: SavedPlan) -> set[tuple[str, str, str]]:
    """The product, supplier and order week of each of the plan's `confirmations`."""
    return set(confirmations(saved).values_list("product", "supplier", "order_week"))


def confirmations(saved: SavedPlan) -> QuerySet[ConfirmedPurchase]:
    """The plan's purchases that have become receipts. Earlier confirmations were among its inputs."""
    return ConfirmedPurchase.objects.filter(confirmed_at__gt=inputs_taken_at(saved))


def carry_over(saved: SavedPlan, plant: Plant, rationed: bool = True) -> tuple[Plant, Plan]:
    """Today's plant and the plan in force, brought up to now with what the floor has recorded."""
    plant = plant.with_clock_stopped()
    with state.snapshot():
        plant = with_overdrafts(plant)
        floor = [as_dispatched(row) for row in relevant_runs(plant)]
        counted, confirmed = components.last_counts() | ledger.last_counts(), confirmed_since(saved)
        stocktakes = ledger.last_stocktakes()
    return carry(plant, load_plan(saved), load_inputs(saved), floor, counted, confirmed, rationed, stocktakes)
