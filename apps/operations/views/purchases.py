"""Confirming a plan's subcontract order, which makes it an expected delivery."""

from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.operations.forms import ConfirmPurchaseForm
from apps.operations.live.services import purchases
from apps.planning.models import PlannedPurchase
from apps.planning.selectors import current_plan
from apps.plant.state import today
from apps.ui import names
from apps.ui.forms import FormPage
from lotline.model.periods import period_span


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
        figures = {"product": names.named("product", self.purchase.product), "supplier": self.purchase.supplier}
        return gettext("%(product)s from %(supplier)s. Confirm it once the supplier has the order.") % figures

    def get_initial(self) -> dict[str, Any]:
        due = max(period_span(self.purchase.arrival_week)[0], today())
        return {"quantity": self.purchase.quantity, "due": due}

    def save(self, form: Any) -> None:
        purchases.confirm(self.purchase, **form.cleaned_data, user=self.request.user)

    def get_success_url(self) -> str:
        return reverse("plan_pages:purchases", args=[self.purchase.plan_id])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        return super().get_context_data(**extra)
