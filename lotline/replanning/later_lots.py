"""Fitting weekly lots to the hours, crews, tools, components and bulk of their weeks. What does not fit moves on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from lotline.model.calendar import Calendar
from lotline.model.components import Grid
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.resources import ResourceSupply
from lotline.model.tolerances import HOUR_NOISE, LIMIT_OVERRUN, LOT_MISFIT, LOT_NOISE, UNIT_NOISE, WEEK_OVERRUN
from lotline.projection.progress import Standing, calendar_since
from lotline.projection.supply import Recorded
from lotline.replanning.later_bulk import BulkForLots

Source = tuple[str, str]  # product and line
SLIPPED = ""  # the week of a lot that was planned for an earlier time, and so is made before any other
ANY_HOURS = 1e9  # more than any lots need
FINEST_LOT = 1e-6  # units


def lots_due(plant: Plant, plan: Plan, recorded: Recorded) -> list[Lot]:
    """The plan's lots that are still to be made, with those of past weeks that are in no record and no count.

    The clock alone makes no lot. A count holds only what there were hours for, so none of a week of downtime.
    """
    calendar, routes = plant.calendar, plant.sourcing.routes
    lots = [lot for lot in plan.lots if lot.line in routes.get(lot.product, {})]
    begun = [lot for lot in lots if calendar.week_of(lot.week) <= 0]
    if not begun:
        return lots
    if recorded.stocktakes is not None:
        recorded = recorded._replace(counted=recorded.stocktakes)
    past = calendar_since(plant, recorded.start)
    this_week = past.week_of(calendar.week_labels[0])
    free_from = _free_from(plant, plan, recorded)
    weeks = _Weeks(plant, past, begun)
    staff = _staff_hours(ResourceSupply(plant, past, plant.sourcing)) if this_week else {}
    unmade: list[Lot] = []  # of the week in hand
    slipped: list[Lot] = []  # of the weeks before it
    for week in range(this_week + 1):
        if week < this_week:
            due = weeks.fill(week, _free_hours(past, week, free_from), _in_week(staff, week))
        else:
            # All that is due, whether it fits or not: what a count holds must not depend on the hours that follow it.
            due = weeks.fill(week, dict.fromkeys(plant.line, ANY_HOURS), {})
        monday = past.moment_of(past.day_hours[7 * week])
        earlier = [lot for lot in (*slipped, *unmade) if recorded.counted.get(lot.product, recorded.start) < monday]
        made = _made(plant, past, week, plan, recorded)
        counted = _counted_shares(plant, past, week, plan, due, free_from, recorded)
        unmade = list(_not_yet_made(plant, due, made, counted))
        slipped = list(_not_yet_made(plant, _as_slipped(earlier), _beyond(made, due), {}))
    barred = [lot._replace(week=calendar.week_labels[0]) for lot in weeks.waiting()]
    later = [lot for lot in lots if calendar.week_of(lot.week) > 0]
    return [*slipped, *unmade, *barred, *later]


def fit_lots(
    plant: Plant, lots: Sequence[Lot], weeks: range, used: Grid | None, bulk: BulkForLots | None = None
) -> tuple[Lot, ...]:
    """The lots within the open hours of `weeks`, oldest first. What has no hour left in them is dropped.

    `used` is what the runs take of each component. Without it, components hold nothing up. Likewise `bulk`.
    """
    calendar = plant.calendar
    filling = _Weeks(plant, calendar, lots, used, bulk)
    staff = _staff_hours(plant.resource_supply)
    fitted = []
    for week in weeks:
        hours = {line: float(capacity[week]) for line, capacity in calendar.capacity.items()}
        fitted += filling.fill(week, hours, _in_week(staff, week), is_last=week == weeks[-1])
    places = {lot[:3]: place for place, lot in enumerate(lots)}
    return tuple(sorted(fitted, key=lambda lot: places.get(lot[:3], len(lots))))


def _staff_hours(supply: ResourceSupply) -> dict[str, Grid]:
    """By resource and week."""
    return {resource: supply.weekly_hours(resource) for resource in supply.needs}


def _in_week(staff: Mapping[str, Grid], week: int) -> dict[str, float]:
    return {resource: float(hours[week]) for resource, hours in staff.items()}


def _free_hours(past: Calendar, week: int, free_from: Mapping[str, datetime]) -> dict[str, float]:
    """By line: the open hours that it had for lots in a past week."""
    begins, ends = past.day_hours[7 * week], past.day_hours[7 * week + 7]
    return {
        line: max(0.0, past.open[line].between(max(begins, past.hour_of(moment)), ends))
        for line, moment in free_from.items()
    }


def _as_slipped(lots: Iterable[Lot]) -> list[Lot]:
    """One for each product and line."""
    totals: dict[Source, float] = defaultdict(float)
    for lot in lots:
        totals[lot[:2]] += lot.quantity
    return [Lot(*source, SLIPPED, quantity) for source, quantity in totals.items()]


def _beyond(made: Mapping[Source, float], lots: Iterable[Lot]) -> dict[Source, float]:
    """What a week made beyond its own lots."""
    planned = {lot[:2]: lot.quantity for lot in lots}
    return {source: max(0.0, units - planned.get(source, 0.0)) for source, units in made.items()}


def _free_from(plant: Plant, plan: Plan, recorded: Recorded) -> dict[str, datetime]:
    """By line: when it could begin the plan's lots, after the runs that it has made so far."""
    free_from = dict.fromkeys(plant.line, recorded.start)
    for standing in recorded.standings if plan.schedule_weeks else ():
        line = standing.dispatched.run.line
        if standing.output and _was_planned(standing):
            free_from[line] = max(free_from[line], min(standing.end, plant.calendar.start))
    return free_from


