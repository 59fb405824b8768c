"""One product's cheapest plan at given prices, by a dynamic programme over weeks.

It keeps the cost of reaching each level as a piecewise-linear function. So it respects lot multiples, minimum lots and
each line's hours at a price that does not grow with the quantities. Where the last supply *cleared* the backlog, the
level tells exactly who has waited since. Where it left the product *short*, the programme keeps a function for each
week of that supply and for each *band*: see `waiting`.

So that its work grows only in line with the weeks, it tells levels apart only down to a *depth* of some weeks' backlog.
One straight line that lies under all deeper levels stands for them. The cost is therefore a floor at any depth, and
where the cheapest plan keeps off that line, no greater depth would change it.
"""

from typing import NamedTuple

import numpy as np

from lotline.solving.kernels import inner_kernel
from lotline.solving.weekly import pieces
from lotline.solving.weekly.costs import hour_price
from lotline.solving.weekly.curves import stock_curve
from lotline.solving.weekly.landing import cheapest_landing, end_with
from lotline.solving.weekly.pieces import END, NEVER, START
from lotline.solving.weekly.problem import BOUGHT, Floats, Problem, Sources, Stocks
from lotline.solving.weekly.waiting import (
    BANDS,
    band_after,
    is_fresh_start,
    levels_short_by,
    waiting_curve,
    weekly_demand,
)

CRUMB = 1e-7  # lots
TERMS = 11
CEILING, MAKEABLE, RENT, OLDEST, FRESH, LANDING, OVERSHOOT, LEEWAY, LOWEST, TILT, WEEKLY = range(TERMS)
PAST, DEEP = 5, 6  # spare functions
CLEARED = -1  # in place of the week of the last supply, where that left nobody waiting


class Tables(NamedTuple):
    """Functions of the level: the least cost of reaching it."""

    cleared: Floats  # [week + 1] at the end of the week before
    before: Floats  # [week, band, source + 1] having used the product's earlier sources, or none
    used: Floats  # [week, band, source + 1] having used at least one of them
    spare: Floats
    cheap: Floats  # [week + 1, band, class] the most cheap backlog after the week's supply; the last week is spare
    terms: Floats  # [week, term] the highest level, the most lots that components allow, their worth in a lot, the
    # oldest week whose supply can still be the last, the fresh level, the prices of landing on it and of a lot beyond
    # it, and the room in the store that its rounding up may take, the lowest level that is told apart, the slope
    # of the line for those below it, and the mean demand


class TableSize(NamedTuple):
    weeks: int
    stages: int
    classes: int
    rows: int  # the pieces of one function


def table_size(problem: Problem) -> TableSize:
    """Enough for most prices. A function with more pieces raises OverflowError."""
    stages, classes = np.diff(problem.sources.first).max() + 1, np.diff(problem.stocks.first_class).max()
    return TableSize(problem.weeks, int(stages), int(classes), rows=128)


def make_tables(size: TableSize) -> Tables:
    by_stage = (size.weeks, BANDS, size.stages)
    functions = [np.empty((*shape, size.rows, 3)) for shape in [(size.weeks + 1,), by_stage, by_stage, (7,)]]
    cheap = np.zeros((size.weeks + 1, BANDS, size.classes))
    return Tables._make([*functions, cheap, np.empty((size.weeks, TERMS))])


@inner_kernel
def _offer(
    sources: Sources, source: int, week: int, prices: Floats, room: Floats, terms: Floats
) -> tuple[float, float, float]:
    """A source's cost of a setup and of a lot with its hours and components paid for, and the most lots that fit."""
    line = sources.line[source]
    if line == BOUGHT:
        return sources.setup_cost[source], sources.lot_cost[source], sources.most[source, week]
    hours = room[line, week]
    for n in range(sources.staff.shape[1]):
        if sources.staff_amount[source, n] > 0:
            hours = min(hours, room[sources.staff[source, n], week] / sources.staff_amount[source, n])
    price = hour_price(sources, source, week, prices)
    fit = np.floor((hours - sources.setup_hours[source]) / sources.lot_hours[source] + CRUMB)
    return (
        sources.setup_cost[source] + price * sources.setup_hours[source],
        sources.lot_cost[source] + price * sources.lot_hours[source] + terms[week, RENT],
        max(sources.pinned[source, week], min(sources.most[source, week], fit, terms[week, MAKEABLE])),
    )


