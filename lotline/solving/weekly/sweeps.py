"""The search's inner loop: re-plan one product after another against an augmented Lagrangian.

Capacity is not a limit here but a charge: max(0, price + stiffness × overload)² / (2 × stiffness) on each resource
and week. Prices follow the overloads, and as the stiffness rises the products settle into weeks that fit.
Optional shifts take their turn too: each opens where it saves more of that charge than it costs.
"""

from typing import NamedTuple

import numpy as np

from lotline.solving.kernels import inline_kernel, inner_kernel, kernel
from lotline.solving.weekly.costs import AGES, add_load
from lotline.solving.weekly.grid import Grid
from lotline.solving.weekly.market import (
    Market,
    Overtime,
    charge_components,
    charge_storage,
    choose_shifts,
    note_purchases,
    span_of,
)
from lotline.solving.weekly.pieces import IMPOSSIBLE, NEVER
from lotline.solving.weekly.problem import BOUGHT, Floats, Ints, Problem, Sources, Stocks


class Scratch(NamedTuple):
    """The least cost of reaching each of a product's levels."""

    by_age: Floats  # [week + 1, age, level] at the end of the week before
    before: Floats  # [week, source + 1, level] having used the product's earlier sources, or none
    used: Floats  # [week, source + 1, level] having used at least one of them
    offers: Floats  # [week, source, 4] see `_make_offer`
    purchases: Floats  # [week, 2] see `note_purchases`


def make_scratch(problem: Problem, grid: Grid) -> Scratch:
    weeks, stages, levels = problem.weeks, np.diff(problem.sources.first).max() + 1, np.diff(grid.first).max()
    shapes = [
        (weeks + 1, AGES, levels),
        (weeks, stages, levels),
        (weeks, stages, levels),
        (weeks, stages, 4),
        (weeks, 2),
    ]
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
def _step_up(
    levels: Floats, window: Ints, before: Floats, offer: Floats, least: float, most: float, out: Floats
) -> None:
    """Lower `out` to the cost of each level by one more supply."""
    fixed, per_lot, base, steep = offer[0], offer[1], offer[2], offer[3]
    begin = end = window[0]
    highest, one = levels[window[1] - 1], np.uint64(1)
    for origin in range(np.uint64(window[0]), np.uint64(window[1] - 1)):
        start, cost = levels[origin], before[origin] + fixed
        # A supply's cost is convex, so skip an origin where the next one up or down is better for every target.
        flattest = per_lot + 2 * steep * max(base, 0.0)
        beaten = (least <= 1) & (before[origin + one] - before[origin] <= flattest * (levels[origin + one] - start))
        if origin > window[0]:
            span, gain = highest - levels[origin - one], before[origin] - before[origin - one]
            steepest = per_lot + 2 * steep * max(base + steep * span, 0.0)
            beaten |= (span <= most) & (gain > steepest * (start - levels[origin - one]))
        if beaten | (cost > IMPOSSIBLE):
            continue
        while begin < window[1] and levels[begin] < start + least:
            begin += 1
        while end < window[1] and levels[end] <= start + most:
            end += 1
        for target in range(np.uint64(begin), np.uint64(end)):
            lots = levels[target] - start
            charge = max(base + steep * lots, 0.0)
            value = cost + per_lot * lots + charge * charge
            out[target] = value if value < out[target] else out[target]


@inner_kernel
def _supply(sources: Sources, product: int, week: int, levels: Floats, window: Ints, scratch: Scratch) -> bool:
    """Fill the week's `before` and `used`, source by source. Returns whether a pin forces a supply."""
    before, used, forced = scratch.before[week], scratch.used[week], False
    for level in span_of(window):
        used[0, level] = NEVER
    for stage in range(sources.first[product + 1] - sources.first[product]):
        source = sources.first[product] + stage
        pinned = sources.pinned[source, week] > 0
        forced |= pinned
        for level in span_of(window):
            used[stage + 1, level] = NEVER if pinned else used[stage, level]
        least, most = sources.least[source, week], sources.most[source, week]
        _step_up(levels, window, before[stage], scratch.offers[week, stage], least, most, used[stage + 1])
        for level in span_of(window):
            before[stage + 1, level] = min(used[stage + 1, level], NEVER if pinned else before[stage, level])
    return forced


