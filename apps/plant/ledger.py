"""The stock ledger. Stock changes only here and in `stocktaking`, and every change leaves a movement.

A `reference` makes a report safe to repeat: the same one again returns the first movement and changes nothing.
"""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db import connection
from django.db.models import Q
from django.forms import model_to_dict
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.plant import components, stock
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Batch, ComponentReceipt, Drawdown, GoodsReport, Movement, Receipt, Stock
from apps.plant.state import changing, instant, locked, mark_changed, now, on_plant_clock, zone
from apps.plant.stores import batches as chunks
from apps.plant.stores import insert_rows
from apps.ui import formats
from lotline.model import batches, records
from lotline.model.batches import UNDATED, Batches

Kind = Movement.Kind
DECISIONS = (Kind.RELEASED, Kind.HELD, Kind.REJECTED)  # of a planner, on a batch
MOST = 1e12  # units; beyond this a float no longer holds fractions of one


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
        stock.product_named(product)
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
        counted = _counted_just_after(movement) or _was_presumed(movement)
        back = move(kind, movement.product, change, at=movement.at, counted=counted, undoes=movement, **details)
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
    of_planned_run: bool = False,
    made: Batches | None = None,
    undoes: Movement | None = None,
    reference: str = "",
    user: Any = None,
    note: str = "",
) -> Movement:
    """Change stock by a signed quantity. What happened before the last count, or is `counted`, is already in it.

    What comes in is dated by its product's terms, unless it was `made` on other days.
    What goes out is the released stock that ends first.
    """
    quantity = require_positive(abs(change))
    with locked():
        if first := earlier(kind, reference, product, quantity):
            return first
        terms = stock.product_named(product)
        is_late = at is not None and _is_in_stock(product, on_plant_clock(at), of_planned_run)
        at = on_plant_clock(at) if at else now()
        parts: Batches
        if counted or is_late:
            parts = {}
        elif undoes and undoes.change:
            parts = _taken_back(undoes)
        elif change > 0:
            parts = made or {UNDATED if undoes else batches.made_on(terms, at.date()): quantity}
        elif undoes:
            parts = _out_of_stock(product, {batches.made_on(terms, at.date()): change})
        else:
            parts = _shipped(terms, quantity, at.date())
        return enter(kind, product, quantity, parts, at, reference=reference, user=user, note=note)


def enter(kind: str, product: str, quantity: float, change: Batches, at: datetime, **details: Any) -> Movement:
    """Under the lock: change some of a product's batches, and note that in the ledger."""
    before = stock.batches_of(product)
    after = batches.changed(before, change)
    balance = tidy(batches.total(after))
    Stock.objects.update_or_create(product_id=product, defaults={"quantity": balance})
    store_batches({product: after}, {product: before})
    mark_changed("stock")
    return Movement.objects.create(
        product=product,
        kind=kind,
        quantity=quantity,
        change=tidy(batches.total(change)),
        balance=balance,
        batches=batches.to_json(change),
        at=at,
        **details,
    )


def change_of(movement: Movement) -> Batches:
    """What a movement did to each batch."""
    return batches.with_undated(batches.from_json(movement.batches), movement.change)


def earlier(kind: str, reference: str, product: str, quantity: float | None) -> Movement | None:
    """The movement already recorded under this reference, if any."""
    first = Movement.objects.filter(kind=kind, reference=reference).first() if reference else None
    if first is not None:
        if first.product != product or quantity not in (None, first.quantity):
            raise _reused(reference)
        first.repeated = True
    return first


def last_counts(plant_zone: ZoneInfo | None = None) -> dict[str, datetime]:
    """By product: the aware moment up to which its stock holds all planned runs' output: mostly its last count."""
    here = plant_zone or zone()
    counts = Stock.objects.values_list("product__code", "counted_at", "presumed_until")
    return {product: max(filter(None, moments)).replace(tzinfo=here) for product, *moments in counts if any(moments)}


