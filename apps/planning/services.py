"""Asking for plans, keeping drafts, and publishing."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.jobs import services as jobs
from apps.planning.errors import InvalidPlan, PlanConflict
from apps.planning.inputs import free_unused_pieces, pack_plant, store_plants
from apps.planning.models import ACTIVE, Method, Origin, PlanContent, SavedPlan, Status
from apps.planning.results import Results, work_out, write_rows
from apps.planning.selectors import load_source, plan_in_force
from apps.plant import state
from apps.plant.errors import Refused
from apps.plant.models import Product
from lotline.evaluate import Evaluation
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.plan_files import plan_to_bytes

__all__ = ["InvalidPlan", "PlanConflict"]

PLAN_JOB = "planning.plan"
URGENT_PLAN_JOB = "planning.urgent_plan"
WEEKLY_JOB = "planning.weekly"
SCHEDULE_JOB = "planning.schedule"
LINES_JOB = "planning.lines"
DEFAULT_TIME_LIMIT = 60  # seconds
MAX_WAITING = 10  # plans queued or running


def request_plan(
    user: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    method: str = Method.SEARCH,
    origin: str = Origin.MANUAL,
    note: str = "",
    plant: Plant | None = None,
    start_from: SavedPlan | None = None,
    lines: Sequence[str] | None = None,
    parent: SavedPlan | None = None,
    urgent: bool = False,
) -> SavedPlan:
    """Queue a plan of the live tables, or of `plant`.

    With `start_from`, stage 1 is skipped and that plan is re-scheduled, on `lines` or on all of them.
    The same request again, while the first is unfinished and the data unchanged, returns the first.
    """
    if not 0 < time_limit <= settings.MAX_TIME_LIMIT:
        raise Refused(_("The time limit must be above 0 and at most %(most)s s.") % {"most": settings.MAX_TIME_LIMIT})
    inputs = pack_plant(plant.with_clock_stopped()) if plant else None
    wanted = {
        "start_from": start_from and start_from.pk,
        "lines": list((start_from and lines) or ()),
        "live": plant is None,
    }
    same = {"origin": origin, "time_limit": time_limit, "seed": seed, "method": method}
    with state.locked():
        if plant is None and not Product.objects.exists():
            raise Refused(_("There is nothing to plan yet: load the plant's tables first."))
        if plant is None and (twin := _unfinished_twin(same, wanted)):
            return twin
        if not urgent and SavedPlan.objects.filter(status__in=ACTIVE).count() >= MAX_WAITING:
            raise PlanConflict(_("%(count)s plans are waiting already. Cancel one, or wait.") % {"count": MAX_WAITING})
        saved = SavedPlan.objects.create(
            **same, note=note, requested_by=user, parent=parent or start_from, data_version=state.data_version()
        )
        PlanContent.objects.create(plan=saved)
        store_plants(saved.pk, source=inputs)
        saved.job = jobs.enqueue(URGENT_PLAN_JOB if urgent else PLAN_JOB, {"plan": saved.pk, **wanted}, user)
        saved.save(update_fields=["job"])
    return saved


def save_draft(
    plant: Plant,
    plan: Plan,
    *,
    user: Any = None,
    origin: str = Origin.EDIT,
    note: str = "",
    parent: SavedPlan | None = None,
    evaluation: Evaluation | None = None,
    data_version: int | None = None,
    source: Plant | None = None,
    baseline: Plan | None = None,
    previous: Plan | None = None,
    results: Results | None = None,
) -> SavedPlan:
    """Keep a plan that was made elsewhere.

    `source` is the tables as they stood at `data_version`. Without them, the plan rests on its parent's data.
    `baseline` is the plan in force, carried over to this one's start, and `previous` is the parent draft likewise.
    `results` are worked out here, unless they are given.
    """
    plant = plant.with_clock_stopped()
    results = results or work_out(plant, plan, evaluation)
    inputs = pack_plant(plant)
    carried = plan_to_bytes(baseline) if baseline else None
    begun_as = plan_to_bytes(previous) if previous else None
    if data_version is None and parent is not None:
        data_version, source = parent.data_version, load_source(parent)
    tables = pack_plant(source) if source else None
    with transaction.atomic():
        saved = SavedPlan.objects.create(
            origin=origin,
            note=note,
            requested_by=user,
            parent=parent,
            replaces=plan_replaced_by_child_of(parent),
            data_version=state.data_version() if data_version is None else data_version,
        )
        PlanContent.objects.create(plan=saved, baseline=carried, previous=begun_as)
        store_plants(saved.pk, inputs=inputs, source=tables)
        keep_results(saved, results)
    return saved


def keep_results(saved: SavedPlan, results: Results) -> None:
    """Inside the caller's transaction."""
    saved.status, saved.summary = Status.DONE, results.summary
    saved.finished_at = saved.finished_at or timezone.now()
    saved.cost, saved.availability = results.summary["cost"], results.summary["availability"]
    saved.starts_at = datetime.fromisoformat(results.summary["start"])
    saved.expected_availability = results.summary["expected_availability"]
    figures = ["summary", "cost", "availability", "expected_availability"]
    saved.save(update_fields=["status", "finished_at", "starts_at", *figures])
    PlanContent.objects.filter(plan=saved).update(result=results.packed, timeline=results.timeline)
    write_rows(saved, results)


