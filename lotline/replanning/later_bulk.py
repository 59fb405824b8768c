"""The bulk that the lots of later weeks can draw on, as those weeks are filled one after another."""

import math
from collections import defaultdict

import numpy as np

from lotline.evaluate.result import Grid
from lotline.evaluate.semi_finished import follow_one
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import USE_CRUMB, USE_OVERRUN
from lotline.projection.supply import arrivals

WITHIN = 0.9  # share of what the evaluator lets pass
MORE_THAN_ANY = 1e15  # units


class BulkForLots:
    """Starts from the plan's runs and purchases. In each week, enter a lot of bulk before those that use it."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._weeks = plant, plan.schedule_weeks
        calendar = plant.calendar
        self._produced: dict[str, Grid] = defaultdict(lambda: np.zeros(calendar.days))
        self._purchased: dict[str, Grid] = defaultdict(lambda: np.zeros(calendar.days))
        for arrival in arrivals(plant, plan.replace(lots=())):
            daily = self._purchased if arrival.source == "purchase" else self._produced
            daily[arrival.product][calendar.day_of(arrival.date)] += arrival.quantity
        self._used = plant.semi_finished.used_by(self._produced, calendar.days)
        self._usable: dict[str, dict[int, float]] = defaultdict(dict)  # by bulk and day, until more of it is made

    def allows(self, product: str, week: int) -> float:
        """How many more units of the product the week has bulk for."""
        recipe = self._plant.semi_finished.takes.get(product, {})
        return min((self._spare(bulk, self._day(week)) / each for bulk, each in recipe.items()), default=math.inf)

    def unused(self, bulk: str, week: int) -> float:
        """What the week's lots leave of the bulk."""
        day = self._day(week)
        return self._there(bulk, day) - float(self._used[bulk][day])

    def make(self, product: str, week: int, units: float) -> None:
        """Enter a lot or, with negative `units`, take some of it out again."""
        self._produced[product][self._day(week)] += units
        self._usable.pop(product, None)
        for bulk, each in self._plant.semi_finished.takes.get(product, {}).items():
            self._used[bulk][self._day(week)] += each * units

    def _day(self, week: int) -> int:
        return max(7 * week, self._plant.calendar.start_day)

    def _spare(self, bulk: str, day: int) -> float:
        """What could be used on the day, beyond what is."""
        there = self._there(bulk, day)
        crumbs = WITHIN * (USE_OVERRUN * there + USE_CRUMB) if there else 0.0
        return there + crumbs - float(self._used[bulk][day])

    def _there(self, bulk: str, day: int) -> float:
        """What can be used on the day. To find that, its users ask for all that there is."""
        if day not in self._usable[bulk]:
            greedy = self._used[bulk].copy()
            greedy[day] = MORE_THAN_ANY
            flow = follow_one(self._plant, bulk, self._weeks, self._produced[bulk], self._purchased[bulk], greedy)
            self._usable[bulk][day] = sum(draw.quantity for draw in flow.draws if draw.day == day)
        return self._usable[bulk][day]
