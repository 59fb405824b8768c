"""Crews and tools: what each line needs, how many there are in each slot of time, and who holds them in a plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product as pairs
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar, OpenHours
from lotline.model.periods import Dates
from lotline.model.plan import Lot, Run
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, AT_WORK, Downtime, Shift, dates_of
from lotline.model.sourcing import Sourcing
from lotline.model.tolerances import CLOCK_ROUNDING, HOUR_NOISE, UNIT_NOISE

Grid = NDArray[np.float64]
Needs = dict[str, dict[str, float]]  # amounts, by line and then product


class Slots(NamedTuple):
    """A resource's time from the start to the horizon."""

    edges: Grid  # the hour at which each slot begins, then the horizon's end
    counts: Grid  # infinite where no row gives one


class InHand(NamedTuple):
    """What a line holds in the slot in which its last lot ends, whether or not a plan gives it more work there."""

    line: str
    slot: int
    amount: float


class Holding(NamedTuple):
    """Who has a resource in one slot."""

    resource: str
    begin: float  # hours, as the calendar counts them
    end: float
    limit: float  # the count; infinite where there is none
    lines: dict[str, float]  # what each holds; a line that holds nothing is left out

    @property
    def held(self) -> float:
        return sum(self.lines.values())

    @property
    def overdrawn(self) -> bool:
        return self.held > self.limit + UNIT_NOISE


