"""What is still to come of each product: receipts, and what a plan has yet to make or buy."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

import numpy as np

from lotline.model.calendar import Calendar
from lotline.model.demand import Daily
from lotline.model.periods import monday_of, period_span
from lotline.model.plan import Plan, Purchase
from lotline.model.plant import Plant
from lotline.model.records import Day, Receipt, Stock
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.accrual import output_by_day
from lotline.projection.progress import Standing, calendar_since

OVERDUE_DAYS = 3  # no promise rests on a receipt that is later than this
PRESUMED = "Presumed made on "  # with a line's code: the reference of a receipt that stands for unrecorded output


class Arrival(NamedTuple):
    """Supply that is not in stock yet. A run's includes what is presumed made but neither recorded nor counted."""

    product: str
    date: date  # today at the earliest; for a lot, its week's first day
    quantity: float
    source: Literal["run", "lot", "purchase", "receipt", "overdue"]  # overdue: by more than OVERDUE_DAYS
    origin: str | None  # the line or the supplier
    made: Day | None = None  # of presumed output, where its hold or its age runs from that day


class Recorded(NamedTuple):
    """What has happened since a plan began."""

    start: datetime  # the plan's, on the plant's clock
    weeks: int  # of the plan's horizon
    standings: Sequence[Standing]  # of the dispatched runs, which take the place of the plan's
    counted: Mapping[str, datetime]  # by product: up to when its stock holds the runs' output; mostly its last count
    confirmed: Collection[tuple[str, str, str]]  # product, supplier and order week of purchases that are receipts now
    made_from: Callable[[], Plant]  # the plant that was planned; loaded only where it is needed
    # The last counts themselves, where `counted` also has decisions on batches. Only a count holds any of a lot.
    stocktakes: Mapping[str, datetime] | None = None

    def weeks_gone(self, calendar: Calendar) -> int:
        return (calendar.monday - monday_of(self.start.date())).days // 7

    def weeks_left(self, calendar: Calendar) -> int:
        """Of the plan's horizon, and at least this week."""
        return min(max(self.weeks - self.weeks_gone(calendar), 1), calendar.weeks)

    def scheduled_left(self, calendar: Calendar, plan: Plan) -> int:
        """How many of the plan's weeks with clock times are not over."""
        return min(max(plan.schedule_weeks - self.weeks_gone(calendar), 0), calendar.weeks)


class BulkAhead(NamedTuple):
    """A semi-finished product, less what has gone into presumed output."""

    stock: Sequence[Stock]
    receipts: Sequence[Receipt]
    used: Daily  # by the runs and lots that are still to come


class Ahead(NamedTuple):
    """What a plan that has begun has yet to deliver. `lotline.replanning.carry_over` works it out."""

    schedule_weeks: int  # that it has left
    weeks: int  # likewise: beyond its own horizon a plan has had no chance to cover anything
    arrivals: Iterable[Arrival]
    bulk: Mapping[str, BulkAhead] = {}


def receipts(plant: Plant) -> Iterator[Arrival]:
    """What is on its way, whatever the plan."""
    today = plant.calendar.first_day
    for row in plant.receipts:
        if _is_mark(row):
            continue
        day = max(row.date, today)
        if is_long_overdue(row.date, today):
            yield Arrival(row.product, day, row.quantity, "overdue", row.supplier)
        elif row.reference and row.reference.startswith(PRESUMED):
            yield Arrival(row.product, day, row.quantity, "run", row.reference.removeprefix(PRESUMED))
        else:
            yield Arrival(row.product, day, row.quantity, "receipt", row.supplier)


def rest_days(plant: Plant, product: str) -> timedelta:
    """From the day on which a run makes it to its release. Bulk can be used from the next day at the earliest."""
    return timedelta(max(plant.product[product].release_days or 0, product in plant.semi_finished))


def with_bulk(plant: Plant, bulk: Mapping[str, BulkAhead]) -> Plant:
    """The plant with that stock and those receipts, for such of the products as it has."""
    own = {product: rows for product, rows in bulk.items() if product in plant.product}
    if not own:
        return plant
    stock = [row for row in plant.stock if row.product not in own]
    expected = [row for row in plant.receipts if row.product not in own]
    for rows in own.values():
        stock += rows.stock
        expected += rows.receipts
    return plant.replace(stock=tuple(stock), receipts=tuple(expected))


