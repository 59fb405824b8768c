"""Goods in and out: subcontract orders, deliveries, shipments, and recording from a file."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, Q, QuerySet, Value, When
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.http import urlencode
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.demand.models import Order
from apps.operations.floor.selectors.batches import on_hand
from apps.operations.floor.services import recording, taking_back, uploads
from apps.operations.floor.services.doubts import Doubtful
from apps.operations.forms import ConfirmPurchaseForm, GoodsInForm, ReceiptForm, ShipmentForm, UploadForm
from apps.operations.live.services import purchases
from apps.operations.views.base import ButtonColumn, recording_tabs
from apps.operations.views.reporting import ReportPage, ask_to_confirm
from apps.planning.models import PlannedPurchase
from apps.planning.selectors import current_plan
from apps.plant.models import GoodsReport, Receipt
from apps.plant.state import today
from apps.ui import formats, names
from apps.ui.columns import Badge, Coded, Day, Number, Text
from apps.ui.downloads import attachment
from apps.ui.forms import FormPage
from apps.ui.lists import Action, ListPage
from apps.ui.search import search
from apps.ui.versions import Fact, Version
from lotline.model.periods import period_span
from lotline.tables import BadInput, Sheet, workbook_bytes
from lotline.tables.questions import QUESTIONS

MOST_FAULTS = 50
REPORTS_SHOWN = 15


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


class ConfirmPurchase(FormPage):
    title = _("Confirm a subcontract order")
    form_class = ConfirmPurchaseForm
    submit_label = _("Confirm")
    success_message = _("Confirmed. Later plans count on this delivery.")

    @cached_property
    def purchase(self) -> PlannedPurchase:
        query = self.request.GET
        plan = query.get("plan", "")
        rows = PlannedPurchase.objects.filter(
            plan=int(plan) if plan.isdecimal() and len(plan) < 10 else current_plan(),
            **{field: query.get(field, "") for field in ("product", "supplier", "order_week")},
        )
        if (found := rows.select_related("plan").first()) is None:
            raise Http404
        return found

    def get_subtitle(self) -> str:
        figures = {"product": self.purchase.product, "supplier": self.purchase.supplier}
        return gettext("%(product)s from %(supplier)s. Confirm it once the supplier has the order.") % figures

    def get_initial(self) -> dict[str, Any]:
        due = max(period_span(self.purchase.arrival_week)[0], today())
        return {"quantity": self.purchase.quantity, "due": due}

    def save(self, form: Any) -> None:
        purchases.confirm(self.purchase, **form.cleaned_data, user=self.request.user)

    def get_success_url(self) -> str:
        return reverse("plan_pages:purchases", args=[self.purchase.plan_id])


class Upload(FormPage):
    title = _("Record")
    subtitle = _("A file is recorded whole or not at all, and the same file twice counts once.")
    template_name = "operations/upload.html"
    form_class = UploadForm
    submit_label = pgettext_lazy("button", "Record")
    success_url = reverse_lazy("operations:upload")
    success_message = ""
    asked = ("decimal", "date_order")

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        unsaid = [("", _("Tell from the file"))]
        form.fields["table"].choices = unsaid + [(name, formats.message(t.label)) for name, t in uploads.TABLES.items()]
        for option in self.asked:
            question = QUESTIONS[option]
            answers = unsaid + [(value, formats.message(label)) for value, label in question.answers.items()]
            form.fields[option] = forms.ChoiceField(
                label=formats.message(question.label), choices=answers, required=False
            )
        return form

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context) | {"tables": uploads.TABLES.values()}

    def get_tabs(self) -> list[tuple[str, str]]:
        return recording_tabs()

    def get_actions(self) -> list[Action]:
        return [Action(_("Empty workbook"), reverse("operations:upload-template"), icon="download")]

    def save(self, form: Any) -> None:
        file = form.cleaned_data["file"]
        options = {name: value for name in ("table", *self.asked) if (value := form.cleaned_data[name])}
        sure = bool(form.data.get("sure"))
        try:
            tally = uploads.record_file(file.read(), file.name, self.request.user, sure, **options)
        except Doubtful as doubt:
            *causes, advice = ask_to_confirm(form, doubt, gettext("Choose the file again too."))
            raise forms.ValidationError([gettext("Nothing was recorded."), *causes[:MOST_FAULTS], advice]) from doubt
        except BadInput as bad:
            causes = [fault.render(gettext) for fault in bad.faults[:MOST_FAULTS]]
            raise forms.ValidationError([gettext("Nothing was recorded."), *causes]) from bad
        done = gettext("Rows recorded: %(recorded)s. Skipped as recorded before: %(repeated)s.")
        messages.success(self.request, done % tally._asdict())


@require_safe
def upload_template(request: HttpRequest) -> HttpResponse:
    sheets = [
        Sheet(name, table.names, [], notes=[formats.message(column.note) for column in table.columns])
        for name, table in uploads.TABLES.items()
    ]
    return attachment(workbook_bytes(sheets), "floor-reports.xlsx")