def last_stocktakes() -> dict[str, datetime]:
    """By product: the aware moment of its last count, which also holds output that no run was planned for."""
    here = zone()
    return {
        code: at.replace(tzinfo=here) for code, at in Stock.objects.values_list("product__code", "counted_at") if at
    }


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
    return Stock.objects.filter(product__code=movement.product, counted_at=movement.at).exists() and counts.exists()


def _was_presumed(movement: Movement) -> bool:
    """Whether it reported output that had been taken into stock as presumed."""
    taken_in = Stock.objects.filter(product__code=movement.product, presumed_until__gt=movement.at)
    return movement.kind == Kind.OUTPUT and not movement.change and taken_in.exists()


def _is_in_stock(product: str, at: datetime, of_planned_run: bool) -> bool:
    """Whether the stock already allows for what happened at that moment."""
    later = Q(counted_at__gt=at)
    if of_planned_run:  # no other output is presumed
        later |= Q(presumed_until__gt=at)
    return Stock.objects.filter(later, product__code=product).exists()


def _remains(row: Any) -> dict[str, Any]:
    """What it takes to bring back a deleted order or receipt, and to tell whether an upload has done so."""
    return {"fields": model_to_dict(row, exclude=["id", "quantity"]), "newest_row": type(row).objects.latest("pk").pk}


def _shipped(terms: records.Product, quantity: float, day: date) -> Batches:
    there = stock.batches_of(terms.product)
    fit = batches.shippable(terms, there, day)
    if tidy(batches.total(fit) - quantity) < 0:
        message = _too_little(terms.product, batches.total(fit), quantity)
        rest = tidy(batches.total(there) - batches.total(fit))
        if rest:
            message += " " + _("Another %(quantity)s is held or too old.") % {"quantity": formats.quantity(rest)}
        raise Conflict(message)
    return batches.negated(batches.first_units(fit, quantity))


def _taken_back(movement: Movement) -> Batches:
    """The opposite of a movement. Its batch is followed through what planners have decided on it since."""
    if movement.change < 0:
        return batches.negated(change_of(movement))
    own = change_of(movement)
    for decision in Movement.objects.filter(product=movement.product, kind__in=DECISIONS, pk__gt=movement.pk).order_by(
        "pk"
    ):
        change = change_of(decision)
        source = min(change, key=change.__getitem__)
        units = min(own.get(source, 0.0), -change[source])
        own = batches.added(own, {dates: math.copysign(units, part) for dates, part in change.items()})
    return _out_of_stock(movement.product, batches.negated(own))


def _out_of_stock(product: str, change: Batches) -> Batches:
    """What taking these units out does to the batches. Where one has shipped meanwhile, the others stand in."""
    there = stock.batches_of(product)
    quantity = -batches.total(change)
    if tidy(batches.total(there) - quantity) < 0:
        raise Conflict(_too_little(product, batches.total(there), quantity))
    return batches.added(batches.changed(there, change), batches.negated(there))


def _too_little(product: str, on_hand: float, quantity: float) -> str:
    figures = {"on_hand": formats.quantity(on_hand), "quantity": formats.quantity(quantity), "product": product}
    return _("Only %(on_hand)s of %(product)s is on hand, so %(quantity)s cannot be taken out.") % figures


def store_batches(after: Mapping[str, Batches], before: Mapping[str, Batches]) -> None:
    """Write the dated batches of products whose row of stock exists."""
    dated = [product for product in after if {*after[product], *before.get(product, ())} - {UNDATED}]
    for products in chunks(dated):
        ids = dict(Stock.objects.filter(product__in=products).values_list("product", "pk"))
        Batch.objects.filter(stock__in=ids.values()).delete()
        rows = [
            (ids[product], *map(connection.ops.adapt_datefield_value, dates), units)
            for product in products
            for dates, units in after[product].items()
            if dates != UNDATED
        ]
        insert_rows(Batch._meta.db_table, ("stock_id", "released", "expires", "quantity"), rows)


def _reused(reference: str) -> Conflict:
    message = _("The reference “%(reference)s” was already used for another product or quantity.")
    return Conflict(message % {"reference": reference})
