"""Expiry in stage 1: what of a product's supply can be sold in time, and what the rest costs.

Costs and linear models count waste exactly. In the dynamic programmes a level leaves out the lots that will be wasted,
so it stops at the week's *fresh* level. A supply may still overshoot that, as a minimum lot does: see `landing`.
"""

from collections.abc import Sequence

import numpy as np

from lotline.solving.openings import Opening
from lotline.solving.weekly.problem import CRUMB, EXPIRY, Flags, Floats, Problem, Records


def expiry_of(openings: Sequence[Opening], lot_size: Floats, unit_cost: Floats) -> Records:
    """[product, week] with the rules alone; `set_fresh_levels` adds the rest."""
    expiry = np.zeros((len(openings), len(openings[0].ends)), EXPIRY)
    expiry["ended"] = [opening.ended for opening in openings]
    expiry["sold"] = (np.array([opening.sold for opening in openings]) / lot_size[:, None]).round(9)
    expiry["lot_value"] = (unit_cost * lot_size)[:, None]
    expiry["fresh"] = np.inf
    return expiry


def set_fresh_levels(problem: Problem) -> Flags:
    """Once the tops are set for goods that keep. They rise by what a best plan can waste.

    Returns the products for which making more can waste a receipt and still be of use, since it serves sooner.
    """
    stocks, sources = problem.stocks, problem.sources
    displacing = np.zeros(problem.products, dtype=bool)
    for product in np.flatnonzero(np.isfinite(stocks.expiry["sold"]).any(axis=1)).tolist():
        expiry = stocks.expiry[product]
        own = slice(*sources.first[product : product + 2])
        least = (sources.least[own] * (sources.most[own] > 0)).sum(axis=0)
        first_waste, last_waste, unwasted = _lives(expiry)
        needs = [stocks.need[product, week:last].max(initial=0) for week, last in enumerate(last_waste)]
        useful = np.maximum.accumulate(np.maximum(unwasted, needs))
        ending = np.isfinite(useful)
        displaced = useful[ending] - unwasted[ending]
        displacing[product] = (displaced > CRUMB).any()

        weeks_before = np.append(0, stocks.weight.cumsum())
        guarded_before = np.append(0, (stocks.weight * (stocks.safety[product] > 0)).cumsum())
        holding = stocks.holding[product]
        expiry["overshoot"] = expiry["lot_value"] + holding * (weeks_before[first_waste] - weeks_before[:-1])
        expiry["guarded_weeks"] = (guarded_before[last_waste] - guarded_before[:-1]) * ending
        if stocks.top[product] and (unwasted < stocks.top[product]).any():
            worth_wasting = (stocks.shortfall[product] * expiry["guarded_weeks"] > expiry["overshoot"]).any()
            for_safety = stocks.safety[product].sum() * worth_wasting
            stocks.top[product] += np.ceil(least[ending].sum() + displaced.max() + for_safety)
        expiry["sold"][expiry["sold"] >= stocks.top[product]] = np.inf

        binding = useful < stocks.top[product]
        expiry["fresh"][binding] = np.ceil(useful[binding] - CRUMB)
        expiry["rounding"][binding] = np.maximum(expiry["fresh"][binding] - useful[binding], 0)
        expiry["spared"] = holding * (weeks_before[-1] - weeks_before[first_waste])
        # With one fresh level, reached by choice, the part of a lot that it rounds up is wasted exactly once.
        expiry["rounds_once"] = len(set(useful[binding & (least > 0)])) == 1 and not sources.pinned[own].any()
    return displacing


def provable(problem: Problem, irregular: Flags) -> Problem:
    """The problem with costs so far lowered that the programmes' floors hold; mostly the very same.

    They take it that no lot is worth wasting for the safety stock that it gives meanwhile. Of the `irregular`
    products they may waste too little, which must then neither cost more in holding nor fill the store.
    """
    stocks = problem.stocks
    expiry = stocks.expiry
    lot_value = expiry["lot_value"][:, 0]
    holding = np.where(irregular, np.minimum(stocks.holding, lot_value / stocks.weight.sum()), stocks.holding)
    space = np.where(irregular, 0.0, stocks.space)
    lowered = expiry.copy()
    lowered["overshoot"][holding < stocks.holding] = expiry["lot_value"][holding < stocks.holding]
    guarded = (expiry["guarded_weeks"] > 0) & np.isfinite(expiry["fresh"])
    dearest = np.divide(
        lowered["overshoot"], expiry["guarded_weeks"], out=np.full(guarded.shape, np.inf), where=guarded
    )
    shortfall = np.minimum(stocks.shortfall, dearest.min(axis=1))
    if (holding == stocks.holding).all() and (space == stocks.space).all() and (shortfall == stocks.shortfall).all():
        return problem
    return problem._replace(stocks=stocks._replace(holding=holding, space=space, shortfall=shortfall, expiry=lowered))


def _lives(expiry: Records) -> tuple[list[int], list[int], Floats]:
    """For each week's supply: the first and the last week in which too much of it is written off, and the highest
    level at which none is. A supply that outlasts the horizon has the number of weeks for both."""
    weeks = len(expiry)
    first_waste = np.searchsorted(expiry["ended"], np.arange(weeks)).tolist()
    sold = np.append(expiry["sold"], np.inf)
    last_waste = [first + int(sold[first:].argmin()) for first in first_waste]
    return first_waste, last_waste, sold[last_waste]
