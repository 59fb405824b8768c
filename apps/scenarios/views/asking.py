"""The pages that ask for a study, each with the earlier ones of its kind."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.jobs.estimates import seconds_for
from apps.scenarios import durations, forms, services
from apps.scenarios.models import Scenario, Study
from apps.scenarios.replay_table import shown_change
from apps.ui.forms import Action, FormPage
from lotline.scenarios.investing import CANDIDATES

PER_PAGE = 15


class AskingPage(FormPage):
    template_name = "scenarios/ask.html"
    success_message = ""
    kind: str

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        studies = Study.objects.filter(kind=self.kind).select_related("requested_by").prefetch_related("cases")
        return super().get_context_data(
            studies=Paginator(studies, PER_PAGE).get_page(self.request.GET.get("page")),
            duration=self._duration(),
            **extra,
        )

    def expected(self, given: dict[str, Any]) -> float:
        """Seconds, for these values of the form."""
        raise NotImplementedError

    def _duration(self) -> float | None:
        """For the form as it stands: the page asks again as it is filled in."""
        blank = self.get_form_class()()
        typed = self.request.POST or self.request.GET
        form = type(blank)(typed if typed.keys() - {"page", "scenario"} else {f.name: f.value() for f in blank})
        form.is_valid()
        try:
            return seconds_for(services.job_kind(self.kind), self.expected(form.cleaned_data))
        except KeyError:  # a value that it rests on is wrong
            return None


class Scenarios(AskingPage):
    template_name = "scenarios/list.html"
    kind, form_class = Study.Kind.COMPARISON, forms.ComparisonForm
    title = _("Scenarios")
    subtitle = _("Try a third shift, another line or more demand, and see what it is worth.")

    def get_actions(self) -> list[Action]:
        return [Action(_("New scenario"), reverse("scenarios:new"), icon="plus", primary=True)]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(scenarios=Scenario.objects.prefetch_related("steps"), **extra)

    def expected(self, given: dict[str, Any]) -> float:
        return durations.of_study(len(given.get("scenarios", ())) or 1, given["seconds"])

    def save(self, form: forms.ComparisonForm) -> HttpResponse:
        return redirect(services.request_comparison(self.request.user, **form.cleaned_data))


class Invest(AskingPage):
    kind, form_class = Study.Kind.INVESTMENT, forms.InvestmentForm
    title = _("Where should I invest?")
    subtitle = _("Lotline picks the lines whose hours are worth most, and tries shifts, speed and a copy on each.")
    submit_label = _("Find out")

    def expected(self, given: dict[str, Any]) -> float:
        return durations.of_study(CANDIDATES, given["seconds"])

    def save(self, form: forms.InvestmentForm) -> HttpResponse:
        given = {name: value or 0 for name, value in form.cleaned_data.items()}
        return redirect(services.request_investment(self.request.user, **given))


class Sweep(AskingPage):
    kind, form_class = Study.Kind.SWEEP, forms.SweepForm
    title = _("Service levels")
    subtitle = _("How much stock each step in availability takes.")
    submit_label = _("Plan at each level")

    def expected(self, given: dict[str, Any]) -> float:
        return durations.of_study(len(given["levels"]), given["seconds"])

    def save(self, form: forms.SweepForm) -> HttpResponse:
        return redirect(services.request_sweep(self.request.user, **form.cleaned_data))


class Replays(AskingPage):
    template_name = "scenarios/replays.html"
    kind, form_class = Study.Kind.REPLAY, forms.ReplayForm
    title = _("Replay")
    subtitle = _("Lotline against monthly planning, day by day, on the same demand.")
    submit_label = _("Replay")

    def get_initial(self) -> dict[str, Any]:
        return {"scenario": self.request.GET.get("scenario")}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(**extra)
        return context | {"rows": [_replay_row(study) for study in context["studies"]]}

    def expected(self, given: dict[str, Any]) -> float:
        return durations.of_replay(given["weeks"], given["seeds"], given["plan_seconds"])

    def save(self, form: forms.ReplayForm) -> HttpResponse:
        scenario, actual = form.cleaned_data["scenario"], form.cleaned_data["actual"]
        return redirect(services.request_replay(self.request.user, form.options(), scenario, actual))


def _replay_row(study: Study) -> dict[str, Any]:
    case = study.cases.all()[0]
    names = ("holding", "penalty", "total", "availability") if case.result else ()
    changes = [shown_change(case.result["difference"][name], name == "availability") for name in names]
    return {"study": study, "case": case, "demand": forms.DEMANDS[study.options["demand"]], "changes": changes}
