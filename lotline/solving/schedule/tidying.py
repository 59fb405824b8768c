"""The last pass over a schedule: the same work in the same order, at the times that a foreman would choose."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import SAME_QUANTITY, SAME_START
from lotline.solving.schedule.blemishes import IDLE_GAP, LATE_START, ShiftPattern
from lotline.solving.schedule.leeway import Leeway, Piece, Way
from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.stock import Stock
from lotline.solving.schedule.track import ANY_TIME, Block, Span, Track, scheduled_weeks

# Marks against a layout. Of two with the same marks, the earlier wins.
SLIVER_MARKS = 40
IDLING_MARKS = {LATE_START: 30, IDLE_GAP: 20, None: 0}
PARTING_MARKS = 5  # one more run on the list
MANNING_MARKS = 2  # each shift in which a line with crews or tools works
MIDNIGHT_MARKS = 1  # a run whose output changes days
SECOND_MARKS = 1e-9  # each second of a run's start
SUM_NOISE = 1e-10  # share of a plan's cost


class Layout(NamedTuple):
    """A line's runs up to some place."""

    marks: float
    finish: int
    blocks: tuple[Block, ...]


def tidied(
    plant: Plant, plan: Plan, evaluation: Evaluation, previous: Plan | None = None, lines: Collection[str] | None = None
) -> Plan:
    """A valid plan with fewer idle gaps, late starts and slivers on these lines, at no higher cost.

    Fixed runs stay, and so do those that are as in `previous`, the plan in force.
    """
    if not plan.runs or plan.schedule_weeks != scheduled_weeks(plant):
        return plan
    for across_midnight in (True, False):
        tidy = _with_lines_tidied(plant.under(plan), plan, previous, lines, across_midnight)
        if tidy.runs == plan.runs:
            break
        verdict = evaluate(plant, tidy)
        holds = verdict.valid and len(verdict.broken_pins) <= len(evaluation.broken_pins)
        if holds and verdict.cost <= evaluation.cost * (1 + SUM_NOISE):
            return tidy
    return plan


def _with_lines_tidied(
    plant: Plant, plan: Plan, previous: Plan | None, lines: Collection[str] | None, across_midnight: bool
) -> Plan:
    runs = _by_line(plan.runs)
    in_force = _by_line(previous.runs if previous else ())
    tracks = {line: Track(plant, line, plan.schedule_weeks) for line in plant.line if lines is None or line in lines}
    schedule = {line: track.blocks_of(runs[line]) for line, track in tracks.items()}
    leeway = Leeway(Stock(plant, plan, tracks), schedule)
    roster = Roster(plant, plan.runs, tracks, every=True)
    roster.book(schedule)
    for line in roster.by_load(schedule):
        track = tracks[line]
        blocks = schedule[line]
        movable = [place for place, run in enumerate(runs[line]) if not _stays(run, in_force[line])]
        if not movable or len(blocks) != len(runs[line]):
            continue
        roster.leave_to(line)
        noticed = _slots_inside_notice(track, roster) if previous else []
        tidy = _Line(track, blocks, noticed).tidied(leeway, movable, across_midnight)
        roster.book({line: tidy})
        unmoved = dict(zip(blocks, runs[line], strict=True))
        runs[line] = [unmoved.get(block, run) for block, run in zip(tidy, track.runs_of(tidy), strict=True)]
    return plan.replace(runs=tuple(run for line in sorted(runs) for run in runs[line]))


def _by_line(runs: Sequence[Run]) -> dict[str, list[Run]]:
    by_line = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start):
        by_line[run.line].append(run)
    return by_line


def _stays(run: Run, in_force: Sequence[Run]) -> bool:
    return bool(run.fixed) or any(
        old.product == run.product
        and abs(old.quantity - run.quantity) <= SAME_QUANTITY
        and abs(old.start - run.start) <= SAME_START
        for old in in_force
    )


def _slots_inside_notice(track: Track, roster: Roster) -> list[int]:
    """The edges of the line's slots whose roster only the planner may change."""
    notice = track.position_of_hour(track.plant.calendar.notice_hour)
    edges = (claim.edges[: 1 + np.searchsorted(claim.edges, notice)] for claim in roster.claims[track.line])
    return sorted({edge for own in edges for edge in own.tolist()})


