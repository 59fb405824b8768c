"""A linear model built from arrays, for any solver, and how HiGHS is given it."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class LinearModel:
    """Minimise `cost`·x + `offset`. Columns and rows are made in blocks, which come back as arrays of indices."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.whole = np.zeros(0, dtype=bool)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self.offset = 0.0
        self._terms: list[list[NDArray[Any]]] = []

    def columns(self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, whole: bool = False) -> Ints:
        costs, lowers, uppers = np.broadcast_arrays(cost, lower, upper)
        indices = len(self.cost) + np.arange(costs.size).reshape(costs.shape)
        self.cost = np.append(self.cost, costs)
        self.lower, self.upper = np.append(self.lower, lowers), np.append(self.upper, uppers)
        self.whole = np.append(self.whole, np.full(costs.size, whole))
        return indices

    def rows(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        lowers, uppers = np.broadcast_arrays(lower, upper)
        indices = len(self.row_lower) + np.arange(lowers.size).reshape(lowers.shape)
        self.row_lower, self.row_upper = np.append(self.row_lower, lowers), np.append(self.row_upper, uppers)
        return indices

    def add(self, rows: Ints, columns: Ints, factors: ArrayLike = 1.0) -> None:
        """Add factor × column to each row. No row may get a column twice."""
        self._terms.append([part.ravel() for part in np.broadcast_arrays(rows, columns, factors)])

    def pay_for(self, rows: Ints, prices: Floats) -> None:
        """Add to the cost each of these rows at its price."""
        by_row = np.zeros(len(self.row_lower))
        by_row[rows] = prices
        row, column, factor = self.matrix()
        self.cost = self.cost + np.bincount(column, by_row[row] * factor, len(self.cost))

    def scaled(self, units: Floats, unscaled_rows: Ints) -> "LinearModel":
        """The same model with each column counted in its unit, and each other row divided by its largest factor."""
        rows, columns, factors = self.matrix()
        largest = np.ones(len(self.row_lower))
        np.maximum.at(largest, rows, np.abs(factors * units[columns]))
        largest[unscaled_rows] = 1
        model = LinearModel()
        model.columns(self.cost * units, self.lower / units, self.upper / units)
        model.rows(self.row_lower / largest, self.row_upper / largest)
        model.add(rows, columns, factors * units[columns] / largest[rows])
        model.whole, model.offset = self.whole, self.offset
        return model

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        """Row, column and factor of each term, by row and then column."""
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        order = np.lexsort((columns, rows))
        order = order[factors[order] != 0]
        return rows[order], columns[order], factors[order].astype(float)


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