def cancel_plan(saved: SavedPlan, user: Any) -> SavedPlan:
    """The plan is cancelled at once; its solvers stop when they next look."""
    with transaction.atomic():
        if saved.job is not None:
            jobs.cancel(saved.job)  # first: a job that ends takes its own row before the plan's
        end_without_result(saved.pk, Status.CANCELLED)
        saved = locked_plan(saved)
        if saved.status != Status.CANCELLED:
            raise PlanConflict(_("This plan has ended already."))
    return saved


def end_without_result(plan_id: int, status: str, error: dict[str, Any] | None = None) -> None:
    unfinished = SavedPlan.objects.filter(pk=plan_id, status__in=ACTIVE)
    if unfinished.update(status=status, error=error, finished_at=timezone.now(), summary={}):
        PlanContent.objects.filter(plan_id=plan_id).update(result=None, previous=None)


def discard_draft(saved: SavedPlan, user: Any) -> None:
    with state.locked():
        saved = locked_plan(saved)
        if saved.published_at or saved.is_active:
            raise PlanConflict(_("Published plans are kept, and a plan that is being made must be cancelled first."))
        audit.record(user, audit.Action.DELETED, "plan", str(saved.pk))
        saved.delete()
    free_unused_pieces()


def prune_drafts(before: datetime) -> int:
    """Published plans stay, and so does the newest draft, which may be the only plan there is."""
    newest = SavedPlan.objects.filter(status=Status.DONE).values("pk")[:1]
    old = SavedPlan.objects.filter(published_at=None, finished_at__lt=before).exclude(pk__in=newest)
    count = old.delete()[1].get(SavedPlan._meta.label, 0)
    free_unused_pieces()
    return count


def plan_replaced_by_child_of(parent: SavedPlan | None) -> SavedPlan | None:
    if parent is None:
        return plan_in_force()
    return parent if parent.published_at else parent.replaces


def _unfinished_twin(same: dict[str, Any], wanted: dict[str, Any]) -> SavedPlan | None:
    version = state.data_version()
    for twin in SavedPlan.objects.filter(status__in=ACTIVE, **same).select_related("job"):
        up_to_date = twin.status == Status.QUEUED or twin.data_version == version
        if up_to_date and twin.job is not None and wanted.items() <= twin.job.args.items():
            return twin
    return None


def locked_plan(saved: SavedPlan) -> SavedPlan:
    fresh = SavedPlan.objects.select_for_update().filter(pk=saved.pk).first()
    if fresh is None:
        raise PlanConflict(_("This plan has been discarded."))
    return fresh
