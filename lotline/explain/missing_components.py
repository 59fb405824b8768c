"""Whether a product is short for want of a component, and what an earlier delivery would save."""

import math

import numpy as np
from numpy.typing import NDArray

from lotline.evaluate import Evaluation
from lotline.evaluate.components import lacking, spare
from lotline.explain import reasons
from lotline.explain.gap import MOST, Gap
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE


class MissingComponents:
    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation) -> None:
        self._plant, self._evaluation = plant, evaluation
        days = np.arange(plant.calendar.days)
        # By day: when its output needs the components. A lot needs them as its week begins.
        self._needed_on = np.where(
            days < 7 * plan.schedule_weeks, days, np.maximum(days // 7 * 7, plant.calendar.start_day)
        )
        self._firsts = np.array([first for first, _end in evaluation.counts])

    def lacks(self, gap: Gap) -> NDArray[np.bool_]:
        """By day: whether there is too little of one to make most of what is missing, or the smallest lot."""
        plant, wanted = self._plant, self._wanted(gap)
        lacks = np.zeros(plant.calendar.days, dtype=bool)
        for row, each in plant.component_supply.recipes.get(gap.product, {}).items():
            lacks |= spare(plant, self._evaluation.component_use, row) / each < wanted - UNIT_NOISE
        return lacks[self._needed_on]

    def reason(self, gap: Gap, day: int) -> reasons.Reason | None:
        """Where the product `lacks` one on that day."""
        plant, supply, use = self._plant, self._plant.component_supply, self._evaluation.component_use
        wanted = self._wanted(gap)
        if (code := lacking(plant, use, gap.product, wanted, self._needed_on[day])) is None:
            return None
        row = supply.row[code]
        # The spell in which demand waits, as far as the lead time reaches: after it, the component can be ordered.
        served = self._firsts[(gap.backlog < gap.least) & (self._firsts > self._firsts[gap.counted])]
        reach = max(supply.free_from[row], self._firsts[gap.counted] + 1)
        spell = (self._firsts >= gap.began) & (self._firsts < served.min(initial=reach))
        due = min(gap.began, day)
        units = max(wanted, gap.quantity, gap.backlog[spell].max(initial=0))
        needed = units * supply.recipes[gap.product][row] - spare(plant, use, row)[due]
        by = plant.calendar.date_of(due).isoformat()
        saving = round(gap.costs[spell].sum())
        return reasons.component(code, math.ceil(needed - UNIT_NOISE), plant.component[code].unit, by, saving)

    def _wanted(self, gap: Gap) -> float:
        sourcing = self._plant.sourcing
        smallest = min(route.min_lot for route in sourcing.routes[gap.product].values())
        return max(MOST * gap.quantity, smallest, sourcing.terms[gap.product].lot_multiple)