class _Line:
    """A dynamic programme over one line's runs, in their order, for the layout with the fewest marks."""

    def __init__(self, track: Track, blocks: list[Block], noticed: list[int]) -> None:
        self._track = track
        self._blocks = blocks
        self._busy = track.busy(blocks)
        self._noticed = noticed
        self._pattern = ShiftPattern(track)
        self._paid: dict[int, list[Span]] = defaultdict(list)  # by place: optional shifts that the run keeps in use
        for shift in track.plant.calendar.opened[track.line]:
            opens = track.position_of_hour(shift.begin)
            closes = track.position_of_hour(shift.end)
            users = [place for place, span in enumerate(self._busy) if _overlap(span, (opens, closes))]
            if users:
                self._paid[users[-1]].append((opens, closes))

    def tidied(self, leeway: Leeway, movable: list[int], across_midnight: bool) -> list[Block]:
        track = self._track
        ways: list[list[Way]] = [[(Piece(block, block.start, block.start),)] for block in self._blocks]
        for place in movable:
            ways[place] = [(leeway.within_counts(track, self._blocks[place]),)]
        if across_midnight:
            more = [list(own) for own in ways]
            for place, way in leeway.across_midnight(track, self._pattern, self._blocks, movable):
                more[place].append(way)
            best = self._best(more)
            if not track.too_many_runs(best) and leeway.accept(track.line, self._blocks, best):
                return best
        return self._best(ways)

    def _best(self, ways: Sequence[Sequence[Way]]) -> list[Block]:
        """`ways` has each run's, and the first of them leaves its output where it is."""
        layouts = [Layout(0.0, 0, ())]
        for place, own in enumerate(ways):
            longer = []
            for number, way in enumerate(own):
                marks = MIDNIGHT_MARKS * bool(number) + PARTING_MARKS * (len(way) - 1)
                grown = self._extended(layouts, place, way[0], self._blocks[place].start - self._busy[place][0], marks)
                for piece in way[1:]:
                    grown = self._extended(grown, place, piece, 0, 0)
                longer += grown
            layouts = _promising(longer)
        return list(min(layouts).blocks) if layouts else self._blocks

    def _extended(self, layouts: Sequence[Layout], place: int, piece: Piece, setup: int, marks: float) -> list[Layout]:
        """The best layout for each start of the piece that is worth a try."""
        seconds = self._track.seconds(piece.block)
        starts = self._landmarks(piece, setup) | {layout.finish + setup for layout in layouts}
        extended = []
        for start in starts:
            if not piece.earliest <= start <= piece.latest:
                continue
            begin = start - setup
            block = piece.block._replace(start=start)
            ready = [layout for layout in layouts if layout.finish <= begin]
            if ready and (block == self._blocks[place] or self._allows(place, block, (begin, start + seconds))):
                so_far, before = min((layout.marks + self._join(layout.finish, begin), layout) for layout in ready)
                own = SLIVER_MARKS * len(self._pattern.slivers(begin, start, start + seconds)) + SECOND_MARKS * start
                own += self._manning(begin, start + seconds - 1)
                extended.append(Layout(so_far + own + marks, start + seconds, (*before.blocks, block)))
        return extended

    def _landmarks(self, piece: Piece, setup: int) -> set[int]:
        """Starts at which the run or its changeover begins with a shift or as a bar lifts, or the run ends with one."""
        if piece.earliest == piece.latest:
            return {piece.earliest}
        track = self._track
        seconds = track.seconds(piece.block)
        shifts = self._pattern.shift_starts
        edges = shifts[bisect_left(shifts, piece.earliest - setup) : bisect_right(shifts, piece.latest + seconds)]
        product = piece.block.product
        edges += [reopen for _, reopen in (*track.bans.get(product, ()), *track.barred.get(product, ()))]
        return {piece.block.start, piece.earliest, *(edge + lead for edge in edges for lead in (0, setup, -seconds))}

    def _join(self, finish: int, begin: int) -> float:
        """The marks for the time between two pieces of work. A shift that they share is manned once."""
        marks = IDLING_MARKS[self._pattern.idling(finish, begin)]
        if self._track.staffed and self._pattern.shift_at(finish - 1) != self._pattern.shift_at(begin):
            marks += MANNING_MARKS
        return marks

    def _manning(self, begin: int, last: int) -> float:
        """The marks for the further shifts into which work runs on."""
        return self._track.staffed * MANNING_MARKS * (self._pattern.shift_at(last) - self._pattern.shift_at(begin))

    def _allows(self, place: int, block: Block, busy: Span) -> bool:
        track = self._track
        span = block.start, busy[1]
        # With a window the run may stand in a week whose quantity is pinned. Its leeway keeps that quantity.
        if next(track.allowed(block._replace(window=ANY_TIME), *span, block.start - busy[0]), None) != span:
            return False
        if not all(_overlap(busy, shift) for shift in self._paid.get(place, ())):
            return False
        return self._rostered(busy) == self._rostered(self._busy[place])

    def _rostered(self, busy: Span) -> range:
        """The slots inside the notice that the work touches."""
        edges = self._noticed
        return range(bisect_right(edges, busy[0]), min(bisect_left(edges, busy[1]) + 1, len(edges)))


def _promising(layouts: list[Layout]) -> list[Layout]:
    """Ending later than another layout can spare only the marks of one join."""
    most_spared = max(IDLING_MARKS.values()) + MANNING_MARKS
    kept: list[Layout] = []
    least = np.inf
    for layout in sorted(layouts, key=lambda layout: (layout.finish, layout.marks)):
        if layout.marks <= least + most_spared and not (kept and kept[-1].finish == layout.finish):
            kept.append(layout)
            least = min(least, layout.marks)
    return kept


def _overlap(one: Span, other: Span) -> bool:
    return max(one[0], other[0]) < min(one[1], other[1])
