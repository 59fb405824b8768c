"""Keeps the LP for quantities from holding stock back for a dearer customer, which the evaluator's count does not do.

In the weeks in which a product would, it is told to be either short or in stock, and the other is surcharged.
"""

import highspy
import numpy as np

from lotline.solving.weekly.model import WeeklyModel
from lotline.solving.weekly.problem import Flags, Floats

TRIFLE = 1.0  # lots; less may come from counting in whole ones


class Serving:
    def __init__(self, model: WeeklyModel, highs: highspy.Highs) -> None:
        self._model, self._highs, stocks = model, highs, model.problem.stocks
        # A lot that is held back saves at most the span of the penalties, in every later week.
        span = (
            np.add.reduceat(stocks.extra_penalty, stocks.first_class[:-1])
            - stocks.extra_penalty[stocks.first_class[1:] - 1]
        )
        self._surcharge = np.outer(span + stocks.shortfall, stocks.weight[::-1].cumsum()[::-1])
        self._watched = np.zeros(stocks.need.shape, dtype=bool)
        self._short, self._stocked = self._watched.copy(), self._watched.copy()

    def expect(self, lots: Floats) -> None:
        """A solution like these lots."""
        problem = self._model.problem
        short = problem.by_product(lots).cumsum(axis=1) < problem.stocks.need - TRIFLE
        lasting = np.zeros_like(short)
        lasting[:, :-2] = short[:, :-2] & short[:, 1:-1] & short[:, 2:]
        self._tell(short & (lasting | self._watched), ~short & self._watched)

    def surcharges(self, values: Floats) -> float:
        held, late = self._held_and_late(values)
        return float((self._surcharge * (held * self._short + late * self._stocked)).sum())

    def correct(self, values: Floats) -> bool:
        """Whether a solution held stock back, so that the LP is to be solved again."""
        held, late = self._held_and_late(values)
        both = (held > TRIFLE) & (late > TRIFLE)
        if not both.any():
            return False
        self._watched |= both
        told = self._short | self._stocked | (both.any(axis=1, keepdims=True) & (late > TRIFLE))
        self._tell(told & (late > held + TRIFLE), told & self._watched & (late <= held + TRIFLE))
        return True

    def _held_and_late(self, values: Floats) -> tuple[Floats, Floats]:
        model = self._model
        late = np.add.reduceat(values[model.late], model.problem.stocks.first_class[:-1])
        return values[model.safe] + values[model.spare], late

    def _tell(self, short: Flags, stocked: Flags) -> None:
        model = self._model
        changed = (short != self._short) | (stocked != self._stocked)
        if not changed.any():
            return
        self._short, self._stocked, classes = short, stocked, changed[model.owner]
        on_stock, on_backlog = (self._surcharge * short)[changed], (self._surcharge * stocked)[model.owner][classes]
        columns = np.concatenate([model.safe[changed], model.spare[changed], model.late[classes]])
        self._highs.changeColsCost(len(columns), columns, model.cost[columns] + np.r_[on_stock, on_stock, on_backlog])
