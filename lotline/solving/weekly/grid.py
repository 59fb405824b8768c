"""The levels that the search considers for each product and week, and what stock costs at each."""

from typing import Any, NamedTuple

import numpy as np

from lotline.model.tolerances import LOT_NOISE
from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly.costs import supplied
from lotline.solving.weekly.curves import Curves
from lotline.solving.weekly.pieces import INTERCEPT, NEVER, SLOPE, START
from lotline.solving.weekly.problem import Floats, Ints, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import cheaper_demand

STEPS = 24  # evenly spaced levels; more measured no better, since an LP sets the quantities afterwards
# The last supply left the product short in this week, or in an earlier one; or it cleared the backlog.
SHORT, STILL_SHORT, CLEARED = range(3)
STATES = 3


class Grid(NamedTuple):
    first: Ints  # [product] its first point
    levels: Floats  # [point] rising within a product, from 0
    window: Ints  # [product, week, 2] the range of its levels that a product may pass through in that week
    short: Floats  # [week, point] the cost of a whole week, NEVER if nobody waits; filled within the windows only
    cleared: Floats  # [week, point] the cost of what lies ahead of that week


def most_levels(problem: Problem) -> int:
    return 1 + STEPS + 7 * problem.weeks


def make_grid(
    problem: Problem, curves: Curves, products: Ints, ideal: Floats, start: Floats, seed: int
) -> tuple[Grid, float]:
    """For `products`: levels at which a cost bends, those of the two solutions, and evenly spaced ones.

    Also returns the nominal seconds of one sweep.
    """
    points, weeks = len(products) * most_levels(problem), problem.weeks
    first, window = np.empty(problem.products, np.int64), np.empty((problem.products, weeks, 2), np.int64)
    grid = Grid(first, np.empty(points), window, np.empty((weeks, points)), np.empty((weeks, points)))
    seconds = _fill(problem.stocks, problem.sources, curves, products, ideal, start, seed, np.empty((2, weeks)), grid)
    return grid, seconds


@inner_kernel
def _insert(levels: Floats, count: int, level: float, top: float) -> int:
    level, place = min(max(np.ceil(level - LOT_NOISE), 0.0), top), count
    while levels[place - 1] > level:
        place -= 1
    if levels[place - 1] == level:
        return count
    for later in range(count, place, -1):
        levels[later] = levels[later - 1]
    levels[place] = level
    return count + 1


@inner_kernel
def _choose_levels(stocks: Stocks, product: int, known: Floats, levels: Floats) -> int:
    top, offset = stocks.top[product], np.random.random()
    count: Any = np.int64(1)  # not a literal, for which `_insert` would be compiled a second time
    levels[0] = 0.0
    for step in range(STEPS):
        count = _insert(levels, count, (step + offset) / STEPS * top, top)
    for week in range(len(stocks.weight)):
        need, ceiling = stocks.need[product, week], stocks.ceiling[product, week]
        safe = need + stocks.safety[product, week]
        for level in (need, safe, known[0, week], known[1, week], ceiling * (ceiling < top)):
            count = _insert(levels, count, level, top)
        fresh = stocks.expiry[product, week].fresh
        if fresh <= top:
            count = _insert(levels, count, fresh - 1, top)
            count = _insert(levels, count, fresh, top)
    return int(count)


@inner_kernel
def _set_windows(stocks: Stocks, product: int, known: Floats, levels: Floats, window: Ints) -> None:
    """A week's level is seldom more than a typical run away from where the known solutions have it."""
    weeks, runs = len(window), 0
    for plan, week in np.ndindex(known.shape):
        runs += 1 if known[plan, week] > (known[plan, week - 1] if week else 0.0) else 0
    reach = max((known[0, -1] + known[1, -1]) / max(1, runs), stocks.top[product] / weeks)
    reach *= 0.7 + 0.8 * np.random.random()
    begin, end = 0, 1
    for week in range(weeks):
        highest = max(stocks.need[product, week], known[0, week], known[1, week]) + reach
        highest = min(highest, stocks.ceiling[product, week], stocks.expiry[product, week].fresh)
        while end < len(levels) and levels[end] < highest + 1:
            end += 1
        window[week, 0], window[week, 1] = begin, end
        while begin + 1 < end and levels[begin] < min(known[0, week], known[1, week]) - reach:
            begin += 1


@inner_kernel
def _cost_levels(stocks: Stocks, curves: Curves, product: int, known: Floats, grid: Grid) -> None:
    """How much cheap demand can be waiting after a supply depends on the past. The known solutions stand in for it."""
    first, window, need = grid.first[product], grid.window[product], stocks.need[product]
    for week in range(len(window)):
        curve, piece = curves.pieces[curves.first[product, week] :], 0
        for point in range(first + window[week, 0], first + window[week, 1]):
            while curve[piece + 1, START] <= grid.levels[point]:
                piece += 1
            grid.cleared[week, point] = curve[piece, INTERCEPT] + curve[piece, SLOPE] * grid.levels[point]
            short = grid.levels[point] < need[week]
            grid.short[week, point] = stocks.shortfall[product] * stocks.safety[product, week] if short else NEVER
    for dear in range(stocks.first_class[product], stocks.first_class[product + 1]):
        cheaper = 0.0
        for week in range(len(window)):
            cheaper = min(cheaper + cheaper_demand(stocks, product, dear, week), stocks.cheaper[dear, week])
            served_from = need[week] - cheaper
            for point in range(first + window[week, 0], first + window[week, 1]):
                grid.short[week, point] += stocks.extra_penalty[dear] * max(0.0, served_from - grid.levels[point])
            cheaper = min(cheaper, max(0.0, need[week] - min(known[0, week], known[1, week])))


@kernel
def _fill(
    stocks: Stocks,
    sources: Sources,
    curves: Curves,
    products: Ints,
    ideal: Floats,
    start: Floats,
    seed: int,
    known: Floats,
    grid: Grid,
) -> float:
    np.random.seed(seed)
    points, seconds = 0, 1e-6
    for product in products:
        for week in range(len(stocks.weight)):
            known[0, week] = supplied(sources, product, ideal, week) + (known[0, week - 1] if week else 0.0)
            known[1, week] = supplied(sources, product, start, week) + (known[1, week - 1] if week else 0.0)
            for plan in range(2):
                known[plan, week] = min(known[plan, week], stocks.expiry[product, week].fresh)
        count, window = _choose_levels(stocks, product, known, grid.levels[points:]), grid.window[product]
        _set_windows(stocks, product, known, grid.levels[points : points + count], window)
        grid.first[product], points = points, points + count
        _cost_levels(stocks, curves, product, known, grid)
        for week in range(len(window)):
            levels, stages = window[week, 1] - window[week, 0], sources.first[product + 1] - sources.first[product]
            seconds += levels * (8e-9 + stages * (8e-9 + 1e-10 * levels))
    return seconds
