"""Stage 1 the textbook way: one MIP, on OR-Tools alone."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver.linear_solver_pb2 import MPModelProto, MPSolutionResponse
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, to_mpmodel_proto
from ortools.linear_solver.pywraplp import MPSolverParameters, Solver
from scipy.sparse import csr_matrix

from lotline.linear import LinearModel
from lotline.solving.budget import Budget
from lotline.solving.weekly.costs import settle
from lotline.solving.weekly.model import WeeklyModel
from lotline.solving.weekly.problem import Floats, Problem

EXACT_UP_TO = 200  # product-weeks for which the evaluator's order of serving is modelled, at a binary each
FRACTIONAL_SHARE = 0.7  # of the time
NODES_A_SECOND = 50  # nominal, for repeatable budgets


class Answer(NamedTuple):
    lots: Floats
    bound: float


def textbook_model(problem: Problem) -> WeeklyModel:
    model = WeeklyModel(problem)
    model.complete_mip()
    if problem.stocks.need.size <= EXACT_UP_TO:
        model.serve_at_once()
    return model


def solve_textbook(problem: Problem, budget: Budget) -> Answer:
    """First with fractional lots, rounded down: with whole ones SCIP may find no plan at all. Then with whole ones."""
    model = textbook_model(problem)
    whole = model.whole.copy()
    if not whole[model.lots].any():
        return solve_model(model, budget)
    model.whole[model.lots] = False
    answers = [solve_model(model, budget.part(FRACTIONAL_SHARE))]
    model.whole = whole
    answers.append(solve_model(model, budget.part(1 - FRACTIONAL_SHARE, 1 - FRACTIONAL_SHARE)))
    lots = min((answer.lots for answer in answers), key=lambda lots: settle(problem, lots)[0])
    return Answer(lots, max(answer.bound for answer in answers))


def solve_model(model: WeeklyModel, budget: Budget, solver_name: str = "SCIP", options: str = "") -> Answer:
    """With no solution in time, the answer is to make only what is pinned."""
    sources, solver = model.problem.sources, Solver.CreateSolver(solver_name)
    # CP-SAT counts in whole numbers, so it keeps the lots.
    posed, units = model.in_weeks_of_demand() if solver_name == "SCIP" else (model, np.ones(len(model.cost)))
    solver.LoadModelFromProto(_proto(posed))
    nodes = 1 + round(NODES_A_SECOND * budget.seconds) if budget.repeatable else -1
    scip = f"limits/totalnodes = {nodes}\nrandomization/randomseedshift = {budget.seed}\nmisc/catchctrlc = FALSE"
    solver.SetSolverSpecificParametersAsString(options or scip)
    if not budget.repeatable:
        solver.SetTimeLimit(1 + round(900 * budget.left()))  # ms; solvers overrun a little
    parameters = MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 1e-6)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.Solve, parameters)
        while wait([solving], timeout=0.2).not_done:
            if budget.cancelled():
                solver.InterruptSolve()
    budget.check()
    if solving.result() not in (solver.OPTIMAL, solver.FEASIBLE):
        return Answer(sources.pinned.copy(), 0.0)
    response = MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return Answer(model.whole_lots(units * np.array(response.variable_value)), max(0.0, solver.Objective().BestBound()))


def _proto(model: LinearModel) -> MPModelProto:
    rows, columns, factors = model.matrix()
    matrix = csr_matrix((factors, (rows, columns)), shape=(len(model.row_lower), len(model.cost)))
    builder: Any = ModelBuilderHelper()  # its declared array types are wrong
    builder.fill_model_from_sparse_data(model.lower, model.upper, model.cost, model.row_lower, model.row_upper, matrix)
    builder.set_objective_offset(model.offset)
    for column in np.flatnonzero(model.whole).tolist():
        builder.set_var_integrality(column, True)
    return to_mpmodel_proto(builder)
