"""The share of days without a shortage that a level of stock gives, once forecast errors are counted.

The textbook formula bounds the chance of running out once in a supply cycle. On most days of a cycle there is cycle
stock as well, and a plan that is made again every day brings a run forward, so far fewer days are short.
"""

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.plans import SafetyStock

REACTION_WEEKS = 1.0  # the forecast error of so long builds up before supply answers it
STEPS = (np.arange(7) + 0.5) / 7  # the middles of seven equal parts


def share_served(expected_stock: Grid, sigma: float | Grid) -> Grid:
    """The chance that nothing waits, where `expected_stock` is net of backlog and `sigma` is a week's."""
    return np.asarray(ndtr((expected_stock + 0.5) / np.maximum(sigma * math.sqrt(REACTION_WEEKS), 1e-9)))


def calibrated_stock(level: float, sigma: float, cycle_stock: float) -> float:
    """The least safety stock that serves `level` of days, as `cycle_stock` on top of it runs down to nothing."""
    low, high = 0.0, max(0.0, NormalDist().inv_cdf(level)) * sigma * math.sqrt(REACTION_WEEKS)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if share_served(middle + cycle_stock * STEPS, sigma).mean() >= level else (middle, high)
        )
    return low


def expected_availability(evaluation: Evaluation, stocks: Mapping[str, SafetyStock]) -> float:
    """An estimate of what a plan's availability comes to when demand strays from its forecast."""
    closing = evaluation.week_end(evaluation.on_hand - evaluation.backlog)
    during = closing[:, :, None] + evaluation.by_week(evaluation.demand)[:, :, None] * STEPS
    sigma = np.array([stocks[product].sigma for product in evaluation.products])
    return float(share_served(during, sigma[:, None, None]).mean())
