"""What each week's stock and backlog cost, by the level, where the last supply left nobody waiting."""

from typing import Any, NamedTuple

import numpy as np

from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly.costs import on_hand_cost
from lotline.solving.weekly.pieces import END, START, append
from lotline.solving.weekly.problem import Floats, Ints, Problem, Stocks


class Curves(NamedTuple):
    first: Ints  # [product, week] row at which the function begins
    pieces: Floats


def stock_curves(problem: Problem) -> Curves:
    most_bends = np.outer(np.diff(problem.stocks.first_class), 1 + np.arange(problem.weeks)) + 3
    rows = most_bends + 2
    first = rows.cumsum().reshape(rows.shape) - rows
    curves = Curves(first.astype(np.int64), np.empty((rows.sum() + 1, 3)))
    _fill(problem.stocks, curves, np.empty(most_bends.max() + 1))
    return curves


@inner_kernel
def _stock_cost(stocks: Stocks, product: int, week: int, since: int, level: float) -> float:
    """At a level that has stood since a week in which nobody waited, with no receipt after it."""
    cost = on_hand_cost(stocks, product, week, max(0.0, level - stocks.need[product, week]))
    if level < stocks.need[product, week]:
        for dear in range(stocks.first_class[product], stocks.first_class[product + 1]):
            late = 0.0
            for later in range(since + 1, week + 1):
                late = max(0.0, late + stocks.demand[dear, later] - max(0.0, level - stocks.need[product, later - 1]))
            cost += stocks.extra_penalty[dear] * late
    return cost * stocks.weight[week]


@inner_kernel
def _insert(starts: Floats, count: int, bend: float, top: float) -> int:
    """Keep in order the first whole level past each bend."""
    start = np.floor(bend) + 1
    if not 0 < start <= top:
        return count
    place = count
    while starts[place - 1] > start:
        starts[place] = starts[place - 1]
        place -= 1
    starts[place] = start
    return count + 1


@inner_kernel
def _piece_starts(stocks: Stocks, product: int, week: int, since: int, starts: Floats) -> int:
    need, top = stocks.need[product], stocks.top[product]
    starts[0] = 0.0
    one: Any = np.int64(1)  # not a literal, for which `_insert` would be compiled a second time
    count = _insert(starts, one, need[week] + stocks.safety[product, week], top)
    count = _insert(starts, count, np.ceil(need[since]) - 1, top)
    for dear in range(stocks.first_class[product], stocks.first_class[product + 1]):
        for later in range(since + 1, week + 1):
            count = _insert(starts, count, need[later - 1] + stocks.demand[dear, later], top)
    starts[count] = top + 1
    return count


@kernel
def _fill(stocks: Stocks, curves: Curves, starts: Floats) -> None:
    since = 0
    for product, week in np.ndindex(curves.first.shape):
        since = week if week == 0 or stocks.arrivals[product, week] > 0 else since
        out, count = curves.pieces[curves.first[product, week] :], 0
        for piece in range(_piece_starts(stocks, product, week, since, starts)):
            begin, end = starts[piece], starts[piece + 1] - 1
            if begin <= end:
                value = _stock_cost(stocks, product, week, since, begin)
                slope = (_stock_cost(stocks, product, week, since, end) - value) / max(1.0, end - begin)
                count = append(out, count, begin, value - slope * begin, slope)
        out[count, START] = END
