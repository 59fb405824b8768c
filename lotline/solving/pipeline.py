"""The whole method: stage 1 without safety stock, lead times, safety stock, stage 1 again, and the schedule.

`make_plan` runs the steps in one process; background jobs run the same steps one by one.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import Plan, SafetyStock
from lotline.model.plant import Plant
from lotline.solving.budget import Budget, Progress
from lotline.solving.schedule import schedule_lines
from lotline.solving.weekly import plan_buckets, replan_later_weeks
from lotline.uncertainty.safety_stock import needs_lead_times, safety_stocks, with_same_lead_times

METHODS = ("search", "mip")
LEAD_TIME_WORK = 8e-4  # nominal seconds for each product and week
WEEKLY_SECONDS = 1.5e-3  # for each product and week, in which stage 1 gets within a few percent
FINISH_TURNS = (0.2, 0.65, 0.15)  # shares of the later weeks, the schedule, and the later weeks again
LEAST_TURN = 1e-3  # seconds for each product; a shorter turn would be spent on setting up


class InvalidPlan(RuntimeError):
    """A solver made a plan that breaks a rule. That is a bug in Lotline, never in the plant's data."""


class Shares(NamedTuple):
    """Of the time limit, by step. They add up to 1."""

    weekly: float
    schedule: float
    lines: float
    finish: float


def shares(plant: Plant, seconds: float = math.inf) -> Shares:
    """Under a short limit stage 1 gets more, since no schedule makes up for a poor weekly plan."""
    if not plant.settings.schedule_weeks:
        return Shares(weekly=1.0, schedule=0.0, lines=0.0, finish=0.0)
    if plant.settings.schedule_weeks >= plant.settings.horizon_weeks:
        return Shares(weekly=0.05, schedule=0.92, lines=0.03, finish=0.0)
    needed = WEEKLY_SECONDS * len(plant.products) * plant.settings.horizon_weeks
    weekly = min(0.75, max(0.3, needed / seconds)) if seconds else 0.75
    finish = max(0.0, 0.65 - weekly)
    return Shares(weekly, schedule=0.97 - weekly - finish, lines=0.03, finish=finish)


def make_plan(plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """`previous` is the plan in force, carried over to the plant's start."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    share = shares(plant, budget.left())
    plan = plan_weeks(plant, budget.part(share.weekly), method, previous)
    if plant.settings.schedule_weeks:
        # The textbook route has no feedback, so its schedule gets that time too.
        due = 1 - share.weekly - (share.finish if method == "search" else 0)
        plan = schedule_lines(plant, plan, budget.part(due, 1 - share.weekly), method=method, previous=previous)
    plan = finish(plant, plan, budget.part(share.finish, share.finish), method, previous)
    return plan.replace(seconds=time.monotonic() - budget.began)


def plan_weeks(plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """Stage 1 with its safety stocks."""
    if not needs_lead_times(plant):
        return plan_buckets(plant, safety_stocks(plant, None), budget, method, previous)
    stocks = _computed_safety_stocks(plant, budget.part(0.3), method, previous.safety_stocks if previous else {})
    return plan_buckets(plant, stocks, budget.part(0.7, 0.7), method, previous)


def _computed_safety_stocks(
    plant: Plant, budget: Budget, method: str, earlier: Mapping[str, SafetyStock]
) -> dict[str, SafetyStock]:
    """The first pass has a fixed seed and amount of work, so that the same inputs give the same safety stocks.

    Where there is no time for that, the `earlier` lead times are better than those of a hurried pass.
    """
    work = max(0.3, LEAD_TIME_WORK * len(plant.products) * plant.calendar.weeks)
    affordable = budget.seconds * (1 if budget.repeatable else min(2, budget.cores))
    if earlier and affordable < work:
        return with_same_lead_times(plant, earlier)
    if method == "search":
        deadline = budget.deadline if budget.repeatable else budget.began + 1.5 * budget.seconds
        budget = replace(budget, seconds=min(work, affordable), seed=0, repeatable=True, deadline=deadline)
    first_pass = plan_buckets(plant, safety_stocks(plant, None), budget, method, stage="lead_times")
    if earlier and time.monotonic() > budget.deadline:
        return with_same_lead_times(plant, earlier)
    return safety_stocks(plant, first_pass)


def finish(plant: Plant, plan: Plan, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """Fit the later weeks and the schedule to each other in turn, and have the evaluator pass the plan."""
    evaluation = evaluate(plant, plan)
    if previous and 0 < previous.schedule_weeks == plan.schedule_weeks:
        kept = plan.replace(runs=previous.runs, lots=previous.lots, purchases=previous.purchases)
        plan, evaluation = _better((plan, evaluation), (kept, evaluate(plant, kept)))
    turns = FINISH_TURNS if method == "search" and 0 < plan.schedule_weeks < plant.calendar.weeks else ()
    for turn, share in enumerate(turns):
        part = budget.part(share, sum(turns[turn:]))
        if part.seconds < LEAST_TURN * len(plant.products) and evaluation.valid:
            continue
        if turn % 2:
            candidate = schedule_lines(plant, plan, part, previous=previous)
        else:
            candidate = replan_later_weeks(plant, plan, part)
        plan, evaluation = _better((plan, evaluation), (candidate, evaluate(plant, candidate)))
        budget.report(Progress("finish", evaluation.cost))
    if not evaluation.valid:
        raise InvalidPlan("; ".join(map(str, evaluation.faults[:5])))
    return plan


def _better(*candidates: tuple[Plan, Evaluation]) -> tuple[Plan, Evaluation]:
    """Valid before invalid, then holding more pins, then cheaper; the last of equals."""
    return min(reversed(candidates), key=lambda pair: (not pair[1].valid, len(pair[1].broken_pins), pair[1].cost))
