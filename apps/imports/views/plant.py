"""The plant as a whole: exports, the template, its health, and the first steps."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.views.decorators.http import require_safe

from apps.imports.health import findings
from apps.plant.state import today
from apps.plant.tables import STORES, current_plant
from apps.ui.downloads import attachment
from lotline.tables import TABLES, workbook_bytes
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.export import plant_workbook, plant_zip, table_csv, table_sheet, template_workbook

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
    context = {"is_empty": not plant.products, "findings": findings(plant) if plant.products else []}
    return render(request, "imports/health.html", context)


@require_safe
def first_steps(request: HttpRequest) -> HttpResponse:
    wanted = [table for table in TABLES.values() if table.required] + [TABLES[name] for name in FOR_A_GOOD_PLAN]
    tables = [(table, STORES[table.name].queryset().count()) for table in wanted]
    loaded = all(count for table, count in tables if table.required)
    context = {"tables": tables, "loaded": loaded, "findings": findings(current_plant()) if loaded else []}
    return render(request, "imports/first_steps.html", context)
