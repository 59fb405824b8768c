"""What a planning job starts from."""

from typing import NamedTuple

from django.conf import settings

from apps.jobs.running import JobFailed
from apps.operations.floor.selectors.floor import carry_over
from apps.operations.replanning.selectors.drafts import Basis, basis_of, weeks_left
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_plan, load_source, plan_in_force
from apps.planning.services import plan_replaced_by_child_of
from apps.plant.state import snapshot
from apps.plant.tables import versioned_plant
from lotline.model.messages import say
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.replanning.carry_over import without_overdue_components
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
        in_force = plan_in_force()
        if start_from is not None and not start_from.is_draft:
            start_from = in_force
        if start_from is not None and weeks_left(start_from) > 0:
            return _from_basis(saved, basis_of(start_from))
        source, version = versioned_plant() if live else (load_source(saved), saved.data_version)
        source = source.with_clock_stopped()
        _check(source)
        plant, previous = carry_over(in_force, source) if in_force else (without_overdue_components(source), None)
    return Inputs(source, version, plant, previous, None, in_force, previous)


def _from_basis(saved: SavedPlan, basis: Basis) -> Inputs:
    """For a repair or a re-schedule."""
    _check(basis.source)
    plant = basis.plant
    start = basis.plan
    previous: Plan | None = start
    if saved.origin in (Origin.LINE, Origin.BREAKDOWN):
        # One more scheduled week would give new runs to every line.
        plant = plant.with_settings(schedule_weeks=start.schedule_weeks)
    if saved.origin != Origin.BREAKDOWN and _has_no_window(basis.saved):
        previous = None
        free = (run._replace(fixed=None) if run.fixed == "frozen" else run for run in start.runs)
        start = start.replace(runs=tuple(free))
    baseline = basis.in_force and basis.in_force.previous
    replaces = plan_replaced_by_child_of(basis.saved)
    return Inputs(basis.source, basis.data_version, plant, previous, start, replaces, baseline)


def _has_no_window(saved: SavedPlan) -> bool:
    """A draft's frozen runs are those of the plan in force, so a first plan has none."""
    return saved.is_draft and not any(run.fixed == "frozen" for run in load_plan(saved).runs)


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
