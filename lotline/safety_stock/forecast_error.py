"""How far each product's weekly demand strays from its forecast, from daily, weekly or monthly history.

Where history has no forecasts to go by, the past is forecast again, as the statistical method would have done.
"""

import math
from collections import defaultdict
from datetime import date
from statistics import median
from typing import NamedTuple

import numpy as np

from lotline.forecasting.backtest import ENOUGH_ERRORS
from lotline.forecasting.statistical import Facts, trial_of
from lotline.model.periods import day_shares, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.records import STATISTICAL, History
from lotline.model.reuse import reused

ENOUGH_WEEKS = 8
ENOUGH_PERIODS = 3  # two months are over eight weeks, but say next to nothing about spread
COMING_WEEKS = 4  # whose statistical forecast σ is scaled to


class ForecastError(NamedTuple):
    sigma: float = 0.0  # units a week
    bias: float = 0.0  # mean of actual − forecast, units a week
    weeks: int = 0  # of history
    forecast: float = 0.0  # the mean weekly forecast that `sigma` goes with
    basis: str = "none"  # "history", "family" (borrowed), "assumed" or "none"
    persistence: float = 0.0  # the variance over n weeks is n ** (1 + persistence) times a week's

    def sigma_over(self, weeks: float) -> float:
        """The weekly σ that, times the root of so many weeks, gives the σ of their sum."""
        return float(self.sigma * max(weeks, 1) ** (self.persistence / 2))

    @property
    def relative(self) -> float:
        return self.sigma / self.forecast if self.forecast else 0.0


class _Period(NamedTuple):
    weeks: float
    forecast: float
    error: float


def forecast_errors(plant: Plant) -> dict[str, ForecastError]:
    recorded = _recorded_errors(tuple(plant.history), plant.settings.weekday_weights)
    own = {product: recorded.get(product, ForecastError()) for product in plant.product}
    own |= _statistical_errors(plant, own)
    relative: dict[str | None, list[float]] = defaultdict(list)
    for product, error in own.items():
        if error.basis == "history" and error.forecast:
            relative[plant.product[product].family].append(error.relative)
    plant_wide = [value for values in relative.values() for value in values]
    errors = {}
    for product, error in own.items():
        peers = relative.get(plant.product[product].family) or (plant_wide if product in recorded else [])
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


@reused
def _recorded_errors(history: tuple[History, ...], weekday_weights: tuple[float, ...]) -> dict[str, ForecastError]:
    """For the products that have any history."""
    by_product: dict[str, list[History]] = defaultdict(list)
    for row in history:
        by_product[row.product].append(row)
    return {product: _measure(_periods(rows, weekday_weights)) for product, rows in by_product.items()}


def _statistical_errors(plant: Plant, recorded: dict[str, ForecastError]) -> dict[str, ForecastError]:
    """For products that lack a record of forecasts, or that are forecast statistically."""
    statistical = {row.product for row in plant.forecasts if row.given_for == STATISTICAL}
    unrecorded = {row.product for row in plant.history if row.forecast is None}
    unrecorded = {product for product in unrecorded & recorded.keys() if recorded[product].basis != "history"}
    trial = trial_of(tuple(plant.history), Facts.of(plant)) if statistical or unrecorded else None
    if trial is None:
        return {}
    sales, spread, period = trial.sales, trial.spread, trial.sales.timeline.weeks
    coming = np.nan_to_num(trial.next.units[:, : math.ceil(COMING_WEEKS / period)].mean(axis=1, keepdims=True))
    sigmas, weeks = spread.sigma(coming)[:, 0] / math.sqrt(period), np.isfinite(sales.units).sum(axis=1) * period
    errors = {}
    for n, product in (item for item in enumerate(sales.products) if item[1] in recorded):
        error, persistence = recorded[product], float(spread.persistence[n]) * (period == 1)
        if product in unrecorded and not trial.next.ended[n]:
            measured = weeks[n] >= ENOUGH_WEEKS and spread.scored[n] >= ENOUGH_ERRORS
            level, bias = float(coming[n, 0]) / period, float(spread.bias[n]) / period
            error = ForecastError(float(sigmas[n]), bias, int(weeks[n]), level, "history" if measured else "none")
        if statistical and not weekly_demand(plant, product):  # it has ended, or is yet to begin
            errors[product] = error._replace(sigma=0.0, forecast=0.0)
        elif product in statistical or product in unrecorded:
            errors[product] = error._replace(persistence=persistence)
    return errors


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
