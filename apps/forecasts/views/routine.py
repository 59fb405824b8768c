from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.accounts import audit
from apps.forecasts import running
from apps.forecasts.forms import RoutineForm
from apps.forecasts.models import ProductEstimate, Routine
from apps.plant.state import locked
from apps.ui.forms import Action, FormPage
from lotline.forecasting.statistical import IN_DOUBT

NAMED = 60  # products of each kind
BASES = {
    "history": _("From its own sales"),
    "plain": _("A plain estimate: too little history"),
    "like": _("Like another product"),
    "ended": _("Ended"),
    IN_DOUBT: _("Ended, unless it is seasonal"),
}


class RoutinePage(FormPage):
    title = _("Statistical forecast")
    subtitle = _("Made from history. It fills the weeks and customers for which nobody has given a figure.")
    template_name = "forecasts/routine.html"
    form_class = RoutineForm
    success_url = reverse_lazy("forecasts:routine")

    def get_initial(self) -> dict[str, Any]:
        routine = running.routine()
        return {"weeks": routine.weeks, "automatic": routine.automatic}

    def get_actions(self) -> list[Action]:
        return [Action(_("Forecast now"), reverse("forecasts:run"), "play", primary=True, post=True)]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        bases = list(ProductEstimate.objects.order_by("product").values_list("basis", "product"))
        kinds = [(basis, label, [code for own, code in bases if own == basis]) for basis, label in BASES.items()]
        kinds_shown = [
            (label, len(codes), codes[:NAMED] * (basis != "history")) for basis, label, codes in kinds if codes
        ]
        return super().get_context_data(routine=running.routine(), job=running.last_job(), kinds=kinds_shown, **extra)

    def save(self, form: RoutineForm) -> None:
        with locked():
            Routine.objects.update_or_create(pk=1, defaults=form.cleaned_data)
            audit.record(self.request.user, audit.Action.CHANGED, "forecasts", "routine", audit.form_changes(form))


@require_POST
def run(request: HttpRequest) -> HttpResponse:
    running.request_run(request.user)
    return redirect("forecasts:grid")