def used_by(plant: Plant, coming: Iterable[Arrival]) -> dict[str, Daily]:
    """By semi-finished product and day: what the runs and lots among the arrivals take of it."""
    calendar, semi = plant.calendar, plant.semi_finished
    made: dict[str, Daily] = defaultdict(lambda: np.zeros(calendar.days))
    for arrival in coming if semi.takes else ():
        if arrival.source in ("run", "lot") and calendar.day_of(arrival.date) < calendar.days:
            made[arrival.product][calendar.day_of(arrival.date)] += arrival.quantity
    return semi.used_by(made, calendar.days)


def as_stock(plant: Plant, product: str, made: date, quantity: float) -> Stock:
    """Output with the dates that it gets from the day on which it was made."""
    row = plant.product[product]
    released = made + rest_days(plant, product)
    expires = None if row.shelf_life_days is None else made + timedelta(days=row.shelf_life_days)
    return Stock(product, round(quantity, 3), released, expires)


def without_presumed_stock(plant: Plant) -> tuple[Plant, list[Arrival]]:
    """The plant with only the stock that is recorded or counted, and the rest as the lines' output.

    `lotline.replanning.presumed.taken_as_given` puts those rows after all others, and marks each with a receipt.
    """
    marks = [row for row in plant.receipts if _is_mark(row) and row.product in plant.product]
    if not marks:
        return plant, []
    stock = list(reversed(plant.stock))
    presumed = []
    for mark in reversed(marks):
        dated = as_stock(plant, mark.product, mark.date, 0.0)
        row = next((row for row in stock if row._replace(quantity=0.0) == dated), None)
        if row:
            stock.remove(row)
            line = (mark.reference or "").removeprefix(PRESUMED)
            presumed.append(Arrival(row.product, plant.calendar.first_day, row.quantity, "run", line, mark.date))
    return plant.replace(stock=tuple(reversed(stock))), presumed[::-1]


def _is_mark(row: Receipt) -> bool:
    return not row.quantity and (row.reference or "").startswith(PRESUMED)


def is_long_overdue(due: date, today: date) -> bool:
    """Whether a receipt, of a product or of a component, is too late to rest a promise on."""
    return (today - due).days > OVERDUE_DAYS


def arrivals(plant: Plant, plan: Plan) -> Iterator[Arrival]:
    """What a plan that starts with the plant makes and buys."""
    calendar, today = plant.calendar, plant.calendar.first_day
    for run in plan.runs:
        days = output_by_day(calendar, run.line, calendar.hour_of(run.start), calendar.hour_of(run.end), run.quantity)
        yield from (Arrival(run.product, max(day, today), quantity, "run", run.line) for day, quantity in days)
    for lot in plan.lots:
        yield Arrival(lot.product, max(period_span(lot.week)[0], today), lot.quantity, "lot", lot.line)
    for order in plan.purchases:
        day = max(period_span(order.arrival_week)[0], today)
        yield Arrival(order.product, day, order.quantity, "purchase", order.supplier)


def purchases_left(plant: Plant, plan: Plan, recorded: Recorded) -> tuple[Purchase, ...]:
    """Without those that are past, placed, or no longer possible."""
    calendar, sourcing = plant.calendar, plant.sourcing
    return tuple(
        purchase
        for purchase in plan.purchases
        if calendar.week_of(purchase.order_week) >= 0
        and calendar.week_of(purchase.arrival_week) < calendar.weeks
        and (deal := sourcing.deals.get(purchase.product, {}).get(purchase.supplier))
        and purchase.quantity <= sourcing.orderable(deal, purchase.order_week) + UNIT_NOISE
        and purchase[:3] not in recorded.confirmed
    )


def made_this_week(plant: Plant, standings: Sequence[Standing]) -> dict[tuple[str, str, str], float]:
    """By product, line and the week's label."""
    calendar, begun = plant.calendar, [standing for standing in standings if standing.output]
    if not begun:
        return {}
    past = calendar_since(plant, min(standing.start for standing in begun))
    monday = datetime.combine(calendar.monday, time(), calendar.zone)
    made: dict[tuple[str, str, str], float] = defaultdict(float)
    for standing in begun:
        run = standing.dispatched.run
        share = standing.so_far(calendar.start).share_after(past, monday)
        made[run.product, run.line, calendar.week_labels[0]] += standing.output * share
    return made
