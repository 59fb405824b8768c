"""Days, weeks and months, each read in the light of the others in its column."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from lotline.importing.files.grid import Cell, shown
from lotline.importing.values.dates import full_year, order_shown, read_date
from lotline.importing.values.numbers import Unreadable
from lotline.importing.values.spans import dated_period, week_in_month
from lotline.importing.vocabulary.values import MONTH_WORDS, MONTHS, WEEK_WORDS
from lotline.model.messages import Message, say
from lotline.model.periods import week_label
from lotline.tables.names import fold

_TOKEN = re.compile(r"[0-9]{1,9}|[^\W\d_]+")
_MOST = {"week": 53, "month": 12}
_LONG_YEAR = 2026  # it has 53 weeks
_CANONICAL_MONTH = re.compile(r"\d{4}-\d\d")


class Spelled(NamedTuple):
    """A period as far as its own cell tells."""

    unit: str  # "day", "week" or "month"; "dashed" for 2027-01, "joined" for 202701, "number" for 1
    year: int | None = None
    number: int = 0
    day: date = date.min


class Context(NamedTuple):
    date_order: str | None = None
    zone: str = "UTC"
    unit: str | None = None  # what the heading says that the periods are
    answer: str | None = None  # what the person says, which counts only where there is doubt
    starts: bool = False  # the heading says that a date is its week's first day
    year: int | None = None  # of the first period that has none
    in_grid: bool = False  # the periods are one side of a grid, so a gap between them means something
    canonical: bool = False  # the spelling of export, in which a date is a day


def spelled(cell: Cell, order: str | None = None, zone: str = "UTC") -> Spelled:
    if isinstance(cell, str | int | float) and (period := _week_or_month(cell)):
        return period
    try:
        return Spelled("day", day=read_date(cell, order, zone))
    except Unreadable as error:
        if isinstance(cell, str) and (whole := dated_period(cell, order)):
            return _whole(whole)
        raise (error if error.option or order_shown(shown(cell)) else _not_a_period(cell)) from None


def within(inner: Cell, outer: Cell | int, siblings: int) -> Cell:
    """One heading for a period under a year, a month or a week. It is no period if the two do not agree."""
    try:
        part = spelled(inner)
        whole = Spelled("year", outer) if isinstance(outer, int) else spelled(outer)
    except Unreadable:  # a date whose order is yet to be decided
        return f"{shown(outer)} ({shown(inner)})" if siblings == 1 and unit_of(outer) == "week" else inner
    if whole.unit == "day":
        if part.unit == "week" and siblings == 1:
            return f"{shown(inner)} ({whole.day})"
        whole = Spelled("month", whole.day.year, whole.day.month)  # as Excel holds Jan-27
    if part.unit == "day" and whole.unit == "week" and siblings == 1:
        return f"{shown(outer)} ({part.day})"
    if part.unit == "day" or part.year or (whole.unit == "year" and part.unit not in _MOST):
        return inner
    if whole.unit == "year":
        return f"{shown(inner)} {whole.year}" if part.unit == "month" else f"{whole.year}-W{part.number:02d}"
    neither = f"{shown(inner)} ({shown(outer)})"
    if whole.unit not in ("month", "dashed") or part.unit == "month" or not 1 <= whole.number <= 12:
        return neither
    if part.unit == "number" and siblings > 6:
        return f"{whole.year}-{whole.number:02d}-{part.number:02d}" if whole.year else neither
    # W1 under February counts within the month, and is not the year's first week.
    week = week_in_month(part.number, whole.year or _LONG_YEAR, whole.number)
    return neither if week is None else week if whole.year else f"W{part.number}"


def unit_of(cell: Cell) -> str | None:
    """`week` or `month`, where the cell alone says so."""
    period = _week_or_month(cell) if isinstance(cell, str) else None
    return period and {"week": "week", "month": "month", "dashed": "month"}.get(period.unit)


def _whole(period: str) -> Spelled:
    return Spelled("week" if "W" in period else "month", int(period[:4]), int(period[-2:]))


def looks_like_period(cell: Cell) -> bool:
    try:
        return cell != "" and spelled(cell).unit != "number"
    except Unreadable as error:
        return error.option is not None


def read_periods(
    cells: Sequence[Cell], years: Sequence[int | None], context: Context
) -> tuple[list[str | Unreadable], Message | None]:
    """Canonical text for each of the distinct cells, in the file's order, and a note on how dates were taken."""
    parts = [_try_spelled(cell, year, context) for cell, year in zip(cells, years, strict=True)]
    known = [part for part in parts if isinstance(part, Spelled)]
    units: dict[str, str | None] = {"week": "week", "month": "month", **_numbered_units(known, context)}
    if context.answer == "week" and not context.unit and not any(_CANONICAL_MONTH.fullmatch(shown(c)) for c in cells):
        units["dashed"] = "week"
    dated, note = _units_of_dates(known, context)
    periods: list[str | Unreadable] = []
    year = context.year
    last: tuple[str | None, int] = (None, 0)
    for cell, part in zip(cells, parts, strict=True):
        if isinstance(part, Unreadable):
            periods.append(part)
            continue
        unit = dated[part.day] if part.unit == "day" else units[part.unit]
        if context.starts and part.unit == "day" and part.day.weekday() >= 5:  # a week that starts on a weekend
            part = part._replace(day=part.day + timedelta(days=2))
        if unit in _MOST and part.unit != "day":
            if year and unit == last[0] and last[1] - part.number > _MOST[unit] / 2:  # a new year has begun
                year += 1
            year, last = part.year or year, (unit, part.number)
        periods.append(_canonical(cell, part, unit, year if context.year or part.year else None))
    return periods, note


