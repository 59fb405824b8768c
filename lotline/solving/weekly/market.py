"""What the sweeps charge for the store and for components, and how optional shifts answer the price of an hour."""

from typing import NamedTuple

import numpy as np

from lotline.model.tolerances import UNIT_NOISE
from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.weekly.costs import bought
from lotline.solving.weekly.grid import STATES
from lotline.solving.weekly.manning import Manning
from lotline.solving.weekly.problem import Flags, Floats, Ints, Sources, Stocks
from lotline.solving.weekly.shift_model import ShiftArrays


class Market(NamedTuple):
    """What the products see of each other. All are [resource, week]."""

    overload: Floats  # load less capacity
    prices: Floats
    stiffness: Floats  # rise in price for each hour of overload


class Overtime(NamedTuple):
    """The optional shifts in a run of sweeps."""

    shifts: ShiftArrays
    chosen: Ints  # those that may change
    opened: Flags
    manning: Manning
    usable: Floats  # [piece] what the lines of the opened shifts could use
    needed: Floats  # [piece] what they need at least


@inline_kernel
def span_of(window: Ints) -> range:
    """Unsigned, so that a loop over it needs no check for negative indices and is vectorised."""
    return range(np.uint64(window[0]), np.uint64(window[1]))


@inline_kernel
def price_of(market: Market, resource: int, week: int) -> float:
    return market.prices[resource, week] + market.stiffness[resource, week] * market.overload[resource, week]


@inner_kernel
def charge_storage(
    stocks: Stocks, product: int, week: int, levels: Floats, window: Ints, market: Market, costs: Floats
) -> None:
    stiffness, price = market.stiffness[-1, week], price_of(market, len(market.prices) - 1, week)
    for level in span_of(window):
        space = stocks.space[product] * max(0.0, levels[level] - stocks.need[product, week])
        for state in range(STATES):
            costs[state, level] += max(0.0, price + stiffness * space) ** 2 / (2 * stiffness)


@inner_kernel
def note_purchases(sources: Sources, product: int, market: Market, lots: Floats, purchases: Floats) -> None:
    """By week: the lots bought so far, and what the components of one more bought lot would be charged.

    Components are charged on the level, less what the product's last plan bought. A purchase gets that back.
    """
    so_far = rebate = 0.0
    for week in range(len(purchases)):
        so_far += bought(sources, product, lots, week)
        purchases[week, 0] = so_far
    for week in range(len(purchases) - 1, -1, -1):
        for use in range(sources.first_use[product], sources.first_use[product + 1]):
            if week < sources.use_weeks[use]:
                rebate += sources.use[use] * max(0.0, price_of(market, sources.resource[use], week))
        purchases[week, 1] = rebate


@inner_kernel
def charge_components(
    sources: Sources,
    product: int,
    week: int,
    levels: Floats,
    window: Ints,
    market: Market,
    so_far: float,
    costs: Floats,
) -> None:
    """`so_far` lots of each level are bought, and take no components."""
    for use in range(sources.first_use[product], sources.first_use[product + 1]):
        if week < sources.use_weeks[use]:
            stiffness, price = (
                market.stiffness[sources.resource[use], week],
                price_of(market, sources.resource[use], week),
            )
            for level in span_of(window):
                charge = max(0.0, price + stiffness * sources.use[use] * (levels[level] - so_far)) ** 2 / (
                    2 * stiffness
                )
                for state in range(STATES):
                    costs[state, level] += charge


@inner_kernel
def choose_shifts(overtime: Overtime, market: Market, noise: float) -> None:
    shifts = overtime.shifts
    for shift in overtime.chosen:
        line, was, saving = shifts.line[shift], overtime.opened[shift], 0.0
        for part in range(2):
            week, hours = shifts.week[shift, part], shifts.hours[shift, part]
            stiffness = market.stiffness[line, week]
            closed = price_of(market, line, week) + stiffness * hours * was
            saving += (max(0.0, closed) ** 2 - max(0.0, closed - stiffness * hours) ** 2) / (2 * stiffness)
        saving += _staff_saving(overtime, market, shift)
        if was != (saving > shifts.cost[shift] * (1 + noise * (2 * np.random.random() - 1))):
            overtime.opened[shift] = not was
            for part in range(2):
                market.overload[line, shifts.week[shift, part]] += shifts.hours[shift, part] * (1.0 if was else -1.0)
            _book_staff(overtime, market, shift, -1.0 if was else 1.0)


@inline_kernel
def _staff_hours(overtime: Overtime, share: int, sign: float) -> float:
    """What the resource's hours change by where the share's shift opens (1) or closes (−1)."""
    manning, piece = overtime.manning, overtime.manning.piece[share]
    usable, room = overtime.usable[piece], manning.room[piece]
    return manning.hours[piece] * (min(room, usable + sign * manning.most[share]) - min(room, usable))


@inner_kernel
def _staff_saving(overtime: Overtime, market: Market, shift: int) -> float:
    """Of the charge on crews and tools, by having the shift open. Minus infinity where it cannot be manned."""
    manning, was, saving = overtime.manning, overtime.opened[shift], 0.0
    for share in range(manning.first[shift], manning.first[shift + 1]):
        piece = manning.piece[share]
        if not was and overtime.needed[piece] + manning.least[share] > manning.spare[piece] + UNIT_NOISE:
            return -np.inf
        hours = abs(_staff_hours(overtime, share, -1.0 if was else 1.0))
        stiffness = market.stiffness[manning.resource[piece], manning.week[piece]]
        closed = price_of(market, manning.resource[piece], manning.week[piece]) + stiffness * hours * was
        saving += (max(0.0, closed) ** 2 - max(0.0, closed - stiffness * hours) ** 2) / (2 * stiffness)
    return saving


@inner_kernel
def _book_staff(overtime: Overtime, market: Market, shift: int, sign: float) -> None:
    manning = overtime.manning
    for share in range(manning.first[shift], manning.first[shift + 1]):
        piece = manning.piece[share]
        market.overload[manning.resource[piece], manning.week[piece]] -= _staff_hours(overtime, share, sign)
        overtime.usable[piece] += sign * manning.most[share]
        overtime.needed[piece] += sign * manning.least[share]
