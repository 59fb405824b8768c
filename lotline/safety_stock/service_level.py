"""The share of days without a shortage that a safety stock gives, once forecast errors and thresholds are counted.

The textbook formula bounds the chance of running out once in a supply cycle, which is another thing. On most days
there is cycle stock as well, so fewer days are short. Thresholds turn the lowest priority away while there is still
stock, so more are. The two constants below are fitted to replays; `benchmarks/replay.py service` checks them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from lotline.model.plant import Plant
from lotline.model.protection import economic_share
from lotline.safety_stock.forecast_error import weekly_demand

Grid = NDArray[np.float64]

USUAL_CYCLE = 0.65  # of the lead time, which is the longest gap between supplies
KEPT = 0.7  # of a safety stock: plans dip into it where that saves a changeover
STEPS = (np.arange(14) + 0.5) / 14  # moments spread evenly over a cycle


class Cycle(NamedTuple):
    spare: Grid  # at each moment: what the lowest priority could still buy, with no safety stock and no error
    error: float  # σ of the stock

    def availability(self, safety_stock: float | Grid) -> Grid:
        stock = np.add.outer(KEPT * safety_stock, self.spare) + 0.5
        return np.asarray(ndtr(stock / max(self.error, 1e-9)).mean(axis=-1))

    def safety_stock_for(self, level: float) -> float:
        low, high = 0.0, max(0.0, 6 * self.error - float(self.spare.min())) / KEPT
        while high - low > max(0.01, 1e-6 * high):
            middle = (low + high) / 2
            low, high = (low, middle) if self.availability(middle) >= level else (middle, high)
        return low


def cycle_of(plant: Plant, product: str, sigma: float, lead_time_weeks: float) -> Cycle:
    """The lead time includes the wait for release, which makes no cycle longer, but every answer to an error later."""
    release_weeks = plant.shelf.terms[product].release_days / 7
    weeks = USUAL_CYCLE * (lead_time_weeks - release_weeks)
    weekly = weekly_demand(plant, product)
    protection = plant.settings.protection
    # The window's first day is over when a day's stock is counted.
    protected_weeks = max(0, protection - 1) / 7 if isinstance(protection, int) else weeks * STEPS
    spare = weekly * (weeks * STEPS - _protected_share(plant, product) * protected_weeks)
    # However long the cycle, a daily schedule answers an error within about a week.
    return Cycle(spare, sigma * math.sqrt(1 + release_weeks))


def _protected_share(plant: Plant, product: str) -> float:
    """Of the product's demand within the window: what its lowest priority must leave to the others."""
    claims = [claim for claim in plant.demand.claims[product] if claim.daily.any()]
    if not claims:
        return 0.0
    ranks = np.array([plant.customer[claim.customer].priority for claim in claims])
    units, kept = np.array([claim.daily.sum() for claim in claims]), (ranks < ranks.max()).astype(float)
    if plant.settings.protection == "economic":
        penalties = np.array([claim.penalty for claim in claims])
        kept *= economic_share(penalties, penalties[ranks.argmax()], plant.sourcing.terms[product].holding)
    return float(units @ kept / units.sum())
