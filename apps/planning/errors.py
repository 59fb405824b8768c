"""Why a plan could not be kept or changed."""

from collections.abc import Sequence

from apps.plant.errors import Conflict, Refused
from apps.ui import formats
from lotline.model.messages import Message


class PlanConflict(Conflict):
    """The plan is not in the state that the request took it to be in."""


class InvalidPlan(Refused):
    """The evaluator found broken rules."""

    def __init__(self, faults: Sequence[Message]) -> None:
        super().__init__([formats.message(fault) for fault in faults])
        self.faults = tuple(faults)
