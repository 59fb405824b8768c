"""What a schedule is charged for each day on which a product may be out of stock.

A penalty grows with a product's value, so by cost alone a slow product may be out for a week to save a changeover.
Availability counts each product's day alike, and so does this charge. It steers, and is no part of a plan's cost.
"""

from collections.abc import Collection, Sequence
from statistics import median_low

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import ONE_UNIT
from lotline.safety_stock.sizing import level_in_use
from lotline.solving.schedule.track import scheduled_weeks

DAYS_OF_DEMAND = 3  # a day out is charged as if so many days of the median product's demand waited through it
SIGMAS = 3.5  # of stock, beyond which the chance of being out is taken for none


class Stockouts:
    """Arrays are by product, in the order given, or by count."""

    def __init__(self, plant: Plant, plan: Plan, products: Collection[str]) -> None:
        calendar, weeks = plant.calendar, scheduled_weeks(plant)
        # By count, in weeks. A later week has no days on which to be out.
        self.weight = np.array([(end - first) / 7 * (end <= 7 * weeks) for first, end in calendar.counts(weeks)])
        stocks = plan.safety_stocks
        sigmas = np.array([stocks[product].sigma if product in stocks else 0.0 for product in products])
        self.price = stockout_prices(plant, products, sigmas)
        # Demand after the frozen window is answered by later schedules.
        release_hours = 24 * np.array([plant.shelf.terms[product].release_days for product in products])
        unanswered = sigmas * np.sqrt((max(plant.settings.frozen_hours, 24) + release_hours) / (7 * 24))
        safety = [_safe_to_hold(plant, plan, product, 7 * weeks) for product in products]
        self.margin = np.maximum(np.minimum(SIGMAS * unanswered, safety), ONE_UNIT)  # the stock at which it is safe

    def charges(self, net: Grid, rows: Sequence[int] | slice = slice(None)) -> Grid:
        """For each row of `net`, which is the stock less what waits, by count, of the product in `rows`."""
        near = np.maximum(0, 1 - np.abs(net + ONE_UNIT) / self.margin[rows][:, None])
        tail = near**3 / 2  # close to the normal distribution's, and quick in a kernel
        return self.price[rows] * (np.where(net > -ONE_UNIT, tail, 1 - tail) @ self.weight)


def _safe_to_hold(plant: Plant, plan: Plan, product: str, scheduled_days: int) -> float:
    """The safety stock, as far as it will be sold. The charge must never make it pay to waste goods."""
    level = level_in_use(plant.product[product], plan.safety_stocks)
    terms = plant.shelf.terms[product]
    if not terms.perishes:
        return level
    daily = plant.demand.classes[product].daily.sum(axis=0)
    batches = (terms.batch(day, 0.0) for day in range(plant.calendar.start_day, scheduled_days))
    sold_later = (float(daily[batch.first_day + 1 : max(0, batch.last_day + 1)].sum()) for batch in batches)
    return min([level, *sold_later])


def charged_cost(plant: Plant, plan: Plan, evaluation: Evaluation) -> float:
    """The plan's cost and its schedule's charge for stock-outs: what two plans of one plant are chosen between by."""
    if plan.schedule_weeks != scheduled_weeks(plant):
        return evaluation.cost
    net = evaluation.on_hand - evaluation.backlog
    return evaluation.cost + float(Stockouts(plant, plan, evaluation.products).charges(net).sum())


def stockout_prices(plant: Plant, products: Collection[str], sigmas: Grid) -> Grid:
    """Of a week out. There is none without a forecast error: a plant that states none is planned for its cost alone."""
    if not sigmas.any():
        return np.zeros(len(products))
    at_stake = plant.demand.daily_penalties
    price = DAYS_OF_DEMAND * median_low([cost for cost in at_stake.values() if cost > 0] or [0.0])
    return np.where(sigmas * [at_stake[product] for product in products] > 0, price, 0.0)
