"""The search's inner loop: re-plan one product after another against an augmented Lagrangian.

Capacity is not a limit here but a charge: max(0, price + stiffness × overload)² / (2 × stiffness) on each resource
and week. Prices follow the overloads, and as the stiffness rises the products settle into weeks that fit.
Optional shifts take their turn too: each opens where it saves more of that charge than it costs.
"""

from typing import NamedTuple

import numpy as np

from lotline.solving.kernels import inline_kernel, inner_kernel, kernel
from lotline.solving.weekly.costs import add_load, hour_price
from lotline.solving.weekly.grid import CLEARED, SHORT, STATES, STILL_SHORT, Grid, most_levels
from lotline.solving.weekly.landing import waste_prices
from lotline.solving.weekly.market import (
    Market,
    Overtime,
    charge_components,
    charge_storage,
    choose_shifts,
    note_purchases,
    price_of,
    span_of,
)
from lotline.solving.weekly.pieces import IMPOSSIBLE, NEVER
from lotline.solving.weekly.problem import BOUGHT, Floats, Ints, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import is_fresh_start

STAFF_TERMS = 2  # of a source's crews and tools, how many are charged in full; any others go at their present price
OFFER = 4 + 2 * STAFF_TERMS


class Course(NamedTuple):
    sweeps: int
    rise: float  # the factor by which stiffness rises in each
    noise: float  # the share by which a setup may seem dearer or cheaper in the last
    fading: float  # by which that falls in each
    price_step: float  # the share of stiffness × overload that is added to the prices after each


class Scratch(NamedTuple):
    """The least cost of reaching each of a product's levels."""

    by_state: Floats  # [week + 1, state, level] at the end of the week before
    before: Floats  # [week, source + 1, level] having used the product's earlier sources, or none
    used: Floats  # [week, source + 1, level] having used at least one of them
    offers: Floats  # [week, source, OFFER] see `_make_offer`
    purchases: Floats  # [week, 2] see `note_purchases`
    waiting: Floats  # [level] what a week costs in the state STILL_SHORT, as the cheapest way there has it


def make_scratch(problem: Problem) -> Scratch:
    weeks, stages, levels = problem.weeks, np.diff(problem.sources.first).max() + 1, most_levels(problem)
    by_stage = (weeks, stages, levels)
    shapes = [(weeks + 1, STATES, levels), by_stage, by_stage, (weeks, stages, OFFER), (weeks, 2), (levels,)]
    return Scratch._make(map(np.empty, shapes))


@inline_kernel
def _make_offer(sources: Sources, source: int, week: int, market: Market, noise: float, offer: Floats) -> None:
    """q lots cost offer[0] + offer[1]·q + max(0, offer[2] + offer[3]·q)², and such a square for each later pair."""
    line = sources.line[source]
    for term in range(4, OFFER):
        offer[term] = 0.0
    offer[0], offer[1], offer[2], offer[3] = sources.setup_cost[source], sources.lot_cost[source], 0.0, 0.0
    if line != BOUGHT:
        stiffness = market.stiffness[line, week]
        price, scale = market.prices[line, week] + stiffness * market.overload[line, week], 1 / np.sqrt(2 * stiffness)
        offer[0] -= (max(0.0, price) * scale) ** 2
        offer[2] = (price + stiffness * sources.setup_hours[source]) * scale
        offer[3] = stiffness * sources.lot_hours[source] * scale
        hour = hour_price(sources, source, week, market.prices)
        offer[0] += noise * (sources.setup_cost[source] + hour * sources.setup_hours[source])
        _charge_staff(sources, source, week, market, offer)


@inline_kernel
def _charge_staff(sources: Sources, source: int, week: int, market: Market, offer: Floats) -> None:
    for n in range(sources.staff.shape[1]):
        row, amount = sources.staff[source, n], sources.staff_amount[source, n]
        stiffness, price = market.stiffness[row, week], price_of(market, row, week)
        if n >= STAFF_TERMS:
            offer[0] += max(0.0, price) * amount * sources.setup_hours[source]
            offer[1] += max(0.0, price) * amount * sources.lot_hours[source]
        elif amount > 0:
            scale = 1 / np.sqrt(2 * stiffness)
            offer[0] -= (max(0.0, price) * scale) ** 2
            offer[4 + 2 * n] = (price + stiffness * amount * sources.setup_hours[source]) * scale
            offer[5 + 2 * n] = stiffness * amount * sources.lot_hours[source] * scale


@inline_kernel
def _staff_charge(offer: Floats | tuple[float, ...], lots: float) -> float:
    first, second = max(offer[4] + offer[5] * lots, 0.0), max(offer[6] + offer[7] * lots, 0.0)
    return first * first + second * second


@inline_kernel
def _staff_slope(offer: Floats, lots: float) -> float:
    return 2 * (offer[5] * max(offer[4] + offer[5] * lots, 0.0) + offer[7] * max(offer[6] + offer[7] * lots, 0.0))


