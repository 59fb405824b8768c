"""Runs of sweeps under a rising stiffness, which turn the products' own choices into setups that fit together."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.grid import make_grid
from lotline.solving.weekly.market import Market, Overtime
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem
from lotline.solving.weekly.sweeps import Course, make_scratch, sweep

BATCH_SECONDS = 0.01  # between looks at the clock
FINAL_STIFFNESS = 10.0  # in units of `natural_stiffness`
PRICE_STEP = 0.2  # of stiffness × overload, after each sweep
NOISE = 0.08  # on setup costs, at the start of a run
SETTLING = np.geomspace(10, 0.07, 24)  # the stiffness in each turn of `estimate_prices`
SETTLING_TURN = Course(sweeps=4, rise=1.0, noise=0.0, fading=0.0, price_step=0.8)
LEAST_TURNS = 4


class Heat(NamedTuple):
    products: Ints  # those that are re-planned
    sweeps: int
    stiffness: float  # at the start; the lower, the less of the starting plan survives


class Annealer:
    def __init__(self, problem: Problem, prices: Floats, ideal: Floats, rng: np.random.Generator) -> None:
        """`ideal` is what each product would do alone at `prices`."""
        self._problem, self._prices, self._ideal, self._rng = problem, prices, ideal, rng
        self._scratch = make_scratch(problem)
        self._natural = np.repeat(natural_stiffness(problem, prices, ideal), problem.weeks, axis=1)

    def run(
        self, start: Floats, load: Floats, opened: Flags, heat: Heat, meter: Meter, seconds: float = np.inf
    ) -> Iterator[tuple[float, Floats, Flags]]:
        """Yield now and then how far the run has come, from 0 to 1, its lots and its shifts.

        It hurries to end in `seconds`.
        """
        problem, lots, products = self._problem, start.copy(), np.sort(heat.products)
        began, seconds = meter.spent(), max(min(seconds, meter.left()), 1e-9)
        seed = int(self._rng.integers(2**31))
        grid, sweep_seconds = make_grid(problem, products, self._ideal, start, seed)
        meter.charge(1e-4 + sweep_seconds)
        overload = load - problem.shifts.capacity(problem.capacity, opened)
        market = Market(overload, self._prices.copy(), heat.stiffness * self._natural)
        overtime = _overtime(problem, products, opened)
        sweep_seconds += 1e-8 * len(overtime.chosen)
        done, batch = 0.0, max(1, int(BATCH_SECONDS / sweep_seconds))
        while done < 1:
            due = max(done, (meter.spent() - began) / seconds)
            sweeps = max(1, min(batch, math.ceil((1 - due) * heat.sweeps - 1e-9)))
            until = 1.0 if due + sweeps / heat.sweeps > 1 - 1e-9 else due + sweeps / heat.sweeps
            rise = (FINAL_STIFFNESS / heat.stiffness) ** ((until - done) / sweeps)
            course = Course(sweeps, rise, NOISE * (1 - until), NOISE / heat.sweeps, PRICE_STEP)
            seed, done = seed + 1, until
            sweep(problem.stocks, problem.sources, grid, self._scratch, market, overtime, products, course, seed, lots)
            meter.charge(sweeps * sweep_seconds)
            yield done, lots, overtime.opened


def estimate_prices(problem: Problem, lots: Floats, meter: Meter, seconds: float) -> tuple[Floats, Floats]:
    """Prices near the bound's best, from the products' choices at no prices. Also lots that nearly fit.

    Under a falling stiffness the prices first leap and then settle. It takes no more sweeps for more weeks.
    """
    products, scratch, lots = np.arange(problem.products, dtype=np.int64), make_scratch(problem), lots.copy()
    overtime = _overtime(problem, products, np.zeros(len(problem.shifts), dtype=bool))
    overload, prices = measure(problem, lots)[1] - problem.capacity, np.zeros_like(problem.capacity)
    began, seen = meter.spent(), []
    for turn, stiffness in enumerate(SETTLING):
        if turn >= LEAST_TURNS and meter.spent() - began > seconds:
            break
        grid, sweep_seconds = make_grid(problem, products, lots, lots, turn)
        natural = np.repeat(natural_stiffness(problem, prices, lots), problem.weeks, axis=1)
        market = Market(overload, prices, stiffness * natural)
        sweep(problem.stocks, problem.sources, grid, scratch, market, overtime, products, SETTLING_TURN, turn, lots)
        meter.charge(5e-4 + (1 + SETTLING_TURN.sweeps) * sweep_seconds)
        seen.append(prices.copy())
    return np.mean(seen[-len(seen) // 4 :], axis=0), lots


def _overtime(problem: Problem, products: Ints, opened: Flags) -> Overtime:
    """The shifts on the products' lines may change, the cheapest hours first."""
    sources, shifts, manning = problem.sources, problem.shifts.arrays, problem.shifts.manning
    chosen = shifts.line
    if len(shifts.line):
        chosen = np.flatnonzero(np.isin(shifts.line, sources.line[np.isin(sources.product, products)]))
        chosen = chosen[np.argsort(shifts.cost[chosen] / shifts.hours[chosen].sum(axis=1), kind="stable")]
    usable, needed = manning.total(manning.most, opened), manning.total(manning.least, opened)
    return Overtime(shifts, chosen, opened.copy(), manning, usable, needed)


def natural_stiffness(problem: Problem, prices: Floats, lots: Floats) -> Floats:
    """For each resource, what it costs to move a typical run, over the square of what that run takes up."""
    stocks, sources = problem.stocks, problem.sources
    source, week = np.nonzero(lots)
    line, size, product = sources.line[source], lots[source, week], sources.product[source]
    hours = sources.setup_hours[source] + sources.lot_hours[source] * size
    staff, amounts = sources.staff[source], sources.staff_amount[source]
    hour_price = prices[line, week] + (amounts * prices[staff, week[:, None]]).sum(axis=1)
    stake = sources.setup_cost[source] + hour_price * sources.setup_hours[source]
    stake += 0.2 * stocks.holding[product] * size  # where setups are free, moving a run still costs stock
    stiffness = np.ones((len(prices), 1))
    for resource in range(len(prices)):
        store = resource == len(prices) - 1
        taken = stocks.space[product] * size if store else hours
        runs = (line == resource) if (line == resource).any() else store | (line != BOUGHT)
        if (uses := sources.resource == resource).any():
            taken = np.bincount(problem.users[uses], sources.use[uses], problem.products)[product] * size
            runs = taken > 0
        if (sources.staff_amount[sources.staff == resource] > 0).any():
            needed = (amounts * (staff == resource)).sum(axis=1)
            taken = hours * (needed if needed.any() else 1)
            runs = taken > 0
        if taken[runs].any() and stake[runs].any():
            stiffness[resource] = stake[runs].mean() / taken[runs].mean() ** 2
    return stiffness
