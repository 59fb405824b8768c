"""A plan on a plant: what it costs, who waits, and what to expect of it."""

from functools import cached_property

from lotline.evaluate import Evaluation, evaluate
from lotline.expected_availability import Expectation, expect
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.projection import Projection, project


class Appraisal:
    """The plan starts at the plant's start. Each part is worked out when first asked for, unless it is given."""

    def __init__(
        self, plant: Plant, plan: Plan, evaluation: Evaluation | None = None, projection: Projection | None = None
    ) -> None:
        self.plant, self.plan, self._evaluation, self._projection = plant.under(plan), plan, evaluation, projection

    @cached_property
    def evaluation(self) -> Evaluation:
        return self._evaluation or evaluate(self.plant, self.plan)

    @cached_property
    def projection(self) -> Projection:
        return project(self.plant, self.plan) if self._projection is None else self._projection

    @cached_property
    def expectation(self) -> Expectation:
        return expect(self.projection, self.plan.safety_stocks)
