"""Following the dispatched runs up to now: what was recorded, and beyond that what the clock says.

That is worked out from the runs and their records alone, so it comes out the same however often one re-plans.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from lotline.model.calendar import Calendar
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.projection.line_clock import LineClock
from lotline.projection.progress import Dispatched, Standing, calendar_since
from lotline.projection.standstills import Standstills


def follow(plant: Plant, floor: Iterable[Dispatched], counted: Mapping[str, datetime] | None = None) -> list[Standing]:
    """Each run's standing at the plant's start, in running order by line. `counted` dates each product's stock."""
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
    return [
        standing
        for line, entries in by_line.items()
        for standing in LineClock(plant, calendar, line, counted or {}, standstills).follow(sorted(entries, key=_order))
    ]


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
