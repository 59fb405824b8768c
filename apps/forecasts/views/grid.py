"""The grid's page, and the two routes that its script talks to."""

import json
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.request import RawPostDataException
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.models import User
from apps.accounts.views import user_of
from apps.demand.models import History
from apps.forecasts import editing, running
from apps.forecasts.figures import Grid
from apps.forecasts.forms import EditRequest, RowsRequest
from apps.forecasts.models import Change
from apps.forecasts.scopes import Column, Scope, columns_from, title
from apps.planning.labels import week_name
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.plant.state import plant_settings, snapshot, today
from apps.ui import formats, names
from apps.ui.access import EVERYONE, allow
from lotline.forecasting.timeline import MONTH, WEEK
from lotline.model.periods import period_span

LEVELS = {
    "product": ("product", "customer"),
    "family": ("family", "product", "customer"),
    "channel": ("channel", "product", "customer"),
    "customer": ("customer", "product"),
}
WEEKS, MONTHS = 26, 12  # columns, unless the horizon is longer


@allow(EVERYONE)
@require_safe
def page(request: HttpRequest) -> HttpResponse:
    user, routine = user_of(request), running.routine()
    by = request.GET.get("by", "")
    by = by if by in LEVELS else "product" if user.can_plan else "customer"
    context = {
        "by": by,
        "views": {"product": _("Product"), "family": _("Family"), "channel": _("Channel"), "customer": _("Customer")},
        "routine": routine,
        "job": running.last_job() if user.can_plan else None,
        "has_history": History.objects.exists(),
        "is_behind": routine.made_at and running.is_behind(routine),
    }
    if Product.objects.exists():
        context["grid"] = spec_of(request, Scope(), LEVELS[by])
    return render(request, "forecasts/grid.html", context)


def spec_of(request: HttpRequest, scope: Scope, levels: tuple[str, ...]) -> dict[str, Any]:
    """All that the script starts from, with the first rows."""
    unit, text = MONTH if request.GET.get("unit") == MONTH else WEEK, request.GET.get("q", "").strip()
    with snapshot():
        grid = _grid(user_of(request), unit)
        lists = [_listed(grid, scope, levels[0], text)]
        if not text:
            whole = not lists[0]["more"] and bool(lists[0]["rows"])
            lists.insert(
                0, _total_of(grid, scope, levels[0], lists[0]["rows"]) if whole else _listed(grid, scope, None)
            )
    planned_until = grid.columns[0].first + timedelta(weeks=grid.settings.horizon_weeks)
    return {
        "unit": unit,
        "levels": levels,
        "text": text,
        "lists": lists,
        "columns": [_heading(column) | {"later": column.first >= planned_until} for column in grid.columns],
        "proposing": not user_of(request).can_plan,
        "language": get_language(),
        "token": get_token(request),
        "urls": {name: reverse(f"forecasts:{name}") for name in ("rows", "edit", "product", "changes")},
    }


@allow(EVERYONE)
@require_POST
def rows(request: HttpRequest) -> HttpResponse:
    try:
        asked = _read(request, RowsRequest)
    except Refused as error:
        return JsonResponse({"error": str(error)}, status=400)
    with snapshot():
        grid = _grid(user_of(request), asked["unit"])
        return JsonResponse(_listed(grid, asked["scope"], asked["level"], asked["text"], asked["offset"]))


@allow(EVERYONE)
@require_POST
def edit(request: HttpRequest) -> HttpResponse:
    """A refused edit is an answer like any other: it comes with the figures as they now stand."""
    user = user_of(request)
    try:
        asked = _read(request, EditRequest)
    except Refused as error:
        return JsonResponse({"error": str(error)}, status=400)
    try:
        answer = _act(user, asked)
    except Refused as error:
        answer = {"error": str(error)}
    with snapshot():
        grid = _grid(user, asked["unit"])
        figures = [grid.figures(part["scope"], part["level"], part["keys"]) for part in asked["lists"]]
    return JsonResponse(answer | {"figures": figures, "first": grid.columns[0].first})