def _was_planned(standing: Standing) -> bool:
    """A run that is known only from its output takes no time."""
    return standing.dispatched.run.start < standing.dispatched.run.end


def _made(plant: Plant, past: Calendar, week: int, plan: Plan, recorded: Recorded) -> dict[Source, float]:
    """A week's output that belongs to lots. What a run of the plan was to make does not, however late it is."""
    begins = max(past.moment_of(past.day_hours[7 * week]), recorded.start)
    ends = past.moment_of(past.day_hours[7 * week + 7])
    output = []
    for standing in recorded.standings:
        is_the_plans = plan.schedule_weeks and _was_planned(standing)
        units = standing.output - standing.dispatched.run.quantity if is_the_plans else standing.output
        if units > 0:
            output.append((standing, units))
    made: dict[Source, float] = defaultdict(float)
    if not output:
        return made
    calendar = calendar_since(plant, min(standing.start for standing, _ in output))
    for standing, units in output:
        run = standing.dispatched.run
        worked = standing.so_far(plant.calendar.start)
        made[run.product, run.line] += units * (
            worked.share_after(calendar, begins) - worked.share_after(calendar, ends)
        )
    return made


def _counted_shares(
    plant: Plant,
    past: Calendar,
    week: int,
    plan: Plan,
    lots: Sequence[Lot],
    free_from: Mapping[str, datetime],
    recorded: Recorded,
) -> dict[Source, float]:
    """The share of each of a week's lots that its product's last count is taken to hold, if that was in the week.

    That is the open hours before the count, over the week's hours or the hours of its work if those are more. The rest
    of the week counts as the plan knew it, so a breakdown after a count does not change what the count holds.
    """
    monday = past.moment_of(past.day_hours[7 * week])
    ends = past.moment_of(past.day_hours[7 * week + 7])
    begins = {line: max(monday, moment) for line, moment in free_from.items()}
    counted = [lot for lot in lots if recorded.counted.get(lot.product, monday) > begins[lot.line]]
    if ends <= plant.calendar.start:  # a later count holds all of a past week, and needs no share
        counted = [lot for lot in counted if recorded.counted[lot.product] < ends]
    if not counted:
        return {}
    planned = recorded.made_from().under(plan).calendar
    work: dict[str, float] = defaultdict(float)
    for lot in lots:
        route = plant.sourcing.routes[lot.product][lot.line]
        work[lot.line] += route.setup_hours + lot.quantity / route.rate
    shares = {}
    for product, line, *_ in counted:
        count = min(recorded.counted[product], ends)
        before = past.open[line].between(past.hour_of(begins[line]), past.hour_of(count))
        ahead = planned if line in planned.open else past
        after = ahead.open[line].between(ahead.hour_of(count), ahead.hour_of(ends))
        shares[product, line] = before / max(before + after, work[line])
    return shares