@inline_kernel
def _step_up(
    levels: Floats, window: Ints, before: Floats, offer: Floats, least: float, most: float, out: Floats
) -> None:
    """Lower `out` to the cost of each level by one more supply."""
    fixed, per_lot, base, steep = offer[0], offer[1], offer[2], offer[3]
    staffed = offer[5] > 0
    terms = (fixed, per_lot, base, steep, offer[4], offer[5], offer[6], offer[7])  # in registers, for a vectorised loop
    flattest = per_lot + 2 * steep * max(base, 0.0) + _staff_slope(offer, 0.0)
    highest, one = levels[window[1] - 1], np.uint64(1)
    for origin in range(np.uint64(window[0]), np.uint64(window[1] - 1)):
        start, cost = levels[origin], before[origin] + fixed
        # A supply's cost is convex, so skip an origin where the next one up or down is better for every target.
        beaten = (least <= 1) & (before[origin + one] - before[origin] <= flattest * (levels[origin + one] - start))
        if origin > window[0]:
            span, gain = highest - levels[origin - one], before[origin] - before[origin - one]
            steepest = (
                per_lot + 2 * steep * max(base + steep * span, 0.0) + (_staff_slope(offer, span) if staffed else 0.0)
            )
            beaten |= (span <= most) & (gain > steepest * (start - levels[origin - one]))
        if beaten | (cost > IMPOSSIBLE):
            continue
        # To cost every higher level and then mask is quicker than to search for those within reach.
        for target in range(origin + one, np.uint64(window[1])):
            lots = levels[target] - start
            charge = max(base + steep * lots, 0.0)
            value = cost + per_lot * lots + charge * charge
            if staffed:
                value += _staff_charge(terms, lots)
            better = (least <= lots) & (lots <= most) & (value < out[target])
            out[target] = value if better else out[target]


@inner_kernel
def _land(
    stocks: Stocks, sources: Sources, source: int, week: int, levels: Floats, window: Ints, scratch: Scratch
) -> tuple[int, float, float]:
    """The cheapest supply that ends on the fresh level, the window's last: its origin, its lots and the cost."""
    product = sources.product[source]
    stage = source - sources.first[product]
    offer = scratch.offers[week, stage]
    landing, overshoot = waste_prices(stocks, product, week)
    best_origin, best_lots, best = window[0], 0.0, NEVER
    for origin in range(window[0], window[1]):
        gap = levels[window[1] - 1] - levels[origin]
        lots = max(gap, sources.least[source, week])
        cost = scratch.before[week, stage, origin] + offer[0] + offer[1] * lots + landing + overshoot * (lots - gap)
        cost += max(0.0, offer[2] + offer[3] * lots) ** 2
        if lots <= sources.most[source, week] and cost < best:
            best_origin, best_lots, best = origin, lots, cost
    return best_origin, best_lots, best


@inline_kernel
def _supply(
    stocks: Stocks, sources: Sources, product: int, week: int, levels: Floats, window: Ints, scratch: Scratch
) -> None:
    """Fill the week's `before` and `used`, source by source."""
    before, used = scratch.before[week], scratch.used[week]
    for stage in range(sources.first[product + 1] - sources.first[product]):
        source = sources.first[product] + stage
        pinned = sources.pinned[source, week] > 0
        for level in span_of(window):
            used[stage + 1, level] = NEVER if pinned else used[stage, level]
        least, most = sources.least[source, week], sources.most[source, week]
        last = window[1] - 1
        without = used[stage + 1, last]
        _step_up(levels, window, before[stage], scratch.offers[week, stage], least, most, used[stage + 1])
        if levels[last] == stocks.expiry[product, week].fresh:
            used[stage + 1, last] = min(without, _land(stocks, sources, source, week, levels, window, scratch)[2])
        for level in span_of(window):
            before[stage + 1, level] = min(used[stage + 1, level], NEVER if pinned else before[stage, level])


