"""Which of several plans for one plant is the best."""

from typing import NamedTuple

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.stockouts import charged_cost
from lotline.solving.steering import steered


class Candidate(NamedTuple):
    plan: Plan
    evaluation: Evaluation


def evaluated(plant: Plant, plan: Plan) -> Candidate:
    return Candidate(plan, evaluate(plant, plan))


def best_of(plant: Plant, *candidates: Candidate) -> Candidate:
    """Valid before invalid, then holding more pins, then cheaper with stock-outs charged; the first of equals."""
    seen = steered(plant)

    def rank(one: Candidate) -> tuple[bool, int, float]:
        evaluation = one.evaluation if seen is plant else evaluate(seen, one.plan)
        return *flaws(one.evaluation), charged_cost(seen, one.plan, evaluation)

    return min(candidates, key=rank)


def flaws(evaluation: Evaluation) -> tuple[bool, int]:
    """What no saving makes up for, the worst first: a broken rule, and broken pins."""
    return not evaluation.valid, len(evaluation.broken_pins)
