"""Appraising a plan again after its demand has changed. Only the products that this touches are counted again."""

from functools import cached_property
from typing import Any, NamedTuple

from lotline.evaluate import Evaluation, evaluate, evaluate_again
from lotline.explain.appraisal import Appraisal
from lotline.model.parts import DEMAND_TABLES, rows_of, with_known_demand
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.projection import Projection
from lotline.projection.reprojection import Reprojection

# The fields of an evaluation that demand has no part in, and those with a row for each product.
_OF_THE_PLAN = (
    "products",
    "counts",
    "safety_stock",
    "produced",
    "purchased",
    "received",
    "utilization",
    "weekly",
    "changeover_hours",
    "extra_shifts",
    "component_use",
    "holdings",
    "semi_finished",
)
_BY_PRODUCT = ("product_costs", "on_hand", "backlog", "wasted", "demand", "product_availability")


class _Counted(NamedTuple):
    evaluation: Evaluation
    projection: Projection  # whose demand it was counted with


class Reappraisal(Appraisal):
    """The `plan` on the `plant`, with the demand of `now`. `earlier` is of use if it had that very plant and plan."""

    def __init__(self, plant: Plant, plan: Plan, now: Reprojection, earlier: "Reappraisal | None") -> None:
        tables = {name: getattr(now.plant, name) for name in DEMAND_TABLES}
        super().__init__(with_known_demand(plant, now.demand, **tables), plan, projection=now.projection)
        self._given = plant
        self._demand = now.demand
        self._counted: _Counted | None = earlier._counted if earlier and self.follows(earlier) else None

    def follows(self, earlier: "Reappraisal") -> bool:
        """Whether only demand differs."""
        return earlier._given is self._given and earlier.plan is self.plan

    @cached_property
    def evaluation(self) -> Evaluation:
        evaluation = self._recounted(self._counted) if self._counted else evaluate(self.plant, self.plan)
        self._counted = _Counted(evaluation, self.projection)
        return evaluation

    def _recounted(self, before: _Counted) -> Evaluation:
        old = before.evaluation
        changed = {product for product, own in self.projection.items() if own is not before.projection[product]}
        if not changed:
            return old
        alone = self.plant.replace(**rows_of(self.plant, changed) | {"routings": (), "lines": ()})
        part = evaluate_again(with_known_demand(alone, self._demand), self.plan, old)
        known = {name: getattr(old, name) for name in _OF_THE_PLAN}
        known["flows"] = old.flows | part.flows
        rows = [old.row[product] for product in part.products]
        for name in _BY_PRODUCT:
            known[name] = getattr(old, name).copy()
            known[name][rows] = getattr(part, name)
        return _PartlyKnown(known, Appraisal(self.plant, self.plan))


class _PartlyKnown(Evaluation):
    """Any other field, such as the whole plant's fill rate, comes from a whole evaluation when it is first read."""

    def __init__(self, known: dict[str, Any], whole: Appraisal) -> None:
        vars(self).update(known, _whole=whole)

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["_whole"].evaluation, name)
