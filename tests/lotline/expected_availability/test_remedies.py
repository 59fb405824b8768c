from datetime import timedelta

import pytest

from lotline.expected_availability import gap_to_target
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from tests.lotline.expected_availability.test_figures import ONLY_A, expected, stocked
from tests.lotline.hand_plans import at, lots
from tests.plants import random_plant, tiny_plant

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


@pytest.mark.parametrize("error", [0, 0.35])
@pytest.mark.parametrize("unit_cost", [0.02, 0.2])
def test_where_lateness_is_priced_under_a_changeover_that_is_named_and_no_hours_are_offered(unit_cost, error):
    products = [r.Product(code, unit_cost) for code in "AB"]
    plant = tiny_plant(products=products, assumed_forecast_error=error, horizon_weeks=8, changeover_cost_per_hour=30)
    gap = gap_to_target(expected(plant, make_plan(plant, Budget(0.1, repeatable=True, cores=1))))
    assert gap.underpriced == ("B",)
    assert not [row for row in gap.remedies if row.kind == "hours" or row.subject == "B"]


def test_an_idle_line_that_lacks_a_component_gets_no_hours_and_no_price_is_blamed():
    tables = {"components": [r.Component("C", 60, 0)], "recipes": [r.Recipe("A", "C", 1)]}
    gap = gap_to_target(expected(stocked(30, routings=[r.Routing("A", "L1", 10, setup_minutes=60)], **tables)))
    assert (gap.remedies, gap.underpriced) == ([], ())


@pytest.mark.parametrize("seed", [9, 27])
def test_a_full_line_with_cheap_lateness_reaches_what_its_remedies_said_when_planned_again(seed):
    plant = random_plant(seed, weeks=6, awkward_calendar=False, storage=False, protection="economic")
    plant = plant.replace(
        products=tuple(row._replace(unit_cost=row.unit_cost / 500) for row in plant.products),
        routings=tuple(row._replace(unit_cost=None) for row in plant.routings),
        subcontracts=(),
        penalties=(),
    )
    budget = Budget(0.15, repeatable=True, cores=1)
    gap = gap_to_target(expected(plant, make_plan(plant, budget)))
    levels = {row.subject: row.level for row in gap.remedies if row.kind == "stock"}
    overtime = [
        r.Overtime(row.subject, at(day, 16), at(day, 16) + timedelta(hours=row.amount / 5))
        for row in gap.remedies
        for day in range(42)
        if row.kind == "hours" and day % 7 < 5
    ]
    products = [row._replace(safety_stock=levels.get(row.product, row.safety_stock)) for row in plant.products]
    plant = plant.replace(products=tuple(products), overtime=tuple(overtime))
    assert expected(plant, make_plan(plant, budget)).availability == pytest.approx(gap.reached, abs=0.05)
