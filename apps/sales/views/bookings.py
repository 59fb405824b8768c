"""Bookings after they are made, and the orders whose promise no longer holds."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.demand.models import Customer
from apps.plant.models import Product
from apps.sales import selectors, services
from apps.sales.forms import ChangeForm, ShipForm, new_key
from apps.sales.models import Booking, Status
from apps.ui import columns
from apps.ui.access import EVERYONE, allow
from apps.ui.forms import Action, FormPage
from apps.ui.lists import Choice, ListPage
from lotline.tables.writing import number_text

TONES = {Status.OPEN: "info", Status.SHIPPED: "good", Status.CANCELLED: "muted"}


class OrderList(ListPage):
    roles = EVERYONE

    def get_tabs(self) -> list[tuple[Any, str]]:
        return [(_("Bookings"), reverse("sales:bookings")), (_("Orders at risk"), reverse("sales:at_risk"))]


class Bookings(OrderList):
    template_name = "sales/bookings.html"
    title = _("Bookings")
    subtitle = _("What has been promised here. Each is an open order until it is shipped or cancelled.")
    columns = {
        "order__order": columns.Text(_("Order"), linkify=True),
        "order__customer": columns.Text(_("Customer")),
        "order__product": columns.Text(_("Product")),
        "quantity": columns.Number(_("Booked")),
        "order__quantity": columns.Number(_("Still open")),
        "order__due_date": columns.Day(_("Due date")),
        "status__label": columns.Badge(_("Status"), {s.label: tone for s, tone in TONES.items()}, orderable=False),
        "user__username": columns.Text(_("By")),
        "reason": columns.Text(_("Exception")),
    }
    search = (
        "order__order",
        "order__reference",
        "order__customer__code",
        "order__customer__name",
        "order__product__code",
        "order__product__name",
    )
    download_name = "bookings"
    empty_title = _("No bookings yet")
    empty_text = _("Look up a customer and a product on the sales desk, and book a quantity.")

    def get_filters(self) -> list[Choice]:
        return [
            Choice("status", _("Status"), Status.choices),
            Choice("only", _("Show"), [("mine", _("Booked by me")), ("exceptions", _("Exceptions"))]),
        ]

    def get_rows(self) -> QuerySet[Booking]:
        rows = selectors.bookings_for(self.request.user)
        if status := self.request.GET.get("status"):
            rows = selectors.with_status(rows, status)
        only = self.request.GET.get("only")
        if only == "mine":
            return rows.filter(user=self.request.user.pk)
        return rows.exclude(reason="") if only == "exceptions" else rows


class AtRisk(OrderList):
    title = _("Orders at risk")
    subtitle = _("Stock and the plan in force no longer cover these in time. The lowest priority gives way first.")
    columns = {
        "order": columns.Text(_("Order"), linkify=lambda record: record["url"]),
        "customer": columns.Text(_("Customer")),
        "priority": columns.Number(_("Priority")),
        "product": columns.Text(_("Product")),
        "quantity": columns.Number(_("Still open")),
        "due_date": columns.Day(_("Due date")),
        "short": columns.Number(_("Short by")),
        "expected": columns.Day(_("The rest can come on"), default=_("No date yet")),
    }
    search = ("order", "customer", "product")
    download_name = "orders-at-risk"
    empty_title = _("Every promise holds")
    empty_text = _("An order appears here as soon as a change to stock or to the plan leaves it short.")

    def get_rows(self) -> list[dict[str, Any]]:
        flags = selectors.risks_for(self.request.user)
        products = Product.objects.in_bulk({flag.product for flag in flags}, field_name="code")
        customers = Customer.objects.in_bulk({flag.customer for flag in flags}, field_name="code")
        booked = dict(Booking.objects.filter(order__quantity__gt=0).values_list("order__order", "pk"))
        rows = []
        for flag in flags:
            url = reverse("sales:desk", query={"customer": flag.customer, "product": flag.product})
            if flag.order in booked:
                url = reverse("sales:booking", args=[booked[flag.order]])
            names = {"product": str(products[flag.product]), "customer": str(customers[flag.customer])}
            rows.append(flag._asdict() | names | {"url": url})
        return rows


@allow(EVERYONE)
@require_safe
def risk_notice(request: HttpRequest) -> HttpResponse:
    return render(request, "sales/_risk_notice.html", {"count": len(selectors.risks_for(request.user))})


class BookingPage(FormPage):
    roles = EVERYONE
    template_name = "sales/booking.html"
    form_class = ChangeForm
    submit_label = _("Save the change")

    def get_object(self) -> Booking:
        return _booking(self.request, self.kwargs["pk"])

    def get_title(self) -> str:
        return _("Booking %(order)s") % {"order": self.object}

    def get_actions(self) -> list[Action]:
        if self.object.status != Status.OPEN:
            return []
        question = _("Cancel this booking? Its goods can then be sold to others.")
        return [
            Action(
                _("Cancel the booking"),
                reverse("sales:cancel", args=[self.object.pk]),
                "x",
                post=True,
                confirm=question,
            )
        ]

    def get_initial(self) -> dict[str, Any]:
        return {name: getattr(self.object.order, name) for name in ("quantity", "due_date", "reference")}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if not getattr(self.request.user, "can_plan", False):
            del form.fields["reason"]
        return form

    def get_success_url(self) -> str:
        return self.object.get_absolute_url()

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        booking, order = self.object, self.object.order
        promises = selectors.promises_of([order.product_id]) if booking.status == Status.OPEN else []
        return super().get_context_data(
            booking=booking,
            order=order,
            tone=TONES[booking.status],
            risk=next((row for row in promises if row.late and row.order == order.order), None),
            other_part=booking.follows or getattr(booking, "rest", None),
            open_quantity=number_text(order.quantity),
            key=new_key(),
            **extra,
        )

    def save(self, form: ChangeForm) -> None:
        services.change(self.request.user, self.object, **form.cleaned_data)


@allow(EVERYONE)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    booking = _booking(request, pk)
    try:
        services.cancel(request.user, booking)
        messages.success(request, _("Cancelled. The goods can be sold again."))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(booking)


@allow(EVERYONE)
@require_POST
def ship(request: HttpRequest, pk: int) -> HttpResponse:
    booking, form = _booking(request, pk), ShipForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        services.ship(request.user, booking, **form.cleaned_data)
        messages.success(request, _("Shipped, and taken out of stock."))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(booking)


def _booking(request: HttpRequest, pk: int) -> Booking:
    return get_object_or_404(selectors.bookings_for(request.user), pk=pk)
