"""A proven lower bound, and what an hour on each line is worth, by column generation.

At any prices for the resources, the products' cheapest plans, less the worth of all capacity, cost no more than any
plan that fits. The master LP mixes the plans found so far, and its duals are the next prices to try.
"""

from typing import NamedTuple

import numpy as np

from lotline.model.tolerances import MONEY_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.annealing import estimate_prices, natural_stiffness
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.master import Master, priced_costs
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.problem import Flags, Floats, Problem

SMOOTHING = 0.7  # weight of the best prices so far; raw duals swing widely in the first rounds
TOLERANCE = 2e-5  # of the bound
DOUBT = 2e-5  # of the bound: a product whose floor may be lower than its cost by more is looked at closely
CLOSE_FROM = 0.02  # of the bound, between it and the master; until then prices are too wild for that to pay
LONG = 18  # weeks, from which a master needs so many rounds that it pays to estimate the prices first
REACH = 0.1  # of such estimates: how far the master may move them in its first round
WIDER, NARROWER = 1.2, 0.8  # the reach after a round that has raised the bound, and after one that has not
BOUNDLESS = 100.0  # a reach that holds nothing back
NEAR_SMOOTHING = 0.3  # where the reach already keeps the duals from swinging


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
        self._centre, self._centre_value = self.prices, -np.inf  # the best prices, since they were estimated
        self._reach = 0.0  # how far from the centre the master may go, as a share of it; 0 for no limit
        self._stiffness = np.zeros((len(self.prices), 1))
        self._master = Master(problem, self._products, np.ones(len(self.prices), dtype=bool), self.prices)
        self._mixed = np.inf  # the least that a mix that fits has cost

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

    def begin(self, meter: Meter, seconds: float) -> Floats | None:
        """The first round. On a long horizon it estimates the prices in `seconds`, and returns lots that nearly fit."""
        problem, master = self._problem, self._master
        lots, _ = self._price(self.prices, meter, np.inf)
        if problem.weeks < LONG or (measure(problem, lots)[1] <= problem.capacity).all():
            costs = measure(problem, problem.sources.pinned)[0]
            master.add(self._products, problem.sources.pinned, costs, self.prices)
            self._mixed = float(costs.sum() + problem.shifts.arrays.cost.sum())
            self._mix(lots, priced_costs(problem, lots, self.prices), self.prices, meter)
            return None
        prices, nearly_fitting = estimate_prices(problem, lots, meter, seconds)
        self._stiffness = natural_stiffness(problem, prices, nearly_fitting)
        self._reach, self._smoothing, self._centre_value = REACH, NEAR_SMOOTHING, -np.inf
        lots, values = self._price(prices, meter, self.doubt if meter.left() else np.inf)
        if meter.left():
            self._confine()
            master.add(self._products, nearly_fitting, priced_costs(problem, nearly_fitting, prices), prices)
            self._mix(lots, values, prices, meter)
        return nearly_fitting

    def step(self, meter: Meter) -> None:
        """One more round of pricing, and of the master."""
        close = bool(self._reach) or not self._smoothing or self._mixed <= (1 + CLOSE_FROM) * self.value
        prices = self._smoothing * self._centre + (1 - self._smoothing) * self._master.prices
        before = self._centre_value
        lots, values = self._price(prices, meter, self.doubt if close else np.inf)
        if not meter.left():
            return
        if not close:  # a floor that is too low must not stay in the master
            values = priced_costs(self._problem, lots, prices)
        if self._reach:
            self._reach *= WIDER if self._centre_value > before else NARROWER
            if self._master.cost - self._centre_value <= 3 * TOLERANCE * self.value:  # nothing is left within reach
                self._reach *= 3
            self._reach = min(self._reach, BOUNDLESS)
            self._confine()
        self._mix(lots, values, prices, meter)

    def _price(self, prices: Floats, meter: Meter, doubt: float) -> tuple[Floats, Floats]:
        lots, values = np.empty_like(self.lots), np.empty(self._problem.products)
        self._pricer.price(prices, self._products, lots, values, meter, doubt, may_hurry=True)
        value = float(values.sum()) - capacity_worth(self._problem, prices)
        if value > self._centre_value:
            self._centre, self._centre_value = prices, value
        if value > self.value or not self.rounds:
            self.value, self.prices, self.lots, self.values = max(value, 0.0), prices, lots, values
        self.rounds += 1
        return lots, values

    def _confine(self) -> None:
        """A price of 0 must be able to rise too: by a part of its row's mean, and of what some overload is charged."""
        centre = self._centre
        width = self._reach * (centre + 0.3 * centre.mean(axis=1, keepdims=True) + 5 * self._stiffness)
        self._master.confine_prices(np.maximum(centre - width, 0), centre + width)

    def _mix(self, lots: Floats, values: Floats, prices: Floats, meter: Meter) -> None:
        master = self._master
        added = master.add(self._products, lots, values, prices)
        if added or self._reach:
            self.converged = not master.solve(meter)  # the bound so far holds whatever the master does
            if not self.converged:
                self._mixed = min(self._mixed, master.mix_cost())
        if not added:
            self.converged |= not self._smoothing and self._reach in (0, BOUNDLESS)
            self._smoothing = self._smoothing / 2 if self._smoothing > 0.2 else 0.0
        self.converged |= self._mixed - self.value <= TOLERANCE * self.value
