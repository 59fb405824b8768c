"""Where each dispatched run stands now: what was recorded, and beyond that what the clock says.

Every unit of a run is in just one place: recorded, in a later stock count, presumed made, or left to make.
That is worked out from the run and its records alone, so it comes out the same however often one re-plans.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple

from lotline.model.calendar import Calendar
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import CLOCK_ROUNDING, LOT_NOISE, UNIT_NOISE
from lotline.projection.standstills import NO_STOPS, Standstills, Stops

AT_WORK = ("changeover", "running")  # why a new plan finds a line closed that is only finishing what it began
ByDay = tuple[tuple[date, float], ...]


class Dispatched(NamedTuple):
    """A run given to the floor. It stays whole, also where later plans hold only its rest."""

    run: Run
    rate: float  # units an hour when it was dispatched
    made: float = 0.0  # good units recorded; scrap takes time but makes nothing
    reported_at: datetime | None = None
    finished: bool = False  # recorded as over, whatever it made
    released: datetime | None = None  # the floor cannot have begun it before this
    settled: float | None = None  # its output, where a later plan took it as over; its times are then final
    number: int = 0


class Standing(NamedTuple):
    dispatched: Dispatched
    # Running includes the changeover before it. Paused: the line has left it for another run, and will come back.
    state: Literal["over", "running", "paused", "waiting"]
    start: datetime  # expected, given delays
    end: datetime
    output: float  # made so far, recorded or not
    presumed: float  # the part of `output` that is not in stock yet
    left: float  # still to make, in whole lots
    changeover: float  # open hours before `start`
    to_come: ByDay = ()  # `presumed` and `left`, by the day on which they are made
    resumes: datetime | None = None  # of a run in progress: when the changeover or the lot in hand is over
    parts: tuple["Standing", ...] = ()  # of a run that another has interrupted: each stretch, as a run of its own

    @property
    def left_off(self) -> datetime:
        """When the line last worked on a paused run. For any other, its end."""
        return self.parts[-2].end if self.state == "paused" else self.end


def dispatch(plant: Plant, plan: Plan) -> list[Dispatched]:
    """The plan's runs with nothing recorded."""
    routes = plant.sourcing.routes
    return [Dispatched(run, routes[run.product][run.line].rate, number=n) for n, run in enumerate(plan.runs)]


def follow(plant: Plant, floor: Iterable[Dispatched], counted: Mapping[str, datetime] | None = None) -> list[Standing]:
    """Each run's standing at the plant's start, in running order by line. `counted` dates each product's stock."""
    by_line: dict[str, list[Dispatched]] = defaultdict(list)
    for entry in floor:
        if entry.run.line in plant.line and entry.run.product in plant.product:
            by_line[entry.run.line].append(entry)
    if not by_line:
        return []
    calendar = calendar_since(plant, min(_earliest(entry) for entries in by_line.values() for entry in entries))
    standstills = None
    if plant.resource_needs:
        by_claim = sorted((entry for entries in by_line.values() for entry in entries), key=_claim)
        standstills = Standstills(plant, calendar, [_as_rostered(calendar, entry) for entry in by_claim])
    return [
        standing
        for line, entries in by_line.items()
        for standing in _LineClock(plant, calendar, line, counted or {}, standstills).follow(
            sorted(entries, key=_order)
        )
    ]


def calendar_since(plant: Plant, moment: datetime) -> Calendar:
    """The plant's calendar, reaching back to `moment`: its own knows no open hours before the start."""
    now = plant.calendar
    first_day = min(moment.astimezone(now.zone).date(), now.first_day)
    weeks = now.weeks - now.day_of(first_day) // 7
    return plant.with_settings(start_date=first_day, start_time=None, horizon_weeks=weeks).calendar


def share_after(
    calendar: Calendar, line: str, begin: datetime, end: datetime, moment: datetime | None, stops: Stops = NO_STOPS
) -> float:
    """The share of what a line made from `begin` to `end` that it made after `moment`."""
    if moment is None or moment <= begin:
        return 1.0
    if moment >= end:
        return 0.0
    hours = calendar.open[line]
    until = hours.position(calendar.hour_of(end))
    whole = stops.worked(hours.position(calendar.hour_of(begin)), until)
    if not whole:  # worked outside its shifts
        return (end - moment) / (end - begin)
    return stops.worked(hours.position(calendar.hour_of(moment)), until) / whole


