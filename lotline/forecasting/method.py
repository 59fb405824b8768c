"""From a table of past sales to the periods ahead. It is given nothing after its origin, so it can see nothing."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages, patterns, uplift
from lotline.forecasting.cleaning import find_gaps, find_surges, with_empty_start, without_past, without_spikes
from lotline.forecasting.events import Kind
from lotline.forecasting.levels import TELLING, extend
from lotline.forecasting.off_seasons import may_be_seasonal, seasonal_forecasts
from lotline.forecasting.timeline import WEEK, Array, Mask, Timeline

ENOUGH_WEEKS, ENOUGH_MONTHS = 8, 4  # with fewer, the forecast is their mean
_DAMPING = {True: 0.98, False: 0.95}  # of a trend, each week or else each month


class Setting(NamedTuple):
    """What is known beforehand."""

    timeline: Timeline
    families: Array  # [product]: a number for each family
    closed: Array  # [period]: the share of its demand that falls on holidays, in history and ahead
    listed: Array | None = None  # [product]: its first period with a row; NaN where its launch is known
    seasonal: Collection[int] = ()  # the products that a person has called so
    kinds: Sequence[Kind] = ()  # of events, in history and ahead


class Prediction(NamedTuple):
    units: Array  # [product, lead]; NaN for a product that has sold nothing yet
    plain: Mask  # [product]: too little history for more than a mean
    ended: Mask  # [product]
    in_doubt: Mask  # [product]: it has ended, unless it is out of season
    gaps: Mask  # the periods that were passed over
    holiday_loss: float
    usual: Array  # as `units`, without events
    effects: Mapping[str, uplift.Effect]  # by kind of event
    disturbed: Mask  # the periods that were passed over for an event
    ordinary: Array  # history without events and gaps


def predict(units: Array, setting: Setting, ahead: int) -> Prediction:
    timeline = setting.timeline
    known = units.shape[1]
    loss = patterns.holiday_loss(units, setting.closed)
    open_share = np.maximum(1 - loss * setting.closed[: known + ahead], patterns.LEAST_FACTOR)
    is_shut = open_share[:known] < TELLING
    units = np.where(is_shut & (~is_shut & (units > 0)).any(axis=1, keepdims=True), np.nan, units)
    effects = uplift.learn(_in_stock(units, setting) / open_share[:known], setting.kinds, timeline)
    lifts = uplift.lift(setting.kinds, effects, (len(units), known + ahead))
    disturbed = uplift.disturbed(setting.kinds, lifts[:, :known], units)
    is_telling = (lifts[:, :known] >= TELLING) & ~disturbed
    is_telling |= ~(is_telling & (units > 0)).any(axis=1, keepdims=True)
    units = np.where(is_telling, units / np.maximum(lifts[:, :known], TELLING), np.nan)
    seasonal = seasonal_forecasts(units / open_share[:known], timeline, ahead, setting.seasonal)
    if setting.listed is not None:
        units = with_empty_start(units, setting.listed)
    gaps = find_gaps(units, timeline)
    gaps.periods[list(seasonal)] = False
    gaps.ended[list(seasonal)] = False
    ordinary = np.where(gaps.periods, np.nan, units)
    usual, plain = _usual_demand(ordinary, setting, open_share)
    usual[gaps.ended] = 0
    for row, figures in seasonal.items():
        usual[row] = figures * open_share[known:]
        plain[row] = False
    in_doubt = gaps.ended & may_be_seasonal(units, timeline)
    forecast = usual * lifts[:, known:]
    return Prediction(forecast, plain, gaps.ended, in_doubt, gaps.periods, loss, usual, effects, disturbed, ordinary)


def _in_stock(units: Array, setting: Setting) -> Array:
    """Without stock-outs and the zeros after a product's end. Zeros in an event are its effect."""
    if not setting.kinds:
        return units
    gaps = find_gaps(units, setting.timeline)
    is_explained = uplift.brief_shares(setting.kinds, units.shape) > 0
    return np.where(gaps.periods & (gaps.ended[:, None] | ~is_explained), np.nan, units)


def _usual_demand(units: Array, setting: Setting, open_share: Array) -> tuple[Array, Mask]:
    """The forecast for each lead, and the products for which it is only their mean."""
    timeline = setting.timeline
    known = units.shape[1]
    count = len(open_share)
    weekly = timeline.unit == WEEK
    scale = averages.mean(units)[:, None]
    units = averages.ratio(units, scale)
    factors = np.tile(open_share, (len(units), 1))
    factors *= patterns.month_factors(units / factors[:, :known], timeline, count)
    surges = find_surges(units / factors[:, :known], timeline)
    factors *= patterns.season_factors(units / factors[:, :known], timeline, count, setting.families, surges)
    level = extend(without_past(units, surges), factors[:, :known], count - known, _DAMPING[weekly])
    past = np.where(np.isfinite(units), factors[:, :known], np.nan)
    plain = (past >= TELLING).sum(axis=1) < (ENOUGH_WEEKS if weekly else ENOUGH_MONTHS)
    if plain.any():
        means = averages.mean(without_spikes(units[plain])) / np.fmax(averages.mean(past[plain]), TELLING)
        level[plain] = means[:, None]
    return level * factors[:, known:] * scale, plain
