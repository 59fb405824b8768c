"""Stage 2's entry points."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lotline.evaluate import evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.budget import Budget, Progress
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.in_force import cheaper_start
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.resequence import resequence
from lotline.solving.schedule.track import scheduled_weeks

METHODS = ("search", "mip", "rule")
LEAST_TOUR = 15  # products


def schedule_groups(plant: Plant) -> tuple[tuple[str, ...], ...]:
    """Lines that can be scheduled apart: they share no product, and no store with a limit."""
    if plant.settings.storage_limit and plant.lines:
        return (tuple(sorted(plant.line)),)
    return plant.sourcing.line_groups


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
    left = budget.left()
    groups = _groups(plant, plan, set(plant.line if lines is None else lines), budget, previous)
    # Tidying and writing the runs take about twice as long as laying them out did.
    budget = replace(budget, seconds=budget.seconds - min(2 * (left - budget.left()), left / 5))
    if method == "search":
        _search(plant, plan, groups, budget)
    elif method == "mip":
        _resequence_all([(group, line) for group in groups for line in group.tracks], budget)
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


def _is_tour(group: Group, line: str) -> bool:
    """Many runs whose order is all that counts: there CP-SAT proves the best order, which a search may miss."""
    return group.order_alone_matters(line) and len(group.tracks[line].products) >= LEAST_TOUR


def _resequence_all(lines: Sequence[tuple[Group, str]], budget: Budget, with_spare: bool = True) -> None:
    weights = [1 + len(group.schedule[line]) for group, line in lines]
    for n, (group, line) in enumerate(lines):
        resequence(group, line, budget.part(weights[n] / sum(weights), sum(weights[n:]) / sum(weights)), with_spare)
