"""One rival's plan for one plant: `python -m benchmarks.solvers.rivals NAME PLANT OUT SECONDS SEED`.

A rival has all its seconds for solving; Lotline has to read and write within its own. Each gets the same tight
model, in which a quantity's big-M is the lesser of the line's hours and all the demand. SCIP and HiGHS get it
scaled to weeks of demand.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
from ortools.linear_solver.pywraplp import Solver

from lotline import Plan, Plant, read_plant, write_plan
from lotline.linear import load_model, new_highs
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Budget
from lotline.solving.free_shifts import free_shifts
from lotline.solving.pipeline import plan_weeks
from lotline.solving.schedule import schedule_lines
from lotline.solving.weekly.groups import Group, openings, split
from lotline.solving.weekly.model import WeeklyModel, textbook_model
from lotline.solving.weekly.problem import Problem
from lotline.solving.weekly.stage import plan_of
from lotline.solving.weekly.textbook import NO_GAP, Answer, as_proto, run_solver, solve_model

WEEKLY = ("scip", "highs", "cp-sat", "split-cuts")
SCHEDULING = {"line-cp-sat": "mip", "least-cover": "rule"}
GRAIN = 16  # CP-SAT has only whole numbers, so its stock is counted in sixteenths of a lot


def on_highs(model: WeeklyModel, seconds: float, seed: int, threads: int) -> Answer:
    highs = new_highs(presolve="on", time_limit=seconds, random_seed=seed, threads=threads)
    posed, units = model.in_weeks_of_demand()
    load_model(highs, posed)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(model.problem.sources.pinned.copy(), max(0.0, info.mip_dual_bound))
    return Answer(model.whole_lots(units * np.array(highs.getSolution().col_value)), max(0.0, info.mip_dual_bound))


def on_cp_sat(problem: Problem, budget: Budget) -> Answer:
    grained = problem._replace(stocks=problem.stocks._replace(need=np.floor(problem.stocks.need * GRAIN) / GRAIN))
    model, solver = textbook_model(grained), Solver.CreateSolver("CP-SAT")
    solver.LoadModelFromProto(as_proto(model))
    solver.SetSolverSpecificParametersAsString(
        f"num_workers:8 random_seed:{budget.seed} mip_var_scaling:{GRAIN} mip_max_bound:1e9"
    )
    return run_solver(solver, model, budget, units=1.0, gap=NO_GAP)._replace(bound=0.0)


def split_with_cuts(groups: list[Group], budget: Budget) -> list[Answer]:
    """A group's share of the cores' time goes by its size."""
    sizes = [group.problem.sources.most.size for group in groups]

    def solve(group: Group, size: int) -> Answer:
        model = textbook_model(group.problem)
        model.add_inventory_cuts(reach=2)
        seconds = budget.seconds * min(1, budget.cores * size / sum(sizes))
        return on_highs(model, seconds, budget.seed, budget.cores if len(groups) == 1 else 1)

    with ThreadPoolExecutor(budget.cores) as pool:
        return list(pool.map(solve, groups, sizes))


def weekly_rival(name: str, plant: Plant, budget: Budget) -> Plan:
    stocks = safety_stocks(plant, None)
    safety = {product: row.quantity for product, row in stocks.items()}
    groups = split(
        plant,
        safety,
        openings(plant, least_waste=True),
        first_week=0,
        whole=name != "split-cuts",
        free=free_shifts(plant, plant.line, None),
    )
    problem, budget = groups[0].problem, budget.part(1)
    if name == "split-cuts":
        answers = split_with_cuts(groups, budget)
    elif name == "highs":
        answers = [on_highs(textbook_model(problem), budget.seconds, budget.seed, budget.cores)]
    else:
        answers = [on_cp_sat(problem, budget) if name == "cp-sat" else solve_model(textbook_model(problem), budget)]
    return plan_of(plant, groups, [answer.lots for answer in answers], sum(answer.bound for answer in answers), stocks)


def scheduling_rival(name: str, plant: Plant, budget: Budget) -> Plan:
    """On Lotline's own stage 1, so that only the schedule differs."""
    plan = plan_weeks(plant, budget.part(1 / 3))
    return schedule_lines(plant, plan, budget.part(1), method=SCHEDULING[name])


def main(name: str, folder: str, out: str, seconds: str, seed: str) -> None:
    plant = read_plant(folder)
    rival = weekly_rival if name in WEEKLY else scheduling_rival
    write_plan(plant, rival(name, plant, Budget(float(seconds), int(seed))), out)


if __name__ == "__main__":
    main(*sys.argv[1:])
