"""The plan in force as things stand: a change costs what it touches, and gives what working it all out gives."""

from dataclasses import replace
from datetime import date

import pytest

from apps.demand.models import Order
from apps.operations.floor.services.recording import record_output
from apps.operations.live.selectors import simulated
from apps.operations.live.selectors.now import appraisal_now
from apps.operations.live.selectors.outlook import as_it_stands, outlook
from apps.planning.selectors import plan_in_force
from apps.plant import state
from apps.plant.tables import read_table, write_tables
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, number_of, set_clock
from tests.laws.afresh import differences

FRIDAY = date(2027, 1, 8)


def order(product, quantity, **terms):
    row = r.Order(f"O{len(read_table('orders'))}", "K1", product, quantity, FRIDAY, **terms)
    write_tables({"orders": [*read_table("orders"), row]})


def rows():
    return {row.product: row for row in outlook(plan_in_force(), brief=True).products}


def test_an_order_redoes_its_own_product_and_carries_nothing_over(factory, planner):
    saved = factory.publish(factory.draft())
    before, plan = rows(), appraisal_now(saved).plan
    order("A", 500)
    after = rows()
    assert after["B"] is before["B"]
    assert after["A"].cost > before["A"].cost
    assert appraisal_now(saved).plan is plan
    assert differences(planner) == []


def test_what_is_not_counted_again_comes_from_a_whole_evaluation(factory):
    saved = factory.publish(factory.draft())
    before = appraisal_now(saved).evaluation.fill_rate
    order("A", 500)
    assert appraisal_now(saved).evaluation.fill_rate == as_it_stands(saved).evaluation.fill_rate < before


def test_an_output_report_keeps_the_projection_of_another_lines_product(planner):
    factory = Factory(planner)
    saved = factory.publish(factory.draft(Wanted("A", 100)))
    set_clock(0, "12:00")
    before = appraisal_now(saved).projection
    record_output(run=number_of("A"), quantity=10)
    after = appraisal_now(saved).projection
    assert after["B"] is before["B"]
    assert after["A"] is not before["A"]
    assert differences(planner) == []


def test_a_reason_follows_the_demand_for_the_product_that_fills_the_line(planner):
    factory = Factory(planner, routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10)])
    state.save_settings(replace(state.plant_settings(), frozen_hours=0))
    factory.publish(factory.draft(Wanted("B", 400)))
    order("A", 500)

    def reason():
        short = outlook(plan_in_force(), brief=True).shortages
        return str(min((row for row in short if row.product == "A"), key=lambda row: row.week).reason)

    write_tables({"penalties": [r.Penalty("A", "K1", 1000)]})
    assert "its hours go to other products" in reason()
    order("B", 1, penalty_factor=100_000)
    assert "cost more when late" in reason()
    assert differences(planner) == []


@pytest.mark.parametrize("settings", [{"storage_limit": 150}, {"protection": 60}, {"review": "week"}])
@pytest.mark.parametrize("day", [0, 9])
def test_orders_one_after_another_give_what_is_worked_out_afresh(factory, planner, settings, day):
    factory.publish(factory.draft())
    state.save_settings(replace(state.plant_settings(), **settings))
    set_clock(day, "10:00")
    for product in "ABA":
        order(product, 300)
        assert differences(planner, in_full=False) == []


def test_an_order_is_seen_though_its_writer_names_no_table(factory, planner):
    factory.publish(factory.draft())
    order("A", 1)
    assert not rows()["A"].weeks["most_waiting"][0]
    with state.locked():
        Order.objects.update(quantity=900)
    assert rows()["A"].weeks["most_waiting"][0]


def test_the_overviews_expected_availability_lags_only_a_little_and_says_so(factory, planner_client, monkeypatch):
    saved = factory.publish(factory.draft())
    monkeypatch.setattr(simulated, "MOST_CHANGED", 0.5)  # one of the two products
    monkeypatch.setattr(simulated, "monotonic", lambda: 0)

    def overview():
        page = planner_client.get(saved.get_absolute_url())
        summary = page.context["summary"]
        assert summary["availability"] == outlook(saved).summary["availability"]
        return summary["expected_availability"], "As of 00:00, before the latest orders" in page.text

    def exact():
        return outlook(saved).summary["expected_availability"]

    before = exact()
    assert overview() == (before, False)
    order("A", 5000)
    assert exact() < before
    assert overview() == (before, True)
    order("B", 1)
    before = exact()
    assert overview() == (before, False)
    order("B", 5000)
    assert overview() == (before, True)
    monkeypatch.setattr(simulated, "monotonic", lambda: simulated.MOST_SECONDS)
    assert overview() == (exact(), False)
