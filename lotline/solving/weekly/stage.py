"""Stage 1 for a whole plant, from its first week or from where a schedule leaves off."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lotline.evaluate import evaluate
from lotline.model.plan import ExtraShift, Lot, Plan, Prebuild, Purchase, SafetyStock
from lotline.model.plant import Plant
from lotline.solving.budget import Budget, Progress
from lotline.solving.free_shifts import free_shifts, settled_shifts
from lotline.solving.openings import opening_of
from lotline.solving.steering import steered
from lotline.solving.weekly.costs import measure, settle
from lotline.solving.weekly.expiry import provable
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.groups import Group, openings, split, weekly_supplies
from lotline.solving.weekly.problem import Floats
from lotline.solving.weekly.solver import solve

if TYPE_CHECKING:
    from lotline.solving.weekly.mip_group import GroupMip

BOUND_SHARE = 0.3  # of the time, where the plan is sought on other terms than its bound


def plan_buckets(
    plant: Plant,
    safety_stocks: Mapping[str, SafetyStock],
    budget: Budget,
    method: str = "search",
    start: Plan | None = None,
    stage: str = "weekly",
    lines: Collection[str] | None = None,
    prebuild: Mapping[str, Prebuild] | None = None,
) -> Plan:
    """Every week as a bucket. What no longer fits of `start` is ignored.

    With `lines`, which are whole `weekly_groups`, it is their part of the plan: see `merge_buckets`.
    """
    safety = {product: row.quantity for product, row in safety_stocks.items()}
    free = free_shifts(plant, plant.line, start)
    plant = plant.with_shifts(settled_shifts(plant, start, free))

    def groups_of(view: Plant, least_waste: bool) -> list[Group]:
        opening = openings(view, least_waste)
        return split(view, safety, opening, first_week=0, free=free, only=lines, prebuild=prebuild)

    groups = groups_of(plant, least_waste=True)
    budget = _reporting_more(budget, unavoidable_cost(plant, groups, safety_stocks, prebuild))
    floors = [replace(group, problem=provable(group.problem, group.irregular)) for group in groups]
    seen = steered(plant)
    as_seen = groups
    if seen is not plant or any(group.irregular.any() for group in groups):
        as_seen = groups_of(seen, least_waste=False)
    if seen is plant and all(map(_same_stocks, floors, as_seen)):
        answer = _answer(plant, groups, start, budget, method, stage)
    else:
        # The cost and its bound are still those of the true prices and waste.
        bound = _answer(plant, floors, start, budget.part(BOUND_SHARE), method, None).bound
        rest = budget.part(1 - BOUND_SHARE, 1 - BOUND_SHARE)
        answer = _answer(seen, as_seen, start, rest, method, stage)._replace(bound=bound)
    plan = plan_of(plant, groups, answer.solutions, answer.bound, safety_stocks, lines, prebuild)
    return plan.replace(hour_values=answer.hour_values, resource_values=_worth_of_one_more(plant, plan, answer))


def _reporting_more(budget: Budget, unseen: float) -> Budget:
    """Progress is told with the part of the cost that solvers do not see."""

    def report(progress: Progress) -> None:
        cost = (progress.cost or 0.0) + unseen
        budget.report(progress._replace(cost=cost, bound=(progress.bound or 0.0) + unseen))

    return replace(budget, report=report) if unseen else budget


def _same_stocks(one: Group, other: Group) -> bool:
    return all(map(np.array_equal, one.problem.stocks, other.problem.stocks))


class _Answer(NamedTuple):
    solutions: list[Floats]
    bound: float
    hour_values: dict[str, tuple[float, ...]]
    staff_prices: dict[str, Floats]  # of an hour of each crew and tool, by week


def _worth_of_one_more(plant: Plant, plan: Plan, answer: _Answer) -> dict[str, tuple[float, ...]]:
    """The hours that one more of a resource adds, at their price. One that is never scarce is worth nothing."""
    if not plant.resource_needs:
        return {}
    supply = plant.under(plan).resource_supply
    values = {resource: (0.0,) * plant.calendar.weeks for resource in supply.needs if resource not in supply.scarce}
    for resource, prices in answer.staff_prices.items():
        hours = supply.weekly_hours(resource, more=1) - supply.weekly_hours(resource)
        values[resource] = tuple((prices * hours).round(2).tolist())
    return values


def _answer(
    plant: Plant, groups: list[Group], start: Plan | None, budget: Budget, method: str, stage: str | None
) -> _Answer:
    idle = (line for line, products in plant.sourcing.products_on.items() if not products)
    hour_values = dict.fromkeys(idle, (0.0,) * plant.calendar.weeks)
    staff_prices = {}
    solvers = _solve(plant, groups, start, budget, method, stage)
    solutions, bound = [solver.best.lots for solver in solvers], sum(solver.lower_bound for solver in solvers)
    for group, solver in zip(groups, solvers, strict=True):
        if solver.bound.prices_settled:
            hour_values.update(zip(group.lines, map(tuple, solver.bound.prices.round(4).tolist()), strict=False))
            staff_prices.update({resource: solver.bound.prices[row] for resource, row in group.staff.items()})
    return _Answer(solutions, bound, hour_values, staff_prices)


def merge_buckets(parts: Sequence[Plan]) -> Plan:
    """One plan from the parts for all the plant's lines."""
    return parts[0].replace(
        lots=tuple(lot for part in parts for lot in part.lots),
        purchases=tuple(order for part in parts for order in part.purchases),
        extra_shifts=tuple(sorted(shift for part in parts for shift in part.extra_shifts)),
        weekly_cost=sum(part.weekly_cost for part in parts),
        weekly_lower_bound=sum(part.weekly_lower_bound for part in parts),
        hour_values={line: values for part in parts for line, values in part.hour_values.items()},
        resource_values={resource: values for part in parts for resource, values in part.resource_values.items()},
    )


