"""What a week's stock and backlog cost, by the level, where the last supply left nobody waiting."""

from typing import Any

import numpy as np

from lotline.solving.kernels import inner_kernel
from lotline.solving.weekly.pieces import END, NEVER, START, append
from lotline.solving.weekly.problem import Floats, Problem, Stocks


def most_pieces(problem: Problem) -> int:
    """The rows that any curve fits in."""
    return int(np.diff(problem.stocks.first_class).max() + 1) * problem.weeks + 6


@inner_kernel
def stock_curve(stocks: Stocks, product: int, week: int, lowest: float, out: Floats) -> None:
    """From the level `lowest` up. A level runs out in some week, whose dearest demand it serves. All later waits."""
    need = stocks.need[product]
    first, end = stocks.first_class[product], stocks.first_class[product + 1]
    weight, safety = stocks.weight[week], stocks.safety[product, week]
    count: Any = np.int64(0)  # not a literal, for which `append` would be compiled a second time
    count = append(out, count, 0.0, NEVER, 0.0)

    served = week  # in full, even at the lowest level
    waiting = stocks.shortfall[product] * safety
    while served > 0 and need[served] > lowest and stocks.arrivals[product, served] <= 0:
        for dear in range(first, end):
            waiting += stocks.extra_penalty[dear] * stocks.demand[dear, served]
        served -= 1
    count = append(out, count, lowest, weight * waiting, 0.0)

    for later in range(served + 1, week + 1):
        intercept, slope = waiting, 0.0
        for dear in range(first, end):
            intercept += stocks.extra_penalty[dear] * need[later - 1]
            slope -= stocks.extra_penalty[dear]
        count = _go_on(out, count, need[later - 1], weight * intercept, weight * slope)
        for dear in range(first, end):
            enough = need[later - 1] + stocks.demand[dear, later]
            intercept -= stocks.extra_penalty[dear] * enough
            slope += stocks.extra_penalty[dear]
            waiting -= stocks.extra_penalty[dear] * stocks.demand[dear, later]
            count = _go_on(out, count, enough, weight * intercept, weight * slope)

    holding, shortfall = weight * stocks.holding[product], weight * stocks.shortfall[product]
    safe = need[week] + safety
    count = _go_on(out, count, need[week], shortfall * safe - holding * need[week], holding - shortfall)
    count = _go_on(out, count, safe, -holding * need[week], holding)
    out[count, START] = END


@inner_kernel
def _go_on(out: Floats, count: int, bend: float, intercept: float, slope: float) -> int:
    """Add a piece from the first whole level at or past the bend."""
    return append(out, count, max(out[count - 1, START], np.ceil(bend)), intercept, slope)
