"""Which batches of bulk the dispatched runs draw on, from the bulk's last count on, and where a run finds none.

A plant's stock is what the books hold. A row below zero is what recorded output has used beyond that.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from lotline.model import batches
from lotline.model.batches import Batches, Dates
from lotline.model.calendar import Calendar
from lotline.model.plant import Plant
from lotline.model.records import Receipt, Stock
from lotline.model.tolerances import CLOCK_ROUNDING, UNIT_NOISE, USE_CRUMB, USE_OVERRUN
from lotline.projection.accrual import ByDay, output_by_day
from lotline.projection.progress import Standing
from lotline.projection.standstills import Stops
from lotline.projection.supply import is_long_overdue, rest_days


class Work:
    """What a stretch of a run makes beyond its records: first what is presumed made, and then what is left."""

    def __init__(self, calendar: Calendar, run: Standing, part: Standing) -> None:
        entry = part.dispatched
        self.run = run
        self.line, self.product = entry.run[:2]
        self.recorded = entry.made
        self.presumed = max(0.0, part.output - entry.made)
        self.units = self.presumed + part.left
        self._calendar = calendar
        self._hours = calendar.open[self.line]
        self._stops = Stops.of_waits(calendar, self.line, (*part.waits, *part.waits_ahead))
        self._end = self._position(part.end)
        self._begin = min(self._position(max(entry.reported_at or part.start, part.start)), self._end)
        self._worked = self._stops.worked(self._begin, self._end)
        self._ends_at = part.end
        self.days: ByDay = ()
        if self.units > UNIT_NOISE:
            end = calendar.hour_of(part.end)
            begin = min(self._hours.begin_at(self._begin), end)
            self.days = output_by_day(calendar, self.line, begin, end, self.units, self._stops)

    def presumed_between(self, begin: datetime | None, end: datetime) -> float:
        """Its presumed units that were made in that time."""
        return min(self.presumed, self.units_by(end)) - min(self.presumed, self.units_by(begin))

    def units_by(self, moment: datetime | None) -> float:
        """How many of the units are made by then."""
        if moment is None:
            return 0.0
        if moment >= self._ends_at:
            return self.units
        if not self._worked:
            return 0.0
        return self.units * self._stops.worked(self._begin, self._position(moment)) / self._worked

    def moment_of(self, units: float) -> datetime:
        """When so many of the units are made."""
        position = self._stops.after(self._begin, self._worked * units / self.units)
        return self._calendar.moment_of(self._hours.end_at(position))

    def _position(self, moment: datetime) -> float:
        return self._hours.position(self._calendar.hour_of(moment))


@dataclass
class Source:
    """Bulk that can be drawn on: a row of stock, a receipt, or what a run makes on one day."""

    product: str
    dates: Dates
    usable_from: date
    due: date  # from which it was to be usable
    last_day: date
    quantity: float
    row: Stock | Receipt | None = None
    made: tuple[str, date] | None = None  # the line and the day
    drawn: float = 0.0  # also by what is still to be made
    spent: float = 0.0  # by what is made already

    @property
    def left(self) -> float:
        return self.quantity - self.drawn


class Lack(NamedTuple):
    """On a day, a run has bulk for only some of the units that it was to make. Units count from the start of `work`."""

    work: Work
    day: date
    fed: float
    wanted: float
    counted: float  # units whose bulk a count has accounted for
    late_until: date | None  # from which a late or held batch can be used


class BulkUse:
    """The bulk's books, brought forward through what the runs make and use. What ends first is used first."""

    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        standings: Sequence[Standing],
        counted: Mapping[str, datetime],
        until: datetime | None = None,
    ) -> None:
        """`calendar` reaches back to the first run. What is made by `until`, or else so far, has spent its bulk."""
        self._plant, self._calendar, self._counted, self._until = plant, calendar, counted, until
        self._today = plant.calendar.first_day
        semi = plant.semi_finished
        self.sources: dict[str, list[Source]] = {bulk: [] for bulk in semi.products}
        self.lacks: list[Lack] = []  # the earliest first
        self.used: dict[str, list[tuple[date, float]]] = defaultdict(list)  # by bulk: beyond records and counts
        mixing = [standing for standing in standings if standing.dispatched.run.product in semi]
        self._add_books(mixing)
        for standing in mixing:
            self._add_output(standing)
        for sources in self.sources.values():
            sources.sort(key=lambda source: (source.last_day, source.usable_from))
        self._settle_overdrafts()
        takers = (standing for standing in standings if standing.dispatched.run.product in semi.takes)
        self.works = [Work(calendar, run, part) for run in takers for part in run.parts or (run,)]
        self._follow(self.works)

    def spent(self, bulk: str) -> Batches:
        """Of stock and output, by their dates."""
        sources = (source for source in self.sources[bulk] if not isinstance(source.row, Receipt))
        return batches.added(*({source.dates: round(source.spent, 6)} for source in sources))

    def used_between(self, bulk: str, begin: datetime, end: datetime) -> float:
        """What has gone into the presumed output of that time, whatever has been counted."""
        users = self._plant.semi_finished.users[bulk]
        used = 0.0
        for work in self.works:
            if work.product in users:
                used += users[work.product] * work.presumed_between(begin, end)
        return round(used, 6)

    def spent_output(self) -> dict[tuple[str, str, date], float]:
        """By bulk, line and the day on which it was made."""
        spent: dict[tuple[str, str, date], float] = defaultdict(float)
        for source in self._all():
            if source.made and source.spent:
                spent[source.product, *source.made] += source.spent
        return spent

    def stock_left(self, resting: bool) -> list[Stock]:
        """With `resting`, what was mixed today is not released until it can be used."""
        left: dict[Stock, float] = defaultdict(float)
        for source in self._all():
            if isinstance(source.row, Stock):
                rests = resting and source.usable_from > self._today
                row = source.row._replace(released=source.usable_from) if rests else source.row
                left[row._replace(quantity=0.0)] += source.quantity - source.spent
        return [row._replace(quantity=round(units, 6)) for row, units in left.items() if units > UNIT_NOISE]

    def receipts_left(self) -> list[Receipt]:
        """What is used before its delivery is recorded must have come."""
        left = [row for row in self._plant.receipts if row.product in self.sources]
        for source in self._all():
            if isinstance(source.row, Receipt) and source.spent:
                left[left.index(source.row)] = source.row._replace(quantity=round(source.quantity - source.spent, 6))
        return left

    def _all(self) -> Iterator[Source]:
        return (source for sources in self.sources.values() for source in sources)

    def _add(self, bulk: str, dates: Dates, quantity: float, usable_from: date, due: date) -> Source:
        last_day = batches.last_day(self._plant.product[bulk], dates, self._today)
        source = Source(bulk, dates, usable_from, due, last_day, quantity)
        self.sources[bulk].append(source)
        return source

    def _add_books(self, mixing: Sequence[Standing]) -> None:
        plant = self._plant
        for row in plant.stock:
            if row.product in self.sources and row.quantity > 0:
                dates = Dates(row.released, row.expires)
                self._add(row.product, dates, row.quantity, row.released or date.min, date.min).row = row
        booked = [
            (day, standing, units)
            for standing in mixing
            for day, units in (*self._recorded(standing), *self._mixed_before_count(standing))
        ]
        for day, standing, units in sorted(booked, key=lambda output: output[0], reverse=True):
            self._date_newest_stock(standing, day, units)
        for receipt in plant.receipts:
            if receipt.product in self.sources and receipt.quantity and not is_long_overdue(receipt.date, self._today):
                dates = batches.made_on(plant.product[receipt.product], max(receipt.date, self._today))
                released = receipt.date + timedelta(plant.shelf.terms[receipt.product].release_days)
                self._add(receipt.product, dates, receipt.quantity, released, released).row = receipt

    def _recorded(self, standing: Standing) -> ByDay:
        """What a run has recorded from the day of its product's last count on, as made just before its last report."""
        entry, calendar = standing.dispatched, self._calendar
        counted = self._counted.get(entry.run.product)
        if not (entry.made and entry.reported_at):
            return ()
        first_day = counted.astimezone(calendar.zone).date() if counted else date.min
        if entry.reported_at.astimezone(calendar.zone).date() < first_day:
            return ()
        hours = calendar.open[entry.run.line]
        end = calendar.hour_of(entry.reported_at)
        begin = max(hours.begin_at(hours.position(end) - entry.made / entry.rate), calendar.hour_of(standing.start))
        days = output_by_day(calendar, entry.run.line, min(begin, end), end, entry.made)
        return tuple(row for row in days if row[0] >= first_day)

    def _mixed_before_count(self, standing: Standing) -> ByDay:
        """What a count holds of that day's unrecorded output. Being counted does not make it usable any sooner."""
        counted = self._counted.get(standing.dispatched.run.product)
        if counted is None or counted <= standing.start:
            return ()
        day = counted.astimezone(self._calendar.zone).date()
        midnight = datetime.combine(day, time(), self._calendar.zone)
        if standing.end <= midnight:
            return ()
        works = (Work(self._calendar, standing, part) for part in standing.parts or (standing,))
        return tuple((day, work.units_by(counted) - work.units_by(midnight)) for work in works)

    def _date_newest_stock(self, standing: Standing, day: date, units: float) -> None:
        """Stock does not say when it was mixed. The newest that can be this output was not there before it."""
        bulk = standing.dispatched.run.product
        least = batches.made_on(self._plant.product[bulk], day).expires or date.min
        usable_from = day + rest_days(self._plant, bulk)
        undated = [
            row for row in self.sources[bulk] if row.due == date.min and (row.dates.expires or date.min) >= least
        ]
        for source in sorted(undated, key=lambda row: (row.last_day, row.usable_from), reverse=True):
            part = min(units, source.quantity)
            if part > UNIT_NOISE:
                units -= part
                source.quantity -= part
                # A batch that was released early keeps that day.
                own = max(source.dates.released, day + timedelta(1)) if source.dates.released else usable_from
                self._add(bulk, source.dates, part, own, usable_from - self._days_late(standing)).row = source.row

    def _add_output(self, standing: Standing) -> None:
        run = standing.dispatched.run
        for day, units in standing.to_come:
            dates = batches.made_on(self._plant.product[run.product], day)
            usable_from = day + rest_days(self._plant, run.product)
            source = self._add(run.product, dates, units, usable_from, usable_from - self._days_late(standing))
            source.made = run.line, day

    def _days_late(self, standing: Standing) -> timedelta:
        run = standing.dispatched.run
        if (standing.start, standing.end) == (run.start, run.end):
            return timedelta()
        start, end, planned_start, planned_end = (
            moment.astimezone(self._calendar.zone).date()
            for moment in (standing.start, standing.end, run.start, run.end)
        )
        return max(start - planned_start, end - planned_end, timedelta())

    def _settle_overdrafts(self) -> None:
        """Recorded output has had its bulk: from the oldest that is not in the books."""
        for row in self._plant.stock:
            if row.product in self.sources and row.quantity < 0:
                owed = -row.quantity
                sources = (source for source in self.sources[row.product] if self._may_have_fed(source, row))
                for source in sorted(sources, key=lambda source: isinstance(source.row, Stock)):
                    part = min(owed, source.left)
                    owed -= part
                    source.drawn += part
                    source.spent += part

    def _may_have_fed(self, source: Source, overdraft: Stock) -> bool:
        """An overdraft's `released` is the day of the use."""
        day = overdraft.released or self._today
        there_from = source.made[1] if source.made else source.due
        return there_from <= day <= source.last_day

    def _follow(self, works: Sequence[Work]) -> None:
        """Day by day. On a day, the run that began first is served first."""
        by_day: dict[date, list[tuple[Work, float, float]]] = defaultdict(list)
        for work in sorted(works, key=lambda work: (work.run.start, work.line)):
            made = 0.0
            for day, units in work.days:
                by_day[day].append((work, made, made + units))
                made += units
        takes = self._plant.semi_finished.takes
        for day in sorted(by_day):
            # What the evaluator lets pass, and what keeping moments to the second moves across midnight.
            crumbs = dict.fromkeys(self.sources, USE_CRUMB)
            for work, first, last in by_day[day]:
                for bulk, each in takes[work.product].items():
                    crumbs[bulk] += each * (USE_OVERRUN * (last - first) + CLOCK_ROUNDING * work.run.dispatched.rate)
            for work, first, last in by_day[day]:
                self._serve(work, day, first, last, crumbs)

    def _serve(self, work: Work, day: date, first: float, last: float, crumbs: Mapping[str, float]) -> None:
        """Draws for the run's units from `first` to `last`, as far as all its kinds of bulk reach."""
        recipe = self._plant.semi_finished.takes[work.product]
        counted = {bulk: work.units_by(self._counted.get(bulk)) for bulk in recipe}
        usable = {
            bulk: [row for row in self.sources[bulk] if row.usable_from <= day <= row.last_day] for bulk in recipe
        }
        fed, lacking = last, None
        for bulk, each in recipe.items():
            reach = max(first, counted[bulk]) + sum(source.left for source in usable[bulk]) / each
            if reach < fed and (last - reach) * each > crumbs[bulk]:
                fed, lacking = reach, bulk
        made = work.presumed if self._until is None else min(work.presumed, work.units_by(self._until))
        for bulk, each in recipe.items():
            begin = max(first, counted[bulk])
            _draw(usable[bulk], each * (fed - begin), each * (min(fed, made) - begin))
            self.used[bulk].append((day, each * max(0.0, fed - begin)))
        if lacking:
            self.lacks.append(Lack(work, day, fed, last, counted[lacking], self._late_until(work, lacking, day)))

    def _late_until(self, work: Work, bulk: str, day: date) -> date | None:
        """A batch that was to be there by the day. A line cannot wait for one that it has yet to make itself."""
        late = (
            source.usable_from
            for source in self.sources[bulk]
            if source.due <= day < source.usable_from <= source.last_day and source.left > UNIT_NOISE
            if not (source.made and source.made[0] == work.line and source.made[1] > day)
        )
        return min(late, default=None)


def _draw(sources: Sequence[Source], units: float, spent: float) -> None:
    """The first `spent` of the units go into what is made already."""
    for source in sources:
        part = min(source.left, units)
        if part > 0:
            source.drawn += part
            source.spent += min(part, max(spent, 0.0))
            units -= part
            spent -= part
