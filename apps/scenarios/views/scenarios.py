"""Making and editing scenarios, and adopting one."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.plant.models import Resource
from apps.plant.tables import current_plant
from apps.scenarios import services
from apps.scenarios.change_forms import ChangeForm
from apps.scenarios.forms import ComparisonForm, ScenarioForm
from apps.scenarios.models import Scenario, Step, Study
from apps.scenarios.preview import preview_tables
from apps.ui import formats
from apps.ui.forms import FormPage
from apps.ui.versions import Digest, Fact, Version, rests_on
from lotline import scenarios
from lotline.scenarios import KINDS, BadChange, ScenarioChange

# What a link from a shortage leads on to, by the parameter that it carries.
SUGGESTED = {
    "line": scenarios.AddShift.kind,
    "product": scenarios.AllowProduct.kind,
    "resource": scenarios.ChangeResource.kind,
}


class ScenarioFormPage(FormPage):
    form_class = ScenarioForm
    cancel_url = reverse_lazy("scenarios:list")
    success_message = ""
    subtitle = _("A scenario is a list of changes on top of the live data, which it does not touch.")

    def get_title(self) -> Any:
        return _("Rename scenario") if self.object else _("New scenario")

    def get_object(self) -> Scenario | None:
        return get_object_or_404(Scenario, pk=self.kwargs["pk"]) if "pk" in self.kwargs else None

    def save(self, form: ScenarioForm) -> HttpResponse:
        form.instance.created_by = form.instance.created_by or self.request.user
        scenario = form.save()
        for name, kind in SUGGESTED.items():
            if code := self.request.GET.get(name):
                return redirect(f"{reverse('scenarios:add', args=[scenario.pk, kind])}?{urlencode({name: code})}")
        return redirect(scenario)


def _version_of(steps: Iterable[Step]) -> Version:
    """So that nobody deletes changes that they have not seen."""
    return {"changes": Fact(_("Changes"), Digest.of([step.values for step in steps]))}


@require_safe
def scenario_page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = get_object_or_404(Scenario.objects.prefetch_related("steps"), pk=pk)
    useless = () if Resource.objects.exists() else (scenarios.ChangeResource,)
    context = {
        "scenario": scenario,
        "version": _version_of(scenario.steps.all()),
        "steps": [(step, _version_of([step])) for step in scenario.steps.all()],
        "kinds": [(name, kind.label) for name, kind in KINDS.items() if kind not in useless],
        "seconds": ComparisonForm.base_fields["seconds"].initial,
        "studies": Study.objects.filter(cases__scenario=scenario).distinct().prefetch_related("cases")[:10],
    }
    try:
        services.changed(current_plant(), [] if scenario.adopted_at else scenario.changes)
    except ValidationError as refusal:
        context["misfit"] = refusal.messages[0]
    return render(request, "scenarios/scenario.html", context)


class ChangePage(FormPage):
    success_message = ""

    def get_object(self) -> Step | None:
        if "step" not in self.kwargs:
            return None
        return get_object_or_404(Step, scenario=self.scenario, pk=self.kwargs["step"])

    @cached_property
    def scenario(self) -> Scenario:
        return get_object_or_404(Scenario, pk=self.kwargs["pk"], adopted_at=None)

    @cached_property
    def kind(self) -> type[ScenarioChange]:
        if not (kind := KINDS.get(self.object.values["kind"] if self.object else self.kwargs["kind"])):
            raise Http404
        return kind

    @property
    def cancel_url(self) -> str:  # type: ignore[override]
        return self.scenario.get_absolute_url()

    def get_title(self) -> str:
        return formats.message(self.kind.label)

    def get_subtitle(self) -> str:
        return self.scenario.name

    def get_form_class(self) -> Any:
        return ChangeForm

    def get_form_kwargs(self) -> dict[str, Any]:
        plant = current_plant()
        for step in self.scenario.steps.all():
            if step == self.object:
                break
            try:
                plant = step.change.apply(plant)
            except BadChange:
                continue  # saving says so
        given = {name: self.request.GET[name] for name in SUGGESTED if name in self.request.GET}
        initial = asdict(self.object.change) if self.object else given
        return super().get_form_kwargs() | {"kind": self.kind, "plant": plant, "initial": initial}

    def get_version(self) -> Version:
        return super().get_version() if self.object else {}  # a new change starts from mere suggestions

    def save(self, form: ChangeForm) -> HttpResponse:
        services.save_step(self.scenario, form.change(), self.object)
        return redirect(self.scenario)


class AdoptPage(FormPage):
    template_name = "scenarios/adopt.html"
    form_class = Form
    title = _("Adopt into the live data")
    submit_label = _("Adopt these changes")
    success_message = _("The scenario's changes are in the live data. Make a new plan to use them.")

    def get_object(self) -> Scenario:
        return get_object_or_404(Scenario, pk=self.kwargs["pk"])

    def get_subtitle(self) -> str:
        return self.object.name

    @cached_property
    def adoption(self) -> services.Adoption | ValidationError:
        try:
            return services.adoption_of(self.object)
        except ValidationError as refusal:
            return refusal

    def get_version(self) -> Version:
        if isinstance(self.adoption, ValidationError):
            return {}  # saving says why
        return {"changes": Fact(_("Changes"), Digest(self.adoption.fingerprint))}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        if isinstance(self.adoption, ValidationError):
            return super().get_context_data(misfit=self.adoption.messages[0], **extra)
        return super().get_context_data(tables=preview_tables(self.adoption), **extra)

    def save(self, form: Form) -> HttpResponse:
        services.adopt(self.object, self.request.user)
        return redirect(self.object)


@require_POST
@rests_on(lambda request, pk, step: _version_of([get_object_or_404(Step, scenario=pk, pk=step)]))
def remove_step(request: HttpRequest, pk: int, step: int) -> HttpResponse:
    row = get_object_or_404(Step, scenario=pk, pk=step)
    try:
        services.remove_step(row)
    except ValidationError as refusal:
        messages.error(request, refusal.messages[0])
    return redirect(row.scenario)


@require_POST
@rests_on(lambda request, pk: _version_of(get_object_or_404(Scenario, pk=pk).steps.all()))
def delete_scenario(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Scenario, pk=pk).delete()
    return redirect("scenarios:list")
