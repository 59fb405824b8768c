"""The best single change that ends or eases one product's shortage, and keeps nobody else waiting longer.

Each candidate is a whole plan that the evaluator has costed, so what a remedy says is what its plan does.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import late_units
from lotline.explain.horizon_end import last_real_count
from lotline.explain.plan_differences import Comparison
from lotline.model.money import overtime_bill, worth_of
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
    cost: float  # the rise in money, with `hours_cost`
    penalty: float  # the fall in the penalty for late delivery
    notional: float  # the fall in the charge for stock below safety stock
    hours_cost: float | None  # of its shifts or overtime. None: overtime on a line that has no `overtime_cost`
    orders: tuple[str, ...]  # that become on time
    moved: int = 0  # runs of other products that get another time
    only: tuple[str, ...] = ()  # the ISO days from and until which the shortage lasts, if the product has others too
    sales: float | None = None  # that are no longer at risk. None without a price
    margin: float | None = None
    not_helped: tuple[str, ...] = ()  # orders that wait in the shortage, and are complete no sooner

    @property
    def gain(self) -> float:
        """The fall in the penalty, less the money that is known to be spent."""
        return self.penalty - self.cost

    @property
    def saving(self) -> float | None:
        """None where it would rest on hours that have no price."""
        return None if self.hours_cost is None else self.gain

    def to_json(self) -> dict[str, Any]:
        stretches = [[moment.isoformat() for moment in pair] for pair in self.stretches]
        return {**self._asdict(), "stretches": stretches}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Remedy":
        stretches = tuple((datetime.fromisoformat(a), datetime.fromisoformat(b)) for a, b in data["stretches"])
        if "saving" in data:  # 0.2.0 kept one figure, in which only the cost of shifts is known
            data = dict(data)
            shifts = data.pop("shift_cost")
            data["penalty"] = data.pop("saving") + shifts
            data |= {"cost": shifts, "hours_cost": None if data["kind"] == "overtime" else shifts}
        lists: dict[str, Any] = {name: tuple(data.get(name, ())) for name in ("orders", "only", "not_helped")}
        return cls(**data)._replace(stretches=stretches, **lists)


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
    overtime_hours = sum(row.hours for row in change.stretches if not row.shift)
    overtime = overtime_bill(before.plant, {change.source: overtime_hours} if overtime_hours else {})
    shift_cost = sum(row.shift.cost for row in change.stretches if row.shift)
    cost = new.costs.money - old.costs.money + overtime.cost
    penalty = old.costs.backlog - new.costs.backlog
    notional = old.costs.shortfall - new.costs.shortfall
    gain = penalty - cost + min(notional, 0)
    if gain < LEAST_MONEY or (new.backlog > old.backlog + ONE_UNIT / 2).any():
        return None
    own = before.projection[need.product]
    weights = np.diff(own.counts[need.counts])[:, 0]
    left = after.projection[need.product].backlog[need.counts]
    comparison = Comparison(before, after)
    relief, orders = float(1 - left @ weights / (own.backlog[need.counts] @ weights)), comparison.orders
    if relief < LEAST_RELIEF or any(row.is_worse for row in orders):
        return None
    # Unpriced hours are not free. For forecast alone, they must at least be worth an hour of changeover each.
    if not orders and gain < overtime.unpriced_hours * before.plant.settings.changeover_cost_per_hour:
        return None
    in_time = late_units(own) - late_units(after.projection[need.product])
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
        cost,
        penalty,
        notional,
        None if overtime.unpriced_hours else shift_cost + overtime.cost,
        tuple(dict.fromkeys(row.new.order for row in orders if row.kind == "now_on_time")),
        sum(run.product != need.product for run, _ in comparison.runs.moved),
        _among_others(after, need),
        *worth_of(before.plant.product[need.product], max(in_time, 0)),
        _not_helped(before, after, need),
    )
    return Remedied(remedy, after)


def _not_helped(before: Appraisal, after: Appraisal, need: Need) -> tuple[str, ...]:
    """A remedy may come after a late order is complete, and serve only the forecast that waits behind it."""
    own, calendar = before.projection[need.product], before.plant.calendar
    first = calendar.date_of(own.count_days[need.counts.start - 1] + 1) if need.counts.start else date.min
    last = calendar.date_of(own.count_days[need.counts.stop - 1])
    waiting = [row for row in own.deliveries if row.late and first <= row.due_date <= last]
    still_late = {(row[:5], row.complete_on) for row in after.projection[need.product].deliveries if row.late}
    return tuple(dict.fromkeys(row.order for row in waiting if (row[:5], row.complete_on) in still_late))


def _among_others(after: Appraisal, need: Need) -> tuple[str, ...]:
    own = after.projection[need.product]
    days = own.count_days
    short = np.flatnonzero(own.backlog[: last_real_count(own) + 1] >= own.least)
    if all(need.counts.start <= count < need.counts.stop for count in short):
        return ()
    ends = days[need.counts.start], days[min(need.counts.stop, len(days) - 1)]
    return tuple(after.plant.calendar.date_of(day).isoformat() for day in ends)


def _best_first(found: Sequence[tuple[Remedy, SupplyChange]]) -> Iterator[tuple[Remedy, SupplyChange]]:
    """Overtime with no price never competes with a shift that pays, and fewer such hours beat more saving."""
    priced = any(remedy.kind == "shift" for remedy, _ in found)

    def rank(remedy: Remedy) -> tuple[Any, ...]:
        unpriced = remedy.hours if remedy.hours_cost is None else 0
        gain = remedy.gain + min(remedy.notional, 0)  # no money is spent for a notional gain
        loss = -round(gain * UNSETTLING**remedy.moved)
        return (priced and unpriced > 0, not remedy.clears, *((unpriced, loss) if remedy.clears else (loss, unpriced)))

    return iter(sorted(found, key=lambda pair: rank(pair[0])))
