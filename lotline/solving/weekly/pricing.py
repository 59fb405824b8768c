"""Each product's cheapest plan at given prices for the resources, alone or within what the others leave."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.budget import Meter
from lotline.solving.kernels import inner_kernel, kernel
from lotline.solving.weekly import pieces
from lotline.solving.weekly.costs import add_load, bought, hour_price, product_cost, supplied, wasted_by
from lotline.solving.weekly.curves import Curves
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
    cheapest_plan,
    make_tables,
)
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import BANDS

SECOND_LOOK = 5  # times the work of the first


class Pricer:
    """Holds one thread's working space."""

    def __init__(self, problem: Problem, curves: Curves) -> None:
        self._problem, self._curves = problem, curves
        self._tables, self._fullest = make_tables(problem, 256), problem.shifts.capacity(problem.capacity)
        self._seconds = 2.5e-6 * problem.weeks * (1 + np.diff(problem.sources.first))  # nominal, by product

    def price(
        self, prices: Floats, products: Ints, lots: Floats, values: Floats, meter: Meter, doubt: float = np.inf
    ) -> None:
        """Each product's plan as if it had the lines to itself, and a proven floor for its cost at these prices.

        A product whose plan costs over `doubt` more than that floor is planned again, with all the bands of `waiting`.
        """
        again = self._run(_price, self._fullest, prices, products, float(doubt), lots, values)
        meter.charge(self._seconds[products].sum() + SECOND_LOOK * again * self._seconds.mean())

    def improve(self, prices: Floats, products: Ints, lots: Floats, load: Floats, opened: Flags, meter: Meter) -> int:
        """Re-plan each product in turn within what the others leave. Returns how many became cheaper."""
        meter.charge(self._seconds[products].sum())
        capacity = self._problem.shifts.capacity(self._problem.capacity, opened)
        return int(
            self._run(_improve, capacity, prices, products, lots, load, np.empty_like(lots), np.empty_like(load))
        )

    def _run(self, function: Callable[..., Any], capacity: Floats, *arguments: Floats | Ints | float) -> Any:
        while True:
            try:
                return function(
                    self._problem.stocks, self._problem.sources, capacity, self._curves, self._tables, *arguments
                )
            except OverflowError:
                self._tables = make_tables(self._problem, 4 * self._tables.spare.shape[1])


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
        wasted = wasted_by(stocks, sources, product, lots, week, wasted)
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
        wasted = wasted_by(stocks, sources, product, lots, week, wasted)
        cost += prices[-1, week] * stocks.space[product] * max(0.0, level - wasted - stocks.need[product, week])
    return cost


@inner_kernel
def _plan(
    stocks: Stocks,
    sources: Sources,
    curves: Curves,
    product: int,
    doubt: float,
    prices: Floats,
    room: Floats,
    tables: Tables,
    lots: Floats,
) -> tuple[float, bool]:
    """The floor, and whether it took a second look."""
    for bands in range(1, BANDS + 1, BANDS - 1):
        value = cheapest_plan(stocks, sources, curves, product, bands, prices, room, tables, lots)
        if (
            bands > 1
            or _priced_cost(stocks, sources, product, prices, lots, tables.terms) <= value * (1 + 1e-9) + doubt
        ):
            break
    return value, bands > 1


@kernel
def _price(
    stocks: Stocks,
    sources: Sources,
    capacity: Floats,
    curves: Curves,
    tables: Tables,
    prices: Floats,
    products: Ints,
    doubt: float,
    lots: Floats,
    values: Floats,
) -> int:
    again = 0
    for product in products:
        _set_terms(stocks, sources, product, prices, capacity, tables.terms)
        _lower_waste_prices(stocks, product, prices, tables.terms)
        values[product], twice = _plan(stocks, sources, curves, product, doubt, prices, capacity, tables, lots)
        again += twice
    return again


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
            if _plan(stocks, sources, curves, product, 1e-6, prices, room, tables, trial)[0] > pieces.IMPOSSIBLE:
                break
            if _within_components(sources, product, trial, tables.terms):
                found = tables.terms[0, FRESH] == np.inf or _fits_with_waste(stocks, sources, product, trial, room)
                found = found and _within_staff(sources, product, trial, room)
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
