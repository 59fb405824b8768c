"""The study's own checks of its stage 2, for each solver, and small cases with a known answer."""

from itertools import pairwise, permutations
from random import Random

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from tests.lotline.solving.schedule.cases import scheduled, sizes, utc, weekly_plan
from tests.plants import MONDAY, tiny_plant

solvers = pytest.mark.parametrize("method", ["search", "mip"])
W1 = "2027-W01"


def one_week(codes, quantity, **changes):
    """Each product is wanted once in the only week. Returns the plant, and a lot of each."""
    tables = {
        "horizon_weeks": 1,
        "products": [r.Product(code, 260, safety_stock=0) for code in codes],
        "routings": [r.Routing(code, "L1", 10) for code in codes],
        "forecasts": [r.Forecast(code, "K1", W1, quantity) for code in codes],
        "changeovers": [r.Changeover("*", "*", "*", 30)],
    }
    return tiny_plant(**tables | changes), Plan(lots=tuple(Lot(code, "L1", W1, quantity) for code in codes))


@solvers
def test_a_pair_with_a_huge_changeover_is_never_adjacent(method):
    huge = [r.Changeover("*", *pair, 1e9) for pair in ("AB", "BA")]
    plant, lots = one_week("ABC", 50, changeovers=[r.Changeover("*", "*", "*", 30), *huge])
    order = [run.product for run in scheduled(plant, lots, method).runs]
    assert set(order) == {"A", "B", "C"}
    assert {"A", "B"} not in map(set, pairwise(order))


@solvers
def test_a_product_with_a_huge_penalty_is_made_on_day_one(method):
    plant, lots = one_week("ABC", 80, penalties=[r.Penalty("C", "K1", 1e6)])
    evaluation = evaluate(plant, scheduled(plant, lots, method))
    assert evaluation.produced[evaluation.row["C"], 0] >= 16  # Monday's demand


@solvers
def test_a_changeover_may_start_one_day_and_finish_the_next(method):
    # 7.5 h of A are due on Monday, and 7.5 h of B on Tuesday: only the hour around the night is left for changing over.
    orders = [r.Order("1", "K1", "A", 75, MONDAY), r.Order("2", "K1", "B", 75, MONDAY.replace(day=5))]
    plant, lots = one_week("AB", 75, forecasts=[], orders=orders, changeovers=[r.Changeover("*", "*", "*", 60)])
    _, second = scheduled(plant, lots, method).runs
    assert (second.changeover_start, second.changeover_end) == (utc(0, 15.5), utc(1, 8.5))


@solvers
def test_with_a_huge_first_day_everything_can_be_made_on_it(method):
    plant, lots = one_week("ABC", 70, shifts=[r.Shift("*", "Mon", "00:00", "24:00")])
    plan = scheduled(plant, lots, method)
    assert sorted(sizes(plan)) == [("A", 70), ("B", 70), ("C", 70)]
    assert evaluate(plant, plan).costs.backlog == pytest.approx(0)


@solvers
def test_with_a_huge_last_day_production_does_not_all_wait_for_it(method):
    shifts = [*(r.Shift("*", day, "08:00", "12:00") for day in r.WEEKDAYS[:5]), r.Shift("*", "Sat", "00:00", "24:00")]
    plant, lots = one_week("ABC", 50, shifts=shifts)
    assert evaluate(plant, scheduled(plant, lots, method)).produced[:, :5].sum() > 100


@solvers
def test_a_week_counted_once_is_the_shortest_tour(method):
    codes, dice = "ABCDEFG", Random(1)
    cost = {pair: dice.randint(1, 99) for pair in permutations(codes, 2)}
    changeovers = [r.Changeover("*", *pair, 0, money) for pair, money in cost.items()]  # money, but no time
    products = [r.Product(code, 260, safety_stock=0, min_lot=40, holding_cost=100) for code in codes]
    plant, lots = one_week(codes, 40, changeovers=changeovers, products=products, review="week")
    plan = scheduled(plant, lots, method)
    shortest = min(sum(cost[pair] for pair in pairwise(order)) for order in permutations(codes))
    assert evaluate(plant, plan).cost == pytest.approx(shortest)
    assert all(run.changeover_start is None for run in plan.runs)


def test_the_rule_runs_first_what_would_run_out_first():
    plant = tiny_plant(stock=[r.Stock("A", 60), r.Stock("B", 10)])  # three days of A, and one of B
    assert sizes(scheduled(plant, method="rule")) == [("B", 50), ("A", 100)]


def test_the_search_makes_what_stage_one_left_out():
    plan = scheduled(tiny_plant(), weekly_plan(("A", 100)))
    assert sum(quantity for product, quantity in sizes(plan) if product == "B") == 50


def test_runs_are_neither_split_nor_kept_waiting_where_that_saves_nothing():
    plan = scheduled(tiny_plant(review="week"))
    assert sizes(plan) == [("A", 100), ("B", 50)]
    assert (plan.runs[0].start, plan.runs[1].changeover_start) == (utc(0, 8), plan.runs[0].end)
