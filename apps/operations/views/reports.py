"""Pages for the floor and for the manager."""

from datetime import timedelta
from typing import Any

from babel.dates import format_date
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.operations.floor.selectors import dispatch_list, reports, service
from apps.planning.selectors import plan_in_force
from apps.plant import state
from apps.ui import formats, names
from apps.ui.charts import ACCENT, MUTED, chart
from apps.ui.columns import Badge, Coded, Moment, Number, Text
from apps.ui.lists import Choice, ListPage

DAY_CHOICES = (1, 2, 3, 7)
FURTHEST = timedelta(days=366)


@require_safe
def dispatch(request: HttpRequest) -> HttpResponse:
    lines = list(names.by_code("line"))
    line = request.GET.get("line") if request.GET.get("line") in lines else None
    days = next((n for n in DAY_CHOICES if str(n) == request.GET.get("days")), 1)
    now = state.now()
    try:
        first = forms.DateField().clean(request.GET.get("day"))
    except forms.ValidationError:
        first = now.date()
    first = min(max(first, now.date() - FURTHEST), now.date() + FURTHEST)
    plan = plan_in_force()
    context = {
        "plan": plan,
        "now": now,
        "lines": lines,
        "line": line,
        "day": first,
        "days": days,
        "day_choices": DAY_CHOICES,
        "sheets": dispatch_list.sheets(first, days, line) if plan else [],
    }
    return render(request, "operations/dispatch.html", context)


def _tabs() -> list[tuple[str, str]]:
    return [
        (gettext("Achieved availability"), reverse("operations:availability")),
        (gettext("Plan against actual"), reverse("operations:plan-vs-actual")),
    ]


@require_safe
def availability(request: HttpRequest) -> HttpResponse:
    settings = state.plant_settings()
    found, target = reports.achieved_availability(settings), settings.service_level
    context: dict[str, Any] = {"tabs": _tabs(), "found": found, "target": target}
    if found:
        months, overall = (
            [format_date(day, "LLL y", formats.locale()) for day in found.months],
            found.shares["all", None],
        )
        traces = [
            {
                "x": months,
                "y": overall,
                "name": gettext("Achieved"),
                "mode": "lines+markers",
                "line": {"color": ACCENT},
            },
        ]
        goal = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": target, "y1": target}
        layout = {
            "xaxis": {"type": "category"},
            "yaxis": {"tickformat": ".0%", "hoverformat": ".1%", "range": [min(*overall, target) - 0.03, 1.005]},
            "shapes": [goal | {"line": {"color": MUTED, "dash": "dash"}, "label": {"text": gettext("Target")}}],
        }
        context |= {"months": months, "chart": chart(traces, layout, height=240), "groups": _labelled(found)}
        if customers := service.service_by_customer(found.months[0], state.today(settings)):
            context |= {"customers": customers, "all_customers": service.in_all(customers)}
    return render(request, "operations/availability.html", context)


def _labelled(found: reports.Availability) -> list[tuple[str, list[float]]]:
    labels = {"all": gettext("All"), "channel": gettext("Channel: %(name)s"), "priority": gettext("Priority %(name)s")}
    return [(labels[kind] % {"name": name}, shares) for (kind, name), shares in found.shares.items()]


def _state_of(run: dict[str, Any]) -> str:
    if run["finished"]:
        return gettext("Recorded") if run["planned"] else gettext("Unplanned")
    return gettext("From the ERP's stock") if run["implied"] else gettext("No final report")


class PlanAgainstActual(ListPage):
    title = _("Results")
    subtitle = _("Runs that are over, against the plan that was in force when each began.")
    template_name = "operations/plan_vs_actual.html"
    search = ("product",)
    ordering = ("-ended",)
    download_name = "plan-against-actual"
    empty_title = _("No run is over yet")
    empty_text = _("Publish a plan and record its output, and the two are compared here.")

    @cached_property
    def runs(self) -> list[dict[str, Any]]:
        return reports.runs_over()

    def get_filters(self) -> list[Choice]:
        return [
            Choice(key, label, [(value, value) for value in sorted({run[key] for run in self.runs})])
            for key, label in (("week", _("Week")), ("line", _("Line")))
        ]

    def get_rows(self) -> Any:
        wanted = {key: value for key in ("week", "line") if (value := self.request.GET.get(key))}
        return [run | {"state": _state_of(run)} for run in self.runs if wanted.items() <= run.items()]

    def get_columns(self) -> dict[str, Any]:
        return {
            "id": Text(_("Run"), linkify=lambda record: reverse("operations:run-output", args=[record["id"]])),
            "ended": Moment(_("Ended")),
            "line": Coded("line", _("Line")),
            "product": Coded("product", _("Product")),
            "target": Number(_("Planned")),
            "made": Number(_("Made")),
            "difference": Number(_("Difference")),
            "scrap": Number(_("Scrap")),
            "state": Badge(_("Status"), tones={gettext("Recorded"): "good", gettext("No final report"): "warn"}),
        }

    def get_tabs(self) -> list[tuple[str, str]]:
        return _tabs()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context) | {
            "by_week": reports.totals_by(self.runs, "week"),
            "by_line": reports.totals_by(self.runs, "line"),
        }
