"""The whole method: stage 1 without safety stock, lead times, safety stock, stage 1 again, and the schedule.

`make_plan` runs the steps in one process; background jobs run the same steps one by one.
"""

import time
from dataclasses import replace
from typing import NamedTuple

from lotline.budget import Budget, Progress
from lotline.evaluate import evaluate
from lotline.plans import Plan
from lotline.plant import Plant
from lotline.safety_stock import needs_lead_times, safety_stocks
from lotline.schedule import schedule_lines
from lotline.weekly import plan_buckets, replan_later_weeks

METHODS = ("search", "mip")
LEAD_TIME_WORK = 8e-4  # nominal seconds for each product and week


class InvalidPlan(RuntimeError):
    """A solver made a plan that breaks a rule. That is a bug in Lotline, never in the plant's data."""


class Shares(NamedTuple):
    """Of the time limit, by step. They add up to 1."""

    weekly: float
    schedule: float
    lines: float
    finish: float


def shares(plant: Plant) -> Shares:
    if not plant.settings.schedule_weeks:
        return Shares(weekly=1.0, schedule=0.0, lines=0.0, finish=0.0)
    if plant.settings.schedule_weeks >= plant.settings.horizon_weeks:
        return Shares(weekly=0.05, schedule=0.92, lines=0.03, finish=0.0)
    return Shares(weekly=0.3, schedule=0.32, lines=0.03, finish=0.35)


def make_plan(plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """`previous` is the plan in force, carried over to the plant's start."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    share = shares(plant)
    plan = plan_weeks(plant, budget.part(share.weekly), method, previous)
    if plant.settings.schedule_weeks:
        # The textbook route has no feedback, so its schedule gets that time too.
        due = 1 - share.weekly - (share.finish if method == "search" else 0)
        plan = schedule_lines(plant, plan, budget.part(due, 1 - share.weekly), method=method, previous=previous)
    plan = finish(plant, plan, budget.part(share.finish, share.finish), method, previous)
    return plan.replace(seconds=time.monotonic() - budget.began)


def plan_weeks(plant: Plant, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """Stage 1 with its safety stocks."""
    stocks = safety_stocks(plant, None)
    if needs_lead_times(plant):
        first_pass = plan_buckets(plant, stocks, _lead_time_budget(plant, budget, method), method, stage="lead_times")
        stocks = safety_stocks(plant, first_pass)
        budget = budget.part(0.7, 0.7)
    return plan_buckets(plant, stocks, budget, method, previous)


def _lead_time_budget(plant: Plant, budget: Budget, method: str) -> Budget:
    """A fixed seed and amount of work, so that the same inputs give the same safety stocks in every plan."""
    part = budget.part(0.3)
    if method == "mip":
        return part
    work = max(0.3, LEAD_TIME_WORK * len(plant.products) * plant.calendar.weeks)
    if budget.repeatable:
        return replace(part, seconds=min(work, part.seconds), seed=0)
    work = min(work, part.seconds * budget.cores)
    return replace(part, seconds=work, seed=0, repeatable=True, deadline=part.began + 1.5 * part.seconds)


def finish(plant: Plant, plan: Plan, budget: Budget, method: str = "search", previous: Plan | None = None) -> Plan:
    """Fit the later weeks and the schedule to each other in turn, and have the evaluator pass the plan."""
    evaluation = evaluate(plant, plan)
    turns = [0.2, 0.65, 0.15] if method == "search" and 0 < plan.schedule_weeks < plant.calendar.weeks else []
    for turn, share in enumerate(turns):
        part = budget.part(share, sum(turns[turn:]))
        if not part.seconds and evaluation.valid:
            break
        if turn % 2:
            candidate = schedule_lines(plant, plan, part, previous=previous)
        else:
            candidate = replan_later_weeks(plant, plan, part)
        checked = evaluate(plant, candidate)
        if not evaluation.valid or (checked.valid and checked.cost < evaluation.cost):
            plan, evaluation = candidate, checked
        budget.report(Progress("finish", evaluation.cost))
    if not evaluation.valid:
        raise InvalidPlan("; ".join(map(str, evaluation.faults[:5])))
    return plan
