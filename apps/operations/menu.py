from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from apps.operations.models import SpecialOrder
from apps.operations.replanning.services import special_orders
from apps.ui.access import EVERYONE
from apps.ui.menu import Banner, Entry
from apps.ui.names import named

ENTRIES = [
    Entry(
        _("Pins and bans"),
        "operations:pins",
        "plan",
        "pin",
        order=70,
        manual="planning#how-do-i-stop-the-solver-from-overruling-me",
    ),
    Entry(
        _("Automatic plans"),
        "operations:automatic",
        "plan",
        "repeat",
        tab=False,
        manual="planning#how-do-i-make-a-plan-and-put-it-in-force",
    ),
    Entry(
        _("Record"), "operations:output", "operate", "check", order=10, manual="planning#how-do-i-record-what-happened"
    ),
    Entry(
        _("Dispatch list"),
        "operations:dispatch",
        "operate",
        "print",
        order=20,
        manual="planning#what-do-i-give-the-floor",
    ),
    Entry(
        _("Breakdown"),
        "operations:breakdown",
        "operate",
        "wrench",
        order=30,
        manual="planning#a-line-has-broken-down-what-now",
    ),
    Entry(_("Results"), "operations:availability", "operate", "chart", order=40, manual="planning#how-are-we-doing"),
    Entry(
        _("Stock health"),
        "operations:stock-health",
        "data",
        "box",
        order=60,
        covers=("plant:ledger",),
        manual="planning#how-healthy-is-our-stock",
    ),
    Entry(_("Deliveries"), "operations:subcontract-orders", "operate", "truck", tab=False),
    Entry(_("Batches"), "operations:batches", "operate", "box", tab=False),
    Entry(_("Shipments"), "operations:shipping", "operate", "truck", tab=False),
    Entry(
        _("Special orders"),
        "operations:special-orders",
        "orders",
        "bolt",
        EVERYONE,
        order=70,
        manual="planning#can-we-take-this-special-order",
    ),
]


def banners(request: Any) -> Iterator[Banner]:
    """Requests go to the planners, and answers back to who asked, on whatever page they are."""
    user = request.user
    if not user.is_authenticated or request.path.startswith(reverse("operations:special-orders")):
        return
    wanted = Q(asked_by=user, answer_unread=True)
    if user.can_plan:
        wanted |= Q(status=SpecialOrder.Status.OPEN)
    orders = list(special_orders.visible_to(user).filter(wanted).defer("offer").order_by("pk"))
    if waiting := [order for order in orders if order.is_undecided]:
        text = ngettext(
            "%(count)s special order is waiting for a decision.",
            "%(count)s special orders are waiting for a decision.",
            len(waiting),
        )
        yield Banner(text % {"count": len(waiting)}, "info", waiting[0].get_absolute_url(), gettext("Decide"))
    for order in [order for order in orders if not order.is_undecided][:3]:
        text = gettext("Your special order of %(product)s for %(customer)s has an answer: %(answer)s.")
        values = {
            "product": named("product", order.product),
            "customer": named("customer", order.customer),
            "answer": order.get_status_display(),
        }
        yield Banner(text % values, "info", order.get_absolute_url(), gettext("Read it"))
