"""What taking a special order would mean: when it can be delivered, at what cost, and who would wait for it."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Order

# How many times the dearest other claim on any product an order of this importance counts.
IMPORTANCE = {"high": 2, "critical": 20}
UNIT_DAY = 1 / 7 - 1e-9  # unit-weeks; less extra waiting than this is rounding


class Slip(NamedTuple):
    """Demand that waits longer because of the special order."""

    order: str | None  # None: the customer's forecast
    customer: str
    product: str
    quantity: float  # units that are late with the special order
    was: date | None  # when all of it was served without; None where it was on time, or is forecast
    becomes: date | None  # None: not within the horizon, or forecast


class Offer(NamedTuple):
    on_time: float  # units there by the due date
    complete: date | None  # None: not within the horizon
    costs: dict[str, float]  # the rise by kind that it causes, without the penalty on the special order itself
    slips: tuple[Slip, ...]
    scheduled: bool  # False: delivery rests on a week that has quantities but no clock times yet

    @property
    def extra_cost(self) -> float:
        return sum(self.costs.values())

    def is_clean(self, order: Order) -> bool:
        """On time, and nobody else waits for it."""
        return self.complete == order.due_date and not self.slips

    def is_worse_than(self, other: "Offer") -> bool:
        """For a customer with an order: later, or another order slips."""
        slipping = {slip[:3] for slip in other.slips}
        later = (self.complete or date.max) > (other.complete or date.max)
        return later or any(slip.order and slip[:3] not in slipping for slip in self.slips)

    def to_json(self) -> dict[str, Any]:
        slips = [[*slip[:4], _text(slip.was), _text(slip.becomes)] for slip in self.slips]
        return {**self._asdict(), "format": 1, "complete": _text(self.complete), "slips": slips}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Offer":
        slips = tuple(Slip._make([*row[:4], _day(row[4]), _day(row[5])]) for row in data["slips"])
        return cls(data["on_time"], _day(data["complete"]), data["costs"], slips, data["scheduled"])


def penalty_factor(plant: Plant, product: str, importance: str) -> float | None:
    """None for a normal order, which has its customer's. Others outbid all that shares their lines, by the hour."""
    holding = plant.sourcing.terms[product].holding
    if importance not in IMPORTANCE or not holding:
        return None
    routes = plant.sourcing.routes

    def dearest(code: str) -> float:
        return max(plant.demand.penalty(code, customer) for customer in plant.customer)

    rivals = [
        dearest(other) * routes[other][line].rate / route.rate
        for line, route in routes[product].items()
        for other in plant.sourcing.products_on[line]
    ]
    return float(round(IMPORTANCE[importance] * max([dearest(product), *rivals]) / holding))


def with_order(plant: Plant, order: Order) -> Plant:
    return plant.replace(orders=(*plant.orders, order))


def offer(plant: Plant, plan: Plan, order: Order, before: Evaluation, after: Evaluation | None = None) -> Offer:
    """`plant` holds the order. `before` is the plan in force without it."""
    after, calendar = after or evaluate(plant, plan), plant.calendar
    late = after.late_orders.get(order.order)
    costs = {kind: new - old for kind, new, old in zip(after.costs._fields, after.costs, before.costs, strict=True)}
    on_time = order.quantity
    served: date | None = order.due_date
    if late is not None:
        on_time = max(0.0, order.quantity - late.quantity)
        served = None if late.cleared_day is None else calendar.date_of(late.cleared_day)
        costs["backlog"] -= late.cost
    scheduled = served is not None and calendar.day_of(served) < 7 * plan.schedule_weeks
    return Offer(on_time, served, costs, tuple(_slips(plant, order, before, after)), scheduled)


class _Waiting(NamedTuple):
    unit_weeks: float = 0.0
    quantity: float = 0.0
    cleared_day: float = -1  # infinite: not within the horizon


def _waiting(evaluation: Evaluation) -> dict[tuple[str | None, str, str], _Waiting]:
    weeks = np.array([(end - first) / 7 for first, end in evaluation.counts])
    found: dict[tuple[str | None, str, str], _Waiting] = {}
    for late in evaluation.lateness:
        so_far = found.get(key := (late.order, late.customer, late.product), _Waiting())
        cleared = max(so_far.cleared_day, np.inf if late.cleared_day is None else late.cleared_day)
        found[key] = _Waiting(so_far.unit_weeks + float(late.backlog @ weeks), so_far.quantity + late.quantity, cleared)
    return found


def _slips(plant: Plant, order: Order, before: Evaluation, after: Evaluation) -> Iterator[Slip]:
    """Orders first, then forecasts."""

    def served(number: str | None, waiting: _Waiting) -> date | None:
        return (
            plant.calendar.date_of(int(waiting.cleared_day)) if number and 0 <= waiting.cleared_day < np.inf else None
        )

    earlier = _waiting(before)
    for key, now in sorted(_waiting(after).items(), key=lambda item: item[0][0] is None):
        then = earlier.get(key, _Waiting())
        if key[0] != order.order and now.unit_weeks - then.unit_weeks >= UNIT_DAY:
            yield Slip(*key, now.quantity, served(key[0], then), served(key[0], now))


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
