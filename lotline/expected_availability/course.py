"""A plan's next weeks as arrays, if demand equals the forecast. Days are counted from today, from 0."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.evaluate.result import Grid
from lotline.expected_availability.shelves import Shelves
from lotline.model.plant import Plant
from lotline.projection import Arrival, Projection

DAYS = 28
LOOK_AHEAD = 14  # days beyond those, so that the last of them see their next supply too
MOST_RANKS = 8  # where there are more priorities, neighbours below the highest share a rank
Index = NDArray[np.intp]


class Demand(NamedTuple):
    """By rank, the highest priority first, and product."""

    ranks: dict[int, int]  # by priority
    orders: Grid  # and by day
    forecasts: Grid  # and by day
    penalties: Grid  # per unit and week


class _Lot(NamedTuple):
    needed: int  # the day on which its product would fall under its safety stock without it
    runs_out: int  # and the day on which it would run out
    end: int  # the day after its week
    row: int
    arrival: Arrival


@dataclass(frozen=True)
class Course:
    """Arrays by day reach `LOOK_AHEAD` days, and the longest hold, beyond `days`. Supply is by the day it comes."""

    plant: Plant
    days: int
    demand: Demand
    on_hand: Grid
    arriving: Grid  # [product, day]: receipts and purchases
    bought: Grid  # [product, day]: the purchases among those
    output: dict[tuple[int, str], Grid]  # by a product's row and the line; by day
    shelves: Shelves

    @cached_property
    def wanted(self) -> Grid:
        return np.asarray((self.demand.orders + self.demand.forecasts).sum(axis=0))

    @cached_property
    def made(self) -> Grid:
        made = np.zeros_like(self.arriving)
        for (row, _), daily in self.output.items():
            made[row] += daily
        return made

    @cached_property
    def released(self) -> Grid:
        return self.shelves.released(self.arriving + self.made)

    @cached_property
    def ceiling(self) -> Grid:
        """The most that is good to stay in stock after each day."""
        return self.shelves.ceiling(self.arriving + self.made)

    @cached_property
    def written_off(self) -> Grid:
        """By each day's end."""
        return np.maximum.accumulate(np.maximum(self._unspoilt - self.ceiling, 0), axis=1)

    @cached_property
    def net(self) -> Grid:
        """At each day's end: the stock or, below zero, the units that wait."""
        return self._unspoilt - self.written_off

    @cached_property
    def net_at_release(self) -> Grid:
        """For each day: `net` on the day on which its supply is released. This is what a run is planned against."""
        return self.shelves.at_release(self.net)

    @cached_property
    def _unspoilt(self) -> Grid:
        return self.on_hand[:, None] + np.cumsum(self.released - self.wanted, axis=1)

    @cached_property
    def _row(self) -> dict[str, int]:
        return {product: row for row, product in enumerate(self.plant.product)}

    def idle_hours(self, line: str) -> Grid:
        """By day. Each run is taken to need a mean changeover."""
        idle, routes = open_hours(self.plant, line, self.arriving.shape[1]), self.plant.sourcing.routes
        for product in self.plant.sourcing.products_on[line]:
            if (daily := self.output.get((self._row[product], line))) is not None:
                begins = np.diff(daily > 0, prepend=False) & (daily > 0)
                idle -= daily / routes[product][line].rate + begins * routes[product][line].setup_hours
        return np.maximum(idle, 0)


def course_of(projection: Projection, safety: Grid) -> Course:
    plant, calendar = projection.plant, projection.plant.calendar
    days = min(DAYS, 7 * projection.weeks - calendar.start_day)
    span = days + LOOK_AHEAD + max((own.terms.release_days for own in projection.values()), default=0)
    rows = range(len(projection))
    arriving, bought = np.zeros((2, len(rows), span))
    output: dict[tuple[int, str], Grid] = defaultdict(lambda: np.zeros(span))
    lots: list[tuple[int, int, Arrival]] = []
    for row, own in zip(rows, projection.values(), strict=True):
        for arrival in own.arrivals:
            day, line = (arrival.date - calendar.first_day).days, arrival.origin or ""
            if day >= span or arrival.made:  # the shelves have what is made already
                continue
            source = arrival.source if line in plant.sourcing.routes[own.product] else None
            if source == "lot":
                lots.append((day, row, arrival))
            elif source == "run":
                output[row, line][day] += arrival.quantity
            else:
                arriving[row, day] += arrival.quantity
                bought[row, day] += arrival.quantity * (arrival.source == "purchase")
    on_hand = np.array([own.on_hand for own in projection.values()], dtype=float)
    course = Course(
        plant, days, _demand(projection, span), on_hand, arriving, bought, output, Shelves(projection, span)
    )
    semi = plant.semi_finished
    course = _with_lots(course, safety, [lot for lot in lots if lot[2].product not in semi])
    for product in semi.products:  # each once the days of all that it goes into are known
        course = _with_use(course, product)
        course = _with_lots(course, safety, [lot for lot in lots if lot[2].product == product])
    return replace(course, output=dict(output))


