"""The search's inner loop: re-plan one product after another against an augmented Lagrangian.

Capacity is not a limit here but a charge: max(0, price + stiffness × overload)² / (2 × stiffness) on each resource
and week. Prices follow the overloads, and as the stiffness rises the products settle into weeks that fit.
"""

from typing import NamedTuple

import numpy as np

from lotline.kernels import inline_kernel, inner_kernel, kernel
from lotline.weekly.costs import AGES, add_load
from lotline.weekly.grid import Grid
from lotline.weekly.pieces import IMPOSSIBLE, NEVER
from lotline.weekly.problem import BOUGHT, Floats, Ints, Problem, Sources, Stocks


class Market(NamedTuple):
    """What the products see of each other. All are [resource, week]."""

    overload: Floats  # load less capacity
    prices: Floats
    stiffness: Floats  # rise in price for each hour of overload


class Scratch(NamedTuple):
    """The least cost of reaching each of a product's levels."""

    by_age: Floats  # [week + 1, age, level] at the end of the week before
    before: Floats  # [week, source + 1, level] having used the product's earlier sources, or none
    used: Floats  # [week, source + 1, level] having used at least one of them
    offers: Floats  # [week, source, 4] see `_make_offer`


def make_scratch(problem: Problem, grid: Grid) -> Scratch:
    weeks, stages, levels = problem.weeks, np.diff(problem.sources.first).max() + 1, np.diff(grid.first).max()
    shapes = [(weeks + 1, AGES, levels), (weeks, stages, levels), (weeks, stages, levels), (weeks, stages, 4)]
    return Scratch(*(np.empty(shape) for shape in shapes))


@inner_kernel
def _make_offer(sources: Sources, source: int, week: int, market: Market, noise: float, offer: Floats) -> None:
    """q lots cost offer[0] + offer[1]·q + max(0, offer[2] + offer[3]·q)²."""
    line = sources.line[source]
    offer[0], offer[1], offer[2], offer[3] = sources.setup_cost[source], sources.lot_cost[source], 0.0, 0.0
    if line != BOUGHT:
        stiffness = market.stiffness[line, week]
        price, scale = market.prices[line, week] + stiffness * market.overload[line, week], (2 * stiffness) ** -0.5
        offer[0] -= (max(0.0, price) * scale) ** 2
        offer[2] = (price + stiffness * sources.setup_hours[source]) * scale
        offer[3] = stiffness * sources.lot_hours[source] * scale
        offer[0] += noise * (sources.setup_cost[source] + market.prices[line, week] * sources.setup_hours[source])


@inner_kernel
def _step_up(levels: Floats, before: Floats, offer: Floats, least: float, most: float, out: Floats) -> None:
    """Lower `out` to the cost of each level by one more supply."""
    fixed, per_lot, base, steep = offer[0], offer[1], offer[2], offer[3]
    begin = end = 0
    for origin in range(len(levels)):
        if before[origin] > IMPOSSIBLE:
            continue
        start, cost = levels[origin], before[origin] + fixed
        while begin < len(levels) and levels[begin] < start + least:
            begin += 1
        while end < len(levels) and levels[end] <= start + most:
            end += 1
        # Unsigned, so that the loop needs no check for negative indices and is vectorised.
        for target in range(np.uint64(begin), np.uint64(end)):
            lots = levels[target] - start
            charge = max(base + steep * lots, 0.0)
            value = cost + per_lot * lots + charge * charge
            out[target] = value if value < out[target] else out[target]


@inner_kernel
def _supply(sources: Sources, product: int, week: int, levels: Floats, scratch: Scratch) -> bool:
    """Fill the week's `before` and `used`, source by source. Returns whether a pin forces a supply."""
    before, used, forced = scratch.before[week], scratch.used[week], False
    for level in range(len(levels)):
        used[0, level] = NEVER
    for stage in range(sources.first[product + 1] - sources.first[product]):
        source = sources.first[product] + stage
        pinned = sources.pinned[source, week] > 0
        forced |= pinned
        for level in range(len(levels)):
            used[stage + 1, level] = NEVER if pinned else used[stage, level]
        least, most = sources.least[source, week], sources.most[source, week]
        _step_up(levels, before[stage], scratch.offers[week, stage], least, most, used[stage + 1])
        for level in range(len(levels)):
            before[stage + 1, level] = min(used[stage + 1, level], NEVER if pinned else before[stage, level])
    return forced