def output_by_day(
    calendar: Calendar, line: str, begin: float, end: float, quantity: float, stops: Stops = NO_STOPS
) -> ByDay:
    """Output that accrues evenly between two hours of the calendar, while the line is open and does not stand."""
    last = min(max(bisect_left(calendar.day_hours, end) - 1, 0), calendar.days - 1)
    first = min(max(bisect_right(calendar.day_hours, begin) - 1, 0), last)
    edges = [calendar.open[line].position(hour) for hour in (begin, *calendar.day_hours[first + 1 : last + 1], end)]
    whole = stops.worked(edges[0], edges[-1])
    if not whole:  # shorter than the second to which moments are rounded
        return ((calendar.date_of(last), quantity),)
    return tuple(
        (calendar.date_of(day), quantity * stops.worked(since, until) / whole)
        for day, (since, until) in enumerate(pairwise(edges), first)
        if stops.worked(since, until)
    )


def _earliest(entry: Dispatched) -> datetime:
    run = entry.run
    return min(run.changeover_start or run.start, entry.reported_at or run.start)


def _claim(entry: Dispatched) -> tuple[bool, float, datetime, str]:
    """The order in which runs get a crew or tool: the latest plan's first, and of those the one that began first."""
    released = entry.released.timestamp() if entry.released else math.inf
    return entry.settled is not None, -released, entry.run.start, entry.run.line


def _as_rostered(calendar: Calendar, entry: Dispatched) -> Run:
    """The run for as long as it has a claim. A later plan or a final report may have cut it short."""
    run = entry.run
    hours = calendar.open[run.line]
    done = hours.position(calendar.hour_of(run.start)) + run.quantity / entry.rate
    end = min(run.end, calendar.moment_of(hours.end_at(done))) if done < hours.total else run.end
    return run._replace(end=min(end, entry.reported_at) if entry.finished and entry.reported_at else end)


def _order(entry: Dispatched) -> tuple[bool, datetime, bool, datetime]:
    """Runs follow the plan, but one whose report shows that it began sooner has jumped the queue."""
    run = entry.run
    if entry.reported_at is None:
        moment = max(run.start, entry.released or run.start)
    elif entry.settled is None and run.start < run.end:
        moment = min(run.start, entry.reported_at - timedelta(hours=min(entry.made, run.quantity) / entry.rate))
    else:
        moment = min(run.start, entry.reported_at)
    return entry.settled is None, moment, entry.reported_at is None, run.start


def _last_heard_of_last(entries: list[Dispatched]) -> list[Dispatched]:
    """The latest report shows what was on the line then, so that run follows all other reported ones.

    A final report may be late paperwork, and does not take the line from a run that is still going.
    """
    reports = [(entry.reported_at, place) for place, entry in enumerate(entries) if entry.reported_at]
    if not reports:
        return entries
    _, latest = max(reports)
    passed = reports[-1][1] + 1
    others = entries[latest + 1 : passed]
    if entries[latest].finished and any(entry.reported_at and not entry.finished for entry in others):
        return entries
    return [*entries[:latest], *others, entries[latest], *entries[passed:]]


def _after_campaign(queue: deque[tuple[int, Dispatched]], product: str, rests: list[tuple[int, Dispatched]]) -> None:
    """Queue `rests` behind the next runs of `product`, which together make up its minimum lot."""
    ahead = sum(1 for _ in takewhile(lambda queued: queued[1].run.product == product, queue))
    for place, rest in enumerate(rests, ahead):
        queue.insert(place, rest)


def _joined(parts: list[Standing]) -> Standing:
    """One standing for all the stretches of a run."""
    if len(parts) == 1:
        return parts[0]
    last = parts[-1]
    return last._replace(
        dispatched=parts[0].dispatched,
        state="paused" if last.state == "waiting" else last.state,
        start=parts[0].start,
        output=sum(part.output for part in parts),
        presumed=sum(part.presumed for part in parts),
        to_come=tuple(day for part in parts for day in part.to_come),
        parts=tuple(parts),
    )


