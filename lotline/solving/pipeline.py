"""The whole method: stage 1 without safety stock, lead times, safety stock, prebuild, stage 1 again, and the schedule.

`steps` lists them. `make_plan` walks that list in one process, and a background job walks it step by step.
"""

import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotline.evaluate import evaluate
from lotline.model.plan import Plan, Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.monthly import monthly_plan
from lotline.monthly.long_leads import has_long_leads, with_later_needs
from lotline.monthly.prebuild import looks_beyond_horizon, prebuild_for
from lotline.safety_stock.sizing import needs_lead_times, safety_stocks, with_same_lead_times
from lotline.solving.budget import Budget, Progress
from lotline.solving.choosing import Candidate, best_of, evaluated
from lotline.solving.component_weeks import with_components_in_their_week
from lotline.solving.schedule import merge_schedules, schedule_groups
from lotline.solving.schedule.tidying import tidied
from lotline.solving.stages import solve_later_weeks, solve_schedule, solve_weeks
from lotline.solving.weekly import merge_buckets, products_with, weekly_groups

METHODS = ("search", "mip")
LEAD_TIME_WORK = 8e-4  # nominal seconds for each product and week
LEAD_TIME_SHARE = 0.3  # of stage 1's time
PREBUILD_SHARE = 0.05  # of stage 1's time
PREBUILD_OVERRUN = 10  # times its share that it may take, since a programme that is cut short has no answer
LEAST_FOR_PREBUILD = 2.0  # seconds
WEEKLY_SECONDS = 1.5e-3  # for each product and week, in which stage 1 gets within a few percent
LINES_SHARE = 0.03  # for a CP-SAT model of each line, after the search
LEAST_FOR_LINES = 1.0  # seconds; loading OR-Tools takes about as long
FINISH_TURNS = (0.2, 0.65, 0.15)  # shares of the later weeks, the schedule, and the later weeks again
BULK_FINISH_SHARE = 0.1  # with semi-finished products; all of it goes to the later weeks
MIP_WEEKLY_SHARE = 0.6  # on the OR-Tools route
MIP_FINISH_SHARE = 0.15  # likewise; all of it goes to the later weeks
MIP_LINES_SHARE = 0.3  # of its schedule's time, where the search has to share out crews first
LEAST_TURN = 1e-3  # seconds for each product; a shorter turn would be spent on setting up


class InvalidPlan(RuntimeError):
    """A solver made a plan that breaks a rule. That is a bug in Lotline, never in the plant's data."""


class Step(NamedTuple):
    name: str
    share: float  # of the time limit
    scheduler: str | None = None  # the method of a step that schedules


def steps(plant: Plant, seconds: float = math.inf, method: str = "search", some_lines: bool = False) -> list[Step]:
    """Under a short limit stage 1 gets more, since no schedule makes up for a poor weekly plan."""
    settings = plant.settings
    if not settings.schedule_weeks:
        return [*_weekly_steps(plant, 1.0), Step("finish", 0.0)]
    needed = WEEKLY_SECONDS * len(plant.products) * settings.horizon_weeks
    weekly = min(0.75, max(0.3, needed / seconds)) if seconds else 0.75
    lines, finish = LINES_SHARE * (LINES_SHARE * seconds >= LEAST_FOR_LINES), max(0.0, 0.65 - weekly)
    if method == "mip":  # its schedule is the line models, which need less time than its MIPs
        weekly, finish = max(weekly, MIP_WEEKLY_SHARE), min(finish, MIP_FINISH_SHARE)
    if some_lines:  # finishing would change other lines too
        weekly, lines, finish = 0.0, 0.2, 0.0
    elif settings.schedule_weeks >= settings.horizon_weeks:
        weekly, finish = 0.05, 0.0
    scheduler = method
    if method == "mip" and plant.resource_supply.scarce:  # one line's model cannot hand a crew to another line
        scheduler, lines = "search", MIP_LINES_SHARE * (1 - weekly - finish)
    elif method == "mip":
        lines = 0.0
    if plant.semi_finished.followed:  # a line cannot be ordered alone, and mixing and packing need one long search
        lines = 0.0
        finish = min(finish, BULK_FINISH_SHARE)
    scheduling = [Step("schedule", 1 - weekly - lines - finish, scheduler), Step("lines", lines, "mip")]
    return [*_weekly_steps(plant, weekly), *(step for step in scheduling if step.share), Step("finish", finish)]


