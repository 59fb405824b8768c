"""What a planner fixes for every later plan: pins, bans and safety stocks."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.operations import forms
from apps.operations.models import Ban, PinnedQuantity, PinnedRun, SafetyStockOverride
from apps.operations.replanning.services import pins
from apps.operations.views.base import PrefilledPage, attempt
from apps.plant import state
from apps.ui.versions import Fact, Version, of_rows, rests_on
from lotline.model.periods import week_label


@require_safe
def pin_list(request: HttpRequest) -> HttpResponse:
    now = state.now()
    context: dict[str, Any] = {
        "now": now,
        "runs": PinnedRun.objects.select_related("product").order_by("start"),
        "quantities": PinnedQuantity.objects.filter(week__gte=week_label(now.date()))
        .select_related("product")
        .order_by("week", "line", "product"),
        "bans": Ban.objects.filter(end__gt=now).select_related("product").order_by("start"),
        "overrides": SafetyStockOverride.objects.select_related("product").order_by("product"),
    }
    for name in ("runs", "quantities", "overrides"):
        for row in context[name]:
            row.version = _version_of(row)
    return render(request, "operations/pins.html", context)


def _version_of(decision: Any) -> Version:
    """A colleague may give a pin or a safety stock another figure. A ban stays as it was made."""
    labels = {"quantity": _("Quantity"), "start": _("Start")}
    if decision is None or isinstance(decision, Ban):
        return {}
    return {name: Fact(label, getattr(decision, name)) for name, label in labels.items() if hasattr(decision, name)}


def _to_release(request: HttpRequest, kind: str, pk: int) -> Version:
    return _version_of(pins.KINDS[kind]._default_manager.filter(pk=pk).first()) if kind in pins.KINDS else {}


@require_POST
@rests_on(_to_release)
def release(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    if kind not in pins.KINDS:
        raise Http404
    attempt(request, lambda: pins.release(kind, pk, request.user), gettext("Released. The next plan is free of it."))
    return redirect("operations:pins")


class DecisionPage(PrefilledPage):
    success_url = cancel_url = reverse_lazy("operations:pins")
    success_message = _("Saved. Every plan from now on keeps it; plan again to see the effect.")
    service: Any

    def save(self, form: Any) -> None:
        self.service(**form.cleaned_data, user=self.request.user)


class PinQuantity(DecisionPage):
    title = _("Pin a weekly quantity")
    submit_label = _("Pin")
    form_class = forms.PinQuantityForm
    service = staticmethod(pins.pin_quantity)

    def get_version(self) -> Version:
        pinned = PinnedQuantity.objects.filter(week__gte=week_label(state.today()))
        return {"pins": of_rows(pinned, lambda pin: Fact(_("Quantity"), pin.quantity), self._replaces)}

    def _replaces(self, pin: PinnedQuantity) -> bool:
        place = {"product": pin.product_id, "line": pin.line_id, "week": pin.week}
        return self.form.is_valid() and place.items() <= self.form.cleaned_data.items()


class BanProduct(DecisionPage):
    title = _("Forbid a product on a line")
    submit_label = _("Forbid")
    form_class = forms.BanForm
    service = staticmethod(pins.ban)


class OverrideSafetyStock(DecisionPage):
    title = _("Override a safety stock")
    submit_label = _("Override")
    form_class = forms.SafetyStockForm
    service = staticmethod(pins.override_safety_stock)

    def get_version(self) -> Version:
        overrides = SafetyStockOverride.objects.all()
        return {"overrides": of_rows(overrides, lambda row: Fact(_("Safety stock"), row.quantity), self._replaces)}

    def _replaces(self, override: SafetyStockOverride) -> bool:
        return self.form.is_valid() and override.product_id == self.form.cleaned_data["product"]
