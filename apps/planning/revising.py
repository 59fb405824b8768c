"""Changing a draft in place. An edit writes what the Gantt chart shows, and the other results follow when wanted."""

from contextlib import suppress
from itertools import takewhile

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.planning.errors import PlanConflict
from apps.planning.inputs import pack_plant, store_plants
from apps.planning.models import PlanContent, PlannedRun, SavedPlan, Status
from apps.planning.product_rows import at_counts
from apps.planning.results import work_out
from apps.planning.selectors import load_inputs, load_plan
from apps.planning.services import keep_results, locked_plan
from lotline.explain.appraisal import Appraisal
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.plan_files import plan_to_bytes


def revise_draft(saved: SavedPlan, plant: Plant, plan: Plan, touched: Appraisal, *, revision: int) -> SavedPlan:
    """Replace a draft in place, unless somebody has changed it since `revision` was read.

    `touched` is the part of the plant in which it differs, as it now is.
    """
    old, result = load_plan(saved), plan_to_bytes(plan)
    inputs = pack_plant(plant) if plant.pinned_runs != load_inputs(saved).pinned_runs else None
    with transaction.atomic():
        draft = SavedPlan.objects.filter(pk=saved.pk, revision=revision, status=Status.DONE, published_at=None)
        if not draft.update(revision=F("revision") + 1, outdated=True, finished_at=timezone.now()):
            raise PlanConflict(_("Somebody has changed, published or discarded this draft meanwhile. Reload the page."))
        content = PlanContent.objects.filter(plan=saved)
        content.filter(source=None).update(source=F("inputs"))
        content.update(result=result)
        if inputs:
            store_plants(saved.pk, inputs=inputs)
        _rewrite_chart_rows(saved, old, plan, touched)
    saved.refresh_from_db()
    return finish_results(saved) if saved.summary["broken_pins"] else saved  # the chart warns of those


def finish_results(saved: SavedPlan) -> SavedPlan:
    """Work out the results of a draft that has been edited. Not inside a snapshot."""
    while saved.outdated:
        results = work_out(load_inputs(saved), load_plan(saved))
        with transaction.atomic():
            if SavedPlan.objects.filter(pk=saved.pk, revision=saved.revision, outdated=True).update(outdated=False):
                keep_results(saved, results)
            saved = locked_plan(saved)
    return saved


def finish_all_results() -> None:
    for saved in SavedPlan.objects.filter(outdated=True):
        with suppress(PlanConflict):  # discarded meanwhile
            finish_results(saved)


def _rewrite_chart_rows(saved: SavedPlan, old: Plan, new: Plan, touched: Appraisal) -> None:
    """The runs that differ, and the stock of their products."""
    first = _alike(old.runs, new.runs)
    last = _alike(old.runs[first:][::-1], new.runs[first:][::-1])
    old_end, new_end = len(old.runs) - last, len(new.runs) - last
    saved.runs.filter(number__gte=first, number__lt=old_end).delete()
    if new_end != old_end:
        saved.runs.filter(number__gte=old_end).update(number=F("number") + new_end - old_end)
    PlannedRun.objects.bulk_create(
        PlannedRun(plan=saved, number=number, **run._asdict() | {"fixed": run.fixed or ""})
        for number, run in enumerate(new.runs[first:new_end], first)
    )
    for product in {run.product for run in set(old.runs[first:old_end]) ^ set(new.runs[first:new_end])}:
        counts = at_counts(touched.projection[product])
        saved.outlooks.filter(product=product).update(counts=counts)


def _alike(old: tuple[object, ...], new: tuple[object, ...]) -> int:
    return sum(takewhile(bool, (a == b for a, b in zip(old, new, strict=False))))
