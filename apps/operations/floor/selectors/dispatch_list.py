"""What each line is to do in each shift, with the times expected from what has been recorded."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from apps.operations.floor.selectors import floor
from apps.operations.models import FloorRun, Output
from apps.plant import ledger
from lotline.model.calendar import Calendar, clock_time
from lotline.model.plant import Plant
from lotline.model.records import ANY, WEEKDAYS, Downtime, dates_of
from lotline.projection.following import bulk_use
from lotline.projection.progress import Standing, calendar_since
from lotline.projection.standstills import Stops

MINUTE = 1 / 60  # hours
Reports = list[tuple[datetime, float]]  # each with the units that its run had made by then


class Task(NamedTuple):
    """The part of a run, or of the changeover before it, that falls in one shift."""

    standing: Standing
    name: str
    start: datetime
    end: datetime
    quantity: float | None  # None for a changeover
    before: str | None  # the product changed from
    pinned: bool = False
    decimals: int = 0  # a shift's part of a run is shown in whole units, unless the run is in fractions
    takes: tuple[tuple[str, float, str], ...] = ()  # each bulk, with what this part takes of it and its unit
    lacks_bulk: bool = False  # for some of what the run is to make that day
    whole: float = 0.0  # the run's quantity
    unit: str = ""


class Shift(NamedTuple):
    start: datetime
    end: datetime
    tasks: list[Task]
    downtime: list[Downtime]
    decision: str = ""  # of an optional shift


class Sheet(NamedTuple):
    line: str
    name: str
    shifts: list[Shift]


def sheets(first: date, days: int, line: str | None = None) -> list[Sheet]:
    """A shift belongs to the day on which it begins. Today's sheets also have yesterday's that is still working."""
    plant = floor.floor_plant(line)
    since = datetime.combine(first, time(), plant.calendar.zone)
    until = since + timedelta(days=days + 1)
    if first == plant.calendar.first_day:
        since -= timedelta(days=1)
    runs = floor.relevant_runs(plant) | FloorRun.objects.filter(end__gte=since)
    # A day's margin holds the changeover of a run that begins later.
    runs = runs.filter(Q(start__lt=until + timedelta(days=1)) | Q(reported_at__isnull=False))
    by_line: dict[str, list[Standing]] = defaultdict(list)
    all_standings = floor.standings(plant, runs)
    lacking = _lacking(plant, all_standings)
    all_standings = [standing for standing in all_standings if line in (None, standing.dispatched.run.line)]
    reports = _reports(all_standings, since)
    for standing in all_standings:
        if standing.quantity or standing.output:
            by_line[standing.dispatched.run.line] += standing.parts or [standing]
    for standings in by_line.values():
        standings.sort(key=lambda standing: standing.start)
    earliest = min((standings[0].start for standings in by_line.values()), default=since)
    calendar = calendar_since(plant, min(since, earliest))
    pins = {pin[:3] for pin in plant.pinned_runs}
    found = []
    for row in (row for row in plant.lines if line in (None, row.line)):
        shifts = [
            Shift(
                start,
                end,
                list(_tasks(plant, calendar, by_line[row.line], start, end, pins, reports, lacking)),
                _downtime(plant, row.line, start, end),
                decision,
            )
            for start, end, decision in _shifts(plant, calendar, row.line, first, days)
        ]
        found.append(Sheet(row.line, row.name or "", shifts))
    return found


def _lacking(plant: Plant, standings: list[Standing]) -> set[tuple[int, date]]:
    """The numbers of the runs for which too little bulk is in sight, with the days."""
    if not plant.semi_finished.takes:
        return set()
    lacks = bulk_use(plant, standings, ledger.last_counts()).lacks
    return {(lack.work.run.dispatched.number, lack.day) for lack in lacks}


def _reports(standings: list[Standing], since: datetime) -> dict[int, Reports]:
    """By the run's number. Earlier reports matter only where the last one is after `since`."""
    entries = [standing.dispatched for standing in standings]
    numbers = [entry.number for entry in entries if entry.reported_at and entry.reported_at > since]
    reports: dict[int, Reports] = defaultdict(list)
    for number, at, units in Output.objects.filter(run__in=numbers).order_by("at").values_list("run", "at", "quantity"):
        before = reports[number][-1][1] if reports[number] else 0.0
        reports[number].append((at, before + units))
    return reports


