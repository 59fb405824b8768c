"""Level and trend, once the calendar's patterns are taken out.

Several smoothers run side by side. Each product blends them by how well they have foreseen its own figures. A
regression over all products then corrects the blend for each lead, towards a longer memory or a stronger trend.
"""

import numpy as np

from lotline.forecasting import averages
from lotline.forecasting.cleaning import INTERMITTENT, without_bursts, without_spikes
from lotline.forecasting.timeline import Array

TELLING = 0.25  # the factor below which a period says nothing about the level
RATES = (0.7, 0.4, 0.2, 0.1, 0.05, 0.015)  # of exponential smoothing
TREND_RATES = (0.1, 0.03)  # of the lines fitted to fading history
LEADS = (1, 2, 3, 4, 6, 9, 13, 18, 26)  # for which a correction is learned; those between are interpolated
_CORRECTING, _SLOW = [0, 2, 4, 5], [3, 4, 5]  # among `RATES`
_JUDGED_LEADS, _JUDGING_MEMORY = 3, 0.97
_LEARNING_PERIODS = 52  # corrections are learned from forecasts made in the last so many periods
_MOST_SAMPLED_PRODUCTS = 300  # and from an even sample of at most so many products
_INDEPENDENT = 20  # products move together, so any number of them teach only as much as this many
_RIDGE = 15
_SHORT, _NOISY = 20, 0.1  # periods of history, and a mean error over the level
_LATEST = 8  # periods
_MOST_LATEST = 0.6  # their weight in an intermittent rate, where changes last
_DECLINING = 0.8  # and their weight where such products are dying out
_LEAST_CROWD = 5  # intermittent products, whose total counts half in each one's rate
_FAR = 4  # mean errors


