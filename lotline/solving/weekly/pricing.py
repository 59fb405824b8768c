"""Each product's cheapest plan at given prices for the resources, alone or within what the others leave."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.budget import Meter
from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly import pieces
from lotline.solving.weekly.costs import add_load, bought, hour_price, product_cost, supplied, wasted_by
from lotline.solving.weekly.landing import least_waste_prices, waste_prices
from lotline.solving.weekly.levels import (
    CEILING,
    CRUMB,
    FRESH,
    LANDING,
    LEEWAY,
    MAKEABLE,
    OVERSHOOT,
    RENT,
    Tables,
    TableSize,
    cheapest_plan,
    make_tables,
    table_size,
)
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import BANDS

LEAST_DEPTH = 2.0  # weeks of backlog: see `levels`
SHALLOWER = 0.9  # a product's depth shrinks by this factor each time that it was enough, and doubles when it was not
HURRIED_DEPTH = 16.0  # no product goes deeper once the time has run out
BATCH = 32  # products between looks at the clock
SECOND_LOOK = 5  # times the work of the first
STEP_SECONDS = 4e-7  # nominal, for each week, source and week of depth

_thread = threading.local()  # holds the tables, which all the pricers on one thread use in turn


class Effort(NamedTuple):
    """How closely the programmes look."""

    depths: Floats  # [product] with which each begins
    deepest: float
    doubt: float  # a product whose plan costs so much more than its floor gets a second look, with all the bands


class Pricer:
    """For one thread at a time. It remembers the depth that each product needs."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fullest = problem.shifts.capacity(problem.capacity)
        self._depths = np.full(problem.products, LEAST_DEPTH)
        self._size = table_size(problem)

    def price(
        self,
        prices: Floats,
        products: Ints,
        lots: Floats,
        values: Floats,
        meter: Meter,
        doubt: float = np.inf,
        may_hurry: bool = False,
    ) -> None:
        """Each product's plan as if it had the lines to itself, and a proven floor for its cost at these prices.

        If it `may_hurry` when the time runs out, a product that is short for months gets its floor, but only its pins.
        """
        for batch in _batches(products):
            effort = Effort(self._depths, HURRIED_DEPTH if may_hurry and not meter.left() else np.inf, float(doubt))
            meter.charge(self._run(_price, self._fullest, effort, (prices, batch, lots, values)))

    def improve(self, prices: Floats, products: Ints, lots: Floats, load: Floats, opened: Flags, meter: Meter) -> None:
        """Re-plan each product in turn within what the others leave, where that makes it cheaper."""
        capacity = self._problem.shifts.capacity(self._problem.capacity, opened)
        trial, room = np.empty_like(lots), np.empty_like(load)
        for batch in _batches(products):
            effort = Effort(self._depths, np.inf if meter.left() else HURRIED_DEPTH, 1e-6)
            arguments = (prices, batch, lots, load, trial, room)
            meter.charge(self._run(_improve, capacity, effort, arguments, changed=(lots, load)))

    def _run(
        self,
        function: Callable[..., float],
        capacity: Floats,
        effort: Effort,
        arguments: tuple[Floats | Ints, ...],
        changed: tuple[Floats, ...] = (),
    ) -> float:
        """Returns the nominal seconds. If the tables overflow it starts over, so that their size changes no result."""
        stocks, sources = self._problem.stocks, self._problem.sources
        saved = [(array, array.copy()) for array in (self._depths, *changed)]
        while True:
            try:
                return function(stocks, sources, capacity, _tables_for(self._size), effort, *arguments)
            except OverflowError:
                self._size = self._size._replace(rows=2 * self._size.rows)
                for array, before in saved:
                    array[:] = before


def _batches(products: Ints) -> list[Ints]:
    return [products[first : first + BATCH] for first in range(0, len(products), BATCH)]


def _tables_for(size: TableSize) -> Tables:
    """This thread's, made anew if they are too small."""
    had = getattr(_thread, "size", None)
    if had and had.weeks == size.weeks:
        size = TableSize._make(map(max, size, had))
    if size != had:
        _thread.tables, _thread.size = make_tables(size), size
    tables: Tables = _thread.tables
    return tables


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
        terms[week, FRESH] = stocks.expiry[product, week].fresh
        terms[week, LANDING], terms[week, OVERSHOOT] = waste_prices(stocks, product, week)
        terms[week, LEEWAY] = 0.0


@inner_kernel
def _lower_waste_prices(stocks: Stocks, product: int, prices: Floats, terms: Floats) -> None:
    """To those at which the programme's cost is a floor."""
    if terms[0, FRESH] == np.inf:
        return
    for week in range(len(terms)):
        terms[week, LANDING], terms[week, OVERSHOOT] = least_waste_prices(stocks, product, week, prices[-1])
        terms[week, LEEWAY] = stocks.space[product]


