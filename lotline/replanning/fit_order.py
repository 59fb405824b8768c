"""Re-planning around a special order: only the lines near its product, and no further than it needs."""

import time
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lotline.evaluate import Evaluation, evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model.calendar import OfferedShift
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import CONFIRMED, RULED_OUT, Order, ShiftDecision
from lotline.replanning.neighbourhood import Neighbourhood, neighbourhood
from lotline.replanning.special_orders import SpecialOrderOffer, offer, with_order
from lotline.solving.budget import Budget
from lotline.solving.choosing import Candidate, best_of, evaluated, flaws
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule.shifts import choose_shifts
from lotline.solving.stages import solve_later_weeks, solve_schedule

WHOLE_PLAN_SECONDS = 6


class Fitted(NamedTuple):
    plant: Plant  # with the order
    plan: Plan
    evaluation: Evaluation
    offer: SpecialOrderOffer


def fit_in(plant: Plant, previous: Plan, order: Order, budget: Budget, near: Neighbourhood | None = None) -> Fitted:
    """`plant` and `previous` are carried over to now, and do not hold the order. `near` is its product's.

    The same lines are also re-planned without the order, with as much effort. Savings that any re-plan would have
    found are then not credited to the order, which would otherwise often seem to cost less than nothing.
    """
    near = near or neighbourhood(plant, previous, order.product)
    without, start = near.plant, near.plan
    part = with_order(without, order)
    whole = with_order(plant, order)
    before = near.as_planned(plant, previous)
    needed = plant.calendar.day_of(order.due_date) - plant.shelf.terms[order.product].release_days
    scheduled = bool(part.lines) and needed < 7 * previous.schedule_weeks

    def changed_to(plan: Plan, evaluation: Evaluation) -> Comparison:
        projection = near.projected(whole, near.rejoined(previous, plan))
        return Comparison(before, Appraisal(part, plan, evaluation, projection))

    # Left free, a search swaps optional shifts for others that are as good, and the order would seem to need them.
    taking, leaving = _with_choice(part, start), _with_choice(without, start)
    best, evaluation = _adjusted(taking, start, scheduled, budget.part(0.27))
    anyway, _ = _adjusted(leaving, start, scheduled, budget.part(0.27, 0.73))
    if not (evaluation.valid and offer(order, changed_to(best, evaluation)).is_clean(order)):
        # Stage 1 may also buy for the scheduled weeks, and move whole lots into them.
        best, _ = _best(part, [best, make_plan(taking, budget.part(0.23, 0.46), previous=start, same_prebuild=True)])
        anyway, _ = _best(
            without, [anyway, make_plan(leaving, budget.part(0.23, 0.23), previous=start, same_prebuild=True)]
        )
    # Either search may have been the luckier one, and that is no cost of the order.
    best, evaluation = _best(part, [best, anyway])
    anyway, baseline = _baseline(without, anyway, best)

    change = changed_to(best, evaluation)
    if spare := _shifts_in_time(part.under(start), order, offer(order, change)):
        more, costed = _with_shifts(_with_choice(part, start, spare), best, budget)
        opened = _opened(part, more) & spare
        if opened and costed.costs.backlog < evaluation.costs.backlog:
            best = more
            change = changed_to(more, costed)
            # A shift that pays without the order is not the order's.
            _, baseline = _with_shifts(_with_choice(without, start, opened), anyway, budget)

    plan = near.rejoined(previous, best)
    if not (after := evaluate(whole, plan)).valid:
        # The plant has changed so much that the plan in force no longer fits elsewhere. That takes extra time.
        longer = replace(budget, seconds=max(budget.seconds, WHOLE_PLAN_SECONDS), began=time.monotonic())
        plan = make_plan(
            _with_choice(whole, previous, _opened(part, best) & spare), longer, previous=previous, same_prebuild=True
        )
        plan, after = plan.without_proof(), evaluate(whole, plan)
        change = Comparison(Appraisal(plant, previous), Appraisal(whole, plan, after))
        baseline = change.old.evaluation
    found = offer(order, change)
    savings = zip(found.costs.items(), change.old.evaluation.costs, baseline.costs, strict=True)
    costs = {kind: rise + old - new for (kind, rise), old, new in savings}
    shifts = tuple(shift for shift in found.shifts if shift not in baseline.extra_shifts)
    return Fitted(whole, plan, after, found._replace(costs=costs, shifts=shifts))


