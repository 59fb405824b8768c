"""Lots that nearly fit, cut until they do. It takes no LP, so it gives a plan however little time there is."""

import numpy as np

from lotline.model.tolerances import SHARE_NOISE
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Problem


def trimmed(problem: Problem, wanted: Floats, opened: Flags) -> Floats:
    """The runs of an overloaded week all lose the same share of their hours. The pins must fit the `opened` shifts.

    A product that would still pass a limit on components or the store keeps only its pins.
    """
    sources = problem.sources
    capacity = problem.shifts.capacity(problem.capacity, opened)
    lots = _within_hours(problem, np.clip(wanted, sources.pinned, sources.most), capacity)
    overloaded = np.asarray((measure(problem, lots)[1] > capacity * (1 + SHARE_NOISE)).any(axis=1))
    too_much = np.asarray((problem.by_product(lots).cumsum(axis=1) > problem.stocks.ceiling).any(axis=1))
    too_much[problem.users[overloaded[sources.resource]]] = True
    if overloaded[-1]:
        too_much |= problem.stocks.space > 0
    return np.where(too_much[sources.product, None], sources.pinned, lots)


def _within_hours(problem: Problem, lots: Floats, capacity: Floats) -> Floats:
    sources = problem.sources
    pinned_load = measure(problem, sources.pinned)[1]
    wanted = measure(problem, lots)[1] - pinned_load
    room = np.maximum(capacity - pinned_load, 0)
    fitting = np.divide(room, wanted, out=np.ones_like(room), where=wanted > room)
    share = np.where((sources.line == BOUGHT)[:, None], 1.0, fitting[sources.line])
    for rows, amounts in zip(sources.staff.T, sources.staff_amount.T, strict=True):
        share = np.where(amounts[:, None] > 0, np.minimum(share, fitting[rows]), share)
    setup_lots = np.divide(sources.setup_hours, sources.lot_hours, out=np.zeros(len(lots)), where=sources.lot_hours > 0)
    unpinned = lots - sources.pinned + setup_lots[:, None] * (sources.pinned == 0)
    kept = np.floor(lots - (1 - share) * unpinned)
    return np.where(kept >= sources.least, kept, sources.pinned)