def _not_yet_made(
    plant: Plant, lots: Iterable[Lot], made: Mapping[Source, float], counted: Mapping[Source, float]
) -> Iterable[Lot]:
    """A week without clock times has no runs to report on, so what was made or counted in it comes off its lots.

    A rest under the minimum lot is dropped.
    """
    for lot in lots:
        gone = max(made.get(lot[:2], 0.0), lot.quantity * counted.get(lot[:2], 0.0))
        if gone < UNIT_NOISE:
            yield lot
            continue
        multiple = _multiple(plant, lot.product)
        rest = math.floor((lot.quantity - gone) / multiple + LOT_NOISE) * multiple
        if rest >= max(multiple, _minimum(plant, lot[:2])):
            yield lot._replace(quantity=rest)


def _multiple(plant: Plant, product: str) -> float:
    """A later week's lot of bulk may be any quantity."""
    return FINEST_LOT if product in plant.semi_finished else plant.sourcing.terms[product].lot_multiple


def _minimum(plant: Plant, source: Source) -> float:
    product, line = source
    return 0.0 if product in plant.semi_finished else plant.sourcing.routes[product][line].min_lot


@dataclass
class _Work:
    """What is still to be placed of one lot."""

    source: Source
    week: int  # the earliest
    size: int  # in lot multiples
    pinned: bool


