"""A booking after it is made, beside the other lines of its order."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.operations.views.goods import take_back_and_tell
from apps.plant.models import GoodsReport
from apps.sales import selectors, services
from apps.sales.forms import ChangeForm, ShipForm
from apps.sales.models import Booking
from apps.sales.views.orders import status_of
from apps.ui.access import EVERYONE, allow
from apps.ui.forms import Action, FormPage
from apps.ui.versions import Digest, Fact, Version, rests_on


class BookingPage(FormPage):
    roles = EVERYONE
    template_name = "sales/booking.html"
    form_class = ChangeForm
    submit_label = _("Save the change")

    def get_object(self) -> Booking:
        return _booking(self.request, self.kwargs["pk"])

    def get_title(self) -> str:
        return _("Booking %(order)s") % {"order": self.object}

    @cached_property
    def lines(self) -> list[Booking]:
        return selectors.same_order(self.object)

    def get_actions(self) -> list[Action]:
        url, still_open = reverse("sales:cancel", args=[self.object.pk]), [b for b in self.lines if b.order.quantity]
        desk = reverse("sales:desk", query={"customer": self.object.order.customer_id})
        actions = [Action(_("New order"), desk, "plus", primary=True)]
        if self.object in still_open:
            label = _("Cancel this line") if self.lines[1:] else _("Cancel the booking")
            question = _("Cancel this booking? Its goods can then be sold to others.")
            actions.append(Action(label, url, "x", post=True, confirm=question, version=_still_open(self.object)))
        if any(line != self.object for line in still_open):
            question = _("Cancel every open line of this order? Their goods can then be sold to others.")
            label = _("Cancel the order")
            version = _all_still_open(self.lines)
            actions.append(Action(label, f"{url}?whole=1", "x", post=True, confirm=question, version=version))
        return actions

    def get_initial(self) -> dict[str, Any]:
        of_order = {name: getattr(self.object.order, name) for name in ("quantity", "due_date", "reference")}
        return of_order | {"customer_reference": self.object.customer_reference}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if not getattr(self.request.user, "can_plan", False):
            del form.fields["reason"]
        return form

    def get_success_url(self) -> str:
        return self.object.get_absolute_url()

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        booking, order = self.object, self.object.order
        expected = selectors.expectations([line.order for line in self.lines])
        return super().get_context_data(
            booking=booking,
            order=order,
            lines=[(line, expected.get(line.order.pk), *status_of(line.order, expected)) for line in self.lines],
            status=status_of(order, expected),
            expected=expected.get(order.pk),
            still_open=_still_open(booking),
            shipments=_shipments(booking),
            **extra,
        )

    def save(self, form: ChangeForm) -> None:
        services.change(self.request.user, self.object, **form.cleaned_data)


def _still_open(booking: Booking) -> Version:
    return {"open": Fact(_("Open quantity"), booking.order.quantity)}


def _all_still_open(lines: list[Booking]) -> Version:
    return {"open": Fact(_("Open quantity"), Digest.of([(line.pk, line.order.quantity) for line in lines]))}


def _to_cancel(request: HttpRequest, pk: int) -> Version:
    booking = _booking(request, pk)
    return _all_still_open(selectors.same_order(booking)) if request.GET.get("whole") else _still_open(booking)


@allow(EVERYONE)
@require_POST
@rests_on(_to_cancel)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    booking = _booking(request, pk)
    try:
        (services.cancel_order if request.GET.get("whole") else services.cancel)(request.user, booking)
        messages.success(request, _("Cancelled. The goods can be sold again."))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(booking)


@allow(EVERYONE)
@require_POST
@rests_on(lambda request, pk: _still_open(_booking(request, pk)), typed={"quantity": _("Quantity")})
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


@allow(EVERYONE)
@require_POST
def take_back(request: HttpRequest, pk: int, report: int) -> HttpResponse:
    booking = _booking(request, pk)
    take_back_and_tell(request, _shipments(booking).filter(pk=report).first())
    return redirect(booking)


def _shipments(booking: Booking) -> QuerySet[GoodsReport]:
    return GoodsReport.objects.filter(drawdowns__table="orders", drawdowns__row=booking.order_id).order_by("pk")


def _booking(request: HttpRequest, pk: int) -> Booking:
    return get_object_or_404(selectors.bookings_for(request.user), pk=pk)
