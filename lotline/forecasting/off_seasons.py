"""Products that sell in one part of the year, and next to nothing in the rest.

Smooth waves cannot follow such a season. These products repeat their earlier years, scaled to their latest sales.
"""

from collections.abc import Collection

import numpy as np
from scipy import ndimage

from lotline.forecasting import averages
from lotline.forecasting.cleaning import FEW_UNITS
from lotline.forecasting.timeline import WEEK, Array, Mask, Timeline

OFF_SEASON = 0.15  # of a product's high sales: below this, a period is out of season
LEAST_OFF_WEEKS = 8
LONGEST_SEASON_WEEKS = 44
LATE_WEEKS = 6  # by which a season may begin later than the last
_AGREEMENT = 0.6  # of the periods that are in season in either of two years, the share that is so in both
_BRIEF_WEEKS = 12  # a season shorter than this comes twice by chance, in a product that sells a few units now and then


def seasonal_forecasts(units: Array, timeline: Timeline, ahead: int, stated: Collection[int]) -> dict[int, Array]:
    """By row, for each lead. `stated` are the products that a person has called seasonal."""
    high = np.nan_to_num(averages.highest(units, 3 if timeline.unit == WEEK else 1))
    low = units <= OFF_SEASON * high[:, None]
    in_season = _bridged(np.isfinite(units) & ~low, timeline)
    # Most products sell all year, in one stretch, and need no closer look.
    seasons = (np.diff(in_season.astype(int), prepend=0) > 0).sum(axis=1)
    found = {}
    for row in np.flatnonzero(in_season.any(axis=1) & low.any(axis=1)):
        if row in stated or (seasons[row] > 1 and _comes_yearly(units[row], in_season[row], seasons[row], timeline)):
            found[int(row)] = _repeated(units[row], in_season[row], timeline, ahead)
    return found


def may_be_seasonal(units: Array, timeline: Timeline) -> Mask:
    """[product]: it sold for part of one year, and that time of the year has not come round since."""
    sold = units > 0
    since_first = (units.shape[1] - sold.argmax(axis=1)) * timeline.weeks
    since_last = sold[:, ::-1].argmax(axis=1) * timeline.weeks
    is_one_season = since_first - since_last <= LONGEST_SEASON_WEEKS
    return sold.any(axis=1) & is_one_season & (since_first <= 365.25 / 7 + LATE_WEEKS)


def _bridged(selling: Mask, timeline: Timeline) -> Mask:
    """A week or two with few sales does not end a season."""
    if timeline.unit != WEEK:
        return selling
    return selling | ndimage.binary_closing(selling, np.ones((1, 3), bool))


def _comes_yearly(units: Array, in_season: Mask, seasons: int, timeline: Timeline) -> bool:
    year = round(timeline.per_year)
    first = int(np.isfinite(units).argmax())
    if seasons > (len(units) - first) // year + 2 or len(units) <= first + year:
        return False
    now = in_season[year:]
    before = in_season[:-year]
    if (now & before)[first:].sum() < max(1, _AGREEMENT * (now | before)[first:].sum()):
        return False
    weeks_on = in_season[-year:].sum() * timeline.weeks
    if weeks_on < _BRIEF_WEEKS and units[in_season & np.isfinite(units)].mean() < FEW_UNITS:
        return False
    if averages.mean(units[~in_season]) > OFF_SEASON / 2 * averages.mean(units[in_season]):
        return False
    # One long pause may have been a stock-out. It is a season if it came twice, or filled half the year.
    off_twice = (~now & ~before).sum()
    off_once = (now != before)[first:].sum()
    came_twice = off_twice * timeline.weeks >= LEAST_OFF_WEEKS and off_twice > off_once
    return bool(weeks_on and (came_twice or weeks_on <= 26.5))


def _repeated(units: Array, in_season: Mask, timeline: Timeline, ahead: int) -> Array:
    """The mean of the years, each at its own size, times the size of the latest sales."""
    count = len(units)
    known = np.isfinite(units) & ~(in_season & (units == 0))
    sold = np.where(known, units, 0)
    alike = _same_time_of_year(timeline, count, count + ahead) * known[:, None]
    if timeline.unit == WEEK:  # neighbouring weeks even out the noise, but not across a season's edge
        usually_on = in_season @ alike > alike.sum(axis=0) / 2
        beside = ndimage.convolve1d(alike, [1, 0, 1], axis=1, mode="constant")
        alike = alike + beside * (in_season[:, None] == usually_on) / 2
    seasons = np.cumsum(np.diff(in_season.astype(int), prepend=0) > 0)
    sizes = np.ones(count)
    for _ in range(3):
        profile = np.nan_to_num(averages.ratio(sold @ alike, sizes @ alike))
        expected = profile[:count] * known
        # A season that has only begun says little, and leans on the usual size.
        doubt = profile.max()
        sizes = ((np.bincount(seasons, sold) + doubt) / (np.bincount(seasons, expected) + doubt))[seasons]
    return profile[count:] * sizes[-1]


def _same_time_of_year(timeline: Timeline, known: int, count: int) -> Array:
    """[period of history, period]: how far the two cover the same days of the year, from 0 to 1."""
    apart = (np.arange(known)[:, None] - np.arange(count)) % timeline.per_year
    return np.maximum(1 - np.minimum(apart, timeline.per_year - apart), 0)
