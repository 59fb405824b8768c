"""Scores, and the list of what to look at."""

from datetime import timedelta

import pytest

from lotline.forecasting.review import findings
from lotline.forecasting.scores import Kept, scores_of
from lotline.model import records as r
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import MONDAY, tiny_plant


def forecast_at(units, history):
    return [row._replace(forecast=units) for row in history]


def plant_of(history, **tables):
    products = [r.Product(code, cost) for code, cost in zip("ABCDE", (10, 10, 10, 10, 1000), strict=True)]
    return tiny_plant(products=products, history=history, **tables)


def test_every_period_is_scored_and_those_out_of_stock_are_shown_apart():
    history = [
        *forecast_at(100, weekly([100] * 20 + [0, 0, 110, 100], "A")),  # out of stock
        *forecast_at(50, weekly([50] * 15 + [0] * 9, "B")),  # ended
        *forecast_at(20, weekly([0, 0, 0, 30], "C")),  # launched late
    ]
    kept = [Kept("D", week(-1), None, True, {"K1": 40})]  # never sold
    scores = scores_of(plant_of(history), kept, 4).products
    assert {code: score[:3] for code, score in scores.items()} == {
        "A": (210, 210, -190),
        "B": (0, 200, -200),
        "C": (30, 70, -50),
        "D": (0, 40, -40),
    }
    assert [score.empty for score in scores.values()] == [2, 0, 0, 0]
    assert (scores["A"].error, scores["A"].error_in_stock) == pytest.approx((1, 10 / 210))


def test_a_week_that_the_ledger_shows_empty_is_out_of_stock():
    plant = plant_of(forecast_at(100, weekly([100] * 11 + [20])))
    score = scores_of(plant, [], 4, {"A": {MONDAY - timedelta(n) for n in range(1, 7)}}).products["A"]
    assert (score.missed, score.empty, score.error_in_stock) == (80, 1, 0)


def test_findings_come_by_money_and_go_once_they_are_answered():
    history = [
        *weekly([100] * 12 + [0] * 18, "A"),
        *weekly([100] * 20 + [400, 400] + [100] * 8, "B"),
        *forecast_at(200, weekly([100] * 30, "C")),
        *weekly([100] * 30, "D"),
    ]
    forecasts = [r.Forecast(code, "K1", week(1), 100) for code in "DE"]
    due = MONDAY + timedelta(8)
    orders = [
        r.Order("1", "K1", "E", 250, due),
        r.Order("2", "K1", "D", 120, due),
        r.Order("3", "K1", "D", 900, due, "special"),
    ]
    plant = plant_of(history, forecasts=forecasts, orders=orders)
    found = findings(plant, [])
    assert [row[:3] for row in found] == [
        ("E", "orders", 150),
        ("A", "in_doubt", 1200),
        ("B", "spike", 600),
        ("C", "far_off", 400),
    ]
    assert found[2].days == (MONDAY - timedelta(weeks=10), MONDAY - timedelta(weeks=8, days=1))
    marked = plant.replace(events=(r.Event("Leaflet", *found[2].days, "B"),))
    assert [row.product for row in findings(marked, [], answered={"A"})] == ["E", "C"]


def test_a_peak_that_comes_each_year_is_not_offered():
    units = [100] * 60
    units[3] = units[55] = 400
    assert findings(plant_of(weekly(units)), []) == []