@inner_kernel
def _charge_storage(stocks: Stocks, product: int, week: int, levels: Floats, market: Market, ages: Floats) -> None:
    stiffness = market.stiffness[-1, week]
    price = market.prices[-1, week] + stiffness * market.overload[-1, week]
    for level in range(len(levels)):
        space = stocks.space[product] * max(0.0, levels[level] - stocks.need[product, week])
        for age in range(AGES):
            ages[age, level] += max(0.0, price + stiffness * space) ** 2 / (2 * stiffness)


@inner_kernel
def _forward(stocks: Stocks, sources: Sources, grid: Grid, product: int, market: Market, scratch: Scratch) -> None:
    first, stages = grid.first[product], sources.first[product + 1] - sources.first[product]
    levels = grid.levels[first : grid.first[product + 1]]
    for age, level in np.ndindex(AGES, len(levels)):
        scratch.by_age[0, age, level] = 0.0 if level == 0 and age == AGES - 1 else NEVER
    for week in range(len(stocks.weight)):
        old, new, cost = scratch.by_age[week], scratch.by_age[week + 1], grid.cost[week, :, first:]
        for level in range(len(levels)):
            scratch.before[week, 0, level] = min(old[0, level], old[1, level], old[2, level])
        idle = NEVER if _supply(sources, product, week, levels, scratch) else 0.0
        for level in range(len(levels)):
            new[0, level] = scratch.used[week, stages, level] + cost[0, level]
            new[1, level] = old[0, level] + idle + cost[1, level]
            new[2, level] = min(old[1, level], old[2, level]) + idle + cost[2, level]
        if stocks.space[product] > 0:
            _charge_storage(stocks, product, week, levels, market, new)


@inner_kernel
def _trace_supply(
    sources: Sources, product: int, week: int, level: int, levels: Floats, scratch: Scratch, lots: Floats
) -> int:
    """Write the lots by which a week with supply reached `level`. Returns the level before them."""
    earlier = scratch.used[week]
    for source in range(sources.first[product + 1] - 1, sources.first[product] - 1, -1):
        stage = source - sources.first[product]
        offer, best_origin = scratch.offers[week, stage], level
        best = NEVER if sources.pinned[source, week] > 0 else earlier[stage, level]
        for origin in range(level):
            step = levels[level] - levels[origin]
            if sources.least[source, week] <= step <= sources.most[source, week]:
                value = scratch.before[week, stage, origin] + offer[0] + offer[1] * step
                value += max(0.0, offer[2] + offer[3] * step) ** 2
                if value < best:
                    best, best_origin = value, origin
        if best_origin != level:
            lots[source, week], level, earlier = levels[level] - levels[best_origin], best_origin, scratch.before[week]
    return level


@inline_kernel
def _cheapest_age(ages: Floats, youngest: int, level: int) -> int:
    best = AGES - 1
    for age in range(AGES - 2, youngest - 1, -1):
        if ages[age, level] < ages[best, level]:
            best = age
    return best


@inner_kernel
def _trace(sources: Sources, product: int, levels: Floats, scratch: Scratch, lots: Floats) -> None:
    final, level, age = scratch.by_age[-1], 0, AGES - 1
    for other_age, other_level in np.ndindex(AGES, len(levels)):
        if final[other_age, other_level] < final[age, level]:
            level, age = other_level, other_age
    for week in range(lots.shape[1] - 1, -1, -1):
        for source in range(sources.first[product], sources.first[product + 1]):
            lots[source, week] = 0.0
        if age == 0:
            level = _trace_supply(sources, product, week, level, levels, scratch, lots)
        age = 0 if age == 1 else _cheapest_age(scratch.by_age[week], min(age, 1), level)


@kernel
def sweep(
    stocks: Stocks,
    sources: Sources,
    grid: Grid,
    scratch: Scratch,
    market: Market,
    products: Ints,
    noise: Floats,
    lots: Floats,
) -> None:
    """Re-plan `products` in order. `noise` [source, week] is the share by which a setup seems dearer."""
    for product in products:
        add_load(stocks, sources, product, lots, -1.0, market.overload)
        for source in range(sources.first[product], sources.first[product + 1]):
            for week in range(len(stocks.weight)):
                offer = scratch.offers[week, source - sources.first[product]]
                _make_offer(sources, source, week, market, noise[source, week], offer)
        _forward(stocks, sources, grid, product, market, scratch)
        _trace(sources, product, grid.levels[grid.first[product] : grid.first[product + 1]], scratch, lots)
        add_load(stocks, sources, product, lots, 1.0, market.overload)
