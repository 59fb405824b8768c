"""What keeps stage 1's work in line with the weeks must lose nothing."""

import numpy as np
import pytest

from lotline.solving.budget import Meter
from lotline.solving.weekly import bound, pricing
from lotline.solving.weekly.grid import make_grid
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.master import priced_costs
from lotline.solving.weekly.pricing import Pricer
from lotline.solving.weekly.search import solution_of
from lotline.solving.weekly.trimming import trimmed
from tests.lotline.solving.weekly.test_against_optima import optimum, whole_problem, work
from tests.plants import random_plant, tiny_plant
from tests.shelf_plants import with_shelf_terms


def priced(problem, prices, seconds=1.0, **options):
    lots, floors, meter = np.empty_like(problem.sources.most), np.empty(problem.products), Meter(work(seconds))
    Pricer(problem).price(prices, np.arange(problem.products), lots, floors, meter, **options)
    return lots, floors, meter.spent()


@pytest.mark.parametrize("seed", range(12))
def test_leaving_out_deep_backlogs_changes_no_floor(seed, monkeypatch):
    plant = random_plant(seed, products=4, weeks=20)
    problem = whole_problem(with_shelf_terms(plant, seed) if seed % 3 == 0 else plant)
    for dearest in (0, 300, 5000):  # at the last, most products wait for many weeks
        prices = np.random.default_rng(seed).uniform(0, dearest, problem.capacity.shape) * np.linspace(1, 0, 20)
        floors = priced(problem, prices)[1]
        with monkeypatch.context() as patch:
            patch.setattr(pricing, "LEAST_DEPTH", 20.0)
            assert floors == pytest.approx(priced(problem, prices)[1])


def test_a_floor_that_is_found_in_a_hurry_is_still_a_floor():
    problem = whole_problem(random_plant(0, weeks=40, load=0.7, subcontracts=False, storage=False))
    prices = np.full(problem.capacity.shape, 1e6)  # so that nothing is worth making
    lots, floors, seconds = priced(problem, prices)
    _, hurried, fewer_seconds = priced(problem, prices, seconds=0, may_hurry=True)
    assert floors == pytest.approx(priced_costs(problem, lots, prices))
    assert (hurried <= floors * (1 + 1e-9)).all()
    assert fewer_seconds < seconds


def test_counted_work_and_the_grid_grow_in_line_with_the_weeks():
    sizes = []
    for weeks in (25, 100):
        problem = whole_problem(random_plant(1, weeks=weeks, load=0.4, storage=False, lots=False))
        lots, _, seconds = priced(problem, np.zeros_like(problem.capacity))
        grid, _ = make_grid(problem, np.arange(problem.products), lots, lots, seed=0)
        sizes.append(np.array([seconds, len(grid.short)]))
    assert (sizes[1] < 6 * sizes[0]).all()


@pytest.mark.parametrize("seed", range(4))
def test_estimated_prices_lead_to_the_same_bound(seed, monkeypatch):
    problem = whole_problem(random_plant(seed, products=5, weeks=6, load=1.1))
    values = []
    for long in (100, 1):
        monkeypatch.setattr(bound, "LONG", long)
        solver = GroupSolver(problem, None, [seed])
        solver.find_bound(Meter(work(5)))
        assert solver.bound.converged and solver.bound.prices_settled
        assert solution_of(problem, solver.best.lots)
        values.append(solver.bound.value)
    assert values[1] == pytest.approx(values[0], rel=1e-3)


def test_the_runs_of_an_overloaded_week_all_lose_the_same_share():
    # 40 hours are open. A wants 2 + 48 and B 1 + 29, so each keeps half of its hours.
    problem = whole_problem(tiny_plant())
    problem.sources.most[:] = problem.stocks.ceiling[:] = 1000
    wanted = np.array([[480.0, 100, 0, 0], [290, 0, 0, 0]])
    assert trimmed(problem, wanted, np.zeros(0, dtype=bool)).tolist() == [[230, 100, 0, 0], [140, 0, 0, 0]]


@pytest.mark.slow
def test_exact_solves_raise_the_bound_of_an_overloaded_plant_and_not_past_the_optimum(monkeypatch):
    monkeypatch.setattr(bound, "DOUBT", np.inf)  # so that a tiny plant's floors are too low
    gains = []
    for seed in range(4):
        problem = whole_problem(random_plant(seed, products=2, lines=1, weeks=5, load=1.8, lots=False))
        solver = GroupSolver(problem, None, [seed])
        solver.find_bound(Meter(work(5)))
        before = solver.bound.value
        solver.settle_doubts(Meter(work(1)))
        assert solver.bound.value == before
        solver.collect()
        assert solver.bound.value <= optimum(problem)[1] * (1 + 1e-6)
        gains.append(solver.bound.value - before)
    assert max(gains) > 0
