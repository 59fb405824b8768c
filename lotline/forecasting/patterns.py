"""What the calendar does to demand: holidays, the time of the month, and the season.

One product's history is too short to tell a pattern from luck. So each is first learned from all products together,
and a product departs from that only as far as its own figures, and those of the others, bear out.
"""

import numpy as np
from numpy.typing import NDArray

from lotline.forecasting import averages
from lotline.forecasting.cleaning import usual_range, without_bursts, without_spikes
from lotline.forecasting.timeline import THURSDAY, WEEK, Array, Mask, Timeline

LEAST_FACTOR = 0.02
MONTH_WEEKS = 12  # of history, before the time of the month counts
SEASON_YEARS = 1.5  # of history, before a product has a season of its own
LEAST_FAMILY = 3  # products, for a season that they share
HARMONICS = 6
_MONTH_PRIOR, _SEASON_PRIOR = 0.1, 0.15  # the standard deviation of a shared effect before any history is seen
_PEAK = 0.5  # a yearly week that rises by more than this share is left out of the waves
_CLEARLY = 1.2  # times as much explained
_STRENGTHS = np.array([0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100])  # a product's own effects, in variances of its noise


def holiday_loss(units: Array, closed: Array) -> float:
    """The share of a holiday's demand that did not come in its period. 0 while history has no holiday."""
    closed = closed[: units.shape[1]]
    if not closed.any():
        return 0.0
    usual = averages.moving_mean(np.where(closed > 0, np.nan, units), 9)
    known = np.isfinite(units) & np.isfinite(usual)
    lost = 1 - averages.ratio((np.nan_to_num(units) * known).sum(axis=0), (np.nan_to_num(usual) * known).sum(axis=0))
    seen = np.isfinite(lost)
    noise = np.nan_to_num(averages.mean(lost[closed == 0] ** 2), nan=0.01) + 1e-6
    return float(np.clip(closed[seen] @ lost[seen] / (closed[seen] @ closed[seen] + 2 * noise), 0, 1))


def month_factors(units: Array, timeline: Timeline, count: int) -> Array:
    """For `count` periods: those of history, and those ahead."""
    if timeline.unit != WEEK or np.isfinite(units).any(axis=0).sum() < MONTH_WEEKS:
        return np.ones((len(units), count))
    parts = timeline.month_parts(count)
    units = without_bursts(units)
    level, reach = usual_range(units)
    units = np.where(units > np.fmax(4 * level, level + 2 * reach), np.nan, units)  # a rush is no spike
    swings = np.clip(averages.ratio(units, averages.moving_mean(units, 9)) - 1, -1, 2)
    past = parts[: units.shape[1]]
    shared = _shared_effects(swings, past, _MONTH_PRIOR)
    own = _own_effects(swings - past @ shared, past, np.ones(len(shared)))
    return np.maximum(1 + (shared + own) @ parts.T, 0.2)


def season_factors(units: Array, timeline: Timeline, count: int, families: Array, surges: Mask) -> Array:
    """A product that is too young takes the season of its family. `families` numbers each product's."""
    known = units.shape[1]
    year = round(timeline.per_year)
    old = np.isfinite(units).sum(axis=1) >= SEASON_YEARS * year
    if not old.any():
        return np.ones((len(units), count))
    units = np.where(old[:, None] & ~surges, without_spikes(units, year), np.nan)
    level = _rough_level(units, timeline.per_year)
    factors = _waves(_swings(units, level), timeline, count, old, families)
    # Near the ends of history, the level is only known once the season is.
    swings = _swings(units, _line(units, factors[:, :known], timeline.per_year))
    if timeline.unit != WEEK:
        return _waves(swings, timeline, count, old, families)
    # Waves that tried to follow one week's peak would ripple all around it.
    is_peak = _echoes(1 + swings - factors[:, :known], timeline, known) > _PEAK
    factors = _waves(np.where(is_peak, np.nan, swings), timeline, count, old, families)
    return np.maximum(factors + _echoes(1 + swings - factors[:, :known], timeline, count), LEAST_FACTOR)


