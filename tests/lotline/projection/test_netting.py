"""The tiny plant from Monday 4 January. K1 goes before K2."""

from datetime import timedelta

import numpy as np
import pytest

import lotline
from lotline.model import records as r
from lotline.model.plan import Plan, Purchase
from lotline.projection import project
from tests.lotline.hand_plans import W1, W2, lots, run
from tests.plants import MONDAY, random_plant, tiny_plant


def day(n):
    return MONDAY + timedelta(days=n)


def order(customer, quantity, due, **more):
    return r.Order(f"{customer}-{due}", customer, "A", quantity, day(due), "special", **more)


def projected(plan=None, **tables):
    return project(tiny_plant(**({"forecasts": ()} | tables)), plan or Plan(1))["A"]


def served(own):
    return {row.customer: (row.short, row.complete_on) for row in own.deliveries}


def test_a_promise_rests_on_a_lot_only_from_its_weeks_end():
    plan = Plan(1, (run("A", 100, (0, 8), (1, 10)),), lots("A", 0, 100), (Purchase("A", "Ege", W1, W2, 30),))
    firm = projected(plan).firm_supply
    assert {n: firm[n] for n in np.flatnonzero(firm)} == {0: 80, 1: 20, 7: 30, 13: 100}


def test_an_order_goes_before_a_dearer_forecast_that_falls_earlier():
    forecast = [r.Forecast("A", "K1", str(day(0)), 100)]
    own = projected(stock=[r.Stock("A", 100)], forecasts=forecast, orders=[order("K2", 100, 2)])
    assert served(own) == {"K2": (0, day(2))}
    ((customer, number, _, units),) = own.waiting
    assert (customer, number, units[:4].tolist()) == ("K1", None, [0, 0, 100, 100])


def test_among_orders_priority_goes_before_date_and_penalty():
    own = projected(stock=[r.Stock("A", 100)], orders=[order("K2", 100, 0, penalty_factor=900), order("K1", 100, 3)])
    assert served(own) == {"K1": (0, day(3)), "K2": (100, None)}


def test_no_lower_priority_gets_units_that_would_complete_a_higher_one_sooner():
    receipts = [r.Receipt("A", day(n), 100) for n in (2, 4, 21)]
    own = projected(receipts=receipts, orders=[order("K1", 200, 0), order("K2", 100, 2)])
    assert served(own) == {"K1": (200, day(4)), "K2": (100, day(21))}


def test_what_a_run_has_half_made_is_missing_as_a_whole_unit():
    plan = Plan(1, (run("A", 100, (0, 8), (1, 15)),))  # 53.3 on Monday
    assert served(projected(plan, orders=[order("K1", 100, 0)])) == {"K1": (47, day(1))}


def test_an_order_waiting_for_a_lot_leaves_after_that_week():
    assert served(projected(Plan(1, (), lots("A", 0, 100)), orders=[order("K1", 100, 3)])) == {"K1": (100, day(14))}


def test_a_plant_that_ships_once_a_week_needs_the_goods_by_its_end():
    plan = Plan(1, (run("A", 40, (3, 8), (3, 12)),))
    assert served(projected(plan, review="week", orders=[order("K1", 40, 0)])) == {"K1": (0, day(0))}


@pytest.mark.parametrize(("overdue", "firm"), [(0, 50), (3, 50), (4, 0), (63, 0)])
def test_no_promise_rests_on_a_receipt_that_is_long_overdue(overdue, firm):
    own = projected(receipts=[r.Receipt("A", day(-overdue), 50)], orders=[order("K1", 50, 1)])
    assert (own.firm_supply.sum(), served(own)["K1"][0], own.supply()[0]) == (firm, 50 - firm, 50)


@pytest.mark.parametrize("seed", range(6))
def test_the_units_short_are_those_that_the_cost_counts(seed):
    plant = random_plant(seed, load=1.8)
    plan = lotline.plan(plant, work_limit=0.02)
    evaluation, projection = lotline.evaluate(plant, plan), project(plant, plan)
    assert evaluation.backlog.any()
    for own, backlog, stock in zip(projection.values(), evaluation.backlog, evaluation.on_hand, strict=True):
        assert own.stock == pytest.approx(stock, abs=0.05)
        assert sum((wait.units for wait in own.waiting), 0 * backlog) == pytest.approx(backlog * own.is_short, abs=0.1)


@pytest.mark.parametrize(("quantity", "complete_on"), [(50, day(0)), (51, day(7))])
def test_an_overdue_order_waits_for_a_lots_week_only_if_it_needs_the_lot(quantity, complete_on):
    """50 come today, and the week has no clock times. Nothing ships on a Sunday."""
    own = projected(
        Plan(0, lots=lots("A", 100)),
        stock=(),
        receipts=[r.Receipt("A", day(0), 50)],
        orders=[order("K1", quantity, -3)],
    )
    assert served(own) == {"K1": (quantity, complete_on)}
