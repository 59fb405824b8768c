"""What a product's lots cost, and what they use of each resource."""

import numpy as np

from lotline.model.tolerances import PLANNED_WEEK_OVERRUN
from lotline.solving.kernels import inline_kernel, inner_kernel, kernel
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Problem, Sources, Stocks


@inline_kernel
def on_hand_cost(stocks: Stocks, product: int, week: int, on_hand: float) -> float:
    below = max(0.0, stocks.safety[product, week] - on_hand)
    return stocks.holding[product] * on_hand + stocks.shortfall[product] * below


@inline_kernel
def supplied(sources: Sources, product: int, lots: Floats, week: int) -> float:
    total = 0.0
    for source in range(sources.first[product], sources.first[product + 1]):
        total += lots[source, week]
    return total


@inline_kernel
def bought(sources: Sources, product: int, lots: Floats, week: int) -> float:
    total = 0.0
    for source in range(sources.first[product], sources.first[product + 1]):
        if sources.line[source] == BOUGHT:
            total += lots[source, week]
    return total


@inline_kernel
def wasted_by(
    stocks: Stocks, sources: Sources, product: int, lots: Floats, week: int, level: float, before: float
) -> float:
    """The lots that are written off up to this week, given its level and those written off up to the week `before`."""
    expiry = stocks.expiry[product, week]
    if expiry.sold == np.inf:
        return before
    ended = level
    for later in range(expiry.ended + 1, week + 1):
        ended -= supplied(sources, product, lots, later)
    return float(max(before, ended - expiry.sold))


@inline_kernel
def hour_price(sources: Sources, source: int, week: int, prices: Floats) -> float:
    """Of the source's line, with its crews and tools."""
    price = prices[sources.line[source], week]
    for n in range(sources.staff.shape[1]):
        price += sources.staff_amount[source, n] * prices[sources.staff[source, n], week]
    return price


@inner_kernel
def product_cost(stocks: Stocks, sources: Sources, product: int, lots: Floats) -> float:
    """As the evaluator counts it, but for what no plan can change."""
    cost, cheapest = 0.0, stocks.first_class[product + 1] - 1
    for dear in range(stocks.first_class[product], cheapest + 1):
        level = on_hand = late = wasted = 0.0
        for week in range(len(stocks.weight)):
            supply = supplied(sources, product, lots, week)
            late = max(0.0, late + stocks.demand[dear, week] - on_hand - supply - stocks.arrivals[product, week])
            level += supply
            wasted = wasted_by(stocks, sources, product, lots, week, level, wasted)
            on_hand = max(0.0, level - wasted - stocks.need[product, week])
            cost += stocks.weight[week] * stocks.extra_penalty[dear] * late
            if dear == cheapest:
                cost += stocks.weight[week] * on_hand_cost(stocks, product, week, on_hand)
        if dear == cheapest:
            cost += stocks.expiry[product, 0].lot_value * wasted
    for source in range(sources.first[product], sources.first[product + 1]):
        for week in range(len(stocks.weight)):
            if lots[source, week] > 0:
                cost += sources.setup_cost[source] + sources.lot_cost[source] * lots[source, week]
    return cost


@inner_kernel
def add_load(stocks: Stocks, sources: Sources, product: int, lots: Floats, sign: float, load: Floats) -> None:
    level = wasted = 0.0
    for week in range(len(stocks.weight)):
        for source in range(sources.first[product], sources.first[product + 1]):
            level += lots[source, week]
            if lots[source, week] > 0 and sources.line[source] != BOUGHT:
                hours = sources.setup_hours[source] + sources.lot_hours[source] * lots[source, week]
                load[sources.line[source], week] += sign * hours
                for n in range(sources.staff.shape[1]):
                    load[sources.staff[source, n], week] += sign * sources.staff_amount[source, n] * hours
        wasted = wasted_by(stocks, sources, product, lots, week, level, wasted)
        load[-1, week] += sign * stocks.space[product] * max(0.0, level - wasted - stocks.need[product, week])
    for use in range(sources.first_use[product], sources.first_use[product + 1]):
        made = 0.0
        for week in range(sources.use_weeks[use]):
            made += supplied(sources, product, lots, week) - bought(sources, product, lots, week)
            load[sources.resource[use], week] += sign * sources.use[use] * made


@kernel
def _measure(stocks: Stocks, sources: Sources, lots: Floats, costs: Floats, load: Floats) -> None:
    for product in range(len(costs)):
        costs[product] = product_cost(stocks, sources, product, lots)
        add_load(stocks, sources, product, lots, 1.0, load)


def measure(problem: Problem, lots: Floats) -> tuple[Floats, Floats]:
    """Each product's cost, and the load on each resource and week."""
    costs, load = np.empty(problem.products), np.zeros_like(problem.capacity)
    _measure(problem.stocks, problem.sources, lots, costs, load)
    return costs, load


def shifts_for(problem: Problem, load: Floats) -> Flags:
    """The cheapest optional shifts for a load that an LP or a MIP has fitted, within its own tolerance."""
    shifts = problem.shifts
    fullest = shifts.capacity(problem.capacity)
    overload = np.minimum(load - PLANNED_WEEK_OVERRUN, fullest) - problem.capacity
    opened = shifts.covering(overload) if len(shifts) else None
    return np.zeros(len(shifts), dtype=bool) if opened is None else opened


def settle(problem: Problem, lots: Floats) -> tuple[float, Flags]:
    """What lots that fit cost in all, and the shifts that they open."""
    costs, load = measure(problem, lots)
    opened = shifts_for(problem, load)
    return float(costs.sum()) + problem.shifts.cost(opened), opened
