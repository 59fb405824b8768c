"""The Gantt chart's edits."""

from datetime import UTC, datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, JsonResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.operations import editing, floor
from apps.operations.forms import EditForm
from apps.planning.models import SavedPlan
from apps.plant.errors import Conflict, Refused
from lotline.evaluate import Evaluation

MOST_PRODUCTS = 5


@require_POST
def edit(request: HttpRequest, pk: int) -> JsonResponse:
    """A refusal is an answer like any other, so it comes with status 200."""
    try:
        return JsonResponse(_answer(request, pk))
    except ValidationError as refusal:
        html = render_to_string("operations/_edit_refused.html", {"reasons": refusal.messages})
        return JsonResponse({"refused": True, "stale": isinstance(refusal, Conflict), "html": html})


def _answer(request: HttpRequest, pk: int) -> dict[str, Any]:
    saved, form = SavedPlan.objects.filter(pk=pk).first(), EditForm(request.POST)
    if saved is None:
        raise Refused(_("This plan has been discarded."))
    if not form.is_valid():
        raise Refused([f"{form[name].label}: {' '.join(map(str, errors))}" for name, errors in form.errors.items()])
    data = form.cleaned_data
    revision, instant = data.pop("revision"), data.pop("instant")
    if data["action"] == "reschedule":
        draft = editing.reschedule_line(saved, revision, data["line"], request.user)
        messages.info(request, _("%(line)s is being re-scheduled around its pins, as a new draft.") % data)
        return {"go": reverse("planning:gantt", args=[draft.pk])}
    if data["action"] == "undo":
        outcome = editing.undo(saved, revision, request.user)
    else:
        if instant is not None:
            data["start"] = datetime.fromtimestamp(instant / 1000, UTC)
        elif data["start"]:
            data["start"] = data["start"].replace(tzinfo=floor.zone())
        outcome = editing.apply(saved, revision, editing.Change(**data), request.user)
    return {
        "page": reverse("planning:gantt", args=[outcome.draft.pk]),
        "data": reverse("planning:gantt_data", args=[outcome.draft.pk]),
        "run": outcome.run,
        "html": render_to_string("operations/_edit_made.html", _effect(outcome) | {"new_draft": saved.in_force}),
    }


def _effect(outcome: editing.Outcome) -> dict[str, Any]:
    before, after = outcome.before, outcome.after
    was, now = _late_units(before), _late_units(after)
    changes = [(product, now.get(product, 0) - was.get(product, 0)) for product in sorted(was | now)]
    changes = sorted((row for row in changes if abs(row[1]) >= 1), key=lambda row: -abs(row[1]))
    return {
        "outcome": outcome,
        "cost": after.cost - before.cost,
        "availability": 100 * (after.availability - before.availability),
        "changeover_hours": after.changeover_hours - before.changeover_hours,
        "shortages": changes[:MOST_PRODUCTS],
        "now_late": sorted(after.late_orders.keys() - before.late_orders.keys()),
        "now_on_time": sorted(before.late_orders.keys() - after.late_orders.keys()),
    }


def _late_units(evaluation: Evaluation) -> dict[str, float]:
    units: dict[str, float] = {}
    for late in evaluation.lateness:
        units[late.product] = units.get(late.product, 0) + late.quantity
    return units
