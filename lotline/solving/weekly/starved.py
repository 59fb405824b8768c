"""Products that a component or a full line keeps short for weeks, planned exactly, each by a small MIP of its own.

Such a product is best made little by little, for its dearest customers alone. The dynamic programmes cannot see that,
since they do not remember who waited: their bound is too low for it, and their plan too dear.
"""

from dataclasses import replace
from time import monotonic

import numpy as np

from lotline.model.tolerances import LOT_NOISE, MONEY_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.bound import Bound
from lotline.solving.weekly.exact import solve_exactly
from lotline.solving.weekly.master import priced_costs
from lotline.solving.weekly.model import COARSE
from lotline.solving.weekly.problem import Floats, Problem
from lotline.solving.weekly.search import regrets, solution_of

WORTH_A_MIP = 0.01  # of what a mean product costs
MOST_SECONDS = 1.0  # for one product


def has_scarce_components(problem: Problem) -> bool:
    return bool(len(problem.sources.use) or (problem.stocks.ceiling < problem.stocks.top[:, None]).any())


def wastes_parts_of_lots(problem: Problem) -> bool:
    """Whether a product with large lots can expire. The programmes may then miss the waste of nearly a lot."""
    stocks = problem.stocks
    return bool((np.isfinite(stocks.expiry["fresh"][:, 0]) & (stocks.top < COARSE)).any())


def tighten(problem: Problem, bound: Bound, meter: Meter) -> list[int]:
    """Raise the bound to what these products really cost at its prices. Returns those that got a better plan in it."""
    unseen, better = regrets(problem, bound.guide, bound.lots), []
    least = WORTH_A_MIP * bound.value / problem.products + MONEY_NOISE
    for product in np.argsort(-unseen).tolist():
        if unseen[product] <= least or not meter.left():
            break
        alone, own = _alone(problem, product), slice(*problem.sources.first[product : product + 2])
        part = Meter(replace(meter.budget, seconds=min(MOST_SECONDS, meter.left()), began=monotonic()))
        outcome = solve_exactly(alone, bound.lots[own], np.zeros(0, dtype=bool), part, bound.prices)
        meter.charge(part.spent())
        bound.value += max(0.0, outcome.bound - bound.values[product])
        bound.values[product] = max(outcome.bound, bound.values[product])
        if outcome.lots is None or not solution_of(alone, lots := np.floor(outcome.lots + LOT_NOISE)):
            continue
        if priced_costs(alone, lots, bound.prices) < priced_costs(alone, bound.lots[own], bound.prices) - least:
            bound.lots[own] = lots
            better.append(product)
    return better


def following(problem: Problem, lots: Floats, products: list[int]) -> Problem:
    """The problem for the search, in which these products keep their setups of `lots` in the weeks that they are short.

    They then hold no stock, so the LP for quantities counts their backlog exactly.
    """
    stocks, sources = problem.stocks, problem.sources
    levels = problem.by_product(lots).cumsum(axis=1)
    for product in products:
        if np.isfinite(stocks.expiry["sold"][product]).any():  # its level does not tell when it is short
            continue
        level, own_limit, short = levels[product], stocks.ceiling[product], levels[product] < stocks.need[product]
        # Of a component that it shares, the search may give it more than this plan does.
        used_up = np.logical_or.accumulate((short & (level >= own_limit - 1))[::-1])[::-1]
        most = np.where(short, np.where(used_up, level, np.floor(stocks.need[product])), own_limit)
        ceiling = stocks.ceiling.copy()
        ceiling[product] = np.minimum.accumulate(np.minimum(most, own_limit)[::-1])[::-1]
        kept = (sources.product == product)[:, None] & short & (lots > 0)
        held = problem._replace(
            stocks=stocks._replace(ceiling=ceiling),
            sources=sources._replace(pinned=np.where(kept, sources.least, sources.pinned)),
        )
        if solution_of(held, held.sources.pinned):
            problem, stocks, sources = held, held.stocks, held.sources
    return problem


def _alone(problem: Problem, product: int) -> Problem:
    """One product, with every line and optional shift to itself."""
    fullest = problem.shifts.capacity(problem.capacity)
    return problem.of(np.array([product]))._replace(capacity=fullest, shifts=problem.shifts.none())
