"""HiGHS, set up for many small warm solves on one thread each."""

import highspy
import numpy as np

from lotline.weekly.linear import LinearModel


def new_highs(**options: str | float | bool) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


def load_model(highs: highspy.Highs, model: LinearModel) -> None:
    rows, columns, factors = model.matrix()
    count, none = len(model.row_lower), np.zeros(0, dtype=np.int32)
    highs.addCols(len(model.cost), model.cost, model.lower, model.upper, 0, none, none, np.zeros(0))
    starts = np.searchsorted(rows, np.arange(count))
    highs.addRows(count, model.row_lower, model.row_upper, len(factors), starts, columns, factors)
    highs.changeObjectiveOffset(model.offset)
    if len(whole := np.flatnonzero(model.whole)):
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))


def simplex_seconds(highs: highspy.Highs) -> float:
    """The nominal time of the last solve, for repeatable budgets."""
    rows, columns = highs.getNumRow(), highs.getNumCol()
    return 2e-4 + 2e-7 * columns + max(0, highs.getInfo().simplex_iteration_count) * (1e-5 + 1e-8 * rows)