def _weekly_steps(plant: Plant, share: float) -> list[Step]:
    parts = {}
    if needs_lead_times(plant):
        parts["lead_times"] = LEAD_TIME_SHARE
    if looks_beyond_horizon(plant):
        parts["prebuild"] = PREBUILD_SHARE
    parts["weekly"] = 1 - sum(parts.values())
    return [Step(name, part * share) for name, part in parts.items()]


def parts_of(step: Step, plant: Plant) -> Sequence[tuple[str, ...]]:
    """The lines for which the step can be taken apart, and then merged. Two steps need the whole plant."""
    if step.name in ("prebuild", "finish"):
        return ()
    if plant.semi_finished.followed:  # one model feeds all later weeks
        return [tuple(plant.line)]
    return schedule_groups(plant) if step.scheduler else weekly_groups(plant)


def merge(step: Step, plant: Plant, plan: Plan, parts: Mapping[tuple[str, ...], Plan]) -> Plan:
    """The step's result, from those of taking it on `plan` for all its parts."""
    if step.scheduler:
        return merge_schedules(plant, plan, parts)
    return merge_buckets(list(parts.values())) if Plan() not in parts.values() else Plan()


def take_step(
    step: Step,
    plant: Plant,
    plan: Plan,
    budget: Budget,
    method: str = "search",
    previous: Plan | None = None,
    lines: Collection[str] | None = None,
) -> Plan:
    """`plan` is the result of the step before. `previous` is the plan in force, carried over to the plant's start."""
    if step.scheduler:
        return solve_schedule(plant, plan, budget, lines, step.scheduler, previous)
    if step.name == "finish":
        return _finish_with_later_needs(plant, plan, budget, method, previous, lines)
    if step.name == "prebuild":
        return plan.replace(prebuild=_prebuild(plant, _safety_stocks(plant, plan, previous), budget, previous))
    # The lots of the scheduled weeks become runs, which need a component only on the day that they use it.
    plant = with_components_in_their_week(plant, plant.settings.schedule_weeks)
    if step.name == "lead_times":
        return _first_pass(plant, budget, previous, lines)
    stocks = _safety_stocks(plant, plan, previous)
    return solve_weeks(plant, stocks, budget, method, previous, lines=lines, prebuild=plan.prebuild)


