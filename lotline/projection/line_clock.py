"""One line's clock: when each of its runs begins and ends, given its reports, its closed hours and its waits."""

import math
from collections import deque
from collections.abc import Mapping
from datetime import datetime
from itertools import takewhile
from typing import Literal

from lotline.model.calendar import Calendar
from lotline.model.lots import whole_lots
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import CLOCK_ROUNDING, TIMED_LOT_NOISE, UNIT_NOISE
from lotline.projection.accrual import ByDay, output_by_day
from lotline.projection.pins import is_pinned
from lotline.projection.progress import Dispatched, Standing
from lotline.projection.standstills import Standstills, Stops, Waits


class LineClock:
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
        """The standings of the line's runs, which are given in running order."""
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
            standing = self._as_allowed(entry, self._left_by(entry, reported[0]) if reported else math.inf)
            undone = standing.quantity - standing.output
            # Only a final report cancels the rest of a run that the line has left.
            if reported and not entry.finished and undone > UNIT_NOISE:
                if not (standing.output or entry.reported_at):  # the line has passed it by
                    put_off.append((place, entry))
                    continue
                lot = self.plant.sourcing.terms[entry.run.product].lot_multiple
                rest = whole_lots(undone, lot) if undone > CLOCK_ROUNDING * entry.rate else 0.0
                standing = self._with_odd_units(standing, rest)
                run = entry.run._replace(quantity=rest, fixed=None)
                if rest:
                    put_off.append((place, entry._replace(run=run, made=0.0, reported_at=None, no_tank=0.0)))
            parts[place] = [*parts.pop(place, ()), standing]
        return standings + [_joined(stretches) for stretches in parts.values()]

    def _as_allowed(self, entry: Dispatched, left_by: float) -> Standing:
        """Without the units that a ban or the want of a tank takes. The line's later runs keep their times."""
        run = entry.run
        quantity = min(self._before_ban(entry), max(0.0, round(run.quantity - entry.no_tank, 9)))
        if quantity >= run.quantity - UNIT_NOISE:
            return self._advance(entry, left_by)
        if quantity > UNIT_NOISE or entry.reported_at:
            standing = self._advance(entry._replace(run=run._replace(quantity=quantity)), left_by)
        else:  # it never begins, so the line does not change over to it either
            standing = Standing(entry, "waiting", run.start, run.start, 0.0, 0.0, 0.0, 0.0)
        return standing._replace(dispatched=entry, left_out=round(run.quantity - quantity, 9))

    def _before_ban(self, entry: Dispatched) -> float:
        """The units that it makes until a ban meets it. A ban is the planner's later word, even for a frozen run."""
        run = entry.run
        bans = [ban for ban in self.plant.bans if (ban.product, ban.line) == (run.product, run.line)]
        if not bans or entry.finished:
            return run.quantity
        stops = self._stops(entry)
        begin, since = self._resumes(entry, self._changeover(run), stops)
        end = stops.after(since, max(0.0, run.quantity - entry.made) / entry.rate)
        spans = ((max(since, self.position(ban.start)), min(end, self.position(ban.end))) for ban in bans)
        met = [first for first, last in spans if stops.worked(first, last) > CLOCK_ROUNDING]
        if not met or is_pinned(self.plant, self.calendar, run, self.calendar.moment_of(self.hours.begin_at(begin))):
            return run.quantity
        lot = self.plant.sourcing.terms[run.product].lot_multiple
        units = entry.made + stops.worked(since, min(met)) * entry.rate
        quantity = max(entry.made, whole_lots(units, lot, noise=TIMED_LOT_NOISE))
        route = self.plant.sourcing.routes[run.product].get(self.line)
        too_small = route and quantity < route.min_lot - UNIT_NOISE
        return 0.0 if too_small and not entry.known_begun else quantity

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
        output = standing.quantity - rest
        if rest:
            presumed = max(0.0, standing.presumed + output - standing.output)
        else:
            presumed = self._uncounted(standing, output - entry.made)
        to_come = self._made_between(self._presumed_since(standing), standing.end, presumed, standing.waits)
        return standing._replace(output=output, presumed=presumed, to_come=to_come)

    def _settled(self, entry: Dispatched) -> Standing:
        """Its output and waits are as they were stored. Only counts, reports and deleted stops move its units."""
        run, changeover = entry.run, self._changeover(entry.run)
        unrecorded = 0.0 if entry.finished else max(0.0, (entry.settled or 0.0) - entry.made)
        output = entry.made + unrecorded
        waits = (*self._stored_waits(entry), *entry.bulk_waits)
        end = self._settled_end(entry, waits) if unrecorded and entry.outage_waits else run.end
        self.free_at, self.product = self.position(end), run.product
        standing = Standing(entry, "over", run.start, end, output, 0.0, 0.0, changeover, waits=waits)
        presumed = self._uncounted(standing, unrecorded)
        since = self._presumed_since(standing)
        return standing._replace(presumed=presumed, to_come=self._made_between(since, end, presumed, waits))

    def _presumed_since(self, standing: Standing) -> datetime:
        """What a run made before this is recorded or counted."""
        since = standing.dispatched.reported_at or standing.start
        return max(since, self.counted.get(standing.dispatched.run.product, since))

    def _settled_end(self, entry: Dispatched, waits: Waits) -> datetime:
        """Sooner by the hours of the breakdowns and outages that have been deleted or shortened since."""
        since, end = self.position(entry.reported_at or entry.run.start), self.position(entry.run.end)
        stops = Stops.of_waits(self.calendar, self.line, waits)
        withdrawn = Stops.of_waits(self.calendar, self.line, entry.outage_waits) - stops
        freed = end - since - withdrawn.worked(since, end)
        if freed <= CLOCK_ROUNDING:
            return entry.run.end
        return max(entry.run.start, self.calendar.moment_of(self.hours.end_at(stops.before(end, freed))))

    def _stored_waits(self, entry: Dispatched) -> Waits:
        """Without those whose outage has been deleted or shortened since."""
        if not (entry.outage_waits and self.plant.resource_supply.needs_of(self.line, entry.run.product)):
            return entry.waits
        outages = Stops.of_outages(self.plant, self.calendar, self.line, entry.run.product)
        withdrawn = Stops.of_waits(self.calendar, self.line, entry.outage_waits) - outages
        return (Stops.of_waits(self.calendar, self.line, entry.waits) - withdrawn).as_waits(self.calendar, self.line)

    def _stops(self, entry: Dispatched) -> Stops:
        """All that holds a run up: the waits that were stored with it, those since, and those for bulk."""
        stored = Stops.of_waits(self.calendar, self.line, self._stored_waits(entry)).within(0.0, self.now)
        if entry.bulk_waits:
            stored |= Stops.of_waits(self.calendar, self.line, entry.bulk_waits)
        if self.standstills is None:
            return stored
        return stored | self.standstills.of(self.line, entry.run.product, entry.waits_until)

    def _made_between(self, begin: datetime, end: datetime, quantity: float, waits: Waits = ()) -> ByDay:
        """Output that is over. A hold and a shelf life run from its days."""
        if quantity <= UNIT_NOISE:
            return ()
        today = self.plant.calendar.first_day
        begin = min(begin, end)
        stops = Stops.of_waits(self.calendar, self.line, waits)
        days = output_by_day(
            self.calendar, self.line, self.calendar.hour_of(begin), self.calendar.hour_of(end), quantity, stops
        )
        return tuple((min(day, today), units) for day, units in days)

    def _uncounted(self, standing: Standing, unrecorded: float) -> float:
        """Of the unrecorded output of a run that is over: what was made after its product's last count."""
        counted = self.counted.get(standing.dispatched.run.product)
        share = standing.unrecorded(standing.end).share_after(self.calendar, counted)
        return self._after_count(standing.dispatched, unrecorded, unrecorded * share)

    def _after_count(self, entry: Dispatched, unrecorded: float, by_the_clock: float) -> float:
        """The units that were made after a count. A piece is in the count or it is not."""
        if by_the_clock % 1 and not unrecorded % 1 and entry.in_pieces(self.plant):
            return float(math.ceil(round(by_the_clock, 6) - 0.5))
        return by_the_clock

    def _advance(self, entry: Dispatched, left_by: float) -> Standing:
        run, changeover = entry.run, self._changeover(entry.run)
        stops = self._stops(entry)
        begin, since = self._resumes(entry, changeover, stops)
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
        waits = stops.within(self.position(entry.earliest), min(end, self.now)).as_waits(self.calendar, self.line)
        ahead = stops.within(self.now, end).as_waits(self.calendar, self.line)
        begun = entry.reported_at or run.fixed == "running" or begin - changeover < self.now - CLOCK_ROUNDING
        if self.busy or not (begun or left_by < math.inf):
            self.busy = True
            to_come = self._to_come(entry, rest, end, stops)
            figures = (entry.made, 0.0, rest, changeover, to_come)
            return Standing(entry, "waiting", start_at, end_at, *figures, waits=waits, waits_ahead=ahead)

        over = end <= self.now + CLOCK_ROUNDING or not rest or left_by < math.inf
        unrecorded = min(rest, stops.worked(since, end if over else self.now) * entry.rate)
        left = 0.0 if over else whole_lots(rest - unrecorded, self.plant.sourcing.terms[run.product].lot_multiple)
        count = self.position(self.counted[run.product]) if run.product in self.counted else 0.0
        in_count = min(unrecorded, stops.worked(since, count) * entry.rate)
        # Only whole lots can be planned, so the odd units of the lot in hand count as made.
        unrecorded = round(unrecorded if over else rest - left, 6)
        self.busy = not over
        state: Literal["over", "running"] = "over" if over else "running"
        presumed = self._after_count(entry, unrecorded, max(0.0, unrecorded - in_count))
        to_come = self._to_come(entry, presumed + left, end, stops)
        figures = (entry.made + unrecorded, presumed, left, changeover, to_come)
        resumes = stops.before(end, left / entry.rate) if ahead else end - left / entry.rate
        resumes_later = resumes > self.now + CLOCK_ROUNDING
        resumes_at = self.calendar.moment_of(self.hours.end_at(resumes)) if resumes_later else None
        return Standing(entry, state, start_at, end_at, *figures, resumes_at, waits=waits, waits_ahead=ahead)

    def _resumes(self, entry: Dispatched, changeover: float, stops: Stops) -> tuple[float, float]:
        """The positions at which the run begins, and from which it makes what is not recorded."""
        begin = self._begin(entry, changeover)
        after_waits = begin if entry.run.fixed == "running" else stops.first_start(begin, changeover)
        if entry.reported_at is None:
            return after_waits, after_waits
        since = self.position(entry.reported_at)
        latest = max(0.0, since - entry.made / entry.rate)  # to have made what is reported
        return max(begin, min(after_waits, latest)) if begin < since else latest, since

    def _to_come(self, entry: Dispatched, quantity: float, end: float, stops: Stops) -> ByDay:
        """The run's last `quantity` units. The line has no hours for those beyond the horizon."""
        if (quantity := quantity - max(0.0, end - self.hours.total - CLOCK_ROUNDING) * entry.rate) <= UNIT_NOISE:
            return ()
        end = min(end, self.hours.total)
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
        left_out=sum(part.left_out for part in parts),
        to_come=tuple(day for part in parts for day in part.to_come),
        parts=tuple(parts),
    )
