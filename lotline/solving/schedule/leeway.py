"""Where else the runs of a finished schedule could stand, at no cost."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotline.solving.schedule.blemishes import SLIVER_SECONDS, ShiftPattern
from lotline.solving.schedule.stock import Grid, Stock
from lotline.solving.schedule.track import Block, Track

COST_NOISE = 1e-7  # money
OUTPUT_NOISE = 1e-9  # units
PUSH_SECONDS = 48 * 3600  # of open time, within which runs may make way for the removal of a sliver


class Piece(NamedTuple):
    """A run, or a part of one. It makes the same by each stock count, wherever it starts between the two limits."""

    block: Block
    earliest: int
    latest: int


Way = tuple[Piece, ...]  # to make one run: whole, or in two parts


class Leeway:
    def __init__(self, stock: Stock, schedule: dict[str, list[Block]]) -> None:
        self._stock = stock
        self._made = stock.made(schedule)

    def within_counts(self, track: Track, block: Block) -> Piece:
        """A run that is under way at a count cannot move without changing it."""
        edges = self._stock.edges(track) if self._any_day_will_do(track, block.product) else track.days
        after = bisect_right(edges, block.start)
        if after == len(edges) or track.finish(block) > edges[after]:
            return Piece(block, block.start, block.start)
        return Piece(block, edges[after - 1], edges[after] - track.seconds(block))

    def across_midnight(
        self, track: Track, pattern: ShiftPattern, blocks: Sequence[Block], movable: Collection[int]
    ) -> list[tuple[int, Way]]:
        """Other ways for the runs in the `movable` places, each of which alone raises no cost."""
        pushes = [
            (block.start, move)
            for block, (begin, finish) in zip(blocks, track.busy(blocks), strict=True)
            for move in pattern.slivers(begin, block.start, finish)
        ]
        ways = []
        for place in movable:
            block = blocks[place]
            if not _is_linked(track, block.product):
                moves = {move for start, move in pushes if 0 <= (block.start - start) * np.sign(move) < PUSH_SECONDS}
                others = dict.fromkeys(self._other_ways(track, pattern, block, moves))
                ways += [(place, way) for way in others if self._keeps_limits(track, block, way)]
        if not ways:
            return []
        rows = [self._stock.row[blocks[place].product] for place, _ in ways]
        change = np.zeros((len(ways), len(self._stock.counts)))
        edges = self._stock.edges(track)
        for row, (place, way) in enumerate(ways):
            change[row, : self._stock.scheduled] = _change(track, blocks[place], way, edges)
        rises = self._rises(change, rows).max(axis=0)
        return [way for way, rise in zip(ways, rises, strict=True) if rise <= COST_NOISE]

    def accept(self, line: str, before: Sequence[Block], after: Sequence[Block]) -> bool:
        """Count on the line's new runs from now on, unless together they raise a cost."""
        change = self._stock.made({line: after}) - self._stock.made({line: before})
        rows = np.flatnonzero((np.abs(change) > OUTPUT_NOISE).any(axis=1)).tolist()
        if rows and (self._rises(change[rows], rows).sum(axis=1) > COST_NOISE).any():
            return False
        self._made += change
        return True

    def _rises(self, change: Grid, rows: list[int]) -> Grid:
        """What each change of output adds to its product's cost: without the charge for stock-outs, and with it."""
        made = np.concatenate([self._made[rows], self._made[rows] + change])
        money = self._stock.money(made, rows * 2)
        charged = money + self._stock.stockouts.charges(self._stock.net(made, rows * 2), rows * 2)
        costs = np.array([money, charged])
        return costs[:, len(rows) :] - costs[:, : len(rows)]

    def _other_ways(self, track: Track, pattern: ShiftPattern, block: Block, moves: set[int]) -> Iterator[Way]:
        own = self.within_counts(track, block)
        seconds = track.seconds(block)
        starts = {block.start + move for move in moves}
        first = bisect_right(track.days, block.start)
        last = bisect_left(track.days, track.finish(block)) - 1
        if first <= last < len(track.days) - 1:
            starts |= {track.days[first], track.days[last] - seconds}  # begin the next day, or finish a day sooner
            starts |= {track.days[first] - SLIVER_SECONDS, track.days[last] + SLIVER_SECONDS - seconds}
            starts.add(pattern.shift_starts[pattern.shift_at(block.start)])
            yield from self._parted(track, block, track.days[first])
        for start in sorted(starts):
            if 0 <= start <= track.end - seconds and not own.earliest <= start <= own.latest:
                yield (self.within_counts(track, block._replace(start=start)),)

    def _parted(self, track: Track, block: Block, midnight: int) -> Iterator[Way]:
        """The first day's lots as a run of their own, which is free to begin sooner. The rest follows the next day."""
        whole = track.lots_within(block.product, midnight - block.start)
        for lots in (whole, whole + 1):
            head = block._replace(lots=lots)
            head = head._replace(start=midnight - track.seconds(head))
            rest = block._replace(lots=block.lots - lots, start=midnight)
            fits = head.start >= 0 and track.finish(rest) <= track.end
            if fits and min(track.seconds(head), track.seconds(rest)) >= SLIVER_SECONDS:
                yield self.within_counts(track, head), self.within_counts(track, rest)

    def _keeps_limits(self, track: Track, block: Block, way: Way) -> bool:
        """No scarce component is used sooner, and a week whose total matters keeps it."""
        plant = track.plant
        is_scarce = block.product in plant.component_supply.scarce
        if is_scarce and _change(track, block, way, track.days).cumsum().max() > OUTPUT_NOISE:
            return False
        if plant.settings.storage_limit or block.product in track.quotas:
            return bool(np.abs(_change(track, block, way, track.days[::7])).max() <= OUTPUT_NOISE)
        return True

    @staticmethod
    def _any_day_will_do(track: Track, product: str) -> bool:
        """Whether nothing but the stock counts, which may be weekly, ties the product's runs to their days."""
        plant = track.plant
        is_dated = not plant.shelf.terms[product].plain or product in plant.component_supply.scarce
        return not (is_dated or track.run_limit or _is_linked(track, product))


def _is_linked(track: Track, product: str) -> bool:
    """Whether the product stands in tanks, goes into another or is made from one. All that is followed by day."""
    semi_finished = track.plant.semi_finished
    return product in semi_finished.followed or product in semi_finished.takes


def _change(track: Track, block: Block, way: Way, edges: Sequence[int]) -> Grid:
    """How much more is made between each two edges."""
    return sum((track.output(piece.block, edges) for piece in way), -track.output(block, edges))
