"""The stock ledger. Stock changes only here, and every change leaves a movement.

A `reference` makes a report safe to repeat: the same one again returns the first movement and changes nothing.
"""

import math
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db import connection
from django.forms import model_to_dict
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.plant import components
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import ComponentReceipt, Drawdown, GoodsReport, Movement, Product, Receipt, Stock
from apps.plant.state import changing, instant, locked, mark_changed, now, on_plant_clock, zone
from apps.plant.stores import batches, insert_rows
from apps.ui import formats

Kind = Movement.Kind
MOST = 1e12  # units; beyond this a float no longer holds fractions of one


def count_stock(product: str, quantity: float, *, reference: str = "", user: Any = None, note: str = "") -> Movement:
    """Set stock to what was found."""
    with locked():
        if first := earlier(Kind.COUNT, reference, product, quantity):
            return first
        if quantity != 0:
            require_positive(quantity)
        stock = _stock_of(product)
        stock.counted_at = now()
        details = {"reference": reference, "user": user, "note": note}
        return _enter(stock, Kind.COUNT, quantity, quantity - stock.quantity, stock.counted_at, details)


def count_many(
    found: Mapping[str, float],
    user: Any = None,
    note: str = "",
    at: datetime | None = None,
    moved_since: Mapping[str, float] = {},
) -> None:
    """A stock upload. It dates every count, and enters those that differ. The caller marks the table as changed.

    A count that was taken earlier, `at`, is brought up to now by what has moved since.
    """
    at = (at or now()).replace(microsecond=0)
    held = dict(Stock.objects.values_list("product__code", "quantity"))
    current = {**found, **{p: max(0.0, tidy(found[p] + moved)) for p, moved in moved_since.items() if p in found}}
    differing = {product: quantity for product, quantity in current.items() if quantity != held.get(product)}
    # In plain SQL: sales wait meanwhile, and thousands of model instances would take ten times as long.
    table = Stock._meta.db_table
    insert_rows(table, ("product_id", "quantity"), [row for row in differing.items() if row[0] not in held])
    with connection.cursor() as cursor:
        changed = [(quantity, product) for product, quantity in differing.items() if product in held]
        cursor.executemany(f"UPDATE {table} SET quantity = %s WHERE product_id = %s", changed)
    for products in batches(found):
        Stock.objects.filter(product__in=products).update(counted_at=at)
    moments = map(connection.ops.adapt_datetimefield_value, (at.replace(tzinfo=UTC), timezone.now()))
    shared = (Kind.COUNT.value, "", note, user and user.pk, *moments)
    insert_rows(
        Movement._meta.db_table,
        ("product", "quantity", "change", "balance", "kind", "reference", "note", "user_id", "at", "recorded_at"),
        [
            (product, found[product], change, quantity, *shared)
            for product, quantity in sorted(differing.items())
            if (change := tidy(quantity - held.get(product, 0)))
        ],
    )


def record_output(product: str, quantity: float, **details: Any) -> Movement:
    """Add to stock, and use up the product's components."""
    with locked():
        movement = move(Kind.OUTPUT, product, require_positive(quantity), **details)
        if not movement.repeated:
            components.use_for(product, quantity, movement.at)
        return movement


def receive_goods(product: str, quantity: float, receipt: Receipt | None = None, **details: Any) -> Movement:
    """Add to stock, and take as much off the receipt that announced the goods."""
    with locked():
        movement = move(Kind.RECEIPT, product, require_positive(quantity), **details)
        if movement.repeated:
            return movement
        report = report_of(movement)
        if receipt is not None:
            expected = Receipt.objects.filter(pk=receipt.pk, product__code=product, quantity__gt=0).first()
            if expected is None:
                raise Conflict(_("That delivery of %(product)s is no longer expected.") % {"product": product})
            with changing("receipts"):
                draw_down(expected, quantity, report)
        return movement


def report_of(movement: Movement, customer: str = "", order: str = "") -> GoodsReport:
    """Keep a new delivery or shipment as one that can be taken back."""
    return GoodsReport.objects.create(
        movement=movement,
        product=movement.product,
        customer=customer,
        order=order,
        quantity=movement.quantity,
        at=instant_of(movement),
        user=movement.user,
    )


def draw_down(row: Any, quantity: float, report: GoodsReport | None = None) -> None:
    """Lower what is open of a receipt or an order: by a delivery or a shipment, or else by cancelling.

    One made here stays when closed, so no upload brings it back.
    """
    if isinstance(row, Receipt):
        named = ("receipts", row.product_id, "", row.reference, row.date)
    elif isinstance(row, ComponentReceipt):
        named = ("component_receipts", row.component_id, "", row.reference, row.date)
    else:
        named = ("orders", row.product_id, row.customer_id, row.order, row.due_date)
    left = max(0.0, tidy(row.quantity - quantity))
    stays = left > 0 or row.local
    Drawdown.objects.create(
        **dict(zip(("table", "product", "customer", "number", "date"), named, strict=True)),
        row=row.pk,
        quantity=min(quantity, row.quantity),
        moved=report is not None,
        at=report.at if report else instant(),
        report=report,
        left=left,
        deleted=None if stays or report is None else _remains(row),
    )
    row.quantity = left
    if stays:
        row.save(update_fields=["quantity"])
    else:
        row.delete()