class ResourceSupply:
    """Slots and hours are those of the plant's calendar. For a plan's optional shifts, ask `plant.under(plan)`."""

    def __init__(self, plant: PlantTables, calendar: Calendar, sourcing: Sourcing) -> None:
        self._plant = plant
        self._calendar = calendar
        self._sourcing = sourcing
        self.needs = _needs(plant)  # by resource; one that no routing needs is left out
        self._slots: dict[str, Slots] = {}

    def needs_of(self, line: str, product: str) -> dict[str, float]:
        """What the product takes on the line, by resource."""
        amounts = {resource: lines.get(line, {}).get(product, 0.0) for resource, lines in self.needs.items()}
        return {resource: amount for resource, amount in amounts.items() if amount}

    def most(self, resource: str, line: str) -> float:
        """The largest need among the line's products."""
        return max(self.needs[resource].get(line, {}).values(), default=0.0)

    def least(self, resource: str, line: str) -> float:
        """What the line needs whatever it makes. That is 0 for a tool which only some of its products use."""
        amounts = self.needs[resource].get(line, {})
        return min((amounts.get(product, 0.0) for product in self._sourcing.products_on[line]), default=0.0)

    def slots(self, resource: str) -> Slots:
        """Time is cut at each start and end of the resource's rows and outages, and of its lines' shifts."""
        if resource not in self._slots:
            self._slots[resource] = self._cut(resource)
        return self._slots[resource]

    def in_hand(self, resource: str) -> list[InHand]:
        """As far as the lines whose runs go on leave any. Where there is enough for all, nothing is noted."""
        edges, counts = self.slots(resource)
        everyone = sum(self.most(resource, line) for line in self.needs[resource])
        running = (line.line for line in self._plant.lines if line.running_quantity)
        left = counts - sum(self._current_need(resource, line) for line in running)
        in_hand = []
        for row in self._at_work:
            slot = self._slot_to_go_on_in(edges, row)
            if slot is None or self._plant.line[row.line].running_quantity or counts[slot] >= everyone:
                continue
            has_worked = edges[slot] < self._calendar.hour_of(row.end) - CLOCK_ROUNDING
            amount = min(self._current_need(resource, row.line), float(left[slot]))
            if has_worked and amount > 0:
                in_hand.append(InHand(row.line, slot, amount))
                left[slot] -= amount
        return in_hand

    def pieces(self, resource: str, more_edges: Iterable[float] = ()) -> Slots:
        """The slots, cut further so that each lies in one week, and a line is open in all of it or in none."""
        calendar = self._calendar
        slots = self.slots(resource)
        openings = {edge for line in self.needs[resource] for span in calendar.open[line].spans for edge in span}
        edges = self._within_horizon([*slots.edges, *calendar.day_hours[::7], *openings, *more_edges])
        return Slots(edges, slots.counts[np.searchsorted(slots.edges, edges[:-1], side="right") - 1])

    def usable(self, resource: str, edges: Grid) -> Grid:
        """Between each two edges: the most that the lines which are open there could use."""
        usable = np.zeros(len(edges) - 1)
        for line in self.needs[resource]:
            usable += self.most(resource, line) * _is_open(self._calendar.open[line], edges)
        return usable

    def weekly_hours(self, resource: str, more: float = 0.0) -> Grid:
        """By week: at each moment the count and `more`, or what the open lines could use if that is less."""
        edges, counts = self.pieces(resource)
        hours = np.minimum(counts + more, self.usable(resource, edges)) * np.diff(edges)
        weeks = np.searchsorted(self._calendar.day_hours[::7], edges[:-1], side="right") - 1
        return np.bincount(weeks, hours, self._calendar.weeks).astype(float)

    def weekly_use(self, lots: Iterable[Lot]) -> dict[str, Grid]:
        """By resource and week: the amount times the setup and run hours of each lot that the plant can make."""
        week = {label: week for week, label in enumerate(self._calendar.week_labels)}
        use = {resource: np.zeros(len(week)) for resource in self.needs}
        for lot in lots:
            if lot.quantity > 0 and lot.week in week:
                for resource, amount in self.needs_of(lot.line, lot.product).items():
                    route = self._sourcing.routes[lot.product][lot.line]
                    use[resource][week[lot.week]] += amount * (route.setup_hours + lot.quantity / route.rate)
        return use

    def holdings(self, runs: Iterable[Run], weeks: int) -> list[Holding]:
        """Who holds what in the first `weeks`, by resource and then in order of time.

        A line that runs or changes over in a slot holds the most that it needs there. A slot in which all of a
        resource's lines are closed is left out.
        """
        if not self.needs:
            return []
        work = self._work(runs)
        return [holding for resource in self.needs for holding in self._holdings(resource, work, weeks)]

    @cached_property
    def scarce(self) -> tuple[str, ...]:
        """The resources of which, at some time when a line can be open, there are fewer than all lines could use."""
        scarce = []
        for resource, lines in self.needs.items():
            edges, counts = self.slots(resource)
            short = counts < sum(self.most(resource, line) for line in lines)
            if any((short & _is_open(self._calendar.fullest[line], edges)).any() for line in lines):
                scarce.append(resource)
        return tuple(scarce)

    def joined(self, groups: Sequence[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
        """The groups of lines, with those that share a scarce resource made one."""
        for resource in self.scarce:
            users = self.needs[resource].keys()
            together = sorted(line for group in groups if users & group for line in group)
            groups = sorted([tuple(together), *(group for group in groups if not users & group)])
        return tuple(groups)

    def _cut(self, resource: str) -> Slots:
        calendar = self._calendar
        rows = [row for row in self._plant.resources if row.resource == resource]
        timed = [
            (span, row.count)
            for row in rows
            if row.weekday and row.start and row.end
            for span in calendar.spans_of(Shift(ANY, row.weekday, row.start, row.end, *dates_of(row)))
        ]
        untimed = [(self._span_of(dates_of(row)), row.count) for row in rows if not row.weekday]
        outages = [
            ((calendar.hour_of(row.start), calendar.hour_of(row.end)), row.missing)
            for row in self._plant.resource_outages
            if row.resource == resource
        ]
        spans = {span for line in self.needs[resource] for span in calendar.shift_spans(line)}
        spans.update(span for span, _ in (*untimed, *timed, *outages))
        edges = self._within_horizon([edge for span in spans for edge in span])
        begins = edges[:-1]
        counts = np.full(len(begins), np.inf)
        for (begin, end), count in (*untimed, *timed):
            counts[(begin <= begins) & (begins < end)] = count
        for (begin, end), missing in outages:
            out = (begin <= begins) & (begins < end)
            counts[out] = 0 if missing is None else np.maximum(counts[out] - missing, 0)
        slots = Slots(edges, counts)
        for row in self._at_work:
            slots = self._less_in_hand(resource, slots, row)
        return slots

    def _span_of(self, dates: Dates) -> tuple[float, float]:
        """In hours, from the first day's midnight to the end of the last day."""
        calendar = self._calendar
        first = calendar.day_of(dates.first_day) if dates.first_day else 0
        end = calendar.day_of(dates.last_day) + 1 if dates.last_day else calendar.days
        hours = calendar.day_hours[np.clip([first, end], 0, calendar.days)]
        return float(hours[0]), float(hours[1])

    @cached_property
    def _at_work(self) -> list[Downtime]:
        """A line that is finishing a changeover or a lot is closed to a new plan until then, but it is not idle."""
        hour_of, now = self._calendar.hour_of, self._calendar.start_hour
        rows = (row for row in self._plant.downtime if row.reason in AT_WORK and row.line in self._plant.line)
        return [row for row in rows if hour_of(row.start) <= now < hour_of(row.end)]

    @cached_property
    def _working(self) -> Calendar:
        """The calendar in which such lines are open."""
        downtime = tuple(row for row in self._plant.downtime if row not in self._at_work)
        return Calendar(replace(self._plant, downtime=downtime))

    def _current_need(self, resource: str, line: str) -> float:
        return self.needs[resource].get(line, {}).get(self._plant.line[line].current_product or "", 0.0)

    def _slot_to_go_on_in(self, edges: Grid, at_work: Downtime) -> int | None:
        """That in which the line finishes what it has in hand. None if it is closed or down for the rest of it."""
        hour = self._calendar.hour_of(at_work.end)
        slot = int(np.searchsorted(edges, hour + CLOCK_ROUNDING, side="right")) - 1
        if slot < len(edges) - 1 and self._calendar.open[at_work.line].between(hour, edges[slot + 1]) > CLOCK_ROUNDING:
            return slot
        return None

    def _less_in_hand(self, resource: str, slots: Slots, at_work: Downtime) -> Slots:
        """Without what that line holds meanwhile, wherever the other lines could miss it."""
        line = self._plant.line[at_work.line]
        amount = self._current_need(resource, line.line)
        everyone = sum(self.most(resource, other) for other in self.needs[resource])
        until = self._calendar.hour_of(at_work.end)
        # The slot in which it can go on is held by its run or, after its last lot, as `in_hand`.
        if line.running_quantity or self._slot_to_go_on_in(slots.edges, at_work) is not None:
            until = slots.edges[slots.edges <= until + CLOCK_ROUNDING].max()
        edges = self._within_horizon([*slots.edges, until])
        counts = slots.counts[np.searchsorted(slots.edges, edges[:-1], side="right") - 1]
        holds = (edges[:-1] < until) & (counts < everyone)
        if not (amount and holds.any()):
            return slots
        holds &= _is_open(self._working.open_with(line.line, self._calendar.opened[line.line]), edges)
        return Slots(edges, np.maximum(counts - amount * holds, 0))

    def _within_horizon(self, hours: Sequence[float]) -> Grid:
        limits = self._calendar.start_hour, self._calendar.day_hours[-1]
        return np.unique(np.clip([*limits, *hours], *limits))

    def _work(self, runs: Iterable[Run]) -> dict[str, tuple[list[str], Grid]]:
        """By line: the product of each run and changeover, and its first and last open hour."""
        hour_of = self._calendar.hour_of
        products = defaultdict(list)
        spans = defaultdict(list)
        for run in runs:
            for start, end in ((run.changeover_start, run.changeover_end), (run.start, run.end)):
                if start and end and run.line in self._plant.line:
                    products[run.line].append(run.product)
                    spans[run.line].append((hour_of(start), hour_of(end)))
        return {line: (products[line], self._calendar.open[line].positions(np.array(spans[line]))) for line in spans}

    def _holdings(self, resource: str, work: dict[str, tuple[list[str], Grid]], weeks: int) -> list[Holding]:
        calendar = self._calendar
        edges, counts = self.slots(resource)
        edges = edges[: 1 + np.searchsorted(edges, calendar.day_hours[7 * min(weeks, calendar.weeks)])]
        held: list[dict[str, float]] = [{} for _ in edges[1:]]
        any_open = np.zeros(len(held), dtype=bool)
        for line, amounts in self.needs[resource].items():
            any_open |= _is_open(calendar.open[line], edges)
            if line not in work:
                continue
            products, spans = work[line]
            worked = np.diff(np.clip(calendar.open[line].positions(edges), spans[:, :1], spans[:, 1:]), axis=1)
            needed = np.array([[amounts.get(product, 0.0)] for product in products])
            most = (needed * (worked > CLOCK_ROUNDING)).max(axis=0)
            for slot in np.flatnonzero(most).tolist():
                held[slot][line] = float(most[slot])
        for line, slot, amount in self.in_hand(resource):
            if slot < len(held):
                held[slot][line] = max(held[slot].get(line, 0.0), amount)
        return [
            Holding(resource, float(edges[slot]), float(edges[slot + 1]), float(counts[slot]), held[slot])
            for slot in np.flatnonzero(any_open).tolist()
        ]


def _is_open(hours: OpenHours, edges: Grid) -> NDArray[np.bool_]:
    return np.diff(hours.positions(edges)) > HOUR_NOISE / 1000


def _needs(plant: PlantTables) -> dict[str, Needs]:
    """Of several rows that match a routing, the largest counts."""
    rows = defaultdict(list)
    for row in plant.resource_needs:
        rows[row.line, row.product].append(row)
    needs: dict[str, Needs] = {}
    for routing in plant.routings if rows else ():
        names = (routing.product, plant.product[routing.product].setup_group, ANY)
        for key in pairs((routing.line, ANY), names):
            for row in rows.get(key, ()):  # type: ignore[arg-type]
                amounts = needs.setdefault(row.resource, {}).setdefault(routing.line, {})
                amount = 1.0 if row.amount is None else row.amount
                amounts[routing.product] = max(amounts.get(routing.product, 0.0), amount)
    return dict(sorted(needs.items()))
