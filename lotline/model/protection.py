"""For how long the forecast of a higher priority is kept from a buyer."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def economic_share(theirs: ArrayLike, ours: ArrayLike, holding: ArrayLike) -> Floats:
    """Of the T days until supply. The higher priority's penalty is `theirs`, and the buyer's `ours`.

    A unit kept for a customer who comes after t days costs the buyer's penalty for T days and its holding for t, and
    saves that customer's penalty for T − t. That pays while t < T × (theirs − ours) / (theirs + holding).
    """
    return np.asarray(np.maximum(np.subtract(theirs, ours), 0) / np.maximum(np.add(theirs, holding), 1e-12))


def economic_days(window: ArrayLike, theirs: ArrayLike, ours: ArrayLike, holding: ArrayLike) -> Floats:
    """Today, and the share that pays of the other days in the `window` until supply."""
    return np.asarray(1 + np.subtract(window, 1) * economic_share(theirs, ours, holding))


def within(daily: Floats, days: ArrayLike) -> Floats:
    """The sum over the first `days` of the last axis. Part of a day counts pro rata."""
    counted = np.clip(np.expand_dims(days, -1) - np.arange(daily.shape[-1]), 0, 1)
    return np.asarray((daily * counted).sum(axis=-1))
