"""History as a table of products by whole weeks or months."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from lotline.forecasting.timeline import MONTH, WEEK, Array, Mask, Timeline
from lotline.model.periods import day_shares, is_month, period_span
from lotline.model.records import History

Pair = tuple[str, str | None]  # a product and a customer
Weights = tuple[float, ...]  # seven, Monday first

YEARS = {WEEK: 5, MONTH: 12}  # older history is left out
WEEKS_TO_GO_WEEKLY = 26  # of days or weeks, after a history of months
WHOLE = 0.995  # of a period's demand, on the days that history covers
RECENT_WEEKS = 52  # kept by customer


@dataclass(frozen=True, eq=False)
class Sales:
    timeline: Timeline
    products: list[str]
    units: Array  # NaN before a product's first sale, and in a period of which nothing was recorded
    spread: Mask  # weeks that are a share of a month's figure, and so look steadier than they were
    pairs: list[Pair]
    recent: Array  # [pair, period], for the last periods
    weekdays: Weights  # as sales by day show them, or else as given
    listed: Array  # [product]: its first period with a row, even one of 0
    returns: int  # periods of a product with more returned than sold, which count as 0
    unrecorded: Mask  # [period]: missing for all products

    @property
    def count(self) -> int:
        return self.units.shape[1]


def tabulate(history: Sequence[History], weekdays: Weights, until: date | None = None) -> Sales | None:
    """None where nothing was sold. Periods that reach `until` are left out, and so is a last one that is not whole."""
    by_period = _by_period(history, until)
    if not any(row.actual > 0 for rows in by_period.values() for row in rows):
        return None
    weekdays = _weekdays(by_period) or weekdays
    timeline, covered = _whole_periods(by_period, weekdays)
    pairs = {pair: n for n, pair in enumerate(dict.fromkeys((row.product, row.customer) for row in history))}
    products = {product: n for n, product in enumerate(dict.fromkeys(product for product, _ in pairs))}
    owners = np.array([products[product] for product, _ in pairs])
    count, kept = len(covered), min(len(covered), round(RECENT_WEEKS / timeline.weeks))
    units, recent = np.zeros((len(products), count)), np.zeros((len(pairs), kept))
    spread = np.zeros(units.shape, bool)
    listed = np.full(len(products), float(count))
    for period, rows in by_period.items():
        places = np.array([pairs[row.product, row.customer] for row in rows])
        amounts = np.array([row.actual for row in rows], float)
        for index, share in shares_by_period(period, timeline, weekdays).items():
            if 0 <= index < count:
                np.add.at(units[:, index], owners[places], amounts * share / covered[index])
                listed[owners[places]] = np.minimum(listed[owners[places]], index)
                spread[owners[places], index] |= timeline.unit == WEEK and is_month(period)
            if count - kept <= index < count:
                np.add.at(recent[:, index - count], places, amounts * share / covered[index])
    returns, units = int((units < 0).sum()), np.maximum(units, 0)
    unrecorded = _unrecorded(units, by_period, timeline)
    units[(units.cumsum(axis=1) == 0) | unrecorded] = np.nan
    recent = np.maximum(recent, 0)
    return Sales(timeline, list(products), units, spread, list(pairs), recent, weekdays, listed, returns, unrecorded)


def shares_by_period(period: str, timeline: Timeline, weekdays: Weights, month_end: float = 1) -> dict[int, float]:
    """How a day, week or month falls on the timeline's periods."""
    shares: dict[int, float] = defaultdict(float)
    for day, share in day_shares(period, weekdays, month_end):
        shares[timeline.index(day)] += share
    return shares


def first_open_period(history: Sequence[History], unit: str, weekdays: Weights) -> date:
    """The first day of the week or month after the last whole one."""
    by_period = _by_period(history, None)
    first, last = _span(by_period)
    timeline = Timeline(unit, last)
    whole = _covered(timeline.label(0), date.min, last, _weekdays(by_period) or weekdays) >= WHOLE
    return timeline.start(int(whole or first >= timeline.start(0)))


def _by_period(history: Iterable[History], until: date | None) -> dict[str, list[History]]:
    by_period = defaultdict(list)
    for row in history:
        by_period[row.period].append(row)
    days = [period_span(period)[0] for period in by_period if len(period) == 10]
    if len(days) > 2 and (all(day.day == 1 for day in days) or all((day + timedelta(1)).day == 1 for day in days)):
        for day in days:  # months, each named by one of its days
            by_period[f"{day:%Y-%m}"] += by_period.pop(day.isoformat())
    return {period: rows for period, rows in by_period.items() if until is None or period_span(period)[1] < until}


def _weekdays(by_period: Mapping[str, list[History]]) -> Weights | None:
    days = {period_span(period)[0]: rows for period, rows in by_period.items() if len(period) == 10}
    if not days or (max(days) - min(days)).days < 14:
        return None
    totals, since = [0.0] * 7, max(days) - timedelta(weeks=RECENT_WEEKS)
    for day, rows in days.items():
        totals[day.weekday()] += max(0.0, sum(row.actual for row in rows)) * (day > since)
    return tuple(total / sum(totals) for total in totals) if any(totals) else None


def _whole_periods(by_period: Mapping[str, list[History]], weekdays: Weights) -> tuple[Timeline, Array]:
    """With the share of each period that history covers. A history within one period is scaled up to it."""
    first, last = _span(by_period)
    months = {row.product for period, rows in by_period.items() if is_month(period) for row in rows}
    finer: dict[str, set[str]] = defaultdict(set)
    for period, rows in by_period.items() if months else ():
        if not is_month(period):
            finer[Timeline(WEEK, period_span(period)[0]).label(0)].update(row.product for row in rows)
    weekly = not months or sum(2 * len(products) >= len(months) for products in finer.values()) >= WEEKS_TO_GO_WEEKLY
    timeline = Timeline(WEEK if weekly else MONTH, first)
    end = timeline.index(last) + 1
    begin = max(0, end - round(YEARS[timeline.unit] * timeline.per_year))
    covered = {index: _covered(timeline.label(index), first, last, weekdays) for index in range(begin, end)}
    whole = [index for index, share in covered.items() if share >= (WHOLE if index == end - 1 else 2 / 3)]
    whole = whole or list(covered)
    return Timeline(timeline.unit, timeline.start(whole[0])), np.array([covered[index] or 1.0 for index in whole])


def _unrecorded(units: Array, by_period: Iterable[str], timeline: Timeline) -> Mask:
    """[period]: no row at all, where several products usually sell, and not so in another year."""
    empty = np.ones(units.shape[1], bool)
    for first, last in map(period_span, by_period):
        empty[max(0, timeline.index(first)) : max(0, timeline.index(last) + 1)] = False
    year, yearly = round(timeline.per_year), np.zeros_like(empty)
    yearly[year:] |= empty[:-year]
    yearly[:-year] |= empty[year:]
    return empty & ~yearly & (np.median((units > 0).sum(axis=0)) >= 5)


def _covered(period: str, first: date, last: date, weekdays: Weights) -> float:
    return sum(share for day, share in day_shares(period, weekdays) if first <= day <= last)


def _span(periods: Iterable[str]) -> tuple[date, date]:
    firsts, lasts = zip(*map(period_span, periods), strict=True)
    return min(firsts), max(lasts)
