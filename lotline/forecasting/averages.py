"""Averages along time that pass over what is not known. Each gives NaN where nothing is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotline.forecasting.timeline import Array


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
    middles = median(sliding_window_view(values, width, axis=1))
    return np.pad(middles, ((0, 0), (width // 2, (width - 1) // 2)), mode="edge")


def fading(count: int, kept: float) -> Array:
    """[period, origin]: the weight of each period up to an origin, where a period keeps this share of the next's."""
    age = np.arange(count) - np.arange(count)[:, None]
    return np.where(age >= 0, kept ** np.maximum(age, 0), 0.0)
