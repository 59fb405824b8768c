"""Planning a scenario beside the plant as it is.

Both are planned by week alone. That cost has a proven bound, so a difference can be told from the solver's gap.
"""

import numpy as np

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.line_loads import line_ranking
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.safety_stock.sizing import with_same_lead_times
from lotline.scenarios.results import Result
from lotline.solving import pipeline
from lotline.solving.budget import Budget

# Nominal seconds for each product and week.
BASE_WORK = 1.1 * pipeline.LEAD_TIME_WORK / pipeline.LEAD_TIME_SHARE  # so that safety stocks are those of a real plan
FIRST_WORK = 6e-4  # from the base plan, that reaches a bound and a plan within about a percent of it
LEAST_WORK = 1.0  # nominal seconds; less would save nobody a wait


def base_seconds(plant: Plant, seconds: float) -> float:
    """For a base plan that serves only as the cases' start."""
    return min(seconds, max(LEAST_WORK, BASE_WORK * len(plant.products) * plant.calendar.weeks))


def passes(plant: Plant, seconds: float) -> list[float]:
    """The seconds of each case in turn: a short pass for a first answer, where that comes much sooner."""
    first = max(LEAST_WORK, FIRST_WORK * len(plant.products) * plant.calendar.weeks)
    return [first, seconds] if 2 * first < seconds else [seconds]


def plan_base(plant: Plant, budget: Budget) -> Plan:
    return pipeline.plan_weeks(_by_week(plant), budget, "search", None)


def plan_scenario(plant: Plant, base: Plan, budget: Budget) -> Result:
    """From the base plan, and with its lead times, so that safety stocks differ only where the changes say so.

    Give the unchanged plant a turn too: every side has then had the same time.
    """
    stocks = with_same_lead_times(plant, base.safety_stocks)
    products = tuple(row._replace(safety_stock=stocks[row.product].quantity) for row in plant.products)
    as_run = plant.with_clock_stopped().replace(products=products)
    plant = _by_week(as_run)
    plan = pipeline.plan_weeks(plant, budget, "search", base)
    evaluation = evaluate(plant, plan)
    if not evaluation.valid:
        raise RuntimeError(f"The scenario's plan breaks a rule: {evaluation.faults[0]}")
    kept, best = evaluate(plant, base), plan
    if kept.valid and kept.cost < evaluation.cost:
        evaluation, best = kept, base
    expectation = Appraisal(as_run, best).expectation
    value, calendar = np.array([row.unit_cost for row in plant.products]), plant.calendar
    loads = {row.line: row.load for row in line_ranking(plant, plan, evaluation)}
    return Result(
        weeks=(calendar.days - calendar.start_day) / 7,
        cost=evaluation.cost,
        bound=min(plan.weekly_lower_bound, evaluation.cost),
        costs=evaluation.costs._asdict(),
        availability=evaluation.availability,
        availability_by_priority={str(rank): share for rank, share in evaluation.availability_by_priority.items()},
        expected_availability=expectation.availability,
        fill_rate=evaluation.fill_rate,
        safety_stock=float(value @ evaluation.safety_stock),
        stock=(value @ evaluation.on_hand).tolist(),
        backlog=(value @ evaluation.backlog).tolist(),
        loads={line: loads.get(line, 0.0) for line in plant.line},
        open_hours=sum(hours.total for hours in calendar.open.values()),
        expected_by_priority={str(rank): share for rank, share in expectation.by_priority.items()},
    )


def _by_week(plant: Plant) -> Plant:
    return plant.with_clock_stopped().with_settings(schedule_weeks=0, frozen_hours=0, change_cost=0)