@inner_kernel
def _fits_with_waste(stocks: Stocks, sources: Sources, product: int, lots: Floats, room: Floats) -> bool:
    """The programme leaves out the lots that will be wasted, but they take components and room like the others."""
    level = wasted = 0.0
    for week in range(len(stocks.weight)):
        level += supplied(sources, product, lots, week)
        wasted = wasted_by(stocks, sources, product, lots, week, level, wasted)
        stored = stocks.space[product] * (level - wasted - stocks.need[product, week] - CRUMB)
        if level > stocks.ceiling[product, week] or stored > max(0.0, room[-1, week]):
            return False
    return True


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
def _within_staff(sources: Sources, product: int, lots: Floats, room: Floats) -> bool:
    """Each line's lot fits by itself, but two in one week may want the same crew or tool. It uses up `room`."""
    for source in range(sources.first[product], sources.first[product + 1]):
        for n in range(sources.staff.shape[1]):
            row, amount = sources.staff[source, n], sources.staff_amount[source, n]
            for week in range(lots.shape[1]):
                if amount > 0 and lots[source, week] > 0:
                    hours = sources.setup_hours[source] + sources.lot_hours[source] * lots[source, week]
                    room[row, week] -= amount * hours
                    if room[row, week] < -HOUR_NOISE:
                        return False
    return True


@inner_kernel
def _priced_cost(stocks: Stocks, sources: Sources, product: int, prices: Floats, lots: Floats, terms: Floats) -> float:
    """With all resources paid for."""
    cost = product_cost(stocks, sources, product, lots)
    level = wasted = 0.0
    for week in range(len(terms)):
        for source in range(sources.first[product], sources.first[product + 1]):
            level += lots[source, week]
            if lots[source, week] > 0 and sources.line[source] != BOUGHT:
                hours = sources.setup_hours[source] + sources.lot_hours[source] * lots[source, week]
                cost += hour_price(sources, source, week, prices) * hours + terms[week, RENT] * lots[source, week]
        wasted = wasted_by(stocks, sources, product, lots, week, level, wasted)
        cost += prices[-1, week] * stocks.space[product] * max(0.0, level - wasted - stocks.need[product, week])
    return cost


@inner_kernel
def _plan(
    stocks: Stocks,
    sources: Sources,
    product: int,
    effort: Effort,
    prices: Floats,
    room: Floats,
    tables: Tables,
    lots: Floats,
) -> tuple[float, bool, float]:
    """The floor, whether the lots are a plan, and the nominal seconds."""
    weeks, stages = len(stocks.weight), sources.first[product + 1] - sources.first[product]
    depth, seconds = min(effort.depths[product], effort.deepest), 0.0
    bands: Any = np.int64(1)  # not a literal, for which `cheapest_plan` would be compiled a second time
    while True:
        value, found = cheapest_plan(stocks, sources, product, bands, int(depth), prices, room, tables, lots)
        reach = min(depth, weeks / 2)
        seconds += STEP_SECONDS * weeks * (1 + stages) * (2 + reach + reach**2 / 20) * (SECOND_LOOK if bands > 1 else 1)
        if not found:
            if depth >= effort.deepest:
                break
            depth = min(2 * depth, effort.deepest)
            continue
        cost = _priced_cost(stocks, sources, product, prices, lots, tables.terms)
        if bands > 1 or cost <= value * (1 + 1e-9) + effort.doubt:
            break
        bands = BANDS
    effort.depths[product] = max(LEAST_DEPTH, SHALLOWER * depth)
    return value, found, seconds


@kernel
def _price(
    stocks: Stocks,
    sources: Sources,
    capacity: Floats,
    tables: Tables,
    effort: Effort,
    prices: Floats,
    products: Ints,
    lots: Floats,
    values: Floats,
) -> float:
    seconds = 0.0
    for product in products:
        _set_terms(stocks, sources, product, prices, capacity, tables.terms)
        _lower_waste_prices(stocks, product, prices, tables.terms)
        values[product], found, took = _plan(stocks, sources, product, effort, prices, capacity, tables, lots)
        seconds += took
        if not found:
            _copy_lots(sources, product, sources.pinned, lots)
    return seconds


@inner_kernel
def _copy_lots(sources: Sources, product: int, lots: Floats, out: Floats) -> None:
    for source in range(sources.first[product], sources.first[product + 1]):
        for week in range(lots.shape[1]):
            out[source, week] = lots[source, week]


@inner_kernel
def _leave_room(capacity: Floats, load: Floats, room: Floats) -> None:
    for resource, week in np.ndindex(room.shape):
        room[resource, week] = capacity[resource, week] - load[resource, week]


@kernel
def _improve(
    stocks: Stocks,
    sources: Sources,
    capacity: Floats,
    tables: Tables,
    effort: Effort,
    prices: Floats,
    products: Ints,
    lots: Floats,
    load: Floats,
    trial: Floats,
    room: Floats,
) -> float:
    seconds = 0.0
    for product in products:
        _leave_room(capacity, load, room)
        add_load(stocks, sources, product, lots, 1.0, room)
        _set_terms(stocks, sources, product, prices, room, tables.terms)
        found = False
        # A level does not tell made from bought. So first allow for any purchase, and then only for those it has.
        for attempt in range(2):
            purchases = lots if attempt else sources.most
            _lower_ceiling(sources, product, purchases, tables.terms)
            value, planned, took = _plan(stocks, sources, product, effort, prices, room, tables, trial)
            seconds += took
            if not planned or value > pieces.IMPOSSIBLE:
                break
            if _within_components(sources, product, trial, tables.terms):
                found = tables.terms[0, FRESH] == np.inf or _fits_with_waste(stocks, sources, product, trial, room)
                found = found and _within_staff(sources, product, trial, room)
                break
        if found and product_cost(stocks, sources, product, trial) < product_cost(stocks, sources, product, lots) * (
            1 - 1e-9
        ):
            add_load(stocks, sources, product, lots, -1.0, load)
            add_load(stocks, sources, product, trial, 1.0, load)
            _copy_lots(sources, product, trial, lots)
    return seconds
