"""The rules of a scheduled week, and what its runs make on each day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from lotline.evaluate.result import Grid
from lotline.evaluate.tally import Tally, placed, tidy, under_minimum
from lotline.model.messages import Message, say
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import CLOCK_ROUNDING, RUN_OVERRUN, UNIT_NOISE


def check_runs(tally: Tally, plan: Plan) -> None:
    by_line: dict[str, list[Run]] = defaultdict(list)
    for run in plan.runs:
        if run.line in tally.plant.sourcing.routes.get(run.product, ()):
            by_line[run.line].append(run)
        else:
            tally.fault(_place(tally.plant, run), say("the line cannot make this product"))
    for line, runs in by_line.items():
        _LineCheck(tally, line, runs, plan.schedule_weeks).check()


def _place(plant: Plant, run: Run) -> Message:
    start = plant.calendar.moment_of(plant.calendar.hour_of(run.start)).astimezone(plant.calendar.zone)
    return say(
        "%(product)s on %(line)s at %(start)s", product=run.product, line=run.line, start=f"{start:%Y-%m-%d %H:%M}"
    )


class _LineCheck:
    def __init__(self, tally: Tally, line: str, runs: list[Run], weeks: int) -> None:
        self.tally, self.plant, self.line = tally, tally.plant, line
        self.calendar = calendar = tally.plant.calendar
        self.weeks = min(weeks, calendar.weeks)
        self.runs = sorted(runs, key=lambda run: (calendar.hour_of(run.start), calendar.hour_of(run.end)))
        moments = [
            (run.changeover_start or run.start, run.changeover_end or run.start, run.start, run.end)
            for run in self.runs
        ]
        # [run, (changeover begins, changeover ends, run begins, run ends)], on the clock and in open hours
        self.clock = np.array([[calendar.hour_of(moment) for moment in row] for row in moments])
        self.worked = calendar.open[line].positions(self.clock)
        self.first_days = np.searchsorted(calendar.day_hours, self.clock[:, 2], side="right") - 1
        self.before = [self.plant.line[line].current_product, *(run.product for run in self.runs[:-1])]

    def check(self) -> None:
        for n, run in enumerate(self.runs):
            for cause in (*self._timing_faults(n), *self._work_faults(n)):
                self.tally.fault(_place(self.plant, run), cause)
            self._check_bans(n)
        self._check_campaigns()
        self._check_runs_per_day()
        self._book_output()

    def _timing_faults(self, n: int) -> Iterator[Message]:
        change_begins, change_ends, begins, ends = self.clock[n].tolist()
        if change_begins < self.calendar.start_hour - CLOCK_ROUNDING:
            yield say("it begins before the plan starts")
        elif n and change_begins < self.clock[n - 1, 3] - CLOCK_ROUNDING:
            yield say("it overlaps the run before it")
        if change_begins > change_ends or change_ends > begins + CLOCK_ROUNDING or begins > ends:
            yield say("its times are out of order")
        if ends > self.calendar.day_hours[7 * self.weeks] + CLOCK_ROUNDING:
            yield say("it ends after the scheduled weeks")

    def _work_faults(self, n: int) -> Iterator[Message]:
        run, sourcing = self.runs[n], self.plant.sourcing
        change_begins, change_ends, begins, ends = self.worked[n].tolist()
        setup = sourcing.changeover(self.line, self.before[n], run.product)
        self.tally.changeover_cost[self.tally.row[run.product]] += setup.cost
        too_short = change_ends - change_begins < setup.minutes / 60 - CLOCK_ROUNDING
        if too_short or (setup.minutes and not run.changeover_start):
            yield say(
                "the changeover from %(before)s needs %(minutes)s open minutes",
                before=self.before[n] or "",
                minutes=tidy(setup.minutes),
            )
        needed = run.quantity / sourcing.routes[run.product][self.line].rate
        if not needed - CLOCK_ROUNDING <= ends - begins <= needed + RUN_OVERRUN:
            yield say(
                "its quantity takes %(needed)s open hours, and it has %(given)s",
                needed=tidy(needed),
                given=tidy(ends - begins),
            )
        if cause := self.tally.lot_fault(run.product, run.quantity):
            yield cause

    def _check_bans(self, n: int) -> None:
        run, (begins, ends) = self.runs[n], self.clock[n, 2:]
        hours = self.calendar.open[self.line]
        for since, until in self.tally.bans.get((run.product, self.line), ()):
            if hours.between(max(begins, since), min(ends, until)) > CLOCK_ROUNDING:
                # A run that the solver may not move is the planner's to settle, so it does not void the plan.
                found = self.tally.broken_pins if run.fixed else self.tally.faults
                found.append(placed(_place(self.plant, run), say("the product is banned from the line at that time")))
                return

    def _check_campaigns(self) -> None:
        for n, (product, group) in enumerate(groupby(self.runs, key=lambda run: run.product)):
            runs, least = list(group), self.plant.sourcing.routes[product][self.line].min_lot
            quantity = sum(run.quantity for run in runs)
            carries_on = n == 0 and product == self.before[0]
            if quantity < least - UNIT_NOISE and not carries_on:
                self.tally.fault(_place(self.plant, runs[0]), under_minimum(quantity, least))

    def _check_runs_per_day(self) -> None:
        limit = self.plant.line[self.line].max_runs_per_day
        starts = zip(self.first_days.tolist(), self.before, self.runs, strict=True)
        for day, count in Counter(day for day, before, run in starts if run.product != before).items():
            if limit and count > limit:
                self.tally.faults.append(
                    say(
                        "%(line)s begins %(count)s new products on %(day)s, and may begin %(limit)s",
                        line=self.line,
                        count=count,
                        day=self.calendar.date_of(day).isoformat(),
                        limit=limit,
                    )
                )

    def _book_output(self) -> None:
        tally, days = self.tally, self.calendar.days
        running = self._hours_by_day(self.worked[:, 2:])
        tally.run_hours[self.line] += running.sum(axis=0).reshape(-1, 7).sum(axis=1)
        changing = self._hours_by_day(self.worked[:, :2])
        tally.changeover_hours[self.line] += changing.sum(axis=0).reshape(-1, 7).sum(axis=1)
        # A run so short that it rounds to no time makes all on the day that it begins.
        instant = np.flatnonzero(running.sum(axis=1) == 0)
        running[instant, np.clip(self.first_days[instant], self.calendar.start_day, days - 1)] = 1
        quantities = np.array([run.quantity for run in self.runs], dtype=float)
        output = running * (np.nan_to_num(quantities, posinf=0) / running.sum(axis=1))[:, None]
        for run, daily, weekly in zip(self.runs, output, output.reshape(len(output), -1, 7).sum(axis=2), strict=True):
            row = tally.row[run.product]
            tally.produced[row] += daily
            tally.premium[row] += self.plant.sourcing.routes[run.product][self.line].premium * weekly.sum()
            for week in np.flatnonzero(weekly[: self.weeks] > UNIT_NOISE).tolist():
                tally.made[run.product, self.line, week] += float(weekly[week])

    def _hours_by_day(self, spans: Grid) -> Grid:
        midnights = self.calendar.open[self.line].positions(self.calendar.day_hours)
        return np.diff(np.clip(midnights, spans[:, :1], np.maximum(spans[:, :1], spans[:, 1:])), axis=1)
