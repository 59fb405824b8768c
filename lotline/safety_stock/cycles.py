"""What a safety stock costs a product, and on what share of days it keeps it in stock, over one cycle of supply.

Stock falls evenly from one supply to the next, down to the safety stock. Demand moves it up or down by the forecast
error of the weeks that a supply must cover: from the plan that sizes it until the next supply can ship.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.plant import Plant
from lotline.model.protection import economic_share
from lotline.model.shelf import NEVER
from lotline.safety_stock.forecast_error import ForecastError, weekly_demand

Grid = NDArray[np.float64]

REVIEW_WEEKS = 1.0  # between two plans, so the age of the figures on which a supply is sized
MOMENTS = (np.arange(14) + 0.5) / 14  # spread evenly over a cycle
WIDEST = 9  # times the error: a stock beyond which nothing more is to be won
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # of σ


class Outcomes(NamedTuple):
    """Of several safety stocks. Costs are for a week."""

    quantity: Grid
    holding: Grid
    waiting: Grid
    waste: Grid
    availability: Grid

    @property
    def cost(self) -> Grid:
        return self.holding + self.waiting + self.waste


class Cycle(NamedTuple):
    weekly: float  # units of demand
    weeks: float  # from one supply to the next
    covered_weeks: float  # from the plan that sizes a supply until the next supply can ship
    error: float  # σ of demand over `covered_weeks`, in units
    holding: float  # per unit and week
    penalty: float  # per unit and week late
    protected: Grid | float = 0.0  # at each moment: units that the lowest priority must leave to the others
    life_weeks: float = math.inf  # in which new goods can ship
    unit_cost: float = 0.0

    @property
    def most(self) -> float:
        """The largest safety stock that is of any use."""
        return min(math.ceil(WIDEST * self.error + np.max(self.protected)), self.sold_in_time)

    @property
    def sold_in_time(self) -> float:
        """With a larger safety stock, goods grow too old even if demand comes as forecast."""
        return self.weekly * (self.life_weeks - self.weeks)

    def outcomes(self, quantities: Grid) -> Outcomes:
        """What each of these safety stocks comes to."""
        stock = np.add.outer(quantities, self.weekly * self.weeks * MOMENTS)
        waiting = _beyond(stock, self.error).mean(axis=1)
        on_hand = stock.mean(axis=1) + waiting
        in_stock = _chance_within(stock - self.protected + 0.5, self.error).mean(axis=1)
        return Outcomes(quantities, self.holding * on_hand, self.penalty * waiting, self._waste(quantities), in_stock)

    def _waste(self, quantities: Grid) -> Grid:
        """A lot's last units expire where demand, over their life, falls short of the lot and the safety stock."""
        if math.isinf(self.life_weeks):
            return np.zeros_like(quantities)
        error = self.error * math.sqrt(self.life_weeks / self.covered_weeks)
        return self.unit_cost * _beyond(self.sold_in_time - quantities, error) / max(self.weeks, 1)


def cycle_of(plant: Plant, product: str, error: ForecastError, supply_weeks: float, basis: str) -> Cycle:
    """`supply_weeks` is the lead time without release days, and `basis` says where it comes from."""
    shelf = plant.shelf.terms[product]
    weekly = weekly_demand(plant, product)
    life_weeks = math.inf
    if shelf.life != NEVER:
        life_weeks = max(1, shelf.life - shelf.days_left - shelf.release_days + 1) / 7
    # A supplier's lead time says nothing of how often it delivers, so count on little stock between deliveries.
    gap_weeks = 1.0 if basis == "supplier" else supply_weeks
    gap_weeks = min(gap_weeks, life_weeks / 2)  # a lot that took its whole life to sell would leave no room for error
    covered_weeks = REVIEW_WEEKS + _wait_weeks(plant, product, supply_weeks, basis) + gap_weeks
    weeks = gap_weeks
    if plant.settings.review == "week":  # stock is counted when the week's demand has gone
        weeks = max(0.0, gap_weeks - 1)
    protection = plant.settings.protection
    # The window's first day is over when a day's stock is counted.
    protected_weeks = max(0, protection - 1) / 7 if isinstance(protection, int) else weeks * MOMENTS
    return Cycle(
        weekly,
        weeks,
        covered_weeks,
        error=error.sigma_over(covered_weeks) * math.sqrt(covered_weeks),
        holding=plant.sourcing.terms[product].holding,
        penalty=7 * plant.demand.daily_penalties[product] / weekly,
        protected=weekly * _protected_share(plant, product) * protected_weeks,
        life_weeks=life_weeks,
        unit_cost=plant.product[product].unit_cost,
    )


def _wait_weeks(plant: Plant, product: str, supply_weeks: float, basis: str) -> float:
    """From deciding on more until it may ship: the supplier's lead time, or the release of its bulk, and its own."""
    deals = plant.sourcing.deals[product]
    if basis == "supplier":
        supplied = supply_weeks
    elif deals and not plant.sourcing.routes[product]:
        supplied = min(deal.lead_weeks for deal in deals.values())
    else:
        bulks = plant.semi_finished.takes.get(product, ())
        supplied = max((plant.shelf.terms[bulk].release_days for bulk in bulks), default=0) / 7
    return supplied + plant.shelf.terms[product].release_days / 7


def _protected_share(plant: Plant, product: str) -> float:
    """Of the product's demand within the window: what its lowest priority must leave to the others."""
    claims = [claim for claim in plant.demand.claims[product] if claim.daily.any()]
    ranks = np.array([plant.customer[claim.customer].priority for claim in claims])
    units = np.array([claim.daily.sum() for claim in claims])
    kept = (ranks < ranks.max()).astype(float)
    if plant.settings.protection == "economic":
        penalties = np.array([claim.penalty for claim in claims])
        kept *= economic_share(penalties, penalties[ranks.argmax()], plant.sourcing.terms[product].holding)
    return float(units @ kept / units.sum())


def _chance_within(units: Grid, sigma: float) -> Grid:
    """That an error stays under so many units. It is logistic, since large errors are more common than normal ones."""
    return (1 + np.tanh(units / (2 * _LOGISTIC_SCALE * sigma))) / 2


def _beyond(units: Grid, sigma: float) -> Grid:
    """By how much an error exceeds so many units, on average."""
    scale = _LOGISTIC_SCALE * sigma
    return np.asarray(scale * np.logaddexp(0, -units / scale))
