from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from django.db.models.functions import Length
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.operations.replanning.services import special_orders
from apps.sales.selectors import orders_for
from apps.ui import formats, names
from apps.ui.access import EVERYONE
from apps.ui.finding import ON_PAGE, Found, Hit, coded
from apps.ui.menu import Entry
from apps.ui.search import search

ENTRIES = [
    Entry(_("Sales desk"), "sales:desk", "sell", "cart", EVERYONE, order=10, home=True, manual="sales"),
    Entry(
        _("Sellable stock"),
        "sales:thresholds",
        "sell",
        "gauge",
        EVERYONE,
        order=30,
        manual="sales#how-much-may-this-customer-buy",
    ),
    Entry(_("All orders"), "sales:bookings", "orders", "list", EVERYONE, order=20, manual="sales#where-is-an-order"),
]


def find(request: Any, text: str) -> Iterator[Found]:
    def page_of(kind: str) -> Callable[[str], str]:
        return lambda code: reverse(f"sales:{kind}", query={kind: code})

    user = request.user
    if not user.can_plan:
        yield Found(_("Products"), coded("product", text, "box", page_of("product")), order=10)
    yield Found(_("Customers"), coded("customer", text, "store", page_of("customer"), user.customers or None), order=20)
    yield Found(_("Orders"), _orders(user, text), order=40)
    yield Found(_("Special orders"), _special_orders(user, text), order=45)


def _special_orders(user: Any, text: str) -> Iterator[Hit]:
    for order in search(special_orders.numbered_for(user), ("searched_number",), text)[: ON_PAGE + 1]:
        label = f"{order.number} · {names.named('customer', order.customer).name or order.customer}"
        detail = f"{order.product} · {order.get_status_display()}"
        yield Hit(order.number, label, order.get_absolute_url(), "bolt", detail)


def _orders(user: Any, text: str) -> Iterator[Hit]:
    orders = search(orders_for(user), ("order", "reference", "booking__customer_reference"), text)
    rows = orders.order_by(Length("order"), "order", "customer", "pk").iterator(ON_PAGE + 1)
    for (number, customer), lines in groupby(rows, key=lambda order: (order.order, order.customer_id)):
        first, *others = lines
        booked = hasattr(first, "booking")
        url = first.booking.get_absolute_url() if booked else reverse("sales:bookings", query={"q": number})
        label = f"{number} · {names.named('customer', customer).name or customer}"
        products = ", ".join(dict.fromkeys(order.product_id for order in (first, *others)))
        yield Hit(number, label, url, "clipboard-list", f"{products} · {formats.day(first.due_date)}")