@inner_kernel
def _set_depth(
    stocks: Stocks, sources: Sources, product: int, depth: int, prices: Floats, room: Floats, terms: Floats
) -> None:
    """Any slope gives a floor. The least that it can cost to be one more lot behind gives a close one."""
    weeks, penalty = len(terms), stocks.extra_penalty[stocks.first_class[product + 1] - 1]
    lowest, tilt, weekly = np.inf, 0.0, weekly_demand(stocks, product)
    for week in range(weeks - 1, -depth - 2, -1):
        lowest = min(lowest, max(0.0, np.floor(stocks.need[product, week]))) if week >= 0 else 0.0
        if week + depth + 1 < weeks:
            terms[week + depth + 1, LOWEST] = lowest
    for week in range(weeks - 1, -1, -1):
        tilt += stocks.weight[week] * penalty
        for source in range(sources.first[product], sources.first[product + 1]):
            _, per_lot, most = _offer(sources, source, week, prices, room, terms)
            if most >= sources.least[source, week]:
                tilt = min(tilt, per_lot)
        terms[week, TILT], terms[week, WEEKLY] = tilt, weekly


@inner_kernel
def _supply(sources: Sources, product: int, week: int, band: int, prices: Floats, room: Floats, tables: Tables) -> None:
    """Fill `before` and `used`, source by source."""
    before, used, stepped = tables.before[week, band], tables.used[week, band], tables.spare[3]
    top = tables.terms[week, CEILING]
    for stage in range(sources.first[product + 1] - sources.first[product]):
        source = sources.first[product] + stage
        fixed, per_lot, most = _offer(sources, source, week, prices, room, tables.terms)
        if most < sources.least[source, week] or pieces.is_never(before[stage]):
            pieces.copy(before[stage], before[stage + 1])
            pieces.copy(used[stage], used[stage + 1])
            continue
        least, terms = sources.least[source, week], tables.terms[week]
        pieces.step_up(before[stage], fixed, per_lot, least, most, min(top, terms[FRESH] - 1), tables.spare, stepped)
        if terms[FRESH] <= top:
            cost = cheapest_landing(before[stage], terms[FRESH], per_lot, terms[OVERSHOOT], least, most)[2]
            end_with(stepped, terms[FRESH], fixed + terms[LANDING] + cost)
        if sources.pinned[source, week] > 0:
            pieces.copy(stepped, before[stage + 1])
            pieces.copy(stepped, used[stage + 1])
        else:
            if source + 1 < sources.first[product + 1]:
                pieces.lower(before[stage], stepped, before[stage + 1])
            pieces.lower(used[stage], stepped, used[stage + 1])


@inner_kernel
def _storage_curve(stocks: Stocks, product: int, week: int, price: float, room: float, out: Floats) -> None:
    need, rent = stocks.need[product, week], price * stocks.space[product]
    last = max(0.0, np.floor(need + max(0.0, room) / stocks.space[product] + CRUMB))
    count = pieces.append(out, 0, 0.0, 0.0, 0.0)
    if np.floor(need) < last:
        count = pieces.append(out, count, max(0.0, np.floor(need) + 1), -rent * need, rent)
    out[pieces.append(out, count, min(last, stocks.top[product]) + 1, NEVER, 0.0), START] = END


@inner_kernel
def _past(stocks: Stocks, product: int, since: int, band: int, week: int, stages: int, tables: Tables) -> bool:
    """Write to `PAST` what each level has cost before `week`, after this last supply. Returns whether any can be."""
    if since == CLEARED:
        pieces.copy(tables.cleared[week], tables.spare[PAST])
    elif stocks.need[product, since] <= 0 or pieces.is_never(tables.used[since, band, stages]):
        return False
    else:
        waiting_curve(stocks, product, since, tables.cheap[since, band], week, tables.spare[0])
        pieces.add(tables.used[since, band, stages], tables.spare[0], tables.spare[PAST])
    return not pieces.is_never(tables.spare[PAST])


@inner_kernel
def _oldest_past(stocks: Stocks, product: int, week: int, terms: Floats) -> int:
    """The first week whose supply can have left the product short until `week`, at a level that is told apart."""
    oldest = week
    while oldest > 0 and oldest > terms[week - 1, OLDEST]:
        if stocks.need[product, oldest - 1] <= terms[week - 1, LOWEST] and oldest < week:
            break
        oldest -= 1
    return oldest


