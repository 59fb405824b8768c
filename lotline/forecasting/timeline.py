"""Weeks or months, numbered from the first of a history, and what the calendar says about each."""

from calendar import monthrange
from collections.abc import Sequence, Set
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lotline.model.periods import day_shares, period_span, week_label

Array = NDArray[np.float64]  # [product, period] unless said otherwise; NaN is "not known"
Mask = NDArray[np.bool_]

WEEK, MONTH = "week", "month"
THURSDAY = 3
_PART_ENDS = (5, 10, 17)  # days of the month; the fourth part runs up to the last seven days, which are the fifth
_PART_DAYS = np.array([5, 5, 7, 6.44, 7])


@dataclass(frozen=True)
class Timeline:
    unit: str
    first: date  # any day of period 0

    @property
    def per_year(self) -> float:
        return 365.25 / 7 if self.unit == WEEK else 12

    @property
    def weeks(self) -> float:
        """In one period."""
        return 365.25 / 7 / self.per_year

    def index(self, day: date) -> int:
        if self.unit == WEEK:
            return ((day - self.first).days + self.first.weekday()) // 7
        return 12 * (day.year - self.first.year) + day.month - self.first.month

    def label(self, index: int) -> str:
        if self.unit == WEEK:
            return week_label(self.first + timedelta(weeks=index))
        year, month = divmod(12 * self.first.year + self.first.month - 1 + index, 12)
        return f"{year}-{month + 1:02d}"

    def start(self, index: int) -> date:
        return period_span(self.label(index))[0]

    def share_on(self, days: Set[date], count: int, weekday_weights: tuple[float, ...]) -> Array:
        """[period]: the share of each period's demand that falls on these days."""
        shares = np.zeros(count)
        for day in days:
            if 0 <= (index := self.index(day)) < count:
                shares[index] += dict(day_shares(self.label(index), weekday_weights))[day]
        return shares

    def places_in_year(self, count: int, weekday: int = THURSDAY) -> NDArray[np.int64]:
        """[week]: its number within its year, from 0, going by one of its days. By Thursday, the weeks are ISO's."""
        days = np.datetime64(self.start(0)) + 7 * np.arange(count) + weekday
        return (days - days.astype("datetime64[Y]")).astype(np.int64) // 7

    def month_parts(self, count: int) -> Array:
        """[week, part]: the share of the week in each part of a month, less that of an average week."""
        return np.array([_month_parts(self.label(index)) for index in range(count)]) - _PART_DAYS / _PART_DAYS.sum()


@lru_cache(maxsize=4096)
def _month_parts(week: str) -> Sequence[float]:
    parts = [0.0] * len(_PART_DAYS)
    for day, share in day_shares(week, (1,) * 7):
        at_end = day.day > monthrange(day.year, day.month)[1] - 7
        parts[-1 if at_end else sum(day.day > end for end in _PART_ENDS)] += share
    return parts
