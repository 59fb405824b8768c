"""What the plan in force will still deliver, for promising dates to customers. Every sales look-up reads it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from apps.operations import floor
from apps.operations.models import ConfirmedPurchase, FloorRun, Output
from apps.planning.models import SavedPlan, Supply
from apps.plant import ledger, state
from apps.plant.models import Stock
from apps.ui.prepared import fetch
from lotline.model.periods import monday_of, week_label
from lotline.model.plant import Plant
from lotline.projection.progress import accrual

OPEN_HOURS = {"shifts", "downtime", "overtime"}  # tables


def planned_supply(products: Collection[str] | None = None) -> dict[str, list[tuple[date, float]]] | None:
    """By product: quantities, and the day by whose end each is in stock. None where no plan is in force.

    It leaves out what is in stock or among the receipts already, and purchases whose order week passed unconfirmed.
    """
    if not (in_force := fetch(_in_force)):
        return None
    [(plan,)], settings = in_force, state.plant_settings()
    today, zone = state.today(settings), ZoneInfo(settings.time_zone)
    wanted = {} if products is None else {"product__in": products}
    supply: dict[str, dict[date, float]] = defaultdict(lambda: defaultdict(float))

    rows = fetch(_lots_and_purchases, plan_id=plan, week__gte=week_label(today), **wanted)
    confirmed = set()
    if any(row[3] == "purchase" for row in rows) and fetch(_confirmed, order_week__gte=week_label(today), **wanted):
        confirmed = floor.confirmed_since(SavedPlan.objects.get(pk=plan))
    made = _made_of_lots(plan, today, zone) if any(row[2:4] == (week_label(today), "lot") for row in rows) else {}
    for product, origin, week, source, day, quantity in rows:
        if source == "lot":
            quantity -= made.get((product, origin, week), 0.0)
        if quantity > 0 and (source != "purchase" or (product, origin, week) not in confirmed):
            supply[product][max(day, today)] += quantity

    runs = fetch(_open_runs, **wanted)
    counts = {product: at.replace(tzinfo=zone) for product, at in fetch(_counts, **wanted)} if runs else {}
    for product, *run in runs:
        for day, quantity in _to_come(counts.get(product), *run):
            supply[product][max(day, today)] += quantity
    return {product: sorted(days.items()) for product, days in supply.items()}


def update_expected_output(plant: Plant) -> None:
    """Note when the runs of the plant's lines now deliver, so that promises allow for delays before any re-plan."""
    calendar, runs = plant.calendar, floor.relevant_runs(plant)
    expected, counts = {}, ledger.last_counts()
    for standing in floor.standings(plant, runs):
        run, made = standing.dispatched.run, standing.output
        days = [(min(standing.end.astimezone(calendar.zone).date(), calendar.first_day), made)] if made else []
        if run.product in counts and (in_stock := made - standing.presumed) > standing.dispatched.made + 1e-3:
            days.insert(0, (counts[run.product].date(), in_stock))  # or it would be on hand and still to come
        if standing.state != "over":
            start = max(standing.start, calendar.start)
            rest = run._replace(start=start, end=max(start, standing.end), quantity=run.quantity - made)
            days += [(day, made + units) for day, units in accrual(calendar, rest)]
        expected[standing.dispatched.number] = [[day.isoformat(), round(units, 3)] for day, units in days]
    stored = runs.filter(line__in=plant.line).values_list("pk", "accrual")
    changed = [FloorRun(pk=pk, accrual=expected[pk]) for pk, days in stored if expected.get(pk, days) != days]
    FloorRun.objects.bulk_update(changed, ["accrual"], batch_size=100)


def follow_open_hours(tables: frozenset[str], **_kwargs: Any) -> None:
    """Receives `data_changed`."""
    if tables & OPEN_HOURS and FloorRun.objects.exists():
        with state.locked():
            update_expected_output(floor.floor_plant())


def _made_of_lots(plan: int, today: date, zone: ZoneInfo) -> dict[tuple[str, str, str], float]:
    """By product, line and week. A week that has no clock times has no runs either, so its output comes unplanned."""
    reports = Output.objects.filter(
        run__planned=False,
        recorded_at__gt=floor.inputs_taken_at(SavedPlan.objects.get(pk=plan)),
        at__gte=datetime.combine(monday_of(today), time(), zone),
    )
    made: dict[tuple[str, str, str], float] = defaultdict(float)
    for product, line, units in reports.values_list("run__product", "run__line", "quantity"):
        made[product, line, week_label(today)] += units
    return made


def _to_come(
    counted: datetime | None, made: float, start: datetime, days: list[tuple[str, float]]
) -> Iterator[tuple[date, float]]:
    """A run's output beyond what is recorded or was there to be counted."""
    held = made
    for text, total in days:
        day = date.fromisoformat(text)
        if counted and counted > start and day <= counted.date():
            # The count holds some of that day's output. Promising none of it errs on the safe side.
            held = max(held, total)
        if total > held:
            yield day, total - held
            held = total


def _in_force() -> Any:
    return SavedPlan.objects.filter(in_force=True).values_list("pk")


def _lots_and_purchases() -> Any:
    return Supply.objects.exclude(source="run").values_list("product", "origin", "week", "source", "date", "quantity")


def _confirmed() -> Any:
    return ConfirmedPurchase.objects.values_list("pk")


def _open_runs() -> Any:
    return FloorRun.objects.filter(finished=False).values_list("product", "made", "start", "accrual")


def _counts() -> Any:
    return Stock.objects.exclude(counted_at=None).values_list("product", "counted_at")
