"""What the plan in force will still deliver, for promising dates to customers."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime

from apps.operations import floor
from apps.operations.models import FloorRun
from apps.planning.models import Supply
from apps.planning.selectors import plan_in_force
from apps.plant import state
from apps.plant.models import Stock
from lotline.periods import week_label


def planned_supply(products: Collection[str] | None = None) -> dict[str, list[tuple[date, float]]] | None:
    """By product: quantities, and the day by whose end each is in stock. None where no plan is in force.

    It leaves out what is in stock or among the receipts already, and purchases whose order week passed unconfirmed.
    """
    plan = plan_in_force()
    if plan is None:
        return None
    today = state.today()
    wanted = {} if products is None else {"product__in": products}
    supply: dict[str, dict[date, float]] = defaultdict(lambda: defaultdict(float))

    later = Supply.objects.filter(plan=plan, week__gte=week_label(today), **wanted).exclude(source="run")
    rows = list(later.values_list("product", "origin", "week", "source", "date", "quantity"))
    confirmed = floor.confirmed_since(plan) if any(row[3] == "purchase" for row in rows) else set()
    for product, origin, week, source, day, quantity in rows:
        if source != "purchase" or (product, origin, week) not in confirmed:
            supply[product][max(day, today)] += quantity

    runs = FloorRun.objects.filter(finished=False, **wanted).only(
        "product", "made", "settled", "accrual", "start", "end"
    )
    counts = dict(Stock.objects.filter(**wanted).exclude(counted_at=None).values_list("product", "counted_at"))
    zone = floor.zone()
    for run in runs:
        counted = counts.get(run.product)
        for day, quantity in _to_come(run, counted and counted.replace(tzinfo=zone)):
            supply[run.product][max(day, today)] += quantity
    return {product: sorted(days.items()) for product, days in supply.items()}


def _to_come(run: FloorRun, counted: datetime | None) -> Iterator[tuple[date, float]]:
    """The run's output beyond what is recorded or was there to be counted."""
    if counted and counted >= run.end:
        return
    held = run.made
    for text, total in run.accrual:
        day, total = date.fromisoformat(text), total if run.settled is None else min(total, run.settled)
        if counted and counted > run.start and day <= counted.date():
            # The count holds some of that day's output. Promising none of it errs on the safe side.
            held = max(held, total)
        if total > held:
            yield day, total - held
            held = total
