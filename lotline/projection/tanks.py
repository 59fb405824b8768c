"""Where the dispatched batches would find no tank, because the runs that were to empty one are behind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from lotline.model.calendar import Calendar
from lotline.model.plant import Plant
from lotline.model.records import Receipt
from lotline.model.tolerances import CLOCK_ROUNDING
from lotline.projection.accrual import ByDay, Stretch, output_by_day
from lotline.projection.bulk import BulkUse
from lotline.projection.progress import Dispatched, Standing, calendar_since

CRUMB = 1e-3  # of a tank; packing that is behind by less is on time

Changes = dict[str, list[tuple[date, float]]]  # by bulk: signed units, with their days


class Overfill(NamedTuple):
    day: date
    bulk: str
    units: float  # in its last tank at the day's end


def planned_packing(plant: Plant, calendar: Calendar, entries: Iterable[Dispatched]) -> list[tuple[str, ByDay]]:
    """The product of each run that takes bulk, with the days on which its plan had it made."""

    @cache
    def without_downtime() -> Calendar:
        return calendar_since(plant.replace(downtime=()), calendar.start)

    planned = []
    for entry in entries:
        run = entry.run
        if run.product in plant.semi_finished.takes:
            span = calendar.hour_of(run.start), calendar.hour_of(run.end)
            has_its_hours = calendar.open[run.line].between(*span) >= run.quantity / entry.rate - CLOCK_ROUNDING
            as_planned = calendar if has_its_hours else without_downtime()
            planned.append((run.product, output_by_day(as_planned, run.line, *span, run.quantity)))
    return planned


class TankLevels:
    """The bulk at each day's end, from its last count on.

    Sales of bulk are not known here. So tanks count as overfilled only where they would not be with packing on time.
    """

    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        planned: Sequence[tuple[str, ByDay]],
        standings: Sequence[Standing],
        use: BulkUse,
        counted: Mapping[str, datetime],
    ) -> None:
        self._plant, self._calendar, self._counted = plant, calendar, counted
        self._semi = plant.semi_finished
        self._levels: Changes = defaultdict(list)
        self._behind: Changes = defaultdict(list)
        self._add_books(use)
        for standing in standings:
            self._add_records(standing)
        for product, days in planned:
            self._add_use(self._behind, product, days, 1)
        for work in use.works:
            if work.run.dispatched.settled is None:
                self._add_use(self._behind, work.product, work.days, -1)
        for lack in use.lacks:
            self._add_use(self._behind, lack.work.product, ((lack.day, lack.wanted - lack.fed),), 1)

    def overfills(self, first: date, last: date) -> Iterator[Overfill]:
        """By day, and then first the bulk whose last tank holds least."""
        groups: dict[str, list[str]] = defaultdict(list)
        for bulk, tanks in self._semi.tanks_of.items():
            if bulk in self._semi:
                groups[tanks].append(bulk)
        for day in (first + timedelta(n) for n in range((last - first).days + 1)):
            for tanks, bulks in groups.items():
                counts = (self._counted[bulk] for bulk in bulks if bulk in self._counted)
                if all(at.astimezone(self._calendar.zone).date() <= day for at in counts):
                    yield from self._overfills_on(day, tanks, bulks)

    def _overfills_on(self, day: date, tanks: str, bulks: Sequence[str]) -> list[Overfill]:
        group = self._semi.tanks[tanks]
        behind = np.array([_by(self._behind[bulk], day) for bulk in bulks])
        if behind.max() <= CRUMB * group.size:
            return []
        kept = np.array([_by(self._levels[bulk], day) for bulk in bulks])
        filled = self._semi.tanks_filled(bulks[0], kept)
        on_time = self._semi.tanks_filled(bulks[0], kept - np.maximum(behind, 0))
        if not on_time.sum() <= group.count < filled.sum():
            return []
        in_last_tank = (kept - (filled - 1) * group.size).tolist()
        found = (Overfill(day, bulk, units) for bulk, units, n in zip(bulks, in_last_tank, filled, strict=True) if n)
        return sorted(found, key=lambda overfill: overfill.units)

    def _add_books(self, use: BulkUse) -> None:
        """With what is mixed, delivered and used beyond the records, and what grows too old."""
        for row in self._plant.stock:
            if row.product in self._semi:
                self._levels[row.product].append((date.min, row.quantity))
        for bulk, sources in use.sources.items():
            changes = self._levels[bulk]
            changes += [(day, -units) for day, units in use.used[bulk]]
            for source in sources:
                changes.append((source.last_day, -source.left))
                if source.made:
                    changes.append((source.made[1], source.quantity))
                elif isinstance(source.row, Receipt):
                    changes.append((source.row.date, source.quantity))

    def _add_records(self, standing: Standing) -> None:
        """The books hold these already, so they are moved back to their own days."""
        entry = standing.dispatched
        if not (entry.made and entry.reported_at):
            return
        stretch = Stretch(entry.run.line, standing.start, entry.reported_at, standing.pauses, entry.made / entry.rate)
        reported_on = entry.reported_at.astimezone(self._calendar.zone).date()
        days = stretch.by_day(self._calendar, entry.made) or ((reported_on, entry.made),)
        moved = ((date.min, -entry.made), *days)
        self._levels[entry.run.product] += moved
        self._add_use(self._levels, entry.run.product, moved, -1)
        if entry.settled is None:
            self._add_use(self._behind, entry.run.product, days, -1)

    def _add_use(self, changes: Changes, product: str, days: ByDay, sign: int) -> None:
        for bulk, each in self._semi.takes.get(product, {}).items():
            changes[bulk] += [(day, sign * each * units) for day, units in days]


def _by(changes: Sequence[tuple[date, float]], day: date) -> float:
    return sum(units for changed, units in changes if changed <= day)