def plan_of(
    plant: Plant,
    groups: list[Group],
    solutions: list[Floats],
    bound: float,
    stocks: Mapping[str, SafetyStock],
    lines: Collection[str] | None = None,
    prebuild: Mapping[str, Prebuild] | None = None,
) -> Plan:
    """`bound` is for the groups. The shifts that are open already, on `lines` or on all, come on top."""
    ours = plant.line if lines is None else lines
    settled = sum(shift.cost for shift in plant.calendar.extra_shifts() if shift.line in ours)
    cost = sum(settle(group.problem, lots)[0] for group, lots in zip(groups, solutions, strict=True))
    plan = Plan(0, (), *_supplies(groups, solutions), stocks, prebuild=prebuild or {})
    bound += unavoidable_cost(plant, groups, stocks, prebuild)
    cost += _unseen_cost(plant, groups, solutions, plan)
    return plan.replace(
        weekly_cost=cost + settled,
        weekly_lower_bound=min(bound, cost) + settled,
        extra_shifts=tuple(row for row in shifts_of(plant, groups, solutions) if row.line in ours),
    )


def unavoidable_cost(
    plant: Plant, groups: list[Group], stocks: Mapping[str, SafetyStock], prebuild: Mapping[str, Prebuild] | None = None
) -> float:
    """Of the days before a first release, and of the waste that no plan avoids."""
    nothing = [np.zeros_like(group.problem.sources.most) for group in groups]
    return _unseen_cost(plant, groups, nothing, Plan(safety_stocks=stocks, prebuild=prebuild or {}))


def _unseen_cost(plant: Plant, groups: list[Group], solutions: list[Floats], plan: Plan) -> float:
    """What the plan costs beyond what the groups' problems see. Most of that is unavoidable."""
    with_terms = plant.shelf.waiting | plant.shelf.perishable
    if not with_terms:
        return 0.0
    evaluation = evaluate(plant, plan)
    unseen = 0.0
    for group, lots in zip(groups, solutions, strict=True):
        for product, seen in zip(group.products, measure(group.problem, lots)[0].tolist(), strict=True):
            if product in with_terms:
                unseen += float(evaluation.product_costs[evaluation.row[product]].sum()) - seen
    return unseen


def replan_later_weeks(plant: Plant, plan: Plan, budget: Budget, method: str = "search") -> Plan:
    """Plan the weeks after the scheduled ones again, from the stock and backlog that the schedule leaves."""
    first_week, calendar = plan.schedule_weeks, plant.calendar
    if first_week >= calendar.weeks:
        return plan
    early = tuple(row for row in plan.purchases if calendar.week_of(row.arrival_week) < first_week)
    begins = calendar.day_hours[7 * first_week]
    free = [shift for shift in free_shifts(plant, plant.line, None) if shift.begin >= begins]
    scheduled = plan.replace(lots=(), purchases=early, extra_shifts=tuple(settled_shifts(plant, plan, free)))
    plant = steered(plant).under(scheduled)
    evaluation = evaluate(plant, scheduled)
    safety = dict(zip(evaluation.products, evaluation.safety_stock.tolist(), strict=True))
    added = dict(zip(evaluation.products, evaluation.produced + evaluation.purchased, strict=True))
    counts = calendar.counts(first_week)
    first = sum(end <= 7 * first_week for _, end in counts)
    opening = {product: opening_of(plant, product, counts, first, given) for product, given in added.items()}
    used = evaluation.component_use.sum(axis=1)
    groups = split(plant, safety, opening, first_week, free=free, used=used, prebuild=plan.prebuild)
    solvers = _solve(plant, groups, plan, budget, method, stage=None)
    solutions = [solver.best.lots for solver in solvers]
    lots, purchases = _supplies(groups, solutions)
    return scheduled.replace(
        lots=lots, purchases=(*early, *purchases), extra_shifts=shifts_of(plant, groups, solutions)
    )


def _solve(
    plant: Plant, groups: list[Group], start: Plan | None, budget: Budget, method: str, stage: str | None
) -> Sequence["GroupSolver | GroupMip"]:
    supplies, places = weekly_supplies(plant, start) if start else {}, list(plant.line)
    starts = [group.lots_like(supplies) if supplies else None for group in groups]
    seeds = [places.index(group.lines[0]) if group.lines else 0 for group in groups]
    problems = [group.problem for group in groups]
    if method == "mip":
        from lotline.solving.weekly.mip_route import solve_by_mip  # OR-Tools is slow to import

        return solve_by_mip(problems, starts, seeds, budget, stage)
    return solve(problems, starts, seeds, budget, stage)


def _supplies(groups: list[Group], solutions: list[Floats]) -> tuple[tuple[Lot, ...], tuple[Purchase, ...]]:
    parts = [group.supplies(lots) for group, lots in zip(groups, solutions, strict=True)]
    return tuple(lot for made, _ in parts for lot in made), tuple(row for _, bought in parts for row in bought)


def shifts_of(plant: Plant, groups: list[Group], solutions: list[Floats]) -> tuple[ExtraShift, ...]:
    """Those that the solutions need, and those that are open already."""
    opened = (
        plant.calendar.extra_shift(shift)
        for group, lots in zip(groups, solutions, strict=True)
        for shift in compress(group.problem.shifts.offered, settle(group.problem, lots)[1])
    )
    return tuple(sorted((*plant.calendar.extra_shifts(), *opened)))
