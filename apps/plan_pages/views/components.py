"""A component's page, and confirming and receiving its orders."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.operations.floor.services.doubts import require_plausible
from apps.operations.forms import ConfirmPurchaseForm
from apps.operations.live.selectors.outlook import appraisal_of, only
from apps.operations.live.services import buying
from apps.operations.views.base import PrefilledPage, attempt
from apps.operations.views.reporting import DoubtingPage
from apps.plan_pages import component_stock
from apps.plan_pages.remedies import Lack, lack_of
from apps.plan_pages.views.base import PlanPage, get_plan
from apps.planning.models import SavedPlan, Shortage
from apps.plant.errors import Conflict
from apps.plant.models import Component, ComponentReceipt
from apps.ui import formats, names
from apps.ui.numbers import NumberField
from apps.ui.versions import Digest, Fact, Version, rests_on
from lotline.projection.supply import is_long_overdue

NO_SUPPLIER = "-"  # in the filter, where a blank would mean all


def component_url(saved: SavedPlan, code: str) -> str:
    return reverse("plan_pages:component", args=[saved.pk], query={"code": code})


def version_of_orders(rows: Sequence[buying.ToOrder]) -> Version:
    """What confirming all of a supplier's orders rests on."""
    orders = [(row.component, row.arrival_date, round(row.quantity, 6)) for row in rows]
    return {"orders": Fact(_("Components to order"), Digest.of(orders))}


def _due_soon(request: HttpRequest, pk: int) -> list[buying.ToOrder]:
    """The posted supplier's orders of the coming week."""
    saved = get_plan(pk)
    orders = buying.needs_of(saved).orders if saved.in_force or saved.is_draft else []
    return [row for row in orders if row.soon and (row.supplier or NO_SUPPLIER) == request.POST.get("supplier")]


@require_POST
@rests_on(lambda request, pk: version_of_orders(_due_soon(request, pk)))
def confirm_supplier(request: HttpRequest, pk: int) -> HttpResponse:
    """All of one supplier's orders of the coming week, as they were shown."""

    def confirm() -> None:
        rows = _due_soon(request, pk)
        if not rows:
            raise Conflict(gettext("These orders have changed, or are confirmed already. Look at them again."))
        buying.confirm([(row.component, row.arrival_date, row.quantity) for row in rows], request.user)

    attempt(request, confirm, gettext("Confirmed. Later plans count on these deliveries."))
    return redirect("plan_pages:purchases", pk)


class ConfirmOrder(PrefilledPage):
    title = _("Confirm a component order")
    form_class = ConfirmPurchaseForm
    submit_label = _("Confirm")
    success_message = _("Confirmed. Later plans count on this delivery.")

    def get_object(self) -> Component:
        return get_object_or_404(Component, code=self.request.GET.get("component", "").replace("\0", ""))

    def get_subtitle(self) -> str:
        component = " · ".join(filter(None, (str(self.object), self.object.supplier)))
        return gettext("%(component)s. Confirm it once the supplier has the order.") % {"component": component}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if self.object.unit:
            form.fields["quantity"].label = f"{form.fields['quantity'].label} ({self.object.unit})"
        return form

    def get_version(self) -> Version:
        """Two buyers must not both order what is lacking."""
        on_order = sum(ComponentReceipt.objects.filter(component=self.object).values_list("quantity", flat=True))
        return {"on_order": Fact(_("Still to come"), on_order)}

    def save(self, form: Any) -> None:
        buying.confirm([(self.object.code, form.cleaned_data["due"], form.cleaned_data["quantity"])], self.request.user)

    def get_success_url(self) -> str:
        return reverse("plan_pages:purchases", args=[get_plan(self.kwargs["pk"]).pk])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        return super().get_context_data(**extra)


class DeliveryForm(forms.Form):
    quantity = NumberField(label=_("Quantity"), help_text=_("What does not come now stays expected."))


class Receive(DoubtingPage):
    title = _("Components received")
    form_class = DeliveryForm
    submit_label = _("Receive")
    success_message = _("The goods are in stock.")

    def get_object(self) -> ComponentReceipt:
        return get_object_or_404(ComponentReceipt, pk=self.kwargs["receipt"])

    def get_subtitle(self) -> str:
        figures = {
            "component": names.named("component", self.object.component_id),
            "day": formats.day(self.object.date),
        }
        return gettext("%(component)s, due %(day)s.") % figures

    def get_initial(self) -> dict[str, Any]:
        return {"quantity": self.object.quantity}

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        if not sure:
            require_plausible(entries["quantity"], self.object.quantity)
        buying.receive(self.object, entries["quantity"], self.request.user)

    def get_success_url(self) -> str:
        return component_url(get_plan(self.kwargs["pk"]), self.object.component_id)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        return super().get_context_data(**extra)


class ComponentPage(PlanPage):
    template_name = "plan_pages/component.html"

    def page_context(self) -> dict[str, Any]:
        code, needs = self.request.GET.get("code", ""), buying.needs_of(self.plan)
        if code not in needs.plant.component:
            raise Http404
        orders = [row for row in needs.orders if row.component == code]
        days = component_stock.by_day(needs, code, orders)
        runs_out: date | None = next((day.date for day in days if day.unordered < 0), None)
        is_live = self.plan.in_force or self.plan.is_draft
        expected = ComponentReceipt.objects.filter(component__code=code, quantity__gt=0).order_by("date")
        receipts = expected if is_live else needs.plant.component_supply.receipts.get(code, ())
        first_day = needs.plant.calendar.first_day
        return {
            "terms": needs.plant.component[code],
            "used": sum(day.used for day in days),
            "runs_out": runs_out,
            "held_up": self._held_up(code),
            "overdraft": next((row for row in needs.overdrafts if row.component == code), None),
            "orders": orders,
            "receipts": receipts,
            "overdue_days": {row.date for row in receipts if is_long_overdue(row.date, first_day)},
            "days": [day for day in days if day.used or day.received or day.ordered],
            "uses": component_stock.uses(appraisal_of(self.plan), code),
            "stock_chart": component_stock.stock_chart(days),
        }

    def _held_up(self, code: str) -> list[tuple[Shortage, Lack]]:
        """Each product's first. A plan uses no more than there is, so the stock alone does not show them."""
        found: dict[str, tuple[Shortage, Lack]] = {}
        for row in sorted(only(self.outlook.shortages, kind="component"), key=lambda row: row.week):
            if (lack := lack_of(row)) and lack.component == code:
                found.setdefault(row.product, (row, lack))
        return sorted(found.values(), key=lambda pair: pair[1].date)
