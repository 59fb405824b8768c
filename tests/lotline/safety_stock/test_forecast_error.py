import numpy as np
import pytest

from lotline.importing import read_table
from lotline.model import records as r
from lotline.model.plan import Plan, SafetyStock
from lotline.safety_stock.forecast_error import forecast_errors
from lotline.safety_stock.sizing import safety_stocks, with_same_lead_times
from tests.lotline.forecasting.histories import noisy, week, weekly
from tests.plants import tiny_plant


def plant_selling(units):
    products = [r.Product(code, 260) for code in ("A", "B", *map(str, range(len(units) - 2)))]
    history = [row for product, sold in zip(products, units, strict=True) for row in weekly(sold, product.product)]
    return tiny_plant(products=products, history=history)


def test_sales_alone_give_safety_stock_from_the_first_day():
    stocks = safety_stocks(plant_selling(noisy(np.full((20, 30), 100.0), 0.2)), Plan()).values()
    assert {row.basis for row in stocks} == {"history"}
    assert np.mean([row.sigma for row in stocks]) == pytest.approx(21, abs=2)
    assert min(row.quantity for row in stocks) > 15


@pytest.mark.parametrize(("link", "least", "most"), [(0, 1, 1.15), (0.7, 1.5, 2)])
def test_errors_that_persist_show_in_the_sigma_over_a_lead_time(link, least, most):
    swings = np.random.default_rng(0).normal(0, 10, (20, 40))
    for n in range(1, 40):
        swings[:, n] += link * swings[:, n - 1]
    plant = plant_selling(100 + swings)
    sigmas = []
    for weeks in (1, 4):
        earlier = {code: SafetyStock(code, 0, 0.94, lead_time_weeks=weeks) for code in plant.product}
        sigmas.append(np.mean([row.sigma for row in with_same_lead_times(plant, earlier).values()]))
    assert least <= sigmas[1] / sigmas[0] < most


def test_a_forecast_of_0_is_a_forecast_and_a_blank_is_none():
    rows = [r.History("A", week(-n), 0.0, 10.0 * (n % 2)) for n in range(1, 9)]
    error = forecast_errors(tiny_plant(history=[*rows, r.History("A", week(-9), None, 500.0)]))["A"]
    assert (error.weeks, error.bias, error.sigma) == (8, 5, pytest.approx(np.std([0, 10] * 4, ddof=1)))


def test_sales_by_customer_meet_the_products_forecast_once():
    text = b"product,customer,week,sales\nA,K1,2027-W01,60\nA,K2,2027-W01,30\nA,gone,2027-W01,5\nB,K1,2026-W01,7"
    assert set(read_table(("sales.csv", text), "history", tiny_plant())) == {
        r.History("A", "2027-W01", None, 60, "K1"),
        r.History("A", "2027-W01", None, 30, "K2"),
        r.History("A", "2027-W01", 100, 5),
        r.History("B", "2026-W01", None, 7, "K1"),
    }


def test_a_day_with_no_sale_keeps_its_forecast():
    text = b"product,period,actual\nA,2027-01-04,60\nA,2027-01-09,30"
    rows = read_table(("history.csv", text), "history", tiny_plant())
    assert (sum(row.forecast for row in rows), sum(row.actual for row in rows)) == (pytest.approx(100), 90)
