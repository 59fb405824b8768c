"""The page for the monthly meeting of sales, operations and finance."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.views import user_of
from apps.monthly import every_product, headlines, selectors, services
from apps.monthly.tables import Block, Comparison, Entry, Hours, Row, family_name
from apps.monthly.workbook import workbook
from apps.plant.tables import current_plant
from apps.scenarios.forms import runnable
from apps.scenarios.models import Scenario
from apps.ui import formats, site
from apps.ui.access import EVERYONE, allow
from apps.ui.downloads import attachment
from lotline.monthly.report import SEMI_FINISHED
from lotline.projection.rounding import products_in_fractions

BLOCKS_ON_A_PAGE = 20
NEARLY_FULL = 0.9
WHOLE_FROM = 1000  # units. A fraction of more only widens the table


class Cell(NamedTuple):
    text: str
    tone: str = ""
    under: str = ""
    detail: str = ""


def scenario_named(user: Any, number: str | None) -> Scenario | None:
    """Scenarios are the planners' own."""
    if not number:
        return None
    if not user.can_plan:
        raise PermissionDenied
    if not (number.isascii() and number.isdecimal() and len(number) < 10):
        raise Http404
    return get_object_or_404(Scenario, pk=number, adopted_at=None)


@allow(EVERYONE)
@require_safe
def monthly_plan(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    scenario = scenario_named(user, request.GET.get("scenario"))
    latest = services.latest(scenario, user)
    if request.GET.get("part") == "workbook" and latest.base and latest.base.content:
        is_made = every_product.made_for(user, latest.base, latest.case).exists()
        return render(request, "monthly/_every_product.html") if is_made else HttpResponse(status=204)
    if request.headers.get("HX-Request"):  # the page asks whether its job has ended
        return HttpResponse(status=204) if latest.updating else HttpResponseClientRefresh()
    context = {"latest": latest, "scenario": scenario, "scenarios": runnable() if user.can_plan else ()}
    base = selectors.report_for(user, latest.base)
    if base is None or latest.base is None:
        return render(request, "monthly/plan.html", context)
    comparison = Comparison(base, selectors.report_for(user, latest.case))
    is_large = len(base["products"]) > every_product.MOST_IN_A_REQUEST
    if request.GET.get("download") == "xlsx":
        name = f"monthly-plan-{latest.base.first_day}.xlsx"
        with_products = "products" in request.GET
        if not (is_large and with_products):
            return attachment(workbook(comparison, latest.base.as_of, scenario, with_products), name)
        if made := every_product.made_for(user, latest.base, latest.case).first():
            return attachment(bytes(made.content), name)
        messages.info(request, _("The workbook with every product is still being made."))
        return redirect(reverse("monthly:plan", query={"scenario": scenario.pk} if scenario else {}))
    context["awaits_workbook"] = is_large and not every_product.made_for(user, latest.base, latest.case).exists()
    return render(request, "monthly/plan.html", context | _overview(comparison) | _goods(request, comparison))


def _overview(comparison: Comparison) -> dict[str, Any]:
    hours = {
        _("Lines: hours needed / hours open"): comparison.hours("line"),
        _("Crews and tools: hours needed / hours open"): comparison.hours("resource"),
    }
    return {
        "months": comparison.months,
        "first_day": comparison.base["months"][0]["first"],
        "last_day": comparison.base["months"][-1]["last"],
        "compared": comparison.case is not None,
        "stats": list(_stats(comparison)),
        "hours_chart": headlines.hours_chart(comparison),
        "stock_chart": headlines.stock_chart(comparison),
        "hours": [(title, [(row, list(_load_cells(row))) for row in rows]) for title, rows in hours.items() if rows],
    }


def _stats(comparison: Comparison) -> Iterator[dict[str, str]]:
    """With a scenario, its figures stand first."""
    before = headlines.headlines(comparison.base)
    for was, now in zip(before, headlines.headlines(comparison.case or comparison.base), strict=True):
        show = formats.money if now.is_money else formats.number
        hint = _("As it is: %(figure)s") % {"figure": show(was.value)} if comparison.case else ""
        yield {"label": now.label, "value": show(now.value), "hint": hint, "tone": now.tone}


def _load_cells(row: Hours) -> Iterator[Cell]:
    sentence = _(
        "%(needed)s hours needed, %(open)s open. Optional shifts could add %(optional)s. Planned: %(planned)s."
    )
    for month, (load, over) in enumerate(zip(row.loads, row.over, strict=True)):
        shown = {name: formats.number(getattr(row, name)[month]) for name in ("needed", "open", "optional", "planned")}
        tone = "over" if over else "full" if load and load > NEARLY_FULL else ""
        text = _("closed") if load is None else formats.percent(load)
        yield Cell(text, tone, "{needed} / {open}".format(**shown), sentence % shown)


def _goods(request: HttpRequest, comparison: Comparison) -> dict[str, Any]:
    """The families, or the products of one, or those that a search finds."""
    family = request.GET.get("family", "")
    text = request.GET.get("q", "").strip().casefold()
    families = comparison.base["families"]
    entries = families
    if family or text:
        entries = [
            entry
            for entry in comparison.base["products"]
            if family in ("", entry["family"]) and text in f"{entry['product']} {entry['name'] or ''}".casefold()
        ]
    page = Paginator(entries, BLOCKS_ON_A_PAGE).get_page(request.GET.get("page"))
    if family or text:
        own = comparison.blocks("families", [entry for entry in families if entry["family"] == family])
        blocks = [*own, *comparison.blocks("products", list(page))]
    else:
        blocks = [comparison.total(), *comparison.blocks("families", list(page))]
    in_fractions = products_in_fractions(current_plant())
    products = comparison.base["products"]
    return {
        "family": family,
        "currency": site.current().currency,
        "families": [(entry["family"], family_name(entry["family"])) for entry in families],
        "page": page,
        "blocks": [_shown(block, in_fractions.issuperset(_members(block, products))) for block in blocks],
    }


def _members(block: Block, products: list[Entry]) -> list[str]:
    """The products whose units the block adds up."""
    if block.product:
        return [block.product]
    if block.family:
        return [entry["product"] for entry in products if entry["family"] == block.family]
    return [entry["product"] for entry in products if entry["family"] != SEMI_FINISHED]


def _figure(row: Row, value: float | None, in_fractions: bool) -> str:
    """Spreading forecasts over months gives every product fractions. They mean something only if it comes in them."""
    is_exact = in_fractions and row.measure.is_units and abs(value or 0) < WHOLE_FROM
    return formats.quantity(value) if is_exact else formats.number(value)


def _shown(block: Block, in_fractions: bool) -> tuple[Block, list[tuple[Row, list[Cell], str]]]:
    """Each row with its cells and its total. A scenario's figure stands out where it differs from the one above it."""
    rows: list[tuple[Row, list[Cell], str]] = []
    for row in block.rows:
        cells = [Cell(_figure(row, value, in_fractions), _tone(row, value)) for value in row.values]
        if row.of_scenario:
            pairs = zip(cells, rows[-1][1], strict=True)
            cells = [cell._replace(tone="muted" if cell.text == above.text else "differs") for cell, above in pairs]
        rows.append((row, cells, _figure(row, row.total, in_fractions)))
    return block, rows


def _tone(row: Row, value: float | None) -> str:
    if not value:
        return "muted"
    return "text-bad" if row.measure.is_bad else ""