class _LineClock:
    """Plays a line's runs forward on its open-hours axis."""

    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        line: str,
        counted: Mapping[str, datetime],
        standstills: Standstills | None,
    ) -> None:
        self.standstills = standstills
        self.plant, self.calendar, self.line, self.counted = plant, calendar, line, counted
        self.hours = calendar.open[line]
        self.now = self.position(plant.calendar.start)
        self.free_at = 0.0
        self.product: str | None = None
        self.busy = False  # an earlier run is not over

    def position(self, moment: datetime) -> float:
        return self.hours.position(self.calendar.hour_of(moment))

    def follow(self, entries: list[Dispatched]) -> list[Standing]:
        standings = [self._settled(entry) for entry in entries if entry.settled is not None]
        queue = deque(enumerate(_last_heard_of_last([entry for entry in entries if entry.settled is None])))
        parts: dict[int, list[Standing]] = {}  # by place, in the order in which the runs end
        put_off: list[tuple[int, Dispatched]] = []  # goes on after the next reported run's campaign
        reported = deque(entry for _, entry in queue if entry.reported_at)
        while queue:
            place, entry = queue.popleft()
            if entry.reported_at:
                reported.popleft()
                _after_campaign(queue, entry.run.product, put_off)
                put_off = []
            standing = self._advance(entry, self._left_by(entry, reported[0]) if reported else math.inf)
            undone = entry.run.quantity - standing.output
            # Only a final report cancels the rest of a run that the line has left.
            if reported and not entry.finished and undone > UNIT_NOISE:
                if not (standing.output or entry.reported_at):  # the line has passed it by
                    put_off.append((place, entry))
                    continue
                rest = self._whole_lots(entry.run.product, undone) if undone > CLOCK_ROUNDING * entry.rate else 0.0
                standing = self._with_odd_units(standing, rest)
                run = entry.run._replace(quantity=rest, fixed=None)
                if rest:
                    put_off.append((place, entry._replace(run=run, made=0.0, reported_at=None)))
            parts[place] = [*parts.pop(place, ()), standing]
        return standings + [_joined(stretches) for stretches in parts.values()]

    def _left_by(self, entry: Dispatched, following: Dispatched) -> float:
        """When the line must have left a run, to have made what is reported of the next one."""
        assert following.reported_at is not None
        in_hand = self.plant.sourcing.terms[following.run.product].lot_multiple  # a report may count it already
        hours = max(0.0, min(following.made, following.run.quantity) - in_hand) / following.rate
        own_report = self.position(entry.reported_at) if entry.reported_at else 0.0
        return max(self.position(following.reported_at) - hours, own_report)

    def _with_odd_units(self, standing: Standing, rest: float) -> Standing:
        """As for a run in progress, the odd units of the lot in hand count as made.

        With no rest the run is over, so a later count holds them too, as it does once the run is settled.
        """
        entry = standing.dispatched
        output = entry.run.quantity - rest
        if rest:
            presumed = max(0.0, standing.presumed + output - standing.output)
        else:
            presumed = self._uncounted(entry, output - entry.made, standing.start, standing.end)
        to_come = self._made_between(standing.end, standing.end, presumed)
        return standing._replace(output=output, presumed=presumed, to_come=to_come)

    def _settled(self, entry: Dispatched) -> Standing:
        run, changeover = entry.run, self._changeover(entry.run)
        self.free_at, self.product = self.position(run.end), run.product
        unrecorded = 0.0 if entry.finished else max(0.0, (entry.settled or 0.0) - entry.made)
        presumed = self._uncounted(entry, unrecorded, run.start, run.end)
        since = entry.reported_at or run.start
        stops = self._stops_of_past(entry, unrecorded, since, run.end)
        to_come = self._made_between(max(since, self.counted.get(run.product, since)), run.end, presumed, stops)
        return Standing(entry, "over", run.start, run.end, entry.made + unrecorded, presumed, 0.0, changeover, to_come)

    def _stops(self, product: str) -> Stops:
        return self.standstills.of(self.line, product) if self.standstills else NO_STOPS

    def _stops_of_past(self, entry: Dispatched, made: float, since: datetime, end: datetime) -> Stops:
        """When a run that is over stood. It cannot have, if that leaves too few hours for what it `made`."""
        stops = self._stops(entry.run.product)
        hours = stops.worked(self.position(since), self.position(end))
        return stops if hours >= made / entry.rate - CLOCK_ROUNDING else NO_STOPS

    def _made_between(self, begin: datetime, end: datetime, quantity: float, stops: Stops = NO_STOPS) -> ByDay:
        """Output that is over. A hold and a shelf life run from its days."""
        if quantity <= UNIT_NOISE:
            return ()
        today = self.plant.calendar.first_day
        begin = min(begin, end)
        days = output_by_day(
            self.calendar, self.line, self.calendar.hour_of(begin), self.calendar.hour_of(end), quantity, stops
        )
        return tuple((min(day, today), units) for day, units in days)

    def _uncounted(self, entry: Dispatched, unrecorded: float, start: datetime, end: datetime) -> float:
        """Of the unrecorded output of a run that is over: what was made after its product's last count."""
        since = min(entry.reported_at or start, end)
        counted = self.counted.get(entry.run.product)
        stops = self._stops_of_past(entry, unrecorded, since, end)
        return unrecorded * share_after(self.calendar, self.line, since, end, counted, stops)

    def _advance(self, entry: Dispatched, left_by: float) -> Standing:
        run, changeover = entry.run, self._changeover(entry.run)
        stops = self._stops(run.product)
        begin = since = self._begin(entry, changeover)
        if not entry.reported_at and run.fixed != "running":
            begin = since = stops.first_start(begin, changeover)
        if entry.reported_at:
            since = self.position(entry.reported_at)
            begin = begin if begin < since else max(0.0, since - entry.made / entry.rate)
        rest = 0.0 if entry.finished else max(0.0, run.quantity - entry.made)
        begin, since = min(begin, left_by), min(since, left_by)
        end = min(stops.after(since, rest / entry.rate), left_by)
        self.free_at, self.product = end, run.product
        start_at = self.calendar.moment_of(self.hours.begin_at(begin))
        end_at = self.calendar.moment_of(self.hours.end_at(end))
        if entry.reported_at:
            start_at = min(start_at, entry.reported_at)
            end_at = entry.reported_at if end == since else end_at
        end_at = max(start_at, end_at)
        begun = entry.reported_at or run.fixed == "running" or begin - changeover < self.now - CLOCK_ROUNDING
        if self.busy or not (begun or left_by < math.inf):
            self.busy = True
            to_come = self._to_come(entry, rest, end)
            return Standing(entry, "waiting", start_at, end_at, entry.made, 0.0, rest, changeover, to_come)

        over = end <= self.now + CLOCK_ROUNDING or not rest or left_by < math.inf
        unrecorded = min(rest, stops.worked(since, end if over else self.now) * entry.rate)
        left = 0.0 if over else self._whole_lots(run.product, rest - unrecorded)
        count = self.position(self.counted[run.product]) if run.product in self.counted else 0.0
        in_count = min(unrecorded, stops.worked(since, count) * entry.rate)
        # Only whole lots can be planned, so the odd units of the lot in hand count as made.
        unrecorded = round(unrecorded if over else rest - left, 6)
        self.busy = not over
        state: Literal["over", "running"] = "over" if over else "running"
        presumed = max(0.0, unrecorded - in_count)
        figures = (entry.made + unrecorded, presumed, left, changeover, self._to_come(entry, presumed + left, end))
        resumes = end - left / entry.rate
        resumes_later = resumes > self.now + CLOCK_ROUNDING
        resumes_at = self.calendar.moment_of(self.hours.end_at(resumes)) if resumes_later else None
        return Standing(entry, state, start_at, end_at, *figures, resumes_at)

    def _to_come(self, entry: Dispatched, quantity: float, end: float) -> ByDay:
        """The run's last `quantity` units. The line has no hours for those beyond the horizon."""
        if (quantity := quantity - max(0.0, end - self.hours.total - CLOCK_ROUNDING) * entry.rate) <= UNIT_NOISE:
            return ()
        end = min(end, self.hours.total)
        stops = self._stops(entry.run.product)
        hours = self.hours.begin_at(stops.before(end, quantity / entry.rate)), self.hours.end_at(end)
        return output_by_day(self.calendar, self.line, *hours, quantity, stops)

    def _begin(self, entry: Dispatched, changeover: float) -> float:
        planned = self.position(entry.run.start)
        released = self.position(entry.released) if entry.released else 0.0
        ready = max(self.free_at, released) + changeover
        return planned if ready <= planned + CLOCK_ROUNDING else ready

    def _changeover(self, run: Run) -> float:
        """Hours. As planned for the first run followed, since what came before it is not known here."""
        if self.product is not None and run.product in self.plant.sourcing.products_on[self.line]:
            return self.plant.sourcing.changeover(self.line, self.product, run.product).minutes / 60
        if run.changeover_start and run.changeover_end:
            return self.position(run.changeover_end) - self.position(run.changeover_start)
        return 0.0

    def _whole_lots(self, product: str, quantity: float) -> float:
        lot = self.plant.sourcing.terms[product].lot_multiple
        return math.floor(quantity / lot + LOT_NOISE) * lot
