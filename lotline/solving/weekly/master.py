"""The master LP of column generation: the cheapest mix of the plans found so far that fits."""

import numpy as np

from lotline.linear import new_highs
from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.highs import run_simplex
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem

PRIMAL, DUAL = 4, 1  # HiGHS's simplex strategies


class Master:
    """It mixes the plans of `products` within the `limited` resources. The others are paid for at `prices`.

    An optional shift may be opened in part.
    """

    def __init__(self, problem: Problem, products: Ints, limited: Flags, prices: Floats) -> None:
        self._problem, self._highs = problem, new_highs()
        self._limited, self._fixed = np.repeat(limited, problem.weeks), np.where(limited[:, None], 0.0, prices)
        self._product_row = np.zeros(problem.products, np.int64)
        self._product_row[products], self._products = np.arange(len(products)), products
        self._cell_row = len(products) - 1 + self._limited.cumsum()
        ones, limits = np.ones(len(products)), problem.capacity.ravel()[self._limited]
        lower, upper = np.r_[ones, np.full(len(limits), -np.inf)], np.r_[ones, limits]
        self._highs.addRows(len(lower), lower, upper, 0, [], [], np.zeros(0))
        self.prices, self.cost = prices, np.inf
        self._worth = np.full(problem.products, np.inf)  # a plan must cost less at `prices` to be of use
        self._others = self._add_shifts(limited)  # columns before the plans
        self._trades = np.zeros(0, np.int64)  # the columns of `confine_prices`
        self._lowest = np.zeros(0)
        self._seen: set[tuple[int, float, float]] = set()
        self._stages = np.arange(np.diff(problem.sources.first).max())
        self._owner, self._allowed = np.zeros(0, np.int64), np.zeros(0, dtype=bool)  # [plan]
        self._setups = np.zeros((0, len(self._stages), problem.weeks), dtype=bool)  # [plan, source of its own, week]

    def confine_prices(self, lowest: Floats, highest: Floats) -> None:
        """Sell overload and buy idle capacity at these prices, which then bound the duals.

        So whatever plans there are can be mixed. The first call comes before any plan.
        """
        rows, self._lowest = self._cell_row[self._limited], lowest.ravel()[self._limited]
        costs = np.r_[highest.ravel()[self._limited], -self._lowest]
        if len(self._trades):
            self._highs.changeColsCost(len(costs), self._trades, costs)
            return
        self._trades = self._others + np.arange(len(costs))
        self._add_columns(costs, np.inf, np.arange(len(costs)), np.tile(rows, 2), np.repeat([-1.0, 1.0], len(rows)))
        self._others += len(costs)

    def add(self, products: Ints, lots: Floats, values: Floats, prices: Floats, all_new: bool = False) -> int:
        """Add those plans of `products` that would lower the cost. `values` include the resources at `prices`."""
        problem, count = self._problem, self._problem.products
        product, cell, amount = _usage(problem, lots)
        costs = values - np.bincount(product, amount * (prices - self._fixed).ravel()[cell], count)
        rent = np.bincount(product, amount * (self.prices - self._fixed).ravel()[cell], count)
        useful = products if all_new else products[(costs + rent - self._worth < -1e-7 * (1 + np.abs(costs)))[products]]
        marks = np.bincount(product, amount * np.sqrt(2.0 + cell), count)
        keys = set(zip(useful.tolist(), costs[useful].round(6).tolist(), marks[useful].tolist(), strict=True))
        new = np.array(sorted(key[0] for key in keys - self._seen), dtype=np.int64)
        if len(new):
            self._seen |= keys
            chosen = np.zeros(count, dtype=bool)
            chosen[new] = True
            keep = chosen[product] & self._limited[cell]
            column = np.concatenate([new, product[keep]])
            order = column.argsort(kind="stable")
            rows = np.concatenate([self._product_row[new], self._cell_row[cell[keep]]])[order]
            entries = np.concatenate([np.ones(len(new)), amount[keep]])[order]
            self._add_columns(costs[new], np.inf, column[order].searchsorted(new), rows, entries)
            self._note(new, lots)
        return len(new)

    def solve(self, meter: Meter, strategy: int = PRIMAL) -> bool:
        """Primal suits new plans, and dual a change in those that are allowed."""
        self._highs.setOptionValue("simplex_strategy", strategy)
        if not run_simplex(self._highs, meter):
            return False
        duals = np.array(self._highs.getSolution().row_dual)
        self._worth[self._products], self.prices = duals[: len(self._products)], self._fixed.copy()
        self.prices.ravel()[self._limited] = np.maximum(-duals[self._cell_row[self._limited]], 0)
        self.cost = self._highs.getObjectiveValue()
        return True

    def mix_cost(self) -> float:
        """What the mix costs with no trade in capacity; infinite where it does not fit."""
        if not len(self._trades):
            return self.cost
        sold, bought = np.split(np.array(self._highs.getSolution().col_value)[self._trades], 2)
        return np.inf if sold.max() > HOUR_NOISE else self.cost + float(bought @ self._lowest)

    def allow(self, source: Ints, week: Ints, used: Flags) -> None:
        """Only the plans that use, or do not use, each of these sources in its week."""
        sources = self._problem.sources
        product = sources.product[source]
        differ = self._setups[:, source - sources.first[product], week] != used
        allowed = ~(differ & (self._owner[:, None] == product)).any(axis=1)
        changed, self._allowed = np.flatnonzero(allowed != self._allowed), allowed
        upper = np.where(allowed[changed], np.inf, 0.0)
        self._highs.changeColsBounds(len(changed), self._others + changed, np.zeros(len(changed)), upper)

    def setups(self) -> Floats:
        """[source, week] the share of the mix that has each setup."""
        sources, shares = self._problem.sources, np.array(self._highs.getSolution().col_value)[self._others :]
        mixed = np.flatnonzero(shares > 1e-9)
        totals = np.zeros((len(sources.line) + len(self._stages), self._problem.weeks))
        rows = sources.first[self._owner[mixed], None] + self._stages
        np.add.at(totals, rows, shares[mixed, None, None] * self._setups[mixed])
        return totals[: len(sources.line)]

    def _note(self, new: Ints, lots: Floats) -> None:
        first = self._problem.sources.first
        rows = first[new, None] + self._stages
        setups = lots.take(rows, axis=0, mode="clip") > 0
        self._setups = np.concatenate([self._setups, setups & (rows < first[new + 1, None])[:, :, None]])
        self._owner = np.concatenate([self._owner, new])
        self._allowed = np.concatenate([self._allowed, np.ones(len(new), dtype=bool)])

    def _add_shifts(self, limited: Flags) -> int:
        if self._problem.shifts.linked:
            return self._add_linked_shifts()
        shifts = self._problem.shifts.arrays
        ours = limited[shifts.line]
        line, week, hours, cost = shifts.line[ours], shifts.week[ours], shifts.hours[ours], shifts.cost[ours]
        rows, adds = self._cell_row[line[:, None] * self._problem.weeks + week], hours > 0
        self._add_columns(cost, 1.0, adds.sum(axis=1).cumsum() - adds.sum(axis=1), rows[adds], -hours[adds])
        return len(cost)

    def _add_linked_shifts(self) -> int:
        """With the rows for their crews and tools. Every resource must be limited."""
        capacity = self._problem.capacity
        model = self._problem.shifts.model.alone(capacity)
        own = slice(capacity.size, None)
        self._highs.addRows(
            len(model.row_lower[own]), model.row_lower[own], model.row_upper[own], 0, [], [], np.zeros(0)
        )
        rows, columns, factors = model.matrix()
        order = columns.argsort(kind="stable")
        starts = columns[order].searchsorted(np.arange(len(model.cost)))
        self._add_columns(model.cost, model.upper, starts, len(self._products) + rows[order], factors[order])
        return len(model.cost)

    def _add_columns(self, costs: Floats, most: float | Floats, starts: Ints, rows: Ints, entries: Floats) -> None:
        if count := len(costs):
            self._highs.addCols(count, costs, np.zeros(count), np.full(count, most), len(rows), starts, rows, entries)


