"""Weeks and months that are written with their dates: `04.01.2027 - 10.01.2027`, or `Wk 1 (04.01.2027)`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

from lotline.importing.values.dates import read_date
from lotline.importing.values.numbers import Unreadable
from lotline.importing.vocabulary.values import WEEK_ENDS, WEEK_STARTS, WEEK_WORDS
from lotline.model.messages import say
from lotline.model.periods import period_span, week_label
from lotline.tables.names import fold

_TO = re.compile(r"\s*(?:[-–—~]|\.\.+|\bto\b)\s*|\s+/\s+")
_WEEK = "|".join(sorted(WEEK_WORDS, key=len, reverse=True))
_NUMBERED = re.compile(
    rf"(?:(?P<year>\d{{4}})[-/ ]?)?(?:(?:{_WEEK})[-. ]?(?P<after>\d\d?)|(?P<before>\d\d?)\.? ?(?:{_WEEK}))"
    r"(?:[-/ ](?P<late>\d{4})(?= ))?(?:\s*[:,(]|\s+[-–]?)\s*(?P<dates>[^()]+)\)?",
    re.IGNORECASE,
)
_WORDED = re.compile(r"(\D+?)[\s:]+((?:[^\W\d_]+\.? )?\d.*)")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_LONGEST = 60  # characters


def dated_period(text: str, order: str | None) -> str | None:
    """The canonical week or month. `Unreadable` if that depends on the order of day and month."""
    if not 8 <= len(text) <= _LONGEST:
        return None
    text = " ".join(text.split())
    found = {period for way in ([order] if order else _orders(text)) if (period := _period(text, way))}
    numbered = _NUMBERED.fullmatch(text)
    if numbered and len(found) > 1:  # the week's number tells which reading of its date is meant
        found = {week for week in found if int(week[-2:]) == int(numbered["after"] or numbered["before"])} or found
    if len(found) > 1:
        cause = say("“%(value)s” is ambiguous: nothing in the file shows the date order.", value=text)
        raise Unreadable(cause, "date_order")
    return next(iter(found), None)


def order_by_week(week: str, text: str) -> str | None:
    """The one order of day and month that puts the date in that week, such as `W05`, or in the week beside it."""
    numbers = [int(digits) for digits in re.findall(r"\d+", _YEAR.sub("", week))]
    if len(numbers) != 1:
        return None
    number = numbers[0] % 100  # of 202705 too
    days = {order: _day(text, order) for order in _orders(text)}
    gaps = {order: abs(day.isocalendar().week - number) for order, day in days.items() if day}
    fitting = [order for order, gap in gaps.items() if gap in (0, 1, 51, 52)]
    return fitting[0] if len(fitting) == 1 and len(gaps) == 2 else None


def week_in_month(number: int, year: int, month: int) -> str | None:
    """The ISO week of that number which has a day in the month."""
    first, last = period_span(f"{year}-{month:02d}")
    weeks = {week_label(first + timedelta(days)) for days in range(last.day)}
    return next((week for week in weeks if int(week[-2:]) == number), None)


def _orders(text: str) -> tuple[str, ...]:
    return ("dmy",) if re.search(r"\d\.\d", text) else ("dmy", "mdy")


def _period(text: str, order: str) -> str | None:
    if numbered := _NUMBERED.fullmatch(text):
        return _numbered_week(numbered, order)
    for words in (_WORDED.fullmatch(text), re.fullmatch(r"(\S+ \S+) (.+)", text)):
        if words and fold(words[1]) in WEEK_STARTS | WEEK_ENDS and (day := _day(words[2], order)):
            return week_label(day + timedelta(3 if fold(words[1]) in WEEK_STARTS else -3))
    return _span(text, order)


def _numbered_week(parts: re.Match[str], order: str) -> str | None:
    """The dates decide, since many firms number their weeks from another day than ISO does."""
    number, year, dates = int(parts["after"] or parts["before"]), parts["year"] or parts["late"], parts["dates"].strip()
    if (span := _span(dates, order)) and "W" in span:
        return span
    if day := _day(dates, order):
        near = (week_label(day), week_label(day + timedelta(2)))
        return next((week for week in near if int(week[-2:]) == number), near[0] if day.weekday() == 0 else None)
    if (
        year
        and not _YEAR.search(dates)
        and any(_day(f"{part} {year}", order) or _day(f"{part.rstrip('.')}.{year}", order) for part in _TO.split(dates))
    ):
        with suppress(ValueError):
            return week_label(date.fromisocalendar(int(year), number, 1))
    return None


def _span(text: str, order: str) -> str | None:
    for mark in _TO.finditer(text):
        left, right = text[: mark.start()], text[mark.end() :]
        for first, last in _ends(left, right, order):
            if 4 <= (last - first).days <= 6 and (first.weekday() in (0, 5, 6) or (last - first).days == 6):
                return week_label(first + timedelta(3))
            if first.day == 1 and (last + timedelta(1)).day == 1 and 27 <= (last - first).days <= 30:
                return f"{first:%Y-%m}"
    return None


def _ends(left: str, right: str, order: str) -> Iterator[tuple[date, date]]:
    """The first day may leave its year, or its month too, to the last. In `Jan 4 - 10, 2027` the last has no month."""
    last = _day(right, order) or _day(f"{left.partition(' ')[0]} {right}", order)
    if last is None:
        return
    if first := _day(left, order):
        yield first, last
    for day in (last - timedelta(back) for back in (4, 5, 6, last.day - 1)):
        stem = left.rstrip("./")
        filled = (f"{stem}{mark}{day.year}" for mark in " ./")
        if (stem.isdecimal() and int(stem) == day.day) or any(_day(text, order) == day for text in filled):
            yield day, last


def _day(text: str, order: str) -> date | None:
    try:
        return None if text.isdecimal() and len(text) != 8 else read_date(text, order)
    except Unreadable:
        return None
