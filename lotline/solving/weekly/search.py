"""One thread's search of one line group: simulated annealing over setups, whose moves are short runs of sweeps."""

import math
from typing import NamedTuple

import numpy as np

from lotline.model.tolerances import LOT_NOISE, SHARE_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.annealing import Annealer, Heat
from lotline.solving.weekly.bound import Guide
from lotline.solving.weekly.costs import measure, shifts_for
from lotline.solving.weekly.master import priced_costs
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem
from lotline.solving.weekly.quantities import Quantities

FIRST_RUN_SWEEPS = 300


class Solution(NamedTuple):
    cost: float
    lots: Floats
    fluid_cost: float  # with the same setups, were quantities not whole
    opened: Flags  # [shift]


def solution_of(problem: Problem, lots: Floats) -> Solution | None:
    """None where the lots break a limit."""
    sources, (costs, load) = problem.sources, measure(problem, lots)
    allowed = ((lots == 0) | (lots >= sources.least)) & (sources.pinned <= lots) & (lots <= sources.most)
    if not allowed.all() or (problem.by_product(lots).cumsum(axis=1) > problem.stocks.ceiling).any():
        return None
    scarce = np.unique(sources.resource)  # here rounding is a share of what is there, however little that is
    if (opened := problem.shifts.covering(load - problem.capacity)) is None or (
        load[scarce] > problem.capacity[scarce] * (1 + SHARE_NOISE) + 1e-12
    ).any():
        return None
    cost = float(costs.sum()) + problem.shifts.cost(opened)
    return Solution(cost, lots, cost, opened)


def regrets(problem: Problem, guide: Guide, lots: Floats) -> Floats:
    """What each product costs above its ideal, with hours at the bound's prices. They make up most of the gap."""
    return np.maximum(priced_costs(problem, lots, guide.prices) - guide.values, 0)


class Search:
    def __init__(self, problem: Problem, guide: Guide, best: Solution, seed: list[int]) -> None:
        self._problem, self._guide = problem, guide
        self.best = self.current = best
        self._rng = np.random.default_rng(seed)
        self._pricer, self._quantities = Pricer(problem), Quantities(problem)
        self._annealer = Annealer(problem, guide.prices, guide.lots, self._rng)
        self._nearness = _nearness(problem)
        self._all = np.arange(problem.products, dtype=np.int64)

    def start_afresh(self, meter: Meter) -> None:
        """One long run over all products, from their own choices."""
        next_look, heat = 0.85, Heat(self._all, min(FIRST_RUN_SWEEPS, 15 * len(self._all)), 0.1)
        start, load = self._guide.lots, measure(self._problem, self._guide.lots)[1]
        for done, lots, opened in self._annealer.run(start, load, self._guide.shifts, heat, meter, 0.6 * meter.left()):
            if done >= 1 or (done >= next_look and meter.spent() < meter.left()):
                self.try_setups(lots, opened, meter)
                next_look = done + 0.05

    def wander(self, temperature: float, meter: Meter) -> None:
        """Re-plan a few products at a time. A plan that is dearer by about `temperature` may be followed up."""
        rng, weighed = self._rng, None
        while meter.left():
            if weighed is not self.current:
                weighed, regret = self.current, regrets(self._problem, self._guide, self.current.lots)
                load, odds = (
                    measure(self._problem, weighed.lots)[1],
                    (regret + regret.mean() / 2 + 1e-9).cumsum(),
                )
            products = self._neighbours(odds, size=round(7 * 4 ** rng.random()))
            heat = Heat(products, sweeps=round(10 * 4 ** rng.random()), stiffness=0.1 * 10 ** rng.random())
            *_, (_, lots, opened) = self._annealer.run(self.current.lots, load, self.current.opened, heat, meter)
            if meter.left() and (
                ((lots > 0) != (self.current.lots > 0)).any() or (opened != self.current.opened).any()
            ):
                self.try_setups(lots, opened, meter, allowance=temperature * rng.exponential())

    def try_setups(self, wanted: Floats, opened: Flags, meter: Meter, allowance: float = 0.0) -> None:
        """Move to the setups of `wanted` unless, with the best quantities for them, they cost over `allowance` more."""
        if (fluid := self._quantities.solve(wanted, opened, self.current.fluid_cost + allowance, meter)) is None:
            return
        cost, lots = fluid
        if opened.any():
            needed = shifts_for(self._problem, measure(self._problem, lots)[1])
            cost, opened = cost - self._problem.shifts.cost(opened) + self._problem.shifts.cost(needed), needed
        self.current = Solution(math.inf, _rounded_down(lots), cost, opened)
        # What rounding loses varies, so setups that are nearly as good as the best ones get their chance.
        if cost < (self.best.cost + 2 * self.best.fluid_cost) / 3 * (1 - 1e-7):
            self.try_lots(lots, meter, cost)

    def try_lots(self, fluid: Floats, meter: Meter, fluid_cost: float = math.inf) -> None:
        """Round down, which always fits, and let the products that lost by it take up the hours left over."""
        lots = _rounded_down(fluid)
        rounded = np.unique(self._problem.sources.product[(fluid - lots > LOT_NOISE).any(axis=1)])
        load = measure(self._problem, lots)[1]
        opened = shifts_for(self._problem, load)
        for share in (0.7, 0.0):
            self._pricer.improve(share * self._guide.prices, self._rng.permutation(rounded), lots, load, opened, meter)
        self._keep(lots, fluid_cost)

    def polish(self, meter: Meter) -> None:
        """Give each product its cheapest plan in what the others leave, which drops any run that lowers no cost."""
        lots = self.best.lots.copy()
        prices, load = np.zeros_like(self._guide.prices), measure(self._problem, lots)[1]
        self._pricer.improve(prices, self._rng.permutation(self._all), lots, load, self.best.opened, meter)
        self._keep(lots, self.best.fluid_cost)

    def _keep(self, lots: Floats, fluid_cost: float) -> None:
        if (solution := solution_of(self._problem, lots)) and solution.cost < self.best.cost:
            self.best = self.current = solution._replace(fluid_cost=min(fluid_cost, solution.cost))

    def _neighbours(self, odds: Floats, size: int) -> Ints:
        """A product drawn by its cumulative odds, then mostly those on one of its lines, then those on theirs."""
        sources, rng = self._problem.sources, self._rng
        first, closeness = odds.searchsorted((1 - rng.random()) * odds[-1]), rng.random(len(odds))
        closeness[first] += 3
        own = slice(sources.first[first], sources.first[first + 1])
        if len(lines := sources.line[own]):
            closeness += self._nearness[
                lines[(self.current.lots[own].any(axis=1) + 1.5 * rng.random(len(lines))).argmax()]
            ]
        return (-closeness).argsort()[:size]


def _nearness(problem: Problem) -> Floats:
    """[line, product] 1.5 for those on the line, and 0.5 for those that share another line with them."""
    sources, on_line = problem.sources, np.zeros((len(problem.capacity), problem.products))
    on_line[sources.line, sources.product] = sources.line != BOUGHT
    return on_line + 0.5 * (on_line @ on_line.T @ on_line > 0)


def _rounded_down(lots: Floats) -> Floats:
    return np.floor(np.maximum(lots, 0) + LOT_NOISE)
