"""How far each product's weekly demand strays from its forecast, from daily, weekly or monthly history."""

import math
from collections import defaultdict
from datetime import date
from statistics import median
from typing import NamedTuple

from lotline.model.periods import day_shares, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.records import History

ENOUGH_WEEKS = 8
ENOUGH_PERIODS = 3  # two months are over eight weeks, but say next to nothing about spread


class ForecastError(NamedTuple):
    sigma: float = 0.0  # units a week
    bias: float = 0.0  # mean of actual − forecast, units a week
    weeks: int = 0  # of history
    forecast: float = 0.0  # the mean weekly forecast that `sigma` goes with
    basis: str = "none"  # "history", "family" (borrowed) or "none"

    @property
    def relative(self) -> float:
        return self.sigma / self.forecast if self.forecast else 0.0


class _Period(NamedTuple):
    weeks: float
    forecast: float
    error: float


def forecast_errors(plant: Plant) -> dict[str, ForecastError]:
    history: dict[str, list[History]] = defaultdict(list)
    for row in plant.history:
        history[row.product].append(row)
    periods = {product: _periods(rows, plant.settings.weekday_weights) for product, rows in history.items()}
    own = {product: _measure(periods.get(product, [])) for product in plant.product}
    relative: dict[str | None, list[float]] = defaultdict(list)
    for product, error in own.items():
        if error.basis == "history" and error.forecast:
            relative[plant.product[product].family].append(error.relative)
    plant_wide = [value for values in relative.values() for value in values]
    errors = {}
    for product, error in own.items():
        peers = relative.get(plant.product[product].family) or (plant_wide if product in history else [])
        if error.basis != "history" and peers:
            level = weekly_demand(plant, product) or error.forecast
            error = error._replace(sigma=median(peers) * level, forecast=level, basis="family")
        elif error.basis != "history" and error.sigma:
            error = error._replace(basis="history")  # short, but there is nothing to borrow
        errors[product] = error
    return errors


def weekly_demand(plant: Plant, product: str) -> float:
    """The mean over the horizon, special orders included."""
    calendar = plant.calendar
    return float(plant.demand.classes[product].daily.sum()) * 7 / (calendar.days - calendar.start_day)


def _measure(periods: list[_Period]) -> ForecastError:
    """Weeks are taken to err independently, so a period of n weeks has n times a week's variance."""
    weeks = sum(period.weeks for period in periods)
    if not weeks:
        return ForecastError()
    bias = sum(period.error for period in periods) / weeks
    squares = sum((period.error - bias * period.weeks) ** 2 / period.weeks for period in periods)
    return ForecastError(
        sigma=math.sqrt(squares / (len(periods) - 1)) if len(periods) > 1 else 0.0,
        bias=bias,
        weeks=int(weeks),
        forecast=sum(period.forecast for period in periods) / weeks,
        basis="history" if weeks >= ENOUGH_WEEKS and len(periods) >= ENOUGH_PERIODS else "none",
    )


def _periods(rows: list[History], weekday_weights: tuple[float, ...]) -> list[_Period]:
    """Weeks and months. Days are summed to weeks, so that demand which only slips a day is no error."""
    forecast: dict[str, float] = defaultdict(float)
    error: dict[str, float] = defaultdict(float)
    days, kept = [], {row.period for row in rows if row.forecast is not None}
    for row in (row for row in rows if row.period in kept):
        period, (first, last) = row.period, period_span(row.period)
        if first == last:
            days.append(first)
            period = week_label(first)
        forecast[period] += row.forecast or 0
        error[period] += row.actual - (row.forecast or 0)
    partial = _partial_weeks(min(days), max(days), weekday_weights) if days else set()
    spans = {period: period_span(period) for period in forecast if period not in partial}
    return [
        _Period(((last - first).days + 1) / 7, forecast[period], error[period])
        for period, (first, last) in spans.items()
    ]


def _partial_weeks(first: date, last: date, weekday_weights: tuple[float, ...]) -> set[str]:
    """The weeks at either end of a daily history of which it covers under two thirds of the demand."""
    return {
        week
        for week in (week_label(first), week_label(last))
        if sum(share for day, share in day_shares(week, weekday_weights) if first <= day <= last) < 2 / 3
    }
