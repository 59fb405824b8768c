"""Least cover first: each week's lots in the order in which their products would run out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from lotline.model.plan import Lot
from lotline.solving.schedule.stock import Stock
from lotline.solving.schedule.track import Block, Track


def least_cover_first(
    stock: Stock, tracks: Mapping[str, Track], timed: Mapping[str, list[Block]], lots: Iterable[Lot]
) -> dict[str, list[Block]]:
    """The lots of the scheduled weeks as blocks, wanted from their week's start, after the blocks `timed` already."""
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
        for lot in sorted(weekly[label], key=lambda lot: (cover[stock.row[lot.product]], lot.product)):
            track = tracks[lot.line]
            size = track.lots_covering(lot.product, lot.quantity)
            wanted[lot.line].append(Block(lot.product, size, track.days[7 * week]))
            supply[stock.row[lot.product], count] += lot.quantity
    return wanted


def _cover(supplied: np.ndarray, due: np.ndarray, stock: Stock) -> np.ndarray:
    """By product: the weeks from the plan's start for which its supply so far lasts."""
    served = np.clip(supplied[:, None] - (due - stock.due), 0, stock.due)
    share = np.divide(served, stock.due, out=(supplied[:, None] >= due).astype(float), where=stock.due > 0)
    return share @ stock.weight
