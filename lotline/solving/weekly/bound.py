"""A proven lower bound, and what an hour on each line is worth, by column generation.

At any prices for the resources, the products' cheapest plans, less the worth of all capacity, cost no more than any
plan that fits. The master LP mixes the plans found so far, and its duals are the next prices to try.
"""

from typing import NamedTuple

import numpy as np

from lotline.model.tolerances import MONEY_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.master import Master, priced_costs
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import Flags, Floats, Problem

SMOOTHING = 0.7  # weight of the best prices so far; raw duals swing widely in the first rounds
TOLERANCE = 2e-5  # of the bound
DOUBT = 2e-5  # of the bound: a product whose floor may be lower than its cost by more is looked at closely
CLOSE_FROM = 0.02  # of the bound, between it and the master; until then prices are too wild for that to pay


class Guide(NamedTuple):
    """What a search takes from the bound."""

    prices: Floats
    lots: Floats
    values: Floats
    shifts: Flags


def capacity_worth(problem: Problem, prices: Floats) -> float:
    """An optional shift is worth what its hours would sell for beyond its cost."""
    worth = float(prices.ravel() @ problem.capacity.ravel())
    return worth + problem.shifts.worth(prices) if len(problem.shifts) else worth


class Bound:
    def __init__(self, problem: Problem, pricer: Pricer) -> None:
        self._problem, self._pricer = problem, pricer
        self._products = np.arange(problem.products, dtype=np.int64)
        self.value = 0.0
        self.prices = np.zeros_like(problem.capacity)  # those that gave `value`
        self.lots = problem.sources.pinned.copy()  # the products' own choices at `prices`; they may not fit
        self.values = np.zeros(problem.products)  # what those cost, resources included
        self.converged = False
        self.rounds = 0
        self._smoothing = SMOOTHING
        self._master = Master(problem, self._products, np.ones(len(self.prices), dtype=bool), self.prices)
        costs = measure(problem, self.lots)[0]
        self._mixed = float(costs.sum() + problem.shifts.arrays.cost.sum())  # the master's cost
        self._master.add(self._products, self.lots, costs, self.prices)

    @property
    def prices_settled(self) -> bool:
        """Whether the prices are near enough to the best ones to be shown as what an hour is worth."""
        return self._mixed <= 1.01 * self.value + MONEY_NOISE

    @property
    def shifts(self) -> Flags:
        """Those that pay at `prices`."""
        return self._problem.shifts.paying(self.prices)

    @property
    def guide(self) -> Guide:
        return Guide(self.prices, self.lots, self.values, self.shifts)

    @property
    def doubt(self) -> float:
        return DOUBT * self.value

    def step(self, meter: Meter) -> None:
        """One round of pricing, and of the master."""
        problem, master, close = self._problem, self._master, self._mixed <= (1 + CLOSE_FROM) * self.value
        close |= not self._smoothing
        prices = self._smoothing * self.prices + (1 - self._smoothing) * master.prices
        lots, values = np.empty_like(self.lots), np.empty(problem.products)
        self._pricer.price(prices, self._products, lots, values, meter, self.doubt if close else np.inf, may_hurry=True)
        value = float(values.sum()) - capacity_worth(problem, prices)
        if value > self.value or not self.rounds:
            self.value, self.prices, self.lots, self.values = max(value, 0.0), prices, lots, values
        self.rounds += 1
        if not close:  # a floor that is too low must not stay in the master
            values = priced_costs(problem, lots, prices)
        if master.add(self._products, lots, values, prices):
            self.converged = not master.solve(meter)  # the bound so far holds whatever the master does
            self._mixed = min(self._mixed, master.cost)
        elif self._smoothing:
            self._smoothing = self._smoothing / 2 if self._smoothing > 0.2 else 0.0
        else:
            self.converged = True
        self.converged |= self._mixed - self.value <= TOLERANCE * self.value
