"""The plant's time axis, and when each line is open.

Time is counted in elapsed hours from 00:00 on the Monday of week 1, so a day on which the clocks change has
23 or 25 of them. Days and weeks are counted from that Monday too, from 0.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from lotline.model.periods import monday_of, period_span, week_label
from lotline.model.plan import ExtraShift
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, CONFIRMED, PLANNED, WEEKDAYS, Downtime, OptionalShift, Overtime, Shift, dates_of

Span = tuple[float, float]
Weekly = TypeVar("Weekly", Shift, OptionalShift)
LONGEST_CLOSURE = 62  # days. A plant that stands for longer is between seasons, and its office is open
TICK = 1e-9  # hours; absorbs rounding at the edge of a shift


def clock_time(text: str) -> timedelta:
    """`HH:MM` as the time since midnight."""
    hours, minutes = text.split(":")
    return timedelta(hours=int(hours), minutes=int(minutes))


class OfferedShift(NamedTuple):
    """An optional shift on one line and day."""

    line: str
    start: datetime  # on the plant's clock, as decisions name it
    begin: float
    end: float
    cost: float


class OpenHours:
    """A line's open spans from the start to the horizon, and its open-hours axis, on which closed time vanishes."""

    def __init__(self, spans: Iterable[Span], start: float) -> None:
        self.spans = tuple(spans)
        self._begins = np.array([begin for begin, _ in self.spans] or [start])
        self._lengths = np.array([end - begin for begin, end in self.spans] or [0.0])
        self._until = np.concatenate([[0.0], np.cumsum(self._lengths)])
        self.total = float(self._until[-1])

    def positions(self, hours: NDArray[np.float64]) -> NDArray[np.float64]:
        """Open hours between the start and each of `hours`."""
        span = np.maximum(np.searchsorted(self._begins, hours, side="right") - 1, 0)
        return self._until[span] + np.clip(hours - self._begins[span], 0, self._lengths[span])

    def position(self, hour: float) -> float:
        """`positions` for one hour, for which NumPy is slow."""
        begins, lengths, until = self._as_lists
        span = max(bisect_right(begins, hour) - 1, 0)
        return float(until[span] + min(max(hour - begins[span], 0), lengths[span]))

    def between(self, begin: float, end: float) -> float:
        return self.position(end) - self.position(begin)

    def begin_at(self, position: float) -> float:
        """The hour at which work that begins at `position` begins: after a break, not before it."""
        return self._hour(position, int(np.searchsorted(self._until, position + TICK, side="right")))

    def end_at(self, position: float) -> float:
        """The hour at which work that ends at `position` ends: before a break, not after it."""
        return self._hour(position, int(np.searchsorted(self._until, position - TICK, side="left")))

    @cached_property
    def _as_lists(self) -> tuple[list[float], list[float], list[float]]:
        return self._begins.tolist(), self._lengths.tolist(), self._until.tolist()

    def _hour(self, position: float, next_span: int) -> float:
        span = min(max(next_span - 1, 0), len(self._begins) - 1)
        return float(self._begins[span] + min(max(position - self._until[span], 0), self._lengths[span]))


