"""What a schedule is charged for each day on which a product may be out of stock.

A penalty grows with a product's value, so by cost alone a slow product may be out for a week to save a changeover.
Availability counts each product's day alike, and so does this charge. It steers, and is no part of a plan's cost.
"""

import math
from collections.abc import Collection, Sequence
from statistics import median_low

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.evaluate.stock import ONE_UNIT
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.track import scheduled_weeks
from lotline.uncertainty.safety_stock import level_in_use

DAYS_OF_DEMAND = 3  # a day out is charged as if so many days of the median product's demand waited through it
SIGMAS = 3.5  # of stock, beyond which the chance of being out is taken for none


class Stockouts:
    """Only for products with a forecast error: a plant that states no uncertainty is planned for its cost alone."""

    def __init__(self, plant: Plant, plan: Plan, products: Collection[str]) -> None:
        calendar, weeks = plant.calendar, scheduled_weeks(plant)
        # By count, in weeks. A later week has no days on which to be out.
        self.weight = np.array([(end - first) / 7 * (end <= 7 * weeks) for first, end in calendar.counts(weeks)])
        self.price = np.zeros(len(products))  # by product, for a week out
        self.margin = np.full(len(products), ONE_UNIT)  # by product: the stock at which it is safe
        sigmas = {product: row.sigma for product, row in plan.safety_stocks.items() if row.sigma}
        if not sigmas:
            return
        at_stake = _daily_penalties(plant)
        price = DAYS_OF_DEMAND * median_low(at_stake.values() or [0.0])
        # Later demand is answered by later schedules.
        unanswered_weeks = max(plant.settings.frozen_hours, 24) / (7 * 24)
        for row, product in enumerate(products):
            if product in sigmas and product in at_stake:
                margin = SIGMAS * sigmas[product] * math.sqrt(unanswered_weeks)
                self.price[row] = price
                self.margin[row] = max(ONE_UNIT, min(margin, level_in_use(plant.product[product], plan.safety_stocks)))

    def charges(self, net: Grid, rows: Sequence[int] | slice = slice(None)) -> Grid:
        """For each row of `net`, which is the stock less what waits, by count, of the product in `rows`."""
        near = np.maximum(0, 1 - np.abs(net + ONE_UNIT) / self.margin[rows][:, None])
        tail = near**3 / 2  # close to the normal distribution's, and quick in a kernel
        return self.price[rows] * (np.where(net > -ONE_UNIT, tail, 1 - tail) @ self.weight)


def charged_cost(plant: Plant, plan: Plan, evaluation: Evaluation) -> float:
    """The plan's cost and its schedule's charge for stock-outs: what two plans of one plant are chosen between by."""
    if plan.schedule_weeks != scheduled_weeks(plant):
        return evaluation.cost
    net = evaluation.on_hand - evaluation.backlog
    return evaluation.cost + float(Stockouts(plant, plan, evaluation.products).charges(net).sum())


def _daily_penalties(plant: Plant) -> dict[str, float]:
    """What a mean day's demand costs when it waits for a week, for the products where that is anything."""
    days = plant.calendar.days - plant.calendar.start_day
    costs = {product: row.penalties @ row.daily.sum(axis=1) for product, row in plant.demand.classes.items()}
    return {product: float(cost) / days for product, cost in costs.items() if cost > 0}
