"""Optional shifts in a linear model. Where they share crews or tools, no line can choose its own alone."""

from typing import NamedTuple

import highspy
import numpy as np

from lotline.linear import Flags, Floats, Ints, LinearModel, load_model, new_highs
from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.weekly.manning import Manning

NUDGE = 1e-4  # money; a shift that costs nothing is still not opened for nothing


class ShiftArrays(NamedTuple):
    line: Ints  # [shift]
    week: Ints  # [shift, 2] in which it begins, and the next, which a Sunday night reaches into
    hours: Floats  # [shift, 2] that it adds in those weeks
    cost: Floats  # [shift]


class ShiftModel:
    def __init__(self, shifts: ShiftArrays, manning: Manning) -> None:
        self._shifts = shifts
        self._manning = manning
        self._covers: dict[bytes, Flags | None] = {}
        # Shifts add hours only in multiples of this, so many overloads have the same cover.
        amounts = (shifts.hours.ravel(), manning.hours * manning.room, manning.hours[manning.piece] * manning.most)
        seconds = 3600 * np.concatenate(amounts)
        whole = seconds.round().astype(np.int64)
        self._grain = np.gcd.reduce(whole) / 3600 if whole.any() and np.allclose(seconds, whole, 0, 1e-5) else 1e-7

    def add_to(self, model: LinearModel, capacity: Ints, whole: bool) -> Ints:
        """`capacity` are the model's rows by resource and week. Returns the shifts' columns."""
        line, week, hours, cost = self._shifts
        manning = self._manning
        opened = model.columns(cost, 0.0, 1.0, whole)
        model.add(capacity[line[:, None], week], opened[:, None], -hours)
        at_work = model.columns(0.0, 0.0, manning.room)
        model.add(capacity[manning.resource, manning.week], at_work, -manning.hours)
        usable = model.rows(upper=np.zeros_like(manning.room))
        model.add(usable, at_work)
        model.add(usable[manning.piece], opened[manning.shift], -manning.most)
        manned = model.rows(upper=manning.spare)
        model.add(manned[manning.piece], opened[manning.shift], manning.least)
        return opened

    def alone(self, limits: Floats, whole: bool = False) -> LinearModel:
        """Its first rows are the capacity's, with these limits, and its first columns are the shifts."""
        model = LinearModel()
        self.add_to(model, model.rows(upper=limits), whole)
        return model

    def best_at(self, prices: Floats) -> tuple[float, Floats]:
        """The most that the shifts' hours could sell for beyond their cost, and how far each is open then."""
        model = self.alone(np.full(prices.shape, np.inf))
        model.pay_for(np.arange(prices.size).reshape(prices.shape), prices)
        highs = _solved(model)
        return -highs.getObjectiveValue(), np.array(highs.getSolution().col_value)[: len(self._shifts.cost)]

    def covering(self, overload: Floats) -> Flags | None:
        """The cheapest shifts that can be manned and that remove the overload, or None."""
        needed = np.maximum(np.ceil((overload - HOUR_NOISE) / self._grain), 0) * self._grain
        weeks = np.flatnonzero(needed.any(axis=0))
        apart = np.diff(weeks) > (1 if self._shifts.hours[:, 1].any() else 0)  # a Sunday night links two weeks
        opened = np.zeros(len(self._shifts.cost), dtype=bool)
        for linked in np.split(weeks, np.flatnonzero(apart) + 1):
            part = needed * np.isin(np.arange(needed.shape[1]), linked)
            key = part.tobytes()
            if key not in self._covers:
                self._covers[key] = self._cheapest_cover(part)
            cover = self._covers[key]
            if cover is None:
                return None
            opened |= cover
        return opened

    def _cheapest_cover(self, needed: Floats) -> Flags | None:
        count = len(self._shifts.cost)
        model = self.alone(np.where(needed > 0, -needed, np.inf), whole=True)
        model.cost[:count] += NUDGE
        is_short = needed.max(axis=0) > 0  # by week
        model.upper[:count] = (is_short[self._shifts.week] & (self._shifts.hours > 0)).any(axis=1)
        highs = _solved(model, presolve="on", mip_rel_gap=1e-6, mip_max_nodes=1000)
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return np.array(highs.getSolution().col_value)[:count] > 0.5


def _solved(model: LinearModel, **options: str | float) -> highspy.Highs:
    highs = new_highs(**options)
    load_model(highs, model)
    highs.run()
    return highs
