"""The whole MIP of a small group, which closes its gap."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from lotline.linear import load_model, new_highs
from lotline.solving.budget import Meter
from lotline.solving.weekly.model import exact_model
from lotline.solving.weekly.problem import Flags, Floats, Problem

GAP = 5e-5
STEP_SECONDS = 3e-5  # nominal, for each setup, between two of the solver's calls back
# The search has given it a good plan already, and these cannot be interrupted.
NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


class ExactSolution(NamedTuple):
    lots: Floats | None  # not yet whole
    bound: float
    optimal: bool


def solve_exactly(
    problem: Problem,
    start: Floats,
    opened: Flags,
    meter: Meter,
    prices: Floats | None = None,
    give_up: Callable[[float], bool] = lambda gap: False,
) -> ExactSolution:
    """With `prices`, the resources are also paid for. `give_up` is asked now and then, with the gap that is left."""
    model = exact_model(problem)
    if prices is not None:
        model.pay_for(model.capacity, prices)
    highs = new_highs(presolve="on", mip_rel_gap=GAP, **NO_HEURISTICS)
    if not meter.budget.repeatable:
        highs.setOptionValue("time_limit", meter.left())
    load_model(highs, model)
    columns = np.r_[model.setups.ravel(), model.lots.ravel(), model.shifts]
    highs.setSolution(len(columns), columns, np.r_[start.ravel() > 0, start.ravel(), opened])

    def look_up(event: Any) -> None:
        meter.count(STEP_SECONDS * model.setups.size)
        gap = event.data_out.mip_primal_bound - event.data_out.mip_dual_bound
        event.interrupt(meter.budget.cancelled() or not meter.left() or give_up(gap))

    highs.cbMipInterrupt.subscribe(look_up)
    highs.run()
    meter.charge(0.01)
    info, optimal = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return ExactSolution(None, 0.0, optimal=False)
    values = np.array(highs.getSolution().col_value)
    lots = np.where(values[model.setups] > 0.5, values[model.lots], 0.0)
    return ExactSolution(lots, max(0.0, info.mip_dual_bound), optimal)
