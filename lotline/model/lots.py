"""Quantities in whole lots."""

import math

from lotline.model.tolerances import LOT_NOISE


def whole_lots(units: float, lot: float, up: bool = False, noise: float = LOT_NOISE) -> float:
    """Rounded down, or `up`. Within `noise` lots of a whole number is that number."""
    lots = math.ceil(units / lot - noise) if up else math.floor(units / lot + noise)
    return round(lots * lot, 9)
