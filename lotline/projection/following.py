"""Following the dispatched runs up to now: what was recorded, and beyond that what the clock says.

That is worked out from the runs and their records alone, so it comes out the same however often one re-plans.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta

from lotline.model.calendar import Calendar
from lotline.model.lots import whole_lots
from lotline.model.periods import monday_of
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import TIMED_LOT_NOISE, UNIT_NOISE
from lotline.projection.bulk import BulkUse, Lack, Work
from lotline.projection.line_clock import LineClock
from lotline.projection.pins import is_pinned
from lotline.projection.progress import Dispatched, Standing, calendar_since
from lotline.projection.standstills import Standstills
from lotline.projection.tanks import Overfill, TankLevels, planned_packing

LONGEST_WAIT = timedelta(days=4)  # of a line for late bulk: a weekend, and a day on each side


def follow(
    plant: Plant,
    floor: Iterable[Dispatched],
    counted: Mapping[str, datetime] | None = None,
    recounted: Mapping[str, datetime] | None = None,
) -> list[Standing]:
    """Each run's standing at the plant's start, in running order by line. `counted` dates each product's stock.

    With `recounted`, the runs go just the same, but only what they made after those moments is presumed.
    """
    by_line: dict[str, list[Dispatched]] = defaultdict(list)
    for entry in floor:
        if entry.run.line in plant.line and entry.run.product in plant.product:
            by_line[entry.run.line].append(entry)
    if not by_line:
        return []
    calendar = calendar_since(plant, min(entry.earliest for entries in by_line.values() for entry in entries))
    standstills = None
    if plant.resource_needs:
        by_claim = sorted((entry for entries in by_line.values() for entry in entries), key=_claim)
        standstills = Standstills(plant, calendar, [_as_rostered(calendar, entry) for entry in by_claim])

    def clock(line: str, entries: list[Dispatched], counts: Mapping[str, datetime] | None) -> list[Standing]:
        return LineClock(plant, calendar, line, counts or {}, standstills).follow(entries)

    in_order = {line: sorted(entries, key=_order) for line, entries in by_line.items()}
    if plant.semi_finished.takes:
        feeding = _Feeding(plant, calendar, in_order, counted or {}, clock, for_tanks=True)
        if feeding.lacked_a_tank:
            # Waiting may hold up the very run that would empty the tank, and so lose more than leaving the batch out.
            without = _Feeding(plant, calendar, in_order, counted or {}, clock, for_tanks=False)
            feeding = feeding if feeding.packed() > without.packed() + UNIT_NOISE else without
        return feeding.standings(recounted)
    return [standing for line, entries in in_order.items() for standing in clock(line, entries, recounted or counted)]


def bulk_use(
    plant: Plant, standings: Sequence[Standing], counted: Mapping[str, datetime], until: datetime | None = None
) -> BulkUse:
    """What the followed runs have drawn on, and will."""
    first = min((standing.dispatched.earliest for standing in standings), default=plant.calendar.start)
    return BulkUse(plant, calendar_since(plant, first), standings, counted, until)


class _Feeding:
    """Holds runs up for want of bulk or of a tank, the earliest first, since each changes all that follows.

    A line waits for a batch that is late or held. With none in sight, its run makes what there is bulk for.
    A batch that finds no tank waits for one if `for_tanks`, and is left out otherwise.
    """

    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        given: Mapping[str, list[Dispatched]],
        counted: Mapping[str, datetime],
        clock: Callable[[str, list[Dispatched], Mapping[str, datetime]], list[Standing]],
        for_tanks: bool,
    ) -> None:
        self._plant, self._calendar, self._given, self._counted, self._clock = plant, calendar, given, counted, clock
        self._entries = {
            line: [_less(entry, _starved(entry))._replace(bulk_waits=(), no_tank=0.0) for entry in own]
            for line, own in given.items()
        }
        self._waited: dict[tuple[str, int], list[date]] = defaultdict(list)  # by line and place: the days it lacked
        self._for_tanks = for_tanks
        self.lacked_a_tank = False
        self._open = [entry for own in given.values() for entry in own if entry.settled is None]
        last = max((entry.run.end for entry in self._open), default=plant.calendar.start) - timedelta(seconds=1)
        self._last_day = monday_of(last.astimezone(calendar.zone).date()) + timedelta(6)  # of the scheduled weeks
        self._planned = planned_packing(plant, calendar, self._open) if plant.semi_finished.tanks_of else []
        self._standings, self._use = self._settle()

    def standings(self, recounted: Mapping[str, datetime] | None) -> list[Standing]:
        standings = self._standings
        if recounted:
            standings = [row for line, own in self._entries.items() for row in self._clock(line, own, recounted)]
        return list(map(self._as_given, standings))

    def packed(self) -> float:
        """The units that runs make for customers in the scheduled weeks, beyond their records.

        A batch that lacks its own base counts against them too, since what it was to feed is lost with it.
        """
        semi = self._plant.semi_finished
        made = [row for work in self._use.works if work.product not in semi for row in work.days]
        made += [(lack.day, lack.fed - lack.wanted) for lack in self._use.lacks]
        return sum(units for day, units in made if day <= self._last_day)

    def _settle(self) -> tuple[list[Standing], BulkUse]:
        by_line = {line: self._clock(line, entries, self._counted) for line, entries in self._entries.items()}
        while True:
            standings = [standing for own in by_line.values() for standing in own]
            use = BulkUse(self._plant, self._calendar, standings, self._counted)
            line = self._hold_up(standings, use)
            if line is None:
                return standings, use
            by_line[line] = self._clock(line, self._entries[line], self._counted)

    def _hold_up(self, standings: Sequence[Standing], use: BulkUse) -> str | None:
        """Mend the earliest fault that can be mended. Returns the line on which that was."""
        faults: list[Lack | Overfill] = [*use.lacks]
        if self._planned:
            levels = TankLevels(self._plant, self._calendar, self._planned, standings, use, self._counted)
            first = min(entry.earliest for entry in self._open).astimezone(self._calendar.zone).date()
            faults += levels.overfills(first, self._last_day)
        for fault in sorted(faults, key=lambda fault: fault.day):
            if isinstance(fault, Overfill):
                if batch := self._latest_batch(standings, fault):
                    self._without_tank(batch, fault)
                    return batch.line
            elif self._wait(fault) or self._starve(fault):
                return fault.work.line
        return None

    def _latest_batch(self, standings: Sequence[Standing], overfill: Overfill) -> Work | None:
        """Of those mixed by that day, as far as nothing shows that they were begun."""
        batches = (
            Work(self._calendar, standing, standing)
            for standing in standings
            if standing.dispatched.run.product == overfill.bulk and standing.dispatched.settled is None
            if not (standing.dispatched.known_begun or standing.parts)
            if any(day <= overfill.day and units > UNIT_NOISE for day, units in standing.to_come)
            if not is_pinned(self._plant, self._calendar, standing.dispatched.run, standing.start)
            if overfill.day not in self._waited[standing.dispatched.run.line, self._place(standing)]
        )
        return max(batches, key=lambda work: work.run.start, default=None)

    def _without_tank(self, work: Work, overfill: Overfill) -> None:
        """The batch makes by that day only what fits, in whole lots. Unless it waits, only its later days stay."""
        self.lacked_a_tank = True
        entry, place, sourcing = work.run.dispatched, self._place(work.run), self._plant.sourcing
        self._waited[work.line, place].append(overfill.day)
        lot, route = sourcing.terms[work.product].lot_multiple, sourcing.routes[work.product].get(work.line)
        least = route.min_lot - UNIT_NOISE if route else 0.0
        by_then = sum(units for day, units in work.days if day <= overfill.day)
        kept = whole_lots(by_then - overfill.units, lot, noise=TIMED_LOT_NOISE)
        waits = self._for_tanks and overfill.day < self._last_day
        if kept < least or (waits and work.units - kept < least):
            kept = 0.0
        kept = max(kept, work.units_by(self._counted.get(work.product)))
        later = work.units - kept if waits else whole_lots(work.units - by_then, lot, noise=TIMED_LOT_NOISE)
        if later > max(least, UNIT_NOISE):
            next_day = datetime.combine(overfill.day + timedelta(1), time(), self._calendar.zone)
            entry = entry._replace(bulk_waits=(*entry.bulk_waits, (work.moment_of(kept), next_day)))
            kept += later
        if kept < work.units - UNIT_NOISE:
            entry = entry._replace(no_tank=round(entry.run.quantity - kept, 9))
        self._entries[work.line][place] = entry

    def _place(self, standing: Standing) -> int:
        entries = self._entries[standing.dispatched.run.line]
        return next(place for place, entry in enumerate(entries) if entry is standing.dispatched)

    def _stops_after(self, lack: Lack) -> float:
        """The units that the run makes before it stands: whole lots, or all that a count has accounted for."""
        work = lack.work
        lot = self._plant.sourcing.terms[work.product].lot_multiple
        in_lots = whole_lots(work.recorded + lack.fed, lot, noise=TIMED_LOT_NOISE)
        return max(in_lots - work.recorded, min(lack.counted, lack.fed), 0.0)

    def _wait(self, lack: Lack) -> bool:
        work, entry = lack.work, lack.work.run.dispatched
        place = self._place(work.run)
        days = self._waited[work.line, place]
        if lack.late_until is None or entry.settled is not None or lack.day in days:
            return False
        if lack.late_until - min([lack.day, *days]) > LONGEST_WAIT:
            return False
        days.append(lack.day)
        wait = work.moment_of(self._stops_after(lack)), datetime.combine(lack.late_until, time(), self._calendar.zone)
        self._entries[work.line][place] = entry._replace(bulk_waits=(*entry.bulk_waits, wait))
        return True

    def _starve(self, lack: Lack) -> bool:
        """Only units whose time has passed. For those ahead, bulk may yet be bought or planned."""
        work, entry = lack.work, lack.work.run.dispatched
        passed = min(lack.wanted, work.presumed)
        if passed - lack.fed <= UNIT_NOISE:
            return False
        kept = self._stops_after(lack)
        lot = self._plant.sourcing.terms[work.product].lot_multiple
        units = min(whole_lots(passed - kept, lot, up=True, noise=TIMED_LOT_NOISE) or lot, work.units - kept)
        waits = entry.bulk_waits
        if kept + units < work.units - UNIT_NOISE or entry.settled is not None:  # its other units keep their time
            waits = (*waits, (work.moment_of(kept), work.moment_of(kept + units)))
        self._entries[work.line][self._place(work.run)] = _less(entry, units)._replace(bulk_waits=waits)
        return True

    def _as_given(self, standing: Standing) -> Standing:
        cut = standing.dispatched
        given = self._given[cut.run.line][self._place(standing)]
        starved = given.run.quantity - cut.run.quantity + (given.settled or 0.0) - (cut.settled or 0.0)
        if cut.no_tank and standing.end <= self._plant.calendar.start:  # its time has passed, so a count keeps that
            starved += standing.left_out
            standing = standing._replace(left_out=0.0)
        return standing._replace(dispatched=given._replace(bulk_waits=cut.bulk_waits), starved=round(starved, 9))


def _starved(entry: Dispatched) -> float:
    """What was noted, as far as no report has shown otherwise since."""
    whole = entry.run.quantity if entry.settled is None else entry.settled
    return 0.0 if entry.finished else max(0.0, min(entry.starved, whole - entry.made))


def _less(entry: Dispatched, units: float) -> Dispatched:
    if entry.settled is not None:
        return entry._replace(settled=round(entry.settled - units, 9))
    return entry._replace(run=entry.run._replace(quantity=round(entry.run.quantity - units, 9)))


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
