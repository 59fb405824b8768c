"""Re-planning around a special order: only its product's lines, and no further than it needs."""

import time
from dataclasses import replace
from typing import NamedTuple

from lotline.evaluate import Evaluation, evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.in_force.linked import around, rejoined, within
from lotline.in_force.special_orders import Offer, offer, with_order
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Order
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule import schedule_lines
from lotline.solving.weekly import replan_later_weeks

WHOLE_PLAN_SECONDS = 6


class Fitted(NamedTuple):
    plant: Plant  # with the order
    plan: Plan
    evaluation: Evaluation
    offer: Offer


def fit_in(plant: Plant, previous: Plan, order: Order, budget: Budget) -> Fitted:
    """`plant` and `previous` are carried over to now, and do not hold the order.

    The same lines are also re-planned without the order, with as much effort. Savings that any re-plan would have
    found are then not credited to the order, which would otherwise often seem to cost less than nothing.
    """
    without = around(plant, previous, order.product)
    part, start = with_order(without, order), within(previous, without, True)
    as_it_is = evaluate(without, start)
    scheduled = bool(part.lines) and plant.calendar.day_of(order.due_date) < 7 * previous.schedule_weeks
    best, evaluation = _adjusted(part, start, scheduled, budget.part(0.27))
    anyway, _ = _adjusted(without, start, scheduled, budget.part(0.27, 0.73))
    change = Comparison(Appraisal(without, start, as_it_is), Appraisal(part, best, evaluation))
    if not (evaluation.valid and offer(order, change).is_clean(order)):
        # Stage 1 may also buy for the scheduled weeks, and move whole lots into them.
        best, _ = _cheapest(part, [best, make_plan(part, budget.part(0.23, 0.46), previous=start)])
        anyway, _ = _cheapest(without, [anyway, make_plan(without, budget.part(0.23, 0.23), previous=start)])
    # Either search may have been the luckier one, and that is no cost of the order.
    best, evaluation = _cheapest(part, [best, anyway])
    _, baseline = _cheapest(without, [anyway, best])

    whole, plan = with_order(plant, order), rejoined(previous, without, best)
    change = Comparison(change.old, Appraisal(part, best, evaluation))
    if not (after := evaluate(whole, plan)).valid:
        # The plant has changed so much that the plan in force no longer fits elsewhere. That takes extra time.
        seconds = budget.seconds if budget.repeatable else max(budget.seconds, WHOLE_PLAN_SECONDS)
        plan = make_plan(whole, replace(budget, seconds=seconds, began=time.monotonic()), previous=previous)
        plan, after, baseline = plan.without_proof(), evaluate(whole, plan), as_it_is
        change = Comparison(Appraisal(plant, previous), Appraisal(whole, plan, after))
    found = offer(order, change)
    savings = zip(found.costs.items(), as_it_is.costs, baseline.costs, strict=True)
    return Fitted(
        whole, plan, after, found._replace(costs={kind: rise + old - new for (kind, rise), old, new in savings})
    )


def _adjusted(plant: Plant, start: Plan, scheduled: bool, budget: Budget) -> tuple[Plan, Evaluation]:
    """Stage 2 if the order falls in the scheduled weeks, then the weeks after them."""
    plans = [start]
    if scheduled:
        plans.append(schedule_lines(plant, start, budget.part(0.65), previous=start))
    plans.append(replan_later_weeks(plant, plans[-1], budget.part(0.35, 0.35)))
    return _cheapest(plant, plans)


def _cheapest(plant: Plant, plans: list[Plan]) -> tuple[Plan, Evaluation]:
    costed = [(plan, evaluate(plant, plan)) for plan in plans]
    return min(costed, key=lambda pair: (not pair[1].valid, len(pair[1].broken_pins), pair[1].cost))
