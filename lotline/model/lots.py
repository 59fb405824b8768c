"""Quantities in whole lots."""

import math
from collections.abc import Mapping
from typing import TypeVar

from lotline.model.tolerances import LOT_NOISE

Key = TypeVar("Key")


def whole_lots(units: float, lot: float, up: bool = False, noise: float = LOT_NOISE) -> float:
    """Rounded down, or `up`. Within `noise` lots of a whole number is that number."""
    lots = math.ceil(units / lot - noise) if up else math.floor(units / lot + noise)
    return round(lots * lot, 9)


def in_whole_units(parts: Mapping[Key, float]) -> dict[Key, float]:
    """The parts rounded so that their sum is the rounded sum. A part that is whole stays as it is."""
    rounded, rest = {}, 0.0
    for key, units in parts.items():
        rounded[key] = float(math.floor(round(units + rest, 6) + 0.5))
        rest += units - rounded[key]
    return rounded
