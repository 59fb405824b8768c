"""Who waits after a supply that leaves a product short.

The cheapest demand waits first, but only as much of it as was waiting before or has come in since. So a programme has
to know how much *cheap* backlog, outside each class, the past can have left. It sorts pasts into *bands* by that, and
credits each band with the most of any past in it. Its cost is therefore a floor, and the closer the more bands it has.
"""

import numpy as np

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.weekly.pieces import END, NEVER, START, append
from lotline.solving.weekly.problem import Floats, Sources, Stocks

EDGES = np.array([0.0, 0.15, 0.35, 0.6, 1.0, 1.5, 2.2, 3.2])  # between the bands, in weeks of demand
BANDS = len(EDGES) + 1


@inline_kernel
def is_fresh_start(stocks: Stocks, sources: Sources, product: int, week: int) -> bool:
    """Whether every plan has a supply in the week: its opening stock, a receipt or a pin."""
    fresh = week == 0 or stocks.arrivals[product, week] > 0
    for source in range(sources.first[product], sources.first[product + 1]):
        fresh |= sources.pinned[source, week] > 0
    return fresh


@inline_kernel
def cheaper_demand(stocks: Stocks, product: int, dear: int, week: int) -> float:
    """The week's demand outside a class."""
    return stocks.demand[stocks.first_class[product + 1] - 1, week] - stocks.demand[dear, week]


@inner_kernel
def weekly_demand(stocks: Stocks, product: int) -> float:
    total = 0.0
    for week in range(len(stocks.weight)):
        total += stocks.demand[stocks.first_class[product + 1] - 1, week]
    return total / len(stocks.weight)


@inner_kernel
def levels_short_by(need: float, weekly: float, band: int) -> tuple[float, float]:
    """The first and last level that are short of `need` by between the band's edges."""
    first = np.ceil(need - EDGES[band] * weekly) if band < BANDS - 1 else 0.0
    return max(first, 0.0), np.ceil(need - EDGES[band - 1] * weekly) - 1 if band else END


@inner_kernel
def band_after(
    stocks: Stocks, product: int, level: float, since: int, then: Floats, week: int, weekly: float, now: Floats
) -> int:
    """The band of a past that has stood at `level` or above from week `since` until `week`.

    `then` is its cheap backlog by class in that first week. Writes to `now` what it can be in the last.
    """
    first, credit, extra = stocks.first_class[product], 0.0, 0.0
    start = max(since, week - 1)
    while start > since and stocks.need[product, start] > level:  # what went before a week with no backlog is moot
        start -= 1
    for dear in range(first, stocks.first_class[product + 1] - 1):
        cheap = min(then[dear - first], max(0.0, stocks.need[product, start] - level))
        for later in range(start + 1, week):
            cheap = min(
                cheap + cheaper_demand(stocks, product, dear, later), max(0.0, stocks.need[product, later] - level)
            )
        now[dear - first] = min(cheap + cheaper_demand(stocks, product, dear, week), stocks.cheaper[dear, week])
        credit, extra = credit + stocks.extra_penalty[dear] * cheap, extra + stocks.extra_penalty[dear]
    band = 0
    while band < BANDS - 1 and credit > EDGES[band] * weekly * extra * (1 + 1e-9):
        band += 1
    return band


@inner_kernel
def waiting_curve(stocks: Stocks, product: int, since: int, cheap: Floats, until: int, out: Floats) -> None:
    """What the weeks from `since` to before `until` cost, by the level at which a supply then left it short."""
    need, first, end = stocks.need[product, since], stocks.first_class[product], stocks.first_class[product + 1]
    weeks = intercept = slope = 0.0
    safety = stocks.safety[product]
    for week in range(until - 1, since, -1):
        weeks += stocks.weight[week]
        intercept += stocks.weight[week] * stocks.shortfall[product] * (safety[week] - safety[since])
        for dear in range(first, end):
            intercept += weeks * stocks.extra_penalty[dear] * stocks.demand[dear, week]
    weeks += stocks.weight[since]
    intercept += weeks * stocks.shortfall[product] * safety[since]
    for dear in range(first, end):
        intercept += weeks * stocks.extra_penalty[dear] * (need - cheap[dear - first])
        slope -= weeks * stocks.extra_penalty[dear]
    count = append(out, 0, 0.0, intercept, slope)
    for dear in range(first, end - 1):  # from each of these levels on, nobody in the class waits
        intercept -= weeks * stocks.extra_penalty[dear] * (need - cheap[dear - first])
        slope += weeks * stocks.extra_penalty[dear]
        count = append(out, count, max(out[count - 1, START], np.ceil(need - cheap[dear - first])), intercept, slope)
    out[append(out, count, max(out[count - 1, START], np.ceil(need)), NEVER, 0.0), START] = END
