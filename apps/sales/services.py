"""Booking, changing, cancelling and shipping. Each checks and writes under the plant's one lock."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.demand import joining
from apps.demand.models import Customer, Order
from apps.demand.services import place_order, ship_order
from apps.plant import ledger, state
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Movement, Product
from apps.plant.state import changing, locked
from apps.sales.checking import Line, checked, require_not_past, takes_exception
from apps.sales.models import Booking, Told
from apps.sales.selectors import View, position_of, same_order, unknown
from lotline.selling.sellable import Position, key_of


class KeyReused(Refused):
    """An idempotency key came again, with another request."""


@dataclass(frozen=True)
class Sale:
    product: str
    customer: str
    quantity: float  # in all
    due_date: date | None = None  # None: today
    quantity_now: float = 0  # with a later `due_date`, the part that is due today
    reason: str = ""  # a planner's, for going above the threshold
    reference: str = ""  # the order's number in the ERP

    @property
    def fingerprint(self) -> str:
        values = [float(value) if isinstance(value, int) else value for value in astuple(self)]
        return hashlib.sha256(repr(values).encode()).hexdigest()


@dataclass(frozen=True)
class SalesOrder:
    customer: str
    lines: Sequence[Line]
    reason: str = ""
    reference: str = ""
    customer_reference: str = ""

    @property
    def fingerprint(self) -> str:
        lines = [line._replace(quantity=float(line.quantity)) for line in self.lines]
        return hashlib.sha256(repr(replace(self, lines=lines)).encode()).hexdigest()


def book(user: Any, sale: Sale, key: str = "") -> Booking:
    """One product. A split gives two bookings: the one returned, and its `rest`."""
    ledger.require_positive(sale.quantity)
    if not 0 <= sale.quantity_now <= sale.quantity:
        raise Refused(_("The part due today cannot be more than the whole quantity."))
    parts = [(sale.quantity_now, None), (tidy(sale.quantity - sale.quantity_now), sale.due_date)]
    lines = [Line(sale.product, *part) for part in parts if part[0] > 0]
    return _book(user, SalesOrder(sale.customer, lines, sale.reason, sale.reference), key, sale.fingerprint)


def book_order(user: Any, order: SalesOrder, key: str = "") -> Booking:
    """Every line or none, under one number. Returns the first; `selectors.same_order` has them all."""
    return _book(user, order, key, order.fingerprint)


def change(
    user: Any,
    booking: Booking,
    quantity: float | None = None,
    due_date: date | None = None,
    reason: str = "",
    reference: str | None = None,
    customer_reference: str | None = None,
) -> Booking:
    """Set the open quantity, the date or a reference. More, or another date, is checked like a new sale."""
    _authorize(user, booking.order.customer_id, reason)
    with locked():
        booking = _still_open(booking)
        order = booking.order
        new: dict[str, Any] = {
            "quantity": order.quantity if quantity is None else ledger.require_positive(quantity),
            "due_date": due_date or order.due_date,
            "reference": order.reference if reference is None else reference,
        }
        changes: dict[str, Any] = {k: [getattr(order, k), v] for k, v in new.items() if v != getattr(order, k)}
        if customer_reference not in (None, booking.customer_reference):
            changes["customer_reference"] = [booking.customer_reference, customer_reference]
        if not changes:
            return booking
        line = Line(order.product_id, new["quantity"], new["due_date"])
        if line.quantity > order.quantity or "due_date" in changes:
            position = _without(booking)
            if "due_date" in changes:
                require_not_past(new["due_date"], position.today)
                _require_own_day(booking, new["due_date"])
            booking.awaits_supply = position.needs_supply(order.customer_id, line.quantity, new["due_date"])
            if line.quantity <= order.quantity and new["due_date"] > order.due_date:
                position = replace(position, forecasts={})  # a delay takes nothing that the order did not have
            if takes_exception(position, order.customer_id, line, reason, line.quantity):
                booking.reason, booking.allowed_by, changes["reason"] = reason, user, reason
        with changing("orders"):
            booking.quantity = tidy(booking.quantity + line.quantity - order.quantity)
            order.quantity = line.quantity
            order.due_date = new["due_date"]
            if changes.keys() & {"quantity", "due_date"}:
                order.changed_at = state.instant()
            order.save()
            booking.save()
            if "reference" in changes:
                joining.renumber(user, order, new["reference"])
        if "customer_reference" in changes:
            booking.customer_reference = changes["customer_reference"][1]
            together = Booking.objects.filter(pk__in=[row.pk for row in same_order(booking)])
            together.update(customer_reference=booking.customer_reference)
        if "due_date" in changes and booking.user == user:
            Told.objects.update_or_create(order=order, defaults={"day": order.due_date})
        _audit(user, audit.Action.CHANGED, booking, changes)
        return booking


def cancel(user: Any, booking: Booking) -> Booking:
    """Release what is still open. Cancelling twice is cancelling once."""
    _authorize(user, booking.order.customer_id)
    with locked():
        cancelled = Booking.objects.select_related("order").filter(cancelled__gt=0, order__quantity=0)
        current = cancelled.filter(pk=booking.pk).first()
        if current is not None:
            return current
        booking = _still_open(booking)
        released = booking.order.quantity
        with changing("orders"):
            booking.cancelled = tidy(booking.cancelled + released)
            booking.cancelled_by = user
            booking.cancellation_unread = booking.user_id != user.pk
            booking.save()
            ledger.draw_down(booking.order, released)
        _audit(user, audit.Action.CANCELLED, booking, {"quantity": [released, 0]})
        return booking


def cancel_order(user: Any, booking: Booking) -> list[Booking]:
    """Every line and part that is still open."""
    _authorize(user, booking.order.customer_id)
    with locked():
        return [cancel(user, row) if row.order.quantity else row for row in same_order(booking)]


def ship(user: Any, booking: Booking, quantity: float | None = None, key: str = "") -> Booking:
    """Send all that is open, or part. Ahead of its date, a booking gets only what is sellable today."""
    order = booking.order
    _authorize(user, order.customer_id)
    is_first = not Booking.objects.filter(order__order=order.order, pk__lt=booking.pk).exists()
    reference = key and (f"{order.order}/{key}" if is_first else f"{order.order}/{booking.pk}/{key}")
    with locked():
        if not ledger.earlier(Movement.Kind.SHIPMENT, reference, order.product_id, quantity):
            booking = _still_open(booking)
            sent = booking.order.quantity if quantity is None else ledger.require_positive(quantity)
            position, due = _without(booking), booking.order.due_date
            if due > position.today and (booking.awaits_supply or due > position.last_protected_day):
                takes_exception(position, order.customer_id, Line(order.product_id, sent), "", sent)
            ship_order(booking.order, sent, reference=reference, user=user)
            _audit(user, audit.Action.CHANGED, booking, {"shipped": [booking.shipped, booking.shipped + sent]})
        return Booking.objects.select_related("order").get(pk=booking.pk)


def _book(user: Any, order: SalesOrder, key: str, fingerprint: str) -> Booking:
    _authorize(user, order.customer, order.reason)
    if not order.lines:
        raise Refused(_("An order needs at least one line."))
    products = {line.product for line in order.lines}
    with locked():
        if first := _booked_under(user, key, fingerprint):
            return first
        _require_known(order.customer, products)
        if order.reference and joining.uploaded_as(order.reference, order.customer, products).exists():
            raise Conflict(_("%(order)s is already among the open orders.") % {"order": order.reference})
        bookings: list[Booking] = []
        for part in checked(order.customer, order.lines, order.reason):
            number = bookings[0].order.order if bookings else ""
            booking = Booking(
                order=place_order(order.customer, *part[:3], number=number, reference=order.reference),
                quantity=part.quantity,
                awaits_supply=part.awaits_supply,
                user=user,
                customer_reference=order.customer_reference,
                **({"reason": order.reason, "allowed_by": user} if part.is_exception else {}),
                **({} if bookings else {"key": key, "fingerprint": fingerprint}),
            )
            bookings.append(_reserve(user, booking))
        return bookings[0]


def _reserve(user: Any, booking: Booking) -> Booking:
    order = booking.order
    booking.save()
    Told.objects.create(order=order, day=order.due_date)
    facts = {"customer": order.customer_id, "quantity": order.quantity}
    if booking.reason:
        facts["reason"] = booking.reason
    _audit(user, audit.Action.BOOKED, booking, facts)
    return booking


def _require_own_day(booking: Booking, due_date: date) -> None:
    order = booking.order
    others = Order.objects.filter(order=order.order, product__code=order.product_id, due_date=due_date, quantity__gt=0)
    if others.exists():
        raise Conflict(_("Another part of this order is due on that day. Cancel this one, and raise that one."))


def _without(booking: Booking) -> Position:
    """The product's position were this booking not there."""
    order = booking.order
    position = position_of(order.product_id, View.DATES)
    own = (order.order, order.product_id, order.due_date, order.customer_id)
    return replace(position, orders=[row for row in position.orders if (*key_of(row), row.customer) != own])


