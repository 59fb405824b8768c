"""Hours in which a closed line could work: its optional shifts, or overtime next to its own."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lotline.model.calendar import OfferedShift
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY, Overtime

LEAST_NOTICE = 4  # hours in which to find a crew, unless the plant's notice is longer
STAYING_ON = 8  # hours after a shift
CLOSED_DAY = 16  # hours, from the time at which the line usually opens
MOST_STRETCHES = 3


class Stretch(NamedTuple):
    """In hours of the calendar."""

    begin: float
    end: float
    hours: float  # that it adds
    shift: OfferedShift | None = None  # None: overtime, of which any first part can be worked

    def cut_to(self, hours: float) -> "Stretch":
        whole = min(math.ceil(hours - 1e-3), self.hours)
        return self if self.shift else Stretch(self.begin, self.begin + whole, whole)


def optional_shifts(plant: Plant, line: str) -> list[Stretch]:
    """Those that are neither open nor ruled out."""
    calendar = plant.calendar
    opened, found = calendar.opened[line], []
    for shift in calendar.undecided(line):
        if shift not in opened and _earliest(plant) <= shift.begin < calendar.day_hours[-1]:
            hours = calendar.open_with(line, (*opened, shift)).total - calendar.open[line].total
            found += [Stretch(shift.begin, shift.end, hours, shift)] if hours > 0 else []
    return found


def overtime(plant: Plant, line: str) -> list[Stretch]:
    """Never in downtime, nor in an optional shift: the plant has put its own price on those hours."""
    calendar = plant.calendar
    taken = [(shift.begin, shift.end) for shift in calendar.offered[line]]
    down = (row for row in plant.downtime if row.line in (line, ANY))
    taken += [(calendar.hour_of(row.start), calendar.hour_of(row.end)) for row in down]
    found = []
    for begin, end in _beside_shifts(plant, line):
        end = min([end, *(shut for shut, reopen in taken if reopen > begin)])
        if begin >= _earliest(plant) and end - begin >= 1:
            found.append(Stretch(begin, end, end - begin))
    return sorted(found)


def covering(stretches: Sequence[Stretch], hours: float, by: float) -> list[Stretch]:
    """The fewest that add `hours`, or as many as may be asked for. Those just before the hour `by` come first."""
    in_time = [row for row in reversed(stretches) if row.cut_to(hours).end <= by]
    if enough := [row.cut_to(hours) for row in in_time if row.hours >= hours]:
        return [min(enough, key=lambda row: row.shift.cost if row.shift else 0)]
    chosen: list[Stretch] = []
    for row in [*in_time, *(row for row in stretches if row not in in_time)]:
        if hours > 1e-3 and len(chosen) < MOST_STRETCHES and not any(_overlap(row, other) for other in chosen):
            chosen.append(row.cut_to(hours))
            hours -= chosen[-1].hours
    return sorted(chosen)


def opened(plant: Plant, plan: Plan, line: str, stretches: Sequence[Stretch], reason: str) -> tuple[Plant, Plan]:
    """With those hours open. The line's runs have yet to be timed anew."""
    calendar = plant.calendar
    if rows := [overtime_of(plant, line, row, reason) for row in stretches if not row.shift]:
        demand, plant = plant.demand, plant.replace(overtime=(*plant.overtime, *rows))
        vars(plant).update(demand=demand)  # which hours do not touch
    shifts = (calendar.extra_shift(row.shift) for row in stretches if row.shift)
    plan = plan.replace(extra_shifts=tuple(sorted((*plan.extra_shifts, *shifts))))
    return plant.under(plan), plan


def overtime_of(plant: Plant, line: str, stretch: Stretch, reason: str = "") -> Overtime:
    calendar = plant.calendar
    start, end = (calendar.moment_of(hour).astimezone(calendar.zone).replace(tzinfo=None) for hour in stretch[:2])
    return Overtime(line, start, end, reason)


def _beside_shifts(plant: Plant, line: str) -> Iterator[tuple[float, float]]:
    whole_weeks = plant.replace(lines=(plant.line[line],), downtime=()).with_settings(
        start_date=plant.calendar.monday, start_time=None
    )
    spans, horizon = whole_weeks.calendar.open[line].spans, float(plant.calendar.day_hours[-1])
    if not spans:
        return
    for (_, shut), (reopen, _) in pairwise([*spans, (horizon + spans[0][0] % 24, horizon)]):
        yield shut, min(shut + STAYING_ON, reopen, horizon)
        for day in range(1, int((reopen - shut - STAYING_ON) // 24) + 1):
            yield reopen - 24 * day, min(reopen - 24 * day + CLOSED_DAY, horizon)


def _earliest(plant: Plant) -> float:
    return max(plant.calendar.notice_hour, plant.calendar.start_hour + LEAST_NOTICE)


def _overlap(one: Stretch, other: Stretch) -> bool:
    return one.begin < other.end and other.begin < one.end
