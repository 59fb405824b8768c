"""Sellable quantities and promises, as the tables stand at each request."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from enum import Enum, auto
from functools import lru_cache, partial
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.demand.models import Customer, Order
from apps.operations.live.selectors.now import projection_now
from apps.operations.live.selectors.supply import project_in_force, semi_finished
from apps.plant.cache import kept
from apps.plant.models import Product
from apps.plant.state import plant_settings, snapshot, stamps, today
from apps.plant.tables import STORES, read_table
from apps.sales.models import Booking, Status
from apps.ui.prepared import fetch
from lotline.model import records
from lotline.model.forecast_use import days_bearing_on
from lotline.model.money import Worth, worth_of
from lotline.model.periods import month_label, week_label
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.model.shelf import Shelf
from lotline.projection import Delivery, Projection, project
from lotline.selling.sellable import Position, in_view, key_of, positions, promises

MANY = 500  # products; beyond this, reading whole tables is quicker than naming them
FEW = 3  # products; up to this, projecting them alone is quicker than finding what has changed among all
EARLIEST_SHIPMENT = timedelta(weeks=13)  # before its order's due date
_CODES = {model: partial(model.objects.values_list, "code") for model in (Product, Customer)}


class View(Enum):
    """What a position is wanted for. Each reads only what it needs."""

    NOW = auto()  # thresholds
    DATES = auto()  # thresholds and offers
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
    at_risk: Worth = Worth()  # of what is short. Its margin is for planners only


class Expected(NamedTuple):
    """When an open order's row can leave whole."""

    day: date | None  # None: no plan reaches that far
    short: float  # on its due date
    at_risk: Worth = Worth()  # of that. Its margin is for planners only


def position_of(product: str, view: View = View.NOW) -> Position:
    return positions_of([product], view)[product]


def positions_of(products: Collection[str], view: View = View.NOW) -> dict[str, Position]:
    only = _naming(products)
    with snapshot():
        return positions(projection_of(products, view), set(map(tuple, fetch(_awaiting, **only))))


def promises_of(products: Collection[str]) -> list[Delivery]:
    """How each of these products' open orders is served, as things stand."""
    projection = projection_of(products, View.ORDERS)
    return [row for code, position in positions(projection).items() for row in promises(projection[code], position)]


def projection_of(products: Collection[str], view: View) -> Projection:
    only = _naming(products)
    with snapshot():
        plant = in_view(Plant(plant_settings())).with_clock_stopped()  # so that midnight cannot pass halfway
        tables = {name: STORES[name].look_up(**only) for name in ("stock", "receipts", "orders")}
        if view is not View.ORDERS:
            first, last = days_bearing_on(plant.calendar.monday, _weeks_wanted(plant.settings, view))
            tables["forecasts"] = STORES["forecasts"].look_up(period__in=_periods(first, last), **only)
            tables["shipments"] = STORES["shipments"].look_up(date__gte=first - EARLIEST_SHIPMENT, **only)
        if plant.settings.protection == "economic":
            tables["penalties"] = STORES["penalties"].look_up(**only)
        wanted = set(products)
        plant = plant.replace(
            customers=STORES["customers"].look_up(),
            **{name: tuple(row for row in rows if row.product in wanted) for name, rows in tables.items()},
        )
        if _needs_supply(view, plant.settings, plant.orders) or not wanted.isdisjoint(semi_finished(stamps()).products):
            return project_in_force(plant.replace(products=tuple(records.Product(code, 0) for code in products)))
        return project(plant.replace(products=_product_rows(products)))


def shelf_of(products: Collection[str]) -> Shelf:
    """Their stock by batch, as of today."""
    only = _naming(products)
    wanted = set(products)
    with snapshot():
        stock = tuple(row for row in STORES["stock"].look_up(**only) if row.product in wanted)
        return Plant(plant_settings(), products=_product_rows(products), stock=stock).shelf


def unknown(model: Any, codes: Collection[str]) -> set[str]:
    return set(codes) - {code for (code,) in fetch(_CODES[model], code__in=codes)}


def pair(product: str, customer: str, position: Position) -> Pair:
    priority, sums = position.priorities[customer], position.threshold(customer)
    return Pair(product, customer, priority, *sums, sums.sellable, position.protected_through(customer))


def customers_for(user: Any) -> QuerySet[Customer]:
    return user.limit_to_customers(Customer.objects.order_by("priority", "code"), "code")


def bookings_for(user: Any) -> QuerySet[Booking]:
    bookings = Booking.objects.select_related("order__product", "order__customer", "user", "allowed_by")
    return user.limit_to_customers(bookings.order_by("-pk"), "order__customer_id")


