import math
from datetime import date, timedelta
from random import Random
from statistics import stdev

import pytest

from lotline.model import records as r
from lotline.model.periods import week_label
from lotline.model.plan import Plan, Purchase
from lotline.safety_stock.sizing import needs_lead_times, safety_stocks, stocks_by_cover
from tests.lotline.hand_plans import W1, W4, lots
from tests.plants import MONDAY, tiny_plant

Z_94 = 1.5547736
COMPUTED = (r.Product("A", 260, family="F"), r.Product("B", 260, family="F"))
ERRORS = [25, -15, 25, -15, 25, -15, 25, -15]
SIGMA = stdev(ERRORS)


def weekly(product, errors, forecast=100):
    weeks = (week_label(MONDAY - timedelta(weeks=n + 1)) for n in range(len(errors)))
    return [r.History(product, week, forecast, forecast + error) for week, error in zip(weeks, errors, strict=True)]


def test_the_formula_uses_the_longest_gap_between_supplies():
    plant = tiny_plant(products=COMPUTED, history=weekly("A", ERRORS) + weekly("B", ERRORS))
    stocks = safety_stocks(plant, Plan(lots=lots("A", 100, 200, 0, 100) + lots("B", 200)))
    assert stocks["A"].quantity == math.ceil(Z_94 * SIGMA * math.sqrt(2))
    assert stocks["A"][3:] == (pytest.approx(SIGMA), 5, 2, 8, "history", "gap", 0, "", 0, ())
    assert (stocks["B"].lead_time_weeks, stocks["B"].lead_time_basis) == (2, "median")
    assert needs_lead_times(plant)


def test_the_first_pass_has_only_the_given_safety_stocks():
    plant = tiny_plant(products=(COMPUTED[0], r.Product("B", 260, safety_stock=12)), history=weekly("A", ERRORS))
    assert [row.quantity for row in safety_stocks(plant, None).values()] == [0, 12]
    assert safety_stocks(plant, Plan())["B"].basis == "given"
    assert not needs_lead_times(tiny_plant(history=weekly("A", ERRORS)))


def test_a_bought_product_waits_at_least_for_its_supplier():
    deals = [r.Subcontract("B", "slow", 250, 3), r.Subcontract("B", "quick", 270, 2)]
    plant = tiny_plant(products=COMPUTED, routings=[r.Routing("A", "L1", 10)], subcontracts=deals)
    assert safety_stocks(plant, Plan())["B"].lead_time_weeks == 2
    bought = safety_stocks(plant, Plan(purchases=(Purchase("B", "slow", W1, W4, 200),)))["B"]
    assert (bought.lead_time_weeks, bought.lead_time_basis) == (3, "supplier")


@pytest.mark.parametrize("weeks", [0, 7])
def test_a_short_history_borrows_the_relative_error_of_the_family(weeks):
    plant = tiny_plant(products=COMPUTED, history=weekly("A", ERRORS) + weekly("B", [0] * weeks))
    borrowed = safety_stocks(plant, Plan())["B"]
    assert (borrowed.basis, borrowed.history_weeks) == ("family", weeks)
    assert borrowed.sigma == pytest.approx(SIGMA / 100 * 50)


def test_with_no_history_at_all_there_is_no_safety_stock():
    plant = tiny_plant(products=COMPUTED)
    assert {(row.quantity, row.basis) for row in safety_stocks(plant, Plan()).values()} == {(0, "none")}
    assert not needs_lead_times(plant)


def test_daily_history_is_summed_to_whole_weeks():
    days = [r.History("A", str(MONDAY), 20, 900)]  # a stub of a week, which is left out
    for n, error in enumerate(ERRORS, 1):
        monday = MONDAY - timedelta(weeks=n)
        days += [r.History("A", str(monday), 50, 0), r.History("A", str(monday + timedelta(days=3)), 50, 100 + error)]
    assert safety_stocks(tiny_plant(products=COMPUTED, history=days), Plan())["A"].sigma == pytest.approx(SIGMA)


def test_monthly_history_recovers_the_weekly_sigma():
    dice, first = Random(1), date(1990, 1, 1)
    days = (first + timedelta(days=n) for n in range((date(2027, 1, 1) - first).days))
    history = [r.History("A", f"{day:%Y-%m}", 100, 101 + dice.gauss(0, 30 / math.sqrt(7))) for day in days]
    stock = safety_stocks(tiny_plant(products=COMPUTED, history=history), Plan())["A"]
    assert stock.sigma == pytest.approx(30, rel=0.1)
    assert stock.bias == pytest.approx(7, abs=2)


def test_days_of_cover_go_by_class_of_value():
    products = [r.Product(code, cost) for code, cost in zip("ABC", (3, 85, 12), strict=True)]
    plant = tiny_plant(products=products, forecasts=[r.Forecast(code, "K1", W1, 280) for code in "ABC"])
    covers = stocks_by_cover(plant, {"A": 5, "B": 10, "C": 20})
    assert [(row.abc, row.quantity) for row in covers.values()] == [("C", 200), ("A", 50), ("B", 100)]


def test_an_assumed_error_gives_safety_stock_where_there_is_no_history():
    plant = tiny_plant(products=COMPUTED, assumed_forecast_error=0.35)
    assumed = safety_stocks(plant, Plan(lots=lots("A", 100, 200, 0, 100)))["A"]
    assert (assumed.sigma, assumed.basis) == (pytest.approx(35), "assumed")
    assert assumed.quantity == math.ceil(Z_94 * 35 * math.sqrt(2))
    assert needs_lead_times(plant)


def test_an_error_that_is_known_or_borrowed_beats_the_assumed_one():
    plant = tiny_plant(products=COMPUTED, history=weekly("A", ERRORS), assumed_forecast_error=0.9)
    stocks = safety_stocks(plant, Plan())
    assert [row.basis for row in stocks.values()] == ["history", "family"]
    assert stocks["A"].sigma == pytest.approx(SIGMA)