def _swings(units: Array, level: Array) -> Array:
    return np.minimum(averages.ratio(units, level) - 1, 8)


def _waves(swings: Array, timeline: Timeline, count: int, old: Mask, families: Array) -> Array:
    """The smooth part of the season, as factors. It is learned from the `old` products."""
    orders = np.arange(1, HARMONICS + 1)
    angles = 2 * np.pi / timeline.per_year * np.arange(count)[:, None] * orders
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    past = waves[: swings.shape[1]]
    priors = _SEASON_PRIOR / np.tile(orders, 2)
    effects = np.tile(_shared_effects(swings[old], past, priors), (len(swings), 1))
    for family in np.unique(families[old]):
        members = old & (families == family)
        if LEAST_FAMILY <= members.sum() < old.sum():
            effects[families == family] = _shared_effects(swings[members], past, priors)
    effects[old] += _own_effects((swings - effects @ past.T)[old], past, np.tile(orders**-0.5, 2))
    return np.maximum(1 + effects @ waves.T, LEAST_FACTOR)


def _rough_level(units: Array, year: float) -> Array:
    """The mean of the year around each period, carried on in a straight line where that year is not all known."""
    age, half = (np.isfinite(units).cumsum(axis=1) > 0).cumsum(axis=1), round(year / 2)
    whole = np.where((age > half) & (age <= age[:, -1:] - half), averages.moving_mean(units, year), np.nan)
    return np.where(np.isfinite(whole), whole, np.where(age > 0, _line(whole, np.ones(units.shape), 2 * year), np.nan))


def _line(units: Array, factors: Array, width: float) -> Array:
    """A line through the periods around each. A mere mean would lag a trend at the ends, and call that a season."""
    times, weights, units = np.arange(units.shape[1]), np.isfinite(units) * factors, np.nan_to_num(units)
    window = averages.centred(len(times), width)
    when, when2, size, both = (
        averages.ratio(term @ window, weights @ window)
        for term in (weights * times, weights * times**2, units, units * times)
    )
    slope = (both - when * size) / (when2 - when**2 + width**2 / 1000)
    return np.clip(size + slope * (times - when), size / 2, size * 2)


def _independence(left: Array) -> Array:
    """What a period is worth as evidence, where what a pattern leaves unexplained lingers from one to the next."""
    lingering = np.nan_to_num(averages.ratio((left[..., 1:] * left[..., :-1]).sum(-1), (left**2).sum(-1)))
    return np.clip((1 - lingering) / (1 + lingering), 0.1, 1)


def _shared_effects(swings: Array, terms: Array, prior: Array | float) -> Array:
    """[term]: Bayesian regression of the products' mean swing. Swings that all share count as one product's."""
    variance = np.nan_to_num(averages.mean(swings**2)) + 1e-3
    weights = np.isfinite(swings) / (variance + np.median(variance))[:, None]
    if not weights.any():
        return np.zeros(terms.shape[1])
    common = np.nan_to_num(averages.ratio((np.nan_to_num(swings) * weights).sum(axis=0), weights.sum(axis=0)))
    trust = weights.sum(axis=0) / weights.sum(axis=0).max()
    gram, noise = terms.T @ (terms * trust[:, None]), 1e-4
    for _ in range(4):
        doubt = np.linalg.inv(gram / noise + np.eye(len(gram)) / prior**2)
        effects = doubt @ terms.T @ (trust * common) / noise
        left = (common - terms @ effects) * np.sqrt(trust)
        noise = (left @ left / _independence(left) + np.trace(gram @ doubt)) / trust.sum() + 1e-6
    return effects


