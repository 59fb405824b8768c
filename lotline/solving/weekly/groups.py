"""From a plant to one stage-1 problem for each line group, and from their solutions back to lots and purchases."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotline.model.calendar import OfferedShift
from lotline.model.plan import Lot, Plan, Prebuild, Purchase
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.sourcing import Deal, Route
from lotline.solving.openings import Opening, opening_of
from lotline.solving.weekly.components import Scarcity
from lotline.solving.weekly.expiry import expiry_of, set_fresh_levels
from lotline.solving.weekly.problem import BOUGHT, CRUMB, RESOURCE_SIZE, Flags, Floats, Problem, Sources, Stocks
from lotline.solving.weekly.shifts import Shifts


@dataclass(frozen=True)
class Group:
    lines: tuple[str, ...]
    sources: tuple[Route | Deal, ...]
    lot_size: Floats  # [source] units
    weeks: tuple[str, ...]  # of the whole horizon
    first_week: int
    problem: Problem
    products: tuple[str, ...]
    irregular: Flags  # [product] whether the programmes may see less of its waste than there is
    staff: dict[str, int]  # the row of the capacity for each crew and tool

    def supplies(self, lots: Floats) -> tuple[list[Lot], list[Purchase]]:
        made, bought = [], []
        for index, week in np.argwhere(lots > 0).tolist():
            source, quantity = self.sources[index], round(float(lots[index, week] * self.lot_size[index]), 9)
            week += self.first_week
            if isinstance(source, Route):
                made.append(Lot(source.product, source.line, self.weeks[week], quantity))
            else:
                ordered = self.weeks[week - source.lead_weeks]
                bought.append(Purchase(source.product, source.supplier, ordered, self.weeks[week], quantity))
        return made, bought

    def lots_like(self, quantities: Mapping[tuple[bool, str, str, str], float]) -> Floats:
        """The lots nearest to `weekly_supplies` of some plan. They may not fit."""
        keys = [(isinstance(s, Route), s.product, s.line if isinstance(s, Route) else s.supplier) for s in self.sources]
        units = [[quantities.get((*key, week), 0.0) for week in self.weeks[self.first_week :]] for key in keys]
        return np.round(np.reshape(units, self.problem.sources.most.shape) / self.lot_size[:, None])


def weekly_supplies(plant: Plant, plan: Plan) -> dict[tuple[bool, str, str, str], float]:
    """By (made, product, line or supplier, week). A run counts for the week in which it begins."""
    calendar = plant.calendar
    supplies = {(True, lot.product, lot.line, lot.week): lot.quantity for lot in plan.lots}
    supplies |= {(False, row.product, row.supplier, row.arrival_week): row.quantity for row in plan.purchases}
    for run in plan.runs:
        week = max(0, calendar.day_of(run.start.astimezone(calendar.zone).date()) // 7)
        if week < calendar.weeks:
            key = (True, run.product, run.line, calendar.week_labels[week])
            supplies[key] = supplies.get(key, 0.0) + run.quantity
    return supplies


def openings(plant: Plant, least_waste: bool = False) -> dict[str, Opening]:
    """With every week as a bucket."""
    counts = plant.calendar.counts(0)
    return {product: opening_of(plant, product, counts, least_waste=least_waste) for product in plant.product}


def weekly_groups(plant: Plant) -> Sequence[tuple[str, ...]]:
    """Lines that stage 1 can plan apart."""
    return [tuple(plant.line)] if plant.settings.storage_limit and plant.lines else _linked_lines(plant, 0)


def _linked_lines(plant: Plant, first_week: int) -> Sequence[tuple[str, ...]]:
    return plant.resource_supply.joined(plant.component_supply.line_groups(7 * first_week))


def products_with(plant: Plant, lines: Collection[str] | None) -> list[str]:
    """Those that are planned with some whole groups' lines, or with all. One with no line goes with the first line."""
    routes = plant.sourcing.routes
    return [product for product in routes if lines is None or next(iter(routes[product] or plant.line)) in lines]


