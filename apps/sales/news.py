"""Telling whoever made a promise that its day has moved, or that a colleague has cancelled it."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.demand.models import Order
from apps.plant.state import locked, snapshot, today
from apps.sales.models import Booking, Told
from apps.sales.selectors import bookings_for, expectations, orders_for


class Moved(NamedTuple):
    order: Order
    was: date | None
    now: date | None  # None: it has no date

    @property
    def is_worse(self) -> bool:
        return (self.now or date.max) > (self.was or date.max)


def moved_for(user: Any) -> list[Moved]:
    """The user's bookings and accepted special orders. One that only waits to be shipped has not moved."""
    with snapshot():
        orders = list(_own(user).select_related("told"))
        expected = expectations(orders) if orders else {}
        first_day = today()
    found = []
    for order in orders:
        was = _last_known(order)
        now = expected[order.pk].day
        if not expected[order.pk].short:
            now = max(order.due_date, first_day)
            if was is not None and was <= now == first_day:  # its day has come, and so have its goods
                continue
        if now != was:
            found.append(Moved(order, was, now))
    return sorted(found, key=lambda row: (row.order.due_date, row.order.pk))


def cancelled_for(user: Any) -> QuerySet[Booking]:
    """The user's bookings that a colleague has cancelled, until the user notes it."""
    unread = bookings_for(user).filter(user=user, cancellation_unread=True, cancelled__gt=0)
    return unread.select_related("cancelled_by")


def note_heard(user: Any, days: Mapping[int, date | None], cancelled: Collection[int] = ()) -> None:
    """`days` has, by order id, the day that the user was shown, so that a move since then is still told.

    `cancelled` has the ids of the bookings whose cancellation was shown.
    """
    with locked():
        noted = [booking.pk for booking in cancelled_for(user) if booking.pk in cancelled]
        Booking.objects.filter(pk__in=noted).update(cancellation_unread=False)
        for order in _own(user):
            if order.pk in days:
                Told.objects.update_or_create(order=order, defaults={"day": days[order.pk]})


def _last_known(order: Order) -> date | None:
    if hasattr(order, "told"):
        return order.told.day
    request = order.booking.special_order
    return request.promised_date if request else order.due_date


def _own(user: Any) -> QuerySet[Order]:
    return orders_for(user).filter(booking__user=user, quantity__gt=0)
