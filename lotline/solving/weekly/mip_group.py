"""One line group's MIP: solved whole where it is small, and otherwise piece by piece (fix and optimise).

A *piece* is the same MIP for the products of neighbouring lines, within what the other products leave. Its
quantities are free in all weeks, and its setups in a few.
"""

from typing import NamedTuple

import numpy as np

from lotline.linear import Flags, Floats, Ints
from lotline.model.tolerances import MONEY_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure, shifts_for
from lotline.solving.weekly.group_solver import CLOSED_GAP, GroupSolver
from lotline.solving.weekly.model import exact_model, textbook_model
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import BOUGHT, Problem
from lotline.solving.weekly.search import regrets, solution_of
from lotline.solving.weekly.textbook import Answer, Decisions, solve_model

SMALL = 250  # setups up to which the whole MIP comes first
PIECE_SIZE = 144  # product-weeks
LEAST_PRODUCTS = 6  # in a piece, however long the horizon
OPEN_WEEKS = 4  # in which a piece's setups are free, at first
NODES = 50  # for a piece, at first
REACH = 2  # weeks, of a piece's inventory cuts


class Piece(NamedTuple):
    problem: Problem
    products: Ints
    sources: Flags  # [source of the group] those of its products
    resources: Flags  # [resource] whose spare hours are its own while it is being solved
    start: Decisions
    free: Decisions  # which of those decisions may change
    nodes: int | None  # None for the whole MIP


