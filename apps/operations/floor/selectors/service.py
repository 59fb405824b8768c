"""How each customer has been served: orders on time and in full."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from apps.demand.models import Order, Shipment


@dataclass
class _Delivery:
    """The rows of one order that share a due date."""

    units: float = 0.0
    on_time: float = 0.0
    is_late: bool = False
    is_open: bool = False


class Service(NamedTuple):
    customer: str
    orders: int
    kept: int  # on time and in full
    overdue: int  # still open
    units: float
    units_on_time: float

    @property
    def kept_share(self) -> float:
        return self.kept / self.orders

    @property
    def units_share(self) -> float:
        return self.units_on_time / self.units


def service_by_customer(first: date, end: date) -> list[Service]:
    """Of the orders due before `end`, but for those that were done with before `first`. The worst first."""
    deliveries: dict[Any, dict[tuple[str, date | None], _Delivery]] = defaultdict(lambda: defaultdict(_Delivery))
    due_then = Shipment.objects.filter(due_date__lt=end, quantity__gt=0).exclude(due_date__lt=first, date__lt=first)
    for customer, order, due, day, units in due_then.values_list("customer", "order", "due_date", "date", "quantity"):
        delivery = deliveries[customer][order, due]
        delivery.units += units
        if due and day <= due:
            delivery.on_time += units
        else:
            delivery.is_late = True
    overdue = Order.objects.filter(due_date__lt=end, quantity__gt=0)
    for customer, order, due, units in overdue.values_list("customer", "order", "due_date", "quantity"):
        delivery = deliveries[customer][order, due]
        delivery.units += units
        delivery.is_late = True
        delivery.is_open = True
    rows = [_added_up(customer, list(own.values())) for customer, own in deliveries.items()]
    return sorted(rows, key=lambda row: (row.kept_share, -row.orders, row.customer))


def in_all(rows: list[Service]) -> Service:
    """All the customers as one."""
    return Service("", *map(sum, zip(*(row[1:] for row in rows), strict=True)))


def _added_up(customer: str, deliveries: list[_Delivery]) -> Service:
    return Service(
        customer,
        orders=len(deliveries),
        kept=sum(not row.is_late for row in deliveries),
        overdue=sum(row.is_open for row in deliveries),
        units=sum(row.units for row in deliveries),
        units_on_time=sum(row.on_time for row in deliveries),
    )
