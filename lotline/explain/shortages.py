"""Who waits for what in a plan, and why."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotline.evaluate import Evaluation, Lateness
from lotline.evaluate.stock import ONE_UNIT
from lotline.explain.causes import Causes, Gap
from lotline.explain.reasons import Reason
from lotline.model.plan import Plan
from lotline.model.plant import Plant


class Shortage(NamedTuple):
    product: str
    customer: str
    week: str
    quantity: float  # the most that waits at a count in the week
    cost: float  # of the week's waiting
    orders: tuple[str, ...]  # those among it; the rest is forecast
    reason: Reason


def shortages(plant: Plant, plan: Plan, evaluation: Evaluation) -> tuple[Shortage, ...]:
    """One for each product, customer and week in which demand waits, dearest first."""
    if not evaluation.lateness:
        return ()
    causes = Causes(plant, plan, evaluation)
    by_product: dict[str, list[Lateness]] = defaultdict(list)
    for late in evaluation.lateness:
        by_product[late.product].append(late)
    found = [row for claims in by_product.values() for row in _of_product(plant, evaluation, causes, claims)]
    return tuple(sorted(found, key=lambda row: -row.cost))


def _of_product(plant: Plant, evaluation: Evaluation, causes: Causes, claims: list[Lateness]) -> Iterator[Shortage]:
    product, waiting = claims[0].product, np.array([late.backlog for late in claims])
    count_weeks = np.array([first // 7 for first, _ in evaluation.counts])
    charged = np.array([(end - first) / 7 for first, end in evaluation.counts])
    for week in np.unique(count_weeks[(waiting >= ONE_UNIT).any(axis=0)]).tolist():
        counts = np.flatnonzero(count_weeks == week)
        in_week = waiting[:, counts]
        by_customer: dict[str, list[int]] = defaultdict(list)
        for n in np.flatnonzero(in_week.max(axis=1) >= ONE_UNIT).tolist():
            by_customer[claims[n].customer].append(n)
        worst = int(counts[in_week.sum(axis=0).argmax()])
        dearest = max(claims[n].penalty for rows in by_customer.values() for n in rows)
        day = evaluation.counts[worst][1] - 1
        reason = causes.reason(Gap(product, worst, day, float(waiting[:, worst].sum()), dearest))
        unit_weeks = (in_week @ charged[counts]).tolist()
        for customer, rows in by_customer.items():
            yield Shortage(
                product,
                customer,
                plant.calendar.week_labels[week],
                quantity=float(in_week[rows].sum(axis=0).max()),
                cost=sum(claims[n].penalty * unit_weeks[n] for n in rows),
                orders=tuple(dict.fromkeys(order for n in rows if (order := claims[n].order))),
                reason=reason,
            )
