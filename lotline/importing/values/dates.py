"""Dates, times of day, and the two together."""

import re
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from lotline.importing.files.grid import Cell, shown
from lotline.importing.values.numbers import Unreadable
from lotline.importing.vocabulary.values import MONTHS, WEEKDAY_NAMES
from lotline.model.messages import say
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR
from lotline.tables.names import fold

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = (32_874, 73_416)  # Excel's day numbers for the years that are allowed
_SHORT_YEARS = range(15, 61)  # narrow, so that a day of the month seldom passes for a year
_TIME = r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)?\s*([ap]\.?m\.?)?"
_WITH_TIME = re.compile(rf"(.{{6,}}?)(?:T|,?\s+){_TIME}\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?", re.IGNORECASE)
_CLOCK = re.compile(_TIME, re.IGNORECASE)
_HOUR = re.compile(r"(\d{1,2})\s*([ap]\.?m\.?)?|(\d{1,2})(\d\d)", re.IGNORECASE | re.ASCII)
_DURATION = re.compile(r"PT(\d+)H(\d+)M[\d.]+S")  # how ods holds 24:00
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_TOKEN = re.compile(r"(\d{1,8})(?:st|nd|rd|th)?|([^\W\d_]+)")
_TIME_WITH_DATE = re.compile(r"(?:1899-12-3[01]|1900-01-01)[ T]")


def full_year(digits: str) -> int:
    """0 where it is no year."""
    year = int(digits)
    if len(digits) == 2:
        return 2000 + year if year in _SHORT_YEARS else 0
    return year if FIRST_YEAR <= year <= LAST_YEAR else 0


def order_shown(text: str) -> str | None:
    """The day order that this text proves, if any."""
    timed = _WITH_TIME.fullmatch(text) if len(text) < 60 else None
    parts = _YEAR_LAST.fullmatch(timed[1] if timed else text)
    if not parts or not full_year(parts[4]):
        return None
    first, second = int(parts[1]), int(parts[3])
    if 1 <= second <= 12 < first <= 31:
        return "dmy"
    return "mdy" if 1 <= first <= 12 < second <= 31 and parts[2] != "." else None


def read_moment(cell: Cell, order: str | None, zone: str = "UTC") -> datetime:
    """On the plant's clock."""
    try:
        moment = _moment(cell, order)
    except Unreadable:
        raise
    except (ValueError, OverflowError):
        moment = None
    if moment is None or not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise Unreadable(say("“%(value)s” is not a date. Write it as 2027-01-04.", value=shown(cell)))
    return moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None) if moment.tzinfo else moment


def read_date(cell: Cell, order: str | None, zone: str = "UTC") -> date:
    """Midnight with an offset is how programs write a bare date, so it stays on its day."""
    if isinstance(cell, str) and (timed := _WITH_TIME.fullmatch(cell[:60])) and timed[2] + timed[3] == "0000":
        cell = timed[1]
    return read_moment(cell, order, zone).date()


def read_clock(cell: Cell) -> str:
    """As HH:MM."""
    try:
        minutes = round(_since_midnight(cell) / timedelta(minutes=1))
    except (ValueError, OverflowError):
        minutes = -1
    if not 0 <= minutes <= 24 * 60:
        raise Unreadable(say("“%(value)s” is not a time of day. Write it as 07:00.", value=shown(cell)))
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def _moment(cell: Cell, order: str | None) -> datetime:
    if isinstance(cell, datetime):
        return _to_second(cell)
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    text = shown(cell)
    if _SERIAL.fullmatch(text) and _SERIALS[0] <= (days := float(text.replace(",", "."))) < _SERIALS[1]:
        return _to_second(_EXCEL_EPOCH + timedelta(days=days))
    timed = _WITH_TIME.fullmatch(text)
    if not timed:
        return datetime.combine(_day(text, order), time())
    midnight = datetime.combine(_day(timed[1], order), time(), _offset(timed[7]))
    return midnight + _elapsed(*timed.group(2, 3, 4, 6))


def _to_second(moment: datetime) -> datetime:
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _offset(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return timezone((-1 if text[0] == "-" else 1) * timedelta(hours=int(digits[:2]), minutes=int(digits[2:])))


def _day(text: str, order: str | None) -> date:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in parts.groups() if part is not None)
        return date(int(year), int(month), int(day))
    if not (parts := _YEAR_LAST.fullmatch(text)):
        return _spelled_day(text, order)
    first, second, year = int(parts[1]), int(parts[3]), full_year(parts[4])
    own = order_shown(text)
    if order and own and own != order:
        raise Unreadable(say("“%(value)s” has day and month in another order than the file's other dates.", value=text))
    order = order or own or ("dmy" if parts[2] == "." or first == second else None)  # no country writes 1.13.2027
    day_first = date(year, second, first) if order != "mdy" else date(year, first, second)
    if order is None:
        cause = say(
            "“%(value)s” is ambiguous: it may be %(one)s or %(other)s, and nothing in the file shows the date order.",
            value=text,
            one=str(day_first),
            other=str(date(year, first, second)),
        )
        raise Unreadable(cause, "date_order")
    return day_first


def _spelled_day(text: str, order: str | None) -> date:
    """Such as `4 Ocak 2027`, `Jan 4th, 2027`, `04-Jan-27` or `Mon 04.01.2027`."""
    tokens = _TOKEN.findall(text)
    numbers = [digits for digits, _ in tokens if digits]
    names = [fold(word) for _, word in tokens if word]
    months = [MONTHS[name] for name in names if name in MONTHS]
    if any(name not in MONTHS and name not in WEEKDAY_NAMES and name != "of" for name in names):
        raise ValueError(text)
    if len(names) == 1 and not months and len(numbers) == 3:
        return _day(re.sub(r"[^\W\d_]+\.?", "", text).strip(" ,()"), order)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(text)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return date(full_year(year), months[0], int(day))


def _since_midnight(cell: Cell) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, date):  # how spreadsheets hold 24:00, or a time to which they have added a date
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > 1900:
            raise ValueError(cell)
        return _since_midnight(moment.time()) or timedelta(days=moment.year == 1900)
    if isinstance(cell, int | float) and cell <= 1:  # a fraction of a day
        return timedelta(days=cell)
    text = _TIME_WITH_DATE.sub("", shown(cell)).replace("\u202f", " ")
    if isinstance(cell, float) and not cell.is_integer():  # 7.3 may be 07:30 or 07:18
        raise ValueError(cell)
    if parts := _DURATION.fullmatch(text):
        return _elapsed(parts[1], parts[2], None, None)
    if parts := _CLOCK.fullmatch(text):
        return _elapsed(*parts.group(1, 2, 3, 5))
    if parts := _HOUR.fullmatch(text):
        return _elapsed(parts[1] or parts[3], parts[4] or "0", None, parts[2])
    raise ValueError(cell)


def _elapsed(hours: str, minutes: str, seconds: str | None, half: str | None) -> timedelta:
    hour = int(hours)
    if int(minutes) > 59 or int(seconds or 0) > 59 or (half and hour > 12):
        raise ValueError(hours)
    if half:
        hour = hour % 12 + 12 * (half[0] in "pP")
    elapsed = timedelta(hours=hour, minutes=int(minutes), seconds=int(seconds or 0))
    if elapsed > timedelta(days=1):
        raise ValueError(hours)
    return elapsed