class GroupMip:
    """Pieces are taken and given back by one thread at a time, and solved side by side."""

    def __init__(self, first: GroupSolver, start: Floats | None, seed: list[int]) -> None:
        """`first` has a bound and a first plan. `start` takes that plan's place if it fits and is cheaper."""
        self.problem, self.bound, self.best = first.problem, first.bound, first.best
        self._proven, self._optimal = first.lower_bound, False
        self._rng = np.random.default_rng(seed)
        self._whole_is_due = first.size <= SMALL
        self._misses = 0  # pieces that found nothing
        self.turns = 0
        self._taken = np.zeros(self.problem.products, dtype=bool)
        self._held = np.zeros(len(self.problem.capacity), dtype=bool)
        if start is not None:
            self._keep(start)

    @property
    def lower_bound(self) -> float:
        return min(self.best.cost, self._proven)

    @property
    def claim(self) -> float:
        """On the next turn: what could still be saved, for each turn so far. 0 where there is nothing to take."""
        if self._optimal or self._taken.all():
            return 0.0
        gap = self.best.cost - self.lower_bound
        if self._whole_is_due:
            return 0.0 if self._taken.any() else gap + MONEY_NOISE
        return gap / (1 + self.turns) if gap > CLOSED_GAP * self.best.cost + MONEY_NOISE else 0.0

    def take(self) -> Piece:
        """The next piece. Pieces grow as they stop finding anything, until one is the whole MIP."""
        problem, sources, best = self.problem, self.problem.sources, self.best
        products = np.arange(problem.products) if self._whole_is_due else self._neighbours()
        own = np.isin(sources.product, products)
        part = problem.of(products)
        resources = _resources_of(part) & ~self._held
        # What the piece uses now, and the spare hours that no other piece may be filling.
        open_hours = problem.shifts.capacity(problem.capacity, best.opened)
        spare = np.maximum(open_hours - measure(problem, best.lots)[1], 0)
        room = measure(part, best.lots[own])[1] + spare * resources[:, None]
        if not self._whole_is_due:
            part = part._replace(capacity=room - (open_hours - problem.capacity))
        weeks = np.ones(problem.weeks, dtype=bool) if self._whole_is_due else self._open_weeks()
        shifts = problem.shifts.arrays
        free = Decisions(np.tile(weeks, (own.sum(), 1)), resources[shifts.line] & weeks[shifts.week[:, 0]])
        nodes = None if self._whole_is_due else NODES * (1 + self._growth)
        self._whole_is_due = False
        self._taken[products] = True
        self._held |= resources
        self.turns += 1
        return Piece(part, products, own, resources, Decisions(best.lots[own] > 0, best.opened), free, nodes)

    def give_back(self, piece: Piece, answer: Answer) -> None:
        """Keep the piece's new lots if the group's plan still fits with them, and is cheaper."""
        self._taken[piece.products] = False
        self._held &= ~piece.resources
        lots, before = self.best.lots.copy(), self.best.cost
        lots[piece.sources] = answer.lots
        self._keep(lots)
        if piece.nodes is None:
            self._proven = max(self._proven, answer.bound)
            self._optimal = answer.optimal and self.best.cost <= answer.bound * (1 + CLOSED_GAP) + MONEY_NOISE
            self._optimal |= answer.optimal and piece.free.setups.size <= SMALL
            self._misses = 0
        elif self.best.cost > before * (1 - CLOSED_GAP / 10):
            self._misses += 1
            self._whole_is_due = OPEN_WEEKS + self._growth > max(self.problem.weeks, 2 * OPEN_WEEKS)

    @property
    def _growth(self) -> int:
        return self._misses // (2 + self.problem.stocks.need.size // 30)

    def _keep(self, lots: Floats) -> None:
        solution = solution_of(self.problem, lots)
        if solution and solution.cost < self.best.cost:
            self.best = solution

    def _open_weeks(self) -> Flags:
        count = min(self.problem.weeks, OPEN_WEEKS + self._growth)
        first = np.clip(self._rng.integers(-1, self.problem.weeks - count + 2), 0, self.problem.weeks - count)
        weeks = np.arange(self.problem.weeks)
        return np.logical_and(first <= weeks, weeks < first + count)

    def _neighbours(self) -> Ints:
        """A product that is dearer than it need be, and those that it competes with for a line."""
        problem, sources, rng = self.problem, self.problem.sources, self._rng
        regret = regrets(problem, self.bound.guide, self.best.lots)
        odds = (regret + regret.mean() / 2 + 1e-9) * ~self._taken
        first = rng.choice(problem.products, p=odds / odds.sum())
        made = sources.line != BOUGHT
        in_use = np.count_nonzero(self.best.lots, axis=1) > 0
        # A line's pull on a product is greater where the product is made on it than where it only could be.
        pull = np.zeros((problem.products, len(problem.capacity)))
        pull[sources.product[made], sources.line[made]] = 1 + in_use[made]
        line = np.argmax(pull[first] * rng.random(pull.shape[1]))
        shared = pull[:, line] @ pull * rng.random(pull.shape[1])
        closeness = pull[:, line] + pull @ shared / (1 + shared.max()) + rng.random(problem.products)
        closeness[first] = np.inf
        nearest = np.argsort(-closeness)
        return np.sort(nearest[~self._taken[nearest]][: max(LEAST_PRODUCTS, PIECE_SIZE // problem.weeks)])


def solve_piece(piece: Piece, meter: Meter) -> Answer:
    """A piece's lots are fractional and then rounded, since whole ones would take SCIP many times as long."""
    if piece.nodes is None:
        answer = solve_model(exact_model(piece.problem), meter.budget, start=piece.start)
    else:
        model = textbook_model(piece.problem)
        model.add_inventory_cuts(REACH)
        model.whole[model.lots] = False
        for columns, now, free in zip((model.setups, model.shifts), piece.start, piece.free, strict=True):
            model.lower[columns[~free]] = model.upper[columns[~free]] = now[~free]
        answer = solve_model(model, meter.budget, piece.start, piece.nodes)
    meter.charge(answer.work)
    _use_hours_left(piece.problem, answer.lots, meter)
    return answer


def _use_hours_left(problem: Problem, lots: Floats, meter: Meter) -> None:
    """Rounding down leaves small shortages and spare hours. Each product in turn takes up what it can of those."""
    load = measure(problem, lots)[1]
    products = np.arange(problem.products, dtype=np.int64)
    Pricer(problem).improve(np.zeros_like(load), products, lots, load, shifts_for(problem, load), meter)


def _resources_of(problem: Problem) -> Flags:
    """The lines, crews, tools and components that its products could use, and the store."""
    sources = problem.sources
    used = np.zeros(len(problem.capacity), dtype=bool)
    used[sources.line[sources.line != BOUGHT]] = True
    used[sources.staff[sources.staff_amount > 0]] = True
    used[sources.resource] = True
    used[-1] = True
    return used
