"""The plant as a whole: exports, the template, its health, and the first steps."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from apps.imports import first_settings, selectors
from apps.imports.health import findings
from apps.plant.services import change_settings
from apps.plant.state import today
from apps.plant.tables import STORES, current_plant
from apps.ui.downloads import attachment
from apps.ui.forms import show_error, typed_in
from apps.ui.versions import Fact, Version, refusal, under_lock
from lotline.model.plant import Plant
from lotline.tables import TABLES, workbook_bytes
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.export import plant_workbook, plant_zip, table_csv, table_sheet
from lotline.tables.template import template_workbook

FOR_A_GOOD_PLAN = ("forecasts", "stock", "changeovers", "history")


@require_safe
def template(request: HttpRequest) -> HttpResponse:
    return attachment(template_workbook(gettext), "lotline-template.xlsx")


@require_safe
def export(request: HttpRequest) -> HttpResponse:
    plant = current_plant()
    name = f"{plant.settings.name or 'plant'} {today(plant.settings)}"
    if request.GET.get("format") == "csv":
        return attachment(plant_zip(plant), f"{name}.zip")
    return attachment(plant_workbook(plant, gettext), f"{name}.xlsx")


@require_safe
def export_table(request: HttpRequest, table: str) -> HttpResponse:
    if table not in ALL_TABLES:
        raise Http404
    if request.GET.get("format") == "csv":
        return attachment(table_csv(current_plant(), table, bom=True), f"{table}.csv")
    return attachment(workbook_bytes([table_sheet(current_plant(), table, gettext)]), f"{table}.xlsx")


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    plant = current_plant()
    context: dict[str, Any] = {"is_empty": not plant.products}
    if plant.products:
        context["findings"] = findings(plant)
    return render(request, "imports/health.html", context)


def _answers(form: first_settings.FirstSettingsForm, plant: Plant) -> Version:
    return {field.name: Fact(field.label, getattr(plant.settings, field.name)) for field in form}


@require_http_methods(["GET", "HEAD", "POST"])
@under_lock
def first_steps(request: HttpRequest) -> HttpResponse:
    plant = current_plant()
    form = first_settings.FirstSettingsForm(plant, request.POST if request.method == "POST" else None)
    version = _answers(form, plant)
    if stale := refusal(request, version):
        messages.error(request, stale)
        typed = typed_in(form, request)
        form = first_settings.FirstSettingsForm(plant)
        form.initial = {**form.initial, **typed}
    elif form.is_valid():
        try:
            change_settings(request.user, form.cleaned_data)
        except ValidationError as error:
            show_error(form, error)
        else:
            messages.success(request, gettext("Saved."))
            return redirect("imports:first_steps")
    wanted = [table for table in TABLES.values() if table.required] + [TABLES[name] for name in FOR_A_GOOD_PLAN]
    tables = [(table, STORES[table.name].queryset().count()) for table in wanted]
    loaded = all(count for table, count in tables if table.required)
    context = {"tables": tables, "loaded": loaded, "findings": findings(plant) if loaded else []}
    context |= {"questions": form, "version": version, "answered": first_settings.is_answered()}
    context |= {"lacks_demand": loaded and not selectors.has_demand()}
    return render(request, "imports/first_steps.html", context)
