"""The ERP's stock list as a count of every product, taken at the snapshot's moment."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from apps.erp.context import SnapshotContext
from apps.operations.live.selectors.supply import uncounted_output
from apps.operations.models import Output
from apps.plant import ledger, state
from apps.plant.fields import tidy
from apps.plant.models import Component, Drawdown, Movement, Stock
from apps.plant.stores import Row, batches
from lotline.model.messages import say
from lotline.tables import Level
from lotline.tables.faults import some

Kind = Movement.Kind
SIGNS: dict[str, int] = {Kind.OUTPUT: 1, Kind.RECEIPT: 1, Kind.SHIPMENT: -1, Kind.CORRECTION: -1, Kind.UNSHIPPED: 1}


def made_until(as_of: datetime) -> dict[str, float]:
    """By product: the plan's output from its last count up to this moment, which nobody has recorded."""
    if not (uncounted := uncounted_output(ledger.last_counts())):
        return {}
    later = uncounted_output(dict.fromkeys(uncounted, as_of.replace(tzinfo=state.zone())))
    return {product: units - later.get(product, 0.0) for product, units in uncounted.items()}


def count(
    context: SnapshotContext, rows: Sequence[Row], made: Mapping[str, float], first: bool, user: Any, note: str
) -> None:
    """A count taken here after the snapshot's moment stands. Before the `first` snapshot, only one that was typed in:
    a file's figures are dated by their upload, and may be of any age.
    """
    as_of, zone = context.as_of, ZoneInfo(context.plant.settings.time_zone)
    held = {
        product: (units, at)
        for product, units, at in Stock.objects.values_list("product__code", "quantity", "counted_at")
    }
    later = set() if first else {product for product, (_, at) in held.items() if at and at > as_of}
    moved: dict[str, float] = defaultdict(float)
    entered: dict[str, float] = defaultdict(float)  # less than `moved` where a later count held it already
    for movement in Movement.objects.filter(at__gt=as_of - timedelta(seconds=1)).exclude(kind=Kind.COUNT, note__gt=""):
        if ledger.instant_of(movement, zone) <= as_of:
            continue
        if movement.kind != Kind.COUNT:
            moved[movement.product] += SIGNS[movement.kind] * movement.quantity
            entered[movement.product] += movement.change
        elif movement.user_id:
            later.add(movement.product)

    found = dict.fromkeys(context.plant.product, 0.0)
    for row in rows:
        found[row.product] += row.quantity
    kept = later.union(context.spared.get("stock", ()))
    found = {product: tidy(units) for product, units in found.items() if product not in kept}
    ledger.count_many(found, user, note, as_of, moved)

    for product, units in found.items():
        before, counted_at = held.get(product, (0.0, None))
        correction = tidy(max(0.0, units + moved.get(product, 0.0)) - before)
        context.journal.counts[product] = correction, counted_at.isoformat() if counted_at else None
        if counted_at is None or counted_at <= as_of:
            presumed = max(0.0, tidy(made.get(product, 0.0)))
            context.findings.balances[product] = tidy(before - entered.get(product, 0) + presumed - units), presumed
    if later:
        cause = say(
            "These were counted here after the snapshot, and keep that count: %(rows)s.", rows=some(sorted(later))
        )
        context.warn(cause, "stock", Level.NOTE)


def uncount(counts: Mapping[str, tuple[float, str | None]], as_of: datetime, user: Any, note: str) -> int:
    """Take back the corrections, and keep what has moved since. Returns how many products have been counted anew."""
    held = dict(Stock.objects.filter(counted_at=as_of.replace(microsecond=0)).values_list("product__code", "quantity"))
    found = {product: max(0.0, tidy(held[product] - counts[product][0])) for product in counts if product in held}
    ledger.count_many(found, user, note)
    dated: dict[str | None, list[str]] = defaultdict(list)
    for product in found:
        dated[counts[product][1]].append(product)
    for counted_at, products in dated.items():
        for batch in batches(products):
            Stock.objects.filter(product__in=batch).update(counted_at=counted_at)
    Stock.objects.filter(counted_at=None, quantity=0).delete()
    return len(counts) - len(found)


def count_components(context: SnapshotContext, rows: Sequence[Row], first: bool) -> None:
    """Output and deliveries after the snapshot's moment still count."""
    as_of, moved = context.as_of, defaultdict[str, float](float)
    made: dict[str, float] = defaultdict(float)
    for report in Output.objects.filter(at__gt=as_of.replace(tzinfo=state.zone())).select_related("run"):
        made[report.run.product] += report.quantity
    for recipe in context.plant.recipes:
        moved[recipe.component] -= made.get(recipe.product, 0.0) * recipe.quantity
    for entry in Drawdown.objects.filter(table="component_receipts", moved=True, at__gt=as_of):
        moved[entry.product] += (entry.report or entry).quantity  # more may have come than was open
    found = {row.component: row.stock or 0.0 for row in rows}
    listed = Component.objects.exclude(code__in=context.spared.get("components", ()))
    counted = [row for row in listed if first or not row.counted_at or row.counted_at <= as_of]
    for row in counted:
        units = tidy(found.get(row.code, 0.0) + moved[row.code])
        row.stock, row.overdrawn, row.counted_at = max(0.0, units), max(0.0, -units), as_of.replace(microsecond=0)
    context.journal.save(counted, ["stock", "overdrawn", "counted_at"])
