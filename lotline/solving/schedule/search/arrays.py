"""A group as the kernels see it: arrays of records.

A line's products are its items, from 1. Its runs stand at places 1 to `size` of a row. Place 0 holds what the line is
set up for at the start, and place `size + 1` (item 0) holds the idle time after the last run. Each run is preceded by
its idle time, then its changeover. Times are open seconds.

The constants here are compiled in, so this file is among those by which `lotline.solving.kernels` names its cache.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search.roster_arrays import Staff, encode_holds, encode_staff
from lotline.solving.schedule.track import Block, Track

Records = NDArray[Any]
Record = Any
DRAFTS = 5  # the most lines that one move may touch
DEBTS = 4
SPARE_PLACES = 24  # a move may add runs before the draft is found too long
FREE, HELD, FIXED = range(3)  # a run may change in any way, only move within its window, or not change at all


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


RUN = _record(lots="i8", item="i4", idle="i4", setup="i4", seconds="i4", start="i4", count="i2", hold="i2", origin="i4")
LINE = _record(end="i8", items="i8", run_limit="i8", free_from="i8", kept_until="i8", earlier="i8")
# `bans` is where a route's rows begin in `Shop.bans`; `earlier` is its first run in `Shop.earlier`, or -1.
ROUTE = _record(product="i8", lot="f8", pace="f8", least="i8", premium="f8", bans="i8", bans_end="i8", earlier="i8")
SETUP = _record(seconds="i8", cost="f8")
SPAN = _record(begin="i8", end="i8", free_only="?")
EARLIER = _record(lots="i8", start="i8", next="i8")
PRODUCT = _record(
    holding="f8",
    shortfall="f8",
    unit_cost="f8",
    stockout="f8",
    margin="f8",
    space="f8",
    lines="i8",
    cost="f8",
    trial="f8",
    touched="?",
)
# Of a product and count. `gross` is `trial` before any waste; `ended` and `keeps` are those of `Stock`.
CELL = _record(
    supply="f8", due="f8", change="f8", net="f8", trial="f8", gross="f8", safety="f8", ended="i8", keeps="f8"
)
COUNT = _record(weight="f8", stockout_weight="f8", room="f8", stored="f8", trial="f8")
USE = _record(component="i8", each="f8")
# Of a scarce component and day: how much more may have been used by then, and what the move uses on that day.
SPARE = _record(left="f8", change="f8", drawn="?")
# `over`: by how much a draft is longer than its line. `clutter`: runs and pauses. `changes`: to the plan in force.
HEAD = _record(line="i8", size="i8", over="i8", money="f8", clutter="f8", changes="f8")
# Lots of a product that a move took from a run (or gave it, if negative) only to make the line fit.
DEBT = _record(product="i8", lots="i8", line="i8", start="i8")
DIAL = _record(
    dice="u8",
    temperature="f8",
    clutter_cost="f8",
    change_cost="f8",
    lines="i8",  # moves begin on so many of `Work.focus`
    drafts="i8",
    touched="i8",
    debts="i8",
    drawn="i8",
    limited="?",  # whether there is a storage limit
    folding="?",  # whether drafts flow around the times in which their lines lack crews or tools
    unfolded="?",  # whether the move has taken any of those
)


class Shop(NamedTuple):
    """What no move changes."""

    lines: Records
    routes: Records  # [line, item]
    setups: Records  # [line, item, item]
    item: NDArray[np.int64]  # [line, product]; 0 where the line cannot make it
    makers: NDArray[np.int64]  # [product, n]: its lines
    edges: NDArray[np.int64]  # [line, n]: where each scheduled count begins, then the end
    days: NDArray[np.int64]  # [line, n]: likewise
    bans: Records
    windows: Records  # by a held run's `origin`
    earlier: Records  # [line, n]: the runs of the plan in force
    penalty: NDArray[np.float64]  # [product, class]
    demand: NDArray[np.float64]  # [product, count, class]
    first_use: NDArray[np.int64]  # [product + 1] its rows in `uses`
    uses: Records
    staff: Staff


class Work(NamedTuple):
    """One search's state. `runs` and `heads` have a row for each line, then the drafts, then one for lifted runs."""

    runs: Records
    heads: Records
    products: Records
    cells: Records
    counts: Records
    dial: Records
    debts: Records
    focus: NDArray[np.int64]
    touched: NDArray[np.int64]
    scratch: NDArray[np.float64]
    spare: Records  # [component, day]
    drawn: NDArray[np.int64]  # the components whose use a move changes
    held: NDArray[np.float64]  # [row, slot] of crews and tools
    slots: Records
    closed: NDArray[np.bool_]  # [row, stretch]


