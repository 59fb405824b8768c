"""How daily re-planning answers a stock that is off the plan's course. Arrays are [draw, product].

A planned run grows or shrinks by the difference. A product that cannot wait for its next run gets one out of turn,
where that pays. When a line has too few hours, the product with the least cover goes first, and may take another line.
"""

import numpy as np
from numpy.typing import NDArray

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import Course, Index
from lotline.expected_availability.lines import Lines
from lotline.expected_availability.mixers import Mixers
from lotline.expected_availability.spare_hours import full_mixers
from lotline.model.periods import week_label
from lotline.model.tolerances import HOUR_NOISE, ONE_UNIT

URGENT_DAYS = 2  # of cover, under which a product moves to another line


class Making:
    """`more_hours`, by day and line, also serve to make up what the plan itself lacks."""

    def __init__(self, lines: Lines, draws: int, more_hours: Grid | None = None) -> None:
        self._lines, self._rows = lines, np.arange(len(lines.home))
        self._more_hours = np.zeros_like(lines.open) if more_hours is None else more_hours
        self._mixers = Mixers(lines, draws, self._more_hours) if lines.mixing.any() else None
        # More hours on a full mixer put the idle hours of the lines that it feeds to use.
        relieved = (full_mixers(lines) & self._more_hours.any(axis=0)).any(axis=1)
        self._relieved = np.bincount(lines.home, relieved, minlength=lines.open.shape[1]) > 0  # by line
        has_more = self._more_hours.any(axis=0) | self._relieved
        self._lacking = np.where(has_more[lines.line], lines.lacking_soon, lines.lacking)
        self._owed = np.zeros((draws, len(self._rows)), dtype=bool)  # a run was cut short, or found no hours
        self._set_up = self._owed.copy()  # its changeover has had its hours

    def day(self, day: int, behind: Grid) -> Grid:
        """The day's output, where the plan knows stock to be `behind` its course by so much."""
        lines, more_hours = self._lines, self._more_hours[day]
        line, planned = lines.line[day], lines.planned[day]
        if not lines.open[day].any():
            return np.asarray(planned + lines.aside[day])
        rate, due = lines.rates[self._rows, line], (planned > 0) | self._owed
        # Stock ahead of the course first makes up what the plan lacks.
        change = np.where(behind > 0, behind, np.minimum(behind + self._lacking[day], 0))
        out_of_turn = np.maximum(change, lines.least[self._rows, line]) * (behind > lines.trigger[day])
        wanted = np.where(due, np.maximum(planned + change, 0), out_of_turn)
        cover = (lines.unsupplied[day] - behind) / lines.pace[day]
        turn = _turn(cover, lines.penalty * rate)
        hours = lines.idle[day] + more_hours + np.bincount(line, planned / rate, minlength=len(more_hours))
        self._set_up |= planned > 0
        made, left = self._deal(wanted, line, turn, hours, self._set_up)
        self._set_up |= made > 0
        if (urgent := (wanted - made) * (cover < URGENT_DAYS)).any():
            moved, left = self._deal(urgent, lines.other[day], turn, left, np.zeros_like(due))
            made += moved
        self._owed = wanted - made >= ONE_UNIT
        if more_hours.any() or self._relieved.any():
            lacking = np.maximum(lines.lacking_soon[day] + behind + planned - made, 0)
            # More hours bring a further run only where that is worth its changeover.
            lacking *= (made > 0) | ((cover < 7) & (lacking > lines.trigger[day]))
            spare = np.where(self._relieved, left, np.minimum(left, more_hours))
            made += self._deal(lacking, line, turn, spare, made > 0)[0]
        if self._mixers:
            fed = planned + self._mixers.allowed(day, made - planned)
            self._owed |= made - fed >= ONE_UNIT
            made = fed
        self._set_up &= self._owed
        return made + lines.aside[day]

    def _deal(self, wanted: Grid, line: Index, turn: Grid, hours: Grid, set_up: NDArray[np.bool_]) -> tuple[Grid, Grid]:
        """The units that fit each line's `hours` when products take their `turn`, and the hours left."""
        lines, rows, draws, in_order = self._lines, self._rows, np.arange(len(wanted))[:, None], np.sort(line)
        rate = lines.rates[rows, line]
        running = wanted / rate
        needed = running + lines.setups[rows, line] * ((wanted > 0) & ~set_up)
        order = np.argsort(line + turn, axis=1)
        until = np.zeros((len(wanted), len(rows) + 1))
        np.cumsum(needed[draws, order], axis=1, out=until[:, 1:])
        edges = until[:, np.searchsorted(in_order, np.arange(hours.shape[-1] + 1))]  # where each line's products begin
        over = np.empty_like(wanted)
        over[draws, order] = until[:, 1:] - (edges[:, :-1] + hours)[:, in_order]
        made = np.where(over > HOUR_NOISE, np.maximum(running - over, 0) * rate, wanted)
        return made, np.maximum(hours - np.diff(edges, axis=1), 0)


def _turn(cover: Grid, worth: Grid) -> Grid:
    """From 0 to under 1. Products that are out of stock go first, by what an hour is `worth` to them; then by cover."""
    out_of_stock = 0.4 * (1 - worth / max(worth.max(), 1e-12))
    return np.where(cover < 0, out_of_stock, 0.5 + 0.004 * np.minimum(cover, 100))


class Suppliers:
    """Each Monday's orders answer the difference too, but only after their lead time."""

    def __init__(self, course: Course, lines: Lines) -> None:
        self._course, self._lines = course, lines
        self._deals = [
            min(own.values(), key=lambda deal: deal.lead_weeks, default=None)
            for own in course.plant.sourcing.deals.values()
        ]
        terms = [(deal.lead_weeks, deal.max_order) if deal else (-1, 0) for deal in self._deals]
        self._leads, self._most = np.array(terms, dtype=float).reshape(-1, 2).T
        self.changes: dict[int, Grid] = {}  # by the day on which they arrive

    def order(self, day: int, behind: Grid) -> None:
        behind = behind - sum(self.changes.values())
        calendar = self._course.plant.calendar
        week = week_label(calendar.date_of(calendar.start_day + day))
        behind = behind * np.array([bool(deal and deal.takes_orders(week)) for deal in self._deals])
        for lead in np.unique(self._leads[self._leads >= 0]).astype(int).tolist():
            if (arrives := day + 7 * lead) < self._course.days:
                planned = self._course.bought[:, arrives]
                ordering = ((planned > 0) | (behind > self._lines.trigger[arrives])) & (self._leads == lead)
                change = np.clip(behind, -planned, np.maximum(self._most - planned, 0)) * ordering
                self.changes[arrives] = self.changes.get(arrives, 0) + change
