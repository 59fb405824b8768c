"""Giving an order that was made here its number in the ERP, which makes it one with the rows uploaded under it."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.accounts.models import AuditEntry
from apps.demand.models import Order
from apps.plant.errors import Conflict
from apps.ui import formats
from lotline.model.tolerances import UNIT_NOISE

_AUDITED = ("order", "quantity", "due_date", "kind", "penalty_factor")  # all that it takes to bring a row back


def uploaded_as(number: str, customer: str, products: Collection[str]) -> QuerySet[Order]:
    return Order.objects.filter(local=False, order=number, customer__code=customer, product__code__in=products)


def renumber(user: Any, order: Order, number: str) -> None:
    """Under the lock. The number is the whole order's, but for lines that the ERP has numbered apart.

    An uploaded row makes way only for a line of its own quantity, and comes back if the number is changed again.
    """
    together = Order.objects.filter(
        local=True, order=order.order, customer__code=order.customer_id, reference=order.reference
    )
    lines = list(together.order_by("due_date", "pk"))
    for line in lines:
        _bring_back(user, line)
    for product in sorted({line.product_id for line in lines}):
        rows = list(uploaded_as(number, order.customer_id, [product]).order_by("due_date", "pk"))
        for line, row in _pairs([line for line in lines if line.product_id == product], rows):
            absorb(user, line, row)
    together.update(reference=number)
    order.reference = number


def absorb(user: Any, line: Order, row: Order) -> None:
    """Delete an uploaded row, because `line` stands for it from now on."""
    values = {name: getattr(row, name) for name in _AUDITED}
    audit.record(user, audit.Action.DELETED, "orders", row.order, values | {"joined_to": _name(line)})
    row.delete()


def _pairs(lines: Sequence[Order], rows: Sequence[Order]) -> list[tuple[Order, Order]]:
    """Of one product: each line with the uploaded rows that are the same goods. The ERP's other lines stay."""
    pairs = []
    free = list(rows)
    unpaired = []
    for line in lines:
        fitting = [row for row in free if _is_as_large(line, row.quantity)]
        if fitting:
            nearest = min(fitting, key=lambda row: abs(row.due_date - line.due_date))
            free.remove(nearest)
            pairs.append((line, nearest))
        elif line.quantity:
            unpaired.append(line)
    if not (free and unpaired):
        return pairs
    theirs = sum(row.quantity for row in free)
    ours = sum(line.quantity for line in unpaired)
    if abs(theirs - ours) < UNIT_NOISE:  # one side has split what the other has whole
        return pairs + [(unpaired[0], row) for row in free]
    refusal = _(
        "Order %(order)s has %(theirs)s of %(product)s open, and this booking has %(ours)s. Check the number. "
        "If they are the same order, give the booking that quantity too."
    )
    figures = {"theirs": formats.quantity(theirs), "ours": formats.quantity(ours)}
    raise Conflict(refusal % (figures | {"order": free[0].order, "product": free[0].product_id}))


def _is_as_large(line: Order, quantity: float) -> bool:
    """As what is open, or as all that was booked: the ERP's list may be from before a shipment."""
    booked = getattr(line, "booking", line).quantity
    return min(abs(quantity - line.quantity), abs(quantity - booked)) < UNIT_NOISE


def _bring_back(user: Any, line: Order) -> None:
    """The rows that `line` absorbed under the number that it is losing."""
    trail = AuditEntry.objects.filter(kind="orders", key=line.reference)
    entries = trail.filter(action=audit.Action.DELETED, changes__joined_to=_name(line))
    parted = trail.filter(changes__parted_from=_name(line)).order_by("-pk").first()
    if parted:
        entries = entries.filter(pk__gt=parted.pk)
    for entry in entries.order_by("pk"):
        values = {name: entry.changes[name] for name in _AUDITED}
        Order.objects.create(customer_id=line.customer_id, product_id=line.product_id, **values)
        audit.record(user, audit.Action.CREATED, "orders", entry.key, values | {"parted_from": _name(line)})


def _name(line: Order) -> str:
    return f"{line.order} #{line.pk}"
