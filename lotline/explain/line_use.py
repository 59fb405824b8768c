"""What a plan does with each line's hours, day by day in its scheduled weeks and week by week after them."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.model.calendar import OpenHours
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import ANY, AT_WORK, Downtime


class Stop(NamedTuple):
    hours: float  # of shifts, lost to all the downtime in the days asked for
    longest: Downtime
    day: int  # the plan's first on which that one holds
    its_hours: float  # of shifts, lost to it in the whole plan


class LineUse:
    """Arrays are hours by day. A weekly bucket's hours all stand on its first day."""

    def __init__(self, plant: Plant, line: str, scheduled_weeks: int) -> None:
        self._plant, self._line = plant, line
        self._calendar, self._hours = plant.calendar, plant.calendar.open[line]
        self._midnights = self._hours.positions(plant.calendar.day_hours)
        self._scheduled_days = 7 * scheduled_weeks
        self._on_the_line = plant.line[line].current_product
        self.open = self._in_buckets(np.diff(self._midnights))
        self.busy, self.pinned, self.frozen, self.starts = np.zeros((4, plant.calendar.days))
        self.making: dict[str, Grid] = defaultdict(lambda: np.zeros(plant.calendar.days))
        self.banned: dict[str, Grid] = {}  # the share of each day

    def add_run(self, run: Run) -> None:
        hour_of = self._calendar.hour_of
        running = self._by_day(hour_of(run.start), hour_of(run.end))
        taken = self._by_day(hour_of(run.changeover_start or run.start), hour_of(run.end))
        self.making[run.product] += running
        self.busy += taken
        if run.fixed:
            (self.pinned if run.fixed == "pinned" else self.frozen)[:] += taken
        self.starts[running.nonzero()[0][:1]] += run.product != self._on_the_line
        self._on_the_line = run.product

    def add_lot(self, product: str, week: int, run_hours: float, setup_hours: float) -> None:
        day = max(7 * week, self._calendar.start_day)
        self.making[product][day] += run_hours
        self.busy[day] += run_hours + setup_hours

    def add_ban(self, product: str, begins: float, ends: float) -> None:
        share = self._in_buckets(self._by_day(begins, ends)) / np.maximum(self.open, 1e-9)
        share[self._scheduled_days :] = share[self._scheduled_days :] > 0
        self.banned[product] = np.minimum(self.banned.get(product, 0) + share, 1)

    @cached_property
    def free(self) -> Grid:
        return np.maximum(self.open - self.busy, 0)

    def stop_between(self, first: int, end: int) -> Stop | None:
        """The downtime in those days."""
        since, until = self._calendar.day_hours[[max(first, 0), end]]
        lost = {
            row: self._shifts.between(max(begins, since), min(ends, until))
            for row, (begins, ends) in self._downtime.items()
            if begins < until and ends > since
        }
        if not lost:
            return None
        longest = max(lost, key=lost.__getitem__)
        day = max(self._calendar.day_of(longest.start.date()), self._calendar.start_day)
        return Stop(sum(lost.values()), longest, day, self._shifts.between(*self._downtime[longest]))

    @cached_property
    def _downtime(self) -> dict[Downtime, tuple[float, float]]:
        return {
            row: (self._calendar.hour_of(row.start), self._calendar.hour_of(row.end))
            for row in self._plant.downtime
            if row.line in (self._line, ANY) and row.reason not in AT_WORK
        }

    @cached_property
    def _shifts(self) -> OpenHours:
        return self._plant.replace(lines=(self._plant.line[self._line],), downtime=()).calendar.open[self._line]

    def _by_day(self, begins: float, ends: float) -> Grid:
        return np.diff(np.clip(self._midnights, self._hours.position(begins), self._hours.position(ends)))

    def _in_buckets(self, hours: Grid) -> Grid:
        for monday in range(self._scheduled_days, len(hours), 7):
            total, hours[monday : monday + 7] = hours[monday : monday + 7].sum(), 0
            hours[max(monday, self._calendar.start_day)] = total
        return hours


def line_uses(plant: Plant, plan: Plan, evaluation: Evaluation) -> dict[str, LineUse]:
    calendar, routes = plant.calendar, plant.sourcing.routes
    uses = {line: LineUse(plant, line, plan.schedule_weeks) for line in plant.line}
    for run in sorted(plan.runs, key=lambda run: calendar.hour_of(run.start)):
        if run.line in uses:
            uses[run.line].add_run(run)
    for product, line, label, quantity in evaluation.weekly:
        if (week := calendar.week_of(label)) >= plan.schedule_weeks:
            route = routes[product][line]
            uses[line].add_lot(product, week, quantity / route.rate, route.setup_hours)
    for ban in plant.bans:
        uses[ban.line].add_ban(ban.product, calendar.hour_of(ban.start), calendar.hour_of(ban.end))
    return uses
