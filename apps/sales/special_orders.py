"""Where special orders meet bookings: an accepted one is a booking, and its line is not booked a second time."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from apps.demand.models import Order
from apps.operations.models import SpecialOrder
from apps.plant.errors import Conflict
from apps.plant.state import today
from apps.sales.models import Booking
from apps.ui import names


def book_accepted(instance: SpecialOrder, raw: bool, **signal: Any) -> None:
    """On saving a request: once it is accepted, its order is a booking of whoever asked."""
    if raw or instance.status != SpecialOrder.Status.ACCEPTED:  # raw: a backup, which has its own bookings
        return
    for order in Order.objects.filter(local=True, order=instance.number, booking=None):
        Booking.objects.create(order=order, quantity=order.quantity, user=instance.asked_by, special_order=instance)


def sent_to_planner(customer: str, quantities: dict[str, float], wanted: date | None) -> dict[str, SpecialOrder]:
    """By product: the special order that a quote's line has become.

    Once it is accepted, the same quantity for a later day is a new order.
    """
    undecided = Q(status__in=(SpecialOrder.Status.WORKING, SpecialOrder.Status.OPEN))
    placed = Q(booking__order__quantity__gt=0, due_date__gte=wanted or today())
    requests = SpecialOrder.objects.filter(undecided | placed, customer=customer, product__in=list(quantities))
    return {request.product: request for request in requests if request.quantity == quantities[request.product]}


def require_not_sent(user: Any, customer: str, quantities: dict[str, float], wanted: date | None) -> None:
    """Refuse to book a quote of which a line is a special order by now."""
    if not user.may_serve(customer):
        return  # booking refuses it, and tells nothing of that customer
    for product, request in sent_to_planner(customer, quantities, wanted).items():
        message = _("%(product)s was sent to the planner as %(number)s, so it cannot be booked as well.")
        raise Conflict(message % {"product": names.named("product", product), "number": request.number})


def require_not_booked(user: Any, key: str, product: str) -> None:
    """Refuse to send a line to the planner from a quote that was booked. `key` is that of the quote's page."""
    first = Booking.objects.filter(user=user, key=key).first() if key else None
    if first and Order.objects.filter(local=True, order=first.order.order, product__code=product).exists():
        raise Conflict(_("This line has been booked as %(order)s. Ask for a new quote.") % {"order": first})
