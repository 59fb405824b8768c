"""Planning a scenario beside the plant as it is.

Both are planned by week alone. That cost has a proven bound, so a difference can be told from the solver's gap.
"""

import numpy as np

from lotline.evaluate import Evaluation, evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.line_loads import line_ranking
from lotline.model.plan import Lot, Plan, Purchase
from lotline.model.plant import Plant
from lotline.safety_stock.sizing import with_same_lead_times
from lotline.scenarios.results import Result
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.choosing import best_of, evaluated
from lotline.solving.component_weeks import with_components_in_their_week
from lotline.solving.steering import steered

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
    return pipeline.plan_weeks(steered(_by_week(plant)), budget, "search", None)


def plan_scenario(plant: Plant, base: Plan, budget: Budget, today: Plant | None = None) -> Result:
    """From the base plan, and with its lead times, so that safety stocks differ only where the changes say so.

    Give the unchanged plant a turn too: every side has then had the same time. `today` is that plant.
    """
    stocks = with_same_lead_times(plant, base.safety_stocks)
    products = tuple(row._replace(safety_stock=stocks[row.product].quantity) for row in plant.products)
    as_run = plant.with_clock_stopped().replace(products=products)
    plant = _by_week(as_run)
    seen = steered(plant)
    plan = pipeline.plan_weeks(seen, budget, "search", base)
    planned = evaluated(plant, plan)
    if not planned.evaluation.valid:
        raise RuntimeError(f"The scenario's plan breaks a rule: {planned.evaluation.faults[0]}")
    best, evaluation = best_of(plant, planned, evaluated(plant, base.replace(prebuild=plan.prebuild)))
    repriced = _repriced(today or plant, base, plant, evaluation)
    # What a better plan could still save, at the prices that plans are sought at.
    slack = max(0.0, evaluate(seen, best).cost - plan.weekly_lower_bound)
    expectation = Appraisal(as_run, best).expectation
    value, calendar = np.array([row.unit_cost for row in plant.products]), plant.calendar
    loads = {row.line: row.load for row in line_ranking(plant, plan, evaluation)}
    return Result(
        weeks=(calendar.days - calendar.start_day) / 7,
        cost=evaluation.cost + repriced,
        bound=evaluation.cost + repriced - slack,
        costs=evaluation.costs._asdict() | {"premium": evaluation.costs.premium + repriced},
        availability=evaluation.availability,
        availability_by_priority={str(rank): share for rank, share in evaluation.availability_by_priority.items()},
        expected_availability=expectation.availability,
        fill_rate=evaluation.fill_rate,
        safety_stock=float(value @ evaluation.safety_stock),
        stock=(value @ evaluation.on_hand).tolist(),
        backlog=(value @ evaluation.backlog).tolist(),
        loads={line: loads.get(line, 0.0) for line in plant.line},
        open_hours=sum(hours.total for hours in plant.on_regular_hours().calendar.open.values()),
        expected_by_priority={str(rank): share for rank, share in expectation.by_priority.items()},
    )


def _by_week(plant: Plant) -> Plant:
    """Every week will get clock times in its turn, so a component counts from its day in all of them."""
    plant = plant.with_clock_stopped().with_settings(schedule_weeks=0, frozen_hours=0, change_cost=0)
    return with_components_in_their_week(plant, plant.calendar.weeks)


def _repriced(today: Plant, base: Plan, plant: Plant, evaluation: Evaluation) -> float:
    """What to add to a case's premiums, so that they differ from the base plan's by what is really paid.

    A case may have another cheapest source. And a unit more is no dearer for a cheap source that cannot supply it.
    """
    before = today.sourcing.terms
    usual = steered(today).sourcing.terms
    after = plant.sourcing.terms
    units = dict(zip(evaluation.products, (evaluation.produced + evaluation.purchased).sum(axis=1), strict=True))
    ours = sum(quantity * (after[code].cheapest - usual[code].cheapest) for code, quantity in units.items())
    supplies: tuple[Lot | Purchase, ...] = (*base.lots, *base.purchases)
    theirs = sum(row.quantity * (before[row.product].cheapest - usual[row.product].cheapest) for row in supplies)
    return float(ours - theirs)
