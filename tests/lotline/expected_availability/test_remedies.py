import pytest

from lotline.expected_availability import gap_to_target
from lotline.model import records as r
from lotline.model.plan import Plan
from tests.lotline.expected_availability.test_figures import ONLY_A, expected, stocked
from tests.lotline.hand_plans import lots

WEEKLY = Plan(lots=lots("A", 100, 100, 100, 100))


def test_there_is_no_gap_where_the_target_is_met():
    assert gap_to_target(expected(stocked(900, assumed_forecast_error=0.2))) is None


def test_an_overloaded_line_is_named_and_gets_the_hours_that_it_lacks():
    plant = stocked(30, routings=[r.Routing("A", "L1", 2, setup_minutes=6)], protection="economic")
    gap = gap_to_target(expected(plant, Plan(lots=lots("A", 79, 79, 79, 79))))
    assert (list(gap.lines), list(gap.products)) == (["L1"], ["A"])
    # It lacks 10 hours a week, and the stock makes up for two. An hour is priced like one of changeover.
    assert [(row.kind, row.subject, row.amount, row.weekly_cost) for row in gap.remedies] == [
        ("hours", "L1", 8, pytest.approx(80))
    ]
    assert gap.reached >= 0.94


def test_safety_stock_is_preferred_where_it_is_cheaper_than_hours():
    plant = stocked(25, routings=[r.Routing("A", "L1", 10, setup_minutes=60)], assumed_forecast_error=0.4, protection=0)
    before = expected(plant, WEEKLY)
    gap = gap_to_target(before)
    assert [(row.kind, row.subject, row.amount, row.weekly_cost) for row in gap.remedies] == [("stock", "A", 40, 40)]
    assert gap.reached == pytest.approx(before.availability + gap.remedies[0].gain, abs=1e-5)
    assert gap.reached >= 0.94


def test_a_better_selling_rule_comes_first_since_it_is_free():
    forecasts = [*ONLY_A, *(row._replace(customer="K2") for row in ONLY_A)]
    plant = stocked(20, routings=[r.Routing("A", "L1", 5)], forecasts=forecasts)
    gap = gap_to_target(expected(plant, Plan(lots=lots("A", 200, 200, 200, 200))))
    assert ([row.kind for row in gap.remedies], gap.reached) == (["protection"], 1)


def test_a_gap_that_nothing_closes_is_told_as_such():
    gap = gap_to_target(expected(stocked(100, assumed_forecast_error=0.2)))
    assert (list(gap.lines), gap.remedies) == ([""], [])
    assert gap.reached < 0.7
