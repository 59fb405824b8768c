"""Periods as canonical text: a day `2027-01-04`, an ISO week `2026-W53` or a month `2027-01`."""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple


class Dates(NamedTuple):
    """The days on which a row or a change holds, both included. `None` leaves that end open."""

    first_day: date | None = None
    last_day: date | None = None

    @property
    def limited(self) -> bool:
        return self.first_day is not None or self.last_day is not None

    def covers(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    def shared_with(self, other: "Dates") -> "Dates | None":
        """None where they have no day in common."""
        first = max(filter(None, (self.first_day, other.first_day)), default=None)
        last = min(filter(None, (self.last_day, other.last_day)), default=None)
        return None if first and last and last < first else Dates(first, last)

    def without(self, other: "Dates") -> list["Dates"]:
        """What is left before the other's days, and after them."""
        sides = []
        if other.first_day:
            sides.append(Dates(None, other.first_day - timedelta(days=1)))
        if other.last_day:
            sides.append(Dates(other.last_day + timedelta(days=1), None))
        return [part for part in map(self.shared_with, sides) if part]


ALWAYS = Dates()


@lru_cache(maxsize=4096)
def period_span(period: str) -> tuple[date, date]:
    """The first and the last day."""
    if "W" in period:
        year, week = period.split("-W")
        monday = date.fromisocalendar(int(year), int(week), 1)
        return monday, monday + timedelta(days=6)
    if is_month(period):
        first = date.fromisoformat(period + "-01")
        return first, first.replace(day=monthrange(first.year, first.month)[1])
    day = date.fromisoformat(period)
    return day, day


def is_month(period: str) -> bool:
    return len(period) == 7


def month_label(day: date) -> str:
    return day.isoformat()[:7]


def week_label(day: date) -> str:
    year, week, _ = day.isocalendar()
    return f"{year}-W{week:02d}"


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


@lru_cache(maxsize=4096)
def day_shares(
    period: str, weekday_weights: tuple[float, ...], month_end_weight: float = 1
) -> tuple[tuple[date, float], ...]:
    """Each day of the period with its share of the period's quantity."""
    first, last = period_span(period)
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    if len(days) == 1:
        return ((first, 1.0),)
    weights = [weekday_weights[day.weekday()] for day in days]
    if len(days) > 7:
        weights[-7:] = [weight * month_end_weight for weight in weights[-7:]]
    total = sum(weights)
    return tuple((day, weight / total) for day, weight in zip(days, weights, strict=True))
