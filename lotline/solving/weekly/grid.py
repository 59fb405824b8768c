"""The levels that the search considers for each product and week, and what stock costs at each."""

from typing import NamedTuple

import numpy as np

from lotline.solving.kernels import kernel
from lotline.solving.weekly.costs import AGES, last_supply, least_stock_cost
from lotline.solving.weekly.pieces import NEVER
from lotline.solving.weekly.problem import Floats, Ints, Problem, Stocks

STEPS = 24  # evenly spaced levels; more measured no better, since an LP sets the quantities afterwards


class Grid(NamedTuple):
    first: Ints  # [product + 1]
    levels: Floats  # [point] rising within a product, from 0
    window: Ints  # [product, week, 2] the range of its levels that a product may pass through in that week
    cost: Floats  # [week, age, point], filled within the windows only


def make_grid(problem: Problem, rng: np.random.Generator, products: Ints, *solutions: Floats) -> Grid:
    """For `products`: levels at which a cost bends, those of `solutions`, and evenly spaced ones at a random offset."""
    stocks = problem.stocks
    need, top = stocks.need[products], stocks.top[products, None]
    safe = need + stocks.safety[products, None]
    known = [_levels_of(problem, lots)[products] for lots in solutions]
    even = (np.arange(STEPS) + rng.random(top.shape)) / STEPS * top
    scarce = stocks.ceiling[products] < top
    limits = [stocks.ceiling[products] * scarce] if scarce.any() else []
    levels = np.sort(np.clip(np.ceil(np.hstack([0 * top, need, safe, even, *known, *limits]) - 1e-6), 0, top), axis=1)
    distinct = np.diff(levels, axis=1, prepend=-1) > 0
    # A week's level is seldom more than a typical run away from where these solutions have it.
    runs = np.diff(known, axis=2, prepend=0)
    reach = np.maximum(runs.sum(axis=(0, 2)) / np.maximum(1, (runs > 0).sum(axis=(0, 2))), top[:, 0] / problem.weeks)
    reach = reach[:, None] * rng.uniform(0.7, 1.5)
    lowest = np.maximum.accumulate(np.min(known, axis=0) - reach, axis=1)
    highest = np.maximum.accumulate(np.max([need, *known], axis=0) + reach, axis=1)
    edges = np.stack([np.c_[0 * top, lowest[:, :-1]], highest], axis=2)
    window, counts = np.zeros((problem.products, problem.weeks, 2), np.int64), np.zeros(problem.products + 1, np.int64)
    window[products] = ((levels[:, None, None, :] < edges[..., None] + [[0], [1]]) & distinct[:, None, None, :]).sum(
        axis=3
    )
    counts[products + 1] = distinct.sum(axis=1)
    grid = Grid(counts.cumsum(), levels[distinct], window, np.empty((problem.weeks, AGES, counts.sum())))
    _fill(stocks, grid, products)
    return grid


def _levels_of(problem: Problem, lots: Floats) -> Floats:
    running = np.vstack([np.zeros(problem.weeks), lots.cumsum(axis=0)])
    return np.diff(running[problem.sources.first], axis=0).cumsum(axis=1)


@kernel
def _fill(stocks: Stocks, grid: Grid, products: Ints) -> None:
    for product in products:
        first, window = grid.first[product], grid.window[product]
        for week, age in np.ndindex(len(stocks.weight), AGES):
            since = last_supply(stocks, product, week, age)
            for point in range(first + window[week, 0], first + window[week, 1]):
                level = grid.levels[point]
                possible = level <= stocks.ceiling[product, week]
                grid.cost[week, age, point] = (
                    least_stock_cost(stocks, product, week, since, level) if possible else NEVER
                )
