"""Bounds and plans on random small plants, against exact optima."""

import itertools
from datetime import date

import numpy as np
import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Budget, Meter
from lotline.solving.weekly import plan_buckets
from lotline.solving.weekly.costs import measure
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.groups import openings, split
from lotline.solving.weekly.master import priced_costs
from lotline.solving.weekly.model import WeeklyModel, textbook_model
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.quantities import Quantities
from lotline.solving.weekly.search import solution_of
from lotline.solving.weekly.textbook import solve_model
from tests.plants import random_plant, tiny_plant


def work(seconds):
    return Budget(seconds, repeatable=True)


def whole_problem(plant):
    safety = {product: row.quantity for product, row in safety_stocks(plant, None).items()}
    return split(plant, safety, openings(plant), first_week=0, whole=True)[0].problem


def optimum(problem, model=None):
    answer = solve_model(model or textbook_model(problem, in_order=True), work(1e5))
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


def test_trees_raise_the_bound_and_stay_under_the_optimum():
    closed = []
    for seed in range(40, 46):
        problem = whole_problem(random_plant(seed, products=3, lines=1 + seed % 3, weeks=4, load=1.2))
        solver, best = GroupSolver(problem, None, [seed]), optimum(problem)[1]
        solver.find_bound(Meter(work(5)))
        solver.plant_trees()
        for tree in solver.trees:
            tree.grow(np.inf, Meter(work(0.05)))
        gain = sum(tree.gain for tree in solver.trees)
        assert solver.bound.value + gain <= best * (1 + 1e-6)
        closed += [gain / (best - solver.bound.value)] if best > 1.001 * solver.bound.value else []
    assert np.mean(closed) > 0.3


@pytest.mark.parametrize("seed", range(30, 36))
def test_cuts_keep_the_optimum(seed):
    problem = whole_problem(random_plant(seed, products=3, weeks=4))
    model: WeeklyModel = textbook_model(problem, in_order=True)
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
    Pricer(problem).price(prices, np.arange(1), lots, floor, Meter(work(1)))
    assert floor[0] <= cheapest * (1 + 1e-9)
    if len(problem.stocks.demand) == 1:  # with one penalty there is no doubt whose demand waits
        assert floor[0] == pytest.approx(cheapest) == pytest.approx(value(lots))


def starved_product(rng):
    """Five weeks of about one and a half lots' demand from three customers, perhaps with a receipt."""
    customers = [r.Customer(f"K{n}", n) for n in (1, 2, 3)]
    weeks = [f"2027-W0{n}" for n in range(1, 6)]
    return tiny_plant(
        horizon_weeks=5,
        products=[r.Product("A", 260, safety_stock=0, lot_multiple=200)],
        routings=[r.Routing("A", "L1", 11)],
        changeovers=[],
        customers=customers,
        forecasts=[r.Forecast("A", row.customer, week, int(rng.integers(200))) for row in customers for week in weeks],
        receipts=[r.Receipt("A", date(2027, 1, 18), 250)] * int(rng.integers(2)),
    )


def test_knowing_who_waited_lifts_a_floor_towards_the_cheapest_plan_and_never_past_it():
    rng, missing = np.random.default_rng(0), np.zeros(2)
    for _ in range(40):
        problem = whole_problem(starved_product(rng))
        prices = np.zeros_like(problem.capacity)
        prices[0] = 11 * rng.uniform(25, 45, 5) * np.arange(5, 0, -1)  # an hour costs about what it saves
        plans = itertools.product(*(range(int(most) + 1) for most in problem.sources.most[0]))
        cheapest = min(priced_costs(problem, np.array([lots], dtype=float), prices)[0] for lots in plans)
        pricer, lots, floors = Pricer(problem), np.empty((1, 5)), np.empty((2, 1))
        for floor, doubt in zip(floors, (np.inf, 0.0), strict=True):
            pricer.price(prices, np.arange(1), lots, floor, Meter(work(1)), doubt)
        assert floors[0, 0] - 1e-6 <= floors[1, 0] <= cheapest + 1e-6
        missing += cheapest - floors[:, 0]
    assert missing[1] < missing[0] / 2


def test_the_lp_for_quantities_does_not_count_on_holding_stock_back_for_a_dearer_customer():
    forecasts = [r.Forecast("A", customer, f"2027-W0{n}", 100) for customer in ("K1", "K2") for n in range(1, 5)]
    problem = whole_problem(
        tiny_plant(forecasts=forecasts, customers=[r.Customer("K1", 1), r.Customer("K2", 2, penalty_factor=5)])
    )
    wanted = np.array([[300.0, 0, 0, 0], [0, 0, 0, 0]])
    cost, lots = Quantities(problem).solve(wanted, np.zeros(0, dtype=bool), np.inf, Meter(work(1)))
    assert cost == pytest.approx(measure(problem, lots)[0].sum())
