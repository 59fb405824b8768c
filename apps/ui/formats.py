"""Numbers, dates and the library's messages, as the user's language writes them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any

from babel import Locale, dates, numbers
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from apps.ui import site
from lotline.model.messages import Message

NOTHING = "–"
DATE_PLACES = ("day", "first_day", "last_day", "start", "end", "last")  # of the library's messages
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?P<time> \d\d:\d\d)?")


@cache
def _locale_of(language: str) -> Locale:
    return Locale.parse(language.replace("-", "_"))


def locale() -> Locale:
    return _locale_of(translation.get_language() or "en")


@cache
def _separators(language: str) -> dict[int, str]:
    local = _locale_of(language)
    return {ord("."): numbers.get_decimal_symbol(local), ord(","): numbers.get_group_symbol(local)}


def separators() -> dict[int, str]:
    """A table for `str.translate`, from Python's decimal point and comma to the user's."""
    return _separators(translation.get_language() or "en")


def _finite(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None


def _plain(value: Any, decimals: int) -> str:
    # Not Babel's own formatting, which is too slow for a grid of thousands of cells.
    amount = _finite(value)
    return NOTHING if amount is None else f"{amount:z,.{int(decimals)}f}"


def number(value: Any, decimals: int = 0) -> str:
    return _plain(value, decimals).translate(separators())


def quantity(value: Any, decimals: int = 2) -> str:
    """With only the decimals that it needs."""
    text = _plain(value, decimals)
    return (text.rstrip("0").rstrip(".") if int(decimals) else text).translate(separators())


def compact(value: Any, decimals: int = 0) -> str:
    amount = _finite(value)
    if amount is None or abs(amount) < 10_000:
        return quantity(amount, decimals)
    return numbers.format_compact_decimal(amount, locale=locale(), fraction_digits=1)


def money(value: Any, decimals: int = 0) -> str:
    text, currency = number(value, decimals), site.current().currency
    if text == NOTHING or not currency:
        return text
    symbol = numbers.get_currency_symbol(currency, locale())
    if symbol[-1].isalpha():
        return f"{text}\u00a0{symbol}"
    return f"-{symbol}{text[1:]}" if text.startswith("-") else f"{symbol}{text}"


def percent(value: Any, decimals: int = 0) -> str:
    share = _finite(value)
    if share is None:
        return NOTHING
    pattern, text = locale().percent_formats[None], number(share * 100, decimals)
    return f"{'-' if text.startswith('-') else ''}{pattern.prefix[0]}{text.lstrip('-')}{pattern.suffix[0]}"


def _local(value: date | str) -> date:
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    return timezone.localtime(value) if isinstance(value, datetime) and value.tzinfo else value


def _written(value: date | str | None, pattern: str) -> str:
    return dates.parse_pattern(pattern).apply(_local(value), locale()) if value else NOTHING


def day(value: date | str | None) -> str:
    return _written(value, "d MMM y")


def short_day(value: date | str | None) -> str:
    return _written(value, "EEE d MMM" if locale().language == "en" else "d MMM EEE")


def moment(value: datetime | str | None) -> str:
    return _written(value, "d MMM y HH:mm")


def clock(value: datetime | str | None) -> str:
    return _written(value, "HH:mm")


def ago(value: datetime | None) -> str:
    if not value:
        return NOTHING
    gap = value - timezone.now()
    if abs(gap) < timedelta(minutes=1):
        return _("just now")
    return dates.format_timedelta(gap, add_direction=True, locale=locale())


def duration(value: timedelta | float | None) -> str:
    seconds = _finite(value.total_seconds() if isinstance(value, timedelta) else value)
    if seconds is None:
        return NOTHING
    if seconds < 120:
        return _("%(seconds)s s") % {"seconds": quantity(seconds, 1 if seconds < 10 else 0)}
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return _("%(minutes)s min") % {"minutes": minutes}
    if not minutes:
        return _("%(hours)s h") % {"hours": number(hours)}
    return _("%(hours)s h %(minutes)s min") % {"hours": number(hours), "minutes": minutes}


def roughly(seconds: float) -> str:
    """An estimate of how long work takes, with no more digits than it deserves."""
    if seconds < 8:
        return _("a few seconds")
    step = 5 if seconds < 50 else 60 if seconds < 900 else 300
    span = timedelta(seconds=step * round(seconds / step))
    return _("about %(time)s") % {
        "time": dates.format_timedelta(span, threshold=1.99 if step > 60 else 1, locale=locale())
    }


def message(value: Message | Mapping[str, Any] | str | None, iso_dates: bool = False) -> str:
    """Translate a message of the library, or its JSON, and write its numbers and dates the local way."""
    if isinstance(value, Mapping):
        value = Message.from_json(value) if value else None
    if not isinstance(value, Message):
        return str(value or "")
    template = translation.gettext(value.template)
    fillings = {name: _filling(item, f"%({name})s" in template, iso_dates) for name, item in value.values.items()}
    if not iso_dates:
        fillings |= {name: _local_date(fillings[name]) for name in DATE_PLACES if name in fillings}
    return template % fillings


def _local_date(value: Any) -> Any:
    if isinstance(value, str) and (found := ISO_DATE.fullmatch(value)):
        with suppress(ValueError):
            return moment(value) if found["time"] else day(value)
    return value


def _filling(value: Any, as_text: bool, iso_dates: bool) -> Any:
    if isinstance(value, Message):
        return message(value, iso_dates)
    return quantity(value, 4) if as_text and isinstance(value, int | float) else value