def extend(units: Array, factors: Array, ahead: int, damping: float) -> Array:
    """[product, lead]. `units` are scaled to about 1, and `factors` are the calendar's."""
    plain = without_bursts(np.where(factors < TELLING, np.nan, units / factors))
    clean = without_spikes(plain)
    weights = np.where(np.isfinite(clean), np.minimum(factors, 1), 0)
    levels, level, slope, noise = _smoothed(np.nan_to_num(clean), weights)
    seldom = (weights * (clean == 0)).sum(axis=1) > INTERMITTENT * weights.sum(axis=1)
    steps = np.cumsum(damping ** np.arange(1, max(ahead, LEADS[-1]) + 1))
    sample = np.flatnonzero(~seldom & weights.any(axis=1))
    sample = sample[:: len(sample) // _MOST_SAMPLED_PRODUCTS + 1]
    sampled_units, memories = plain[sample], levels[_CORRECTING]
    leads = [lead for n, lead in enumerate(LEADS) if not n or (LEADS[n - 1] < ahead and 2 * lead <= units.shape[1])]
    learned = []
    for lead in leads:
        base, terms = _terms(level[sample], slope[sample] * steps[lead - 1], memories[:, sample], noise[sample])
        learned.append(_correction(sampled_units, lead, base, terms))
    by_lead = np.array([np.interp(np.arange(1, ahead + 1), leads, column) for column in np.transpose(learned)])
    base, terms = _terms(level[:, -1:], slope[:, -1:] * steps[:ahead], memories[:, :, -1:], noise[:, -1:])
    found = np.maximum(base + (by_lead[:, None] * terms).sum(axis=0), base / 4)
    # A short and noisy history cannot tell which smoother is right, and its mean is the safest.
    rough = noise[:, -1:] ** 2 / (noise[:, -1:] ** 2 + _NOISY**2)
    seen = weights.sum(axis=1, keepdims=True)
    found += 0.8 * rough / (1 + (seen / _SHORT) ** 4) * (levels[_SLOW[-1], :, -1:] - found)
    latest = _latest_mean(clean, weights)[:, None]
    found += rough / (1 + (seen / _LATEST) ** 6) * (latest - found)
    # Whatever is judged by its distance from figures that are mostly 0 learns to say 0.
    slow = levels[_SLOW, :, -1].mean(axis=0)
    found[seldom] = _rates(clean[seldom], slow[seldom], latest[seldom, 0])[:, None]
    return np.asarray(found)


def _latest_mean(clean: Array, weights: Array) -> Array:
    """[product]: of the last periods that are known."""
    known_since = np.cumsum(weights[:, ::-1] > 0, axis=1)[:, ::-1]
    weights = weights * (known_since <= _LATEST)
    return np.nan_to_num(averages.ratio(np.nansum(weights * clean, axis=1), weights.sum(axis=1)))


def _rates(clean: Array, slow: Array, latest: Array) -> Array:
    """[product], for intermittent ones: between the slowly smoothed rate and that of the last periods."""
    # One sale shows no rise, and two hardly any.
    most = averages.mean(clean) * (clean > 0).sum(axis=1)
    slow = np.minimum(slow, most)
    latest = np.minimum(latest, most)
    # A decline shows in all of them together long before it shows in any one. It counts as far as it is beyond chance.
    fall = slow.sum() - latest.sum()
    standard_errors = fall / (np.linalg.norm(latest - slow) + 1e-9)
    decline = float(np.clip(standard_errors - 1, 0, 1))
    rates = slow + max(_weight_of_latest(clean, latest), _DECLINING * decline) * (latest - slow)
    total = slow.sum() - decline * fall
    return np.asarray(rates * (total + _LEAST_CROWD) / (rates.sum() + _LEAST_CROWD))


def _weight_of_latest(clean: Array, latest: Array) -> float:
    """High where intermittent products that rose or fell in the periods before the last have stayed so."""
    early = averages.mean(clean[:, : -2 * _LATEST])
    change = np.nan_to_num(averages.mean(clean[:, -2 * _LATEST : -_LATEST]) - early)
    if not change.any():
        return _MOST_LATEST
    kept = change @ np.nan_to_num(latest - early) / (change @ change)
    trust = len(clean) / (len(clean) + _LEAST_CROWD)
    return float(_MOST_LATEST * (trust * np.clip(3 * kept, 0, 1) + (1 - trust) / 2))


def _smoothed(clean: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """Each smoother's levels; and by [product, origin], their blend's level and slope, and the best one's error."""
    levels = np.empty((len(RATES) + len(TREND_RATES), *clean.shape))
    level, slope, noise = np.empty((3, *clean.shape))
    for rows in averages.blocks(len(clean)):
        levels[:, rows], slopes = _smoothers(clean[rows], weights[rows])
        blend, noise[rows] = _blend(clean[rows], weights[rows], levels[:, rows], slopes)
        level[rows] = (blend * levels[:, rows]).sum(axis=0)
        slope[rows] = (blend * slopes).sum(axis=0)
    return levels, level, slope, noise


def _smoothers(clean: Array, weights: Array) -> tuple[Array, Array]:
    """[smoother, product, origin]: the level and the slope that each had at the end of each period."""
    count = clean.shape[1]
    times, levels, slopes = np.arange(count), [], []
    for rate in RATES:
        fading = averages.fading(count, 1 - rate)
        levels.append((clean * weights) @ fading / (weights @ fading + 1e-300))
        slopes.append(np.zeros(clean.shape))
    for rate in TREND_RATES:
        fading = averages.fading(count, 1 - rate)
        seen = weights @ fading + 1e-300
        when, when2, size, size2, both = (
            (weights * term) @ fading / seen for term in (times, times**2, clean, clean**2, clean * times)
        )
        span = np.maximum(when2 - when**2, 0) + 1e-6
        slope = (both - when * size) / span
        noise = np.maximum(size2 - size**2 - slope**2 * span, 1e-9)
        evidence = slope**2 * span * np.maximum(seen - 2, 0) / noise  # the square of Student's t
        slope *= evidence / (evidence + 3)
        levels.append(np.maximum(size + slope * (times - when), 0))
        slopes.append(slope)
    return np.array(levels), np.array(slopes)


def _blend(clean: Array, weights: Array, levels: Array, slopes: Array) -> tuple[Array, Array]:
    """Each smoother's share at each origin, from its errors up to then; and the mean error of the best."""
    errors, seen = np.zeros(levels.shape), np.zeros(clean.shape)
    begun = weights.cumsum(axis=1) > 0
    for lead in range(1, _JUDGED_LEADS + 1):
        counts = weights[:, lead:] * begun[:, :-lead]
        errors[:, :, lead:] += counts * np.abs(clean[:, lead:] - levels[:, :, :-lead] - lead * slopes[:, :, :-lead])
        seen[:, lead:] += counts / _JUDGED_LEADS
    fading = averages.fading(clean.shape[1], _JUDGING_MEMORY)
    errors = errors @ fading + 1e-6
    least, seen = errors.min(axis=0), seen @ fading
    shares = np.exp(np.log(least / errors) * seen / 2)
    return shares / shares.sum(axis=0), least / (_JUDGED_LEADS * seen + 1e-6)


def _terms(level: Array, rise: Array, memories: Array, noise: Array) -> tuple[Array, Array]:
    """The blend's forecast, and the directions in which a correction may move it."""
    base = np.maximum(level + rise, level / 2)
    # A longer memory that is far off, by the product's own noise, is from before a real change.
    away = memories - base
    return base, np.concatenate([away / (1 + (away / (_FAR * noise + 1e-9)) ** 2), [base - level]])


def _correction(actual: Array, lead: int, base: Array, terms: Array) -> Array:
    """[term]: a ridge regression that large errors do not sway."""
    count = actual.shape[1]
    origins = np.arange(max(0, count - lead - _LEARNING_PERIODS), max(0, count - lead))
    errors = actual[:, origins + lead] - base[:, origins]
    usable = np.isfinite(errors) & (np.isfinite(actual).cumsum(axis=1)[:, origins] >= 6)
    effects = np.zeros(len(terms))
    if not usable.any():
        return effects
    errors, terms = errors[usable], terms[:, :, origins][:, usable]
    usual, crowd = np.median(np.abs(errors)) + 1e-3, max(1, len(errors) / usable.any(axis=0).sum() / _INDEPENDENT)
    for _ in range(3):
        weighted = terms / (np.maximum(np.abs(errors - effects @ terms), usual) * usual * crowd)
        effects = np.linalg.solve(weighted @ terms.T + _RIDGE * np.eye(len(terms)), weighted @ errors)
    return effects
