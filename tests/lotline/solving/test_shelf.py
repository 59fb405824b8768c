"""Both stages and the bound, with release days, shelf lives and last days."""

import itertools
from datetime import timedelta

import numpy as np
import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.component_orders import component_orders
from lotline.model.plan import Lot, Plan
from lotline.safety_stock.sizing import safety_stocks, with_same_lead_times
from lotline.solving.budget import Budget, Meter
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule import schedule_lines
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search.arrays import Encoding
from lotline.solving.schedule.search.chain import Chain
from lotline.solving.weekly import plan_buckets
from lotline.solving.weekly.expiry import provable
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.groups import openings, split
from lotline.solving.weekly.stage import plan_of
from tests.lotline.solving.schedule.cases import rough_lots
from tests.plants import MONDAY, random_plant, tiny_plant
from tests.shelf_plants import with_shelf_terms

METHODS = ("search", "mip")


def work(seconds):
    return Budget(seconds, repeatable=True)


def day(n):
    return MONDAY + timedelta(days=n)


def weekly(plant, method, seconds):
    return plan_buckets(plant, safety_stocks(plant, None), work(seconds), method)


def programmes_bound(plant):
    """Without the MIP that closes a small plant's gap."""
    stocks = safety_stocks(plant, None)
    safety = {product: row.quantity for product, row in stocks.items()}
    [group] = split(plant, safety, openings(plant, least_waste=True), first_week=0, whole=True)
    solver = GroupSolver(provable(group.problem, group.irregular), None, [0])
    while not solver.bound.converged:
        solver.bound.step(Meter(work(1)))
    return plan_of(plant, [group], [np.zeros_like(solver.bound.lots)], solver.bound.value, stocks).weekly_lower_bound


def one_product(weeks=6, setup_cost=2000, **changes):
    """100 a week are wanted, and a setup is so dear that goods which keep would be made just once."""
    terms = {"safety_stock": 0} | {name: changes.pop(name) for name in r.Product._fields if name in changes}
    tables = {
        "products": [r.Product("A", 260, **terms)],
        "routings": [r.Routing("A", "L1", 50, setup_cost=setup_cost)],
        "changeovers": [],
        "forecasts": [r.Forecast("A", "K1", f"2027-W{n:02}", 100) for n in range(1, weeks + 1)],
    }
    return tiny_plant(horizon_weeks=weeks, **{"schedule_weeks": 0} | tables | changes)


def check_against_the_mip(seed):
    plant = with_shelf_terms(random_plant(seed, products=2, weeks=4, schedule_weeks=0), seed, odd_batches=False)
    exact = weekly(plant, "mip", 1e5)
    plan = weekly(plant, "search", 0.5)
    for one in (exact, plan):
        evaluation = evaluate(plant, one)
        assert evaluation.faults == ()
        assert evaluation.cost == pytest.approx(one.weekly_cost)
    assert plan.weekly_cost == pytest.approx(exact.weekly_cost, rel=1e-3)
    for bound in (plan.weekly_lower_bound, programmes_bound(plant)):
        assert bound <= exact.weekly_cost * (1 + 1e-6)


def check_against_every_plan(seed):
    plant = random_plant(seed, products=1, lines=1, weeks=4, load=0.6, subcontracts=False, schedule_weeks=0)
    plant = with_shelf_terms(plant, seed)
    lot = 12 * plant.routings[0].units_per_hour
    dear = {"holding_cost": (None, None, 9)[seed % 3], "shortfall_cost": (None, 150)[seed % 2]}
    plant = plant.replace(products=(plant.products[0]._replace(lot_multiple=lot, **dear),))
    labels = plant.calendar.week_labels
    last = plant.shelf.terms["P1"].last_day_to_supply
    choices = [range(4 if max(7 * week, plant.calendar.start_day) <= last else 1) for week in range(4)]
    plans = (
        Plan(lots=tuple(Lot("P1", "L1", week, n * lot) for week, n in zip(labels, lots, strict=True)))
        for lots in itertools.product(*choices)
    )
    best = min(result.cost for result in (evaluate(plant, plan) for plan in plans) if result.valid)
    plan = weekly(plant, "search", 0.2)
    assert evaluate(plant, plan).faults == ()
    for bound in (plan.weekly_lower_bound, programmes_bound(plant)):
        assert bound <= best * (1 + 1e-6) + 1e-6
    if openings(plant)["P1"].in_order:
        assert plan.weekly_cost == pytest.approx(best, rel=1e-4)


