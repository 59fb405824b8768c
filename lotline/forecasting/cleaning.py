"""What in a history is not demand to be expected again: weeks with nothing in stock, a product's end, and spikes."""

import math
from typing import NamedTuple

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.timeline import Array, Mask, Timeline

UNLIKELY = 0.002  # the chance below which a run of zeros is not put down to luck
LONGEST_GAP_WEEKS = 13
OPEN_GAP_WEEKS = 4.5  # at the end of history; after that, the zeros pull the forecast down
ENDED_WEEKS = 8
SPIKE = 3  # standard deviations
INTERMITTENT = 0.3  # the share of periods with no sale
_WINDOW = 13  # periods


class Gaps(NamedTuple):
    periods: Mask  # in which a product that sells regularly sold nothing
    ended: Mask  # [product]


def find_gaps(units: Array, timeline: Timeline) -> Gaps:
    """Zeros that come at the same time of another year are a season, and are left."""
    gaps = Gaps(np.zeros(units.shape, bool), np.zeros(len(units), bool))
    zero, count, year = units == 0, units.shape[1], round(timeline.per_year)
    edges = np.diff(zero.astype(np.int8), prepend=0, append=0)
    (rows, begins), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    if not len(rows):
        return gaps
    lengths, sold = ends - begins, np.where(zero, np.nan, units)
    # A rough seller can have a zero by luck, though it has had none so far.
    noise = averages.mean(np.abs(sold / averages.moving_mean(sold, _WINDOW) - 1)) * 1.25
    by_noise = np.array([math.erfc(1 / (math.sqrt(2) * max(spread, 0.1))) / 2 for spread in np.nan_to_num(noise)])
    others = np.isfinite(units).sum(axis=1)[rows] - lengths
    by_count = (zero.sum(axis=1)[rows] - lengths + 1 / others**2) / (others + 1 / others)
    unlikely = np.maximum(by_noise[rows], by_count) ** lengths < UNLIKELY
    for row, begin, end in zip(rows[unlikely], begins[unlikely], ends[unlikely], strict=True):
        weeks = (end - begin) * timeline.weeks
        other_years = [zero[row, max(0, begin + shift) : max(0, end + shift)] for shift in (-year, year)]
        if end - begin < year and any(2 * other.sum() > end - begin for other in other_years):
            continue
        gaps.ended[row] = end == count and weeks >= max(ENDED_WEEKS, 3 * timeline.weeks)
        gaps.periods[row, begin:end] = gaps.ended[row] or weeks <= (
            OPEN_GAP_WEEKS if end == count else LONGEST_GAP_WEEKS + 0.1
        )
    return gaps


def usual_range(units: Array) -> tuple[Array, Array]:
    """The level around each period, and how far above it a figure is still no spike."""
    lasting = averages.moving_median(units, 5)  # a rise that lasts three periods is a new level
    size = averages.median(np.where(units > 0, units, np.nan))[:, None]
    rough = np.minimum(units, 3 * np.fmax(lasting, size))
    level = averages.moving_mean(rough, _WINDOW)
    spread = 1.48 * averages.median(np.abs(averages.ratio(rough, level) - 1))[:, None]
    level = np.fmax(level, lasting)
    reach = SPIKE * np.fmax(spread, 0.02) * level
    seldom = (units == 0).sum(axis=1) > INTERMITTENT / 2 * np.isfinite(units).sum(axis=1)
    return level, np.where(seldom[:, None], np.fmax(reach, 4 * size), reach)


def without_spikes(units: Array, year: int | None = None) -> Array:
    """A high figure is cut back, and a far higher one counts as usual. With `year`, one that comes yearly stays."""
    level, reach = usual_range(units)
    excess = averages.ratio(units - level, reach)
    spike = excess > 1
    if year:
        near = spike | (np.roll(spike, 1, axis=1) | np.roll(spike, -1, axis=1)) & (year > 12)
        again = np.zeros_like(spike)
        again[:, year:] |= near[:, :-year]
        again[:, :-year] |= near[:, year:]
        spike &= ~again
    return np.where(spike, level + reach * np.clip(1.5 - excess / 2, 0, 1), units)
