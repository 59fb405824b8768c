"""The demand that may come in place of the forecast."""

from collections.abc import Mapping

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import Course
from lotline.safety_stock.forecast_error import ForecastError
from lotline.safety_stock.linkage import linkage
from lotline.safety_stock.surprises import jolted, linked_normals, surprise_at

SURE = 3  # standard errors, within which a bias may well be chance


def futures(course: Course, errors: Mapping[str, ForecastError], draws: int) -> Grid:
    """[day, draw, product]: actual over forecast. A product with no error sells as forecast, day by day."""
    dice, start = np.random.default_rng(0), course.plant.calendar.start_day
    weeks = -(-(start + course.days) // 7)
    means = np.array([_mean(error) for error in errors.values()])
    spreads = np.array([error.relative for error in errors.values()]) / means
    normals = linked_normals(dice, (draws, len(errors), weeks), *linkage(course.plant))
    # Each product and week meets every quantile of its error once, so few draws are enough.
    quantiles = surprise_at((np.arange(draws) + 0.5) / draws, spreads)
    quantiles *= means[:, None] / np.maximum(quantiles.mean(axis=1, keepdims=True), 1e-300)
    weekly = quantiles[np.arange(len(errors))[:, None], normals.argsort(axis=0).argsort(axis=0)]
    forecast = np.zeros((len(errors), 7 * weeks))
    forecast[:, start : start + course.days] = course.demand.forecasts.sum(axis=0)[:, : course.days]
    noisy = jolted(dice, np.broadcast_to(forecast, (draws, *forecast.shape)))
    daily = np.repeat(weekly, 7, axis=2) * np.where(spreads[:, None] > 0, noisy / np.maximum(forecast, 1e-300), 1)
    return np.ascontiguousarray(daily[..., start : start + course.days].transpose(2, 0, 1))


def _mean(error: ForecastError) -> float:
    """Actual over forecast, with as much of the bias as the history makes sure of."""
    if error.basis != "history" or not (error.bias and error.forecast and error.weeks):
        return 1.0
    chance = SURE**2 * error.sigma**2 / error.weeks / error.bias**2
    return max(0.1, 1 + max(0.0, 1 - chance) * error.bias / error.forecast)
