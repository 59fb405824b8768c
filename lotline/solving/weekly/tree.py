"""A higher bound by branch and price, on the lines where most of the gap lies.

The master's mix gives a few products a part of a setup. A plan either has that setup or lacks it, so the lower of the
two cases' bounds holds, and so on down a tree. Only the products of the tree's line are planned again, and all other
prices stay as they are. So trees that share no product add up.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.weekly.bound import Bound, capacity_worth
from lotline.solving.weekly.master import DUAL, PRIMAL, Master
from lotline.solving.weekly.pieces import IMPOSSIBLE
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import BOUGHT, Floats, Ints, Problem

SMOOTHING = 0.3
SOLVED = 0.05  # of the gain so far: a node is split once its master is no further above its bound
CANDIDATES = 20  # setups that are weighed for a split
TRIALS = 4  # of those, how many are tried out on the master
TRUSTED = 2  # trials of a setup, after which their mean stands in for another


class Choice(NamedTuple):
    source: int
    week: int
    used: bool


@dataclass(order=True)
class Node:
    gain: float  # proven, over the root's bound
    choices: tuple[Choice, ...]
    prices: Floats = field(compare=False)  # those that proved it


class Tree:
    def __init__(self, problem: Problem, bound: Bound, line: int, stake: float) -> None:
        """`stake` is the line's part of the gap."""
        self.stake, sources, lines = stake, problem.sources, np.arange(len(problem.capacity)) == line
        self._given, self._doubt = sources, bound.doubt
        self._problem = problem._replace(
            sources=sources._replace(most=sources.most.copy(), pinned=sources.pinned.copy())
        )
        self._products = np.unique(sources.product[lines[sources.line]])
        self._pricer, self._master = Pricer(self._problem), Master(problem, self._products, lines, bound.prices)
        self._master.confine_prices(0 * bound.prices, np.full_like(bound.prices, 2 * bound.prices[lines].max() + 1))
        self._lots, self._values = bound.lots.copy(), bound.values.copy()
        self._master.add(self._products, self._lots, self._values, bound.prices)
        self._root = float(bound.values[self._products].sum()) - capacity_worth(problem, bound.prices)
        # What the master's cost leaves out: the resources that it does not limit.
        self._base = self._root + capacity_worth(problem, np.where(lines[:, None], 0.0, bound.prices))
        self._least = 2e-5 * bound.value
        self._open = [Node(0.0, (), bound.prices)]
        self._rises: dict[tuple[int, int], list[Floats]] = defaultdict(list)  # for each unit of change, either way
        self.exhausted = False

    @property
    def gain(self) -> float:
        return self._open[0].gain

    def grow(self, enough: float, meter: Meter) -> None:
        """Always at the node with the lowest bound, which is the tree's."""
        while meter.left() and not self.exhausted and self.gain < enough:
            node = self._open[0]
            self._restrict(node.choices)
            if self._settle(node, meter):
                self._split(node, meter)
            else:
                heapq.heapreplace(self._open, node)

    def _settle(self, node: Node, meter: Meter) -> bool:
        """Raise its bound. Returns whether it is to be split: it is still the lowest, and will rise little more."""
        master, smoothing, strategy = self._master, SMOOTHING, DUAL
        next_lowest = min((other.gain for other in self._open[1:3]), default=np.inf)
        while node.gain <= next_lowest and meter.left():
            if not master.solve(meter, strategy):
                self.exhausted = True
                return False
            if master.cost - self._base - node.gain <= self._least + SOLVED * node.gain:
                return True
            prices, strategy = smoothing * node.prices + (1 - smoothing) * master.prices, PRIMAL
            self._pricer.price(prices, self._products, self._lots, self._values, meter, self._doubt)
            meter.charge(2e-4)
            gain = float(self._values[self._products].sum()) - capacity_worth(self._problem, prices) - self._root
            if gain > node.gain:
                node.gain, node.prices = gain, prices
            if not master.add(self._products, self._lots, self._values, prices):
                if not smoothing:
                    return node.gain <= next_lowest
                smoothing = 0.0
        return False

    def _split(self, node: Node, meter: Meter) -> None:
        sources, shares, cost = self._given, self._master.setups(), self._master.cost
        stakes = sources.setup_cost[:, None] + node.prices[sources.line] * (sources.setup_hours[:, None] + 0.1)
        doubts = np.minimum(shares, 1 - shares)
        ranked = np.argsort(-(doubts * (stakes + 1e-6)).ravel())[: min(CANDIDATES, (doubts > 1e-4).sum())]
        trials, scores = TRIALS, {}
        for source, week in (divmod(cell, self._problem.weeks) for cell in ranked.tolist()):
            rises, change = self._rises[source, week], np.array([shares[source, week], 1 - shares[source, week]])
            if len(rises) < TRUSTED and trials:
                trials -= 1
                tried = [self._try(node, Choice(source, week, used), meter) - cost for used in (False, True)]
                rises.append(np.clip(tried, 0.01 * self._least, 1e3 * self._least) / change)
            if rises:
                scores[source, week] = (sum(rises) / len(rises) * change).prod()
        if not scores:  # the mix has whole setups
            self.exhausted = True
            return
        heapq.heappop(self._open)
        for used in (False, True):
            choice = Choice(*max(scores, key=scores.__getitem__), used)
            if self._add_plan(node, choice, meter):
                heapq.heappush(self._open, Node(node.gain, (*node.choices, choice), node.prices))

    def _try(self, node: Node, choice: Choice, meter: Meter) -> float:
        """The master's cost under one more choice. It may be too high, for want of plans."""
        possible = self._add_plan(node, choice, meter)
        return self._master.cost if possible and self._master.solve(meter, DUAL) else np.inf

    def _add_plan(self, node: Node, choice: Choice, meter: Meter) -> bool:
        """Give the master the product's best plan under one more choice. Returns whether it has any."""
        self._restrict((*node.choices, choice))
        product: Ints = self._given.product[choice.source : choice.source + 1]
        self._pricer.price(node.prices, product, self._lots, self._values, meter, self._doubt)
        meter.charge(2e-4)
        if possible := bool(self._values[product[0]] < IMPOSSIBLE):
            self._master.add(product, self._lots, self._values, node.prices, all_new=True)
        return possible

    def _restrict(self, choices: tuple[Choice, ...]) -> None:
        sources, (source, week, used) = self._problem.sources, np.array(choices, dtype=np.int64).reshape(-1, 3).T
        sources.most[:], sources.pinned[:] = self._given.most, self._given.pinned
        sources.most[source, week] *= used
        sources.pinned[source, week] = sources.least[source, week] * used
        self._master.allow(source, week, used > 0)


def hot_lines(problem: Problem, regret: Floats, lots: Floats) -> list[tuple[int, float]]:
    """Lines that share no product, those with the most regret first, and that regret."""
    sources, resources = problem.sources, len(problem.capacity)
    runs = (lots > 0).sum(axis=1) * (sources.line != BOUGHT)
    share = runs / np.maximum(1, np.bincount(sources.product, runs, problem.products))[sources.product]
    stakes = np.bincount(sources.line % resources, share * regret[sources.product], resources)
    chosen, taken = [], np.zeros(problem.products, dtype=bool)
    for line in np.argsort(-stakes).tolist():
        products = sources.product[sources.line == line]
        if stakes[line] > 0 and not taken[products].any():
            taken[products] = True
            chosen.append((line, float(stakes[line])))
    return chosen