def _own_effects(swings: Array, terms: Array, sizes: Array) -> Array:
    """[product, term]: ridge regressions, averaged by their evidence and by how usual each strength is."""
    known, swings, terms = np.isfinite(swings), np.nan_to_num(swings), terms * np.sqrt(sizes)
    width, periods = terms.shape[1], known.sum(axis=1)
    grams = (known @ (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)).reshape(-1, width, width)
    spreads, axes = np.linalg.eigh(grams)
    along = np.einsum("ptk,pt->pk", axes, swings @ terms)
    freely = np.einsum("ptk,pk->pt", axes, along / (np.maximum(spreads, 0) + 0.1))
    worth = _independence((swings - freely @ terms.T) * known)[:, None]
    spreads, along, strengths = np.maximum(spreads, 0) * worth, along * worth, _STRENGTHS[:, None, None]
    fits = strengths / (1 + strengths * spreads) * along
    left = np.maximum((swings**2 * worth).sum(axis=1) - (fits * along).sum(axis=2), 0) + 1e-6
    evidence = (
        -(np.log1p(strengths * spreads).sum(axis=2) + np.maximum(periods * worth[:, 0] - 1, 0) * np.log(left)) / 2
    )
    likely, usual = np.exp(evidence - evidence.max(axis=0)), np.ones(len(_STRENGTHS))
    for _ in range(20):
        belief = likely * usual[:, None]
        belief /= belief.sum(axis=0)
        usual = belief.sum(axis=1) + 0.5
    effects = np.einsum("ptk,pk->pt", axes, (belief[:, :, None] * fits).sum(axis=0)) * np.sqrt(sizes)
    return effects * (periods >= 2 * width)[:, None]


def _echoes(swings: Array, timeline: Timeline, count: int) -> Array:
    """Single weeks that stand out each year, such as Christmas: for all products together, and then for each."""
    common = averages.mean(swings, axis=0)[None]
    shared = _best_echo(common, timeline, count)
    return shared + _best_echo(swings - shared[:, : swings.shape[1]], timeline, count)


def _best_echo(swings: Array, timeline: Timeline, count: int) -> Array:
    """A peak keeps its week's number, unless it has clearly followed a date into weeks with other numbers."""
    known = swings.shape[1]
    best = np.zeros((len(swings), count))
    explained = np.zeros(len(swings))
    tried = set()
    for weekday in sorted(range(7), key=lambda weekday: abs(weekday - THURSDAY)):
        places = timeline.places_in_year(count, weekday)
        numbering = (places[:known] - places[0]).tobytes()
        if numbering in tried:
            continue
        tried.add(numbering)
        echo = _echo(swings, places)
        gain = np.nansum(swings**2 - (swings - echo[:, :known]) ** 2, axis=1)
        is_better = gain > _CLEARLY * explained
        best[is_better] = echo[is_better]
        explained[is_better] = gain[is_better]
    return best


def _echo(swings: Array, places: NDArray[np.int64]) -> Array:
    """The mean of a week's swings over the years, as far as they agree beyond what noise would give."""
    past = places[: swings.shape[1]]
    year_of = np.cumsum(np.diff(past, prepend=past[0]) < 0)
    years = np.full((len(swings), year_of[-1] + 1, 53), np.nan)
    years[:, year_of, past] = swings
    seen, middle = np.isfinite(years).sum(axis=1), averages.mean(years, axis=1)
    noise = averages.ratio(np.nansum((years - middle[:, None]) ** 2, axis=(1, 2)), np.maximum(seen - 1, 0).sum(axis=1))
    # A lone swing may be a spike, so the weakest year must show it too.
    weakest = np.fmin.reduce(years * np.sign(middle)[:, None], axis=1)
    kept = np.clip(1 - averages.ratio(9 * noise[:, None] / np.maximum(seen, 1), middle**2), 0, 1)
    stands_out = (seen > 1) & (weakest > np.abs(middle) / 3)
    return np.where(stands_out, np.nan_to_num(np.sqrt(kept) * middle), 0)[:, places]
