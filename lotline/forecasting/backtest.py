"""Forecasting the past by rolling origin, and what the errors say about those to come."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.cleaning import usual_range, with_empty_start
from lotline.forecasting.method import Setting, predict
from lotline.forecasting.timeline import Array, Mask

Progress = Callable[[float], None]

PERIODS = 26  # the last ones, which are forecast again
LEADS = 13
ENOUGH_ERRORS = 3
UNKNOWN_ERROR = 0.35  # σ over the forecast, where no product has enough errors to measure
_NEAR = 4  # leads, from which σ and its persistence are measured
_STEPS = ((100_000, 4), (12_000, 2), (0, 1))  # above so many figures of history, origins lie so many periods apart
_FIRST_ORIGIN = 2


class PastForecasts:
    """What the method would have said at each origin. Each is as slow as a whole forecast, so is made when needed."""

    def __init__(self, units: Array, setting: Setting) -> None:
        self.units = units
        self.setting = setting
        count = units.shape[1]
        step = next(step for size, step in _STEPS if units.size >= size)
        self.origins = sorted(range(count - step, max(_FIRST_ORIGIN, count - PERIODS) - 1, -step))
        self._made: dict[int, Array] = {}

    def made_at(self, origin: int) -> Array:
        """[product, lead]"""
        if origin not in self._made:
            self._made[origin] = predict(self.units[:, :origin], self.setting, LEADS).units
        return self._made[origin]

    def latest(self, periods: int) -> Array:
        """For each of the last so many periods, the last forecast that was made before it began."""
        count = self.units.shape[1]
        latest = np.full(self.units.shape, np.nan)
        for origin, end in pairwise([*self.origins, count]):
            if end > count - periods:
                latest[:, origin:end] = self.made_at(origin)[:, : end - origin]
        return latest[:, -periods:]


class Backtest(NamedTuple):
    origins: list[int]  # each is the first period that its forecast had not seen
    forecasts: Array  # [product, origin, lead]
    actual: Array  # NaN where sales were not demand, and with far spikes cut back
    latest: Array  # for each period, the last forecast that was made before it began

    @property
    def errors(self) -> Array:
        """[product, origin, lead]: actual − forecast."""
        padded = np.pad(self.actual, ((0, 0), (0, LEADS)), constant_values=np.nan)
        return padded[:, np.array(self.origins, int)[:, None] + np.arange(LEADS)] - self.forecasts


class Spread(NamedTuple):
    """By product. Errors grow with the forecast, but do not vanish with it: they are measured against `floor` more."""

    relative: Array  # σ one period ahead, over the forecast and `floor`
    floor: Array  # mean sales in the periods that were scored
    growth: Array  # of the variance with each further lead, as a share of the first's
    persistence: Array  # the variance of n periods' sum is n ** (1 + persistence) times one period's
    bias: Array  # mean of actual − forecast, a period
    scored: Array  # periods

    def sigma(self, forecasts: Array) -> Array:
        """[product, lead]. Beyond the leads that were tried, the variance grows more slowly."""
        later = np.arange(forecasts.shape[1])
        later = np.minimum(later, np.sqrt(later * LEADS))
        sizes = (forecasts + self.floor[:, None]) * (forecasts > 0)  # out of season, nothing is in doubt
        return self.relative[:, None] * sizes * np.sqrt(1 + self.growth[:, None] * later)


def backtest(past: PastForecasts, unscored: Mask, progress: Progress = lambda fraction: None) -> Backtest:
    """`unscored` are the periods whose sales say nothing about the usual error."""
    units = past.units
    forecasts = np.zeros((len(units), len(past.origins), LEADS))
    for place, origin in enumerate(past.origins):
        forecasts[:, place] = past.made_at(origin)
        progress((place + 1) / len(past.origins))
    if past.setting.listed is not None:
        units = with_empty_start(units, past.setting.listed)
    actual = np.where(unscored, np.nan, units)
    level, reach = usual_range(actual)
    latest = past.latest(units.shape[1])
    actual = np.minimum(actual, np.fmax(level, latest) + np.fmax(2 * reach, level / 2))
    return Backtest(past.origins, forecasts, actual, latest)


def spread_of(tried: Backtest) -> Spread:
    errors, scored = tried.errors, np.isfinite(tried.actual - tried.latest).sum(axis=1)
    floor = np.nan_to_num(averages.mean(tried.actual[:, -PERIODS:]))
    relative = averages.ratio(errors, tried.forecasts + floor[:, None, None])
    growth = _growth(relative)
    near = relative[:, :, :_NEAR]
    variance = averages.mean(near**2 / (1 + growth[:, None, None] * np.arange(_NEAR)), axis=(1, 2))
    measured = (scored >= ENOUGH_ERRORS) & np.isfinite(variance)
    usual = float(np.median(variance[measured])) if measured.any() else (UNKNOWN_ERROR / 2) ** 2
    own = scored / (scored + 2)
    variance = np.where(measured, np.nan_to_num(variance) ** own * max(usual, 1e-6) ** (1 - own), usual)
    # A first sale after many empty periods has had no forecast, but its history shows how rough it is.
    rough = averages.mean(averages.ratio(tried.actual[:, -PERIODS:], 2 * floor[:, None]) ** 2) - 0.25
    is_seldom = (tried.actual == 0).sum(axis=1) >= ENOUGH_ERRORS
    variance = np.where(~measured & is_seldom, np.fmax(variance, rough), variance)
    bias = np.nan_to_num(averages.mean(tried.actual - tried.latest))
    return Spread(np.sqrt(variance), floor, growth, _persistence(near, variance), bias, scored)


def _growth(relative: Array) -> Array:
    squares, seen = averages.mean(relative**2, axis=1), np.isfinite(relative).sum(axis=1)
    squares, later = np.nan_to_num(averages.ratio(squares, averages.mean(squares)[:, None])), np.arange(LEADS)

    def fitted(squares: Array, seen: Array) -> Array:
        when, when2, size, both = (
            averages.ratio((seen * term).sum(-1), seen.sum(-1)) for term in (later, later**2, squares, squares * later)
        )
        slope = averages.ratio(both - when * size, when2 - when**2)
        return np.clip(np.nan_to_num(averages.ratio(slope, np.fmax(size - slope * when, size / 10))), 0, 1)

    shared = fitted(np.nan_to_num(averages.ratio((squares * seen).sum(axis=0), seen.sum(axis=0))), seen.sum(axis=0))
    own = seen[:, 0] / (seen[:, 0] + 2 * PERIODS)
    return np.maximum(own * fitted(squares, seen) + (1 - own) * shared, 0.01)


def _persistence(near: Array, variance: Array) -> Array:
    """From the sums of errors over the first leads: a product's own, drawn towards what all products show."""
    sums = near.sum(axis=2)
    seen = np.isfinite(sums).sum(axis=1)
    excess = averages.ratio(averages.mean(sums**2), _NEAR * variance)
    if not np.isfinite(excess).any():
        return np.zeros(len(near))
    own = seen / (seen + PERIODS)
    excess = own * np.nan_to_num(excess) + (1 - own) * averages.mean(excess)
    return np.log(np.clip(excess, 1, _NEAR)) / np.log(_NEAR)
