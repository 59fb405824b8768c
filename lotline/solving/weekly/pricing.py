"""One product's cheapest plan at given prices for the resources, found exactly.

A dynamic programme over weeks keeps the cost of reaching each level as a piecewise-linear function. So it respects
lot multiples, minimum lots and each line's hours at a price that does not grow with the quantities.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly import pieces
from lotline.solving.weekly.costs import AGES, add_load, bought, product_cost, supplied
from lotline.solving.weekly.curves import Curves
from lotline.solving.weekly.pieces import END, NEVER, START
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem, Sources, Stocks

CRUMB = 1e-7  # lots
CEILING, MAKEABLE, RENT = range(3)


class Tables(NamedTuple):
    """Functions of the level: the least cost of reaching it."""

    by_age: Floats  # [week + 1, age] at the end of the week before
    before: Floats  # [week, source + 1] having used the product's earlier sources, or none
    used: Floats  # [week, source + 1] having used at least one of them
    spare: Floats
    terms: Floats  # [week, 3] for the product in hand: see `_set_terms`


class Pricer:
    """Holds one thread's working space."""

    def __init__(self, problem: Problem, curves: Curves) -> None:
        self._problem, self._curves = problem, curves
        self._tables, self._fullest = self._allocate(256), problem.shifts.capacity(problem.capacity)
        self._seconds = 2.5e-6 * problem.weeks * (1 + np.diff(problem.sources.first))  # nominal, by product

    def price(self, prices: Floats, products: Ints, lots: Floats, values: Floats, meter: Meter) -> None:
        """Each product's plan as if it had the lines to itself, and a proven floor for its cost at these prices."""
        meter.charge(self._seconds[products].sum())
        self._run(_price, self._fullest, prices, products, lots, values)

    def improve(self, prices: Floats, products: Ints, lots: Floats, load: Floats, opened: Flags, meter: Meter) -> int:
        """Re-plan each product in turn within what the others leave. Returns how many became cheaper."""
        meter.charge(self._seconds[products].sum())
        capacity = self._problem.shifts.capacity(self._problem.capacity, opened)
        return int(
            self._run(_improve, capacity, prices, products, lots, load, np.empty_like(lots), np.empty_like(load))
        )

    def _run(self, function: Callable[..., Any], capacity: Floats, *arguments: Floats | Ints) -> Any:
        while True:
            try:
                return function(
                    self._problem.stocks, self._problem.sources, capacity, self._curves, self._tables, *arguments
                )
            except OverflowError:
                self._tables = self._allocate(4 * self._tables.spare.shape[1])

    def _allocate(self, rows: int) -> Tables:
        weeks, stages = self._problem.weeks, np.diff(self._problem.sources.first).max() + 1
        shapes = [(weeks + 1, AGES), (weeks, stages), (weeks, stages), (5,)]
        return Tables._make([*(np.empty((*shape, rows, 3)) for shape in shapes), np.empty((weeks, 3))])


@inner_kernel
def _set_terms(stocks: Stocks, sources: Sources, product: int, prices: Floats, room: Floats, terms: Floats) -> None:
    """By week: the highest level, the most lots that components allow by then, and their worth in a lot."""
    makeable, rent = np.inf, 0.0
    for week in range(len(terms) - 1, -1, -1):
        for use in range(sources.first_use[product], sources.first_use[product + 1]):
            if week < sources.use_weeks[use]:
                makeable = min(
                    makeable, max(0.0, np.floor(room[sources.resource[use], week] / sources.use[use] + CRUMB))
                )
                rent += prices[sources.resource[use], week] * sources.use[use]
        terms[week, CEILING], terms[week, MAKEABLE], terms[week, RENT] = stocks.ceiling[product, week], makeable, rent


@inner_kernel
def _lower_ceiling(sources: Sources, product: int, purchases: Floats, terms: Floats) -> None:
    """To what can be made, and bought with these purchases. A level never falls, so neither does its ceiling."""
    so_far = 0.0
    for week in range(len(terms)):
        so_far += bought(sources, product, purchases, week)
        terms[week, CEILING] = min(terms[week, CEILING], terms[week, MAKEABLE] + so_far)


