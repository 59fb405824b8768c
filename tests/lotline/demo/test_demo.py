import pytest

from lotline.demo import demo_plant
from lotline.evaluate import evaluate
from lotline.explain.line_loads import load_range
from lotline.model.plan import Plan
from lotline.monthly import monthly_plan
from lotline.safety_stock.sizing import needs_lead_times
from lotline.tables import check_plant
from tests.plants import MONDAY


def test_the_demo_is_a_sound_plant_of_the_size_of_the_study_with_one_overloaded_line():
    plant = demo_plant(start=MONDAY)
    assert check_plant(plant) == []
    finished = [row for row in plant.products if row.product not in plant.semi_finished]
    assert (len(finished), len(plant.lines), len({row.family for row in finished})) == (200, 14 + 2, 5)
    assert len({row.name for row in plant.products}) == len(plant.products)
    wet = {row.product for row in finished if row.family in ("Wet wipes", "Liquid soap")}
    assert plant.semi_finished.takes.keys() == wet
    assert len({row.channel for row in plant.customers}) == 4
    assert [row.line for row in load_range(plant) if row.lowest > 1] == ["L01"]
    assert any(order.kind == "special" for order in plant.orders)
    assert plant.resource_supply.scarce == ("Line crew", "Sleever")
    assert len(plant.resource_supply.needs["Sleever"]) > 1
    assert "synthetic" in plant.settings.name


def test_the_demo_has_a_peak_beyond_its_horizon_to_build_ahead_for():
    plan = monthly_plan(demo_plant(start=MONDAY, products=40, lines=5))
    demand, ahead = plan.demand.sum(axis=0), plan.built_ahead.sum(axis=0)
    assert len(plan.months) == 18
    assert demand[6] > 1.2 * demand[10]
    assert ahead[5] > ahead[10]


def test_a_seed_repeats_and_the_clock_runs_without_a_start():
    assert demo_plant(3, MONDAY, 12, 2) == demo_plant(3, MONDAY, 12, 2) != demo_plant(4, MONDAY, 12, 2)
    assert demo_plant(products=4, lines=1).settings.start_date is None


def test_the_kinds_of_benchmark_plant():
    plant = demo_plant(0, MONDAY, 60, 7, linked=True, lots=True, free_setups=True, benchmark=True)
    assert len(plant.sourcing.line_groups) == 1 < len(demo_plant(0, MONDAY, 60, 7).sourcing.line_groups)
    assert all(row.min_lot % row.lot_multiple == 0 for row in plant.products)
    assert not any(route.setup_cost for routes in plant.sourcing.routes.values() for route in routes.values())
    assert not needs_lead_times(plant)


def test_more_lines_than_products_are_refused():
    with pytest.raises(ValueError, match="at least as many products"):
        demo_plant(products=2, lines=3)


def test_the_demo_has_held_stock_a_batch_that_will_expire_and_a_product_that_ends():
    plant = demo_plant(start=MONDAY)
    assert any(plant.shelf.held.values())
    assert evaluate(plant, Plan()).costs.waste > 0
    assert sum(terms.last_day < plant.calendar.days for terms in plant.shelf.terms.values()) == 1