def _with_use(course: Course, bulk: str) -> Course:
    """What runs take of the bulk stands among its orders, which go first."""
    rows = list(course.plant.product)
    orders = course.demand.orders.copy()
    for user, each in course.plant.semi_finished.users[bulk].items():
        orders[0, rows.index(bulk)] += each * course.made[rows.index(user)]
    return replace(course, demand=course.demand._replace(orders=orders))


def _with_lots(course: Course, safety: Grid, lots: list[tuple[int, int, Arrival]]) -> Course:
    """With these weekly lots, each by its day and its product's row, in `output`."""
    calendar = course.plant.calendar
    spare, by_line = course.net_at_release - safety[:, None], defaultdict(list)
    for day, row, lot in sorted(lots):
        week = spare[row, day : day + 7 - (calendar.start_day + day) % 7]
        needed = day + int(np.argmax(np.append(week, -1) < 0))
        runs_out = day + int(np.argmax(np.append(spare[row, day:] + safety[row], -1) < 0))
        by_line[lot.origin or ""].append(_Lot(needed, runs_out, day + len(week), row, lot))
        spare[row, day:] += lot.quantity
    for line, own_lots in by_line.items():
        _lay_out(course, line, sorted(own_lots))
    return replace(course)  # what followed from `output` is worked out again


def from_today(plant: Plant, daily: Grid, span: int) -> Grid:
    """Days of the calendar, on the last axis, as days from today. There is nothing beyond the horizon."""
    ahead = daily[..., plant.calendar.start_day : plant.calendar.start_day + span]
    return np.concatenate([ahead, np.zeros((*ahead.shape[:-1], span - ahead.shape[-1]))], axis=-1)


def open_hours(plant: Plant, line: str, span: int) -> Grid:
    return from_today(plant, np.diff(plant.calendar.open[line].positions(plant.calendar.day_hours)), span)


def next_day_with(daily: Grid) -> Index:
    """[product, day]: the first later day with something, or else the day after the last."""
    span = daily.shape[1]
    days = np.where(daily > 0, np.arange(span), span)
    later = np.column_stack([days[:, 1:], np.full(len(days), span)])
    return np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]


def _demand(projection: Projection, span: int) -> Demand:
    plant = projection.plant
    priorities = sorted({row.priority for row in plant.customers})
    count = min(max(len(priorities), 1), MOST_RANKS)
    ranks = {
        priority: math.ceil(n * (count - 1) / max(1, len(priorities) - 1)) for n, priority in enumerate(priorities)
    }
    rank = {row.customer: ranks[row.priority] for row in plant.customers}
    orders, forecasts = np.zeros((2, count, len(projection), plant.calendar.days))
    penalties, weights = np.zeros((2, *orders.shape[:2]))
    for row, product in enumerate(projection):
        for claim in plant.demand.claims[product]:
            (orders if claim.order else forecasts)[rank[claim.customer], row] += claim.daily
            units = claim.daily.sum() * (1e-9 if claim.order else 1)  # an order's own penalty sets no threshold
            penalties[rank[claim.customer], row] += units * claim.penalty
            weights[rank[claim.customer], row] += units
    penalties /= np.where(weights > 0, weights, 1)
    return Demand(ranks, from_today(plant, orders, span), from_today(plant, forecasts, span), penalties)


def _lay_out(course: Course, line: str, lots: list[_Lot]) -> None:
    """Give a line's weekly lots their days, as schedules will: in its idle hours, and as late as they are needed."""
    plant, span = course.plant, course.arriving.shape[1]
    idle = course.idle_hours(line)
    idle[: max(0, min(lot.end for lot in lots) - 7)] = 0
    edges = np.concatenate([[0.0], np.cumsum(idle)])
    routes = [plant.sourcing.routes[lot.arrival.product][line] for lot in lots]
    running = np.array([lot.arrival.quantity / route.rate for lot, route in zip(lots, routes, strict=True)])
    ends = np.cumsum(running + [route.setup_hours for route in routes])
    latest = np.minimum(edges[[lot.needed for lot in lots]] + running, edges[[lot.end for lot in lots]])
    ends += np.maximum(np.minimum.accumulate((latest - ends)[::-1])[::-1], 0)
    for lot, end, hours in zip(lots, ends, running, strict=True):
        done = np.clip((edges - end) / max(hours, 1e-9) + 1, 0, 1)
        done[0], done[min(lot.end, span) :] = 0, 1
        course.output[lot.row, line] += lot.arrival.quantity * np.diff(done)
