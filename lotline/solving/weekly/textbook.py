"""Stage 1's MIP, solved through OR-Tools.

The solver is SCIP. OR-Tools has HiGHS too, but cannot interrupt it. Its newer interface, MathOpt, logs errors for
each solve on SCIP that may be interrupted.
"""

from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver.linear_solver_pb2 import MPModelProto, MPSolutionResponse
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, to_mpmodel_proto
from ortools.linear_solver.pywraplp import MPSolverParameters, Solver
from scipy.sparse import csr_matrix

from lotline.linear import Flags, Floats, LinearModel
from lotline.solving.budget import Budget
from lotline.solving.weekly.model import WeeklyModel

NODES_A_SECOND = 50  # nominal, for repeatable budgets
COLUMN_SECONDS = 6e-5  # nominal, to build and presolve a model
ITERATION_SECONDS = 1.4e-4  # nominal, for a simplex iteration
NO_GAP = 1e-6
PIECE_GAP = 5e-4
# For one of many pieces, a better plan soon is worth more than a proof.
IN_A_HURRY = {
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "constraints/components/maxprerounds": 0,
    "separating/maxroundsroot": 5,
    "separating/aggregation/maxtriesroot": 100,
    "separating/aggregation/maxaggrsroot": 3,
    "separating/mcf/freq": -1,
    "branching/pscost/priority": 100_000,
}


class Answer(NamedTuple):
    lots: Floats  # only what is pinned, where there was no solution in time
    bound: float
    optimal: bool = False
    work: float = 0.0  # nominal seconds


class Decisions(NamedTuple):
    setups: Flags  # [source, week]
    shifts: Flags  # [shift]


def solve_model(model: WeeklyModel, budget: Budget, start: Decisions | None = None, nodes: int | None = None) -> Answer:
    """The best lots that SCIP finds, rounded down. With `nodes` it hurries. It finds the quantities for `start`."""
    settings: dict[str, object] = {
        "randomization/randomseedshift": budget.seed % 2**31,
        "misc/catchctrlc": "FALSE",
        "heuristics/completesol/maxunknownrate": 1,
    }
    if nodes:
        settings |= IN_A_HURRY | {"limits/totalnodes": nodes}
    elif budget.repeatable:
        settings["limits/totalnodes"] = 1 + round(NODES_A_SECOND * budget.seconds)
    posed, units = model.in_weeks_of_demand()
    proto = as_proto(posed)
    if start is not None:
        proto.solution_hint.var_index.extend(np.r_[model.setups.ravel(), model.shifts].tolist())
        proto.solution_hint.var_value.extend(np.r_[start.setups.ravel(), start.shifts].astype(float).tolist())
    solver = Solver.CreateSolver("SCIP")
    solver.LoadModelFromProto(proto)
    solver.SetSolverSpecificParametersAsString("\n".join(f"{name} = {value}" for name, value in settings.items()))
    return run_solver(solver, model, budget, units, PIECE_GAP if nodes else NO_GAP)


def run_solver(solver: Solver, model: WeeklyModel, budget: Budget, units: Floats | float, gap: float) -> Answer:
    """`solver` holds the model, with its columns counted in `units`."""
    if not budget.repeatable:
        solver.SetTimeLimit(1 + round(1000 * budget.left()))  # ms
    parameters = MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
    with budget.stopping(solver.InterruptSolve):
        status = solver.Solve(parameters)
    work = COLUMN_SECONDS * len(model.cost)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return Answer(model.problem.sources.pinned.copy(), 0.0, work=work)
    response = MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    lots = model.whole_lots(units * np.array(response.variable_value))
    work += ITERATION_SECONDS * solver.iterations()
    return Answer(lots, max(0.0, solver.Objective().BestBound()), status == solver.OPTIMAL, work)


def as_proto(model: LinearModel) -> MPModelProto:
    """The model as OR-Tools' solvers load it."""
    rows, columns, factors = model.matrix()
    matrix = csr_matrix((factors, (rows, columns)), shape=(len(model.row_lower), len(model.cost)))
    builder: Any = ModelBuilderHelper()  # its declared array types are wrong
    builder.fill_model_from_sparse_data(model.lower, model.upper, model.cost, model.row_lower, model.row_upper, matrix)
    builder.set_objective_offset(model.offset)
    for column in np.flatnonzero(model.whole).tolist():
        builder.set_var_integrality(column, True)
    return to_mpmodel_proto(builder)