@inner_kernel
def _forward(stocks: Stocks, sources: Sources, grid: Grid, product: int, market: Market, scratch: Scratch) -> None:
    first, stages = grid.first[product], sources.first[product + 1] - sources.first[product]
    levels, filled = grid.levels[first:], 1
    for age in range(AGES):
        scratch.by_age[0, age, 0] = 0.0 if age == AGES - 1 else NEVER
    for week in range(len(stocks.weight)):
        old, new, window = scratch.by_age[week], scratch.by_age[week + 1], grid.window[product, week]
        for level in range(filled, window[1]):
            old[0, level] = old[1, level] = old[2, level] = NEVER
        filled, before, supplied = window[1], scratch.before[week, 0], scratch.used[week, stages]
        for level in span_of(window):
            before[level] = min(old[0, level], old[1, level], old[2, level])
        idle = NEVER if _supply(sources, product, week, levels, window, scratch) else 0.0
        fresh, held, stale = grid.cost[week, 0][first:], grid.cost[week, 1][first:], grid.cost[week, 2][first:]
        for level in span_of(window):
            new[0, level] = supplied[level] + fresh[level]
            new[1, level] = old[0, level] + idle + held[level]
            new[2, level] = min(old[1, level], old[2, level]) + idle + stale[level]
        if stocks.space[product] > 0:
            charge_storage(stocks, product, week, levels, window, market, new)
        if sources.first_use[product] < sources.first_use[product + 1]:
            charge_components(sources, product, week, levels, window, market, scratch.purchases[week, 0], new)


@inner_kernel
def _trace_supply(
    sources: Sources, grid: Grid, product: int, week: int, level: int, scratch: Scratch, lots: Floats
) -> int:
    """Write the lots by which a week with supply reached `level`. Returns the level before them."""
    levels, earlier = grid.levels[grid.first[product] :], scratch.used[week]
    for source in range(sources.first[product + 1] - 1, sources.first[product] - 1, -1):
        stage = source - sources.first[product]
        offer, best_origin = scratch.offers[week, stage], level
        best = NEVER if sources.pinned[source, week] > 0 else earlier[stage, level]
        for origin in range(grid.window[product, week, 0], level):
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
def _trace(sources: Sources, grid: Grid, product: int, scratch: Scratch, lots: Floats) -> None:
    final, window = scratch.by_age[-1], grid.window[product, -1]
    level, age = window[0], AGES - 1
    for other_level in range(window[0], window[1]):
        for other_age in range(AGES):
            if final[other_age, other_level] < final[age, level]:
                level, age = other_level, other_age
    for week in range(lots.shape[1] - 1, -1, -1):
        for source in range(sources.first[product], sources.first[product + 1]):
            lots[source, week] = 0.0
        if age == 0:
            level = _trace_supply(sources, grid, product, week, level, scratch, lots)
        age = 0 if age == 1 else _cheapest_age(scratch.by_age[week], min(age, 1), level)


@inner_kernel
def _replan(
    stocks: Stocks,
    sources: Sources,
    grid: Grid,
    scratch: Scratch,
    market: Market,
    product: int,
    noise: float,
    lots: Floats,
) -> None:
    uses_components = sources.first_use[product] < sources.first_use[product + 1]
    if uses_components:
        note_purchases(sources, product, market, lots, scratch.purchases)
    add_load(stocks, sources, product, lots, -1.0, market.overload)
    for source in range(sources.first[product], sources.first[product + 1]):
        for week in range(len(stocks.weight)):
            offer = scratch.offers[week, source - sources.first[product]]
            _make_offer(sources, source, week, market, noise * (2 * np.random.random() - 1), offer)
            if uses_components and sources.line[source] == BOUGHT:
                offer[1] -= scratch.purchases[week, 1]
    _forward(stocks, sources, grid, product, market, scratch)
    _trace(sources, grid, product, scratch, lots)
    add_load(stocks, sources, product, lots, 1.0, market.overload)


@kernel
def sweep(
    stocks: Stocks,
    sources: Sources,
    grid: Grid,
    scratch: Scratch,
    market: Market,
    overtime: Overtime,
    products: Ints,
    steps: Floats,
    seed: int,
    lots: Floats,
) -> None:
    """Re-plan `products` in random order, once for each of `steps`.

    A step is (the factor by which stiffness rises, the share by which a setup may seem dearer or cheaper, the share
    of stiffness × overload that is then added to the prices).
    """
    np.random.seed(seed)
    for step in range(len(steps)):
        for resource, week in np.ndindex(market.prices.shape):
            market.stiffness[resource, week] *= steps[step, 0]
        for place in range(len(products)):
            other = place + int(np.random.random() * (len(products) - place))
            products[place], products[other] = products[other], products[place]
            _replan(stocks, sources, grid, scratch, market, products[place], steps[step, 1], lots)
        choose_shifts(overtime, market, steps[step, 1])
        for resource, week in np.ndindex(market.prices.shape):
            change = steps[step, 2] * market.stiffness[resource, week] * market.overload[resource, week]
            market.prices[resource, week] = max(0.0, market.prices[resource, week] + change)
