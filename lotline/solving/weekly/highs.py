"""HiGHS, set up for many small warm solves on one thread each."""

from itertools import count

import highspy
import numpy as np

from lotline.solving.budget import Meter
from lotline.solving.weekly.linear import LinearModel

STINT = 3000  # simplex iterations; a plant of 200 products seldom needs two


def new_highs(**options: str | float | bool) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


def load_model(highs: highspy.Highs, model: LinearModel) -> None:
    rows, columns, factors = model.matrix()
    height, none = len(model.row_lower), np.zeros(0, dtype=np.int32)
    highs.addCols(len(model.cost), model.cost, model.lower, model.upper, 0, none, none, np.zeros(0))
    starts = np.searchsorted(rows, np.arange(height))
    highs.addRows(height, model.row_lower, model.row_upper, len(factors), starts, columns, factors)
    highs.changeObjectiveOffset(model.offset)
    if len(whole := np.flatnonzero(model.whole)):
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))


def run_simplex(highs: highspy.Highs, meter: Meter) -> bool:
    """Whether the LP was solved. It runs in stints, so that a huge one can be cancelled or run out of time."""
    highs.setOptionValue("simplex_iteration_limit", STINT)
    for stints in count(1):
        highs.run()
        iterations = max(0, highs.getInfo().simplex_iteration_count)
        meter.charge(2e-4 + 2e-7 * highs.getNumCol() + iterations * (1e-5 + 1e-8 * highs.getNumRow()))
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit or (stints > 1 and not meter.left()):
            break
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
