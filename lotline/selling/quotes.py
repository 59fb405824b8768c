"""What can come when of a wanted quantity, in as few deliveries as help."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from lotline.selling.sellable import Position

MOST_PARTS = 5
WORTH_A_DELIVERY = 0.05  # of the waiting that there would be with one later delivery
Step = tuple[date, float]  # the total by that day


class Part(NamedTuple):
    due_date: date
    quantity: float


class Quote(NamedTuple):
    product: str
    quantity: float
    wanted: date
    parts: tuple[Part, ...]

    @property
    def missing(self) -> float:
        """What the plan in force has no room for."""
        return round(self.quantity - sum(part.quantity for part in self.parts), 6)

    @property
    def on_time(self) -> float:
        return round(sum((part.quantity for part in self.parts if part.due_date <= self.wanted), 0.0), 6)

    @property
    def is_on_time(self) -> bool:
        return self.on_time >= self.quantity


def parts_of(
    position: Position, customer: str, quantity: float, wanted: date, taken: Sequence[Part] = ()
) -> tuple[Part, ...]:
    """`taken` are the product's parts on earlier lines of the order. With no plan in force, only today is offered."""
    first = wanted if position.planned else position.today
    booked = [part.due_date for part in taken]
    rising: list[Step] = []

    def free_by(day: date) -> float:
        earlier = [part for part in (*taken, *_parts(rising)) if part.due_date < day]
        most = position.available_by(customer, day, earlier)
        return most - sum(part.quantity for part in taken if part.due_date <= day)

    total = 0.0
    for day in sorted({first, *(day for day in (*position.dates(customer), *booked) if day > first)}):
        free = min(quantity, free_by(day), *(free_by(later) for later in booked if later > day))
        if free > total:
            total = free
            rising.append((day, total))
        if total >= quantity:
            break
    kept = _worth_a_delivery(rising, first)
    if position.fits(customer, [*taken, *_parts(kept)]):
        return _parts(kept)
    # Some goods would be too old by a later delivery, so a step is left out only where they would not.
    for step in [step for step in rising if step not in kept]:
        fewer = [other for other in rising if other != step]
        if position.fits(customer, [*taken, *_parts(fewer)]):
            rising = fewer
    return _parts(rising)


def _parts(steps: list[Step]) -> tuple[Part, ...]:
    pairs = pairwise([(date.min, 0.0), *steps])
    return tuple(Part(day, round(total - before, 6)) for (_, before), (day, total) in pairs)


def _worth_a_delivery(steps: list[Step], wanted: date) -> list[Step]:
    """What is on time, the last step, and between them those that spare the most waiting."""
    kept = {*(step for step in steps if step[0] == wanted), *steps[-1:]}
    least = WORTH_A_DELIVERY * _waiting(kept, wanted)
    while len(kept) < min(MOST_PARTS, len(steps)):
        best = min((kept | {step} for step in steps), key=lambda option: _waiting(option, wanted))
        if _waiting(kept, wanted) - _waiting(best, wanted) < least:
            break
        kept = best
    return sorted(kept)


def _waiting(steps: set[Step], wanted: date) -> float:
    """In units times days."""
    pairs = pairwise([(wanted, 0.0), *sorted(steps)])
    return sum((total - before) * (day - wanted).days for (_, before), (day, total) in pairs)
