"""Beside an ERP nobody reports runs, but the snapshots imply each product's output. This shares it among the runs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from apps.imports.erp_shipments import erp_shipments
from apps.operations.models import FloorRun
from apps.plant import state

FURTHEST_SLIP = timedelta(days=7)  # output on a day with no run belongs to a run at most this far off


class Span(NamedTuple):
    """From one snapshot to the next."""

    since: datetime
    until: datetime
    made: float


def made_by_run(first: datetime) -> dict[int, float]:
    """By id: the unrecorded output of each run with no final report that snapshots have watched from start to end."""
    zone = state.zone()
    spans: dict[str, list[Span]] = defaultdict(list)
    earliest = (first - FURTHEST_SLIP).astimezone(zone).replace(tzinfo=None)
    for product, since, until, made in erp_shipments().implied_output(earliest):
        spans[product].append(Span(since.replace(tzinfo=zone), until.replace(tzinfo=zone), made))
    if not spans:
        return {}
    runs: dict[str, list[FloorRun]] = defaultdict(list)
    for run in FloorRun.objects.filter(finished=False, end__gte=first - FURTHEST_SLIP):
        runs[run.product].append(run)
    last_snapshot = max(span.until for own in spans.values() for span in own)
    found = {}
    for product, own in spans.items():
        shares = _share_out(own, runs[product])
        watched_from = min(span.since for span in own)
        watched = (run for run in runs[product] if watched_from <= run.start and run.end <= last_snapshot)
        found.update({run.pk: shares[run.pk] for run in watched if run.pk in shares})
    return found


def _share_out(spans: Iterable[Span], runs: Sequence[FloorRun]) -> dict[int, float]:
    made: dict[int, float] = defaultdict(float)
    unplanned = []
    for span in spans:
        planned = {run.pk: units for run in runs if (units := _planned_in(run, span)) > 0}
        for pk, units in planned.items():
            made[pk] += span.made * units / sum(planned.values())
        if not planned:
            unplanned.append(span)
    for span in unplanned:  # a run was early or late
        left = span.made
        for run in sorted(runs, key=lambda run: _distance(run, span)):
            if left > 0 and _distance(run, span) <= FURTHEST_SLIP:
                units = min(left, max(0.0, run.quantity - run.made - made[run.pk]))
                made[run.pk] += units
                left -= units
    return made


def _planned_in(run: FloorRun, span: Span) -> float:
    overlap = min(run.end, span.until) - max(run.start, span.since)
    return run.quantity * (overlap / (run.end - run.start)) if overlap > timedelta() else 0.0


def _distance(run: FloorRun, span: Span) -> timedelta:
    return max(span.since - run.end, run.start - span.until)
