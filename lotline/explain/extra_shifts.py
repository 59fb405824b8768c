"""What each optional shift of a plan buys: its output, and what doing without would cost.

That is found with all else left as it is. A new plan might do without the shift more cheaply, so it is the most
that the shift saves.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lotline.explain.appraisal import Appraisal
from lotline.model.plan import ExtraShift
from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.schedule.stock import Grid, Stock
from lotline.solving.schedule.track import Block, Track


class ShiftWorth(NamedTuple):
    shift: ExtraShift
    hours: float  # that it adds
    output: tuple[tuple[str, float], ...]  # made in it; in a week with no clock times, what would be dropped without it
    saving: float  # before its cost


def shift_worths(appraisal: Appraisal) -> list[ShiftWorth]:
    by_line = groupby(appraisal.evaluation.extra_shifts, key=lambda shift: shift.line)
    return [worth for line, shifts in by_line for worth in map(_Line(appraisal, line).worth, shifts)]


class _Line:
    def __init__(self, appraisal: Appraisal, line: str) -> None:
        plant, plan = appraisal.plant, appraisal.plan
        if plant.settings.schedule_weeks != plan.schedule_weeks:
            plant = plant.with_settings(schedule_weeks=plan.schedule_weeks)
        self.calendar, self.line, self.track = plant.calendar, line, Track(plant, line, plan.schedule_weeks)
        self.stock, self.blocks = Stock(plant, plan, {line: self.track}), self.track.blocks_of(plan.runs)
        self.projection = appraisal.projection
        self.made = self.stock.made({line: self.blocks})
        self.lots = [lot for lot in plan.lots if lot.line == line]
        self.weeks = [row for row in appraisal.evaluation.utilization if row.line == line]

    def worth(self, shift: ExtraShift) -> ShiftWorth:
        begin, end = self.calendar.hour_of(shift.start), self.calendar.hour_of(shift.end)
        edges = np.clip(self.calendar.day_hours[::7], begin, end)
        hours = self.calendar.hours_added(self.line, edges[:-1], edges[1:])
        output: dict[str, float] = defaultdict(float)
        made = self.made
        if seconds := round(3600 * hours[: self.track.weeks].sum()):
            first = self.track.position_of_hour(begin)
            for block in self.blocks:
                units = self.track.output(block, [first, first + seconds])[0]
                output[block.product] += self.projection[block.product].rounded(units)
            made = min(self._without(first, seconds), key=self._cost)
        for week in np.flatnonzero(hours[self.track.weeks :]).tolist():
            made = self._cut(self.track.weeks + week, float(hours[self.track.weeks + week]), made, output)
        saving = self._cost(made) - self._cost(self.made)
        most_first = sorted((row for row in output.items() if row[1] > 0), key=lambda row: -row[1])
        return ShiftWorth(shift, float(hours.sum()), tuple(most_first), saving)

    def _cost(self, made: Grid) -> float:
        return float(self.stock.costs(made).sum())

    def _without(self, first: int, seconds: int) -> Iterator[Grid]:
        """The schedule's output if that of those seconds is dropped, and if all that follows is put back instead."""
        track, edges = self.track, self.stock.edges(self.track)
        lost, later = self.made.copy(), np.zeros_like(self.made)
        inside = np.clip(edges, first, first + seconds).tolist()
        shorter = [edge - gone + first for edge, gone in zip(edges, inside, strict=True)]
        before: Block | None = None
        for block in self.blocks:
            start = block.start - min(max(block.start - first, 0), seconds)
            before = block._replace(start=max(start, track.ready(before, block.product)))
            row, counts = self.stock.row[block.product], slice(self.stock.scheduled)
            lost[row, counts] -= track.output(block, inside)
            later[row, counts] += track.output(before, shorter)
        yield from (lost, later)

    def _cut(self, week: int, hours: float, made: Grid, output: dict[str, float]) -> Grid:
        """Take the hours out of a weekly bucket: first its free ones, then those of the lots that lose least by it."""
        load, count, made = self.weeks[week], self.stock.count_of_week(week), made.copy()
        lacking = hours - (load.open_hours - load.run_hours - load.changeover_hours)
        lots = [lot for lot in self.lots if lot.week == load.week]
        while lacking > HOUR_NOISE and lots:
            rows = [self.stock.row[lot.product] for lot in lots]
            rates = np.array([self.track.routes[lot.product].rate for lot in lots])
            units, trials = np.minimum(rates * lacking, [lot.quantity for lot in lots]), made[rows]
            trials[:, count] -= units
            best = int(np.argmin((self.stock.costs(trials, rows) - self.stock.costs(made[rows], rows)) * rates / units))
            made[rows[best]], lacking = trials[best], lacking - units[best] / rates[best]
            product = lots.pop(best).product
            output[product] += self.projection[product].rounded(units[best])
        return made
