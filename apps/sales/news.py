"""Telling whoever made a promise that its day has moved, by the plan or by somebody else's hand."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from apps.demand.models import Order
from apps.operations.models import SpecialOrder
from apps.plant.state import locked, snapshot
from apps.sales.models import Told
from apps.sales.selectors import expectations, orders_for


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
        promised = _special_orders(user)
        orders = list(_own(user, promised).select_related("told"))
        expected = expectations(orders) if orders else {}
    found = []
    for order in orders:
        was = order.told.day if hasattr(order, "told") else promised.get(order.order, order.due_date)
        now = expected[order.pk].day if expected[order.pk].short else order.due_date
        if now != was:
            found.append(Moved(order, was, now))
    return sorted(found, key=lambda row: (row.order.due_date, row.order.pk))


def note_heard(user: Any, days: Mapping[int, date | None]) -> None:
    """By order id: the day that the user was shown, so that a move since then is still told."""
    with locked():
        for order in _own(user, _special_orders(user)):
            if order.pk in days:
                Told.objects.update_or_create(order=order, defaults={"day": days[order.pk]})


def _special_orders(user: Any) -> dict[str, date | None]:
    accepted = SpecialOrder.objects.filter(asked_by=user, status=SpecialOrder.Status.ACCEPTED).only("promised_date")
    return {request.number: request.promised_date for request in accepted}


def _own(user: Any, special: Mapping[str, Any]) -> QuerySet[Order]:
    return orders_for(user).filter(Q(booking__user=user) | Q(local=True, order__in=list(special)), quantity__gt=0)