def _booked_under(user: Any, key: str, fingerprint: str) -> Booking | None:
    first = Booking.objects.filter(user=user, key=key).first() if key else None
    if first is not None:
        if first.fingerprint != fingerprint:
            message = _("This request's key was already used to book %(order)s, so nothing more was booked.")
            raise KeyReused(message % {"order": first})
        first.repeated = True
    return first


def _still_open(booking: Booking) -> Booking:
    """Read again under the lock: the caller's copy may be from before somebody else's change."""
    current = Booking.objects.select_related("order").filter(pk=booking.pk, order__quantity__gt=0).first()
    if current is None:
        raise Conflict(_("Order %(order)s is no longer open.") % {"order": booking})
    return current


def _authorize(user: Any, customer: str, reason: str = "") -> None:
    if not user.may_serve(customer):
        raise PermissionDenied(_("Your account does not cover this customer."))
    if reason and not user.can_plan:
        raise PermissionDenied(_("Only a planner can allow selling more than is sellable."))


def _require_known(customer: str, products: Collection[str]) -> None:
    if missing := unknown(Product, products):
        raise Refused(_("There is no product “%(product)s”.") % {"product": min(missing)})
    if unknown(Customer, [customer]):
        raise Refused(_("There is no customer “%(customer)s”.") % {"customer": customer})


def _audit(user: Any, action: Any, booking: Booking, changes: dict[str, Any]) -> None:
    order = booking.order
    audit.record(user, action, "booking", audit.key_of([order.order, order.product_id, order.due_date]), changes)
