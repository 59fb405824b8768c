"""Random numbers whose whole state is one field of a record, so that a search repeats on any thread."""

import numpy as np

from lotline.solving.kernels import inline_kernel
from lotline.solving.schedule.search.arrays import Record

# Knuth's 64-bit linear congruential generator; only its high bits are used.
_MULTIPLIER, _INCREMENT, _LOW_BITS = np.uint64(6364136223846793005), np.uint64(1442695040888963407), np.uint64(11)


@inline_kernel
def uniform(dial: Record) -> float:
    dial.dice = dial.dice * _MULTIPLIER + _INCREMENT
    return np.int64(dial.dice >> _LOW_BITS) * 2.0**-53


@inline_kernel
def below(dial: Record, bound: int) -> int:
    return int(uniform(dial) * bound)


@inline_kernel
def chance(dial: Record, share: float) -> bool:
    return uniform(dial) < share


@inline_kernel
def step(dial: Record, largest: float) -> int:
    """From 1 to `largest`, small steps far likelier than large ones."""
    share = uniform(dial)
    return 1 + int(largest * share * share * share * share)
