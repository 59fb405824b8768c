"""A study's page: its progress, its first answer, and then the refined one."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.jobs.models import Job
from apps.plant.state import data_version
from apps.scenarios import charts, comparison, replay_table, services
from apps.scenarios.forms import DEMANDS
from apps.scenarios.models import Case, Study
from apps.ui import downloads, formats
from lotline.replay.wording import STEPS, advice, highest_priority, notes, periods, selling_label

ASKED_AT = {"comparison": "list", "investment": "invest", "sweep": "service-levels", "replay": "replays"}


@require_safe
def study_page(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    study = get_object_or_404(Study.objects.select_related("job"), pk=pk, kind=kind)
    cases = list(study.cases.all())
    context = {"study": study, "cases": cases, "back": reverse(f"scenarios:{ASKED_AT[kind]}")}
    answered = study.status == Job.Status.DONE or (study.is_active and all(case.result for case in cases))
    if "watch" in request.GET:
        return HttpResponseClientRefresh() if answered else HttpResponse(status=204)
    if not answered:
        return render(request, "scenarios/study.html", context)
    if (wanted := request.GET.get("download", "")) in downloads.FORMATS:
        table = _replay_download(cases[0].result) if kind == Study.Kind.REPLAY else _comparison_download(cases)
        return downloads.download_rows(str(study), *table, wanted)
    context |= {"answered": True, "stale": study.data_version != data_version()}
    return render(request, f"scenarios/{kind}.html", context | ANSWERS[kind](study, cases))


@require_POST
def delete_study(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    services.delete_study(study)
    return redirect(f"scenarios:{ASKED_AT[study.kind]}")


@require_POST
def keep_case(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(services.keep_as_scenario(get_object_or_404(Case, pk=pk), request.user))


def _comparison(study: Study, cases: list[Case]) -> dict[str, Any]:
    columns = comparison.columns_of(cases)
    drawn = {
        _("Cost by kind"): charts.costs(columns),
        _("Availability by priority"): charts.availability(columns),
        _("Utilization"): charts.utilization(columns),
        _("Stock at each week's end, at cost"): charts.stock(columns, study.week_labels),
    }
    return {"columns": columns, "sections": comparison.sections(columns), "charts": drawn}


def _investment(study: Study, cases: list[Case]) -> dict[str, Any]:
    base, *tried = comparison.columns_of(cases)
    tried.sort(key=lambda column: -column.worth.first_year if column.worth else 0)
    return {"base": base, "ranking": tried, "savings": charts.savings(tried)}


def _sweep(study: Study, cases: list[Case]) -> dict[str, Any]:
    columns, levels = comparison.columns_of(cases), [case.steps[0]["level"] for case in cases[1:]]
    rows = list(zip(levels, columns[1:], strict=True))
    return {"rows": rows, "curve": charts.stock_against_availability(columns, levels)}


def _replay(study: Study, cases: list[Case]) -> dict[str, Any]:
    report = cases[0].result
    return {
        "report": report,
        "demand": DEMANDS[report["demand"]],
        "periods": [(label, list(replay_table.figures(period))) for label, period in periods(report)],
        "cost_change": replay_table.shown_change(report["difference"]["total"], is_share=False),
        "availability_change": replay_table.shown_change(report["difference"]["availability"], is_share=True),
        "parts": [(STEPS[part["step"]], part) for part in report["parts"]],
        "parts_chart": charts.replay_parts(report),
        "sellings": [_selling(report, row) for row in report["selling"]],
        "advice": advice(report),
        "series": {name: charts.replay_series(report, name) for name in ("availability", "stock")},
        "notes": list(notes(report)),
    }


ANSWERS = {"comparison": _comparison, "investment": _investment, "sweep": _sweep, "replay": _replay}


def _selling(report: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    return row | {
        "label": selling_label(row["protection"]),
        "in_use": row["protection"] == report["protection"],
        "highest": highest_priority(row),
        "changes": [
            replay_table.shown_change(row["difference"][name], name != "total") for name in ("total", "availability")
        ],
    }


def _comparison_download(cases: list[Case]) -> tuple[list[str], list[list[Any]]]:
    columns = comparison.columns_of(cases)
    rows = [[section.title, row.label, *row.values] for section in comparison.sections(columns) for row in section.rows]
    verdicts = [_("Worth"), _("Verdict"), *(column.verdict[0] for column in columns)]
    return [_("Section"), _("Figure"), *map(str, cases)], [verdicts, *rows]


def _replay_download(report: dict[str, Any]) -> tuple[list[str], list[list[Any]]]:
    rows, parent = [], ""
    for weeks, period in periods(report):
        for figure in replay_table.figures(period):
            parent = parent if figure.indented else figure.label
            label = f"{parent}: {figure.label}" if figure.indented else parent
            sides = (value for pair in zip(figure.means, figure.spreads, strict=True) for value in pair)
            rows.append([label, *sides, figure.change and figure.change["mean"], formats.message(weeks)])
    return [
        _("Figure"),
        _("Current practice"),
        "±",
        "Lotline",
        "±",
        pgettext("in quantity", "Change"),
        _("Weeks"),
    ], rows