class Calendar:
    def __init__(self, plant: PlantTables) -> None:
        self._plant = plant
        settings = plant.settings
        self.zone = ZoneInfo(settings.time_zone)
        if settings.start_date is None:
            self.start = datetime.now(self.zone).replace(second=0, microsecond=0)
        else:
            midnight = datetime.combine(settings.start_date, time(), self.zone)
            self.start = midnight + clock_time(settings.start_time or "00:00")
        self.first_day = self.start.date()
        self.monday = monday_of(self.first_day)
        self._origin = datetime.combine(self.monday, time(), self.zone).astimezone(UTC)
        self.weeks = settings.horizon_weeks
        self.days = 7 * self.weeks
        self.start_day = self.first_day.weekday()
        self.start_hour = self.hour_of(self.start)
        self._order_days: dict[date, date] = {}
        self.week_labels = tuple(week_label(self.date_of(7 * week)) for week in range(self.weeks))

    @cached_property
    def day_hours(self) -> NDArray[np.float64]:
        """The hour at which each day begins, and the horizon's end as one more."""
        return np.array([self.hour_of(self._midnight(day)) for day in range(self.days + 1)])

    def hour_of(self, moment: datetime) -> float:
        """A naive moment is read on the plant's clock."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return (aware.astimezone(UTC) - self._origin).total_seconds() / 3600

    def moment_of(self, hour: float) -> datetime:
        """To the second, in UTC: moments in one zone compare by wall clock, which repeats an hour in autumn."""
        return self._origin + timedelta(seconds=round(hour * 3600))

    def day_of(self, day: date) -> int:
        return (day - self.monday).days

    def date_of(self, day: int) -> date:
        return self.monday + timedelta(days=day)

    def week_of(self, label: str) -> int:
        return self.day_of(period_span(label)[0]) // 7

    def counts(self, schedule_weeks: int) -> tuple[tuple[int, int], ...]:
        """The days [first, end) that each stock count covers. It is charged for (end − first) / 7 weeks."""
        daily = 7 * schedule_weeks if self._plant.settings.review == "day" else 0
        days = [(day, day + 1) for day in range(self.start_day, daily)]
        return (*days, *((max(day, self.start_day), day + 7) for day in range(daily, self.days, 7)))

    def works_on(self, day: date) -> bool:
        """Whether a regular shift begins on the day, and downtime for every line leaves some of it that day."""
        midnight = datetime.combine(day, time())
        spans = []
        for shift in self._plant.shifts:
            if shift.weekday == WEEKDAYS[day.weekday()] and dates_of(shift).covers(day):
                begin = clock_time(shift.start)
                end = clock_time(shift.end if shift.end > shift.start else "24:00")
                spans.append((self.hour_of(midnight + begin), self.hour_of(midnight + end)))
        return bool(_without(_merged(spans), self._holidays))

    def order_day(self, latest: date) -> date:
        """The last day up to `latest` on which the plant works, so that somebody is there to place an order."""
        if latest not in self._order_days:
            days = (latest - timedelta(days=back) for back in range(LONGEST_CLOSURE))
            self._order_days[latest] = next(filter(self.works_on, days), latest)
        return self._order_days[latest]

    @cached_property
    def first_order_day(self) -> date:
        """The start, or the next day on which the plant works."""
        days = (self.first_day + timedelta(days=ahead) for ahead in range(LONGEST_CLOSURE))
        return next(filter(self.works_on, days), self.first_day)

    @cached_property
    def _holidays(self) -> list[Span]:
        return self._spans(self._plant.downtime, ANY)

    @cached_property
    def open(self) -> dict[str, OpenHours]:
        """With the optional shifts that are confirmed or planned."""
        return {line: self.open_with(line, self.opened[line]) for line in self._plant.line}

    @cached_property
    def capacity(self) -> dict[str, NDArray[np.float64]]:
        """Each line's open hours in each week."""
        return {line: np.diff(hours.positions(self.day_hours[::7])) for line, hours in self.open.items()}

    @cached_property
    def offered(self) -> dict[str, tuple[OfferedShift, ...]]:
        """Each line's optional shifts that reach into the horizon, in order."""
        dated = {line: sorted(self._dated(rows)) for line, rows in _by_line(self._plant.optional_shifts).items()}
        return {
            line: tuple(
                OfferedShift(line, start, *span, row.cost)
                for span, start, row in dated.get(line, dated.get(ANY, []))
                if span[1] > self.start_hour
            )
            for line in self._plant.line
        }

    @cached_property
    def decisions(self) -> dict[tuple[str, datetime], str]:
        """By line and start, which are an offered shift's first two fields."""
        return {(row.line, row.start): row.decision for row in self._plant.shift_decisions}

    @cached_property
    def opened(self) -> dict[str, tuple[OfferedShift, ...]]:
        lines = {line for line, _ in self.decisions}
        return {
            line: tuple(shift for shift in self.offered[line] if self.decisions.get(shift[:2]) in (CONFIRMED, PLANNED))
            if line in lines
            else ()
            for line in self._plant.line
        }

    @cached_property
    def fullest(self) -> dict[str, OpenHours]:
        """With every optional shift."""
        return {
            line: self.open_with(line, shifts) if shifts else self.open[line] for line, shifts in self.offered.items()
        }

    @property
    def notice_hour(self) -> float:
        """No plan opens or closes a shift that begins before this."""
        return self.start_hour + self._plant.settings.shift_notice_hours

    def undecided(self, line: str) -> list[OfferedShift]:
        """The line's optional shifts that a plan may open or close."""
        return [
            shift
            for shift in self.offered[line]
            if shift.begin >= self.notice_hour and self.decisions.get(shift[:2], PLANNED) == PLANNED
        ]

    def offered_at(self, line: str, start: datetime) -> OfferedShift | None:
        hour, shifts = self.hour_of(start), self.offered.get(line, ())
        place = bisect_left(shifts, hour - TICK, key=lambda shift: shift.begin)
        return shifts[place] if place < len(shifts) and shifts[place].begin <= hour + TICK else None

    def hours_added(self, line: str, begins: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
        """What optional shifts add between each of `begins` and `ends`, beyond regular hours and outside downtime."""
        fullest, regular = self.fullest[line], self.open_with(line, ())
        return fullest.positions(ends) - fullest.positions(begins) - regular.positions(ends) + regular.positions(begins)

    def extra_shift(self, shift: OfferedShift) -> ExtraShift:
        return ExtraShift(shift.line, self.moment_of(shift.begin), self.moment_of(shift.end), shift.cost)

    def extra_shifts(self) -> tuple[ExtraShift, ...]:
        """The opened shifts that a plan pays for: one that has begun is paid already."""
        opened = (shift for shifts in self.opened.values() for shift in shifts)
        return tuple(sorted(self.extra_shift(shift) for shift in opened if shift.begin >= self.start_hour))

    def open_with(self, line: str, shifts: Iterable[OfferedShift]) -> OpenHours:
        """The line's open hours with just these of its optional shifts."""
        spans = self.shift_spans(line, shifts)
        outside = [(-np.inf, self.start_hour), (float(self.day_hours[-1]), np.inf)]
        closed = [*outside, *self._spans(self._plant.downtime, line)]
        return OpenHours(_without(_merged(spans), closed), self.start_hour)

    def shift_spans(self, line: str, optional: Iterable[OfferedShift] | None = None) -> list[Span]:
        """The line's shifts and overtime, downtime or not, with these optional shifts or else the opened ones."""
        spans = [*self._regular.get(line, self._regular.get(ANY, [])), *self._spans(self._plant.overtime, line)]
        return spans + [(shift.begin, shift.end) for shift in (self.opened[line] if optional is None else optional)]

    def spans_of(self, shift: Shift) -> list[Span]:
        """Each time that a weekly shift comes round."""
        return [span for span, *_ in self._dated([shift])]

    def deciding(self, plant: PlantTables) -> "Calendar":
        """The calendar of a plant that differs only in its shift decisions. It shares all that they do not touch."""
        _ = self.open, self.fullest
        other = copy(self)
        other._plant = plant
        for name in ("decisions", "opened", "capacity"):
            vars(other).pop(name, None)
        other.open = {
            line: self.open[line] if shifts == self.opened[line] else self.open_with(line, shifts)
            for line, shifts in other.opened.items()
        }
        return other

    @cached_property
    def _regular(self) -> dict[str, list[Span]]:
        return {line: [span for span, *_ in self._dated(rows)] for line, rows in _by_line(self._plant.shifts).items()}

    def _midnight(self, day: int) -> datetime:
        return datetime.combine(self.date_of(day), time())

    def _dated(self, shifts: list[Weekly]) -> Iterator[tuple[Span, datetime, Weekly]]:
        """Each time that one of these weekly shifts comes round, with its start on the plant's clock."""
        for shift in shifts:
            begin, end = clock_time(shift.start), clock_time(shift.end)
            end += timedelta(days=end <= begin)
            dates = dates_of(shift)
            # From the week before, whose Sunday night shift reaches into week 1.
            for day in range(WEEKDAYS.index(shift.weekday) - 7, self.days, 7):
                midnight = self._midnight(day)
                if dates.covers(midnight.date()):
                    yield (self.hour_of(midnight + begin), self.hour_of(midnight + end)), midnight + begin, shift

    def _spans(self, rows: Iterable[Downtime | Overtime], line: str) -> list[Span]:
        return [(self.hour_of(row.start), self.hour_of(row.end)) for row in rows if row.line in (line, ANY)]


def _by_line(shifts: Iterable[Weekly]) -> dict[str, list[Weekly]]:
    by_line: dict[str, list[Weekly]] = defaultdict(list)
    for shift in shifts:
        by_line[shift.line].append(shift)
    return by_line


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return merged


def _without(spans: list[Span], closed: list[Span]) -> list[Span]:
    """`spans` are in order and apart."""
    spans = [(begin, end) for begin, end in spans if end > begin]
    for shut, reopen in closed:
        first, last = bisect_right(spans, shut, key=itemgetter(1)), bisect_left(spans, reopen, key=itemgetter(0))
        if first < last and shut < reopen:
            rests = ((spans[first][0], shut), (reopen, spans[last - 1][1]))
            spans[first:last] = [(begin, end) for begin, end in rests if end > begin]
    return spans
