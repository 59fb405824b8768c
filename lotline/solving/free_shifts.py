"""Which optional shifts a solver may open or close."""

from collections.abc import Iterable

from lotline.model.calendar import OfferedShift
from lotline.model.plan import ExtraShift, Plan, Run
from lotline.model.plant import Plant


def free_shifts(plant: Plant, lines: Iterable[str], previous: Plan | None) -> list[OfferedShift]:
    """The undecided ones, but for those in the frozen window of the plan in force, or under a run that it has fixed."""
    calendar = plant.calendar
    shifts = [shift for line in lines for shift in calendar.undecided(line)] if plant.optional_shifts else []
    if not (shifts and previous and previous.schedule_weeks):
        return shifts
    thaw, held = calendar.start_hour + plant.settings.frozen_hours, under_fixed_runs(plant, previous)
    return [shift for shift in shifts if shift.begin >= thaw and shift not in held]


def under_fixed_runs(plant: Plant, plan: Plan) -> set[OfferedShift | None]:
    fixed = [run for run in plan.runs if run.fixed]
    used = (shift for shift in plan.extra_shifts if any(_overlap(shift, run) for run in fixed))
    return {plant.calendar.offered_at(shift.line, shift.start) for shift in used}


def settled_shifts(plant: Plant, plan: Plan | None, free: Iterable[OfferedShift]) -> list[ExtraShift]:
    """Those of the plan that are not `free`."""
    open_to_change = set(free)
    shifts = plan.extra_shifts if plan else ()
    return [shift for shift in shifts if plant.calendar.offered_at(shift.line, shift.start) not in open_to_change]


def _overlap(shift: ExtraShift, run: Run) -> bool:
    return shift.line == run.line and shift.start < run.end and (run.changeover_start or run.start) < shift.end
