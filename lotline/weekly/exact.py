"""The MIP on HiGHS: whole for a small group, which closes its gap, or with most setups fixed."""

from typing import NamedTuple

import highspy
import numpy as np

from lotline.budget import Meter
from lotline.weekly.highs import load_model, new_highs
from lotline.weekly.model import WeeklyModel
from lotline.weekly.problem import Flags, Floats, Problem
from lotline.weekly.quantities import COARSE

GAP = 5e-5


class Outcome(NamedTuple):
    lots: Floats | None
    bound: float  # for the setups that were free


def solve_exactly(problem: Problem, start: Floats, free: Flags, nodes: int, meter: Meter) -> Outcome:
    """Choose the `free` setups, with the others as in `start`."""
    model = WeeklyModel(problem)
    model.limit_backlog_growth()
    model.add_setups()
    model.add_inventory_cuts(reach=3)
    coarse = problem.stocks.top < COARSE
    model.count_in_whole_lots(np.flatnonzero(coarse))
    if free.all():
        model.whole[model.lots[coarse[problem.sources.product]]] = True
        model.serve_at_once()
    model.lower[model.setups[~free]] = model.upper[model.setups[~free]] = start[~free] > 0
    highs = new_highs(presolve="on", mip_rel_gap=GAP, mip_max_nodes=nodes, mip_heuristic_run_feasibility_jump=False)
    if not meter.budget.repeatable:
        highs.setOptionValue("time_limit", meter.left())
    load_model(highs, model)
    columns = np.r_[model.setups.ravel(), model.lots.ravel()]
    highs.setSolution(len(columns), columns, np.r_[start.ravel() > 0, start.ravel()])
    highs.cbMipInterrupt += lambda event: event.interrupt(meter.budget.cancelled() or not meter.left())
    highs.run()
    info = highs.getInfo()
    meter.charge(0.01 + 1e-5 * len(model.cost) + 1e-4 * max(0, info.simplex_iteration_count))
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(None, 0.0)
    values = np.array(highs.getSolution().col_value)
    return Outcome(np.where(values[model.setups] > 0.5, values[model.lots], 0.0), max(0.0, info.mip_dual_bound))
