"""Stage 2's entry points."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lotline.evaluate import evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.budget import Budget, Progress
from lotline.solving.schedule.bringing_forward import bring_forward
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.in_force import cheaper_start
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.resequence import resequence
from lotline.solving.schedule.shifts import choose_shifts, shifts_to_choose
from lotline.solving.schedule.staffing import overdrawing_lines
from lotline.solving.schedule.track import scheduled_weeks
from lotline.solving.steering import steered

METHODS = ("search", "mip", "rule")
LEAST_TOUR = 15  # products
SHIFTS_SHARE = 0.25  # of the time, where there are optional shifts to choose


def schedule_groups(plant: Plant) -> tuple[tuple[str, ...], ...]:
    """Lines that can be scheduled apart: they share no product, scarce component, crew or tool, or limited store."""
    if plant.settings.storage_limit and plant.lines:
        return (tuple(sorted(plant.line)),)
    return plant.resource_supply.joined(plant.component_supply.line_groups())


def schedule_lines(
    plant: Plant,
    plan: Plan,
    budget: Budget,
    lines: Iterable[str] | None = None,
    method: str = "search",
    previous: Plan | None = None,
) -> Plan:
    """Turn the lots of the scheduled weeks into runs, or improve the runs that `plan` has.

    `previous` is the plan in force: its frozen runs stay, and its others change only where that pays.
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if not scheduled_weeks(plant):
        return plan
    plant = steered(plant)
    chosen = set(plant.line if lines is None else lines)
    plan = _with_kept_shifts(plant, plan, previous)
    chosen |= _overdrawing_beside(plant, plan, chosen)
    lines = [line for line in plant.line if line in chosen]
    if method == "rule" or not shifts_to_choose(plant, lines, previous):
        return _sequenced(plant.under(plan), plan, chosen, budget, method, previous)
    plan = _sequenced(plant.under(plan), plan, chosen, budget.part(1 - SHIFTS_SHARE), method, previous)
    return choose_shifts(plant, plan, lines, budget.part(SHIFTS_SHARE, SHIFTS_SHARE), previous, method == "search")


def _overdrawing_beside(plant: Plant, plan: Plan, chosen: set[str]) -> set[str]:
    """The other lines of the same groups that need more of a crew or tool than there is, whatever the chosen do."""
    if not plant.resource_supply.scarce:
        return set()
    beside = {line for group in schedule_groups(plant) if chosen.intersection(group) for line in group} - chosen
    runs = tuple(run for run in plan.runs if run.line in beside)
    return overdrawing_lines(plant.under(plan), plan.replace(runs=runs)) if runs else set()


def _with_kept_shifts(plant: Plant, plan: Plan, previous: Plan | None) -> Plan:
    """The weeks that begin from the runs of the plan in force begin from its shifts too, not from stage 1's."""
    if not (previous and plant.optional_shifts) or plan.schedule_weeks:
        return plan
    kept = plant.calendar.day_hours[7 * min(previous.schedule_weeks, scheduled_weeks(plant))]
    end = plant.calendar.moment_of(kept)
    shifts = [shift for shift in previous.extra_shifts if shift.start < end]
    shifts += [shift for shift in plan.extra_shifts if shift.end > end]
    return plan.replace(extra_shifts=plant.with_shifts(shifts).calendar.extra_shifts())


def _sequenced(plant: Plant, plan: Plan, lines: set[str], budget: Budget, method: str, previous: Plan | None) -> Plan:
    left = budget.left()
    groups = _groups(plant, plan, lines, budget, previous)
    for group in groups:
        bring_forward(group)
    # Tidying and writing the runs take about twice as long as laying them out did.
    budget = replace(budget, seconds=budget.seconds - min(2 * (left - budget.left()), left / 5))
    if method == "search":
        _search(plant, plan, groups, budget)
    elif method == "mip":
        _order_by_model(plant, plan, groups, budget)
    return with_schedules(plant, plan, groups)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    from lotline.solving.schedule.search.sample import search_sample

    search_sample()


def _groups(plant: Plant, plan: Plan, lines: set[str], budget: Budget, previous: Plan | None) -> list[Group]:
    groups = []
    for linked in schedule_groups(plant):
        budget.check()
        if ours := [line for line in linked if line in lines]:
            groups.append(Group(plant, plan, ours, previous))
    whole = all(tuple(group.tracks) in schedule_groups(plant) for group in groups)
    if groups and whole and previous and previous.schedule_weeks and not plan.schedule_weeks:
        return cheaper_start(plant, plan, groups, previous)
    return groups


def _search(plant: Plant, plan: Plan, groups: Sequence[Group], budget: Budget) -> None:
    if budget.left() <= 0:
        return
    from lotline.solving.schedule.search.slices import search_in_slices  # Numba takes a while to load

    opening = evaluate(plant, with_schedules(plant, plan, groups)).cost
    budget.report(Progress("schedule", opening))
    tours = [(group, line) for group in groups for line in group.tracks if _is_tour(group, line)]
    share = 0.5 if tours else 1.0
    search_in_slices(groups, budget.part(share), lambda saved: budget.report(Progress("schedule", opening - saved)))
    _resequence_all(tours, budget.part(1 - share, 1 - share) if tours else budget, with_spare=False)


def _order_by_model(plant: Plant, plan: Plan, groups: Sequence[Group], budget: Budget) -> None:
    """CP-SAT for each line in turn. The plan's cost is reported after each group."""
    if budget.left() <= 0:
        return
    cost = evaluate(plant, with_schedules(plant, plan, groups)).cost
    budget.report(Progress("schedule", cost))
    weights = [sum(1 + len(blocks) for blocks in group.schedule.values()) for group in groups]
    for n, group in enumerate(groups):
        before = group.money(group.schedule)
        part = budget.part(weights[n] / sum(weights), sum(weights[n:]) / sum(weights))
        _resequence_all([(group, line) for line in group.tracks], part)
        cost += group.money(group.schedule) - before
        budget.report(Progress("schedule", cost))


def _is_tour(group: Group, line: str) -> bool:
    """Many runs whose order is all that counts: there CP-SAT proves the best order, which a search may miss."""
    return group.order_alone_matters(line) and len(group.tracks[line].products) >= LEAST_TOUR


def _resequence_all(lines: Sequence[tuple[Group, str]], budget: Budget, with_spare: bool = True) -> None:
    weights = [1 + len(group.schedule[line]) for group, line in lines]
    for n, (group, line) in enumerate(lines):
        resequence(group, line, budget.part(weights[n] / sum(weights), sum(weights[n:]) / sum(weights)), with_spare)
