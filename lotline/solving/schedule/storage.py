"""Cutting supply until the store holds it, where runs that were kept or pinned would overfill it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import LOT_NOISE, UNIT_NOISE
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.stock import Stock
from lotline.solving.schedule.track import Block, Track

LATER, FREE_RUN, PURCHASE, FROZEN, PINNED, RUNNING = range(6)  # the order in which supply gives way
FIXED_RANKS = {"frozen": FROZEN, "pinned": PINNED, "running": RUNNING}


class Source(NamedTuple):
    rank: int
    arrival: int  # the count in which it begins to arrive
    product: str
    quantity: float  # what has arrived by the count that is too full
    least: float
    rows: list[Any]  # the lots, the purchases or a line's blocks
    place: int


def fit_storage(
    plant: Plant, plan: Plan, stock: Stock, tracks: Mapping[str, Track], schedule: dict[str, list[Block]]
) -> tuple[Plan, Stock]:
    """Cuts `schedule` in place. Returns the plan, its later lots and purchases cut as well, and its stock."""
    while (overflow := stock.overflow(made := stock.made(schedule))).any():
        full = int(np.flatnonzero(overflow)[0])
        lots, purchases = list(plan.lots), list(plan.purchases)
        sources = [*_runs(stock, tracks, schedule, full), *_weekly(plant, stock, lots, purchases, full)]
        if not _cut(plant, stock, sources, stock.on_hand(made)[:, full], overflow[full]):
            break  # other lines' runs fill it
        for line, blocks in schedule.items():
            schedule[line] = arrange(tracks[line], [block for block in blocks if block.lots])
        plan = plan.replace(
            lots=tuple(lot for lot in lots if lot.quantity),
            purchases=tuple(order for order in purchases if order.quantity),
        )
        stock = Stock(plant, plan, tracks)
    return plan, stock


def rank_of(block: Block) -> int:
    return FREE_RUN if block.free else FIXED_RANKS.get(block.fixed or "", PINNED)


def pinned_weeks(plant: Plant) -> set[tuple[str, str, int]]:
    """Product, line and week of every pin."""
    calendar = plant.calendar
    pinned = {(pin.product, pin.line, calendar.week_of(pin.week)) for pin in plant.pinned_quantities}
    return pinned | {(pin.product, pin.line, calendar.day_of(pin.start.date()) // 7) for pin in plant.pinned_runs}


def _cut(plant: Plant, stock: Stock, sources: list[Source], on_hand: np.ndarray, excess: float) -> bool:
    """Take `excess` out of the store, latest supply first. Returns whether anything could be cut."""
    found = False
    for source in sorted(sources, key=lambda source: (source.rank, -source.arrival)):
        row, lot = stock.row[source.product], plant.sourcing.terms[source.product].lot_multiple
        if excess <= 0 or on_hand[row] * stock.space[row] <= 0:
            continue
        surplus = max(min(on_hand[row], excess / stock.space[row]), 2 * LOT_NOISE * lot)
        lots = max(0, math.floor((source.quantity - surplus) / lot + LOT_NOISE))
        if lots * lot < source.least - UNIT_NOISE:
            lots = 0
        entry = source.rows[source.place]
        change = {"lots": lots} if isinstance(entry, Block) else {"quantity": round(lots * lot, 9)}
        source.rows[source.place] = entry._replace(**change)
        freed = min(on_hand[row], source.quantity - lots * lot)
        on_hand[row] -= freed
        excess, found = excess - freed * stock.space[row], True
    return found


def _runs(stock: Stock, tracks: Mapping[str, Track], schedule: dict[str, list[Block]], full: int) -> Iterator[Source]:
    for line, blocks in schedule.items():
        track = tracks[line]
        edges = stock.edges(track)
        for place, block in enumerate(blocks):
            if (arrived := np.flatnonzero(output := track.output(block, edges)[: full + 1])).size:
                yield Source(rank_of(block), int(arrived[0]), block.product, float(output.sum()), 0, blocks, place)


def _weekly(plant: Plant, stock: Stock, lots: list[Any], purchases: list[Any], full: int) -> Iterator[Source]:
    calendar, sourcing, pinned = plant.calendar, plant.sourcing, pinned_weeks(plant)
    for place, (product, line, label, quantity) in enumerate(lots):
        week = calendar.week_of(label)
        if stock.scheduled <= (count := stock.count_of_week(week)) <= full:
            rank = PINNED if (product, line, week) in pinned else LATER
            yield Source(rank, count, product, quantity, sourcing.routes[product][line].min_lot, lots, place)
    for place, order in enumerate(purchases):
        if (count := stock.count_of_week(calendar.week_of(order.arrival_week))) <= full:
            least = sourcing.deals[order.product][order.supplier].min_order
            rank = LATER if count >= stock.scheduled else PURCHASE
            yield Source(rank, count, order.product, order.quantity, least, purchases, place)