@inner_kernel
def _forward(stocks: Stocks, sources: Sources, grid: Grid, product: int, market: Market, scratch: Scratch) -> None:
    stages = sources.first[product + 1] - sources.first[product]
    levels, filled = grid.levels[grid.first[product] :], 1
    waiting = scratch.waiting
    for state in range(STATES):
        scratch.by_state[0, state, 0] = 0.0 if state == CLEARED else NEVER
    waiting[0] = 0.0
    for week in range(len(stocks.weight)):
        old, new, window = scratch.by_state[week], scratch.by_state[week + 1], grid.window[product, week]
        for level in range(filled, window[1]):
            old[SHORT, level] = old[STILL_SHORT, level] = old[CLEARED, level] = NEVER
            waiting[level] = 0.0
        filled, before, supplied = window[1], scratch.before[week, 0], scratch.used[week, stages]
        fresh, unused = is_fresh_start(stocks, sources, product, week), scratch.used[week, 0]
        for level in span_of(window):
            before[level] = min(old[SHORT, level], old[STILL_SHORT, level], old[CLEARED, level])
            unused[level] = before[level] if fresh else NEVER
        _supply(stocks, sources, product, week, levels, window, scratch)
        idle, weight, more = NEVER if fresh else 0.0, stocks.weight[week], 0.0
        for dear in range(stocks.first_class[product], stocks.first_class[product + 1]):
            more += stocks.extra_penalty[dear] * stocks.demand[dear, week]
        if week:
            more += stocks.shortfall[product] * (stocks.safety[product, week] - stocks.safety[product, week - 1])
        short, cleared = grid.short[grid.row[product, week] :], grid.cleared[grid.row[product, week] :]
        for level in span_of(window):
            still = min(old[SHORT, level], old[STILL_SHORT, level]) + idle + weight * (waiting[level] + more)
            new[SHORT, level], new[STILL_SHORT, level] = supplied[level] + weight * short[level], still
            waiting[level] = short[level] if new[SHORT, level] <= still else waiting[level] + more
            clearing = supplied[level] if short[level] > IMPOSSIBLE else NEVER
            new[CLEARED, level] = min(old[CLEARED, level] + idle, clearing) + cleared[level]
        if stocks.space[product] > 0:
            charge_storage(stocks, product, week, levels, window, market, new)
        if sources.first_use[product] < sources.first_use[product + 1]:
            charge_components(sources, product, week, levels, window, market, scratch.purchases[week, 0], new)


@inline_kernel
def _trace_supply(
    stocks: Stocks, sources: Sources, grid: Grid, product: int, week: int, level: int, scratch: Scratch, lots: Floats
) -> int:
    """Write the lots by which a week with supply reached `level`. Returns the level before them."""
    levels, earlier = grid.levels[grid.first[product] :], scratch.used[week]
    for source in range(sources.first[product + 1] - 1, sources.first[product] - 1, -1):
        stage = source - sources.first[product]
        offer, best_origin = scratch.offers[week, stage], level
        best = NEVER if sources.pinned[source, week] > 0 else earlier[stage, level]
        if levels[level] == stocks.expiry[product, week].fresh:
            origin, step, value = _land(stocks, sources, source, week, levels, grid.window[product, week], scratch)
            if value < best:
                lots[source, week], level, earlier = step, origin, scratch.before[week]
            continue
        for origin in range(grid.window[product, week, 0], level):
            step = levels[level] - levels[origin]
            if sources.least[source, week] <= step <= sources.most[source, week]:
                value = scratch.before[week, stage, origin] + offer[0] + offer[1] * step
                value += max(0.0, offer[2] + offer[3] * step) ** 2 + _staff_charge(offer, step)
                if value < best:
                    best, best_origin = value, origin
        if best_origin != level:
            lots[source, week], level, earlier = levels[level] - levels[best_origin], best_origin, scratch.before[week]
    return level


@inline_kernel
def _cheapest_state(costs: Floats, last: int, level: int) -> int:
    best = last
    for state in range(last - 1, -1, -1):
        if costs[state, level] < costs[best, level]:
            best = state
    return best


@inner_kernel
def _trace(stocks: Stocks, sources: Sources, grid: Grid, product: int, scratch: Scratch, lots: Floats) -> None:
    final, window = scratch.by_state[-1], grid.window[product, -1]
    level, state, stages = window[0], CLEARED, sources.first[product + 1] - sources.first[product]
    for other_level in range(window[0], window[1]):
        for other_state in range(STATES):
            if final[other_state, other_level] < final[state, level]:
                level, state = other_level, other_state
    for week in range(lots.shape[1] - 1, -1, -1):
        for source in range(sources.first[product], sources.first[product + 1]):
            lots[source, week] = 0.0
        old, has_supply = scratch.by_state[week], state == SHORT or is_fresh_start(stocks, sources, product, week)
        if state == CLEARED and grid.short[grid.row[product, week] + level] > IMPOSSIBLE:
            has_supply |= scratch.used[week, stages, level] < old[CLEARED, level]
        if has_supply:
            level = _trace_supply(stocks, sources, grid, product, week, level, scratch, lots)
        if has_supply or state == STILL_SHORT:
            state = _cheapest_state(old, CLEARED if has_supply else STILL_SHORT, level)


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
    _trace(stocks, sources, grid, product, scratch, lots)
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
    course: Course,
    seed: int,
    lots: Floats,
) -> None:
    """Re-plan `products` in random order, once for each sweep of the course."""
    np.random.seed(seed)
    for step in range(course.sweeps):
        noise = course.noise + course.fading * (course.sweeps - 1 - step)
        for resource, week in np.ndindex(market.prices.shape):
            market.stiffness[resource, week] *= course.rise
        for place in range(len(products)):
            other = place + int(np.random.random() * (len(products) - place))
            products[place], products[other] = products[other], products[place]
            _replan(stocks, sources, grid, scratch, market, products[place], noise, lots)
        choose_shifts(overtime, market, noise)
        for resource, week in np.ndindex(market.prices.shape):
            change = course.price_step * market.stiffness[resource, week] * market.overload[resource, week]
            market.prices[resource, week] = np.maximum(0.0, market.prices[resource, week] + change)
