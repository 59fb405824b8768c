"""Bounds and plans on random small plants, against exact optima."""

import itertools

import numpy as np
import pytest

from lotline.evaluate import evaluate
from lotline.solving.budget import Budget, Meter
from lotline.solving.weekly import plan_buckets
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.curves import stock_curves
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.groups import openings, split
from lotline.solving.weekly.model import WeeklyModel
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.search import solution_of
from lotline.solving.weekly.textbook import solve_model, textbook_model
from lotline.uncertainty.safety_stock import safety_stocks
from tests.plants import random_plant


def work(seconds):
    return Budget(seconds, repeatable=True)


def whole_problem(plant):
    safety = {product: row.quantity for product, row in safety_stocks(plant, None).items()}
    return split(plant, safety, openings(plant), first_week=0, whole=True)[0].problem


def optimum(problem, model=None):
    answer = solve_model(model or textbook_model(problem), work(1e5))
    return answer.bound, solution_of(problem, answer.lots).cost


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_is_under_the_optimum_and_the_plan_is_valid_and_not(seed):
    plant = random_plant(seed, products=3, weeks=4, schedule_weeks=0)
    proven, best = optimum(whole_problem(plant))
    assert proven == pytest.approx(best, rel=1e-5)
    plan = plan_buckets(plant, safety_stocks(plant, None), work(2))
    evaluation = evaluate(plant, plan)
    assert evaluation.faults == ()
    assert evaluation.cost == pytest.approx(plan.weekly_cost)
    assert plan.weekly_lower_bound <= best * (1 + 1e-6)
    assert best * (1 - 1e-5) <= plan.weekly_cost <= best * 1.001


@pytest.mark.parametrize("seed", range(20, 28))
def test_column_generation_alone_stays_under_the_optimum(seed):
    problem = whole_problem(random_plant(seed, products=3, weeks=4, load=1.1))
    solver = GroupSolver(problem, None, [seed])
    solver.find_bound(Meter(work(5)))
    assert solver.bound.converged
    assert 0 < solver.bound.value <= optimum(problem)[1] * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(30, 36))
def test_cuts_keep_the_optimum(seed):
    problem = whole_problem(random_plant(seed, products=3, weeks=4))
    model: WeeklyModel = textbook_model(problem)
    model.add_inventory_cuts(reach=3)
    model.count_in_whole_lots(np.ones(problem.products, dtype=bool))
    assert optimum(problem, model)[0] == pytest.approx(optimum(problem)[0], rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_pricing_matches_trying_every_plan(seed):
    plant = random_plant(seed, products=1, lines=1, weeks=3, load=0.8, subcontracts=False, storage=False)
    rate, only = plant.routings[0].units_per_hour, plant.products[0]
    problem = whole_problem(
        plant.replace(products=(only._replace(lot_multiple=3 * rate, min_lot=seed % 3 * 5 * rate),))
    )
    prices = np.random.default_rng(seed).uniform(0, 30, problem.capacity.shape)

    def value(lots):
        costs, load = measure(problem, lots)
        return costs[0] + (prices * load).sum()

    choices = [
        [0, *np.arange(least, most + 1)]
        for least, most in zip(*problem.sources.least, *problem.sources.most, strict=True)
    ]
    cheapest = min(value(np.array([lots], dtype=float)) for lots in itertools.product(*choices))
    lots, floor = np.empty((1, 3)), np.empty(1)
    Pricer(problem, stock_curves(problem)).price(prices, np.arange(1), lots, floor, Meter(work(1)))
    assert floor[0] <= cheapest * (1 + 1e-9)
    if len(problem.stocks.demand) == 1:  # with one penalty there is no doubt whose demand waits
        assert floor[0] == pytest.approx(cheapest) == pytest.approx(value(lots))
