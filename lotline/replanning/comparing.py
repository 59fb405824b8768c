"""Comparing two plans, which first brings both to the same moment and the same inputs."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison, RunChanges, compare_runs
from lotline.model.periods import period_span
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.replanning.carry_over import carry_over


def compare_plans(old: Appraisal, new: Appraisal, carried: Plan | None = None) -> Comparison | None:
    """At the later start, on that plan's inputs, over the weeks that both cover. None where there are none.

    `carried` is `old` as the floor's records brought it to the start of `new`; without it, the clock does.
    """
    if old.plant.calendar.start > new.plant.calendar.start:
        backwards = compare_plans(new, old)
        return backwards and Comparison(backwards.new, backwards.old)
    plant, calendar = new.plant, new.plant.calendar
    weeks = min(calendar.week_of(old.plant.calendar.week_labels[-1]) + 1, calendar.weeks)
    if weeks < 1:
        return None
    if carried is None and old.plant.calendar.start < calendar.start:
        carried = carry_over(plant, old.plan, old.plant).previous
    earlier = (carried or old.plan).replace(safety_stocks=new.plan.safety_stocks, prebuild=new.plan.prebuild)
    if weeks < calendar.weeks:
        plant = plant.with_settings(horizon_weeks=weeks)
        new = Appraisal(plant, _within(plant, new.plan))
    return Comparison(Appraisal(plant, _within(plant, earlier)), new)


class FloorChanges(NamedTuple):
    runs: RunChanges  # whose `dropped` are made in no week
    put_off: tuple[Run, ...]  # these leave the schedule, and are made in the weeks after it


def compare_with_floor(
    change: Comparison, running: Sequence[Run], waiting: Sequence[Run], published: Plan
) -> FloorChanges:
    """The changes to the runs that are still `running` or `waiting` on the floor, under the `published` plan.

    The old side of `change` is that plan carried over. Delays may have cut runs from it that the floor still has.
    """
    carried = change.old.plan
    cut = compare_runs(waiting, [run for run in carried.runs if run.fixed != "running"], by_quantity=True)
    stopped = compare_runs(running, [run for run in carried.runs if run.fixed == "running"], by_quantity=True)
    lost = (*cut.dropped, *stopped.dropped)
    moved = (*cut.moved, *stopped.moved)
    whole = _uncut(moved, cut.added)
    old_runs = [whole.get(run, run) for run in carried.runs]
    calendar = change.new.plant.calendar
    until = change.scheduled_until
    old_runs = [run for run in old_runs if run.start < until]
    new_runs = [run for run in change.new.plan.runs if run.start < until]
    runs = compare_runs([*old_runs, *lost], new_runs, calendar.start)

    gained: dict[tuple[str, str], float] = defaultdict(float)
    for lot in carried.lots:
        gained[lot.line, lot.product] += lot.quantity
    for lot in published.lots:
        if calendar.week_of(lot.week) >= 0:
            gained[lot.line, lot.product] -= lot.quantity
    put_off = []
    for run in runs.dropped:
        if run in lost and gained[run.line, run.product] > UNIT_NOISE:
            gained[run.line, run.product] -= run.quantity
            put_off.append(run)
    return FloorChanges(runs._replace(dropped=tuple(run for run in runs.dropped if run not in put_off)), tuple(put_off))


def _uncut(moved: Sequence[tuple[Run, Run]], rests: Sequence[Run]) -> dict[Run, Run]:
    """The carried runs with the units that were cut from them, but for those that go on as `rests` after a wait."""
    goes_on: dict[tuple[str, str], float] = defaultdict(float)
    for rest in rests:
        goes_on[rest.line, rest.product] += rest.quantity
    whole = {}
    for given, carried in moved:
        if given.quantity > carried.quantity:
            in_rests = min(given.quantity - carried.quantity, goes_on[given.line, given.product])
            goes_on[given.line, given.product] -= in_rests
            whole[carried] = carried._replace(quantity=given.quantity - in_rests)
    return whole


def _within(plant: Plant, plan: Plan) -> Plan:
    """Without what lies beyond the plant's horizon, or names what the plant no longer has."""
    calendar, routes, deals = plant.calendar, plant.sourcing.routes, plant.sourcing.deals
    end = calendar.date_of(calendar.days)
    return plan.replace(
        schedule_weeks=min(plan.schedule_weeks, calendar.weeks),
        runs=tuple(
            run
            for run in plan.runs
            if run.line in routes.get(run.product, ()) and calendar.hour_of(run.start) < calendar.day_hours[-1]
        ),
        lots=tuple(
            lot for lot in plan.lots if lot.line in routes.get(lot.product, ()) and period_span(lot.week)[0] < end
        ),
        purchases=tuple(
            row
            for row in plan.purchases
            if row.supplier in deals.get(row.product, ()) and period_span(row.arrival_week)[0] < end
        ),
    )
