"""A country's public holidays, as events."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import holidays

from lotline.model.records import Event

_REMARK = re.compile(r"\s*\([^()]*\)$")  # such as "(estimated)", which would make a future feast another kind
_MOST_DAYS = 20  # a year; some countries count every Sunday


def countries() -> list[str]:
    """Their ISO codes."""
    return list(holidays.list_supported_countries(include_aliases=False))


def public_holidays(country: str, years: Sequence[int], language: str) -> dict[str, list[Event]]:
    """By name. Days in a row are one event. Names are English where the library lacks the language."""
    is_spoken = language in holidays.country_holidays(country).supported_languages
    calendar = holidays.country_holidays(
        country, years=years, observed=False, language=language if is_spoken else "en_US"
    )
    days: dict[str, set[date]] = defaultdict(set)
    for day in sorted(calendar):
        for name in calendar.get_list(day):
            days[_REMARK.sub("", name)].add(day)
    return {name: _joined(name, own) for name, own in days.items() if len(own) <= _MOST_DAYS * len(years)}


def _joined(name: str, days: set[date]) -> list[Event]:
    events: list[Event] = []
    for day in sorted(days):
        if events and (day - events[-1].end).days == 1:
            events[-1] = events[-1]._replace(end=day)
        else:
            events.append(Event(name, day, day))
    return events