def split(
    plant: Plant,
    safety: Mapping[str, float],
    opening: Mapping[str, Opening],
    first_week: int,
    whole: bool = False,
    free: Sequence[OfferedShift] = (),
    used: Floats | None = None,
    only: Collection[str] | None = None,
    prebuild: Mapping[str, Prebuild] | None = None,
) -> list[Group]:
    """Groups that share no line and no scarce component, crew or tool. A storage limit joins them all.

    Products with no line are a group of their own. The `free` shifts, closed in `plant`, may be opened. `used` is
    what the weeks before the first take of each component. `only` keeps those of some lines: see `products_with`.
    """
    if whole or plant.settings.storage_limit:
        members = {tuple(plant.line): list(plant.product)}
    else:
        group_of = {line: lines for lines in _linked_lines(plant, first_week) for line in lines}
        members = {}
        for product, routes in plant.sourcing.routes.items():
            members.setdefault(group_of[next(iter(routes))] if routes else (), []).append(product)
    wanted = set(products_with(plant, only))
    targets = {
        product: safety_targets(plant, product, safety.get(product, 0.0), own.ends, (prebuild or {}).get(product))
        for product, own in opening.items()
    }
    return [
        _group(plant, lines, products, targets, opening, first_week, free, used)
        for lines, products in members.items()
        if wanted.intersection(products)
    ]


def _group(
    plant: Plant,
    lines: tuple[str, ...],
    products: list[str],
    targets: Mapping[str, Floats],
    opening: Mapping[str, Opening],
    first_week: int,
    free: Sequence[OfferedShift],
    used: Floats | None,
) -> Group:
    sourcing, calendar = plant.sourcing, plant.calendar
    by_product: list[list[Route | Deal]] = [
        [*sourcing.routes[p].values(), *sourcing.deals[p].values()] for p in products
    ]
    listed = tuple(source for own in by_product for source in own)
    lot_size = np.array([sourcing.terms[source.product].lot_multiple for source in listed], dtype=float)
    stocks = _stocks(plant, products, targets, opening, first_week)
    # Stock that is there anyway may overfill the store; a plan must only not add to that.
    store = np.maximum(RESOURCE_SIZE, stocks.space @ np.maximum(-stocks.need, 0))
    supply = plant.resource_supply
    shared = [resource for resource in supply.scarce if supply.needs[resource].keys() & lines]
    staff = {resource: row for row, resource in enumerate(shared, len(lines))}
    hours = [*(calendar.capacity[line] for line in lines), *map(supply.weekly_hours, staff)]
    capacity = np.array([*(weeks[first_week:] for weeks in hours), store])
    shifts = Shifts(plant, lines, free, first_week, staff)
    scarcity = Scarcity(plant, products, first_week, used)
    counts = [len(own) for own in by_product]
    sources = _sources(plant, listed, counts, lines, lot_size, shifts.capacity(capacity), first_week, staff)
    problem = Problem(stocks, sources, capacity, shifts)
    _apply_bans(plant, listed, problem, first_week)
    _end_supply(plant, listed, problem, first_week)
    _apply_pins(plant, listed, lot_size, problem, scarcity, first_week)
    _set_top(problem)
    irregular = set_fresh_levels(problem) | [not opening[product].in_order for product in products]
    _cap_sources(problem)
    problem = scarcity.limited(problem)
    return Group(lines, listed, lot_size, calendar.week_labels, first_week, problem, tuple(products), irregular, staff)


def _stocks(
    plant: Plant, products: list[str], targets: Mapping[str, Floats], opening: Mapping[str, Opening], first_week: int
) -> Stocks:
    terms = [plant.sourcing.terms[product] for product in products]
    size = np.array([own.lot_multiple for own in terms], dtype=float)
    weight = np.ones(plant.calendar.weeks)
    weight[0] -= plant.calendar.start_day / 7
    extra, demand = [], []
    for product, lot in zip(products, size, strict=True):
        penalties, weekly = plant.demand.classes[product].penalties, opening[product].demand
        if not len(penalties):
            penalties, weekly = np.zeros(1), np.zeros((1, len(weight) - first_week))
        extra.append(-np.diff(penalties, append=0.0) * lot)
        demand.append(weekly.cumsum(axis=0) / lot)
    arrivals = np.array([opening[product].arrivals for product in products]) / size[:, None]
    limit = plant.settings.storage_limit
    store_per_unit = RESOURCE_SIZE / limit if limit else 0.0
    unit_cost = np.array([plant.product[product].unit_cost for product in products])
    return Stocks(
        weight=weight[first_week:].copy(),
        need=(np.array([own[-1] for own in demand]) - arrivals).cumsum(axis=1).round(9),
        arrivals=arrivals,
        holding=np.array([own.holding for own in terms]) * size,
        shortfall=np.array([own.shortfall for own in terms]) * size,
        safety=np.array([targets[product] for product in products]) / size[:, None],
        expiry=expiry_of([opening[product] for product in products], size, unit_cost),
        space=np.array([own.storage_per_unit for own in terms]) * size * store_per_unit,
        top=np.zeros(len(products)),
        ceiling=np.zeros_like(arrivals),
        first_class=np.cumsum([0, *map(len, extra)], dtype=np.int64),
        extra_penalty=np.concatenate(extra),
        demand=np.concatenate(demand),
        cheaper=np.concatenate([_most_cheaper(own, supply) for own, supply in zip(demand, arrivals, strict=True)]),
    )


