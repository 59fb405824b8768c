"""The best plan and bound of one line group, and the steps that improve them."""

import numpy as np

from lotline.budget import Meter
from lotline.weekly.bound import Bound
from lotline.weekly.costs import measure
from lotline.weekly.curves import stock_curves
from lotline.weekly.exact import solve_exactly
from lotline.weekly.pricing import Pricer
from lotline.weekly.problem import Floats, Problem
from lotline.weekly.search import Search, Solution

CLOSED_GAP = 1e-4  # of the cost
SMALL = 130  # setups up to which the whole MIP is tried


class GroupSolver:
    """Each *lane* is one thread's search. Lanes see each other's plans only after `collect`."""

    def __init__(self, problem: Problem, start: Floats | None, seed: list[int]) -> None:
        self.problem, self._start, self._seed = problem, start, seed
        self.size = int((problem.sources.most > 0).sum()) + 1
        self._curves = stock_curves(problem)
        self._pricer = Pricer(problem, self._curves)
        self.bound = Bound(problem, self._pricer)
        self._exact_bound, self._exact_nodes = 0.0, 100
        self._searches: dict[int, Search] = {}
        self._keep(problem.sources.pinned.copy())
        self.effort = 0.0  # seconds since the plan last improved, and a share of those before

    @property
    def lower_bound(self) -> float:
        return min(self.best.cost, max(self.bound.value, self._exact_bound))

    @property
    def gap(self) -> float:
        """What could still be saved; 0 where that is not worth looking for."""
        gap = self.best.cost - self.lower_bound
        return gap if gap > CLOSED_GAP * self.best.cost + 1e-6 else 0.0

    def find_bound(self, meter: Meter) -> None:
        """Also makes a first plan, product by product, so that there is one however little time is left."""
        while not self.bound.converged and (meter.left() or not self.bound.rounds):
            self.bound.step(meter)
        lots = self.best.lots.copy()
        dearest_first = np.argsort(self.bound.values - measure(self.problem, lots)[0])
        self._pricer.improve(self.bound.prices, dearest_first, lots, measure(self.problem, lots)[1], meter)
        self._keep(lots)

    def first_run(self, lane: int, meter: Meter) -> None:
        search = self._search(lane)
        if self._start is not None:
            search.try_setups(
                np.maximum(self._start * (self.problem.sources.most > 0), self.problem.sources.pinned), meter
            )
            search.polish(meter)
        if meter.left():
            search.start_afresh(meter)
        search.polish(meter)

    def improve(self, lane: int, meter: Meter) -> None:
        search = self._search(lane)
        if lane == 0 and self.size <= SMALL:
            everything = np.ones(search.best.lots.shape, dtype=bool)
            outcome = solve_exactly(self.problem, search.best.lots, everything, self._exact_nodes, meter)
            self._exact_bound, self._exact_nodes = max(self._exact_bound, outcome.bound), 3 * self._exact_nodes
            if outcome.lots is not None:
                search.try_lots(outcome.lots, meter)
            return
        while meter.left() and self.size > SMALL:
            search.rework_part(meter)

    def polish(self, meter: Meter) -> None:
        if self._searches:
            self._search(0).polish(meter)

    def collect(self) -> None:
        """Between rounds: take the best plan that any search has."""
        best = min([self.best, *(self._searches[lane].best for lane in sorted(self._searches))], key=lambda s: s.cost)
        if best.cost < self.best.cost - 0.01 * self.gap:
            self.effort *= 0.8
        self.best = best

    def _search(self, lane: int) -> Search:
        if lane not in self._searches:
            self._searches[lane] = Search(self.problem, self._curves, self.bound, self.best, [*self._seed, lane])
        self._searches[lane].best = self.best
        return self._searches[lane]

    def _keep(self, lots: Floats) -> None:
        cost = float(measure(self.problem, lots)[0].sum())
        self.best = Solution(cost, lots, cost)
