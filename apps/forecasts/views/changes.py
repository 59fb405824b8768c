"""Who changed or proposed what, and the planner's answer."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from apps.accounts.views import user_of
from apps.forecasts import editing
from apps.forecasts.drafts import Draft
from apps.forecasts.models import Cell, Change
from apps.forecasts.scopes import Column, Scope
from apps.plant.errors import Refused
from apps.ui import formats
from apps.ui.access import EVERYONE, allow
from apps.ui.columns import Badge, Moment, Text
from apps.ui.lists import Choice, ListPage
from apps.ui.versions import Digest, Fact, Version, rests_on

TONES = {Change.Status.APPLIED: "good", Change.Status.PROPOSED: "warn"}


def _visible(request: HttpRequest) -> QuerySet[Change]:
    return editing.visible_to(user_of(request)).select_related("user").defer("removed", "added", "products")


class Figures(Text):
    """A change's first cell, and how many follow."""

    def render(self, value: Any, record: Any) -> str:  # type: ignore[override]
        cell = Cell.objects.get(pk=value)
        new = gettext("statistical") if cell.new is None else formats.quantity(cell.new)
        text = f"{Scope.of(cell.scope)}, {cell.period}: {formats.quantity(cell.old)} → {new}"
        more = ngettext("and %(count)s more", "and %(count)s more", record.count - 1) % {"count": record.count - 1}
        return f"{text} {more}" if record.count > 1 else text

    value = render  # type: ignore[assignment]


class Changes(ListPage):
    title = _("Changes")
    subtitle = _("Figures typed into the grid, and those that sales staff propose.")
    roles = EVERYONE
    columns = {
        "at": Moment(_("When"), linkify=lambda record: reverse("forecasts:change", args=[record.pk])),
        "user__username": Text(_("Who")),
        "status": Badge(_("Status"), TONES),
        "first": Figures(_("Figures"), orderable=False, attrs={"td": {"class": "sentence"}}),
        "note": Text(_("Note"), attrs={"td": {"class": "sentence"}}),
    }
    search = ("note", "user__username")
    ordering = ("-at",)
    empty_text = _("Type or paste figures into the grid of forecasts.")

    def get_filters(self) -> list[Choice]:
        return [Choice("status", _("Status"), Change.Status.choices)]

    def get_rows(self) -> QuerySet[Change]:
        rows, status = _visible(self.request), self.request.GET.get("status")
        return (rows.filter(status=status) if status else rows).annotate(first=Min("cells"), count=Count("cells"))


def _figures(row: Change) -> list[tuple[str, Cell, float | None]]:
    """Each cell, with the name of its row and the figure that stands now."""
    cells = [(Scope.of(cell.scope), cell) for cell in row.cells.order_by("pk")]
    draft = Draft.around(scope for scope, _ in cells)
    for _scope, cell in cells if row.status == Change.Status.PROPOSED else ():
        if Column.of(cell.period, draft.today).has_passed:  # as accepting would find it
            cell.left_out = cell.left_out or Cell.LeftOut.PASSED
    return [(str(scope), cell, draft.figure(scope, cell.period)) for scope, cell in cells]


def _version_of(figures: list[tuple[str, Cell, float | None]]) -> Version:
    """Accepting overwrites the figures that stand, in the cells that still count."""
    counting = [(cell.pk, figure) for _name, cell, figure in figures if not cell.left_out]
    return {"figures": Fact(_("Figures"), Digest.of(counting))}


def _to_decide(request: HttpRequest, pk: int) -> Version:
    row = get_object_or_404(_visible(request), pk=pk)
    sets_nothing = row.status != Change.Status.PROPOSED or request.POST.get("action") in ("decline", "undo")
    return {} if sets_nothing else _version_of(_figures(row))


@allow(EVERYONE)
@require_http_methods(["GET", "HEAD", "POST"])
@rests_on(_to_decide)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(_visible(request), pk=pk)
    if request.method == "POST":
        try:
            editing.decide(user_of(request), Change.objects.get(pk=pk), request.POST.get("action", ""))
            return redirect("forecasts:changes")
        except Refused as error:
            messages.error(request, str(error))
            return redirect(request.path)
    figures = _figures(row)
    context = {"change": row, "figures": figures, "tone": TONES.get(Change.Status(row.status), "muted")}
    version = _version_of(figures) if row.status == Change.Status.PROPOSED else None
    return render(request, "forecasts/change.html", context | {"version": version})
