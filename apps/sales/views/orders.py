"""Every order with the day on which it is expected, and the news of promises that have moved."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_POST, require_safe

from apps.demand.models import Order
from apps.sales import news, selectors
from apps.sales.models import Status
from apps.sales.selectors import Expected
from apps.ui import columns, downloads, formats
from apps.ui.access import EVERYONE, allow
from apps.ui.glossary import word
from apps.ui.lists import Choice, ListPage
from apps.ui.menu import Label
from apps.ui.templatetags.ui import badge
from lotline.model.money import Worth

NEWS_SHOWN = 10


def status_of(order: Order, expected: Mapping[int, Expected]) -> tuple[Label, str]:
    """A word and its tone."""
    if (known := expected.get(order.pk)) is None:
        return _closed_as(order), "muted"
    if known.short:
        return _("Late"), "bad"
    if known.day is None:
        return _("Not planned yet"), "info"
    return (_("Overdue"), "warn") if known.day > order.due_date else (_("On time"), "good")


def _closed_as(order: Order) -> Label:
    if not hasattr(order, "booking"):
        return Status.SHIPPED.label
    booking = order.booking
    if booking.status == Status.CANCELLED and booking.shipped > 0:
        figures = {"shipped": formats.quantity(booking.shipped), "cancelled": formats.quantity(booking.cancelled)}
        return _("%(shipped)s shipped, %(cancelled)s cancelled") % figures
    return booking.status.label


def url_of(record: Order) -> str:
    if hasattr(record, "booking"):
        return record.booking.get_absolute_url()
    return reverse("sales:desk", query={"customer": record.customer_id, "product": record.product_id})


class Numbers(columns.Text):
    def render(self, record: Order) -> str:
        theirs = record.booking.customer_reference if hasattr(record, "booking") else ""
        return format_html("{} <small>{}</small>", record.order, " · ".join(filter(None, (record.reference, theirs))))


class Worked(columns.Text):
    """What the page has worked out for the rows that it shows."""

    def __init__(self, label: Label, value_of: Callable[[Order], Any], show: Callable[[Any], str]) -> None:
        super().__init__(label, empty_values=(), orderable=False)
        self.value_of, self.show = value_of, show

    def render(self, record: Order) -> str:
        return self.show(self.value_of(record))

    def value(self, record: Order) -> Any:
        value = self.value_of(record)
        return str(value[0]) if isinstance(value, tuple) else value


class Orders(ListPage):
    roles = EVERYONE
    template_name = "sales/bookings.html"
    title = _("All orders")
    subtitle = _("Those booked here and the ERP's, each with the day on which stock and the plan in force complete it.")
    search = ("order", "reference", "booking__customer_reference", "customer__code", "product__code")
    download_name = "orders"
    empty_title = _("No orders yet")
    empty_text = _("Look up a customer and a product on the sales desk, and book a quantity.")
    only = ""

    @cached_property
    def expected(self) -> dict[int, Expected]:
        orders = [row.record for row in self.table.paginated_rows]
        if not self.lists_late:
            return selectors.expectations(orders)
        flags = (self.late[order.order, order.product_id, order.customer_id, order.due_date] for order in orders)
        return {
            order.pk: Expected(flag.expected, flag.short, flag.at_risk)
            for order, flag in zip(orders, flags, strict=True)
        }

    @cached_property
    def late(self) -> dict[tuple[Any, ...], selectors.Flag]:
        """By order, product, customer and due date."""
        return {(*flag[:3], flag.due_date): flag for flag in selectors.risks_for(self.request.user)}

    @property
    def lists_late(self) -> bool:
        return (self.only or self.request.GET.get("only")) == "late"

    def get_columns(self) -> dict[str, Any]:
        def known(order: Order) -> Expected:
            return self.expected.get(order.pk, Expected(None, 0.0))

        shown = {
            "order": Numbers(_("Order"), linkify=url_of),
            "customer_id": columns.Coded("customer", _("Customer")),
            "product_id": columns.Coded("product", _("Product")),
            "quantity": columns.Number(_("Still open")),
            "due_date": columns.Day(_("Due date")),
            "expected": Worked(_("Expected"), lambda order: known(order).day, formats.day),
            "short": Worked(_("Short by"), lambda order: known(order).short or None, formats.quantity),
            "status": Worked(_("Status"), lambda order: status_of(order, self.expected), lambda pair: badge(*pair)),
        }
        shown |= self._at_risk_columns(lambda order: known(order).at_risk)
        for name, column in shown.items():
            column.attrs["td"] = {**column.attrs["td"], "data-column": name, "data-label": str(column.verbose_name)}
        details = {
            "customer__priority": columns.Number(_("Priority")),
            "booking__quantity": columns.Number(pgettext_lazy("quantity", "Booked")),
            "booking__user__username": columns.Text(_("By")),
            "booking__reason": columns.Text(_("Exception")),
            "booking__customer_reference": columns.Text(_("Customer's reference")),
            "reference": columns.Text(_("Number in the ERP")),
        }
        return shown | details if self.request.GET.get("download") in downloads.FORMATS else shown

    def _at_risk_columns(self, risk_of: Callable[[Order], Worth]) -> dict[str, Any]:
        """Where late orders are listed, and there are prices. Sales staff see no margin."""
        user: Any = self.request.user
        if not self.lists_late or all(flag.at_risk.sales is None for flag in self.late.values()):
            return {}
        sales = Worked(word("sales_at_risk"), lambda order: risk_of(order).sales, formats.money)
        margin = Worked(word("margin_at_risk"), lambda order: risk_of(order).margin, formats.money)
        return {"sales_at_risk": sales, "margin_at_risk": margin} if user.can_plan else {"sales_at_risk": sales}

    def get_filters(self) -> list[Choice]:
        kinds = {
            "late": _("Orders at risk"),
            "mine": _("Booked by me"),
            "booked": _("Booked here"),
            "erp": _("From the ERP"),
            "exceptions": _("Exceptions"),
        }
        return [Choice("status", _("Status"), Status.choices), Choice("only", _("Show"), list(kinds.items()))]

    def get_rows(self) -> QuerySet[Order]:
        user, given = self.request.user, self.request.GET
        only, cancelled = self.only or given.get("only", ""), Q(booking__cancelled__gt=0)
        wanted: dict[str, Q] = {
            Status.OPEN: Q(quantity__gt=0),
            Status.SHIPPED: Q(quantity=0) & (~cancelled | Q(booking__quantity__gt=F("booking__cancelled"))),
            Status.CANCELLED: Q(quantity=0) & cancelled,
            "mine": Q(booking__user=user.pk),
            "booked": Q(local=True),
            "erp": Q(local=False),
            "exceptions": Q(booking__reason__gt=""),
        }
        rows = selectors.orders_for(user).filter(wanted.get(only, Q()), wanted.get(given.get("status", ""), Q()))
        if not self.lists_late:
            return rows
        keys = rows.filter(quantity__gt=0).values_list("pk", "order", "product", "customer", "due_date")
        at_risk = rows.filter(pk__in=[row[0] for row in keys if row[1:] in self.late])
        return at_risk.order_by("-customer__priority", "due_date", "order")


class AtRisk(Orders):
    title = _("Orders at risk")
    subtitle = _("Stock and the plan in force no longer cover these in time. The lowest priority gives way first.")
    download_name = "orders-at-risk"
    empty_title = _("Every promise holds")
    empty_text = _("An order appears here as soon as a change to stock or to the plan leaves it short.")
    only = "late"

    def get_filters(self) -> list[Choice]:
        return []


@allow(EVERYONE)
@require_safe
def risk_notice(request: HttpRequest) -> HttpResponse:
    """`?own` leaves out the count of orders at risk, for pages that list them."""
    count = 0 if "own" in request.GET else len(selectors.risks_for(request.user))
    return render(request, "sales/_risk_notice.html", {"count": count, **_news(request)})


@allow(EVERYONE)
@require_POST
def heard(request: HttpRequest) -> HttpResponse:
    try:
        pairs = zip(request.POST.getlist("order"), request.POST.getlist("day"), strict=True)
        days = {int(pk): date.fromisoformat(day) if day else None for pk, day in pairs}
        cancelled = {int(pk) for pk in request.POST.getlist("cancelled")}
    except ValueError:
        return HttpResponse(status=400)
    news.note_heard(request.user, days, cancelled)
    return render(request, "sales/_moved.html", _news(request))


def _news(request: HttpRequest) -> dict[str, Any]:
    moved = news.moved_for(request.user)
    cancelled = list(news.cancelled_for(request.user))
    return {
        "moved": [(row, url_of(row.order)) for row in moved[:NEWS_SHOWN]],
        "cancelled": cancelled[:NEWS_SHOWN],
        "more": len(moved[NEWS_SHOWN:]) + len(cancelled[NEWS_SHOWN:]),
    }