def with_status(bookings: QuerySet[Booking], status: str) -> QuerySet[Booking]:
    if status == Status.OPEN:
        return bookings.filter(order__quantity__gt=0)
    closed = bookings.filter(order__quantity=0)
    return closed.filter(cancelled__gt=0) if status == Status.CANCELLED else closed.filter(cancelled=0)


def orders_for(user: Any) -> QuerySet[Order]:
    """Every order's rows: those made here, the newest first, and then the ERP's."""
    orders = Order.objects.select_related("product", "customer", "booking__user").order_by("-local", "-order", "pk")
    return user.limit_to_customers(orders, "customer_id")


def same_order(booking: Booking) -> list[Booking]:
    """All the lines and parts."""
    bookings = Booking.objects.filter(order__order=booking.order.order, order__customer__code=booking.order.customer_id)
    return list(bookings.select_related("order").order_by("pk"))


def expectations(orders: Collection[Order]) -> dict[int, Expected]:
    """By id, for those that are open."""
    still_open = [order for order in orders if order.quantity > 0]
    codes = {order.product_id for order in still_open}
    if not codes:
        return {}
    with snapshot():
        projection = projection_of(codes, View.ORDERS) if len(codes) <= FEW else projection_now()
        beyond, rows = _promises_beyond_stock(projection, codes)
        now = today()
    served = {(*key_of(row), row.customer): row for row in rows}

    def expected(order: Order) -> Expected:
        if row := served.get((order.order, order.product_id, order.due_date, order.customer_id)):
            return Expected(row.complete_on, row.short, worth_of(beyond[row.product], row.short))
        return Expected(None, 0.0) if order.product_id in beyond else Expected(max(order.due_date, now), 0.0)

    return {order.pk: expected(order) for order in still_open}


def risks_for(user: Any) -> list[Flag]:
    """The lowest priority first, then by date."""
    with snapshot():
        projection = projection_now()
        products, deliveries = _promises_beyond_stock(projection, projection)
    customers = projection.plant.customer
    flags = [
        Flag(
            *row[:3],
            customers[row.customer].priority,
            row.quantity,
            row.due_date,
            row.short,
            row.complete_on,
            worth_of(products[row.product], row.short),
        )
        for row in deliveries
        if row.late and user.may_serve(row.customer)
    ]
    return sorted(flags, key=lambda flag: (-flag.priority, flag.due_date, flag.order))


def _promises_beyond_stock(
    projection: Projection, codes: Iterable[str]
) -> tuple[dict[str, records.Product], list[Delivery]]:
    """Those of the products whose stock alone may not cover every open order, and how their orders are served."""
    ordered = (projection[code] for code in codes if code in projection and projection[code].orders)
    beyond = [own for own in ordered if own.perishes or sum(row.quantity for row in own.orders) > own.on_hand_to_sell]
    products = {own.product: projection.plant.product[own.product] for own in beyond}
    if products and not projection.planned:
        return products, promises_of(products)
    return products, [row for own in beyond for row in own.deliveries]


def _naming(products: Collection[str]) -> dict[str, Any]:
    """The filter for these products' rows. With many there is none, and the caller leaves the others out."""
    return {"product__in": list(products)} if len(products) <= MANY else {}


def _product_rows(codes: Iterable[str]) -> tuple[records.Product, ...]:
    """Kept in memory until the table changes, since every look-up needs their shelf terms."""
    rows = kept("products", stamps().get("products"), lambda: {row.product: row for row in read_table("products")})
    return tuple(rows[code] for code in codes if code in rows)


def _awaiting() -> QuerySet[Order, Any]:
    return Order.objects.filter(booking__awaits_supply=True, quantity__gt=0).values_list("order", "product", "due_date")


def _needs_supply(view: View, settings: Settings, orders: Iterable[records.Order]) -> bool:
    """With a window in days, supply bears on a threshold only through orders that are due after today."""
    if view is not View.NOW or not isinstance(settings.protection, int):
        return True
    return any(order.due_date > today(settings) for order in orders)


def _weeks_wanted(settings: Settings, view: View) -> int:
    if view is View.NOW and isinstance(settings.protection, int):
        return max(1, (today(settings).weekday() + settings.protection + 6) // 7)
    return settings.horizon_weeks


@lru_cache(maxsize=8)
def _periods(first: date, last: date) -> tuple[str, ...]:
    """Every day, week and month from one day to the other."""
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    return tuple({label for day in days for label in (day.isoformat(), month_label(day), week_label(day))})