def expect_receipt(
    product: str, date: date, quantity: float, supplier: str = "", reference: str = "", order_week: str = ""
) -> Receipt:
    """Supply ordered here, such as a confirmed subcontract order."""
    with locked():
        if reference and (first := Receipt.objects.filter(local=True, reference=reference).first()):
            if (first.product_id, first.ordered) != (product, quantity):
                raise _reused(reference)
            return first
        _require_product(product)
        with changing("receipts"):
            return Receipt.objects.create(
                product_id=product,
                date=date,
                quantity=require_positive(quantity),
                ordered=quantity,
                supplier=supplier,
                order_week=order_week,
                reference=reference,
                local=True,
                entered_at=instant(),
            )


def reverse(movement: Movement, *, user: Any = None, note: str = "") -> Movement:
    """Take back a wrong report of output, goods received or goods shipped, once."""
    if movement.kind not in (Kind.OUTPUT, Kind.RECEIPT, Kind.SHIPMENT):
        raise Refused(_("Only output, deliveries and shipments can be taken back. Correct the rest with a count."))
    is_shipment = movement.kind == Kind.SHIPMENT
    kind = Kind.UNSHIPPED if is_shipment else Kind.CORRECTION
    change = movement.quantity if is_shipment else -movement.quantity
    details: dict[str, Any] = {"reference": f"movement-{movement.pk}", "user": user, "note": note}
    with locked():
        back = move(kind, movement.product, change, at=movement.at, counted=_counted_just_after(movement), **details)
        if movement.kind == Kind.OUTPUT and not back.repeated:
            components.use_for(movement.product, change, movement.at)
        return back


def move(
    kind: str,
    product: str,
    change: float,
    *,
    at: datetime | None = None,
    counted: bool = False,
    reference: str = "",
    user: Any = None,
    note: str = "",
) -> Movement:
    """Change stock by a signed quantity. What happened before the last count, or is `counted`, is already in it."""
    quantity = require_positive(abs(change))
    with locked():
        if first := earlier(kind, reference, product, quantity):
            return first
        stock = _stock_of(product)
        at = at and on_plant_clock(at)
        if counted or (at and stock.counted_at and at < stock.counted_at):
            change = 0
        if tidy(stock.quantity + change) < 0:
            figures = {"on_hand": formats.quantity(stock.quantity), "quantity": formats.quantity(quantity)}
            message = _("Only %(on_hand)s of %(product)s is on hand, so %(quantity)s cannot be taken out.")
            raise Conflict(message % (figures | {"product": product}))
        return _enter(stock, kind, quantity, change, at or now(), {"reference": reference, "user": user, "note": note})


def earlier(kind: str, reference: str, product: str, quantity: float | None) -> Movement | None:
    """The movement already recorded under this reference, if any."""
    first = Movement.objects.filter(kind=kind, reference=reference).first() if reference else None
    if first is not None:
        if first.product != product or quantity not in (None, first.quantity):
            raise _reused(reference)
        first.repeated = True
    return first


def last_counts() -> dict[str, datetime]:
    """When each product was last counted, as an aware moment."""
    here = zone()
    counts = Stock.objects.values_list("product__code", "counted_at")
    return {product: at.replace(tzinfo=here) for product, at in counts if at}


def instant_of(movement: Movement, plant_zone: ZoneInfo | None = None) -> datetime:
    recorded = timezone.make_naive(movement.recorded_at, plant_zone or zone())
    return recorded if timedelta() <= recorded - movement.at < timedelta(seconds=1) else movement.at


def require_positive(quantity: float) -> float:
    if not (math.isfinite(quantity) and 0 < tidy(quantity) <= MOST):
        raise Refused(_("The quantity must be above 0, and at most %(most)s.") % {"most": formats.number(MOST)})
    return quantity


def _counted_just_after(movement: Movement) -> bool:
    """Whether the last count followed it in the same second, as everything does on a plant whose clock is stopped."""
    counts = Movement.objects.filter(kind=Kind.COUNT, product=movement.product, at=movement.at, pk__gt=movement.pk)
    return _stock_of(movement.product).counted_at == movement.at and counts.exists()


def _remains(row: Any) -> dict[str, Any]:
    """What it takes to bring back a deleted order or receipt, and to tell whether an upload has done so."""
    return {"fields": model_to_dict(row, exclude=["id", "quantity"]), "newest_row": type(row).objects.latest("pk").pk}


def _require_product(product: str) -> None:
    if not Product.objects.filter(code=product).exists():
        raise Refused(_("There is no product “%(product)s”.") % {"product": product})


def _stock_of(product: str) -> Stock:
    if stock := Stock.objects.filter(product__code=product).first():
        return stock
    _require_product(product)
    return Stock(product_id=product)


def _enter(stock: Stock, kind: str, quantity: float, change: float, at: datetime, details: dict[str, Any]) -> Movement:
    stock.quantity = tidy(stock.quantity + change)
    stock.save()
    mark_changed("stock")
    return Movement.objects.create(
        product=stock.product_id,
        kind=kind,
        quantity=quantity,
        change=tidy(change),
        balance=stock.quantity,
        at=at,
        **details,
    )


def _reused(reference: str) -> Conflict:
    message = _("The reference “%(reference)s” was already used for another product or quantity.")
    return Conflict(message % {"reference": reference})