def check_whole_plan(seed):
    plant = with_shelf_terms(random_plant(seed), seed)
    evaluation = evaluate(plant, make_plan(plant, work(0.15)))
    assert evaluation.faults == ()
    for row, terms in enumerate(plant.shelf.terms.values()):
        supplied = evaluation.produced[row] + evaluation.purchased[row]
        assert supplied[max(0, terms.last_day_to_supply + 1) :].sum() < 0.1


CHECKS = (check_against_the_mip, check_against_every_plan, check_whole_plan)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("check", CHECKS)
def test_random_plants(check, seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 60))
@pytest.mark.parametrize("check", CHECKS)
def test_many_random_plants(check, seed):
    check(seed)


@pytest.mark.parametrize("seed", range(12))
def test_the_schedules_search_costs_a_change_as_the_evaluator_does(seed):
    plant = with_shelf_terms(random_plant(seed, storage=False, review="day"), seed, odd_batches=False)
    plant = plant.replace(stock=tuple(row._replace(expires=None) for row in plant.stock))
    plans = [schedule_lines(plant, rough_lots(plant), work(0.01), method=method) for method in ("rule", "search")]
    unseen = []
    for plan in plans:
        group = Group(plant, plan, list(plant.line))
        money = group.money(group.schedule)
        assert Chain(Encoding(group), [0]).money() == pytest.approx(money)
        own = evaluate(plant, plan.replace(runs=tuple(group.runs())))
        unseen.append(own.cost - money)
    assert unseen[0] == pytest.approx(unseen[1], abs=1e-3 * own.cost)


@pytest.mark.parametrize("method", METHODS)
def test_goods_are_made_as_much_sooner_as_they_wait_for_release(method):
    plant = one_product(4, setup_cost=0, release_days=7, stock=[r.Stock("A", 100)])
    assert [lot[2:] for lot in make_plan(plant, work(0.2), method).lots] == [(f"2027-W0{n}", 100) for n in (1, 2, 3)]


@pytest.mark.parametrize("method", METHODS)
def test_no_more_is_made_at_once_than_can_be_sold_in_time(method):
    plant = one_product(shelf_life_days=30, min_days_left=17)
    plan = make_plan(plant, work(0.2), method)
    assert [lot.quantity for lot in plan.lots] == [200, 200, 200]
    assert plan.weekly_lower_bound == pytest.approx(plan.weekly_cost, rel=1e-3)


@pytest.mark.parametrize("schedule_weeks", [0, 2])
@pytest.mark.parametrize(("min_lot", "made"), [(210, 210), (1000, 0)])
def test_a_minimum_lot_that_is_partly_wasted_is_made_only_if_it_is_worth_it(min_lot, made, schedule_weeks):
    plant = one_product(setup_cost=0, min_lot=min_lot, last_day=day(13), schedule_weeks=schedule_weeks)
    evaluation = evaluate(plant, make_plan(plant, work(0.2)))
    assert evaluation.produced.sum() == pytest.approx(made)
    assert evaluation.wasted.sum() == pytest.approx(max(0, made - 200))


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_made_or_ordered_for_after_the_last_day(method):
    plant = one_product(
        setup_cost=0,
        safety_stock=80,
        last_day=day(16),
        schedule_weeks=2,
        orders=[r.Order("late", "K1", "A", 500, day(30))],
        components=[r.Component("label", 0)],
        recipes=[r.Recipe("A", "label", 1)],
    )
    evaluation = evaluate(plant, make_plan(plant, work(0.2), method))
    assert evaluation.produced.sum() == pytest.approx(260)
    assert sum(row.quantity for row in component_orders(plant, evaluation.component_use)) == pytest.approx(260, abs=1)


def test_a_plan_does_not_count_on_a_batch_that_expires_soon_after_a_long_hold():
    plant = one_product(setup_cost=0, stock=[r.Stock("A", 300, released=day(14), expires=day(20))])
    plant = plant.replace(products=(r.Product("A", 26, holding_cost=1, safety_stock=0),))
    assert not evaluate(plant, make_plan(plant, work(0.2))).backlog.any()


def test_safety_stock_covers_the_wait_for_release():
    def plant(days):
        return one_product(safety_stock=None, release_days=days, assumed_forecast_error=0.5)

    waiting = safety_stocks(plant(21), Plan())
    assert (waiting["A"].lead_time_weeks, waiting["A"].quantity) == (4, 156)  # 1.555 × 50 × √4
    assert with_same_lead_times(plant(21), waiting) == waiting
    assert with_same_lead_times(plant(0), waiting)["A"].lead_time_weeks == 1
    calibrated = [plant(days).with_settings(safety_stock_method="calibrated") for days in (0, 21)]
    at_once, later = (safety_stocks(each, Plan())["A"].quantity for each in calibrated)
    assert later > at_once
