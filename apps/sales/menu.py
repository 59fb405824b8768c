from collections.abc import Callable, Iterator
from typing import Any

from django.db.models.functions import Length
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.demand.models import Order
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
    Entry(_("Bookings"), "sales:bookings", "orders", "list", EVERYONE, order=20, manual="sales"),
]


def find(request: Any, text: str) -> Iterator[Found]:
    def page_of(kind: str) -> Callable[[str], str]:
        return lambda code: reverse(f"sales:{kind}", query={kind: code})

    user = request.user
    if not user.can_plan:
        yield Found(_("Products"), coded("product", text, "box", page_of("product")), order=10)
    yield Found(_("Customers"), coded("customer", text, "store", page_of("customer"), user.customers or None), order=20)
    yield Found(_("Orders"), _orders(user, text), order=40)


def _orders(user: Any, text: str) -> Iterator[Hit]:
    orders = search(user.limit_to_customers(Order.objects.all(), "customer"), ("order", "reference"), text)
    for order in orders.select_related("booking").order_by(Length("order"), "order", "pk").iterator(ON_PAGE + 1):
        if hasattr(order, "booking"):
            url = order.booking.get_absolute_url()
        elif user.can_plan:
            url = reverse("plant:list", args=["orders"], query={"q": order.order})
        else:
            url = reverse("sales:desk", query={"customer": order.customer_id, "product": order.product_id})
        label = f"{order.order} · {names.named('customer', order.customer_id).name or order.customer_id}"
        yield Hit(order.order, label, url, "clipboard-list", f"{order.product_id} · {formats.day(order.due_date)}")
