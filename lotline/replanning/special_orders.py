"""What taking a special order would mean: when it can be delivered, at what cost, and who would wait for it."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model.demand import Daily
from lotline.model.mixers import mixer_hours
from lotline.model.plan import ExtraShift, Plan
from lotline.model.plant import Plant
from lotline.model.records import Order
from lotline.model.tolerances import ONE_UNIT, UNIT_NOISE
from lotline.projection import ProductProjection, Projection
from lotline.replanning.linked import alone

# How many times the dearest other claim on any product an order of this importance counts.
IMPORTANCE = {"high": 2, "critical": 20}


class Slip(NamedTuple):
    """Demand that waits longer because of the special order."""

    order: str | None  # None: the customer's forecast
    customer: str
    product: str
    quantity: float  # units that are late with the special order
    was: date | None  # when all of it was served without; None where it was on time, or is forecast
    becomes: date | None  # None: not within the horizon, or forecast

    def is_within(self, offered: "Slip") -> bool:
        """Whether it is the same demand, of which no more waits, and for no longer."""
        no_later = (self.becomes or date.max) <= (offered.becomes or date.max)
        return self[:3] == offered[:3] and no_later and self.quantity < offered.quantity + ONE_UNIT


class SpecialOrderOffer(NamedTuple):
    on_time: float  # units there by the due date
    complete: date | None  # None: not within the horizon
    costs: dict[str, float]  # the rise by kind that it causes, without the penalty on the special order itself
    slips: tuple[Slip, ...]
    scheduled: bool  # False: delivery rests on a week that has quantities but no clock times yet
    shifts: tuple[ExtraShift, ...] = ()  # the optional ones that are opened for it

    @property
    def extra_cost(self) -> float:
        return sum(self.costs.values())

    def is_clean(self, order: Order) -> bool:
        """On time, and nobody else waits for it."""
        return self.complete == order.due_date and not self.slips

    def is_worse_than(self, other: "SpecialOrderOffer") -> bool:
        """For a customer with an order: less on time, later, or another order slips, or slips further."""
        if (self.complete or date.max) > (other.complete or date.max) or self.on_time <= other.on_time - ONE_UNIT:
            return True
        return any(slip.order and not any(map(slip.is_within, other.slips)) for slip in self.slips)

    def delays_forecasts_beyond(self, other: "SpecialOrderOffer") -> bool:
        """Whether another forecast waits, or more of one."""
        return any(not slip.order and not any(map(slip.is_within, other.slips)) for slip in self.slips)

    def to_json(self) -> dict[str, Any]:
        slips = [[*slip[:4], _text(slip.was), _text(slip.becomes)] for slip in self.slips]
        shifts = [[line, start.isoformat(), end.isoformat(), cost] for line, start, end, cost in self.shifts]
        return {**self._asdict(), "format": 1, "complete": _text(self.complete), "slips": slips, "shifts": shifts}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "SpecialOrderOffer":
        slips = tuple(Slip._make([*row[:4], _day(row[4]), _day(row[5])]) for row in data["slips"])
        shifts = tuple(
            ExtraShift(line, datetime.fromisoformat(start), datetime.fromisoformat(end), cost)
            for line, start, end, cost in data.get("shifts", ())
        )
        return cls(data["on_time"], _day(data["complete"]), data["costs"], slips, data["scheduled"], shifts)


def penalty_factor(plant: Plant, product: str, importance: str) -> float | None:
    """None for a normal order, which has its customer's. Others outbid all on their lines and mixers, by the hour."""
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
    mixing = {code: mixer_hours(plant, code) for code in plant.semi_finished.takes}
    rivals += [
        dearest(other) * hours / theirs[line]
        for line, hours in mixing.get(product, {}).items()
        for other, theirs in mixing.items()
        if line in theirs
    ]
    return float(round(IMPORTANCE[importance] * max([dearest(product), *rivals]) / holding))


def with_order(plant: Plant, order: Order) -> Plant:
    other = plant.replace(orders=(*plant.orders, order))
    vars(other).update(calendar=plant.calendar)  # slow to work out, and no order changes it
    return other


def offer(order: Order, change: Comparison) -> SpecialOrderOffer:
    """`change` is from the plan in force without the order, to a plan with it."""
    old, new = (side.evaluation.costs._asdict() for side in change)
    costs = {kind: new[kind] - old[kind] for kind in new}
    costs["backlog"] -= own_penalty(order.order, change.new)
    projection = change.new.projection
    own = next((row for row in projection[order.product].deliveries if row.order == order.order), None)
    if own is None:  # due beyond the plan's horizon
        return SpecialOrderOffer(0.0, None, costs, (), False)
    served = own.complete_on
    released_by = 7 * projection.schedule_weeks + projection[order.product].terms.release_days
    scheduled = served is not None and projection.plant.calendar.day_of(served) < released_by
    shifts = tuple(sorted(set(change.new.evaluation.extra_shifts) - set(change.old.evaluation.extra_shifts)))
    return SpecialOrderOffer(order.quantity - own.short, served, costs, tuple(_slips(order, change)), scheduled, shifts)


def offer_as_planned(plant: Plant, plan: Plan, order: Order) -> SpecialOrderOffer:
    """With no change to the plan, so that no other product is touched."""
    before = Appraisal(*alone(plant, plan, order.product))
    return offer(order, Comparison(before, Appraisal(with_order(before.plant, order), before.plan)))


def own_penalty(number: str, side: Appraisal) -> float:
    """What the order's own lateness adds to a plan's cost.

    The cost charges a shortage to the cheapest demand. Where that is the order but it is served, others do the waiting.
    """
    penalty = 0.0
    for late in side.evaluation.lateness:
        own = side.projection[late.product]
        for wait in own.waiting if late.order == number else ():
            if wait.order == number:
                # No plan reaches the first release days, so an order that waits in them is charged for them.
                hold = own.terms.release_days
                charged = np.concatenate([wait.units[:hold], late.backlog])[: len(wait.units)]
                penalty += late.penalty * float(_by_day(own, np.minimum(charged, wait.units)).sum()) / 7
    return penalty


def _slips(order: Order, change: Comparison) -> Iterator[Slip]:
    """Orders first, then forecasts. Waiting less at another time does not make up for waiting more."""
    worse = (row for row in change.orders if row.is_worse and row.new.order != order.order)
    for _, old, new in sorted(worse, key=lambda row: (row.new.due_date, row.new.order)):
        was = old.complete_on if old and old.late else None
        yield Slip(new.order, new.customer, new.product, new.short, was, new.complete_on)
    earlier, later = (_forecasts_waiting(side.projection) for side in change)
    # The order's own product first, since the page shows only so many.
    for (customer, product), units in sorted(later.items(), key=lambda row: row[0][1] != order.product):
        before = earlier.get((customer, product), 0 * units)
        if more := [now for now, was in zip(units, before, strict=False) if now - was >= ONE_UNIT - UNIT_NOISE]:
            yield Slip(None, customer, product, change.new.projection[product].rounded(max(more)), None, None)


def _forecasts_waiting(projection: Projection) -> dict[tuple[str, str], Daily]:
    """By customer and product."""
    return {
        (wait.customer, product): _by_day(own, wait.units)
        for product, own in projection.items()
        for wait in own.waiting
        if wait.order is None
    }


def _by_day(own: ProductProjection, at_counts: Daily) -> Daily:
    return np.repeat(at_counts, [end - first for first, end in own.counts])


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
