"""Goods in and out: deliveries and shipments, expected and recorded."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, Q, QuerySet, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.http import urlencode
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.demand.models import Order
from apps.operations.floor.selectors.batches import on_hand
from apps.operations.floor.services import recording, taking_back
from apps.operations.forms import GoodsInForm, ReceiptForm, ShipmentForm
from apps.operations.views.base import ButtonColumn, recording_tabs
from apps.operations.views.reporting import ReportPage
from apps.planning.selectors import current_plan
from apps.plant.models import ComponentReceipt, GoodsReport, Receipt
from apps.plant.state import today
from apps.ui import formats, names
from apps.ui.columns import Badge, Coded, Day, Number, Text
from apps.ui.lists import Action, ListPage
from apps.ui.search import search
from apps.ui.versions import Fact, Version

REPORTS_SHOWN = 15
COMPONENTS_SHOWN = 25  # deliveries, the soonest first


def _lateness(field: str) -> Case:
    return Case(When(**{f"{field}__lt": today()}, then=Value(gettext("Overdue"))), default=Value(gettext("Open")))


def _lateness_badge() -> Badge:
    return Badge(_("Status"), tones={gettext("Overdue"): "bad", gettext("Open"): "muted"})


class OnHand(Number):
    """What can ship today of the row's product."""

    def __init__(self) -> None:
        super().__init__(_("On hand"), accessor="product_id", orderable=False)

    @cached_property
    def units(self) -> dict[str, float]:
        return on_hand()

    def render(self, value: Any) -> str:
        return super().render(self.units[value])

    def value(self, value: Any) -> float:
        return self.units[value]


class GoodsList(ListPage):
    """What is still to move, and below it what has moved lately."""

    title = _("Record")
    template_name = "operations/goods.html"
    shipments = False

    def get_tabs(self) -> list[tuple[str, str]]:
        return recording_tabs()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        reports = GoodsReport.objects.select_related("user").order_by("-pk")
        reports = reports.exclude(customer="") if self.shipments else reports.filter(customer="")
        text = self.request.GET.get("recorded", "")
        found = search(reports, ("product", "component", "customer", "order"), text)
        return super().get_context_data(**context) | {"reports": found[:REPORTS_SHOWN], "recorded": text}


class Deliveries(GoodsList):
    subtitle = _(
        "Confirmed subcontract orders and other supply on its way. "
        "Give an overdue one its new date: plans count on it today, but promises soon do not."
    )
    search = ("product__code", "product__name", "supplier")
    ordering = ("date",)
    download_name = "expected-deliveries"
    template_name = "operations/deliveries.html"
    empty_title = _("No delivery is expected")
    empty_text = _("Confirm a subcontract order on a plan's page, and it appears here.")

    def get_rows(self) -> Any:
        return Receipt.objects.filter(quantity__gt=0).select_related("product").annotate(state=_lateness("date"))

    def get_columns(self) -> dict[str, Any]:
        return {
            "date": Day(_("Due"), linkify=lambda record: reverse("plant:edit", args=["receipts", record.pk])),
            "state": _lateness_badge(),
            "product_id": Coded("product", _("Product")),
            "supplier": Text(_("Supplier")),
            "quantity": Number(_("Still to come")),
            "pk": ButtonColumn(_("Receive"), lambda row: reverse("operations:receive", args=[row.pk])),
        }

    def get_actions(self) -> list[Action]:
        return [Action(_("Other goods received"), reverse("operations:goods-in"), icon="plus")]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        expected = ComponentReceipt.objects.filter(quantity__gt=0).select_related("component").order_by("date", "pk")
        soonest = list(expected[: COMPONENTS_SHOWN + 1])
        if soonest:
            self.empty_title = _("No product is on its way")
            context |= {"plan": current_plan(), "today": today(), "has_more": len(soonest) > COMPONENTS_SHOWN}
        return super().get_context_data(components=soonest[:COMPONENTS_SHOWN], **context)