def _opened(plant: Plant, plan: Plan) -> set[OfferedShift]:
    return {shift for shifts in plant.under(plan).calendar.opened.values() for shift in shifts}


def _with_choice(plant: Plant, plan: Plan, free: Collection[OfferedShift] = ()) -> Plant:
    """For a solver: all optional shifts but the `free` ones stay open or closed, as the plan has them."""
    if not plant.optional_shifts:
        return plant
    opened, rows = _opened(plant, plan), {row[:2]: row for row in plant.shift_decisions}
    for shift in (shift for line in plant.line for shift in plant.calendar.undecided(line) if shift not in free):
        rows[shift[:2]] = ShiftDecision(shift.line, shift.start, CONFIRMED if shift in opened else RULED_OUT)
    return plant.replace(shift_decisions=tuple(rows.values()))


def _shifts_in_time(plant: Plant, order: Order, found: SpecialOrderOffer) -> set[OfferedShift]:
    """The closed ones on the product's lines and mixers, up to the day on which it is complete without them."""
    if found.is_clean(order):
        return set()
    calendar = plant.calendar
    made = calendar.day_of(found.complete or date.max) - plant.shelf.terms[order.product].release_days
    end = min(max(made + 1, 0), calendar.days)
    return {
        shift
        for product in (order.product, *plant.semi_finished.within(order.product))
        for line in plant.sourcing.routes[product]
        for shift in calendar.undecided(line)
        if shift.begin < calendar.day_hours[end] and shift not in calendar.opened[line]
    }


def _adjusted(plant: Plant, start: Plan, scheduled: bool, budget: Budget) -> Candidate:
    """Stage 2 if the order falls in the scheduled weeks, then the weeks after them."""
    plans = [start]
    if scheduled:
        plans.append(solve_schedule(plant, start, budget.part(0.65), previous=start))
    plans.append(solve_later_weeks(plant, plans[-1], budget.part(0.35, 0.35)))
    return _best(plant, plans)


def _with_shifts(plant: Plant, plan: Plan, budget: Budget) -> Candidate:
    """On top of the budget: within a schedule's share of it, there is time to try only one shift."""
    budget = replace(budget, began=time.monotonic())
    if plant.semi_finished.followed:
        return _with_shifts_for_bulk(plant, plan, budget)
    chosen = choose_shifts(plant, plan, list(plant.line), budget.part(0.5), plan, search=True)
    return _best(plant, [plan, chosen, solve_later_weeks(plant, chosen, budget.part(0.1))])


def _with_shifts_for_bulk(plant: Plant, plan: Plan, budget: Budget) -> Candidate:
    """A packing line's shift is of no use without bulk, and a mixer's none by itself. Stage 1 weighs them together."""
    return _best(plant, [plan, make_plan(plant, budget.part(0.6), previous=plan, same_prebuild=True)])


def _best(plant: Plant, plans: list[Plan]) -> Candidate:
    return best_of(plant, *(evaluated(plant, plan) for plan in plans))


def _baseline(without: Plant, anyway: Plan, with_it: Plan) -> tuple[Plan, Evaluation]:
    """The better plan for the plant without the order, and the costs from which the order's extra cost is counted.

    The better plan may spend more money, to risk fewer stock-outs. An offer states money, and the order must not be
    credited with that sum, so its extra cost is counted from whichever plan spends less.
    """
    candidates = [evaluated(without, anyway), evaluated(without, with_it)]
    better = best_of(without, *candidates)
    as_sound = [one.evaluation for one in candidates if flaws(one.evaluation) == flaws(better.evaluation)]
    return better.plan, min(as_sound, key=lambda evaluation: evaluation.cost)