def _try_spelled(cell: Cell, year: int | None, context: Context) -> Spelled | Unreadable:
    if cell == "":
        return Unreadable(say("A value is missing."))
    try:
        part = spelled(cell, context.date_order, context.zone)
    except Unreadable as error:
        return error
    return part._replace(year=part.year or year)


def _week_or_month(cell: str | float) -> Spelled | None:
    text = shown(cell)
    if isinstance(cell, float) and not cell.is_integer():  # 2027.1 may be January or October
        return None
    tokens = _TOKEN.findall(text)
    numbers = [token for token in tokens if token.isdecimal()]
    names = [fold(token) for token in tokens if not token.isdecimal()]
    if len(names) == 1 and names[0] in MONTHS and len(numbers) <= 1:
        if not numbers:
            return Spelled("month", None, MONTHS[names[0]])
        short_first = len(numbers[0]) == 2 and tokens[0].isdecimal()  # 27-Jan is how Excel shows a day
        year = 0 if short_first else full_year(numbers[0])
        return Spelled("month", year, MONTHS[names[0]]) if year else None
    if names == ["h"] and {"1", "2"} & set(numbers):  # a half-year, or Turkish for a week
        return None
    if len(names) == 1 and names[0] in WEEK_WORDS | MONTH_WORDS:
        return _numbered("week" if names[0] in WEEK_WORDS else "month", numbers, tokens)
    if names or text[:1] == "-":
        return None
    if len(numbers) == 1:
        return _numbered("joined" if len(text) == 6 else "number", numbers, tokens)
    return _numbered("dashed", numbers, tokens) if any(len(digits) == 4 for digits in numbers) else None


def _numbered(unit: str, numbers: list[str], tokens: list[str]) -> Spelled | None:
    if len(numbers) == 1 and len(numbers[0]) <= 2:
        return Spelled(unit, None, int(numbers[0]))
    if len(numbers) == 1 and len(numbers[0]) == 6:
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) != 2:
        return None
    year_first = len(numbers[0]) == 4 or (len(numbers[1]) != 4 and not tokens[1].isdecimal() and len(tokens[1]) == 1)
    year, number = numbers if year_first else reversed(numbers)
    return (
        Spelled(unit, full_year(year), int(number))
        if full_year(year) and len(number) <= 2 and int(number) <= 53
        else None
    )