class Shipping(GoodsList):
    shipments = True
    subtitle = _("Open orders. Shipping takes the goods out of stock and off the order.")
    search = ("order", "product__code", "product__name", "customer__code", "customer__name")
    ordering = ("due_date",)
    download_name = "open-orders"
    empty_title = _("No order is open")
    empty_text = _("Goods that leave without an order can be recorded too.")

    def get_rows(self) -> Any:
        return Order.objects.filter(quantity__gt=0).annotate(state=_lateness("due_date"))

    def get_columns(self) -> dict[str, Any]:
        def form_for(row: Order) -> str:
            fields = {"order": row.order, "product": row.product_id, "customer": row.customer_id}
            return f"{reverse('operations:ship')}?{urlencode({**fields, 'quantity': f'{row.quantity:.15g}'})}"

        return {
            "due_date": Day(_("Due")),
            "state": _lateness_badge(),
            "order": Text(_("Order")),
            "customer_id": Coded("customer", _("Customer")),
            "product_id": Coded("product", _("Product")),
            "quantity": Number(pgettext_lazy("quantity", "Open")),
            "on_hand": OnHand(),
            "pk": ButtonColumn(_("Ship"), form_for),
        }

    def get_actions(self) -> list[Action]:
        return [Action(_("Other shipment"), reverse("operations:ship"), icon="plus")]


class GoodsPage(ReportPage):
    recorded_at = "movement__recorded_at"

    def get_reports(self) -> QuerySet[GoodsReport]:
        return GoodsReport.objects.all()

    def alike(self, entries: dict[str, Any]) -> Q:
        """A delivery has no customer. A shipment that names no order may be that of any."""
        goods = Q(product=entries["product"], customer=entries.get("customer", ""))
        return goods & Q(order__in=(entries["order"], "")) if entries.get("order") else goods


class GoodsIn(GoodsPage):
    title = _("Goods received")
    form_class: Any = GoodsInForm
    submit_label = pgettext_lazy("button", "Record")
    success_url = cancel_url = reverse_lazy("operations:subcontract-orders")
    success_message = _("The goods are in stock.")

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        recording.receive(**entries, user=self.request.user, sure=sure)


class Receive(GoodsIn):
    form_class = ReceiptForm

    @cached_property
    def receipt(self) -> Receipt:
        return get_object_or_404(Receipt, pk=self.kwargs["pk"])

    def get_subtitle(self) -> str:
        figures = {"product": names.named("product", self.receipt.product_id), "day": formats.day(self.receipt.date)}
        return gettext("%(product)s, due %(day)s. What does not come now stays expected.") % figures

    def get_initial(self) -> dict[str, Any]:
        return {"quantity": self.receipt.quantity}

    def get_version(self) -> Version:
        return {"quantity": Fact(_("Still to come"), self.receipt.quantity)}

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        super().record(entries | {"product": self.receipt.product_id, "receipt": self.receipt}, sure)


class Ship(GoodsPage):
    title = _("Record a shipment")
    form_class = ShipmentForm
    submit_label = pgettext_lazy("button", "Record")
    success_url = cancel_url = reverse_lazy("operations:shipping")
    success_message = _("The shipment is recorded.")

    def get_version(self) -> Version:
        """Opened from an order, it rests on what is open of that."""
        given = {name: self.request.GET.get(name, "") for name in ("order", "product", "customer")}
        if not given["order"]:
            return super().get_version()
        still_open = sum(Order.objects.filter(**given).values_list("quantity", flat=True))
        return {"open": Fact(_("Open quantity"), still_open)}

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        recording.ship(**entries, user=self.request.user, sure=sure)


@require_POST
def take_back(request: HttpRequest, pk: int) -> HttpResponse:
    report = GoodsReport.objects.filter(pk=pk).first()
    take_back_and_tell(request, report)
    return redirect("operations:shipping" if report and report.customer else "operations:subcontract-orders")


def take_back_and_tell(request: HttpRequest, report: GoodsReport | None) -> None:
    """Take back a delivery or a shipment, and say how it went. None is one that has gone."""
    if report is None:
        messages.info(request, gettext("That report has been taken back already."))
        return
    try:
        reopened = taking_back.take_back(report, request.user)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
        return
    messages.success(request, gettext("The report was taken back."))
    if not reopened:
        messages.warning(
            request, gettext("Its order has been uploaded or changed since, and stays as it is. Check it.")
        )
