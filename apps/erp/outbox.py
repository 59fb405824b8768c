"""What the ERP should know of, as files. Each is the whole list as it stands, and is replaced in one step."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from apps.erp.folder import note_trouble
from apps.erp.open_lists import LISTS, ORDERS
from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.now import floor_now
from apps.operations.models import FloorRun
from apps.planning.selectors import plan_in_force
from apps.plant import state
from apps.plant.state import snapshot, today
from lotline.model.messages import say
from lotline.model.periods import period_span, week_label
from lotline.tables import csv_bytes

OUTBOX = "outbox"
Rows = Iterator[tuple[Any, ...]]


def write(folder: Path) -> None:
    with snapshot():
        files = {f"{name}.csv": csv_bytes(headings.split(), list(rows())) for name, (headings, rows) in FILES.items()}
    try:
        (folder / OUTBOX).mkdir(exist_ok=True)
        for name, content in files.items():
            target, draft = folder / OUTBOX / name, folder / OUTBOX / f".{name}"
            if not target.exists() or target.read_bytes() != content:
                draft.write_bytes(content)
                draft.replace(target)
    except OSError as error:
        note_trouble(
            "outbox", say("The outbox cannot be written: %(reason)s", reason=str(error)) if folder.is_dir() else None
        )
    else:
        note_trouble("outbox", None)


def _runs() -> Rows:
    """With the numbers, times and quantities of the dispatch list. The numbers stay from plan to plan."""
    zone = state.zone()
    open_runs = set(FloorRun.objects.filter(planned=True, finished=False, settled=None).values_list("pk", flat=True))
    _plant, standings = floor_now()
    for standing in sorted(standings, key=lambda standing: (standing.dispatched.run.line, standing.start)):
        entry = standing.dispatched
        if entry.number in open_runs and standing.quantity:
            times = (at.astimezone(zone).isoformat() for at in (standing.start, standing.end))
            yield entry.number, entry.run.line, entry.run.product, *times, standing.quantity


def _purchases() -> Rows:
    kind = LISTS["receipts"]
    for row in kind.awaited():
        yield kind.own_number(row), "confirmed", row.product_id, row.supplier, row.order_week, row.date, row.quantity
    if plan := plan_in_force():
        confirmed = floor.confirmed_since(plan)
        for row in plan.purchases.filter(order_week__gte=week_label(today())):
            if (key := (row.product, row.supplier, row.order_week)) not in confirmed:
                yield None, "planned", *key, period_span(row.arrival_week)[0], row.quantity


def _component_orders() -> Rows:
    kind = LISTS["component_receipts"]
    for row in kind.awaited().select_related("component"):
        yield kind.own_number(row), row.component_id, row.component.supplier, row.date, row.quantity


def _bookings() -> Rows:
    for row in ORDERS.awaited().select_related("booking"):
        yield (
            row.order,
            row.customer_id,
            row.product_id,
            row.quantity,
            row.due_date,
            row.kind or "regular",
            row.reference,
            row.booking.customer_reference if hasattr(row, "booking") else "",
        )


FILES = {
    "runs": ("run line product start end quantity", _runs),
    "purchases": ("reference status product supplier order_week date quantity", _purchases),
    "component_orders": ("reference component supplier date quantity", _component_orders),
    "bookings": ("order customer product quantity due_date kind reference customer_reference", _bookings),
}