class Encoding:
    """Turns a group's blocks into records, and back."""

    def __init__(self, group: Group) -> None:
        self.group, self._tracks = group, list(group.tracks.values())
        self._held = [
            (track, block) for track in self._tracks for block in group.schedule[track.line] if not block.free
        ]
        stock, count = group.stock, len(self._tracks)
        width = max(len(track.products) for track in self._tracks) + 2
        item = np.zeros((count, len(stock.row)), np.int64)
        for line, track in enumerate(self._tracks):
            item[line, [stock.row[product] for product in track.products]] = range(1, len(track.products) + 1)
        bans: list[tuple[int, int, bool]] = []
        routes = np.array([self._routes(track, width, bans) for track in self._tracks])
        windows = [(*track.reach(block), False) for track, block in self._held]
        uses = [list(group.components.uses.get(product, {}).items()) for product in stock.row]
        self.shop = Shop(
            lines=np.array([self._line(track) for track in self._tracks], LINE),
            routes=routes,
            setups=np.array([_setups(track, width) for track in self._tracks]),
            item=item,
            makers=np.ascontiguousarray(np.argsort(item.T == 0, axis=1, kind="stable")),
            edges=np.array([stock.edges(track) for track in self._tracks], np.int64),
            days=np.array([track.days for track in self._tracks], np.int64),
            bans=np.array(bans, SPAN),
            windows=np.array(windows, SPAN),
            earlier=self._earlier(routes),
            penalty=stock.penalty,
            demand=stock.demand,
            first_use=np.cumsum([0, *map(len, uses)], dtype=np.int64),
            uses=np.array([use for own in uses for use in own], USE),
            staff=encode_staff(group.roster, self._tracks, width),
        )

    def new_work(self, seed: int) -> Work:
        stock, lines = self.group.stock, len(self._tracks)
        longest = max(len(blocks) for blocks in self.group.schedule.values())
        places = 2 * longest + max(len(track.products) * (track.weeks + 1) for track in self._tracks)
        places += 4 * len(self._tracks[0].days) + SPARE_PLACES + self.shop.staff.sizes["stretches"].max()
        products, counts = np.zeros(len(stock.row), PRODUCT), np.zeros(len(stock.counts), COUNT)
        for name in ("holding", "shortfall", "unit_cost", "space"):
            products[name] = getattr(stock, name)
        products["stockout"], products["margin"] = stock.stockouts.price, stock.stockouts.margin
        products["lines"] = np.count_nonzero(self.shop.item, axis=0)
        counts["weight"], counts["stockout_weight"], counts["room"] = stock.weight, stock.stockouts.weight, stock.room
        cells, dial = np.zeros(stock.due.shape, CELL), np.zeros(1, DIAL)
        made = stock.made(self.group.schedule)
        cells["due"], cells["supply"], cells["net"] = stock.due, stock.arrives + made, stock.net(made)
        for name in ("safety", "ended", "keeps"):
            cells[name] = getattr(stock, name)
        counts["stored"] = stock.space @ np.maximum(cells["net"], 0)
        dial[0]["dice"], dial[0]["limited"] = seed, np.isfinite(stock.room).any()
        runs, heads = np.zeros((lines + DRAFTS + 1, places), RUN), np.zeros(lines + DRAFTS + 1, HEAD)
        for line, track in enumerate(self._tracks):
            rows = self._runs(track, self.group.schedule[track.line])
            runs[line, : len(rows)], heads[line] = rows, (line, len(rows) - 2, 0, 0, 0, 0)
        scratch = np.zeros(max(places, stock.penalty.shape[1]))
        debts, focus, touched = np.zeros(DEBTS, DEBT), np.arange(lines), np.arange(len(products))
        components = self.group.components
        spare, drawn = np.zeros(components.room.shape, SPARE), np.zeros(len(components.rows), np.int64)
        spare["left"] = components.room - components.used(self.group.schedule)
        schedule = {line: self.group.schedule[line] for line in self.group.tracks}
        closed = np.zeros((len(heads), self.shop.staff.edges.shape[1]), dtype=bool)
        staff = *encode_holds(self.group.roster, schedule, len(heads)), closed
        return Work(runs, heads, products, cells, counts, dial, debts, focus, touched, scratch, spare, drawn, *staff)

    def schedule(self, runs: Records, heads: Records) -> dict[str, list[Block]]:
        return {
            track.line: [self._block(track, run) for run in runs[line, 1 : heads[line]["size"] + 1]]
            for line, track in enumerate(self._tracks)
        }

    def _block(self, track: Track, run: Record) -> Block:
        if run["hold"] != FREE:
            return self._held[run["origin"]][1]._replace(start=int(run["start"]))
        return Block(track.products[run["item"] - 1], int(run["lots"]), int(run["start"]))

    def _runs(self, track: Track, blocks: Sequence[Block]) -> list[tuple[int, ...]]:
        rows, clock, before = [(0, _opening_item(track), 0, 0, 0, 0, 0, FIXED, 0)], 0, track.current
        edges = self.group.stock.edges(track)
        for block in blocks:
            item, setup = track.products.index(block.product) + 1, track.setup(before, block.product)[0]
            hold = FREE if block.free else FIXED if block.fixed else HELD
            origin = 0 if block.free else self._held.index((track, block))
            idle, count = block.start - setup - clock, bisect_right(edges, block.start) - 1
            rows.append((block.lots, item, idle, setup, track.seconds(block), block.start, count, hold, origin))
            clock, before = track.finish(block), block.product
        return [*rows, (0, 0, track.end - clock, 0, 0, track.end, 0, FIXED, 0)]

    def _line(self, track: Track) -> tuple[int, ...]:
        kept_until, earlier = track.days[7 * self.group.kept_weeks], len(self.group.earlier[track.line])
        return track.end, len(track.products), track.run_limit, track.free_from, kept_until, earlier

    def _routes(self, track: Track, width: int, bans: list[tuple[int, int, bool]]) -> Records:
        routes = np.zeros(width, ROUTE)
        for item, product in enumerate(track.products, 1):
            first, lot = len(bans), track.lot[product]
            bans += [(*span, False) for span in track.bans.get(product, ())]
            bans += [(*span, True) for span in track.quotas.get(product, ())]
            sizes = lot, track.pace[product], track.least[product]
            premium = track.routes[product].premium * lot
            routes[item] = (self.group.stock.row[product], *sizes, premium, first, len(bans), -1)
        return routes

    def _earlier(self, routes: Records) -> Records:
        """Chains each route's runs in the plan in force."""
        earlier = np.zeros((len(self._tracks), max(map(len, self.group.earlier.values()))), EARLIER)
        for line, track in enumerate(self._tracks):
            for place, block in enumerate(self.group.earlier[track.line]):
                route = routes[line, track.products.index(block.product) + 1]
                earlier[line, place], route["earlier"] = (block.lots, block.start, route["earlier"]), place
        return earlier


def _opening_item(track: Track) -> int:
    """One past the line's own items, unless the line can make its current product."""
    return 1 + (track.products.index(track.current) if track.current in track.routes else len(track.products))


def _setups(track: Track, width: int) -> Records:
    setups = np.zeros((width, width), SETUP)
    for item, source in enumerate([*track.products, track.current], 1):
        setups[item, 1 : len(track.products) + 1] = [track.setup(source, target) for target in track.products]
    setups["seconds"] = np.minimum(setups["seconds"], track.end + 1)  # a run's times have 32 bits
    return setups