@inner_kernel
def _within_components(sources: Sources, product: int, lots: Floats, terms: Floats) -> bool:
    made = 0.0
    for week in range(len(terms)):
        made += supplied(sources, product, lots, week) - bought(sources, product, lots, week)
        if made > terms[week, MAKEABLE]:
            return False
    return True


@inner_kernel
def _offer(
    sources: Sources, source: int, week: int, prices: Floats, room: Floats, terms: Floats
) -> tuple[float, float, float]:
    """A source's cost of a setup and of a lot with its hours and components paid for, and the most lots that fit."""
    line = sources.line[source]
    if line == BOUGHT:
        return sources.setup_cost[source], sources.lot_cost[source], sources.most[source, week]
    fit = np.floor((room[line, week] - sources.setup_hours[source]) / sources.lot_hours[source] + CRUMB)
    return (
        sources.setup_cost[source] + prices[line, week] * sources.setup_hours[source],
        sources.lot_cost[source] + prices[line, week] * sources.lot_hours[source] + terms[week, RENT],
        max(sources.pinned[source, week], min(sources.most[source, week], fit, terms[week, MAKEABLE])),
    )


@inner_kernel
def _supply(
    sources: Sources, product: int, week: int, prices: Floats, room: Floats, top: float, tables: Tables
) -> bool:
    """Fill the week's `before` and `used`, source by source. Returns whether a pin forces a supply."""
    before, used, stepped, forced = tables.before[week], tables.used[week], tables.spare[3], False
    pieces.constant(used[0], NEVER, top)
    for stage in range(sources.first[product + 1] - sources.first[product]):
        source = sources.first[product] + stage
        fixed, per_lot, most = _offer(sources, source, week, prices, room, tables.terms)
        if most < sources.least[source, week]:
            pieces.copy(before[stage], before[stage + 1])
            pieces.copy(used[stage], used[stage + 1])
            continue
        pieces.step_up(before[stage], fixed, per_lot, sources.least[source, week], most, top, tables.spare, stepped)
        if sources.pinned[source, week] > 0:
            forced = True
            pieces.copy(stepped, before[stage + 1])
            pieces.copy(stepped, used[stage + 1])
        else:
            if source + 1 < sources.first[product + 1]:
                pieces.lower(before[stage], stepped, before[stage + 1])
            pieces.lower(used[stage], stepped, used[stage + 1])
    return forced


@inner_kernel
def _storage_curve(stocks: Stocks, product: int, week: int, price: float, room: float, out: Floats) -> None:
    need, rent = stocks.need[product, week], price * stocks.space[product]
    last = max(0.0, np.floor(need + max(0.0, room) / stocks.space[product] + CRUMB))
    count = pieces.append(out, 0, 0.0, 0.0, 0.0)
    if np.floor(need) < last:
        count = pieces.append(out, count, max(0.0, np.floor(need) + 1), -rent * need, rent)
    out[pieces.append(out, count, min(last, stocks.top[product]) + 1, NEVER, 0.0), START] = END


@inner_kernel
def _forward(
    stocks: Stocks, sources: Sources, curves: Curves, product: int, prices: Floats, room: Floats, tables: Tables
) -> None:
    spare = tables.spare
    for age in range(AGES):
        pieces.constant(tables.by_age[0, age], 0.0 if age == AGES - 1 else NEVER, 0.0)
    for week in range(len(stocks.weight)):
        old, new = tables.by_age[week], tables.by_age[week + 1]
        pieces.lower(old[1], old[2], spare[4])
        pieces.lower(old[0], spare[4], tables.before[week, 0])
        forced = _supply(sources, product, week, prices, room, tables.terms[week, CEILING], tables)
        for age in range(AGES):
            reached = tables.used[week, sources.first[product + 1] - sources.first[product]]
            if age > 0:
                reached = tables.used[week, 0] if forced else (old[0] if age == 1 else spare[4])
            if stocks.space[product] > 0:
                _storage_curve(stocks, product, week, prices[-1, week], room[-1, week], spare[0])
                pieces.add(reached, spare[0], spare[1])
                reached = spare[1]
            pieces.add(reached, curves.pieces[curves.first[product, week, age] :], new[age])