def priced_costs(problem: Problem, lots: Floats, prices: Floats) -> Floats:
    """Each product's cost, with all that it uses paid for."""
    product, cell, amount = _usage(problem, lots)
    return measure(problem, lots)[0] + np.bincount(product, amount * prices.ravel()[cell], problem.products)


def _usage(problem: Problem, lots: Floats) -> tuple[Ints, Ints, Floats]:
    """Product, flat index into the capacity, and amount, for each use of a resource."""
    stocks, sources, weeks = problem.stocks, problem.sources, problem.weeks
    source, week = np.nonzero((lots > 0) & (sources.line != BOUGHT)[:, None])
    hours = sources.setup_hours[source] + sources.lot_hours[source] * lots[source, week]
    parts = [(sources.product[source], sources.line[source] * weeks + week, hours)]
    for rows, amounts in zip(sources.staff[source].T, sources.staff_amount[source].T, strict=True):
        needed = amounts > 0
        parts.append((sources.product[source][needed], (rows * weeks + week)[needed], (amounts * hours)[needed]))
    if len(sources.use):
        use, week = np.nonzero(used := problem.used(lots))
        parts.append((problem.users[use], sources.resource[use] * weeks + week, used[use, week]))
    if stocks.space.any():
        space = stocks.space[:, None] * problem.on_hand(lots)
        stored, week = np.nonzero(space)
        parts.append((stored, problem.capacity.size - weeks + week, space[stored, week]))
    product, cell, amount = map(np.concatenate, zip(*parts, strict=True))
    if sources.staff.size:  # a product may need one crew on two lines, and an LP takes each entry once
        pairs, place = np.unique(product * problem.capacity.size + cell, return_inverse=True)
        return pairs // problem.capacity.size, pairs % problem.capacity.size, np.bincount(place, amount).astype(float)
    return product, cell, amount
