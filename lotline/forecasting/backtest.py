"""Forecasting the past by rolling origin, and what the errors say about those to come."""

from collections.abc import Callable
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


class Backtest(NamedTuple):
    origins: list[int]  # each is the first period that its forecast had not seen
    forecasts: Array  # [product, origin, lead]
    actual: Array  # NaN where sales were not demand, and with far spikes cut back

    @property
    def errors(self) -> Array:
        """[product, origin, lead]: actual − forecast."""
        padded = np.pad(self.actual, ((0, 0), (0, LEADS)), constant_values=np.nan)
        return padded[:, np.array(self.origins, int)[:, None] + np.arange(LEADS)] - self.forecasts

    @property
    def latest(self) -> Array:
        """For each period, the last forecast that was made before it began."""
        latest = np.full((len(self.actual), self.actual.shape[1] + LEADS), np.nan)
        for place, origin in enumerate(self.origins):
            latest[:, origin : origin + LEADS] = self.forecasts[:, place]
        return latest[:, :-LEADS]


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


def backtest(units: Array, setting: Setting, unscored: Mask, progress: Progress = lambda fraction: None) -> Backtest:
    """`unscored` are the periods whose sales say nothing about the usual error."""
    count, step = units.shape[1], next(step for size, step in _STEPS if units.size >= size)
    origins = sorted(range(count - step, max(_FIRST_ORIGIN, count - PERIODS) - 1, -step))
    forecasts = np.zeros((len(units), len(origins), LEADS))
    for place, origin in enumerate(origins):
        forecasts[:, place] = predict(units[:, :origin], setting, LEADS).units
        progress((place + 1) / len(origins))
    if setting.listed is not None:
        units = with_empty_start(units, setting.listed)
    actual = np.where(unscored, np.nan, units)
    level, reach = usual_range(actual)
    tried = Backtest(origins, forecasts, actual)
    return tried._replace(actual=np.minimum(actual, np.fmax(level, tried.latest) + np.fmax(2 * reach, level / 2)))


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
