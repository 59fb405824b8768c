"""The running totals that the checks of runs, lots and purchases add to."""

import math
from collections import defaultdict

import numpy as np

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.resources import Holding
from lotline.model.tolerances import LOT_MISFIT


class Tally:
    def __init__(self, plant: Plant) -> None:
        calendar = plant.calendar
        self.plant = plant
        self.row = {product: row for row, product in enumerate(plant.product)}
        self.week = {label: week for week, label in enumerate(calendar.week_labels)}
        self.faults: list[Message] = []
        self.broken_pins: list[Message] = []
        self.produced, self.purchased = np.zeros((2, len(self.row), calendar.days))
        self.component_use = np.zeros((len(plant.components), calendar.days))
        self.changeover_cost, self.order_cost, self.premium = np.zeros((3, len(self.row)))
        self.run_hours = {line: np.zeros(calendar.weeks) for line in plant.line}
        self.changeover_hours = {line: np.zeros(calendar.weeks) for line in plant.line}
        self.made: dict[tuple[str, str, int], float] = defaultdict(float)  # by product, line and week
        self.holdings: list[Holding] = []
        self.bans: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        for ban in plant.bans:
            self.bans[ban.product, ban.line].append((calendar.hour_of(ban.start), calendar.hour_of(ban.end)))

    def fault(self, place: Message, cause: Message) -> None:
        self.faults.append(placed(place, cause))

    def first_day(self, week: int) -> int:
        return max(7 * week, self.plant.calendar.start_day)

    def lot_fault(self, product: str, quantity: float) -> Message | None:
        multiple = self.plant.sourcing.terms[product].lot_multiple
        if 0 < quantity < math.inf and abs(math.remainder(quantity / multiple, 1)) < LOT_MISFIT:
            return None
        return say("%(quantity)s is not a whole number of lots of %(lot)s", quantity=tidy(quantity), lot=tidy(multiple))


def placed(place: Message, cause: Message) -> Message:
    return say("%(place)s: %(cause)s", place=place, cause=cause)


def tidy(number: float) -> float:
    """For a message: two decimals at most, and none on a whole number."""
    rounded = round(float(number), 2)
    return int(rounded) if rounded.is_integer() else rounded


def under_minimum(quantity: float, least: float) -> Message:
    return say("%(quantity)s is under the minimum lot of %(least)s", quantity=tidy(quantity), least=tidy(least))
