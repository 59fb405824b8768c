"""One thread's search of one line group."""

from typing import NamedTuple

import numpy as np

from lotline.budget import Meter
from lotline.weekly.annealing import Annealer, Heat
from lotline.weekly.bound import Bound
from lotline.weekly.costs import measure
from lotline.weekly.curves import Curves
from lotline.weekly.pricing import Pricer
from lotline.weekly.problem import BOUGHT, Floats, Ints, Problem
from lotline.weekly.quantities import Quantities

FIT = 1e-6  # hours by which a load may pass its capacity through rounding
FIRST_RUN_SWEEPS = 300


class Solution(NamedTuple):
    cost: float
    lots: Floats
    fluid_cost: float  # with the same setups, were quantities not whole


def solution_of(problem: Problem, lots: Floats) -> Solution | None:
    """None where the lots break a limit."""
    sources, (costs, load) = problem.sources, measure(problem, lots)
    allowed = ((lots == 0) | (lots >= sources.least)) & (sources.pinned <= lots) & (lots <= sources.most)
    if not allowed.all() or (load > problem.capacity + FIT).any():
        return None
    return Solution(float(costs.sum()), lots, float(costs.sum()))


class Search:
    def __init__(self, problem: Problem, curves: Curves, bound: Bound, best: Solution, seed: list[int]) -> None:
        self._problem, self._bound, self.best = problem, bound, best
        self._rng = np.random.default_rng(seed)
        self._pricer, self._quantities = Pricer(problem, curves), Quantities(problem)
        self._annealer = Annealer(problem, bound.prices, bound.lots, self._rng)
        self._all = np.arange(problem.products, dtype=np.int64)
        self._centre: Solution | None = None
        self.tries = 0

    def start_afresh(self, meter: Meter) -> None:
        """One long run over all products, from their own choices."""
        self._annealer.centre_on(self.best.lots, meter)
        self._centre, next_look = None, 0.85
        heat = Heat(self._all, min(FIRST_RUN_SWEEPS, 10 * len(self._all)), 0.1)
        for done, lots in self._annealer.run(self._bound.lots, heat, meter, 0.7 * meter.left()):
            if done >= 1 or (done >= next_look and meter.spent() < meter.left()):
                self.try_setups(lots, meter)
                next_look = done + 0.05

    def rework_part(self, meter: Meter) -> None:
        """Re-plan some products of the best plan, around a line that is far from its ideal."""
        rng, start = self._rng, self.best.lots
        if self._centre is not self.best or self.tries % 8 == 0:
            self._annealer.centre_on(start, meter)
            self._centre = self.best
        self.tries += 1
        products = self._neighbours(size=round(8 * 6 ** rng.random()))
        heat = Heat(products, sweeps=round(12 * 5 ** rng.random()), stiffness=0.1 * 20 ** rng.random())
        *_, (_, lots) = self._annealer.run(start, heat, meter)
        if meter.left() and ((lots > 0) != (start > 0)).any():
            self.try_setups(lots, meter)

    def try_setups(self, wanted: Floats, meter: Meter) -> None:
        """Keep the setups of `wanted` if, with the best whole quantities for them, they are cheaper."""
        cutoff = (self.best.cost + 2 * self.best.fluid_cost) / 3 * (1 - 1e-7)
        if fluid := self._quantities.solve(wanted, cutoff, meter):
            self.try_lots(fluid[1], meter, fluid[0])

    def try_lots(self, fluid: Floats, meter: Meter, fluid_cost: float = np.inf) -> None:
        """Round down, which always fits, and let the products that lost by it take up the hours left over."""
        lots = np.floor(fluid + 1e-6)
        rounded = np.unique(self._problem.sources.product[(fluid - lots > 1e-6).any(axis=1)])
        load = measure(self._problem, lots)[1]
        for share in (0.7, 0.0):
            self._pricer.improve(share * self._bound.prices, self._rng.permutation(rounded), lots, load, meter)
        if (solution := solution_of(self._problem, lots)) and solution.cost < self.best.cost:
            self.best = solution._replace(fluid_cost=min(fluid_cost, solution.cost))

    def polish(self, meter: Meter) -> None:
        """Give every product its cheapest plan within what the others leave, which drops any run that lowers no cost."""
        lots = self.best.lots.copy()
        prices, load = np.zeros_like(self._bound.prices), measure(self._problem, lots)[1]
        if self._pricer.improve(prices, self._rng.permutation(self._all), lots, load, meter):
            self.best = solution_of(self._problem, lots) or self.best

    def _neighbours(self, size: int) -> Ints:
        """A product drawn by how much it costs above its ideal, then those on its lines, then those on theirs."""
        problem, sources, lots = self._problem, self._problem.sources, self.best.lots
        hours = np.where(lots > 0, sources.setup_hours[:, None] + sources.lot_hours[:, None] * lots, 0)
        rent = np.bincount(sources.product, (hours * self._bound.prices[sources.line]).sum(axis=1), problem.products)
        regret = np.maximum(measure(problem, lots)[0] + rent - self._bound.values, 0)
        weight = regret + regret.mean() / 2 + 1e-9
        first = self._rng.choice(problem.products, p=weight / weight.sum())
        closeness, reached = self._rng.random(problem.products), self._all == first
        for step in (1.0, 0.5):
            closeness += reached
            lines = sources.line[reached[sources.product] & (sources.line != BOUGHT) & lots.any(axis=1)]
            lines = self._rng.permutation(lines)[:1] if step == 1.0 else lines
            reached = np.isin(self._all, sources.product[np.isin(sources.line, lines)])
            closeness += step * reached / 2
        return np.argsort(-closeness)[:size]
