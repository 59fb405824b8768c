"""Release, expiry and a product's end. A costs 260, and 1 a week to hold. K1 wants 20 a weekday, at a penalty of 50."""

from datetime import timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.tables import check_plant
from tests.plants import MONDAY, tiny_plant

WEEKS = [f"2027-W0{n}" for n in range(1, 5)]


def day(n):
    return MONDAY + timedelta(days=n)


def plant_with(stock=(), storage_limit=None, receipts=(), **terms):
    return tiny_plant(
        products=[r.Product("A", 260, **{"safety_stock": 0} | terms)],
        routings=[r.Routing("A", "L1", 10)],
        changeovers=[],
        forecasts=[r.Forecast("A", "K1", week, 100) for week in WEEKS],
        stock=stock,
        receipts=receipts,
        storage_limit=storage_limit,
    )


def making(*quantities):
    return Plan(lots=tuple(Lot("A", "L1", week, units) for week, units in zip(WEEKS, quantities, strict=False)))


def test_only_what_is_released_and_young_enough_is_on_hand():
    stock = [
        r.Stock("A", 1),
        r.Stock("A", 20, released=day(0), expires=day(10)),
        r.Stock("A", 300, released=day(1)),
        r.Stock("A", 4000, expires=day(9)),
    ]
    plant = plant_with(stock, min_days_left=10)
    assert (plant.on_hand, plant.shelf.held, plant.shelf.expired) == ({"A": 21}, {"A": 300}, {"A": 4000})


def test_the_first_release_days_are_counted_daily_and_no_output_reaches_them():
    result = evaluate(plant_with(release_days=2), making(140, 100, 100, 60))
    assert result.cost == result.costs.backlog == pytest.approx((20 + 40) * 50 / 7)
    assert result.on_hand.tolist() == result.backlog.tolist() == [[0, 0, 0, 0]]
    assert result.lateness[0].quantity == 40


def test_held_stock_costs_nothing_and_serves_nobody_until_its_release():
    result = evaluate(plant_with([r.Stock("A", 400, released=day(7))]), Plan())
    assert (result.costs.backlog, result.costs.holding) == (100 * 50, 200 + 100)


def test_a_receipt_waits_for_its_release_too():
    plant = plant_with(receipts=[r.Receipt("A", day(7), 400)], release_days=7)
    assert evaluate(plant, Plan()).backlog.tolist() == [[200, 0, 0, 0]]


def test_what_ends_first_ships_first_and_the_rest_is_waste():
    stock = [r.Stock("A", 200, expires=day(60)), r.Stock("A", 230, expires=day(13))]
    result = evaluate(plant_with(stock), Plan())
    assert result.wasted.tolist() == [[0, 30, 0, 0]]
    assert result.on_hand.tolist() == [[330, 200, 100, 0]]
    assert result.costs.waste == 30 * 260


def test_output_can_ship_until_its_least_days_are_left():
    assert evaluate(plant_with(shelf_life_days=20, min_days_left=7), making(400)).wasted.tolist() == [[0, 200, 0, 0]]
    assert evaluate(plant_with(shelf_life_days=20, min_days_left=6), making(400)).wasted.tolist() == [[0, 0, 100, 0]]


def test_stock_that_is_too_old_at_the_start_serves_nobody():
    result = evaluate(plant_with([r.Stock("A", 70, expires=day(-1))]), making(0, 200, 100, 100))
    assert (result.costs.waste, result.backlog[0, 0]) == (70 * 260, 100)


def test_forecast_and_safety_stock_run_down_to_the_last_day():
    result = evaluate(plant_with(safety_stock=80, last_day=day(15)), making(100, 100, 50))
    assert result.demand.sum() == 240
    assert result.costs.shortfall == pytest.approx((80 + 40) * 10)
    assert result.wasted.tolist() == [[0, 0, 10, 0]]


def test_the_store_is_counted_when_the_stock_is():
    assert evaluate(plant_with(storage_limit=50, release_days=2), making(190)).valid
    assert not evaluate(plant_with(storage_limit=50, release_days=2), making(191)).valid


def test_a_shelf_life_in_which_nothing_could_ship_is_refused():
    [fault] = check_plant(plant_with(shelf_life_days=9, release_days=4, min_days_left=6))
    assert (fault.table, fault.column) == ("products", "shelf_life_days")
    assert check_plant(plant_with(shelf_life_days=10, release_days=4, min_days_left=6), warn=False) == []
