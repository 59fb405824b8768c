"""Stage 1 the textbook way: one MIP, on OR-Tools alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from lotline.budget import Budget
from lotline.weekly.linear import LinearModel
from lotline.weekly.model import WeeklyModel
from lotline.weekly.problem import Floats, Problem
from lotline.weekly.quantities import COARSE

EXACT_UP_TO = 200  # product-weeks for which the contract's order of serving is modelled, at a binary each
NODES_A_SECOND = 50  # nominal, for repeatable budgets


class Answer(NamedTuple):
    lots: Floats
    bound: float


def textbook_model(problem: Problem) -> WeeklyModel:
    """Quantities in many small lots are left fractional and rounded down afterwards, as is usual."""
    model = WeeklyModel(problem)
    model.limit_backlog_growth()
    model.add_setups()
    model.whole[model.lots[(problem.stocks.top < COARSE)[problem.sources.product]]] = True
    if problem.stocks.need.size <= EXACT_UP_TO:
        model.serve_at_once()
    return model


def solve_model(model: WeeklyModel, budget: Budget, solver: str = "GSCIP") -> Answer:
    """With no solution in time, the answer is to make only what is pinned."""
    sources, loaded = model.problem.sources, mathopt.Model.from_model_proto(_proto(model))
    parameters = mathopt.SolveParameters(relative_gap_tolerance=1e-6, random_seed=budget.seed)
    if budget.repeatable and solver == "GSCIP":
        parameters.node_limit = 1 + round(NODES_A_SECOND * budget.seconds)
    else:
        parameters.time_limit = timedelta(seconds=0.9 * budget.left())
    parameters.threads = budget.cores if solver == "CP_SAT" else None
    with _interrupter(budget) as interrupter:
        result = mathopt.solve(loaded, mathopt.SolverType[solver], params=parameters, interrupter=interrupter)
    budget.check()
    bound = max(0.0, result.termination.objective_bounds.dual_bound)
    if not result.has_primal_feasible_solution():
        return Answer(sources.pinned.copy(), bound)
    values = np.array(result.variable_values(list(loaded.variables())))
    lots = np.floor(values[model.lots] + 1e-5)
    return Answer(np.where((values[model.setups] > 0.5) & (lots >= sources.least), lots, 0.0), bound)


@contextmanager
def _interrupter(budget: Budget) -> Iterator[SolveInterrupter]:
    interrupter, finished = SolveInterrupter(), threading.Event()

    def watch() -> None:
        while not finished.wait(0.2):
            if budget.cancelled():
                interrupter.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield interrupter
    finally:
        finished.set()


def _proto(model: LinearModel) -> model_pb2.ModelProto:
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(len(model.cost)))
    proto.variables.lower_bounds.extend(model.lower.tolist())
    proto.variables.upper_bounds.extend(model.upper.tolist())
    proto.variables.integers.extend(model.whole.tolist())
    proto.objective.offset = model.offset
    proto.objective.linear_coefficients.ids.extend(range(len(model.cost)))
    proto.objective.linear_coefficients.values.extend(model.cost.tolist())
    proto.linear_constraints.ids.extend(range(len(model.row_lower)))
    proto.linear_constraints.lower_bounds.extend(model.row_lower.tolist())
    proto.linear_constraints.upper_bounds.extend(model.row_upper.tolist())
    rows, columns, factors = model.matrix()
    proto.linear_constraint_matrix.row_ids.extend(rows.tolist())
    proto.linear_constraint_matrix.column_ids.extend(columns.tolist())
    proto.linear_constraint_matrix.coefficients.extend(factors.tolist())
    return proto
