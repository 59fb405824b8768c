"""The Gantt chart's edits."""

from datetime import UTC, datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.operations.forms import EditForm
from apps.operations.replanning.services import carrying, editing
from apps.planning.models import SavedPlan
from apps.plant import state
from apps.plant.errors import Conflict, Refused

MOST_PRODUCTS = 5


@require_POST
def edit(request: HttpRequest, pk: int) -> JsonResponse:
    """A refusal is an answer like any other, so it comes with status 200."""
    try:
        return JsonResponse(_answer(request, pk))
    except ValidationError as refusal:
        html = render_to_string("operations/_edit_refused.html", {"reasons": refusal.messages})
        return JsonResponse({"refused": True, "stale": isinstance(refusal, Conflict), "html": html})


@require_POST
def carry_edits(request: HttpRequest, pk: int) -> HttpResponse:
    edited, number = get_object_or_404(SavedPlan, pk=pk), request.POST.get("onto", "")
    onto = SavedPlan.objects.filter(pk=number).first() if number.isdecimal() else None
    try:
        if onto is None:
            raise Refused(_("This plan has been discarded."))
        carried = carrying.carry_edits(edited, onto, request.user)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
        return redirect("plan_pages:gantt", pk)
    text = _("Edits made again on %(plan)s: %(made)s. Those that it held already: %(there)s.")
    messages.info(request, text % {"plan": onto, "made": carried.made, "there": carried.there})
    for description, why in carried.refused:
        messages.warning(request, _("Not carried over: %(edit)s. %(why)s") % {"edit": description, "why": why})
    return redirect("plan_pages:gantt", (carried.draft or onto).pk)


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
        return {"go": reverse("plan_pages:gantt", args=[draft.pk])}
    if data["action"] == "undo":
        outcome = editing.undo(saved, revision, request.user)
    else:
        if instant is not None:
            data["start"] = datetime.fromtimestamp(instant / 1000, UTC)
        elif data["start"]:
            data["start"] = data["start"].replace(tzinfo=state.zone())
        outcome = editing.apply(saved, revision, editing.EditRequest(**data), request.user)
    return {
        "page": reverse("plan_pages:gantt", args=[outcome.draft.pk]),
        "data": reverse("plan_pages:gantt_data", args=[outcome.draft.pk]),
        "run": outcome.run,
        "html": render_to_string("operations/_edit_made.html", _effect(outcome) | {"new_draft": saved.in_force}),
    }


def _effect(outcome: editing.EditResult) -> dict[str, Any]:
    effect, orders = outcome.effect, outcome.effect.orders
    products = outcome.draft.summary["products"]
    before, after = (side.evaluation for side in effect)
    return {
        "outcome": outcome,
        "cost": effect.money,
        "penalties": after.costs.penalties - before.costs.penalties,
        "availability": 100 * (after.availability - before.availability) * len(after.products) / products,
        "changeover_hours": after.changeover_hours - before.changeover_hours,
        "shortages": list(effect.late_units.items())[:MOST_PRODUCTS],
        **{kind: sorted({row.new.order for row in orders if row.kind == kind}) for kind in ("now_late", "now_on_time")},
    }
