"""Whether a product is short for want of a component, and what an earlier delivery would save."""

import math

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.components import lacking, spare
from lotline.explain import reasons
from lotline.explain.gap import MOST, Gap
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE


class MissingComponents:
    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation) -> None:
        self._plant, self._evaluation, self._scheduled_days = plant, evaluation, 7 * plan.schedule_weeks
        self._firsts = np.array([first for first, _end in evaluation.counts])

    def reason(self, gap: Gap) -> reasons.Reason | None:
        """Where there is too little of one to make most of what is missing, or the smallest lot."""
        plant, supply, use = self._plant, self._plant.component_supply, self._evaluation.component_use
        day = gap.day if gap.day < self._scheduled_days else max(gap.day // 7 * 7, plant.calendar.start_day)
        smallest = min(route.min_lot for route in plant.sourcing.routes[gap.product].values())
        wanted = max(MOST * gap.quantity, smallest, plant.sourcing.terms[gap.product].lot_multiple)
        if (code := lacking(plant, use, gap.product, wanted, day)) is None:
            return None
        row = supply.row[code]
        # The spell in which demand waits, as far as the lead time reaches: after it, the component can be ordered.
        served = self._firsts[(gap.backlog < gap.least) & (self._firsts > self._firsts[gap.counted])]
        spell = (self._firsts >= gap.began) & (self._firsts < served.min(initial=supply.free_from[row]))
        units = max(wanted, gap.quantity, gap.backlog[spell].max(initial=0))
        needed = units * supply.recipes[gap.product][row] - spare(plant, use, row)[gap.began]
        by = plant.calendar.date_of(gap.began).isoformat()
        saving = round(gap.costs[spell].sum())
        return reasons.component(code, math.ceil(needed - UNIT_NOISE), plant.component[code].unit, by, saving)