def _most_cheaper(demand: Floats, arrivals: Floats) -> Floats:
    """The backlog outside each class if nothing is made or bought. Any supply can only lessen it."""
    late, on_hand = np.zeros((len(demand), len(arrivals) + 1)), 0.0
    for week, arriving in enumerate(arrivals.tolist()):
        missing = late[:, week] + demand[:, week] - on_hand - arriving
        late[:, week + 1], on_hand = np.maximum(missing, 0), max(0.0, -missing[-1])
    return late[-1, 1:] - late[:, 1:]


def _sources(
    plant: Plant,
    listed: Sequence[Route | Deal],
    counts: list[int],
    lines: tuple[str, ...],
    lot_size: Floats,
    capacity: Floats,
    first_week: int,
    staff: Mapping[str, int],
) -> Sources:
    labels, orderable = plant.calendar.week_labels, plant.sourcing.orderable
    weeks = range(first_week, len(labels))
    figures, most = [], []
    needs = [_staff_needs(plant, source, staff) for source in listed]
    for source, size, need in zip(listed, lot_size.tolist(), needs, strict=True):
        if isinstance(source, Route):
            line = lines.index(source.line)
            figures.append(
                (line, source.setup_cost, source.premium, source.setup_hours, 1 / source.rate, source.min_lot)
            )
            hours = np.min([capacity[line], *(capacity[row] / amount for row, amount in need)], axis=0)
            most.append((hours - source.setup_hours) * source.rate / size)
        else:
            figures.append((BOUGHT, source.order_cost, source.premium, 0.0, 0.0, source.min_order))
            lead = source.lead_weeks
            most.append(np.array([orderable(source, labels[n - lead]) / size if n >= lead else 0.0 for n in weeks]))
    line_of, setup_cost, premium, setup_hours, unit_hours, min_lot = np.array(figures, float).reshape(-1, 6).T.copy()
    least = np.maximum(1, np.ceil(min_lot / lot_size - CRUMB))[:, None] * np.ones(len(weeks))
    whole = np.floor(np.reshape(most, least.shape) + CRUMB)
    width = max(map(len, needs), default=0)
    padded = np.array([need + [(0, 0.0)] * (width - len(need)) for need in needs]).reshape(len(needs), width, 2)
    return Sources(
        first=np.cumsum([0, *counts], dtype=np.int64),
        product=np.repeat(np.arange(len(counts), dtype=np.int64), counts),
        line=line_of.astype(np.int64),
        setup_cost=setup_cost,
        lot_cost=premium * lot_size,
        setup_hours=setup_hours,
        lot_hours=unit_hours * lot_size,
        least=least,
        most=np.where(whole >= least, whole, 0.0),
        pinned=np.zeros_like(least),
        first_use=np.zeros(len(counts) + 1, np.int64),
        resource=np.zeros(0, np.int64),
        use_weeks=np.zeros(0, np.int64),
        use=np.zeros(0),
        staff=padded[:, :, 0].astype(np.int64),
        staff_amount=padded[:, :, 1].copy(),
    )


def _staff_needs(plant: Plant, source: Route | Deal, staff: Mapping[str, int]) -> list[tuple[int, float]]:
    """The row and amount of each scarce crew and tool that the source needs."""
    if not (staff and isinstance(source, Route)):
        return []
    needs = plant.resource_supply.needs_of(source.line, source.product)
    return [(staff[resource], amount) for resource, amount in needs.items() if resource in staff]


def _route_index(listed: Iterable[Route | Deal]) -> dict[tuple[str, str], int]:
    return {(source.product, source.line): index for index, source in enumerate(listed) if isinstance(source, Route)}


