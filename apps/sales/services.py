"""Booking, changing, cancelling and shipping. Each checks and writes under the plant's one lock."""

import hashlib
from dataclasses import astuple, dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.demand.models import Customer, Order
from apps.demand.services import place_order, ship_order
from apps.plant import ledger
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Movement, Product
from apps.plant.state import changing, locked
from apps.sales.models import Booking
from apps.sales.selectors import View, position_of
from apps.ui import formats
from lotline.selling.sellable import Position


class NotEnough(Conflict):
    """More was asked for than can be promised."""

    def __init__(self, message: str, product: str, customer: str, quantity: float) -> None:
        super().__init__(message)
        self.product, self.customer, self.quantity = product, customer, quantity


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


class Part(NamedTuple):
    due_date: date
    quantity: float


def book(user: Any, sale: Sale, key: str = "") -> Booking:
    """Check and reserve. A split gives two bookings: the one returned, and its `rest`."""
    _authorize(user, sale.customer, sale.reason)
    ledger.require_positive(sale.quantity)
    with locked():
        if first := _booked_under(user, key, sale):
            return first
        _require_known(sale)
        if sale.reference and _uploaded_as(sale.reference, sale).exists():
            raise Conflict(_("%(order)s is already among the open orders.") % {"order": sale.reference})
        position = position_of(sale.product, View.DATES if sale.due_date else View.NOW)
        parts = _parts(sale, position.today)
        total, exceptions = 0.0, []
        for due_date, quantity in parts:
            total = tidy(total + quantity)
            exceptions.append(_check(position, replace(sale, quantity=total, due_date=due_date), sale.quantity))
        booking = _reserve(user, sale, parts[0], exceptions[0], position, key=key, fingerprint=sale.fingerprint)
        if len(parts) > 1:
            _reserve(user, sale, parts[1], exceptions[1], position, follows=booking)
        return booking


def change(
    user: Any,
    booking: Booking,
    quantity: float | None = None,
    due_date: date | None = None,
    reason: str = "",
    reference: str | None = None,
) -> Booking:
    """Set the open quantity, the date or the ERP's number. More, or another date, is checked like a new sale."""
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
        if not changes:
            return booking
        sale = Sale(order.product_id, order.customer_id, new["quantity"], new["due_date"], reason=reason)
        if sale.quantity > order.quantity or "due_date" in changes:
            position = _without(booking)
            if "due_date" in changes:
                _require_not_past(new["due_date"], position.today)
            booking.awaits_supply = position.needs_supply(sale.customer, sale.quantity, new["due_date"])
            if sale.quantity <= order.quantity and new["due_date"] > order.due_date:
                position = replace(position, forecasts={})  # a delay takes nothing that the order did not have
            if _check(position, sale, sale.quantity):
                booking.reason, booking.allowed_by, changes["reason"] = reason, user, reason
        with changing("orders"):
            booking.quantity = tidy(booking.quantity + sale.quantity - order.quantity)
            order.quantity, order.due_date, order.reference = new.values()
            if changes.keys() - {"reference"}:
                order.changed_at = ledger.instant()
            order.save()
            if order.reference:
                _uploaded_as(order.reference, sale).delete()  # it came before its number was known here
            booking.save()
        _audit(user, audit.Action.CHANGED, booking, changes)
        return booking


def cancel(user: Any, booking: Booking) -> Booking:
    """Release what is still open. Cancelling twice is cancelling once."""
    _authorize(user, booking.order.customer_id)
    with locked():
        current = Booking.objects.select_related("order").filter(pk=booking.pk, cancelled__gt=0).first()
        if current is not None:
            return current
        booking = _still_open(booking)
        with changing("orders"):
            booking.cancelled = booking.order.quantity
            booking.save()
            ledger.draw_down(booking.order, booking.cancelled)
        _audit(user, audit.Action.CANCELLED, booking, {"quantity": [booking.cancelled, 0]})
        return booking


def ship(user: Any, booking: Booking, quantity: float | None = None, key: str = "") -> Booking:
    """Send all that is open, or part. Ahead of its date, a booking gets only what is sellable today."""
    order = booking.order
    _authorize(user, order.customer_id)
    reference = key and f"{order.order}/{key}"
    with locked():
        if not ledger.earlier(Movement.Kind.SHIPMENT, reference, order.product_id, quantity):
            booking = _still_open(booking)
            sent = booking.order.quantity if quantity is None else ledger.require_positive(quantity)
            position, due = _without(booking), booking.order.due_date
            if due > position.today and (booking.awaits_supply or due > position.last_protected_day):
                _check(position, Sale(order.product_id, order.customer_id, sent), sent)
            ship_order(booking.order, sent, reference=reference, user=user)
            _audit(user, audit.Action.CHANGED, booking, {"shipped": [booking.shipped, booking.shipped + sent]})
        return Booking.objects.select_related("order").get(pk=booking.pk)