class _Weeks:
    """Fills one week after another. Quantities are counted in lot multiples, so that nothing is lost to rounding."""

    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        lots: Iterable[Lot],
        used: Grid | None = None,
        bulk: BulkForLots | None = None,
    ) -> None:
        self._plant, self._calendar, self._bulk = plant, calendar, bulk
        self._used = None if used is None else used.copy()
        self._pins = {pin[:3]: pin.quantity for pin in plant.pinned_quantities}
        self._work = sorted(map(self._as_work, lots), key=lambda work: work.week)
        self._by_source: dict[Source, list[_Work]] = defaultdict(list)
        for work in self._work:
            self._by_source[work.source].append(work)

    def fill(self, week: int, hours: dict[str, float], staff: dict[str, float], is_last: bool = False) -> list[Lot]:
        """The week's lots: the pinned ones, and then the oldest work.

        Uses up `hours`, which are by line, and the hours in `staff`, which are by resource.
        """
        label = self._calendar.week_labels[week]
        closed = self._banned(week) | {key[:2] for key in self._pins if key[2] == label}
        due = [work for work in self._work if work.size and work.week <= week]
        pinned = [work for work in due if work.pinned and work.week == week]
        placed: dict[Source, int] = defaultdict(int)
        in_turn = [*pinned, *(work for work in due if work.source not in closed)]
        if self._bulk:  # what goes into a product is made before it
            levels = {product: -level for level, product in enumerate(self._plant.semi_finished.products, 1)}
            in_turn.sort(key=lambda work: levels.get(work.source[0], 0))
        for work in in_turn:
            begun = placed[work.source]
            needs = self._needs(work.source, staff)
            staffed = [(staff[resource] + WEEK_OVERRUN) / amount - WEEK_OVERRUN for resource, amount in needs.items()]
            room = self._room(work.source, week, min([hours[work.source[1]], *staffed]), begun)
            size = self._size(work, room, begun, is_last or work.source in closed)
            if size:
                self._take(work, size)
                taken = self._use(work.source, size, begun)
                hours[work.source[1]] -= taken
                for resource, amount in needs.items():
                    staff[resource] -= amount * taken
                placed[work.source] += size
                if self._bulk:
                    self._bulk.make(work.source[0], week, self._units(work.source, size))
        if self._bulk and not is_last:
            self._put_off_bulk(self._bulk, week, placed, closed)
        return [Lot(*source, label, self._units(source, size)) for source, size in placed.items() if size]

    def _put_off_bulk(self, bulk: BulkForLots, week: int, placed: dict[Source, int], closed: set[Source]) -> None:
        """Bulk that does not keep is mixed for a lot that has had to move on only when that lot is made."""
        semi = self._plant.semi_finished
        for source in sorted((row for row in placed if row[0] in semi), key=lambda row: semi.products.index(row[0])):
            product = source[0]
            terms, users = self._plant.shelf.terms[product], semi.users[product]
            if not terms.perishes or terms.release_days or source in closed:
                continue
            behind = (work for work in self._work if work.source[0] in users and work.week <= week)
            wanted = sum(users[work.source[0]] * self._units(work.source, work.size) for work in behind)
            size = min(placed[source], math.floor(min(wanted, bulk.unused(product, week)) / FINEST_LOT))
            if size > 0:
                units = self._units(source, size)
                placed[source] -= size
                self._by_source[source][0].size += size
                bulk.make(product, week, -units)
                self._use(source, -size, begun=1)

    def waiting(self) -> list[Lot]:
        """What no week has taken so far."""
        return [Lot(*work.source, SLIPPED, self._units(work.source, work.size)) for work in self._work if work.size]

    def _as_work(self, lot: Lot) -> _Work:
        week = -1 if lot.week == SLIPPED else self._calendar.week_of(lot.week)
        return _Work(lot[:2], week, self._covering(lot.product, lot.quantity), bool(self._pins.get(lot[:3])))

    def _needs(self, source: Source, staff: Mapping[str, float]) -> dict[str, float]:
        product, line = source
        return self._plant.resource_supply.needs_of(line, product) if staff else {}

    def _banned(self, week: int) -> set[Source]:
        calendar = self._calendar
        begins = max(calendar.day_hours[7 * week], calendar.start_hour)
        ends = calendar.day_hours[7 * week + 7]
        bans = self._plant.bans
        banned = {ban[:2] for ban in bans if calendar.hour_of(ban.start) < ends and calendar.hour_of(ban.end) > begins}
        return banned | {source for source in self._by_source if self._has_ended(source[0], week)}

    def _has_ended(self, product: str, week: int) -> bool:
        """Whether a lot of that week would be released after the product's last day."""
        made = self._calendar.date_of(max(7 * week, self._calendar.start_day))
        return self._plant.calendar.day_of(made) > self._plant.shelf.terms[product].last_day_to_supply

    def _room(self, source: Source, week: int, hours: float, begun: int) -> int:
        """How much more the line's hours, the components and the bulk allow."""
        product, line = source
        route = self._plant.sourcing.routes[product][line]
        setup = 0.0 if begun else route.setup_hours
        units = (hours - setup + WEEK_OVERRUN - HOUR_NOISE) * route.rate
        if self._used is not None:
            supply = self._plant.component_supply
            for row, each in supply.recipes.get(product, {}).items():
                units = min(units, (supply.limit[row, 7 * week] * (1 + LIMIT_OVERRUN) - self._used[row]) / each)
        if self._bulk:
            units = min(units, self._bulk.allows(product, week))
        return max(0, math.floor(units / _multiple(self._plant, product) + LOT_NOISE / 1000))

    def _size(self, work: _Work, room: int, begun: int, ignores_rest: bool) -> int:
        """As much as there is room for, so that neither this lot nor the product's rest is under the minimum."""
        minimum = self._covering(work.source[0], _minimum(self._plant, work.source))
        least = max(minimum - begun, 1)
        if not work.size or room < least:
            return 0
        size = max(min(work.size, room), least)
        rest = sum(other.size for other in self._by_source[work.source]) - size
        if ignores_rest or not 0 < rest < minimum:
            return size
        if size + rest <= room:
            return size + rest
        smaller = size + rest - minimum
        return smaller if smaller >= least else size

    def _take(self, work: _Work, size: int) -> None:
        """What a minimum lot needs beyond the work's own size comes from the product's next lots on the line."""
        for other in (work, *self._by_source[work.source]):
            taken = min(size, other.size)
            other.size -= taken
            size -= taken

    def _use(self, source: Source, size: int, begun: int) -> float:
        """Takes the components, and returns the hours."""
        product, line = source
        route = self._plant.sourcing.routes[product][line]
        units = self._units(source, size)
        if self._used is not None:
            for row, each in self._plant.component_supply.recipes.get(product, {}).items():
                self._used[row] += each * units
        return units / route.rate + (0.0 if begun else route.setup_hours)

    def _covering(self, product: str, quantity: float) -> int:
        return max(0, math.ceil(quantity / _multiple(self._plant, product) - LOT_MISFIT))

    def _units(self, source: Source, size: int) -> float:
        return round(float(size * _multiple(self._plant, source[0])), 9)
