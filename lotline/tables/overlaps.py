"""Forecasts whose periods share days, and how to make each day count once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby

from lotline.model.periods import day_shares, period_span, week_label
from lotline.model.records import Forecast
from lotline.model.settings import Settings

Pair = tuple[str, str]  # a product and a customer
DECIMALS = 6  # of a quantity that has been divided


@lru_cache(maxsize=4096)
def days_of(period: str) -> frozenset[date]:
    first, last = period_span(period)
    return frozenset(first + timedelta(days) for days in range((last - first).days + 1))


def days_in(periods: Iterable[str]) -> frozenset[date]:
    return frozenset().union(*map(days_of, periods))


def by_pair(rows: Iterable[Forecast]) -> dict[Pair, list[Forecast]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.product, row.customer].append(row)
    return grouped


def overlapping(rows: Sequence[Forecast]) -> list[Pair]:
    if not _overlap({row.period for row in rows}):
        return []
    return [pair for pair, own in by_pair(rows).items() if _overlap({row.period for row in own})]


def shortest_first(rows: Sequence[Forecast], settings: Settings) -> list[Forecast]:
    """One pair's rows, where a day goes before its week and a week before its month. Blank rows claim no days."""
    kept: list[Forecast] = []
    taken: frozenset[date] = frozenset()
    for _, group in groupby(sorted(rows, key=_length), key=_length):
        alike = list(group)
        kept += [part for row in alike for part in outside(row, taken, settings)]
        taken |= days_in(row.period for row in alike if row.quantity is not None)
    return kept


def outside(row: Forecast, taken: Set[date], settings: Settings) -> list[Forecast]:
    """What the row forecasts for the days that are not taken, as whole weeks and single days."""
    if row.quantity is None or taken.isdisjoint(days_of(row.period)):
        return [row]
    shares = day_shares(row.period, settings.weekday_weights, settings.month_end_weight)
    parts = []
    for week, group in groupby(((d, share) for d, share in shares if d not in taken), key=lambda x: week_label(x[0])):
        days = list(group)
        if len(days) == 7 and _spreads_alike(days, week, settings):
            parts.append((week, sum(share for _, share in days)))
        else:
            parts += [(day.isoformat(), share) for day, share in days]
    pieces = [row._replace(period=period, quantity=round(row.quantity * share, DECIMALS)) for period, share in parts]
    return [piece for piece in pieces if piece.quantity or not row.quantity]  # 0 is a forecast too


def _spreads_alike(days: list[tuple[date, float]], week: str, settings: Settings) -> bool:
    """False for the week in which a month's weighted end begins."""
    total = sum(share for _, share in days)
    weekly = day_shares(week, settings.weekday_weights)
    return all(abs(share - total * part) < 1e-12 for (_, share), (_, part) in zip(days, weekly, strict=True))


def _length(row: Forecast) -> int:
    return min(len(days_of(row.period)), 28)


def _overlap(periods: Set[str]) -> bool:
    return len(days_in(periods)) < sum(len(days_of(period)) for period in periods)
