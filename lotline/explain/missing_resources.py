"""The free hours of a line that a product cannot have, for want of a crew or a tool."""

from collections import Counter
from functools import cached_property

import numpy as np

from lotline.evaluate import Evaluation
from lotline.explain import reasons
from lotline.explain.line_use import LineUse
from lotline.explain.reasons import Reason
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.resources import Grid, Holding
from lotline.model.tolerances import HOUR_NOISE, UNIT_NOISE

CHIEF = 1 / 3  # of a resource's use: a line with less is one among many, and is not named


class MissingResources:
    """Arrays are hours by day, as in `LineUse`."""

    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation, uses: dict[str, LineUse]) -> None:
        self._plant = plant
        self._plan = plan
        self._evaluation = evaluation
        self._uses = uses
        self._supply = plant.resource_supply
        self._lost: dict[tuple[str, str, float], Grid] = {}

    def lost(self, line: str, product: str) -> Grid:
        """The line's free hours in which the other lines leave too little of what the product needs."""
        none = np.zeros(self._plant.calendar.days)
        lost: Grid = np.max([none, *self._by_resource(line, product).values()], axis=0)
        return lost

    def reason(self, line: str, product: str, day: int) -> Reason:
        """Names the resource that takes most hours up to `day`, in the last week in which it takes any."""
        by_resource = {resource: hours[: day + 1] for resource, hours in self._by_resource(line, product).items()}
        resource = max(by_resource, key=lambda resource: by_resource[resource].sum())
        week = max(np.flatnonzero(by_resource[resource] > HOUR_NOISE).tolist(), default=day) // 7
        amount = self._supply.needs[resource][line][product]
        if week < self._plan.schedule_weeks:
            holders = self._holders_in_schedule(resource, line, amount, week)
        else:
            holders = self._holders_of_lots(resource, week)
        del holders[line]
        rival = next((holder for holder, count in holders.most_common(1) if count >= CHIEF * holders.total()), None)
        return reasons.no_resource(resource, line, self._plant.calendar.week_labels[week], rival)

    def _by_resource(self, line: str, product: str) -> dict[str, Grid]:
        needs = self._supply.needs_of(line, product)
        for resource, amount in needs.items():
            if (resource, line, amount) not in self._lost:
                hours = self._in_schedule(resource, line, amount) + self._in_later_weeks(resource, line, amount)
                self._lost[resource, line, amount] = np.minimum(hours, self._uses[line].free)
        return {resource: self._lost[resource, line, amount] for resource, amount in needs.items()}

    def _denied(self, resource: str, line: str, amount: float) -> list[Holding]:
        """The slots in which the line could not have that amount."""
        return [
            holding
            for holding in self._evaluation.holdings
            if holding.resource == resource
            and holding.held - holding.lines.get(line, 0.0) + amount > holding.limit + UNIT_NOISE
        ]

    def _in_schedule(self, resource: str, line: str, amount: float) -> Grid:
        calendar = self._plant.calendar
        open_hours = calendar.open[line]
        runs = [run for run in self._plan.runs if run.line == line]
        taken = [(calendar.hour_of(run.changeover_start or run.start), calendar.hour_of(run.end)) for run in runs]
        busy = open_hours.positions(np.array(taken).reshape(-1, 2))
        lost = np.zeros(calendar.days)
        for holding in self._denied(resource, line, amount):
            midnights = open_hours.positions(np.clip(calendar.day_hours, holding.begin, holding.end))
            worked = np.diff(np.clip(midnights, busy[:, :1], busy[:, 1:]), axis=1).sum(axis=0)
            lost += np.maximum(np.diff(midnights) - worked, 0)
        return lost

    def _in_later_weeks(self, resource: str, line: str, amount: float) -> Grid:
        possible = np.repeat(self._spare_hours[resource] / amount, 7)
        lost = np.maximum(self._uses[line].free - possible, 0)
        lost[: 7 * self._plan.schedule_weeks] = 0
        return lost

    @cached_property
    def _spare_hours(self) -> dict[str, Grid]:
        """By resource and week."""
        use = self._supply.weekly_use(self._evaluation.weekly)
        return {resource: np.maximum(self._supply.weekly_hours(resource) - use[resource], 0) for resource in use}

    def _holders_in_schedule(self, resource: str, line: str, amount: float, week: int) -> Counter[str]:
        """In how many of the week's slots each line has what `line` lacks. None does where there is too little."""
        begin, end = self._plant.calendar.day_hours[[7 * week, 7 * week + 7]]
        slots = [row for row in self._denied(resource, line, amount) if row.begin < end and row.end > begin]
        return Counter(holder for row in slots if row.limit >= amount for holder in row.lines)

    def _holders_of_lots(self, resource: str, week: int) -> Counter[str]:
        """How many lots of the week need the resource, on each line."""
        label = self._plant.calendar.week_labels[week]
        lots = [lot for lot in self._evaluation.weekly if lot.week == label]
        return Counter(lot.line for lot in lots if resource in self._supply.needs_of(lot.line, lot.product))
