"""A supply that ends on the week's fresh level, exactly or with lots to spare that will be wasted: see `expiry`."""

from typing import Any

import numpy as np

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.weekly.pieces import END, NEVER, START, append, lowest_point
from lotline.solving.weekly.problem import Floats, Stocks


@inline_kernel
def waste_prices(stocks: Stocks, product: int, week: int) -> tuple[float, float]:
    """What a plan pays for landing, as the level is rounded up, and for each lot by which it overshoots."""
    expiry = stocks.expiry[product, week]
    return expiry.rounding * (expiry.lot_value - expiry.spared), expiry.overshoot


@inner_kernel
def least_waste_prices(stocks: Stocks, product: int, week: int, rents: Floats) -> tuple[float, float]:
    """The same for a floor. `rents` are the store's prices by week.

    A lot may save shortfall until it is wasted. What is rounded up may be no waste, and is gone from the store once it
    has expired.
    """
    expiry = stocks.expiry[product, week]
    landing = (expiry.lot_value if expiry.rounds_once else 0.0) - expiry.spared
    for later in range(week, len(rents) if stocks.space[product] else 0):
        landing -= rents[later] * stocks.space[product]
    return expiry.rounding * landing, max(0.0, expiry.overshoot - stocks.shortfall[product] * expiry.guarded_weeks)


@inner_kernel
def cheapest_landing(
    before: Floats, fresh: float, per_lot: float, overshoot: float, least: float, most: float
) -> tuple[float, float, float]:
    """The level from which it is cheapest, the lots, and the cost without the setup. `before` is a function."""
    origin, cost = lowest_point(before, per_lot, fresh - most, fresh - least)
    cost += per_lot * fresh
    higher, with_waste = lowest_point(before, -overshoot, fresh - least + 1, fresh)
    with_waste += per_lot * least + overshoot * (least - fresh)
    if with_waste < cost:
        return higher, least, with_waste
    return origin, fresh - origin, cost


@inner_kernel
def end_with(function: Floats, level: float, cost: float) -> None:
    """Give a function that is impossible from `level` on this cost there."""
    count: Any = np.int64(0)  # not a literal, for which `append` would be compiled a second time
    while function[count, START] < END:
        count += 1
    count = append(function, count, level, cost, 0.0)
    function[append(function, count, level + 1, NEVER, 0.0), START] = END
