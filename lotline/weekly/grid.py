"""The levels that the search considers for each product, and what stock costs at each."""

from typing import NamedTuple

import numpy as np

from lotline.kernels import kernel
from lotline.weekly.costs import AGES, last_supply, least_stock_cost
from lotline.weekly.problem import Floats, Ints, Problem, Stocks


class Grid(NamedTuple):
    first: Ints  # [product + 1]
    levels: Floats  # [point] rising within a product, from 0
    cost: Floats  # [week, age, point]


def make_grid(problem: Problem, steps: int, rng: np.random.Generator, *solutions: Floats) -> Grid:
    """Levels at which a cost bends, those of `solutions`, and `steps` evenly spaced ones from a random offset."""
    stocks = problem.stocks
    even = (np.arange(steps) + rng.random((problem.products, 1))) / steps * stocks.top[:, None]
    known = [levels_of(problem, lots) for lots in (problem.sources.pinned, *solutions)]
    wanted = [np.zeros((problem.products, 1)), stocks.need, stocks.need + stocks.safety[:, None], even, *known]
    levels = np.sort(np.clip(np.ceil(np.hstack(wanted) - 1e-6), 0, stocks.top[:, None]), axis=1)
    distinct = np.diff(levels, axis=1, prepend=-1) > 0
    first = np.r_[0, distinct.sum(axis=1).cumsum()].astype(np.int64)
    grid = Grid(first, levels[distinct], np.empty((problem.weeks, AGES, first[-1])))
    _fill(stocks, grid)
    return grid


def levels_of(problem: Problem, lots: Floats) -> Floats:
    supply = np.zeros_like(problem.stocks.need)
    np.add.at(supply, problem.sources.product, lots)
    return supply.cumsum(axis=1)


@kernel
def _fill(stocks: Stocks, grid: Grid) -> None:
    for product, week, age in np.ndindex(len(stocks.top), len(stocks.weight), AGES):
        since = last_supply(stocks, product, week, age)
        for point in range(grid.first[product], grid.first[product + 1]):
            grid.cost[week, age, point] = least_stock_cost(stocks, product, week, since, grid.levels[point])
