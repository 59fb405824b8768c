"""Placing orders and shipping them."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.dispatch import Signal
from django.utils.translation import gettext as _

from apps.demand.models import Customer, Order, Shipment
from apps.plant import ledger, state
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Movement
from apps.plant.state import changing, locked
from apps.ui import formats

# Under the lock, before goods leave now: with `product`, `customer`, `quantity` and `order`. A receiver may refuse.
leaving = Signal()


def place_order(
    customer: str,
    product: str,
    quantity: float,
    due_date: date,
    kind: str = "regular",
    penalty_factor: float | None = None,
    prefix: str = "BK",
    number: str = "",
    reference: str = "",
) -> Order:
    """An order made here, which uploads leave alone. The caller has checked that it can be promised."""
    with changing("orders"):
        return Order.objects.create(
            order=number or _next_number(prefix),
            customer_id=customer,
            product_id=product,
            quantity=ledger.require_positive(quantity),
            due_date=due_date,
            kind=kind,
            penalty_factor=penalty_factor,
            reference=reference,
            local=True,
            entered_at=state.instant(),
        )


def ship_order(order: Order, quantity: float | None = None, **details: Any) -> Movement:
    """Send all that is open of an order, or part of it. `details` are those of `ledger.move`."""
    with locked():
        if first := ledger.earlier(Movement.Kind.SHIPMENT, details.get("reference", ""), order.product_id, quantity):
            return first
        current = Order.objects.filter(pk=order.pk, quantity__gt=0).first()
        if current is None:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order.order})
        quantity = current.quantity if quantity is None else ledger.require_positive(quantity)
        if tidy(quantity - current.quantity) > 0:
            figures = {"open": formats.quantity(current.quantity), "order": order.order}
            raise Conflict(_("Only %(open)s of order %(order)s is still open.") % figures)
        with changing("orders"):
            movement = _ship(current.product_id, current.customer_id, quantity, current, details)
            ledger.draw_down(current, quantity, movement.report)
        return movement


def ship_goods(product: str, customer: str, quantity: float, order: str = "", **details: Any) -> Movement:
    """A shipment named by codes: against the order of that number, or else against none."""
    with locked():
        if first := ledger.earlier(Movement.Kind.SHIPMENT, details.get("reference", ""), product, quantity):
            return first
        if not Customer.objects.filter(code=customer).exists():
            raise Refused(_("There is no customer “%(customer)s”.") % {"customer": customer})
        if not order:
            return _ship(product, customer, ledger.require_positive(quantity), None, details)
        numbered = Order.objects.filter(
            Q(order=order) | Q(reference=order), product__code=product, customer__code=customer
        )
        if found := numbered.filter(quantity__gt=0).order_by("due_date").first():
            return ship_order(found, quantity, **details)
        message = _("%(customer)s has no open order %(order)s for %(product)s.")
        raise Refused(message % {"customer": customer, "order": order, "product": product})


def _ship(product: str, customer: str, quantity: float, order: Order | None, details: dict[str, Any]) -> Movement:
    details["note"] = details.get("note") or (f"{customer} {order.order}" if order else customer)
    with changing("shipments"):
        at = details.get("at")
        has_left = at is not None and state.on_plant_clock(at) < state.now().replace(second=0)
        if not has_left:
            leaving.send(Shipment, product=product, customer=customer, quantity=quantity, order=order)
        movement = ledger.move(Movement.Kind.SHIPMENT, product, -quantity, **details)
        Shipment.objects.create(
            product_id=product,
            customer_id=customer,
            date=movement.at.date(),
            quantity=quantity,
            order=order.order if order else "",
            due_date=order.due_date if order else None,
            special=order is not None and order.kind == "special",
            local=True,
            report=ledger.report_of(movement, customer, order.order if order else ""),
        )
    return movement


def _next_number(prefix: str) -> str:
    """After the highest so far, uploaded ones included: an exported plant brings its bookings' numbers along."""
    numbered = Order.objects.filter(order__range=(f"{prefix}-000000", f"{prefix}-999999"))
    numbers = numbered.order_by("-order").values_list("order", flat=True)
    tails = (number.removeprefix(f"{prefix}-") for number in numbers.iterator(chunk_size=20))
    highest = next((int(tail) for tail in tails if len(tail) == 6 and tail.isdecimal()), 0)
    while Order.objects.filter(order=(number := f"{prefix}-{highest + 1:06d}")).exists():
        highest += 1
    return number
