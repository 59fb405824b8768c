"""Who waits for what in a plan, and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from lotline.evaluate import Costs, Evaluation
from lotline.evaluate.result import Grid
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import newly_late
from lotline.explain.causes import Causes
from lotline.explain.event_causes import events_of, with_event
from lotline.explain.gap import Gap
from lotline.explain.horizon_end import last_real_count
from lotline.explain.reasons import Reason, horizon_end
from lotline.explain.shelf_causes import with_shelf_cause
from lotline.model.tolerances import ONE_UNIT, OUTPUT_ROUNDING
from lotline.projection import ProductProjection


class Shortage(NamedTuple):
    product: str
    customer: str
    week: str
    quantity: float  # the most units that wait at a count in the week
    cost: float  # of the week's waiting
    orders: tuple[str, ...]  # those among it; the rest is forecast
    reason: Reason
    late_units: float = 0.0  # those that begin to wait in the week, so that a sum over weeks has each once


def shortages(appraisal: Appraisal, products: Collection[str] | None = None) -> tuple[Shortage, ...]:
    """One for each product, customer and week in which demand waits, dearest first. Of these `products`, or of all."""
    projection = appraisal.projection
    short = [projection[code] for code in (projection if products is None else products) if projection[code].waiting]
    if not short:
        return ()
    causes = Causes(appraisal.plant, appraisal.plan, appraisal.evaluation)
    found = [row for own in short for row in _of_product(own, appraisal.evaluation, causes)]
    return tuple(sorted(found, key=lambda row: -row.cost))


def shared_by_reasons(appraisal: Appraisal) -> tuple[list[float], ...]:
    """All that a product's reasons take from the demand for others: the dearest penalties, and what is stored."""
    dearest = [
        float(own.penalties[0]) if own.penalties.size else 0.0 for own in appraisal.plant.demand.classes.values()
    ]
    evaluation = appraisal.evaluation
    stored = evaluation.on_hand.ravel().tolist() if appraisal.plant.settings.storage_limit else []
    return dearest, stored, [units for flow in evaluation.flows.values() for units in flow.kept.tolist()]


def most_by_week(own: ProductProjection) -> Grid:
    """The most that waits at a count in each week, to the hundredth as a plan's counts are stored."""
    most = np.zeros(own.whole.weeks)
    np.maximum.at(most, np.array(own.count_days) // 7, own.backlog)
    return most.round(2)


def _of_product(own: ProductProjection, evaluation: Evaluation, causes: Causes) -> Iterator[Shortage]:
    claims = own.waiting
    waiting = np.array([claim.units for claim in claims])
    total, count_weeks = waiting.sum(axis=0), np.array(own.count_days) // 7
    costs, last_real = _penalties(own, waiting, evaluation), last_real_count(own)
    late = newly_late(own)
    events = events_of(own.whole.plant, own.product)
    for week in np.unique(count_weeks[total >= own.least]).tolist():
        days = np.flatnonzero(count_weeks == week)
        worst = int(days[total[days].argmax()])
        by_customer: dict[str, list[int]] = defaultdict(list)
        for n in np.flatnonzero(waiting[:, days].max(axis=1) > OUTPUT_ROUNDING).tolist():
            by_customer[claims[n].customer].append(n)
        dearest = max(claims[n].penalty for rows in by_customer.values() for n in rows)
        if worst > last_real:
            reason = horizon_end()
        else:
            gap = _gap(own, worst, dearest, total, costs.sum(axis=0))
            reason = with_shelf_cause(own, worst, float(total[worst]), gap and causes.reason(gap))
        for customer, rows in by_customer.items():
            if most := own.rounded(waiting[rows][:, days].sum(axis=0).max()):
                orders = tuple(dict.fromkeys(order for n in rows if (order := claims[n].order)))
                cost, label = float(costs[rows][:, days].sum()), own.whole.plant.calendar.week_labels[week]
                told = with_event(reason, events, customer, label)
                yield Shortage(own.product, customer, label, most, cost, orders, told, late.get((customer, week), 0.0))


def _gap(own: ProductProjection, worst: int, penalty: float, waiting: Grid, costs: Grid) -> Gap | None:
    """The shortage as supply must meet it: its release days sooner. None where that would be before today."""
    counted = worst - own.terms.release_days
    if counted < 0:
        return None
    counts = own.whole.counts
    backlog = own.at_plan_counts(waiting)
    began = counts[max(np.flatnonzero(backlog[:counted] < own.least), default=-1) + 1][0]
    day = counts[counted][1] - 1
    at_counts = (backlog, own.at_plan_counts(costs))
    return Gap(own.product, counted, day, float(waiting[worst]), penalty, began, *at_counts, own.least)


def _penalties(own: ProductProjection, waiting: Grid, evaluation: Evaluation) -> Grid:
    """[claim, count]. The plan's cost lets the cheapest demand wait; its penalty is shared among those who do."""
    weeks = np.array([(end - first) / 7 for first, end in own.counts])
    costs: Grid = waiting * weeks * np.array([[claim.penalty] for claim in own.waiting])
    row = evaluation.row[own.product]
    if costs.any() and np.allclose(evaluation.backlog[row], own.at_plan_counts(waiting.sum(axis=0)), atol=ONE_UNIT):
        costs *= Costs(*evaluation.product_costs[row]).backlog / costs.sum()
    return costs
