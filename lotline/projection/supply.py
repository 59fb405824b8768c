"""What is still to come of each product: receipts, and what a plan has yet to make or buy."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from typing import Literal, NamedTuple

from lotline.model.calendar import Calendar
from lotline.model.periods import monday_of, period_span
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import LOT_NOISE, UNIT_NOISE
from lotline.projection.progress import Standing, calendar_since, output_by_day, share_after

OVERDUE_DAYS = 3  # no promise rests on a receipt that is later than this


class Arrival(NamedTuple):
    """Supply that is not in stock yet. A run's includes what is presumed made but neither recorded nor counted."""

    product: str
    date: date  # today at the earliest; for a lot, its week's first day
    quantity: float
    source: Literal["run", "lot", "purchase", "receipt", "overdue"]  # overdue: by more than OVERDUE_DAYS
    origin: str | None  # the line or the supplier


class Recorded(NamedTuple):
    """What has happened since a plan began."""

    start: datetime  # the plan's, on the plant's clock
    weeks: int  # of the plan's horizon
    standings: Sequence[Standing]  # of the dispatched runs, which take the place of the plan's
    counted: Mapping[str, datetime]  # by product: its last stock count
    confirmed: Collection[tuple[str, str, str]]  # product, supplier and order week of purchases that are receipts now

    def weeks_gone(self, calendar: Calendar) -> int:
        return (calendar.monday - monday_of(self.start.date())).days // 7


def arrivals(plant: Plant, plan: Plan, standings: Sequence[Standing] | None) -> Iterator[Arrival]:
    """With no `standings`, none of the plan's runs has begun."""
    calendar, today = plant.calendar, plant.calendar.first_day
    for row in plant.receipts:
        source: Literal["receipt", "overdue"] = "overdue" if (today - row.date).days > OVERDUE_DAYS else "receipt"
        yield Arrival(row.product, max(row.date, today), row.quantity, source, row.supplier)
    if standings is None:
        spans = ((run, calendar.hour_of(run.start), calendar.hour_of(run.end)) for run in plan.runs)
        output = [(run, output_by_day(calendar, run.line, begin, end, run.quantity)) for run, begin, end in spans]
    else:
        output = [(standing.dispatched.run, standing.to_come) for standing in standings]
    for run, days in output:
        yield from (Arrival(run.product, max(day, today), quantity, "run", run.line) for day, quantity in days)
    for lot in plan.lots:
        yield Arrival(lot.product, max(period_span(lot.week)[0], today), lot.quantity, "lot", lot.line)
    for order in plan.purchases:
        day = max(period_span(order.arrival_week)[0], today)
        yield Arrival(order.product, day, order.quantity, "purchase", order.supplier)


def plan_left(plant: Plant, plan: Plan, recorded: Recorded) -> Plan:
    """The plan without its runs, and without the lots and purchases that are past, placed, or no longer possible."""
    calendar, sourcing = plant.calendar, plant.sourcing
    weeks = min(max(plan.schedule_weeks - recorded.weeks_gone(calendar), 0), calendar.weeks)
    lots = [
        lot
        for lot in plan.lots
        if weeks <= calendar.week_of(lot.week) < calendar.weeks and lot.line in sourcing.routes.get(lot.product, {})
    ]
    purchases = [
        purchase
        for purchase in plan.purchases
        if calendar.week_of(purchase.order_week) >= 0
        and calendar.week_of(purchase.arrival_week) < calendar.weeks
        and (deal := sourcing.deals.get(purchase.product, {}).get(purchase.supplier))
        and purchase.quantity <= sourcing.orderable(deal, purchase.order_week) + UNIT_NOISE
        and purchase[:3] not in recorded.confirmed
    ]
    left = tuple(lots if weeks else _lots_left(plant, lots, recorded))
    return plan.replace(schedule_weeks=weeks, runs=(), lots=left, purchases=tuple(purchases))


def made_this_week(
    plant: Plant, standings: Sequence[Standing], since: datetime | None = None
) -> dict[tuple[str, str, str], float]:
    """By product, line and the week's label."""
    calendar, begun = plant.calendar, [standing for standing in standings if standing.output]
    if not begun:
        return {}
    past = calendar_since(plant, min(standing.start for standing in begun))
    made: dict[tuple[str, str, str], float] = defaultdict(float)
    for standing in begun:
        run, until = standing.dispatched.run, min(standing.end, calendar.start)
        share = share_after(past, run.line, standing.start, until, _this_week_from(calendar, since))
        made[run.product, run.line, calendar.week_labels[0]] += standing.output * share
    return made


def _lots_left(plant: Plant, lots: Sequence[Lot], recorded: Recorded) -> Iterator[Lot]:
    """A week without clock times has no runs to report on, so what was made in it comes off its lots.

    A count is taken to hold a lot's share of the open hours before it. A rest under the minimum lot is dropped.
    """
    calendar, made = plant.calendar, made_this_week(plant, recorded.standings, recorded.start)
    begins, ends = _this_week_from(calendar, recorded.start), calendar.moment_of(calendar.day_hours[7])
    week = calendar_since(plant, begins)
    for lot in lots:
        gone = made.get(lot[:3], 0.0)
        if lot.week == calendar.week_labels[0]:
            ahead = share_after(week, lot.line, begins, ends, recorded.counted.get(lot.product))
            gone = max(gone, lot.quantity * (1 - ahead))
        if gone < UNIT_NOISE:
            yield lot
            continue
        multiple = plant.sourcing.terms[lot.product].lot_multiple
        rest = math.floor((lot.quantity - gone) / multiple + LOT_NOISE) * multiple
        if rest >= max(multiple, plant.sourcing.routes[lot.product][lot.line].min_lot):
            yield lot._replace(quantity=rest)


def _this_week_from(calendar: Calendar, since: datetime | None) -> datetime:
    monday = datetime.combine(calendar.monday, time(), calendar.zone)
    return max(monday, since or monday)
