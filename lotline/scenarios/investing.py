"""Where more capacity may pay: candidates picked by what an hour on each line, or one more crew or tool, is worth."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count
from typing import NamedTuple

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.result import Grid
from lotline.explain.line_loads import FULL
from lotline.model.calendar import clock_time
from lotline.model.mixers import mixer_hours
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import WEEKDAYS, Shift
from lotline.model.tolerances import MONEY_NOISE, ONE_UNIT
from lotline.scenarios.change import ScenarioChange
from lotline.scenarios.equipment import ChangeRate, CopyLine, ScaleChangeovers
from lotline.scenarios.hours import AddShift, shifts_by_line
from lotline.scenarios.staffing import ChangeResource

LINES_TRIED = 3
RESOURCES_TRIED = 3
SHIFT_MINUTES = (4 * 60, 8 * 60)  # the shortest and the longest shift that is proposed
FASTER, SHORTER = 10, 25  # per cent, for rates and for changeovers
DAY = 24 * 60

CANDIDATES = 8  # changes that are planned, at most


class Prices(NamedTuple):
    hour: float = 0  # of keeping a line open
    line: float = 0  # of buying one


class Candidate(NamedTuple):
    change: ScenarioChange
    promise: float  # the saving if every hour gained were worth as much as the first


def candidates(plant: Plant, base: Plan, prices: Prices) -> list[ScenarioChange]:
    """The most promising changes to lines, crews and tools. None where none of them holds the plan back."""
    values = {line: np.array(hours) for line, hours in base.hour_values.items() if sum(hours) > MONEY_NOISE}
    used = evaluate(plant, base).utilization
    values |= _mixer_values(plant, base)
    found = sorted(_more_resources(plant, base), key=lambda row: -row.promise)[:RESOURCES_TRIED]
    for line in sorted(values, key=lambda line: -values[line].sum())[:LINES_TRIED]:
        running, changing = np.array([row[3:] for row in used if row.line == line]).T
        found.append(Candidate(ChangeRate(line, FASTER), values[line] @ running * FASTER / (100 + FASTER)))
        found.append(Candidate(ScaleChangeovers(line, -SHORTER), values[line] @ changing * SHORTER / 100))
        for change in (*_extra_shifts(plant, line), CopyLine(line, _new_code(plant, line), upfront_cost=prices.line)):
            gained = _open_hours(change.apply(plant)) - _open_hours(plant)
            priced = replace(change, weekly_cost=round(prices.hour * float(np.median(gained)), 2))
            found.append(Candidate(priced, values[line] @ gained))
    return [row.change for row in sorted(found, key=lambda row: -row.promise)[:CANDIDATES] if row.promise > 0]


def _mixer_values(plant: Plant, base: Plan) -> dict[str, Grid]:
    """Stage 1 puts no price on a mixer's hour. In a full week, take the dearest waiting that its bulk could end.

    That only picks the candidates. What each is worth is found by planning it.
    """
    if not plant.semi_finished.products:
        return {}
    evaluation = evaluate(plant, base)
    waiting = evaluation.week_end(evaluation.backlog) >= ONE_UNIT
    penalties = {late.product: late.penalty for late in reversed(evaluation.lateness)}
    values: dict[str, Grid] = {}
    for product in plant.semi_finished.takes:
        row = evaluation.row[product]
        # Where nobody waits, a full mixer still makes the plant build stock early.
        worth = plant.sourcing.terms[product].holding + penalties.get(product, 0.0) * waiting[row]
        for line, hours in mixer_hours(plant, product).items():
            full = np.array([week.load >= FULL for week in evaluation.utilization if week.line == line])
            values[line] = np.maximum(values.get(line, 0.0), full * worth / hours)
    return {line: weekly for line, weekly in values.items() if weekly.any()}


def next_shift(plant: Plant, line: str) -> AddShift | None:
    """A shift that follows the line's last one, on every working day that has room for it."""
    shifts = shifts_by_line(plant)[line]
    taken = _minutes_taken(shifts)
    last: dict[str, int] = {}
    for shift in shifts:
        last[shift.weekday] = max(last.get(shift.weekday, 0), _span(shift)[1])
    ends = [end % DAY for end in last.values()]
    begins = max(ends, key=ends.count, default=0)
    room = {WEEKDAYS[end // DAY % 7]: _free_after(taken, end) for end in last.values() if end % DAY == begins}
    room = {day: minutes for day, minutes in room.items() if minutes >= SHIFT_MINUTES[0]}
    if not room:
        return None
    days = tuple(day for day in WEEKDAYS if day in room)
    return AddShift(line, days, _clock(begins), _clock(begins + min(SHIFT_MINUTES[1], *room.values())))


def _more_resources(plant: Plant, base: Plan) -> Iterator[Candidate]:
    """Of each scarce resource, as many more as a line needs at the least: fewer could start no line."""
    supply = plant.resource_supply
    for resource in supply.scarce:
        amounts = [amount for line in supply.needs[resource].values() for amount in line.values() if amount]
        more = math.ceil(min(amounts))
        values = base.resource_values.get(resource)
        # One with no price is tried all the same, since the tightest take longest to price.
        yield Candidate(ChangeResource(resource, more), math.inf if values is None else more * sum(values))


def _extra_shifts(plant: Plant, line: str) -> Iterator[AddShift]:
    if shift := next_shift(plant, line):
        yield shift
    shifts = shifts_by_line(plant)[line]
    closed = [day for day in WEEKDAYS if all(shift.weekday != day for shift in shifts)]
    if shifts and closed:
        begins, ends = (
            min(_span(shift)[0] % DAY for shift in shifts),
            max((_span(row)[1] - 1) % DAY + 1 for row in shifts),
        )
        length = min(ends - begins, _free_after(_minutes_taken(shifts), WEEKDAYS.index(closed[0]) * DAY + begins))
        if length >= SHIFT_MINUTES[0]:
            yield AddShift(line, (closed[0],), _clock(begins), _clock(begins + length))


def _span(shift: Shift) -> tuple[int, int]:
    """In minutes from Monday's midnight."""
    begins, ends = (clock_time(text) // timedelta(minutes=1) for text in (shift.start, shift.end))
    midnight = WEEKDAYS.index(shift.weekday) * DAY
    return midnight + begins, midnight + ends + DAY * (ends <= begins)


def _minutes_taken(shifts: list[Shift]) -> set[int]:
    return {minute % (7 * DAY) for shift in shifts for minute in range(*_span(shift))}


def _free_after(taken: set[int], minute: int) -> int:
    return next((n for n in range(DAY) if (minute + n) % (7 * DAY) in taken), DAY)


def _clock(minute: int) -> str:
    return f"{minute // 60 % 24:02d}:{minute % 60:02d}"


def _open_hours(plant: Plant) -> Grid:
    """The regular ones, since a new shift is paid for in full, also where it replaces optional ones."""
    return np.sum(list(plant.on_regular_hours().calendar.capacity.values()), axis=0)


def _new_code(plant: Plant, line: str) -> str:
    return next(code for n in count(2) if (code := f"{line}-{n}") not in plant.line)
