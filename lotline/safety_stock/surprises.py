"""Drawing how demand strays from its forecast: from week to week, and from day to day."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Grid = NDArray[np.float64]

EXACT = 1e-6  # a σ over the forecast below which demand comes as forecast
DAILY_NOISE = 0.5  # σ of a day over its mean, beside the week's error; a retailer's daily sales have about this much


def linked_normals(dice: Generator, shape: tuple[int, int, int], persistence: float, common: float) -> Grid:
    """Standard normals by draw, product and week.

    `persistence` is their correlation from one week to the next, and `common` that between two products.
    """
    draws, _, weeks = shape
    normals = np.sqrt(1 - common) * dice.standard_normal(shape)
    normals += np.sqrt(common) * dice.standard_normal((draws, 1, weeks))
    for week in range(1, weeks):
        normals[..., week] = persistence * normals[..., week - 1] + np.sqrt(1 - persistence**2) * normals[..., week]
    return np.asarray(normals)


def surprise_at(chances: Grid, spreads: Grid) -> Grid:
    """[product, chance]: the actual over forecast that is not exceeded with that chance.

    `spreads` is each product's σ over its forecast. A gamma has that σ and a mean of 1, and is never negative.
    """
    from scipy.special import gammaincinv  # SciPy's functions take a while to load

    variances = np.maximum(spreads, EXACT)[:, None] ** 2
    return np.where(spreads[:, None] > EXACT, gammaincinv(1 / variances, chances) * variances, 1.0)


def jolted(dice: Generator, daily: Grid) -> Grid:
    """Each week's total dealt unevenly to its days, on the last axis."""
    weeks = daily.reshape(*daily.shape[:-1], daily.shape[-1] // 7, 7)
    dealt = weeks * dice.gamma(DAILY_NOISE**-2, DAILY_NOISE**2, weeks.shape)
    scale = weeks.sum(axis=-1, keepdims=True) / np.maximum(dealt.sum(axis=-1, keepdims=True), 1e-300)
    return np.asarray(dealt * scale).reshape(daily.shape)
