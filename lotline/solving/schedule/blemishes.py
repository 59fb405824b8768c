"""What a foreman would object to in a line's schedule: idle gaps, late starts and slivers."""

from bisect import bisect_left, bisect_right
from collections import Counter
from typing import NamedTuple

import numpy as np

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.track import Track

SLIVER_SECONDS = 30 * 60
UNNOTICED_SECONDS = 60  # of standing idle
IDLE_GAP = "idle gap"
LATE_START = "late start"
SLIVER = "sliver"


class Blemishes(NamedTuple):
    line: str
    week: str
    idle_gaps: int
    late_starts: int
    slivers: int


class ShiftPattern:
    """Where on its track a line's shifts begin, and where it closes. It opens again at the same position."""

    def __init__(self, track: Track) -> None:
        calendar = track.plant.calendar
        hours = calendar.open[track.line]

        def positions(spans: list[tuple[float, float]]) -> set[int]:
            seconds = np.rint(hours.positions(np.ravel(spans).astype(float)) * 3600).astype(np.int64)
            return {0, *seconds[seconds <= track.end].tolist()}

        self.closings = sorted(positions(list(hours.spans)))
        self.shift_starts = sorted({*self.closings, *positions(calendar.shift_spans(track.line))})

    def idling(self, since: int, until: int) -> str | None:
        """What is wrong with standing idle from the end of one piece of work to the beginning of the next.

        After a closing or a shift off, work should begin with a shift. Other idle time is a gap.
        """
        if until - since <= UNNOTICED_SECONDS:
            return None
        starts = self.shift_starts
        shift = bisect_right(starts, until) - 1
        has_shift_off = shift > bisect_left(starts, since)
        has_closed = bisect_right(self.closings, until) > bisect_left(self.closings, since)
        if not (has_shift_off or has_closed):
            return IDLE_GAP
        return LATE_START if until - starts[shift] > UNNOTICED_SECONDS else None

    def slivers(self, begin: int, start: int, finish: int) -> list[int]:
        """For each sliver of a run whose changeover begins at `begin`: the move, in seconds, that would remove it.

        A sliver is a run or changeover that begins just before a closing and goes on after it, or a run's last
        minutes after one.
        """
        moves = []
        for closing in self.closings[bisect_right(self.closings, begin) : bisect_left(self.closings, finish)]:
            if 0 < closing - start < SLIVER_SECONDS:
                moves.append(closing - start)
            elif closing < start and closing - begin < SLIVER_SECONDS:
                moves.append(closing - begin)
            if start < closing and finish - closing < SLIVER_SECONDS:
                moves.append(closing - finish)
        return moves

    def shift_at(self, position: int) -> int:
        return bisect_right(self.shift_starts, position) - 1


def blemishes(plant: Plant, plan: Plan) -> list[Blemishes]:
    """For each line and scheduled week. Each counts in the week in which the work begins."""
    plant = plant.under(plan)
    rows = []
    for line in plant.line:
        track = Track(plant, line, plan.schedule_weeks)
        pattern = ShiftPattern(track)
        blocks = track.blocks_of(plan.runs)
        found: Counter[tuple[int, str | None]] = Counter()
        free_since = 0
        for block, (begin, finish) in zip(blocks, track.busy(blocks), strict=True):
            week = bisect_right(track.days[::7], max(begin, 0)) - 1
            found[week, pattern.idling(free_since, begin)] += 1
            found[week, SLIVER] += len(pattern.slivers(begin, block.start, finish))
            free_since = finish
        for week, label in enumerate(plant.calendar.week_labels[: plan.schedule_weeks]):
            rows.append(Blemishes(line, label, found[week, IDLE_GAP], found[week, LATE_START], found[week, SLIVER]))
    return rows