@inner_kernel
def _cheapest_age(ages: Floats, youngest: int, level: float) -> int:
    best = AGES - 1
    for age in range(AGES - 2, youngest - 1, -1):
        if pieces.value_at(ages[age], level) < pieces.value_at(ages[best], level):
            best = age
    return best


@inner_kernel
def _trace_supply(
    sources: Sources, product: int, week: int, level: float, prices: Floats, room: Floats, tables: Tables, lots: Floats
) -> float:
    """Write the lots by which a week with supply reached `level`. Returns the level before them."""
    earlier = tables.used[week]
    for source in range(sources.first[product + 1] - 1, sources.first[product] - 1, -1):
        stage, least = source - sources.first[product], sources.least[source, week]
        fixed, per_lot, most = _offer(sources, source, week, prices, room, tables.terms)
        origin, value = pieces.lowest_point(tables.before[week, stage], per_lot, level - most, level - least)
        if sources.pinned[source, week] > 0 or fixed + per_lot * level + value < pieces.value_at(earlier[stage], level):
            lots[source, week], level, earlier = level - origin, origin, tables.before[week]
    return level


@inner_kernel
def _cheapest_plan(
    stocks: Stocks,
    sources: Sources,
    curves: Curves,
    product: int,
    prices: Floats,
    room: Floats,
    tables: Tables,
    lots: Floats,
) -> float:
    _forward(stocks, sources, curves, product, prices, room, tables)
    weeks, level, best, age = len(stocks.weight), 0.0, NEVER, 0
    for final_age in range(AGES):
        final_level, value = pieces.lowest_point(tables.by_age[weeks, final_age], 0.0, 0.0, stocks.top[product])
        if value <= best:
            level, best, age = final_level, value, final_age
    for week in range(weeks - 1, -1, -1):
        for source in range(sources.first[product], sources.first[product + 1]):
            lots[source, week] = 0.0
        if age == 0:
            level = _trace_supply(sources, product, week, level, prices, room, tables, lots)
        age = 0 if age == 1 else _cheapest_age(tables.by_age[week], min(age, 1), level)
    return best


@kernel
def _price(
    stocks: Stocks,
    sources: Sources,
    capacity: Floats,
    curves: Curves,
    tables: Tables,
    prices: Floats,
    products: Ints,
    lots: Floats,
    values: Floats,
) -> None:
    for product in products:
        _set_terms(stocks, sources, product, prices, capacity, tables.terms)
        values[product] = _cheapest_plan(stocks, sources, curves, product, prices, capacity, tables, lots)


@inner_kernel
def _leave_room(capacity: Floats, load: Floats, room: Floats) -> None:
    for resource, week in np.ndindex(room.shape):
        room[resource, week] = capacity[resource, week] - load[resource, week]


@kernel
def _improve(
    stocks: Stocks,
    sources: Sources,
    capacity: Floats,
    curves: Curves,
    tables: Tables,
    prices: Floats,
    products: Ints,
    lots: Floats,
    load: Floats,
    trial: Floats,
    room: Floats,
) -> int:
    improved = 0
    for product in products:
        _leave_room(capacity, load, room)
        add_load(stocks, sources, product, lots, 1.0, room)
        _set_terms(stocks, sources, product, prices, room, tables.terms)
        found = False
        # A level does not tell made from bought. So first allow for any purchase, and then only for those it has.
        for attempt in range(2):
            purchases = lots if attempt else sources.most
            _lower_ceiling(sources, product, purchases, tables.terms)
            if _cheapest_plan(stocks, sources, curves, product, prices, room, tables, trial) > pieces.IMPOSSIBLE:
                break
            if _within_components(sources, product, trial, tables.terms):
                found = True
                break
        if found and product_cost(stocks, sources, product, trial) < product_cost(stocks, sources, product, lots) * (
            1 - 1e-9
        ):
            improved += 1
            add_load(stocks, sources, product, lots, -1.0, load)
            add_load(stocks, sources, product, trial, 1.0, load)
            for source in range(sources.first[product], sources.first[product + 1]):
                for week in range(len(stocks.weight)):
                    lots[source, week] = trial[source, week]
    return improved
