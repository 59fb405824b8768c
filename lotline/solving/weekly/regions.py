"""A large group is searched a few lines at a time, as a problem of their own.

A move then costs what it touches, and the gains of threads on different regions add up.
"""

import math

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.weekly.bound import Guide
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.problem import BOUGHT, Floats, Ints, Problem
from lotline.solving.weekly.search import Search, Solution

REGION = 45  # products


def has_regions(problem: Problem) -> bool:
    """Optional shifts are chosen for the whole group."""
    return problem.products >= 2.5 * REGION and problem.sources.line.max(initial=0) >= 3 and not len(problem.shifts)


def draw_regions(problem: Problem, lots: Floats, regret: Floats, count: int, rng: np.random.Generator) -> list[Ints]:
    """Up to `count` sets of products that are mostly made on neighbouring lines. Those with regret come up often."""
    sources, resources = problem.sources, len(problem.capacity)
    use = (lots > 0).sum(axis=1) + 2 * rng.random(len(lots)) - problem.weeks * (sources.line == BOUGHT)
    home, rising = np.full(problem.products, resources - 1), np.argsort(use)
    home[sources.product[rising]] = sources.line[rising] % resources
    on_line = np.zeros((resources, problem.products))
    on_line[sources.line, sources.product] = sources.line != BOUGHT
    shared, sizes = on_line @ on_line.T, np.bincount(home, minlength=resources)
    odds, free = np.bincount(home, regret + regret.mean() / 2 + 1e-9, resources), sizes > 0
    regions: list[Ints] = []
    while len(regions) < count and free.any():
        lines = [int(rng.choice(resources, p=odds * free / (odds @ free)))]
        free[lines] = False
        while sizes[lines].sum() < REGION and free.any():
            lines.append(int(np.argmax((shared[lines].sum(axis=0) + 0.1) * (rng.random(resources) + 0.1) * free)))
            free[lines] = False
        regions.append(np.flatnonzero(np.isin(home, lines)))
    return regions


def search_region(
    problem: Problem,
    guide: Guide,
    products: Ints,
    temperature: float,
    seed: list[int],
    lots: Floats,
    out: Floats,
    meter: Meter,
) -> None:
    """Write the products' new lots to `out`. All others keep what they use in `lots`."""
    part, own = problem.of(products), np.isin(problem.sources.product, products)
    others = measure(problem, lots)[1] - measure(part, lots[own])[1]
    part = part._replace(capacity=np.maximum(part.capacity - others, 0))
    guide = guide._replace(lots=guide.lots[own], values=guide.values[products])
    # No plan beats this best one, so none is rounded: that is left to the whole group.
    unbeatable = Solution(-math.inf, lots[own], -math.inf, guide.shifts)
    search = Search(part, guide, unbeatable, seed)
    search.current = unbeatable._replace(fluid_cost=math.inf)
    meter.charge(1e-4 * len(products))
    search.try_setups(lots[own], guide.shifts, meter)
    search.wander(temperature, meter)
    out[own] = search.current.lots
