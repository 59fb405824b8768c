"""The levels that the search considers for each product and week, and what stock costs at each."""

from typing import Any, NamedTuple

import numpy as np

from lotline.model.tolerances import LOT_NOISE
from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly.costs import supplied
from lotline.solving.weekly.curves import most_pieces, stock_curve
from lotline.solving.weekly.pieces import INTERCEPT, NEVER, SLOPE, START
from lotline.solving.weekly.problem import Floats, Ints, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import cheaper_demand

STEPS = 24  # evenly spaced levels, or two a week; more measured no better, since an LP sets the quantities
# The last supply left the product short in this week, or in an earlier one; or it cleared the backlog.
SHORT, STILL_SHORT, CLEARED = range(3)
STATES = 3


class Grid(NamedTuple):
    first: Ints  # [product] its first point
    levels: Floats  # [point] rising within a product, from 0
    window: Ints  # [product, week, 2] the range of its levels that a product may pass through in that week
    row: Ints  # [product, week] the cell that its level 0 would have; only the window's levels have one
    short: Floats  # [cell] the cost of a whole week, NEVER if nobody waits
    cleared: Floats  # [cell] the cost of what lies ahead of that week


def most_levels(problem: Problem) -> int:
    return 1 + STEPS + 9 * problem.weeks


def make_grid(problem: Problem, products: Ints, ideal: Floats, start: Floats, seed: int) -> tuple[Grid, float]:
    """For `products`: levels at which a cost bends, those of the two solutions, and evenly spaced ones.

    Also returns the nominal seconds of one sweep.
    """
    first = np.empty(problem.products, np.int64)
    levels = np.empty(len(products) * most_levels(problem))
    window = np.empty((problem.products, problem.weeks, 2), np.int64)
    row = np.empty((problem.products, problem.weeks), np.int64)
    known = np.empty((len(products), 2, problem.weeks))
    grid = Grid(first, levels, window, row, np.empty(0), np.empty(0))
    cells, seconds = _lay_out(problem.stocks, problem.sources, products, ideal, start, seed, known, grid)
    grid = grid._replace(short=np.empty(cells), cleared=np.empty(cells))
    _fill(problem.stocks, products, known, grid, np.empty((most_pieces(problem), 3)))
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
    weeks = len(stocks.weight)
    steps = max(STEPS, 2 * weeks)
    for week in range(weeks):
        for step in range(week * steps // weeks, (week + 1) * steps // weeks):
            count = _insert(levels, count, (step + offset) / steps * top, top)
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
def _cost_levels(stocks: Stocks, product: int, known: Floats, grid: Grid, curve: Floats) -> None:
    """How much cheap demand can be waiting after a supply depends on the past. The known solutions stand in for it."""
    levels, window, need = grid.levels[grid.first[product] :], grid.window[product], stocks.need[product]
    for week in range(len(window)):
        stock_curve(stocks, product, week, levels[window[week, 0]], curve)
        piece, row = 0, grid.row[product, week]
        for place in range(window[week, 0], window[week, 1]):
            while curve[piece + 1, START] <= levels[place]:
                piece += 1
            grid.cleared[row + place] = curve[piece, INTERCEPT] + curve[piece, SLOPE] * levels[place]
            short = levels[place] < need[week]
            grid.short[row + place] = stocks.shortfall[product] * stocks.safety[product, week] if short else NEVER
    for dear in range(stocks.first_class[product], stocks.first_class[product + 1]):
        cheaper = 0.0
        for week in range(len(window)):
            cheaper = min(cheaper + cheaper_demand(stocks, product, dear, week), stocks.cheaper[dear, week])
            served_from, row = need[week] - cheaper, grid.row[product, week]
            for place in range(window[week, 0], window[week, 1]):
                grid.short[row + place] += stocks.extra_penalty[dear] * max(0.0, served_from - levels[place])
            cheaper = min(cheaper, max(0.0, need[week] - min(known[0, week], known[1, week])))


@kernel
def _lay_out(
    stocks: Stocks,
    sources: Sources,
    products: Ints,
    ideal: Floats,
    start: Floats,
    seed: int,
    known_levels: Floats,
    grid: Grid,
) -> tuple[int, float]:
    """All of the grid but its costs. Returns how many cells those need, and the nominal seconds of a sweep."""
    np.random.seed(seed)
    points, cells, seconds = 0, 0, 1e-6
    for place in range(len(products)):
        product, known = products[place], known_levels[place]
        for week in range(len(stocks.weight)):
            known[0, week] = supplied(sources, product, ideal, week) + (known[0, week - 1] if week else 0.0)
            known[1, week] = supplied(sources, product, start, week) + (known[1, week - 1] if week else 0.0)
            for plan in range(2):
                known[plan, week] = min(known[plan, week], stocks.expiry[product, week].fresh)
        count, window = _choose_levels(stocks, product, known, grid.levels[points:]), grid.window[product]
        _set_windows(stocks, product, known, grid.levels[points : points + count], window)
        grid.first[product], points = points, points + count
        for week in range(len(window)):
            grid.row[product, week] = max(0, cells - window[week, 0])
            cells = grid.row[product, week] + window[week, 1]
            levels, stages = window[week, 1] - window[week, 0], sources.first[product + 1] - sources.first[product]
            seconds += levels * (8e-9 + stages * (8e-9 + 1e-10 * levels))
    return cells, seconds


@kernel
def _fill(stocks: Stocks, products: Ints, known_levels: Floats, grid: Grid, curve: Floats) -> None:
    for place in range(len(products)):
        _cost_levels(stocks, products[place], known_levels[place], grid, curve)
