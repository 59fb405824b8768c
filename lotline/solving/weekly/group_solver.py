"""The best plan and bound of one line group, and the steps that improve them."""

from copy import copy

import numpy as np

from lotline.model.tolerances import MONEY_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.bound import LONG, Bound
from lotline.solving.weekly.costs import measure, settle, shifts_for
from lotline.solving.weekly.exact import solve_exactly
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import Floats, Ints, Problem
from lotline.solving.weekly.regions import draw_regions, has_regions, search_region
from lotline.solving.weekly.search import Search, Solution, regrets
from lotline.solving.weekly.starved import following, has_scarce_components, tighten, wastes_parts_of_lots
from lotline.solving.weekly.tree import Tree, hot_lines
from lotline.solving.weekly.trimming import trimmed

CLOSED_GAP = 1e-4  # of the cost
ROOT_SECONDS = 1e-5  # for each setup squared: about what a MIP takes before it can branch
TRIAL_SHARE = 0.4  # of the time for the whole MIP, after which it goes on only if it is nearly done
NEARLY_DONE = 0.25  # of the gap that it began with
DOUBTFUL = 2e-3  # of the bound
ESTIMATE_SHARE = 0.7  # of the time for the bound, at most; a hurried plan gains most from good estimates
STARVED_SHARE = 0.25  # of the time for the bound, where components are scarce or large lots expire


