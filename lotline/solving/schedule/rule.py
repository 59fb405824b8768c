"""Least cover first: each week's lots in the order in which their products would run out.

A lot whose component is still to come lets the others go first, so that the line does not stand waiting for it.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from lotline.model.plan import Lot
from lotline.solving.schedule.components import Components, from_then_on
from lotline.solving.schedule.stock import Grid, Stock
from lotline.solving.schedule.track import Block, Track


def least_cover_first(
    stock: Stock, components: Components, timed: dict[str, list[Block]], lots: Iterable[Lot]
) -> dict[str, list[Block]]:
    """The lots of the scheduled weeks as blocks, wanted from their week's start, after the blocks `timed` already."""
    tracks = components.tracks
    left = components.room - components.used(timed)
    weekly: dict[str, list[Lot]] = defaultdict(list)
    for lot in lots:
        if lot.line in tracks and lot.product in tracks[lot.line].routes and lot.quantity > 0:
            weekly[lot.week].append(lot)
    wanted: dict[str, list[Block]] = {line: [] for line in tracks}
    supply, due = stock.arrives + stock.made(timed), np.cumsum(stock.due, axis=1)
    any_track = next(iter(tracks.values()))
    for week, label in enumerate(any_track.plant.calendar.week_labels[: any_track.weeks]):
        count = stock.count_of_week(week)
        cover = _cover(supply[:, : count + 1].sum(axis=1), due, stock)
        blocks: dict[str, list[Block]] = defaultdict(list)
        for lot in sorted(weekly[label], key=lambda lot: (cover[stock.row[lot.product]], lot.product)):
            track = tracks[lot.line]
            size = track.lots_covering(lot.product, lot.quantity)
            block = Block(lot.product, size, track.days[7 * week])
            if lot.product in components.uses:
                block = _once_supplied(components, track, block, left[:, : 7 * week + 7])
                left -= components.used({lot.line: [block]})
            blocks[lot.line].append(block)
            supply[stock.row[lot.product], count] += lot.quantity
        for line, ours in blocks.items():
            wanted[line] += _in_turn(tracks[line], ours, tracks[line].days[7 * week])
    return wanted


def _once_supplied(components: Components, track: Track, block: Block, left: Grid) -> Block:
    """The block from the first time at which it can run without a break, as far as the components `left` go."""
    uses = components.uses[block.product]
    units = np.min([from_then_on(left[row]) / each for row, each in uses.items()], axis=0)
    lots = np.maximum(units / track.lot[block.product], 0)  # that can have been made by each day's end
    days = np.flatnonzero(lots < min(block.lots, lots[-1]) - 1).tolist()
    starts = [track.days[day + 1] - int(int(lots[day]) * track.pace[block.product]) for day in days]
    start = max([block.start, *starts])
    # Where the week is too short for that, rationing parts the run.
    return block._replace(start=start) if start + track.seconds(block) <= track.days[len(lots)] else block


def _in_turn(track: Track, blocks: list[Block], clock: int) -> list[Block]:
    """Whenever the line is free, the first of the blocks that can start or, if none can, the one that can soonest."""
    waiting = list(blocks)
    ordered: list[Block] = []
    while waiting:
        starts = [max(block.start, clock) for block in waiting]
        block = waiting.pop(starts.index(min(starts)))
        before = ordered[-1] if ordered else block
        clock = min(starts) + track.setup(before.product, block.product)[0] + track.seconds(block)
        ordered.append(block._replace(start=max(block.start, before.start)))
    return ordered


def _cover(supplied: np.ndarray, due: np.ndarray, stock: Stock) -> np.ndarray:
    """By product: the weeks from the plan's start for which its supply so far lasts."""
    served = np.clip(supplied[:, None] - (due - stock.due), 0, stock.due)
    share = np.divide(served, stock.due, out=(supplied[:, None] >= due).astype(float), where=stock.due > 0)
    return share @ stock.weight