def _reserve(user: Any, sale: Sale, part: Part, exception: bool, position: Position, **more: Any) -> Booking:
    allowed = {"reason": sale.reason, "allowed_by": user} if exception else {}
    booking = Booking.objects.create(
        order=place_order(sale.customer, sale.product, part.quantity, part.due_date, reference=sale.reference),
        quantity=part.quantity,
        awaits_supply=position.needs_supply(sale.customer, sale.quantity, part.due_date),
        user=user,
        **allowed,
        **more,
    )
    facts = {"customer": sale.customer, "product": sale.product, **part._asdict()}
    _audit(user, audit.Action.BOOKED, booking, facts | ({"reason": sale.reason} if exception else {}))
    return booking


def _check(position: Position, sale: Sale, wanted: float) -> bool:
    """Whether the sale takes a planner's exception. Raises where even that would not do."""
    threshold = position.threshold(sale.customer)
    later = sale.due_date is not None and sale.due_date > position.today
    most = _available_later(position, sale.customer, sale.due_date) if later and sale.due_date else threshold.sellable
    if sale.quantity <= most:
        return False
    if sale.reason and sale.quantity <= threshold.free:
        return True
    if sale.reason and not later:
        most, message = threshold.free, _("Only %(most)s of %(product)s is free of other orders.")
    elif later:
        message = _("Only %(most)s of %(product)s can be promised to %(customer)s by %(date)s.")
    else:
        message = _("Only %(most)s of %(product)s can be sold to %(customer)s now.")
    values = vars(sale) | {"most": formats.number(most), "date": formats.day(sale.due_date)}
    raise NotEnough(message % values, sale.product, sale.customer, wanted)


def _available_later(position: Position, customer: str, due_date: date) -> int:
    """Refuses a date for which nothing would hold the goods."""
    if not position.planned:
        raise Conflict(_("No plan is in force, so nothing can be promised for a later date."))
    if (due_date - position.today).days >= len(position.supply):
        raise Refused(_("That date is beyond the plan's horizon."))
    return position.available_by(customer, due_date)


def _parts(sale: Sale, today: date) -> list[Part]:
    due_date = sale.due_date or today
    _require_not_past(due_date, today)
    if not 0 <= sale.quantity_now <= sale.quantity:
        raise Refused(_("The part due today cannot be more than the whole quantity."))
    if due_date == today:
        return [Part(today, tidy(sale.quantity))]
    parts = [Part(today, tidy(sale.quantity_now)), Part(due_date, tidy(sale.quantity - sale.quantity_now))]
    return [part for part in parts if part.quantity > 0]


def _without(booking: Booking) -> Position:
    """The product's position were this booking not there."""
    order = booking.order
    position = position_of(order.product_id, View.DATES)
    own = (order.order, order.customer_id)
    return replace(position, orders=[row for row in position.orders if (row.order, row.customer) != own])


def _uploaded_as(number: str, sale: Sale) -> QuerySet[Order]:
    return Order.objects.filter(local=False, order=number, customer__code=sale.customer, product__code=sale.product)


def _booked_under(user: Any, key: str, sale: Sale) -> Booking | None:
    first = Booking.objects.filter(user=user, key=key).first() if key else None
    if first is not None:
        if first.fingerprint != sale.fingerprint:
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
        raise PermissionDenied(_("Only a planner can allow a sale above the threshold."))


def _require_known(sale: Sale) -> None:
    if not Product.objects.filter(code=sale.product).exists():
        raise Refused(_("There is no product “%(product)s”.") % {"product": sale.product})
    if not Customer.objects.filter(code=sale.customer).exists():
        raise Refused(_("There is no customer “%(customer)s”.") % {"customer": sale.customer})


def _require_not_past(due_date: date, today: date) -> None:
    if due_date < today:
        raise Refused(_("The date must be today or later."))


def _audit(user: Any, action: Any, booking: Booking, changes: dict[str, Any]) -> None:
    audit.record(user, action, "booking", booking.order.order, changes)
