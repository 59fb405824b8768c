"""A proven lower bound, and what an hour on each line is worth, by column generation.

At any prices for the resources, the products' cheapest plans, less the worth of all capacity, cost no more than any
plan that fits. The master LP mixes the plans found so far, and its duals are the next prices to try.
An optional shift is worth what its hours would sell for beyond its cost, and the master may open a part of one.
"""

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.highs import new_highs, run_simplex
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem

SMOOTHING = 0.7  # weight of the best prices so far; raw duals swing widely in the first rounds
TOLERANCE = 2e-6  # of the bound


class Bound:
    def __init__(self, problem: Problem, pricer: Pricer) -> None:
        self._problem, self._pricer = problem, pricer
        self._products = np.arange(problem.products, dtype=np.int64)
        self.value = 0.0
        self.prices = np.zeros_like(problem.capacity)  # those that gave `value`
        self.lots = problem.sources.pinned.copy()  # the products' own choices at `prices`; they may not fit
        self.values = np.zeros(problem.products)  # what those cost, resources included
        self.converged = False
        self.rounds = 0
        self._smoothing = SMOOTHING
        self._master = new_highs(simplex_strategy=4)  # primal, since only columns are added
        ones, limits = np.ones(problem.products), problem.capacity.ravel()
        lower, upper = np.r_[ones, np.full(len(limits), -np.inf)], np.r_[ones, limits]
        self._master.addRows(len(lower), lower, upper, 0, [], [], np.zeros(0))
        self._duals, self._convexity = self.prices, np.full(problem.products, np.inf)
        costs = measure(problem, self.lots)[0]
        self._mixed = float(costs.sum() + problem.shifts.arrays.cost.sum())  # the master's cost
        self._add_columns(self.lots, costs)
        self._add_shifts()

    @property
    def prices_settled(self) -> bool:
        """Whether the prices are near enough to the best ones to be shown as what an hour is worth."""
        return self._mixed <= 1.01 * self.value + 1e-6

    @property
    def shifts(self) -> Flags:
        """Those that pay at `prices`."""
        return self._problem.shifts.gains(self.prices) > 1e-3 * self._problem.shifts.arrays.cost

    def step(self, meter: Meter) -> None:
        """One round of pricing, and of the master."""
        problem = self._problem
        prices = self._smoothing * self.prices + (1 - self._smoothing) * self._duals
        lots, values = np.empty_like(self.lots), np.empty(problem.products)
        self._pricer.price(prices, self._products, lots, values, meter)
        value = float(
            values.sum() - (prices * problem.capacity).sum() - np.maximum(problem.shifts.gains(prices), 0).sum()
        )
        if value > self.value or not self.rounds:
            self.value, self.prices, self.lots, self.values = max(value, 0.0), prices, lots, values
        self.rounds += 1
        if self._add_columns(lots, values, prices):
            self._solve_master(meter)
        elif self._smoothing:
            self._smoothing = self._smoothing / 2 if self._smoothing > 0.2 else 0.0
        else:
            self.converged = True
        self.converged |= self._mixed - self.value <= TOLERANCE * self.value

    def _solve_master(self, meter: Meter) -> None:
        if not run_simplex(self._master, meter):
            self.converged = True  # the bound so far holds whatever the master does
            return
        duals, products = np.array(self._master.getSolution().row_dual), self._problem.products
        self._convexity, self._duals = duals[:products], np.maximum(-duals[products:], 0).reshape(self.prices.shape)
        self._mixed = self._master.getObjectiveValue()

    def _add_shifts(self) -> None:
        line, week, hours, cost = self._problem.shifts.arrays
        if count := len(cost):
            rows, adds = self._problem.products + line[:, None] * self._problem.weeks + week, hours > 0
            starts = adds.sum(axis=1).cumsum() - adds.sum(axis=1)
            self._master.addCols(
                count, cost, np.zeros(count), np.ones(count), adds.sum(), starts, rows[adds], -hours[adds]
            )

    def _add_columns(self, lots: Floats, values: Floats, prices: Floats | None = None) -> int:
        """Add the plans that would lower the master's cost. `values` include the resources' worth at `prices`."""
        count = self._problem.products
        product, cell, amount = _usage(self._problem, lots)
        costs = values if prices is None else values - np.bincount(product, amount * prices.ravel()[cell], count)
        reduced = costs + np.bincount(product, amount * self._duals.ravel()[cell], count) - self._convexity
        chosen = reduced < -1e-7 * (1 + np.abs(costs))
        keep, new = chosen[product], self._products[chosen]
        column = np.r_[new, product[keep]]
        order = np.argsort(column, kind="stable")
        rows, entries = np.r_[new, count + cell[keep]][order], np.r_[np.ones(len(new)), amount[keep]][order]
        starts = np.searchsorted(column[order], new)
        zeros, unbounded = np.zeros(len(new)), np.full(len(new), np.inf)
        self._master.addCols(len(new), costs[chosen], zeros, unbounded, len(rows), starts, rows, entries)
        return len(new)


def _usage(problem: Problem, lots: Floats) -> tuple[Ints, Ints, Floats]:
    """Product, flat index into the capacity, and amount, for each use of a resource."""
    stocks, sources, weeks = problem.stocks, problem.sources, problem.weeks
    source, week = np.nonzero((lots > 0) & (sources.line != BOUGHT)[:, None])
    hours = sources.setup_hours[source] + sources.lot_hours[source] * lots[source, week]
    parts = [(sources.product[source], sources.line[source] * weeks + week, hours)]
    if len(sources.use):
        use, week = np.nonzero(used := problem.used(lots))
        parts.append((problem.users[use], sources.resource[use] * weeks + week, used[use, week]))
    if stocks.space.any():
        space = stocks.space[:, None] * np.maximum(problem.by_product(lots).cumsum(axis=1) - stocks.need, 0)
        stored, week = np.nonzero(space)
        parts.append((stored, problem.capacity.size - weeks + week, space[stored, week]))
    product, cell, amount = map(np.concatenate, zip(*parts, strict=True))
    return product, cell, amount
