"""What a shortage's reason has to explain."""

from typing import NamedTuple

from lotline.evaluate.result import Grid
from lotline.model.tolerances import ONE_UNIT

MOST = 0.5  # of a shortage: what a reason must explain


class Gap(NamedTuple):
    """A product's worst shortage in a week."""

    product: str
    counted: int  # the count that finds it
    day: int  # the last on which supply would be in time
    quantity: float
    penalty: float  # the dearest that waits
    began: int  # the day since which the product has been short
    backlog: Grid  # the product's waiting units at every count
    costs: Grid  # their penalty at every count
    least: float = ONE_UNIT  # the fewest units of the product that count as waiting
