"""One search of one group: its state, the best that it has seen, and cooling."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.schedule.search.arrays import Encoding, Work
from lotline.solving.schedule.search.steps import (
    ALL_MOVES,
    CLOSE_GAP,
    RECOUNT,
    STAFFED_MOVES,
    follow_afresh,
    make_moves,
)
from lotline.solving.schedule.search.vats import NOW, Vats
from lotline.solving.schedule.track import Block

SLICE_SECONDS = 0.01  # between looks at the clock
LEAST_SLICES = 20  # in one cooling, however short
CLUTTER = 0.004  # what a run or a pause costs beyond its money, in a group's small costs
TRIFLE = 2e-5  # of a group's cost
CHANGE_HOT = 12  # temperatures
LENIENT = 0.5  # a breach's price in `Group.breach_cost`, at a temperature of one large cost; it rises as that falls
STRICT = 1e4  # its price in the choice of the best


class Chain:
    best: Work
    best_vats: Vats
    best_cost: float
    best_money: float

    def __init__(self, encoding: Encoding, seed: Sequence[int]) -> None:
        self.encoding, group = encoding, encoding.group
        self.work = encoding.new_work(int(np.random.default_rng(seed).integers(2**62)))
        self._dial = self.work.dial[0]
        self.vats = deepcopy(group.vats)
        self._gauge = self.vats.gauge[NOW]
        lines = encoding.shop.lines
        self.usable = np.flatnonzero((lines["end"] > lines["free_from"]) & (lines["items"] > 0))
        self._clutter_cost = self._dial["clutter_cost"] = CLUTTER * group.small_cost
        self._cost_everything()
        follow_afresh(encoding.shop, self.work, self.vats)
        self._dial["folding"] = encoding.shop.staff.sizes["stretches"].any()
        self._moves = STAFFED_MOVES if self._dial["folding"] else ALL_MOVES
        self._keep_as_best(self.cost())

    def money(self) -> float:
        """The part of the plan's cost that the schedule can change."""
        return self._charged() - float(self.encoding.group.stock.stockouts.charges(self.work.cells["net"]).sum())

    def cost(self) -> float:
        heads = self.work.heads[: len(self.work.focus)]
        soft = self._clutter_cost * heads["clutter"].sum() + self.encoding.group.change_cost * heads["changes"].sum()
        breach = STRICT * self.encoding.group.breach_cost * self._gauge["breach"]
        return self._charged() + float(soft + breach)

    def cool(self, meter: Meter, seconds: float, hot: float, cold: float) -> None:
        """Anneal for so many of the meter's seconds."""
        began, slice_seconds = meter.spent(), min(SLICE_SECONDS, seconds / LEAST_SLICES)
        while (spent := meter.spent() - began) < seconds and meter.left():
            self._heat(hot * (cold / hot) ** (spent / seconds))
            make_moves(
                self.encoding.shop, self.work, self.vats, self._moves, 1 + int(slice_seconds / self._move_seconds())
            )
            meter.charge(slice_seconds)
            self._keep_if_best()

    def return_to(self, other: "Chain") -> None:
        """Go on from the best that a chain of the same group has seen."""
        self.best, self.best_cost, self.best_money = other.best, other.best_cost, other.best_money
        self.best_vats = other.best_vats
        for name in ("days", "states", "outcomes", "gauge"):
            getattr(self.vats, name)[...] = getattr(other.best_vats, name)
        for name in ("runs", "heads", "products", "cells", "counts", "spare", "held", "slots"):
            getattr(self.work, name)[...] = getattr(other.best, name)

    def tidy_schedule(self) -> dict[str, list[Block]]:
        """The best schedule, with no pause that saves only a trifle."""
        self.return_to(self)
        self._heat(1e-6 * self._clutter_cost)
        self._dial["clutter_cost"] = max(self._clutter_cost, min(10 * self._clutter_cost, TRIFLE * self.best_money))
        make_moves(
            self.encoding.shop, self.work, self.vats, np.array([CLOSE_GAP]), 60 * int(self.work.heads["size"].sum())
        )
        return self.encoding.schedule(self.work.runs, self.work.heads)

    def _charged(self) -> float:
        lines = self.work.heads["money"][: len(self.work.focus)].sum()
        return float(lines + self.work.products["cost"].sum() + self._gauge["cost"])

    def _focus(self, lines: Sequence[int]) -> None:
        self.work.focus[: len(lines)], self._dial["lines"] = lines, len(lines)

    def _heat(self, temperature: float) -> None:
        self._dial["temperature"] = temperature
        # The plan in force would melt, never to be found again, if changes did not cost more while it is hot.
        change_cost = self.encoding.group.change_cost
        self._dial["change_cost"] = max(change_cost, CHANGE_HOT * temperature) if change_cost else 0
        group = self.encoding.group
        self._gauge["strictness"] = group.breach_cost * min(STRICT, LENIENT * group.large_cost / temperature)

    def _move_seconds(self) -> float:
        """The nominal time of a move."""
        runs = self.work.heads["size"][self.usable].sum() / max(1, len(self.usable))
        slots = self.encoding.shop.staff.sizes["slots"].mean()
        return 1e-9 * (400 + 16 * runs + 12 * len(self.work.counts) + 20 * slots + 6 * self.vats.days.size)

    def _keep_if_best(self) -> None:
        if (cost := self.cost()) < self.best_cost:
            self._keep_as_best(cost)

    def _keep_as_best(self, cost: float) -> None:
        self.best = deepcopy(self.work)
        self.best_vats = deepcopy(self.vats) if len(self.vats.bulks) else self.vats
        self.best_cost = cost
        self.best_money = self.money()

    def _cost_everything(self) -> None:
        """An empty move on each line, kept whatever it costs, fills in the costs of the opening schedule."""
        self._dial["temperature"] = 1e300
        self._dial["touched"], self.work.products["touched"] = len(self.work.products), True
        for line in range(len(self.encoding.shop.lines)):
            self._focus([line])
            make_moves(self.encoding.shop, self.work, self.vats, np.array([RECOUNT]), 1)
        self._focus(self.usable.tolist())