@inner_kernel
def _sort_past(
    stocks: Stocks, product: int, since: int, band: int, shortage: int, week: int, tables: Tables
) -> tuple[float, float, int]:
    """The first and last level of a past that are short by the band `shortage`, and their band as `week` begins.

    Their cheap backlog is left in the first spare row of `cheap`. The second holds zeros.
    """
    weekly, cleared = tables.terms[week, WEEKLY], since == CLEARED
    first, last = levels_short_by(stocks.need[product, week - 1 if cleared else since], weekly, shortage)
    first = max(first, tables.terms[week, LOWEST])
    if first > last:
        return first, last, -1
    then = tables.cheap[-1, 1] if cleared else tables.cheap[since, band]
    began = int(tables.terms[week - 1, OLDEST]) if cleared else since
    return first, last, band_after(stocks, product, first, began, then, week, weekly, tables.cheap[-1, 0])


@inner_kernel
def _lower_to(function: Floats, other: Floats, spare: Floats) -> None:
    if not pieces.is_never(other):
        pieces.lower(function, other, spare)
        pieces.copy(spare, function)


@inner_kernel
def _gather(stocks: Stocks, product: int, week: int, bands: int, stages: int, tables: Tables) -> None:
    """Fill the cost of each level with which the week can begin, by band. Leaves the deep levels' line in `DEEP`."""
    spare, before, cheap = tables.spare, tables.before[week], tables.cheap[week]
    first_class, classes = stocks.first_class[product], stocks.first_class[product + 1] - stocks.first_class[product]
    sorting = bands > 1 and week > 0
    lowest, tilt, deep = tables.terms[week, LOWEST], tables.terms[week, TILT], NEVER
    for band in range(bands):
        pieces.constant(before[band, 0], NEVER, 0.0)
        for dear in range(classes):
            cheap[band, dear] = 0.0 if sorting else stocks.cheaper[first_class + dear, week]
    for last_supply in range(_oldest_past(stocks, product, week, tables.terms), week + 1):
        since = CLEARED if last_supply == week else last_supply
        for band in range(1 if since == CLEARED else bands):
            if not _past(stocks, product, since, band, week, stages, tables):
                continue
            deep = min(deep, pieces.lowest_point(spare[PAST], tilt, 0.0, lowest - 1)[1])
            if not sorting:
                pieces.cut(spare[PAST], lowest, END, spare[1])
                _lower_to(before[0, 0], spare[1], spare[2])
            for shortage in range(bands if sorting else 0):
                first, last, new = _sort_past(stocks, product, since, band, shortage, week, tables)
                pieces.cut(spare[PAST], first, last, spare[1])
                if not pieces.is_never(spare[1]):
                    _lower_to(before[new, 0], spare[1], spare[2])
                    for dear in range(classes - 1):
                        cheap[new, dear] = max(cheap[new, dear], tables.cheap[-1, 0, dear])
    pieces.line(spare[DEEP], deep, tilt, lowest - 1)
    if not pieces.is_never(spare[DEEP]):
        _lower_to(before[bands - 1, 0], spare[DEEP], spare[2])
        for dear in range(classes):
            cheap[bands - 1, dear] = stocks.cheaper[first_class + dear, week]


@inner_kernel
def _forward(
    stocks: Stocks,
    sources: Sources,
    product: int,
    bands: int,
    prices: Floats,
    room: Floats,
    tables: Tables,
) -> None:
    spare, stages = tables.spare, sources.first[product + 1] - sources.first[product]
    pieces.constant(tables.cleared[0], 0.0, 0.0)
    for week in range(len(stocks.weight)):
        _gather(stocks, product, week, bands, stages, tables)
        cleared, fresh = spare[4], is_fresh_start(stocks, sources, product, week)
        if fresh:
            pieces.constant(cleared, NEVER, 0.0)
        else:
            pieces.copy(tables.cleared[week], cleared)
        tables.terms[week, OLDEST] = week if fresh else tables.terms[week - 1, OLDEST]
        for band in range(bands):
            if fresh:
                pieces.copy(tables.before[week, band, 0], tables.used[week, band, 0])
            elif band == bands - 1:  # the deep levels have no past, so for them every week is a fresh start
                pieces.copy(spare[DEEP], tables.used[week, band, 0])
            else:
                pieces.constant(tables.used[week, band, 0], NEVER, 0.0)
            _supply(sources, product, week, band, prices, room, tables)
            pieces.cut(tables.used[week, band, stages], np.ceil(stocks.need[product, week]), END, spare[1])
            _lower_to(cleared, spare[1], spare[2])
        if stocks.space[product] > 0:
            free = room[-1, week] + tables.terms[week, LEEWAY]
            _storage_curve(stocks, product, week, prices[-1, week], free, spare[0])
            pieces.add(cleared, spare[0], spare[5])
            cleared = spare[5]
        stock_curve(stocks, product, week, tables.terms[week, LOWEST], spare[0])
        pieces.add(cleared, spare[0], tables.cleared[week + 1])


