"""From a table of past sales to the periods ahead. It is given nothing after its origin, so it can see nothing."""

from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages, patterns
from lotline.forecasting.cleaning import find_gaps, without_spikes
from lotline.forecasting.levels import TELLING, extend
from lotline.forecasting.timeline import WEEK, Array, Mask, Timeline

ENOUGH_WEEKS, ENOUGH_MONTHS = 8, 4  # with fewer, the forecast is their mean
_DAMPING = {True: 0.98, False: 0.95}  # of a trend, each week or else each month


class Setting(NamedTuple):
    """What is known beforehand."""

    timeline: Timeline
    families: Array  # [product]: a number for each family
    closed: Array  # [period]: the share of its demand that falls on holidays, in history and ahead


class Prediction(NamedTuple):
    units: Array  # [product, lead]; NaN for a product that has sold nothing yet
    plain: Mask  # [product]: too little history for more than a mean
    ended: Mask  # [product]
    gaps: Mask  # the periods that were passed over
    holiday_loss: float


def predict(units: Array, setting: Setting, ahead: int) -> Prediction:
    timeline, known = setting.timeline, units.shape[1]
    count, weekly = known + ahead, timeline.unit == WEEK
    loss = patterns.holiday_loss(units, setting.closed)
    factors = np.tile(np.maximum(1 - loss * setting.closed[:count], patterns.LEAST_FACTOR), (len(units), 1))
    shut = (factors[:, :known] < TELLING) & ((factors[:, :known] >= TELLING) & (units > 0)).any(axis=1, keepdims=True)
    units = np.where(shut, np.nan, units)
    gaps = find_gaps(units, timeline)
    units = np.where(gaps.periods, np.nan, units)
    scale = averages.mean(units)[:, None]
    units = averages.ratio(units, scale)
    factors *= patterns.month_factors(units / factors[:, :known], timeline, count)
    factors *= patterns.season_factors(units / factors[:, :known], timeline, count, setting.families)
    level = extend(units, factors[:, :known], ahead, _DAMPING[weekly])
    past = np.where(np.isfinite(units), factors[:, :known], np.nan)
    plain = (past >= TELLING).sum(axis=1) < (ENOUGH_WEEKS if weekly else ENOUGH_MONTHS)
    if plain.any():
        level[plain] = (averages.mean(without_spikes(units[plain])) / np.fmax(averages.mean(past[plain]), TELLING))[
            :, None
        ]
    forecast = np.where(gaps.ended[:, None], 0, level * factors[:, known:] * scale)
    return Prediction(forecast, plain, gaps.ended, gaps.periods, loss)
