"""Beside an ERP nobody reports runs, but the snapshots imply each product's output. This shares it among the runs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from apps.imports.erp_shipments import erp_shipments
from apps.operations.floor.selectors import floor
from apps.operations.models import FloorRun, Output
from lotline.model.calendar import Calendar
from lotline.model.lots import in_whole_units
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.accrual import Stretch
from lotline.projection.progress import Dispatched, Standing, calendar_since

FURTHEST_SLIP = timedelta(days=7)  # output on a day with no run belongs to a run at most this far off


class Span(NamedTuple):
    """From one snapshot to the next."""

    since: datetime
    until: datetime
    made: float
    applied_at: datetime | None  # of the second, on the real clock


class Report(NamedTuple):
    run: Dispatched
    made_in: Stretch
    units: float
    recorded_at: datetime  # on the real clock


def made_by_run(plant: Plant, first: datetime) -> dict[int, float]:
    """By id: the unrecorded output of each run with no final report that snapshots have watched from start to end."""
    zone = plant.calendar.zone
    spans: dict[str, list[Span]] = defaultdict(list)
    earliest = (first - FURTHEST_SLIP).astimezone(zone).replace(tzinfo=None)
    for product, since, until, made, applied_at in erp_shipments().implied_output(earliest):
        spans[product].append(Span(since.replace(tzinfo=zone), until.replace(tzinfo=zone), made, applied_at))
    if not spans:
        return {}
    rows = FloorRun.objects.filter(end__gte=first - FURTHEST_SLIP) | floor.relevant_runs(plant)
    runs: dict[str, list[Standing]] = defaultdict(list)
    standings = floor.standings(plant, rows)
    calendar = calendar_since(plant, min((run.start for run in standings), default=first))
    for run in standings:
        if not run.dispatched.finished and run.end >= first - FURTHEST_SLIP:
            runs[run.dispatched.run.product].append(run)
    last_snapshot = max(span.until for own in spans.values() for span in own)
    reports = _reports(standings)
    found = {}
    for product, own in spans.items():
        unreported = [_less_late_reports(calendar, span, reports[product]) for span in own]
        shares = _share_out(calendar, unreported, runs[product])
        if not any(run.dispatched.in_fractions(plant) for run in runs[product]):
            shares = in_whole_units(shares)
        watched_from = min(span.since for span in own)
        watched = (run.dispatched for run in runs[product] if watched_from <= run.start and run.end <= last_snapshot)
        found.update({entry.number: shares[entry.number] for entry in watched if entry.number in shares})
    return found


def _reports(standings: Sequence[Standing]) -> dict[str, list[Report]]:
    """By product."""
    runs = {run.dispatched.number: run for run in standings if run.dispatched.reported_at}
    reports: dict[str, list[Report]] = defaultdict(list)
    if not runs:
        return reports
    since = {number: run.start for number, run in runs.items()}
    rows = Output.objects.filter(at__gte=min(since.values())).order_by("at", "pk")
    for number, at, units, recorded_at in rows.values_list("run", "at", "quantity", "recorded_at"):
        if run := runs.get(number):
            entry = run.dispatched
            made_in = Stretch(entry.run.line, min(since[number], at), at, run.pauses, units / entry.rate)
            reports[entry.run.product].append(Report(entry, made_in, units, recorded_at))
            since[number] = at
    return reports


def _less_late_reports(calendar: Calendar, span: Span, reports: Iterable[Report]) -> Span:
    """Without what has been reported of that time since. An open run that was reported beyond it takes its share."""
    made = span.made
    for run, made_in, units, recorded_at in reports:
        is_late = span.applied_at is not None and span.applied_at < recorded_at
        if is_late and (run.finished or not _is_reported(run, span)):
            made -= units * (made_in.share_after(calendar, span.since) - made_in.share_after(calendar, span.until))
    return span._replace(made=max(0.0, made))


def _share_out(calendar: Calendar, spans: Iterable[Span], runs: Sequence[Standing]) -> dict[int, float]:
    made: dict[int, float] = defaultdict(float)
    made.update({run.dispatched.number: 0.0 for run in runs if run.dispatched.made >= run.dispatched.run.quantity})
    unplanned = []
    for span in spans:
        due = {run.dispatched.number: _due_in(calendar, run, span) for run in runs}
        planned = {number: units for number, units in due.items() if units > UNIT_NOISE}
        reported = {run.dispatched.number for run in runs if _is_reported(run.dispatched, span)}
        for number, units in planned.items():
            made[number] += 0.0 if number in reported else span.made * units / sum(planned.values())
        if not planned:
            unplanned.append(span)
    for span in unplanned:  # a run was early or late
        left = span.made
        for run in sorted(runs, key=lambda run: _distance(run, span)):
            if left > 0 and _distance(run, span) <= FURTHEST_SLIP:
                entry = run.dispatched
                units = min(left, max(0.0, entry.run.quantity - entry.made - made[entry.number]))
                made[entry.number] += units
                left -= units
    return made


def _due_in(calendar: Calendar, run: Standing, span: Span) -> float:
    """What the run should have made between two snapshots, in the hours that it worked."""
    entry = run.dispatched
    last_report = entry.reported_at or run.start
    if _is_reported(entry, span):
        units, begin, end = entry.made, run.start, last_report
    else:
        units, begin, end = max(0.0, entry.run.quantity - run.left_out - entry.made), last_report, run.end
    stretch = Stretch(entry.run.line, begin, end, (*run.waits, *run.waits_ahead))
    return units * (stretch.share_after(calendar, span.since) - stretch.share_after(calendar, span.until))


def _is_reported(run: Dispatched, span: Span) -> bool:
    """Whether a later report holds what the run made between the two snapshots."""
    return run.reported_at is not None and span.until <= run.reported_at


def _distance(run: Standing, span: Span) -> timedelta:
    return max(span.since - run.end, run.start - span.until)