@inner_kernel
def _cheapest_past(
    stocks: Stocks,
    product: int,
    week: int,
    new: int,
    bands: int,
    first: float,
    last: float,
    stages: int,
    tables: Tables,
) -> tuple[float, float, int, int]:
    """Of the ways to begin `week` on a level from `first` to `last`, in the band `new` or, if that is negative, in any.

    Returns the cost, the level, the week of the last supply or CLEARED, and that supply's band.
    """
    best, level, best_since, best_band = NEVER, first, CLEARED, 0
    for last_supply in range(week, _oldest_past(stocks, product, week, tables.terms) - 1, -1):
        since = CLEARED if last_supply == week else last_supply
        if since != CLEARED and first >= stocks.need[product, since]:
            break
        for band in range(1 if since == CLEARED else bands):
            if not _past(stocks, product, since, band, week, stages, tables):
                continue
            other, value = pieces.lowest_point(tables.spare[PAST], 0.0, first, last)
            fits = new < 0 or bands == 1
            for shortage in range(bands if value < best and not fits else 0):
                low, high, its = _sort_past(stocks, product, since, band, shortage, week, tables)
                fits |= low <= other <= high and its == new
            if value < best and fits:
                best, level, best_since, best_band = value, other, since, band
    return best, level, best_since, best_band


@inner_kernel
def _trace_supply(
    sources: Sources,
    product: int,
    week: int,
    band: int,
    level: float,
    prices: Floats,
    room: Floats,
    tables: Tables,
    lots: Floats,
) -> float:
    """Write the lots by which a week with supply reached `level`. Returns the level before them."""
    before, earlier = tables.before[week, band], tables.used[week, band]
    for source in range(sources.first[product + 1] - 1, sources.first[product] - 1, -1):
        stage, least = source - sources.first[product], sources.least[source, week]
        fixed, per_lot, most = _offer(sources, source, week, prices, room, tables.terms)
        terms = tables.terms[week]
        if level == terms[FRESH] and least <= most:
            origin, step, value = cheapest_landing(before[stage], level, per_lot, terms[OVERSHOOT], least, most)
            cost = fixed + terms[LANDING] + value
        else:
            origin, value = pieces.lowest_point(before[stage], per_lot, level - most, level - least)
            step = level - origin
            cost = fixed + per_lot * level + value
        if sources.pinned[source, week] > 0 or cost < pieces.value_at(earlier[stage], level):
            lots[source, week], level, earlier = step, origin, before
    return level


@inner_kernel
def _clearing_band(week: int, level: float, bands: int, stages: int, tables: Tables) -> int:
    """The band from which a supply in this week reached `level`, or CLEARED where it is cheaper to have had none."""
    chosen, best = CLEARED, pieces.value_at(tables.cleared[week], level)
    if tables.terms[week, OLDEST] == week:
        best = NEVER
    for band in range(bands):
        value = pieces.value_at(tables.used[week, band, stages], level)
        if value < best:
            chosen, best = band, value
    return chosen


@inner_kernel
def cheapest_plan(
    stocks: Stocks,
    sources: Sources,
    product: int,
    bands: int,
    depth: int,
    prices: Floats,
    room: Floats,
    tables: Tables,
    lots: Floats,
) -> tuple[float, bool]:
    """Write its lots. Returns a floor for its cost, and whether the depth was enough; if not, the lots are no plan.

    It takes one band, or all.
    """
    _set_depth(stocks, sources, product, depth, prices, room, tables.terms)
    _forward(stocks, sources, product, bands, prices, room, tables)
    weeks, stages = len(stocks.weight), sources.first[product + 1] - sources.first[product]
    best, level, since, band = _cheapest_past(
        stocks, product, weeks, -weeks, bands, 0.0, stocks.top[product], stages, tables
    )
    for week in range(weeks - 1, -1, -1):
        for source in range(sources.first[product], sources.first[product + 1]):
            lots[source, week] = 0.0
        if since == CLEARED and level >= stocks.need[product, week]:
            band = _clearing_band(week, level, bands, stages, tables)
            since = CLEARED if band == CLEARED else week
        if since == week and best < pieces.IMPOSSIBLE:
            level = _trace_supply(sources, product, week, band, level, prices, room, tables, lots)
            if level < tables.terms[week, LOWEST]:
                return best, False
            if week:
                _, _, since, band = _cheapest_past(stocks, product, week, band, bands, level, level, stages, tables)
    return best, True