def make_plan(
    plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None, same_prebuild: bool = False
) -> Plan:
    """With `same_prebuild` it builds ahead what `previous` does, so that the two plans' costs can be compared."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    plan = _walk(steps(plant, budget.left(), method), plant, budget, method, previous, same_prebuild)
    return plan.replace(seconds=time.monotonic() - budget.began)


def plan_weeks(plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """Stage 1 with its safety stocks."""
    return _walk(_weekly_steps(plant, 1.0), plant, budget, method, previous)


def _walk(
    ahead: Sequence[Step], plant: Plant, budget: Budget, method: str, previous: Plan | None, same_prebuild: bool = False
) -> Plan:
    plan = Plan()
    for n, step in enumerate(ahead):
        part = budget.part(step.share, sum(later.share for later in ahead[n:]))
        if step.name == "prebuild" and same_prebuild and previous:
            plan = plan.replace(prebuild=previous.prebuild)
        elif step.name == "finish" and same_prebuild and previous:
            plan = finish(plant, plan, part, method, previous)
            plan = plan.replace(later_use=previous.later_use, later_purchases=previous.later_purchases)
        else:
            plan = take_step(step, plant, plan, part, method, previous)
    return plan


def _first_pass(plant: Plant, budget: Budget, previous: Plan | None, lines: Collection[str] | None) -> Plan:
    """The search with a fixed seed and work, so that the same inputs give the same safety stocks by either method.

    Where there is no time for that, earlier lead times are better than those of a hurried pass: the plan is then empty.
    """
    products = len(products_with(plant, lines))
    work = max(0.3, LEAD_TIME_WORK * len(plant.products) * plant.calendar.weeks) * products / len(plant.products)
    affordable = budget.seconds * (1 if budget.repeatable else min(2, budget.cores))
    has_earlier = previous is not None and bool(previous.safety_stocks)
    if has_earlier and affordable < work:
        return Plan()
    deadline = budget.deadline if budget.repeatable else budget.began + 1.5 * budget.seconds
    budget = replace(budget, seconds=min(work, affordable), seed=0, repeatable=True, deadline=deadline)
    # Were optional shifts in this pass, offering or confirming one could raise safety stocks, and so a plan's cost.
    regular = plant.on_regular_hours()
    plan = solve_weeks(regular, safety_stocks(plant, None), budget, stage="lead_times", lines=lines)
    return Plan() if has_earlier and time.monotonic() > budget.deadline else plan


def _safety_stocks(plant: Plant, first_pass: Plan, previous: Plan | None) -> dict[str, SafetyStock]:
    if first_pass.safety_stocks:
        return safety_stocks(plant, first_pass)
    if previous and needs_lead_times(plant):
        return with_same_lead_times(plant, previous.safety_stocks)
    return safety_stocks(plant, None)


def _prebuild(
    plant: Plant, stocks: Mapping[str, SafetyStock], budget: Budget, previous: Plan | None
) -> Mapping[str, Prebuild]:
    """Where the time runs out, that of the plan in force stands."""
    until = budget.began + max(LEAST_FOR_PREBUILD, PREBUILD_OVERRUN * budget.seconds)

    def go_on() -> bool:
        budget.check()
        return budget.repeatable or time.monotonic() < until

    budget.report(Progress("prebuild"))
    prebuild = prebuild_for(plant, stocks, go_on)
    if prebuild is None:
        return previous.prebuild if previous else {}
    return prebuild


def _finish_with_later_needs(
    plant: Plant, plan: Plan, budget: Budget, method: str, previous: Plan | None, lines: Collection[str] | None
) -> Plan:
    """The monthly plan comes first, so that the search has only the time that it leaves."""
    monthly = monthly_plan(plant, safety_stocks=plan.safety_stocks) if has_long_leads(plant) else None
    plan = finish(plant, plan, budget, method, previous, lines)
    if monthly is None:
        return plan.replace(later_use=(), later_purchases=())
    return with_later_needs(plant, plan, evaluate(plant, plan).component_use, monthly)


def finish(
    plant: Plant,
    plan: Plan,
    budget: Budget,
    method: str = "search",
    previous: Plan | None = None,
    lines: Collection[str] | None = None,
) -> Plan:
    """Fit the later weeks and the schedule to each other in turn, check the plan, and tidy the times of `lines`."""
    evaluation = evaluate(plant, plan)
    if previous and 0 < previous.schedule_weeks == plan.schedule_weeks:
        kept = plan.replace(
            runs=previous.runs, lots=previous.lots, purchases=previous.purchases, extra_shifts=previous.extra_shifts
        )
        plan, evaluation = best_of(plant, evaluated(plant, kept), Candidate(plan, evaluation))
    has_later_weeks = 0 < plan.schedule_weeks < plant.calendar.weeks
    turns: Sequence[float] = FINISH_TURNS if has_later_weeks else ()
    if turns and (plant.semi_finished.followed or method == "mip"):
        turns = (1.0,)
    for turn, share in enumerate(turns):
        part = budget.part(share, sum(turns[turn:]))
        if part.seconds < LEAST_TURN * len(plant.products) and evaluation.valid:
            continue
        if turn % 2:
            candidate = solve_schedule(plant, plan, part, previous=previous)
        else:
            candidate = solve_later_weeks(plant, plan, part, method)
        plan, evaluation = best_of(plant, evaluated(plant, candidate), Candidate(plan, evaluation))
        budget.report(Progress("finish", evaluation.cost))
    if not evaluation.valid:
        raise InvalidPlan("; ".join(map(str, evaluation.faults[:5])))
    return tidied(plant, plan, evaluation, previous, lines)
