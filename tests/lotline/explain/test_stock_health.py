from datetime import date

import pytest

from lotline.explain.stock_health import stock_health
from lotline.model import records as r
from tests.plants import tiny_plant

EVERY_DAY = (1,) * 7


def plant_with(stock, products=None, **changes):
    """A sells 10 a day, in forecasts that end after four weeks. Nobody wants B. They cost 2 and 5."""
    forecasts = [r.Forecast("A", "K1", f"2027-W0{week}", 70) for week in range(1, 5)]
    products = products or [r.Product("A", 2), r.Product("B", 5)]
    return tiny_plant(**{"forecasts": forecasts} | changes, products=products, stock=stock, weekday_weights=EVERY_DAY)


def health(plant, product="A", **targets):
    return next(row for row in stock_health(plant, targets) if row.product == product)


@pytest.mark.parametrize(
    ("units", "state", "excess"),
    [
        (0, "low", 0),
        (40, "low", 0),
        (255, "healthy", 0),
        (950, "healthy", 0),
        (1200, "excess", 250),
        (3000, "slow", 2050),
    ],
)
def test_excess_is_what_ninety_days_and_the_target_leave(units, state, excess):
    row = health(plant_with([r.Stock("A", units)]), A=50)
    assert row == ("A", state, units, 2 * units, pytest.approx(units / 10), 50, excess, 2 * excess)


def test_stock_that_nobody_wants_comes_before_dearer_stock_that_sells():
    first, second = stock_health(plant_with([r.Stock("A", 800), r.Stock("B", 10)]), {})
    assert first == ("B", "slow", 10, 50, None, 0, 10, 50)
    assert (second.product, second.value) == ("A", 1600)


def test_a_peak_beyond_the_horizon_is_demand_too():
    plant = plant_with([r.Stock("A", 310)], forecasts=[r.Forecast("A", "K1", "2027-03", 620)])
    assert health(plant)[1:5] == ("healthy", 310, 620, pytest.approx(56 + 15.5))  # March begins in 56 days


def test_what_grows_too_old_is_excess_and_covers_nothing():
    batches = [r.Stock("A", 300, expires=date(2027, 1, 13)), r.Stock("A", 25, expires=date(2026, 12, 1))]
    row = health(plant_with(batches))
    assert (row.state, row.units, row.cover_days, row.excess) == ("excess", 325, pytest.approx(10), 225)


def test_a_product_that_ends_sells_nothing_after_its_last_day():
    products = [r.Product("A", 2, last_day=date(2027, 1, 23)), r.Product("B", 5)]
    row = health(plant_with([r.Stock("A", 500)], products))
    assert (row.cover_days, row.excess) == (20, 300)


def test_bulk_is_wanted_by_what_is_made_of_it():
    plant = plant_with([r.Stock("B", 100)], recipes=[r.Recipe("A", "B", 0.5)])
    assert health(plant, "B")[1:5] == ("healthy", 100, 500, pytest.approx(20))
