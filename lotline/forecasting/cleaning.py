"""What in a history is not demand to be expected again: weeks with nothing in stock, a product's end, and spikes."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from lotline.forecasting import averages
from lotline.forecasting.timeline import WEEK, Array, Mask, Timeline

UNLIKELY = 0.002  # the chance below which a run of zeros is not put down to luck
LONGEST_GAP_WEEKS = 13
OPEN_GAP_WEEKS = 4.5  # at the end of history; after that, the zeros pull the forecast down
ENDED_WEEKS = 8
SPIKE = 3  # standard deviations
INTERMITTENT = 0.3  # the share of periods with no sale
SURGE = 0.3  # the least rise over the same time of other years, as a share of the year's level
FEW_UNITS = 20  # fewer can come in a row, or a year apart, by chance
BURST = 0.5  # the least rise over the periods around, as a share of their level
_BURST_NOISES = 4  # and in standard deviations
_ALONG_TIME = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]], bool)  # joins a period to its neighbours
_WINDOW = 13  # periods
_PEERS = 2  # periods of its own history that the other products' share of zeros counts for
_EMPTY_SINCE = 3  # periods without a sale, which show that a product with no earlier rows sells only now and then


class Gaps(NamedTuple):
    periods: Mask  # in which a product that sells regularly sold nothing
    ended: Mask  # [product]


def with_empty_start(units: Array, listed: Array) -> Array:
    """The periods before a first sale count as 0 where the product has sold so seldom since that they may be chance.

    `listed` is each product's first period with a row, even one of 0. It is NaN where its launch is known.
    """
    first = np.isfinite(units).argmax(axis=1)
    sales = (units > 0).sum(axis=1)
    empty = (units == 0).sum(axis=1)
    start = np.where(listed < first, listed, np.where(empty >= _EMPTY_SINCE, 0, first))
    chance_of_none = np.where(sales > 1, (empty + _PEERS * _usually_empty(units)) / (sales + empty - 1 + _PEERS), 1)
    is_chance = (chance_of_none > INTERMITTENT) & (chance_of_none ** (first - start) >= UNLIKELY)
    span = units.shape[1] - first - (units > 0)[:, ::-1].argmax(axis=1)
    sold_steadily = (sales > 1) & (sales == span) & (np.nansum(units, axis=1) >= FEW_UNITS)
    counts = is_chance & ~sold_steadily & (sales > 0) & np.isfinite(listed)
    periods = np.arange(units.shape[1])
    return np.where(counts[:, None] & (start[:, None] <= periods) & (periods < first[:, None]), 0, units)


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
    # So can one that sells a few pieces at a time, or that is young among products which often sell nothing.
    in_pieces = ~(sold % 1 > 0).any(axis=1)
    by_size = in_pieces * np.exp(-averages.mean(sold) / 2)
    by_peers = _PEERS * _usually_empty(units) / (others + _PEERS)
    unlikely = np.max([by_noise[rows], by_size[rows], by_count + by_peers], axis=0) ** lengths < UNLIKELY
    unlikely &= begins > (units > 0).argmax(axis=1)[rows]  # nothing can run out before the first sale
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


def _usually_empty(units: Array) -> float:
    """The median product's share of periods without a sale. A few products show no such habit."""
    shares = averages.ratio((units == 0).sum(axis=1), np.isfinite(units).sum(axis=1))
    return float(np.nan_to_num(averages.median(shares))) if len(units) >= 5 else 0.0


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


def find_surges(units: Array, timeline: Timeline) -> Mask:
    """Rises that last some periods, and that no other year shows at that time. Before a second year, there are none."""
    year = round(timeline.per_year)
    if units.shape[1] <= year:
        return np.zeros(units.shape, bool)
    swings = averages.ratio(units, averages.moving_median(units, year + 1))
    noise = 1.05 * averages.median(np.abs(swings[:, year:] - swings[:, :-year]))[:, None]
    lasting = averages.moving_median(swings, 3)
    slack = 2 if timeline.unit == WEEK else 0  # periods by which a season may come earlier or later
    nearby = ndimage.maximum_filter1d(np.nan_to_num(lasting), 2 * slack + 1)
    nearby[np.isnan(swings)] = np.nan
    other_years = np.full(units.shape, np.nan)
    for shift in range(year, units.shape[1], year):
        other_years[:, shift:] = np.fmax(other_years[:, shift:], nearby[:, :-shift])
        other_years[:, :-shift] = np.fmax(other_years[:, :-shift], nearby[:, shift:])
    usual = np.maximum(other_years, 1)
    core = lasting > usual * (1 + np.fmax(SURGE, SPIKE * noise))
    flanks = np.fmax(swings, lasting) > usual * (1 + np.fmax(SURGE / 2, noise))
    return np.asarray(ndimage.binary_propagation(core, _ALONG_TIME, flanks))


def above_usual(units: Array) -> Array:
    """The units by which a period stands far above those around it, as in a campaign; else 0."""
    level = averages.moving_median(units, 2 * _WINDOW - 1)
    swings = averages.ratio(units, level) - 1
    noise = 1.48 * averages.median(np.abs(swings))[:, None]
    return np.where(swings > np.fmax(BURST, _BURST_NOISES * noise), units - level, 0)


def without_bursts(units: Array) -> Array:
    """Passes over three or more such periods in a row, once they are over."""
    return without_past(units, ndimage.binary_opening(above_usual(units) > 0, _ALONG_TIME))


def without_past(units: Array, rises: Mask) -> Array:
    """Passes over the rises that two other periods have followed. Until then they may be a new level."""
    is_other = np.isfinite(units) & ~rises
    others_since = np.cumsum(is_other[:, ::-1], axis=1)[:, ::-1]
    return np.where(rises & (others_since >= 2), np.nan, units)
