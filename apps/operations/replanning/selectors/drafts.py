"""Building on a draft: what it would be were it published now, and the overtime that publishing it enters."""

from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.floor.selectors import floor
from apps.operations.floor.services.dispatching import GRACE, handover
from apps.planning import services as planning
from apps.planning.errors import PlanConflict
from apps.planning.models import Origin, SavedPlan, Status
from apps.planning.selectors import load_inputs, load_plan, load_source, plan_in_force
from apps.plant import ledger, state
from apps.plant.models import Overtime
from apps.plant.tables import versioned_plant
from apps.ui import formats
from lotline.explain.appraisal import Appraisal
from lotline.model import records
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.projection.progress import Dispatched
from lotline.replanning.carry_over import Carried, carry_over


class Basis(NamedTuple):
    """A draft or the plan in force, brought up to now on today's tables."""

    saved: SavedPlan
    plant: Plant
    plan: Plan
    source: Plant  # the tables as they stand
    data_version: int
    in_force: Carried | None  # the plan that `saved` is, or would replace
    taken_at: datetime

    def save_draft(self, changed: Appraisal, **details: Any) -> SavedPlan:
        known: dict[str, Any] = {"source": self.source, "baseline": self.in_force and self.in_force.previous}
        draft = planning.save_draft(
            changed.plant,
            changed.plan,
            parent=self.saved,
            evaluation=changed.evaluation,
            data_version=self.data_version,
            **known | details,
        )
        SavedPlan.objects.filter(pk=draft.pk).update(started_at=self.taken_at)  # it knows nothing recorded since
        return draft


def basis_of(saved: SavedPlan) -> Basis:
    taken_at = timezone.now()
    with state.snapshot():
        source, version = versioned_plant()
        source, in_force = source.with_clock_stopped(), plan_in_force()
        is_replaced = in_force and in_force == planning.plan_replaced_by_child_of(saved)
        old = Carried(*floor.carry_over(in_force, source)) if in_force and is_replaced else None
        plant, plan = old if old and saved.in_force else _carried(saved, source)
    return Basis(saved, plant, plan, source, version, old, taken_at)


def can_build_on(saved: SavedPlan) -> bool:
    return saved.in_force or (saved.is_draft and saved.origin != Origin.SPECIAL_ORDER)


def pending_draft() -> SavedPlan | None:
    """The newest draft that is meant to follow the plan in force. A special order's is that order's own."""
    drafts = SavedPlan.objects.filter(status=Status.DONE, published_at=None, replaces=plan_in_force())
    return drafts.exclude(origin=Origin.SPECIAL_ORDER).select_related("requested_by").first()


def require_draft(number: int | None) -> SavedPlan | None:
    """The draft that a planner has chosen to build on. None where it has been published since, and so is built on."""
    if number is None or SavedPlan.objects.filter(pk=number, in_force=True).exists():
        return None
    drafts = SavedPlan.objects.filter(status=Status.DONE, published_at=None).exclude(origin=Origin.SPECIAL_ORDER)
    if (draft := drafts.filter(pk=number, replaces=plan_in_force()).first()) is None:
        raise PlanConflict(_("Plan %(number)s is not a draft that follows the plan in force.") % {"number": number})
    return draft


def as_if_published(draft: SavedPlan, plant: Plant) -> tuple[Plant, list[Dispatched], list[Dispatched]]:
    """The plant with the draft's extra hours, the runs that have begun, and the draft's that would follow them."""
    plant = plant.replace(overtime=tuple(dict.fromkeys((*plant.overtime, *proposed_overtime(draft)))))
    plant = plant.under(load_plan(draft))
    rows, standings, _waiting, new = handover(draft, plant)
    begun = [rows[standing.dispatched.number] for standing in standings if standing.state != "waiting"]
    return plant, list(map(floor.as_dispatched, begun)), list(map(floor.as_dispatched, new))


def proposed_overtime(draft: SavedPlan) -> tuple[records.Overtime, ...]:
    """What the draft counts on beyond the tables that it was made from."""
    return _proposed(draft, draft.created_at) if load_inputs(draft).overtime else ()


def enter_overtime(draft: SavedPlan, user: Any) -> None:
    for row in proposed_overtime(draft):
        if Overtime.objects.filter(line=row.line, start__lte=row.start, end__gte=row.end).exists():
            continue
        if row.start < state.now() - GRACE:
            message = _("This draft needs overtime on %(line)s from %(start)s, which is past. Try the remedy again.")
            raise PlanConflict(message % {"line": row.line, "start": formats.moment(row.start)})
        with state.changing("overtime"):
            values = {"end": row.end, "reason": row.reason or ""}
            entered, _new = Overtime.objects.update_or_create(line=row.line, start=row.start, defaults=values)
            record(user, Action.CREATED, "overtime", str(entered), {"end": f"{row.end:%Y-%m-%d %H:%M}"})


@lru_cache(maxsize=16)
def _proposed(draft: SavedPlan, created_at: datetime) -> tuple[records.Overtime, ...]:
    """`created_at` tells plans apart where a restored database uses an id again."""
    return tuple(sorted(set(load_inputs(draft).overtime) - set(load_source(draft).overtime), key=lambda row: row[:3]))


def _carried(draft: SavedPlan, source: Plant) -> Carried:
    plant, begun, new = as_if_published(draft, source)
    # Nobody has been given the new runs, so none of them has begun.
    runs = [*begun, *(run._replace(released=run.released and plant.calendar.start) for run in new)]
    counted, confirmed = ledger.last_counts(), floor.confirmed_since(draft)
    return carry_over(plant, load_plan(draft), load_inputs(draft), runs, counted, confirmed)
