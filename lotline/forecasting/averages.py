"""Averages along time that pass over what is not known. Each gives NaN where nothing is."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotline.forecasting.timeline import Array

_BLOCK = 32  # products


def blocks(count: int) -> list[slice]:
    """So many products, a few at a time. Work on arrays that fit the processor's cache is much quicker."""
    return [slice(first, first + _BLOCK) for first in range(0, count, _BLOCK)]


def ratio(above: Array, below: Array) -> Array:
    return above / np.where(below > 0, below, np.nan)


def mean(values: Array, axis: int | tuple[int, ...] = -1) -> Array:
    return ratio(np.nansum(values, axis), np.isfinite(values).sum(axis))


def median(values: Array) -> Array:
    """Along the last axis. NumPy's `nanmedian` is many times slower."""
    ranked, count = np.sort(values), np.isfinite(values).sum(-1, keepdims=True)
    low, high = (np.take_along_axis(ranked, np.maximum(place, 0), -1) for place in ((count - 1) // 2, count // 2))
    return (low + high)[..., 0] / 2


def highest(values: Array, rank: int) -> Array:
    """Along the last axis: the highest but for `rank` − 1 others, or the lowest where there are no more."""
    count = np.isfinite(values).sum(-1, keepdims=True)
    return np.take_along_axis(np.sort(values), np.maximum(count - rank, 0), -1)[..., 0]


def centred(count: int, width: float) -> Array:
    """[period, middle]: a window whose ends count in part, so that a width of a year evens out the seasons."""
    return np.clip(width / 2 + 0.5 - np.abs(np.arange(count)[:, None] - np.arange(count)), 0, 1)


def moving_mean(values: Array, width: float) -> Array:
    window = centred(values.shape[1], width)
    return ratio(np.nan_to_num(values) @ window, np.isfinite(values) @ window)


def moving_median(values: Array, width: int) -> Array:
    """Centred, but for the two ends, where the window stops rather than shrinks."""
    width = min(width, values.shape[1])
    windows = sliding_window_view(values, width, axis=1)
    missing = np.pad((~np.isfinite(values)).cumsum(axis=1), ((0, 0), (1, 0)))
    has_gaps = missing[:, width:] > missing[:, :-width]
    middles = np.empty(has_gaps.shape)
    for rows in blocks(len(values)):
        ranked = np.sort(windows[rows])
        middles[rows] = (ranked[..., (width - 1) // 2] + ranked[..., width // 2]) / 2
    middles[has_gaps] = median(windows[has_gaps])
    return np.pad(middles, ((0, 0), (width // 2, (width - 1) // 2)), mode="edge")


@lru_cache(maxsize=16)
def fading(count: int, kept: float) -> Array:
    """[period, origin]: the weight of each period up to an origin, where a period keeps this share of the next's."""
    age = np.arange(count) - np.arange(count)[:, None]
    weights = np.where(age >= 0, kept ** np.maximum(age, 0), 0.0)
    weights.flags.writeable = False  # callers share it
    return weights
