"""The best quantities for given setups, by an LP that is re-solved warm."""

import numpy as np

from lotline.linear import load_model, new_highs
from lotline.model.tolerances import LOT_NOISE
from lotline.solving.budget import Meter
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.highs import run_simplex
from lotline.solving.weekly.model import WeeklyModel
from lotline.solving.weekly.problem import Flags, Floats, Problem
from lotline.solving.weekly.serving import Serving

MOST_CORRECTIONS = 3


class Quantities:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._model = problem, WeeklyModel(problem)
        self._model.count_in_whole_lots(self._model.coarse)
        self._highs = new_highs(simplex_dual_edge_weight_strategy=0)
        load_model(self._highs, self._model)
        self._setups, self._capacity = np.zeros(problem.sources.most.shape, dtype=bool), problem.capacity
        self._set_bounds(~self._setups)
        self._serving = Serving(self._model, self._highs)

    def solve(self, wanted: Floats, opened: Flags, cutoff: float, meter: Meter) -> tuple[float, Floats] | None:
        """Cost and lots, not yet whole, with the setups of `wanted`. None where they do not fit or beat `cutoff`."""
        sources, shifts, setups = self._problem.sources, self._problem.shifts, wanted > 0
        self._capacity = shifts.capacity(self._problem.capacity, opened)
        self._serving.expect(wanted)
        corrections = MOST_CORRECTIONS
        while True:
            fixed_cost = float(sources.setup_cost @ setups.sum(axis=1)) + shifts.cost(opened)
            # Give up early, unless dropping one idle setup could still beat the cutoff.
            self._highs.setOptionValue(
                "objective_bound", cutoff - fixed_cost + sources.setup_cost.sum() / max(1, len(setups))
            )
            values = self._solve_with(setups, meter)
            if values is None:
                return None
            lots = values[self._model.lots]
            idle = setups & (lots < LOT_NOISE)
            cost = self._highs.getObjectiveValue() + fixed_cost - self._serving.surcharges(values)
            if idle.any():
                setups = setups & ~idle
            elif cost >= cutoff:
                return None
            elif self._limit_backlog_growth(values[self._model.late]):
                continue
            elif not self._serving.correct(values):
                return cost, np.where(setups, lots, 0.0)
            elif not (corrections := corrections - 1):
                lots = np.where(setups, lots, 0.0)
                cost = float(measure(self._problem, lots)[0].sum()) + shifts.cost(opened)
                return (cost, lots) if cost < cutoff else None

    def _solve_with(self, setups: Flags, meter: Meter) -> Floats | None:
        changed, self._setups = setups != self._setups, setups
        self._set_bounds(changed)
        return np.array(self._highs.getSolution().col_value) if run_simplex(self._highs, meter) else None

    def _set_bounds(self, changed: Flags) -> None:
        sources, model = self._problem.sources, self._model
        least = np.where(sources.least > 1, sources.least, sources.pinned)
        lower, upper = (least * self._setups)[changed], (sources.most * self._setups)[changed]
        self._highs.changeColsBounds(len(lower), model.lots[changed], lower, upper)
        left = self._capacity.copy()
        setup_hours = sources.setup_hours[:, None] * self._setups
        np.subtract.at(left, sources.line, setup_hours)
        for staff, amounts in zip(sources.staff.T, sources.staff_amount.T, strict=True):
            np.subtract.at(left, staff, amounts[:, None] * setup_hours)
        rows, unbounded = model.capacity.ravel(), np.full(left.size, -np.inf)
        self._highs.changeRowsBounds(left.size, rows, unbounded, left.ravel())  # type: ignore[attr-defined]

    def _limit_backlog_growth(self, late: Floats) -> bool:
        """A backlog grows by no more than its demand. Few such rows ever bind, so only broken ones are added."""
        due, columns = self._model.due[:, 1:], self._model.late
        broken = np.diff(late, axis=1) > due + 1e-4
        count = int(broken.sum())
        terms = np.stack([columns[:, 1:][broken], columns[:, :-1][broken]], axis=1).ravel()
        lower, starts, factors = np.full(count, -np.inf), 2 * np.arange(count), np.tile([1.0, -1.0], count)
        if count:
            self._highs.addRows(count, lower, due[broken], 2 * count, starts, terms, factors)
        return count > 0