def _numbered_units(parts: list[Spelled], context: Context) -> dict[str, str | None]:
    headed, answer = (unit if unit in _MOST else None for unit in (context.unit, context.answer))
    high = {part.unit for part in parts if part.number > 12}
    units = {form: headed or ("week" if form in high else answer) for form in ("joined", "number")}
    # 2027-01 is the canonical month, so a stray 2027-13 must not turn the others into weeks.
    return {**units, "dashed": headed or ("dashed" in high and answer) or "month"}


def _units_of_dates(parts: list[Spelled], context: Context) -> tuple[dict[date, str | None], Message | None]:
    """Spreadsheets turn `Jan-27` into 1 January, and people name a week by one of its days. None is a doubt."""
    days = sorted({part.day for part in parts if part.unit == "day"})
    # A month's first day may follow the last Monday closely.
    sparse = all((b - a).days >= 7 or (a.weekday() == 0 and b.day == 1 and len(days) > 2) for a, b in pairwise(days))
    if context.unit or not days or not sparse or context.answer:
        return dict.fromkeys(days, context.unit or (sparse and context.answer) or "day"), None
    monthly = all(day.day == 1 for day in days) or all((day + timedelta(1)).day == 1 for day in days)
    if monthly and not context.canonical and (len(days) > 1 or any(part.unit == "month" for part in parts)):
        return dict.fromkeys(days, "month"), say("The dates are a month apart, so each is read as its whole month.")
    if context.in_grid and (len(days) > 1 or monthly or days[0].weekday() == 0):
        units = {day: _unit_in_grid(day, days) for day in days}
        note = say("Mondays a week apart are read as whole weeks, and first days of months as whole months.")
        return units, note if all(units.values()) else None
    regular = len(days) > 2 and (monthly or len({day.weekday() for day in days}) == 1)
    note = say("The dates are weeks or months apart, but each is read as a single day.")
    return dict.fromkeys(days, "day"), note if regular else None


def _unit_in_grid(day: date, days: list[date]) -> str | None:
    """Many forecasts go by week at first and by month further out."""
    if day.weekday() == 0 and (day - timedelta(7) in days or day + timedelta(7) in days):
        return "week"
    return "month" if day.day == 1 and len(days) > 1 else None


def _canonical(cell: Cell, part: Spelled, unit: str | None, year: int | None) -> str | Unreadable:
    if unit is None and part.unit == "day":
        return Unreadable(
            say("“%(value)s” may be one day, or stand for its week or month.", value=shown(cell)), "periods"
        )
    if unit is None:
        return Unreadable(say("“%(value)s” is ambiguous: it may be a week or a month.", value=shown(cell)), "periods")
    if part.unit == "day":
        return {"day": part.day.isoformat(), "week": week_label(part.day), "month": f"{part.day:%Y-%m}"}[unit]
    if part.unit == "dashed" and part.number > _MOST[unit]:
        return Unreadable(say("“%(value)s” is not a month, but may be a week.", value=shown(cell)), "periods")
    if year is None:
        return Unreadable(say("“%(value)s” has no year.", value=shown(cell)), "year")
    try:
        if unit == "week":
            return week_label(date.fromisocalendar(year, part.number, 1))
        return f"{date(year, part.number, 1):%Y-%m}"
    except (ValueError, OverflowError):
        if unit == "week":
            return Unreadable(say("%(year)s has no week %(week)s.", year=str(year), week=str(part.number)))
        return _not_a_period(cell)


def _not_a_period(cell: Cell) -> Unreadable:
    cause = say(
        "“%(value)s” is not a period. Write a day as 2027-01-04, a week as 2027-W01 or a month as 2027-01.",
        value=shown(cell),
    )
    return Unreadable(cause)
