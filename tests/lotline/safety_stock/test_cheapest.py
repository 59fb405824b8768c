from itertools import product as combinations
from statistics import fmean

import numpy as np
import pytest

from lotline.model import records as r
from lotline.model.plan import Plan, Purchase
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.safety_stock.cycles import Cycle, cycle_of
from lotline.safety_stock.sizing import errors_in_use, safety_stocks, with_same_lead_times
from tests.lotline.hand_plans import W1, W2, W3, W4
from tests.lotline.safety_stock.test_safety_stock import ERRORS, weekly
from tests.plants import tiny_plant


def plant_with(a=None, b=None, **changes):
    """A sells 100 a week and costs 1 a week to hold. B sells 50 and costs 0.1. Each errs by 30%."""
    products = (r.Product("A", 260)._replace(**a or {}), r.Product("B", 26)._replace(**b or {}))
    return tiny_plant(products=products, safety_stock_method="calibrated", assumed_forecast_error=0.3, **changes)


def sized(*args, **changes):
    return safety_stocks(plant_with(*args, **changes), Plan())


def chosen(stock):
    return next(option for option in stock.options if option.quantity == stock.quantity)


def test_a_cycle_comes_to_what_drawn_demand_does():
    cycle = Cycle(weekly=100, weeks=2, covered_weeks=3, error=60, holding=1, penalty=40)
    dice = np.random.default_rng(0)
    net = 30 + dice.uniform(0, 200, 200_000) - dice.logistic(0, 60 * 3**0.5 / np.pi, 200_000)
    found = cycle.outcomes(np.array([30.0]))
    assert found.holding[0] == pytest.approx(np.maximum(net, 0).mean(), rel=0.01)
    assert found.waiting[0] == pytest.approx(40 * np.maximum(-net, 0).mean(), rel=0.03)
    assert found.availability[0] == pytest.approx((net > -0.5).mean(), abs=0.002)


def test_under_a_low_target_each_product_holds_what_pays():
    stocks = sized(service_level=0.9)
    assert {row.reason for row in stocks.values()} == {"pays"}
    # One more unit costs 1 a week, and saves 50 whenever demand waits: that pays down to 1 day in 51.
    assert chosen(stocks["A"]).availability == pytest.approx(50 / 51, abs=0.002)
    less, own, more = (option.holding + option.waiting for option in stocks["A"].options)
    assert less > own < more


@pytest.mark.parametrize("target", [0.985, 0.995, 0.9995])
def test_no_other_stocks_meet_the_target_for_less(target):
    plant = plant_with(service_level=target)
    ours = [chosen(row) for row in safety_stocks(plant, Plan()).values()]
    assert fmean(option.availability for option in ours) >= target
    a, b = (
        cycle_of(plant, code, error, 1, "assumed").outcomes(np.arange(300.0))
        for code, error in errors_in_use(plant).items()
    )
    meets = np.add.outer(a.availability, b.availability) / 2 >= target
    least = np.add.outer(a.cost, b.cost)[meets].min()
    assert sum(option.holding + option.waiting for option in ours) == pytest.approx(least, rel=0.01)


def test_the_target_is_met_where_stock_is_cheap():
    stocks = sized(service_level=0.99)
    assert stocks["B"].reason == "target"
    assert chosen(stocks["A"]).availability < 0.99 < chosen(stocks["B"]).availability


def test_a_products_own_level_is_met_and_moves_no_other():
    stocks = sized({"service_level": 0.999})
    assert stocks["A"].reason == "own_level"
    assert chosen(stocks["A"]).availability == pytest.approx(0.999, abs=0.0001)
    assert stocks["B"] == sized()["B"]
    assert sized({"service_level": 0.9}, service_level=0.999)["A"].quantity == sized()["A"].quantity


def test_a_given_stock_stays_and_no_other_makes_up_for_it():
    stocks = sized({"safety_stock": 0.5}, service_level=0.99)
    assert (stocks["A"].quantity, stocks["A"].basis) == (0.5, "given")
    assert chosen(stocks["B"]).availability == pytest.approx(0.99, abs=0.001)


@pytest.mark.parametrize("own", [{}, {"service_level": 0.9999}])
def test_no_more_is_held_than_sells_within_the_shelf_life(own):
    stocks = sized({"shelf_life_days": 9, "min_days_left": 3} | own, service_level=0.9999)
    assert stocks["A"].reason == "shelf_life"
    assert stocks["A"].quantity <= 50  # of the 100 that sell in its seven days, half are the lot
    assert chosen(stocks["A"]).waste > 0
    assert chosen(stocks["B"]).availability == pytest.approx(0.9999, abs=0.00003)
    assert sized({"shelf_life_days": 700})["A"][:2] == sized()["A"][:2]


def test_a_bought_product_covers_its_suppliers_lead_time():
    changes = {"routings": [r.Routing("A", "L1", 10)], "subcontracts": [r.Subcontract("B", "S", 26, lead_time_weeks=3)]}
    plant = plant_with(**changes)
    stocks = safety_stocks(plant, Plan(purchases=(Purchase("B", "S", W1, W4, 200),)))
    assert (stocks["A"].covered_weeks, stocks["B"].covered_weeks) == (2, 5)
    assert stocks["B"].quantity > 1.5 * sized()["B"].quantity
    assert with_same_lead_times(plant, stocks) == stocks


def test_bulk_has_none_and_its_release_is_covered_by_what_it_fills():
    changes = {"b": {"release_days": 7}, "recipes": [r.Recipe("A", "B", 1)]}
    stocks = sized(**changes)
    assert (stocks["B"].quantity, stocks["B"].reason, stocks["A"].covered_weeks) == (0, "bulk", 3)
    sold = sized(**changes, history=weekly("B", ERRORS), service_level=0.9999)["B"]
    assert sold.reason == "pays"
    assert sold.quantity > 0


def test_more_is_kept_where_thresholds_turn_customers_away():
    shared = [r.Forecast("A", *pair, 50) for pair in combinations(("K1", "K2"), (W1, W2, W3, W4))]
    today, week = (sized(forecasts=shared, service_level=0.99, protection=days) for days in (1, 8))
    assert week["A"].quantity - today["A"].quantity == pytest.approx(50, abs=3)  # a further week of K1's forecast
    assert (today["B"].quantity, today["B"].reason) == (0, "certain")


def test_stock_that_is_free_to_hold_goes_no_further_than_the_target():
    assert chosen(sized({"unit_cost": 0})["A"]).availability == pytest.approx(0.94, abs=0.005)


def test_the_reasons_are_stored_with_the_plan():
    plan = Plan(safety_stocks=sized())
    stored = plan_from_bytes(plan_to_bytes(plan)).safety_stocks
    assert stored == plan.safety_stocks
    assert chosen(stored["A"]).holding > 0


def test_a_perishable_stock_that_is_above_its_cheapest_is_put_down_to_the_target():
    cheapest, raised = (sized(b={"shelf_life_days": 14}, service_level=level)["B"] for level in (0.5, 0.99))
    assert raised.quantity > cheapest.quantity
    assert (cheapest.reason, raised.reason) == ("shelf_life", "target")
