"""A plan's next weeks, played through for many draws of demand at once."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import course_of
from lotline.expected_availability.desk import Desk, Reserves
from lotline.expected_availability.futures import futures
from lotline.expected_availability.lines import Lines
from lotline.expected_availability.shelves import MoreSupply
from lotline.expected_availability.supplying import Making, Suppliers
from lotline.projection import Projection
from lotline.safety_stock.forecast_error import ForecastError

PRODUCT_DRAWS = 12_800  # in all: the plant's figure is a mean over products too, so a large plant needs few draws
FEWEST_DRAWS, MOST_DRAWS = 24, 400


class Measures(NamedTuple):
    """What is done otherwise than the plant and its plan say."""

    protection: int | str | None = None
    hours: Grid | None = None  # [day, line]: open beside its shifts
    stock: Grid | None = None  # by product: aimed at beside its safety stock


class Played(NamedTuple):
    short: Grid  # by product: the share of days on which anybody waits
    short_by_priority: Grid  # [priority, product]
    net: Grid  # [day, draw, product]: the stock, less what waits
    counted: list[int]  # the days after which stock is counted


class Simulation:
    """The draws are the same each time, so two plans or measures are compared on the same demand."""

    def __init__(self, projection: Projection, safety: Grid, errors: Mapping[str, ForecastError]) -> None:
        self.course, self.safety, self.errors = course_of(projection, safety), safety, errors
        self.least = np.array([own.least for own in projection.values()])  # the fewest units that count as waiting
        self.lines = Lines(self.course, safety, np.array([error.sigma for error in errors.values()]))
        draws = min(MOST_DRAWS, max(FEWEST_DRAWS, PRODUCT_DRAWS // max(1, len(safety))))
        self.surprises = futures(self.course, errors, draws if any(row.sigma for row in errors.values()) else 1)
        self._reserves: dict[int | str, Reserves] = {}

    def play(self, measures: Measures | None = None) -> Played:
        protection, more_hours, more_stock = measures or Measures()
        course, settings, draws = self.course, self.course.plant.settings, self.surprises.shape[1]
        desk = Desk(course, self._reserves_under(settings.protection if protection is None else protection), draws)
        making, suppliers = Making(self.lines, draws, more_hours), Suppliers(course, self.lines)
        forecast, made = course.demand.forecasts.sum(axis=0).T, course.made.T
        frozen, aim = math.ceil(settings.frozen_hours / 24), 0 if more_stock is None else more_stock
        sold_more, this_week, got_more = np.zeros((3, *desk.stock.shape))  # than the plan's course says
        released_more, lost = np.zeros((2, *desk.stock.shape))  # the latter in all, by growing too old
        on_its_way = MoreSupply(course.shelves, course.days, draws)
        known = [sold_more + aim]  # on each morning: how much more a new plan wants
        short, by_priority = np.zeros(len(course.on_hand)), np.zeros_like(course.demand.penalties)
        net, counted = np.empty(self.surprises.shape), [-1]
        for day, surprise in enumerate(self.surprises):
            weekday = (course.plant.calendar.start_day + day) % 7
            if day and weekday == 0:
                this_week[:] = 0
                suppliers.order(day, known[-1] - got_more)
            output = making.day(day, known[day - frozen] - got_more) if day >= frozen else made[day]
            more = output - made[day] + suppliers.changes.pop(day, 0)
            released = on_its_way.release(day, np.broadcast_to(more, desk.stock.shape))
            released_more += released
            desk.take(day, course.released[:, day] + released, surprise)
            error = forecast[day] * (surprise - 1)
            got_more, sold_more, this_week = got_more + more, sold_more + error, this_week + error
            net[day] = course.net[:, day] + released_more - sold_more
            # Sales above the forecast use up the rest of the week's, so a plan sees only what goes beyond that.
            rest = forecast[day + 1 : day + 7 - weekday].sum(axis=0)
            used_up = np.clip(this_week, 0, rest)
            known.append(sold_more - used_up + aim)
            if settings.review == "day" or weekday == 6 or day == course.days - 1:
                waiting = desk.serve(day, 1 - used_up / np.maximum(rest, 1e-9))
                share = (day - counted[-1]) / course.days
                by_priority += share * (waiting >= self.least).mean(axis=1)
                short += share * (waiting.sum(axis=0) >= self.least).mean(axis=0)
                counted.append(day)
            if course.shelves.perishes.any():
                lost += desk.write_off(course.ceiling[:, day] + on_its_way.outlasting(day))
                lost_more = lost - course.written_off[:, day]
                net[day] -= lost_more
                known[-1] += lost_more
        return Played(short, by_priority, net, counted[1:])

    def _reserves_under(self, protection: int | str) -> Reserves:
        if protection not in self._reserves:
            self._reserves[protection] = Reserves(self.course, protection)
        return self._reserves[protection]
