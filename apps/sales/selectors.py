"""Sellable quantities and promises, worked out from the tables at each request, so never out of date."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, timedelta
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from django.db.models import F, QuerySet, Sum
from django.db.models.functions import Coalesce

from apps.demand.models import Customer, Order
from apps.operations.supply import planned_supply
from apps.plant.models import Product
from apps.plant.state import plant_settings, snapshot, today
from apps.plant.tables import STORES
from apps.sales.models import Booking, Status
from apps.ui.prepared import fetch
from lotline.model import records
from lotline.model.periods import monday_of, week_label
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.selling.sellable import Position, positions, weeks_in_view

MANY = 500  # products; beyond this, reading whole tables is quicker than naming them
_CODES = {model: partial(model.objects.values_list, "code") for model in (Product, Customer)}


class View(Enum):
    """What a position is wanted for. Each reads only what it needs."""

    NOW = auto()  # thresholds
    DATES = auto()  # thresholds, offers and orders at risk
    ORDERS = auto()  # orders at risk


class Pair(NamedTuple):
    """What a customer may buy of a product now."""

    product: str
    customer: str
    priority: int
    on_hand: float
    promised: float
    held_back: float
    protected: float
    sellable: int
    protected_until: date


class Flag(NamedTuple):
    """An order whose promise no longer holds."""

    order: str
    product: str
    customer: str
    priority: int
    quantity: float
    due_date: date
    short: float
    expected: date | None


def position_of(product: str, view: View = View.NOW) -> Position:
    return positions_of([product], view)[product]


def positions_of(products: Collection[str], view: View = View.NOW) -> dict[str, Position]:
    only: dict[str, Any] = {"product__in": list(products)} if len(products) <= MANY else {}
    with snapshot():
        settings = plant_settings()
        settings = replace(settings, start_date=today(settings))  # so that midnight cannot pass halfway
        tables = {name: STORES[name].look_up(**only) for name in ("stock", "receipts", "orders")}
        if view is not View.ORDERS:
            tables["forecasts"] = STORES["forecasts"].look_up(period__in=_periods(settings, view), **only)
            tables["shipments"] = STORES["shipments"].look_up(date__gte=monday_of(today(settings)), **only)
        downtime = () if view is View.NOW else STORES["downtime"].look_up(line=records.ANY)
        customers = tuple(records.Customer(*row) for row in fetch(_priorities))
        supply = planned_supply(only.get("product__in")) if _needs_supply(view, settings, tables["orders"]) else None
        awaiting = frozenset(number for (number,) in fetch(_awaiting, **only))
    wanted = set(products)
    tables = {name: tuple(row for row in rows if row.product in wanted) for name, rows in tables.items()}
    plant = Plant(settings, tuple(records.Product(code, 0) for code in products), customers=customers, **tables)
    return positions(plant.replace(downtime=downtime), supply, awaiting)


def unknown(model: Any, codes: Collection[str]) -> set[str]:
    return set(codes) - {code for (code,) in fetch(_CODES[model], code__in=codes)}


def pair(product: str, customer: str, position: Position) -> Pair:
    priority = position.priorities[customer]
    sums = position.threshold(priority)
    return Pair(product, customer, priority, *sums, sums.sellable, position.last_protected_day)


def customers_for(user: Any) -> QuerySet[Customer]:
    return user.limit_to_customers(Customer.objects.order_by("priority", "code"), "code")


def bookings_for(user: Any) -> QuerySet[Booking]:
    bookings = Booking.objects.select_related("order__product", "order__customer", "user", "allowed_by", "rest__order")
    return user.limit_to_customers(bookings.order_by("-pk"), "order__customer_id")


def with_status(bookings: QuerySet[Booking], status: str) -> QuerySet[Booking]:
    if status == Status.OPEN:
        return bookings.filter(order__quantity__gt=0)
    closed = bookings.filter(order__quantity=0)
    return closed.filter(cancelled__gt=0) if status == Status.CANCELLED else closed.filter(cancelled=0)


def risks_for(user: Any) -> list[Flag]:
    """The lowest priority first, then by date."""
    with snapshot():
        # Where stock alone covers every open order, nothing can be at risk.
        owed = Product.objects.annotate(owed=Sum("order__quantity"), held=Coalesce("stock__quantity", 0.0))
        products = list(owed.filter(owed__gt=F("held")).values_list("code", flat=True))
        found = positions_of(products, View.ORDERS) if products else {}
    flags = []
    for product, position in found.items():
        for order, short, expected in position.at_risk():
            if user.may_serve(order.customer):
                whose = (order.order, product, order.customer, position.priorities[order.customer])
                flags.append(Flag(*whose, order.quantity, order.due_date, short, expected))
    return sorted(flags, key=lambda flag: (-flag.priority, flag.due_date, flag.order))


def _priorities() -> QuerySet[Customer, Any]:
    return Customer.objects.values_list("code", "priority")


def _awaiting() -> QuerySet[Order, Any]:
    return Order.objects.filter(booking__awaits_supply=True, quantity__gt=0).values_list("order")


def _needs_supply(view: View, settings: Settings, orders: Iterable[records.Order]) -> bool:
    """With a window in days, supply bears on a threshold only through orders that are due after today."""
    if view is not View.NOW or not isinstance(settings.protection, int):
        return True
    return any(order.due_date > today(settings) for order in orders)


def _periods(settings: Settings, view: View) -> set[str]:
    """Every day, week and month that touches the weeks in view. Orders use up forecast by whole weeks."""
    start = today(settings)
    weeks = weeks_in_view(settings.horizon_weeks, settings.protection)
    if view is View.NOW and isinstance(settings.protection, int):
        weeks = (start.weekday() + settings.protection + 6) // 7
    days = [monday_of(start) + timedelta(days=n) for n in range(7 * weeks)]
    return {label for day in days for label in (day.isoformat(), day.isoformat()[:7], week_label(day))}
