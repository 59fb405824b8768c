"""Runs of sweeps under a rising stiffness, which turn the products' own choices into setups that fit together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotline.budget import Meter
from lotline.weekly.costs import measure
from lotline.weekly.grid import make_grid
from lotline.weekly.problem import BOUGHT, Floats, Ints, Problem
from lotline.weekly.sweeps import Market, make_scratch, sweep

GRID_STEPS = 32  # finer grids measured no better, since an LP sets the quantities afterwards
FINAL_STIFFNESS = 10.0  # in units of `natural_stiffness`
PRICE_STEP = 0.15  # of stiffness × overload, after each sweep
NOISE = 0.03  # on setup costs, at the start of a run


class Heat(NamedTuple):
    products: Ints  # those that are re-planned
    sweeps: int
    stiffness: float  # at the start; the lower, the less of the starting plan survives


class Annealer:
    def __init__(self, problem: Problem, prices: Floats, ideal: Floats, rng: np.random.Generator) -> None:
        """`ideal` is what each product would do alone at `prices`."""
        self._problem, self._prices, self._ideal, self._rng = problem, prices, ideal, rng
        self._natural = natural_stiffness(problem, prices, ideal)

    def centre_on(self, lots: Floats, meter: Meter) -> None:
        """Lay a new grid that holds the levels of `lots`."""
        problem = self._problem
        self._grid = make_grid(problem, GRID_STEPS, self._rng, self._ideal, lots)
        self._scratch = make_scratch(problem, self._grid)
        levels = np.diff(self._grid.first)
        self._seconds = problem.weeks * levels * (5e-9 + np.diff(problem.sources.first) * (5e-9 + 1e-10 * levels))
        meter.charge(2e-4 + 1e-8 * self._grid.cost.size)

    def run(self, start: Floats, heat: Heat, meter: Meter, seconds: float = np.inf) -> Iterator[tuple[float, Floats]]:
        """Yield how far the run has come, from 0 to 1, and its lots, after each sweep. It hurries to end in `seconds`."""
        problem, rng, lots = self._problem, self._rng, start.copy()
        market = Market(measure(problem, lots)[1] - problem.capacity, self._prices.copy(), np.empty_like(self._prices))
        noise, moving = np.zeros_like(lots), np.isin(problem.sources.product, heat.products)
        began, seconds = meter.spent(), max(min(seconds, meter.left()), 1e-9)
        done, sweep_seconds, shape = 0.0, 4e-5 + self._seconds[heat.products].sum(), noise[moving].shape
        while done < 1:
            done = min(1.0, max(done + 1 / heat.sweeps, (meter.spent() - began) / seconds))
            market.stiffness[:] = self._natural * heat.stiffness * (FINAL_STIFFNESS / heat.stiffness) ** done
            noise[moving] = rng.normal(0, NOISE * (1 - done), shape)
            order = rng.permutation(heat.products)
            sweep(problem.stocks, problem.sources, self._grid, self._scratch, market, order, noise, lots)
            np.maximum(0, market.prices + PRICE_STEP * market.stiffness * market.overload, out=market.prices)
            meter.charge(sweep_seconds)
            yield done, lots


def natural_stiffness(problem: Problem, prices: Floats, lots: Floats) -> Floats:
    """For each resource, what it costs to move a typical run, over the square of what that run takes up."""
    stocks, sources = problem.stocks, problem.sources
    source, week = np.nonzero(lots)
    line, size, product = sources.line[source], lots[source, week], sources.product[source]
    hours = sources.setup_hours[source] + sources.lot_hours[source] * size
    stake = sources.setup_cost[source] + prices[line, week] * sources.setup_hours[source]
    stake += 0.2 * stocks.holding[product] * size  # where setups are free, moving a run still costs stock
    stiffness = np.ones((len(prices), 1))
    for resource in range(len(prices)):
        store = resource == len(prices) - 1
        taken = stocks.space[product] * size if store else hours
        runs = (line == resource) if (line == resource).any() else store | (line != BOUGHT)
        if taken[runs].any() and stake[runs].any():
            stiffness[resource] = stake[runs].mean() / taken[runs].mean() ** 2
    return stiffness