def _act(user: User, asked: dict[str, Any]) -> dict[str, Any]:
    if asked["change"]:
        change = get_object_or_404(editing.visible_to(user), pk=asked["change"], user=user)
        if asked["action"] == "note":
            Change.objects.filter(pk=change.pk).update(note=asked["note"])
        else:
            editing.decide(user, change, asked["action"])
        return {"change": change.pk}
    if not asked["edits"]:
        return {}
    edits = [editing.Edit(**row) for row in asked["edits"]]
    made, clashes, warnings = editing.edit(user, edits)
    return {
        "change": made and made.pk,
        "clashes": [{"edit": edits.index(clash.edit), "text": _clash_text(clash)} for clash in clashes],
        "warning": " ".join(map(formats.message, warnings[:1])),
    }


def _clash_text(clash: editing.Clash) -> str:
    edit = clash.edit
    figures = {"theirs": formats.quantity(clash.figure), "seen": formats.quantity(edit.seen), "yours": edit.text or "–"}
    text = _("%(row)s, %(period)s has changed from %(seen)s to %(theirs)s meanwhile. You typed %(yours)s.")
    return text % {"row": edit.scope, "period": edit.period, **figures}


def _read(request: HttpRequest, shape: Any) -> dict[str, Any]:
    try:
        serializer = shape(data=json.loads(request.body))
    except (ValueError, RawPostDataException) as error:
        raise Refused(_("The request could not be read. Reload the page.")) from error
    if not serializer.is_valid():
        raise Refused(_("The request could not be read. Paste a smaller block of numbers, or reload the page."))
    return dict(serializer.validated_data)


def _grid(user: User, unit: str) -> Grid:
    settings = plant_settings()
    count = MONTHS if unit == MONTH else max(WEEKS, settings.horizon_weeks)
    return Grid(columns_from(today(settings), unit, count), settings, () if user.can_plan else user.customers)


def _listed(grid: Grid, scope: Scope, level: str | None, text: str = "", offset: int = 0) -> dict[str, Any]:
    keys, more = grid.keys(scope, level, text, offset) if level else ([""], 0)
    figures, beside = grid.figures(scope, level, keys), grid.beside(scope, level, keys)
    rows = [
        {"key": key, **_named(level, key), **figures[key], **{name: sums.get(key) for name, sums in beside.items()}}
        for key in keys
    ]
    return {"scope": scope.given, "level": level, "offset": offset, "rows": rows, "more": more}


def _total_of(grid: Grid, scope: Scope, level: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Adding the rows spares a second pass over the table."""
    total: dict[str, Any] = {"key": "", **_named(None, ""), "remarks": grid.remarks().get(scope, {})}
    total |= {"proposals": grid.marks.proposals(scope), "events": grid.marks.events(scope)}
    for line in ("forecast", "made", "statistical", "orders", "last_year"):
        columns = zip(*(row[line] for row in rows if row[line]), strict=True)
        known = ([figure for figure in column if figure is not None] for column in columns)
        total[line] = [round(sum(figures), 4) if figures else None for figures in known] or None
    if level in ("customer", "channel"):  # sales that name no customer are in no such row
        total["last_year"] = grid.last_year(scope, None, [""]).get("")
    return {"scope": scope.given, "level": None, "offset": 0, "rows": [total], "more": 0}


def _named(level: str | None, key: str) -> dict[str, str]:
    if level in ("product", "customer"):
        return {"label": key, "name": names.named(level, key).name}
    return {"label": title(level, key) if level else _("Total"), "name": ""}


def _heading(column: Column) -> dict[str, Any]:
    first, month = period_span(column.period)[0], formats.locale().months["format"]["abbreviated"][column.first.month]
    day = f"{column.first.day} {month}"
    if "W" in column.period:
        label, hint = week_name(column.period), day
    else:
        label, hint = month, str(first.year) if column.first == first else _("from %(day)s") % {"day": day}
    return {"period": column.period, "first": column.first, "label": label, "hint": hint}
