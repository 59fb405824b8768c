"""When a run's output is made: evenly, while its line is open and does not wait for a crew or tool."""

from bisect import bisect_left, bisect_right
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from lotline.model.calendar import Calendar
from lotline.model.tolerances import CLOCK_ROUNDING
from lotline.projection.standstills import NO_STOPS, Stops, Waits

ByDay = tuple[tuple[date, float], ...]


class Stretch(NamedTuple):
    """A past time in which a line made some of a run. Its methods take a calendar that reaches back to `begin`."""

    line: str
    begin: datetime
    end: datetime
    waits: Waits
    # Hours that its output takes. If the waits leave fewer, the floor made the rest in them all the same.
    needed: float = 0.0

    def hours_worked(self, calendar: Calendar, since: datetime | None = None) -> float:
        """From `since`, or else from its beginning."""
        hours = calendar.open[self.line]
        stops = Stops.of_waits(calendar, self.line, self.waits)
        begin, part, end = (hours.position(calendar.hour_of(at)) for at in (self.begin, since or self.begin, self.end))
        staffed = stops.worked(begin, end)
        stood = end - begin - staffed
        missing = self.needed - staffed
        worked_anyway = min(missing / stood, 1.0) if min(missing, stood) > CLOCK_ROUNDING else 0.0
        staffed_since = stops.worked(part, end)
        return staffed_since + worked_anyway * (end - part - staffed_since)

    def share_after(self, calendar: Calendar, moment: datetime | None) -> float:
        """The share of its output that was made after `moment`."""
        if moment is None or moment <= self.begin:
            return 1.0
        if moment >= self.end:
            return 0.0
        whole = self.hours_worked(calendar)
        if not whole:  # worked outside its shifts
            return (self.end - moment) / (self.end - self.begin)
        return self.hours_worked(calendar, moment) / whole

    def by_day(self, calendar: Calendar, quantity: float, since: datetime | None = None) -> ByDay:
        """The days of its last units, which were made after `since`. Empty where the line had no open hour for them.

        Where there was time to spare they are dated as late as can be, so that no hold ends too soon.
        """
        hours = calendar.open[self.line]
        stops = Stops.of_waits(calendar, self.line, self.waits)
        begin, end = (hours.position(calendar.hour_of(at)) for at in (self.begin, self.end))
        if stops.worked(begin, end) < self.needed - CLOCK_ROUNDING:
            stops = NO_STOPS
        counted = hours.position(calendar.hour_of(since)) if since and since > self.begin else begin
        begin = max(counted, stops.before(end, self.needed))
        if stops.worked(begin, end) <= CLOCK_ROUNDING:
            return ()
        return output_by_day(calendar, self.line, hours.begin_at(begin), hours.end_at(end), quantity, stops)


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