class GroupSolver:
    """Each *lane* is one thread's search. Lanes see each other's plans only after `collect`."""

    def __init__(self, problem: Problem, start: Floats | None, seed: list[int]) -> None:
        self.problem, self._start, self._seed = problem, start, seed
        self.size = int((problem.sources.most > 0).sum()) + 1  # setups to decide
        self._pricer = Pricer(problem)
        self.bound = Bound(problem, self._pricer)
        self._needs_mips = has_scarce_components(problem) or wastes_parts_of_lots(problem)
        self._tightened: Bound | None = None
        self._searched = problem  # or a part of it: see `following`
        self._exact_bound, self._optimal = 0.0, False
        self._searches: dict[int, Search] = {}
        self._busy: set[int] = set()
        self._rng, self._turn = np.random.default_rng(seed), 0
        self._regions: list[Ints] = []  # of this round's lanes, in a large group
        self._joined = problem.sources.pinned  # the current lots, with each region as its lane has left it
        self.trees: list[Tree] = []
        self.best = self._current = self._solution(problem.sources.pinned.copy())

    @property
    def lower_bound(self) -> float:
        return min(self.best.cost, max(self.bound.value + sum(tree.gain for tree in self.trees), self._exact_bound))

    @property
    def gap(self) -> float:
        """What could still be saved; 0 where that is not worth looking for."""
        gap = self.best.cost - self.lower_bound
        return gap if gap > CLOSED_GAP * self.best.cost + MONEY_NOISE and not self._optimal else 0.0

    @property
    def room(self) -> float:
        """The gap without the trees, which says more about how much there is for the search to find."""
        return self.gap and self.best.cost - max(self.bound.value, self._exact_bound)

    def find_bound(self, meter: Meter) -> None:
        """Also makes a first plan, so that there is a sensible one however little time is left."""
        pricer = self._pricer
        kept_back = STARVED_SHARE * meter.left() * self._needs_mips
        nearly_fitting = self.bound.begin(meter, ESTIMATE_SHARE * meter.left())
        while not self.bound.converged and meter.left() > kept_back:
            self.bound.step(meter)
        if self._needs_mips and (starved := tighten(self.problem, self.bound, meter)):
            self._searched = following(self.problem, self.bound.lots, starved)
            pricer = Pricer(self._searched)
        least = self._solution(self._searched.sources.pinned.copy())
        opened = self.problem.shifts.manning.extended(least.opened, self.bound.shifts)
        lots = trimmed(self._searched, self.bound.lots if nearly_fitting is None else nearly_fitting, opened)
        regret = regrets(self.problem, self.bound.guide, lots)
        order = np.argsort(-regret)[: np.count_nonzero(regret > MONEY_NOISE)]
        pricer.improve(self.bound.prices, order, lots, measure(self.problem, lots)[1], opened, meter)
        self.best = self._current = min(self._solution(lots), least, key=lambda plan: plan.cost)

    def first_run(self, lane: int, meter: Meter) -> None:
        if not meter.left():
            return
        search, sources = self._search(lane), self._searched.sources
        if self._start is not None:
            lots = np.maximum(self._start * (sources.most > 0), sources.pinned)
            search.try_setups(lots, shifts_for(self.problem, measure(self.problem, lots)[1]), meter)
            search.polish(meter)
        if meter.left():
            search.start_afresh(meter)
            search.polish(meter)

    def prove(self, meter: Meter) -> None:
        """Solve the whole MIP. It is tried only once, so what it has not finished is lost."""
        trial, first_gap = TRIAL_SHARE * meter.left(), self.gap
        if trial < ROOT_SECONDS * self.size**2:
            return

        def give_up(gap: float) -> bool:
            return meter.spent() >= trial and gap > NEARLY_DONE * first_gap

        outcome = solve_exactly(self.problem, self.best.lots, self.best.opened, meter, give_up=give_up)
        self._exact_bound, self._optimal = outcome.bound, outcome.optimal
        if outcome.lots is not None:
            if self._searched is not self.problem and settle(self.problem, outcome.lots)[0] < self.best.cost:
                self._searched, self._searches = self.problem, {}
            self._search(0).try_lots(outcome.lots, meter)

    @property
    def in_doubt(self) -> bool:
        """Whether the products' own choices cost much more than their floors, as where some are short for weeks."""
        if self._needs_mips or self.problem.weeks >= LONG or not self.bound.converged:
            return False
        return bool(regrets(self.problem, self.bound.guide, self.bound.lots).sum() > DOUBTFUL * self.bound.value)

    def settle_doubts(self, meter: Meter) -> None:
        """Solve those products exactly. Searches may run meanwhile: they see the new bound after `collect`."""
        bound = copy(self.bound)
        bound.lots, bound.values = bound.lots.copy(), bound.values.copy()
        tighten(self.problem, bound, meter)
        self._tightened = bound

    def plant_trees(self, least_stake: float = 0.0) -> None:
        if self.problem.shifts.linked:  # a tree takes its line's shifts to be that line's own affair
            return
        if self.bound.converged and self.bound.prices_settled and self.bound.value > 0:
            lines = hot_lines(self.problem, regrets(self.problem, self.bound.guide, self.best.lots), self.best.lots)
            self.trees = [Tree(self.problem, self.bound, line, stake) for line, stake in lines if stake >= least_stake]

    def divide(self, lanes: int) -> None:
        """Before a round of `improve`."""
        self._regions, lots = [], self._current.lots
        if has_regions(self._searched):
            regret = regrets(self.problem, self.bound.guide, lots)
            self._regions, self._joined = draw_regions(self._searched, lots, regret, lanes, self._rng), lots.copy()
            self._turn += 1

    def improve(self, lane: int, heat: float, meter: Meter) -> None:
        """At `heat` 1 the search accepts a rise in cost of about a troubled product's regret."""
        guide = self.bound.guide
        regret = regrets(self.problem, guide, self.best.lots)
        temperature = heat * float(regret @ regret) / (regret.sum() + 1e-9)
        if not self._regions:
            self._search(lane).wander(temperature, meter)
        elif lane < len(self._regions):
            region, seed, lots = self._regions[lane], [*self._seed, lane, self._turn], self._current.lots
            search_region(self._searched, guide, region, temperature, seed, lots, self._joined, meter)

    def join(self, meter: Meter) -> None:
        """After that round, find the whole group's quantities for its regions' setups."""
        if self._regions:
            self._search(0).try_setups(self._joined, self._current.opened, meter, allowance=np.inf)

    def polish(self, meter: Meter) -> None:
        if self._searches:
            self._search(0).polish(meter)
        if self._searched is not self.problem:  # a setup that it had to keep may have come to nothing
            self.collect()
            lots, everyone = self.best.lots.copy(), np.arange(self.problem.products, dtype=np.int64)
            load = measure(self.problem, lots)[1]
            self._pricer.improve(0 * self.bound.prices, everyone, lots, load, self.best.opened, meter)
            self.best = self._solution(lots)

    def collect(self, heat: float = 0.0) -> None:
        """Between rounds. The search goes on from the best lane's plan or, once it has cooled, from the best one."""
        searches = [self._searches[lane] for lane in sorted(self._busy)]
        self._busy.clear()
        self.bound = self._tightened or self.bound
        self.best = min([self.best, *(search.best for search in searches)], key=lambda plan: plan.cost)
        latest = min([search.current for search in searches] or [self._current], key=lambda plan: plan.fluid_cost)
        self._current = (
            latest if heat and latest.fluid_cost - self.best.fluid_cost < 2 * heat * self.room else self.best
        )

    def _search(self, lane: int) -> Search:
        if lane not in self._searches:
            self._searches[lane] = Search(self._searched, self.bound.guide, self.best, [*self._seed, lane])
        self._busy.add(lane)
        search = self._searches[lane]
        search.best, search.current = self.best, self._current
        return search

    def _solution(self, lots: Floats) -> Solution:
        cost, opened = settle(self.problem, lots)
        return Solution(cost, lots, cost, opened)
