"""The cheapest safety stocks that together keep products in stock on the plant's target share of days.

Each product first gets the stock at which holding, waiting and waste cost it least. Where that misses the target, a day
out of stock gets a price, the same for every product, which is raised until the target is met. So the extra stock goes
where it buys the most days for its cost.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotline.model.plan import StockOption
from lotline.model.plant import Plant
from lotline.safety_stock.cycles import Cycle, Outcomes

STEPS = 181  # stocks that are tried for each product, from none to the most that is of use
PRICES = (1e-12, 1e24)  # of a week out of stock: the range that is searched
HALVINGS = 50  # of that range


class Choice(NamedTuple):
    quantity: float
    reason: str  # see `SafetyStock.reason`
    options: tuple[StockOption, ...] = ()


def cheapest_stocks(plant: Plant, cycles: Mapping[str, Cycle]) -> dict[str, Choice]:
    """A product with a level of its own meets that instead, and neither helps nor burdens the others."""
    target = plant.settings.service_level
    tried = {product: cycle.outcomes(np.floor(np.linspace(0, cycle.most, STEPS))) for product, cycle in cycles.items()}
    levels = {product: _own_level(plant, product, cycle) for product, cycle in cycles.items()}
    sharing = [tried[product] for product in cycles if levels[product] is None]
    # No stock of the others should make up for a product that is too short-lived to reach the target.
    price = _least_price([outcomes for outcomes in sharing if outcomes.availability[-1] >= target], target)
    choices = {}
    for product, cycle in cycles.items():
        outcomes = tried[product]
        level = levels[product]
        if level is None:
            step, reason = _at_price(cycle, outcomes, price)
            if outcomes.availability[-1] < target:
                reason = "shelf_life"
        elif cycle.holding:
            step, reason = _at_level(cycle, outcomes, level)
        else:  # stock that costs nothing to hold has no cheapest size
            step = _first_to_reach(outcomes, level)
            reason = "target" if plant.product[product].service_level is None else "own_level"
        quantity = float(outcomes.quantity[step])
        choices[product] = Choice(quantity, reason, _options(cycle, quantity))
    return choices


def _own_level(plant: Plant, product: str, cycle: Cycle) -> float | None:
    """None for a product that shares the plant's target."""
    level = plant.product[product].service_level
    if level is not None:
        return level
    if not cycle.holding:
        return plant.settings.service_level
    return 0.0 if product in plant.semi_finished else None  # the plant's availability leaves bulk out


def _least_price(products: Sequence[Outcomes], target: float) -> float:
    """Of a week out of stock: that at which the products' mean availability reaches the target."""
    if not products:
        return 0.0
    costs = np.array([outcomes.cost for outcomes in products])
    shares = np.array([outcomes.availability for outcomes in products])

    def is_enough(price: float) -> bool:
        steps = (costs + price * (1 - shares)).argmin(axis=1)
        return bool(shares[np.arange(len(steps)), steps].mean() >= target)

    if is_enough(0.0):
        return 0.0
    low, high = PRICES
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def _at_price(cycle: Cycle, outcomes: Outcomes, price: float) -> tuple[int, str]:
    charged = outcomes.cost + price * (1 - outcomes.availability)
    step = int(charged.argmin())
    if _is_all_that_sells(cycle, outcomes, step):
        return step, "shelf_life"
    if step > outcomes.cost.argmin():
        return step, "target"
    return step, "shelf_life" if (charged - outcomes.waste).argmin() > step else "pays"


def _at_level(cycle: Cycle, outcomes: Outcomes, level: float) -> tuple[int, str]:
    """A level is a floor: where more stock costs less, the product gets more."""
    cheapest, reason = _at_price(cycle, outcomes, 0.0)
    needed = _first_to_reach(outcomes, level)
    if needed <= cheapest:
        return cheapest, reason
    return needed, "own_level" if outcomes.availability[needed] >= level else "shelf_life"


def _first_to_reach(outcomes: Outcomes, level: float) -> int:
    """Or the largest stock, where none does."""
    return min(int(np.searchsorted(outcomes.availability, level)), STEPS - 1)


def _is_all_that_sells(cycle: Cycle, outcomes: Outcomes, step: int) -> bool:
    return bool(outcomes.quantity[step] + 1 > cycle.sold_in_time)


def _options(cycle: Cycle, quantity: float) -> tuple[StockOption, ...]:
    """The chosen stock between a smaller and a larger one, so that a planner can see what either would do."""
    apart = math.ceil(max(quantity, cycle.error) / 2)
    quantities = np.unique([max(0.0, quantity - apart), quantity, quantity + apart])
    return tuple(StockOption(*row) for row in np.transpose(cycle.outcomes(quantities)).round(6).tolist())
