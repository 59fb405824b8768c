"""The best single change that ends or eases one product's shortage, and keeps nobody else waiting longer.

Each candidate is a whole plan that the evaluator has costed, so what a remedy says is what its plan does.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from lotline.explain.appraisal import Appraisal
from lotline.explain.horizon_end import last_real_count
from lotline.explain.plan_differences import Comparison
from lotline.model.tolerances import LEAST_MONEY, ONE_UNIT
from lotline.replanning.extra_hours import overtime_of
from lotline.replanning.linked import around, within
from lotline.replanning.make_room import Refused
from lotline.replanning.more_supply import Need, SupplyChange, changes_for

LEAST_RELIEF = 0.1  # of the waiting; less is not worth a planner's morning
UNSETTLING = 0.99  # what is left of a saving's appeal for each other run that it shifts


class Remedy(NamedTuple):
    product: str
    kind: str  # "overtime", "shift", "run" (no extra hours) or "purchase"
    line: str
    supplier: str  # of a purchase, which has no line
    quantity: float  # that comes sooner
    when: str  # the ISO day on which its run begins, or the week of its lot or its order
    hours: float
    stretches: tuple[tuple[datetime, datetime], ...]  # on the plant's clock
    clears: bool
    relief: float  # the share of the shortage's waiting that it ends
    saving: float  # in money, after what shifts cost. The plant gives no price for overtime
    notional: float  # the fall in the charge for stock below safety stock
    shift_cost: float
    orders: tuple[str, ...]  # that become on time
    moved: int = 0  # runs of other products that get another time
    only: tuple[str, ...] = ()  # the ISO days from and until which the shortage lasts, if the product has others too

    def to_json(self) -> dict[str, Any]:
        stretches = [[moment.isoformat() for moment in pair] for pair in self.stretches]
        return {**self._asdict(), "stretches": stretches}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Remedy":
        stretches = tuple((datetime.fromisoformat(a), datetime.fromisoformat(b)) for a, b in data["stretches"])
        return cls(**data)._replace(stretches=stretches, orders=tuple(data["orders"]), only=tuple(data.get("only", ())))


class Remedied(NamedTuple):
    remedy: Remedy
    after: Appraisal  # its plant has the overtime


def find_remedy(before: Appraisal, product: str, since: date | None = None, reason: str = "") -> Remedied | None:
    """For the product's first shortage that lasts to `since` or beyond. `reason` is written on the overtime."""
    if (need := _need(before, product, since)) is None:
        return None
    part = around(before.plant, before.plan, product)
    small = Appraisal(part, within(before.plan, part, True))
    found = [(tried.remedy, change) for change in changes_for(small, need) if (tried := _try(small, need, change, ""))]
    for _, change in _best_first(found):
        if tried := _try(before, need, change, reason):
            return tried
    return None


def _need(before: Appraisal, product: str, since: date | None) -> Need | None:
    own = before.projection[product]
    backlog, days = own.backlog, np.array(own.count_days)
    short = backlog >= own.least
    from_day = before.plant.calendar.day_of(since) if since else 0
    # No supply reaches the counts within the first release days. Supply for the others is needed that much sooner.
    hold = own.terms.release_days
    if not (wanted := np.flatnonzero(short & (days >= max(from_day, before.plant.calendar.start_day + hold)))).size:
        return None
    served, inside = np.flatnonzero(~short), int(wanted[0])
    counts = slice(
        int(max(served[served < inside], default=-1)) + 1, int(min(served[served > inside], default=len(days)))
    )
    reached = slice(max(counts.start, hold), counts.stop)
    return Need(product, counts, (days[reached] - hold).tolist(), backlog[reached].tolist())


def _try(before: Appraisal, need: Need, change: SupplyChange, reason: str) -> Remedied | None:
    try:
        after, when = change.apply(before, need, reason)
    except Refused:
        return None
    old, new = before.evaluation, after.evaluation
    if new.faults or len(new.broken_pins) > len(old.broken_pins):
        return None
    saving, notional = old.costs.money - new.costs.money, old.costs.shortfall - new.costs.shortfall
    if min(saving, saving + notional) < LEAST_MONEY or (new.backlog > old.backlog + ONE_UNIT / 2).any():
        return None
    own = before.projection[need.product]
    weights = np.diff(own.counts[need.counts])[:, 0]
    left = after.projection[need.product].backlog[need.counts]
    comparison = Comparison(before, after)
    relief, orders = float(1 - left @ weights / (own.backlog[need.counts] @ weights)), comparison.orders
    if relief < LEAST_RELIEF or any(row.is_worse for row in orders):
        return None
    remedy = Remedy(
        need.product,
        change.kind,
        "" if change.buys else change.mixer or change.source,
        change.source if change.buys else "",
        change.quantity,
        when,
        sum(row.hours for row in change.stretches),
        tuple(overtime_of(before.plant, change.mixer or change.source, row)[1:3] for row in change.stretches),
        bool(left.max() < own.least),
        relief,
        saving,
        notional,
        sum(row.shift.cost for row in change.stretches if row.shift),
        tuple(dict.fromkeys(row.new.order for row in orders if row.kind == "now_on_time")),
        sum(run.product != need.product for run, _ in comparison.runs.moved),
        _among_others(after, need),
    )
    return Remedied(remedy, after)


def _among_others(after: Appraisal, need: Need) -> tuple[str, ...]:
    own = after.projection[need.product]
    days = own.count_days
    short = np.flatnonzero(own.backlog[: last_real_count(own) + 1] >= own.least)
    if all(need.counts.start <= count < need.counts.stop for count in short):
        return ()
    ends = days[need.counts.start], days[min(need.counts.stop, len(days) - 1)]
    return tuple(after.plant.calendar.date_of(day).isoformat() for day in ends)


def _best_first(found: Sequence[tuple[Remedy, SupplyChange]]) -> Iterator[tuple[Remedy, SupplyChange]]:
    """Overtime has no price here, so it never competes with a shift that pays, and fewer hours beat more saving."""
    priced = any(remedy.kind == "shift" for remedy, _ in found)

    def rank(remedy: Remedy) -> tuple[Any, ...]:
        unpriced = remedy.hours if remedy.kind == "overtime" else 0
        gain = remedy.saving + min(remedy.notional, 0)  # no money is spent for a notional gain
        loss = -round(gain * UNSETTLING**remedy.moved)
        return (priced and unpriced > 0, not remedy.clears, *((unpriced, loss) if remedy.clears else (loss, unpriced)))

    return iter(sorted(found, key=lambda pair: rank(pair[0])))
