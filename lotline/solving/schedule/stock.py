"""Stock and its cost, count by count, for the products of some lines, with all other supply given.

Each product is counted as many days later as it waits for release: see `lotline.solving.openings`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.safety_stock.sizing import level_in_use
from lotline.solving.openings import Opening, opening_of
from lotline.solving.schedule.stockouts import Stockouts
from lotline.solving.schedule.track import Block, Track, scheduled_weeks

Grid = NDArray[np.float64]
Schedule = Mapping[str, Sequence[Block]]  # by line
STORAGE_SLACK = 1 + 2e-6  # stage 1 fills the store to within its rounding; inside `tolerances.LIMIT_OVERRUN`


class Stock:
    def __init__(self, plant: Plant, plan: Plan, tracks: Mapping[str, Track]) -> None:
        self._plant, self.tracks = plant, tracks
        weeks, limit = scheduled_weeks(plant), plant.settings.storage_limit
        # Under a storage limit every product takes room from ours.
        made_here = (product for track in tracks.values() for product in track.products)
        self.row = {product: row for row, product in enumerate(dict.fromkeys(plant.product if limit else made_here))}
        self.counts = plant.calendar.counts(weeks)
        self.scheduled = sum(end <= 7 * weeks for _, end in self.counts)  # how many counts the schedule reaches
        self.weight = np.array([(end - first) / 7 for first, end in self.counts])
        self._firsts = [first for first, _ in self.counts]

        terms = [plant.sourcing.terms[product] for product in self.row]
        self.holding = np.array([row.holding for row in terms])
        self.shortfall = np.array([row.shortfall for row in terms])
        self.space = np.array([row.storage_per_unit for row in terms])
        self.unit_cost = np.array([plant.product[product].unit_cost for product in self.row])
        openings = self._openings()
        shape = len(self.row), len(self.counts)
        levels = {product: level_in_use(plant.product[product], plan.safety_stocks) for product in self.row}
        targets = [
            safety_targets(plant, product, levels[product], own.ends, plan.prebuild.get(product))
            for product, own in zip(self.row, openings, strict=True)
        ]
        self.safety = np.reshape(targets, shape)
        self.penalty, self.demand = self._classes(openings)  # [product, class], [product, count, class]
        self.due = self.demand.sum(axis=2)
        self.stockouts = Stockouts(plant, plan, self.row)

        opening = np.reshape([own.arrivals for own in openings], shape)
        # By a count, what the stock at the count `ended` had above `keeps` is waste.
        self.ended = np.reshape([own.ended for own in openings], shape).astype(np.int64)
        unplanned = np.take_along_axis(np.cumsum(opening - self.due, axis=1), self.ended, axis=1)
        self.keeps = np.reshape([own.sold for own in openings], shape) + unplanned
        self._perishes = bool((self.ended >= 0).any())
        self.arrives = opening + self._planned(plan, weeks)
        self.room = np.full(len(self.counts), np.inf)
        if limit:
            anyway = self.space @ np.maximum(np.cumsum(opening - self.due, axis=1), 0)
            week_ends = np.array([end % 7 == 0 for _, end in self.counts])
            self.room[week_ends] = np.maximum(limit, anyway[week_ends]) * STORAGE_SLACK

    def edges(self, track: Track) -> list[int]:
        """Where each scheduled count begins on the track, then where the last ends."""
        return [*(track.days[first] for first in self._firsts[: self.scheduled]), track.end]

    def count_of_week(self, week: int) -> int:
        return next(count for count, (_, end) in enumerate(self.counts) if end > 7 * week)

    def made(self, schedule: Schedule) -> Grid:
        """[product, count]"""
        made = np.zeros_like(self.due)
        for line, blocks in schedule.items():
            self._add_output(made, self.tracks[line], blocks)
        return made

    def net(self, made: Grid, rows: Sequence[int] | slice = slice(None)) -> Grid:
        """At each count: the stock or, below zero, the units that wait."""
        return self._net_and_wasted(made, rows)[0]

    def on_hand(self, made: Grid) -> Grid:
        return np.maximum(self.net(made), 0)

    def overflow(self, made: Grid) -> Grid:
        """By count: how far the store is over its limit."""
        return np.maximum(self.space @ self.on_hand(made) - self.room, 0)

    def costs(self, made: Grid, rows: Sequence[int] | slice = slice(None)) -> Grid:
        """`money` and the charge for stock-outs: what a schedule is chosen by."""
        return self.money(made, rows) + self.stockouts.charges(self.net(made, rows), rows)

    def money(self, made: Grid, rows: Sequence[int] | slice = slice(None)) -> Grid:
        """Holding, backlog, shortfall and waste for each row of `made`, which is that of the product in `rows`."""
        net, wasted = self._net_and_wasted(made, rows)
        demand, penalty = self.demand[rows], self.penalty[rows]
        on_hand = np.maximum(net, 0)
        below = np.maximum(self.safety[rows] - on_hand, 0)
        weekly = self.holding[rows][:, None] * on_hand + self.shortfall[rows][:, None] * below
        late = np.zeros_like(penalty)
        for count in range(len(self.counts)):
            late += demand[:, count]
            cheaper = late.sum(axis=1, keepdims=True) - np.cumsum(late, axis=1)
            late = np.clip(-net[:, count, None] - cheaper, 0, late)  # what is short falls on the cheapest classes
            weekly[:, count] += (late * penalty).sum(axis=1)
        return weekly @ self.weight + self.unit_cost[rows] * wasted

    def _net_and_wasted(self, made: Grid, rows: Sequence[int] | slice) -> tuple[Grid, Grid]:
        """`net`, and each row's waste over the horizon, beyond what no plan avoids."""
        gross = np.cumsum(self.arrives[rows] + made - self.due[rows], axis=1)
        if not self._perishes:
            return gross, np.zeros(len(gross))
        unsold = np.take_along_axis(gross, self.ended[rows], axis=1) - self.keeps[rows]
        wasted = np.maximum.accumulate(np.maximum(unsold, 0), axis=1)
        return gross - wasted, wasted[:, -1]

    def _openings(self) -> list[Opening]:
        """A scheduled week with one count may make its goods on any day. The store must hold even the freshest."""
        made_on = list(self._firsts)
        if self._plant.settings.storage_limit:
            made_on[: self.scheduled] = [end - 1 for _, end in self.counts[: self.scheduled]]
        return [opening_of(self._plant, product, self.counts, made_on=made_on) for product in self.row]

    def _classes(self, openings: Sequence[Opening]) -> tuple[Grid, Grid]:
        classes = [self._plant.demand.classes[product] for product in self.row]
        most = max((len(row.penalties) for row in classes), default=0) or 1
        penalty, demand = np.zeros((len(classes), most)), np.zeros((len(classes), len(self.counts), most))
        for row, (penalties, _) in enumerate(classes):
            penalty[row, : len(penalties)] = penalties
            demand[row, :, : len(penalties)] = openings[row].demand.T
        return penalty, demand

    def _planned(self, plan: Plan, weeks: int) -> Grid:
        """Purchases, later lots, and all that other lines make."""
        plant, supply = self._plant, np.zeros_like(self.due)
        count = {label: self.count_of_week(week) for week, label in enumerate(plant.calendar.week_labels)}
        for order in plan.purchases:
            if order.product in self.row:
                supply[self.row[order.product], count[order.arrival_week]] += order.quantity
        for lot in plan.lots:
            if lot.product in self.row and (lot.line not in self.tracks or count[lot.week] >= self.scheduled):
                supply[self.row[lot.product], count[lot.week]] += lot.quantity
        others = [run for run in plan.runs if run.line not in self.tracks and run.product in self.row]
        for line in dict.fromkeys(run.line for run in others):
            track = Track(plant, line, weeks)
            self._add_output(supply, track, track.blocks_of(others))
        return supply

    def _add_output(self, made: Grid, track: Track, blocks: Sequence[Block]) -> None:
        if blocks:
            spans = np.array([(block.start, track.finish(block)) for block in blocks])
            shares = np.diff(np.clip(self.edges(track), spans[:, :1], spans[:, 1:])) / np.diff(spans)
            output = shares * np.array([[track.quantity(block)] for block in blocks])
            np.add.at(made[:, : self.scheduled], [self.row[block.product] for block in blocks], output)