def _apply_bans(plant: Plant, listed: Iterable[Route | Deal], problem: Problem, first_week: int) -> None:
    calendar, index = plant.calendar, _route_index(listed)
    edges = calendar.day_hours[7 * first_week :: 7]
    for ban in plant.bans:
        if (source := index.get((ban.product, ban.line))) is not None:
            begin, end = max(calendar.hour_of(ban.start), calendar.start_hour), calendar.hour_of(ban.end)
            problem.sources.most[source, np.minimum(edges[1:], end) > np.maximum(edges[:-1], begin)] = 0


def _end_supply(plant: Plant, listed: Iterable[Route | Deal], problem: Problem, first_week: int) -> None:
    """Nothing is made or bought that would be released after its product's last day."""
    first_days = np.maximum(7 * np.arange(first_week, plant.calendar.weeks), plant.calendar.start_day)
    last_days = np.array([plant.shelf.terms[source.product].last_day_to_supply for source in listed])
    problem.sources.most[first_days > last_days[:, None]] = 0


def _apply_pins(
    plant: Plant,
    listed: Iterable[Route | Deal],
    lot_size: Floats,
    problem: Problem,
    scarcity: Scarcity,
    first_week: int,
) -> None:
    """A pinned quantity is cut to what its line, crews, components and the store allow, so that there is a plan."""
    stocks, sources, index = problem.stocks, problem.sources, _route_index(listed)
    fullest = problem.shifts.capacity(problem.capacity)
    left, stock = fullest.copy(), -stocks.need
    for pin in plant.pinned_quantities:
        source, week = index.get((pin.product, pin.line)), plant.calendar.week_of(pin.week) - first_week
        if source is None or not 0 <= week < problem.weeks:
            continue
        line, product = sources.line[source], sources.product[source]
        takes = np.zeros(len(left))  # of each resource, in an hour
        np.add.at(takes, [line, *sources.staff[source]], [1, *sources.staff_amount[source]])
        hours = (left[takes > 0, week] / takes[takes > 0]).min()
        room = [(hours - sources.setup_hours[source]) / sources.lot_hours[source]]
        room.append(scarcity.most_to_pin(product, week))
        if stocks.space[product]:
            free = problem.capacity[-1] - stocks.space @ np.maximum(stock, 0)
            room.append((free / stocks.space[product] + np.maximum(-stock[product], 0))[week:].min())
        lots = min(round(pin.quantity / lot_size[source]), sources.most[source, week], math.floor(min(room) + CRUMB))
        if problem.shifts.linked:
            lots = _manned_lots(problem, fullest - left, source, week, takes, int(lots))
        if lots < sources.least[source, week]:
            sources.most[source, week] = 0
            continue
        sources.least[source, week] = sources.most[source, week] = sources.pinned[source, week] = lots
        left[:, week] -= takes * (sources.setup_hours[source] + lots * sources.lot_hours[source])
        stock[product, week:] += lots
        scarcity.pin(product, week, lots)


def _manned_lots(problem: Problem, load: Floats, source: int, week: int, takes: Floats, lots: int) -> int:
    """The most lots, up to `lots`, for which enough optional shifts can be manned beside the `load`."""

    def too_many(count: int) -> bool:
        overload = load - problem.capacity
        overload[:, week] += takes * (problem.sources.setup_hours[source] + count * problem.sources.lot_hours[source])
        return problem.shifts.covering(overload) is None

    return bisect_left(range(1, lots + 1), True, key=too_many)


def _set_top(problem: Problem) -> None:
    """Above all demand and safety stock by a minimum lot or more, the last unpinned lot could be cut or dropped."""
    stocks, sources = problem.stocks, problem.sources
    wanted = np.ceil((stocks.need + stocks.safety).max(axis=1) - CRUMB)
    overshoot = np.zeros(problem.products)
    np.maximum.at(overshoot, sources.product, np.where(sources.most > 0, sources.least - 1, 0).max(axis=1))
    stocks.top[:] = np.where(wanted > 0, wanted + overshoot, 0)
    np.add.at(stocks.top, sources.product, sources.pinned.sum(axis=1))


def _cap_sources(problem: Problem) -> None:
    stocks, sources = problem.stocks, problem.sources
    np.minimum(sources.most, stocks.top[sources.product, None], out=sources.most)
    sources.most[sources.most < sources.least] = 0