def _shifts(
    plant: Plant, calendar: Calendar, line: str, first: date, days: int
) -> list[tuple[datetime, datetime, str]]:
    rows = [row for row in plant.shifts if row.line == line] or [row for row in plant.shifts if row.line == ANY]
    midnight = datetime.combine(first - timedelta(days=1), time())
    spans = []
    for day in (midnight + timedelta(days=n) for n in range(days + 2)):
        for row in rows:
            if row.weekday == WEEKDAYS[day.weekday()] and dates_of(row).covers(day.date()):
                begin, end = clock_time(row.start), clock_time(row.end)
                spans.append((day + begin, day + end + timedelta(days=end <= begin), ""))
    zone = plant.calendar.zone
    extras = [
        (
            shift.start,
            calendar.moment_of(shift.end).astimezone(zone).replace(tzinfo=None),
            calendar.decisions[shift[:2]],
        )
        for shift in calendar.opened[line]
    ]
    for start_at, end_at, decision in (
        *extras,
        *((row.start, row.end, "") for row in plant.overtime if row.line in (line, ANY)),
    ):
        parts = [(start_at, end_at)]
        for since, until, _ in spans:  # only the hours that no shift has
            cut = (part for a, b in parts for part in ((a, min(b, since)), (max(a, until), b)))
            parts = [(a, b) for a, b in cut if a < b]
        spans += [(*part, decision) for part in parts]
    now = plant.calendar.start.astimezone(zone).replace(tzinfo=None)
    wanted = (
        (begin, end, decision)
        for begin, end, decision in sorted(spans)
        if 0 <= (begin.date() - first).days < days or (first == now.date() and begin <= now < end)
    )
    return [(begin.replace(tzinfo=zone), end.replace(tzinfo=zone), decision) for begin, end, decision in wanted]


def _downtime(plant: Plant, line: str, start: datetime, end: datetime) -> list[Downtime]:
    begin, finish = start.replace(tzinfo=None), end.replace(tzinfo=None)
    return [row for row in plant.downtime if row.line in (line, ANY) and row.start < finish and row.end > begin]


def _tasks(
    plant: Plant,
    calendar: Calendar,
    standings: list[Standing],
    start: datetime,
    end: datetime,
    pins: set[tuple[str, str, datetime]],
    reports: dict[int, Reports],
    lacking: set[tuple[int, date]],
) -> Iterator[Task]:
    before = None
    for standing in standings:
        run, source = standing.dispatched.run, before
        before = run.product
        if standing.end <= start or standing.start > end + timedelta(days=4):
            continue
        hours, name = calendar.open[run.line], plant.product[run.product].name or ""
        opens, closes, begins, ends = (
            hours.position(calendar.hour_of(moment)) for moment in (start, end, standing.start, standing.end)
        )
        positions, made = _progress(calendar, standing, begins, ends, reports.get(standing.dispatched.number))
        stops = _stops(calendar, standing, positions, made)
        recipe = plant.semi_finished.takes.get(run.product, {})
        for low, high, is_run in ((begins - standing.changeover, begins, False), (begins, ends, True)):
            first, last = max(low, opens), min(high, closes)
            if last - first < min(MINUTE, (high - low) / 2) or last <= first:
                continue
            if is_run and stops.worked(first, last) < min(MINUTE, (high - low) / 2):
                continue
            worked = [stops.worked(begins, position) for position in (first, last, *positions)]
            quantity = float(np.diff(np.interp(worked[:2], worked[2:], made))[0])
            since, until = calendar.moment_of(hours.begin_at(first)), calendar.moment_of(hours.end_at(last))
            days = {moment.astimezone(calendar.zone).date() for moment in (since, until)}
            yield Task(
                standing,
                name,
                since,
                until,
                quantity if is_run else None,
                source or plant.line[run.line].current_product,
                (run.line, run.product, run.start.astimezone(calendar.zone).replace(tzinfo=None)) in pins,
                2 if standing.dispatched.in_fractions(plant) else 0,
                tuple((bulk, each * quantity, plant.product[bulk].unit or "") for bulk, each in recipe.items()),
                any((standing.dispatched.number, day) in lacking for day in days),
                standing.quantity,
                plant.product[run.product].unit or "",
            )


def _stops(calendar: Calendar, standing: Standing, positions: list[float], made: list[float]) -> Stops:
    """When it makes nothing. Where a report has more than its waits leave time for, it has worked through them."""
    entry, line = standing.dispatched, standing.dispatched.run.line
    reported = calendar.open[line].position(calendar.hour_of(entry.reported_at or standing.start))
    waits = Stops.of_waits(calendar, line, (*standing.waits, *standing.waits_ahead))
    worked_through = Stops(
        (since, min(until, reported))
        for (since, until), units in zip(pairwise(positions), np.diff(made), strict=True)
        if since < reported and waits.worked(since, until) < units / entry.rate - MINUTE
    )
    return (waits - worked_through) | Stops.of_waits(calendar, line, entry.bulk_waits)


def _progress(
    calendar: Calendar, standing: Standing, begins: float, ends: float, reports: Reports | None
) -> tuple[list[float], list[float]]:
    """Positions on the open-hours axis, and the units made by each: evenly from one report to the next."""
    entry = standing.dispatched
    whole = standing.output if standing.state == "over" else standing.quantity
    if entry.reported_at is None:  # so also a later stretch of an interrupted run: all reports are of the first
        reports = []
    elif reports is None:  # the last report suffices
        reports = [(entry.reported_at, entry.made)]
    made_by = {calendar.open[entry.run.line].position(calendar.hour_of(at)): units for at, units in reports}
    between = {position: units for position, units in made_by.items() if begins < position < ends}
    return [begins, *between, ends], [0, *between.values(), whole]
