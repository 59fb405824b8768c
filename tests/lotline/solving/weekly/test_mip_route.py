"""The OR-Tools route, where a group is too large to be solved whole."""

import threading

import pytest

import lotline
from lotline.demo import demo_plant
from lotline.evaluate import evaluate
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Budget, Cancelled, Meter
from lotline.solving.weekly import mip_group, plan_buckets
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.mip_group import GroupMip, solve_piece
from lotline.solving.weekly.model import exact_model
from lotline.solving.weekly.search import solution_of
from lotline.solving.weekly.textbook import solve_model
from tests.lotline.solving.weekly.test_against_optima import optimum, whole_problem, work
from tests.plants import random_plant


@pytest.fixture
def in_pieces(monkeypatch):
    for name, value in {"SMALL": 0, "PIECE_SIZE": 0, "LEAST_PRODUCTS": 3, "OPEN_WEEKS": 3}.items():
        monkeypatch.setattr(mip_group, name, value)


def making_nothing(problem):
    return GroupMip(GroupSolver(problem, None, [0]), None, [0])


def test_with_no_time_the_plan_is_far_better_than_making_nothing():
    plant = demo_plant(products=30, lines=3).with_settings(schedule_weeks=0)
    plan = lotline.plan(plant, time_limit=0, method="mip")
    evaluation = evaluate(plant, plan)
    assert evaluation.valid
    assert evaluation.cost < evaluate(plant, plan.replace(lots=(), purchases=())).cost / 10


def test_pieces_alone_come_near_the_optimum(in_pieces):
    problem = whole_problem(random_plant(3, products=5, lots=False, load=0.8))
    group = making_nothing(problem)
    for _ in range(8):
        piece = group.take()
        assert len(piece.products) == 3
        group.give_back(piece, solve_piece(piece, Meter(work(1))))
    assert group.best.cost <= 1.05 * optimum(problem)[1]


@pytest.mark.parametrize("seed", range(4))
def test_two_pieces_that_are_solved_at_once_fit_together(in_pieces, seed):
    problem = whole_problem(random_plant(seed, products=6, lines=2, load=1.8, subcontracts=False))
    group = making_nothing(problem)
    lots = group.best.lots.copy()
    for piece in [group.take(), group.take()]:
        lots[piece.sources] = solve_piece(piece, Meter(work(1))).lots
    assert solution_of(problem, lots).cost < group.best.cost


@pytest.mark.slow
def test_progress_falls_to_the_plans_cost_and_counted_work_repeats(in_pieces):
    plant, heard = random_plant(3, products=6, load=0.9, schedule_weeks=0), []
    stocks = safety_stocks(plant, None)
    plan = plan_buckets(plant, stocks, Budget(0.3, repeatable=True, report=heard.append), "mip")
    costs = [progress.cost for progress in heard]
    assert len(costs) > 1
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(evaluate(plant, plan).cost)
    assert plan == plan_buckets(plant, stocks, Budget(0.3, repeatable=True, cores=1), "mip")


@pytest.mark.slow
def test_a_cancel_stops_a_mip_that_has_an_hour_left():
    model, cancelled = exact_model(whole_problem(demo_plant(products=30, lines=3))), threading.Event()
    threading.Timer(0.5, cancelled.set).start()
    with pytest.raises(Cancelled):
        solve_model(model, Budget(3600, cancelled=cancelled.is_set))
