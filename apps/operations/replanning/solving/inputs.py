"""What a planning job starts from."""

from typing import NamedTuple

from django.conf import settings

from apps.jobs.running import JobFailed
from apps.operations.floor.selectors.floor import carry_over
from apps.operations.replanning.selectors.drafts import basis_of
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_baseline, load_inputs, load_plan, load_source, plan_in_force
from apps.planning.services import plan_replaced_by_child_of
from apps.plant.state import snapshot
from apps.plant.tables import versioned_plant
from lotline.model.messages import say
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.tables import BadInput, require_valid


class Inputs(NamedTuple):
    source: Plant  # the tables as they stand
    data_version: int
    plant: Plant  # with what is left of the plan in force carried into it
    previous: Plan | None  # whose frozen runs stay, and from which a change has a cost
    start: Plan | None  # to re-schedule, in place of stage 1's result
    replaces: SavedPlan | None
    baseline: Plan | None  # that plan, carried over


def take_inputs(saved: SavedPlan, live: bool, start_from_id: int | None) -> Inputs:
    with snapshot():  # so that stock and recorded output are of one moment
        start_from = SavedPlan.objects.filter(pk=start_from_id).first() if start_from_id else None
        if start_from_id and (start_from is None or not start_from.is_done):
            raise JobFailed(say("The plan to start from is no longer there."))
        if start_from is not None and start_from.is_draft and starts_now(saved):
            return _from_draft_as_of_now(start_from)
        if start_from is not None and start_from.is_draft:
            return _from_draft(saved, live, start_from)
        source, version = versioned_plant() if live else (load_source(saved), saved.data_version)
        source = source.with_clock_stopped()
        _check(source)
        in_force = plan_in_force()
        plant, previous = _carried_over(in_force, source)
    return Inputs(source, version, plant, previous, previous if start_from else None, in_force, previous)


def _carried_over(in_force: SavedPlan | None, plant: Plant) -> tuple[Plant, Plan | None]:
    if in_force is None:
        return plant, None
    return carry_over(in_force, plant)


def _from_draft(saved: SavedPlan, live: bool, draft: SavedPlan) -> Inputs:
    """Nothing of a draft has run, so it keeps its own start. Its frozen runs are those of the plan in force."""
    plant, plan = load_inputs(draft) if live else load_source(saved), load_plan(draft)
    previous = plan if any(run.fixed == "frozen" for run in plan.runs) else None
    replaces = plan_replaced_by_child_of(draft)
    return Inputs(load_source(draft), draft.data_version, plant, previous, plan, replaces, load_baseline(draft))


def starts_now(saved: SavedPlan) -> bool:
    """A repair needs today's tables, which hold the breakdown, even where it builds on a draft."""
    return saved.origin == Origin.BREAKDOWN


def _from_draft_as_of_now(draft: SavedPlan) -> Inputs:
    basis = basis_of(draft)
    _check(basis.source)
    baseline, replaces = basis.in_force and basis.in_force.previous, plan_replaced_by_child_of(draft)
    return Inputs(basis.source, basis.data_version, basis.plant, basis.plan, basis.plan, replaces, baseline)


def _check(plant: Plant) -> None:
    if plant.settings.horizon_weeks > settings.MAX_HORIZON_WEEKS:
        raise JobFailed(say("The horizon may be %(most)s weeks at most.", most=settings.MAX_HORIZON_WEEKS))
    try:
        require_valid(plant)
    except BadInput as error:
        first = error.faults[0]
        reason = say(
            "The plant's tables have errors (%(count)s). The first is in %(table)s: %(cause)s",
            count=len(error.faults),
            table=first.table or "",
            cause=first.cause,
        )
        raise JobFailed(reason) from error
