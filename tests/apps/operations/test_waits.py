"""One crew, 10 an hour from 08:00 to 16:00. L1 makes 160 of A: 10 on Monday, 80 on Tuesday and 70 on Thursday.

It waits on Wednesday, when the plan gives the crew to L2.
"""

from datetime import datetime
from functools import partial

import pytest

from apps.operations.floor.selectors import floor
from apps.operations.floor.services.recording import record_output
from apps.operations.models import FloorRun
from apps.operations.replanning.services import breakdowns, publishing
from apps.planning import services
from apps.plant.models import Downtime, ResourceOutage, Stock
from apps.plant.tables import current_plant, store_plant, write_tables
from lotline.model import records as r
from lotline.model.plan import Plan, SafetyStock
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import at, carried, number_of, set_clock
from tests.random_resources import one_crew_plant

WEDNESDAY_NOON = datetime(2027, 1, 6, 12)


@pytest.fixture(autouse=True)
def _behind(planner):
    store_plant(one_crew_plant(frozen_hours=0))
    plant = current_plant()
    runs = (*time_runs(plant, "L1", [Wanted("A", 160)]), *time_runs(plant, "L2", [Wanted("B", 80, at(2, "08:00"))]))
    plan = Plan(1, runs, safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product})
    publishing.publish(services.save_draft(plant, plan, user=planner, origin="manual"), planner)
    set_clock(0, "16:00")
    record_output(run=number_of("A"), quantity=10)


def publish_again(planner):
    publishing.publish(services.save_draft(*carried(), user=planner, origin="daily"), planner)


def count_a(moment):
    Stock.objects.filter(product="A").update(counted_at=moment)


def presumed_a():
    return sum(row.presumed for row in floor.standings(floor.floor_plant(), line="L1"))


def test_a_settled_run_keeps_its_waits_when_crews_are_added(planner):
    set_clock(4, "08:00")
    count_a(WEDNESDAY_NOON)
    assert presumed_a() == pytest.approx(70)
    publish_again(planner)
    write_tables({"resources": [r.Resource("crew", 2)]})
    assert presumed_a() == pytest.approx(70)


def test_a_run_in_progress_keeps_its_waits_when_the_run_that_had_the_crew_is_history(planner):
    set_clock(3, "10:00")
    publish_again(planner)
    FloorRun.objects.filter(product="B").delete()
    assert presumed_a() == pytest.approx(100)


def test_an_outage_that_is_entered_late_still_stops_a_run_in_progress(planner):
    set_clock(3, "10:00")
    publish_again(planner)
    write_tables({"resource_outages": [r.ResourceOutage("crew", datetime(2027, 1, 7, 9), datetime(2027, 1, 7, 12))]})
    assert presumed_a() == pytest.approx(90)


@pytest.mark.parametrize("is_settled", [False, True])
def test_a_report_adds_to_stock_what_was_made_after_a_count_in_the_wait(planner, is_settled):
    set_clock(4, "08:00")
    count_a(datetime(2027, 1, 6, 9))
    if is_settled:
        publish_again(planner)
    assert record_output(run=number_of("A"), quantity=150).stocked == 70


def test_a_report_can_show_that_the_line_worked_all_the_same():
    set_clock(2, "16:00")
    count_a(WEDNESDAY_NOON)
    assert record_output(run=number_of("A"), quantity=140).stocked == 30


def test_a_mistaken_outage_leaves_no_wait_once_it_is_deleted(planner):
    outages = [r.ResourceOutage("crew", datetime(2027, 1, 5, 8), datetime(2027, 1, 5, 10))]
    set_clock(1, "12:00")
    write_tables({"resource_outages": outages})
    publish_again(planner)
    assert presumed_a() == pytest.approx(20)
    write_tables({"resource_outages": []})
    assert presumed_a() == pytest.approx(40)
    write_tables({"resource_outages": outages})
    assert presumed_a() == pytest.approx(20)


def test_a_deleted_outage_leaves_the_wait_that_there_would_have_been_anyway(planner):
    set_clock(3, "10:00")
    write_tables({"resource_outages": [r.ResourceOutage("crew", datetime(2027, 1, 6, 8), datetime(2027, 1, 7, 9))]})
    publish_again(planner)
    publish_again(planner)
    write_tables({"resource_outages": []})
    assert floor.standings(floor.floor_plant(), line="L1")[0].waits == ((at(2, "08:00"), at(2, "16:00")),)


def test_a_settled_run_made_nothing_while_another_interrupted_it(planner):
    """Another product takes L1 for all of Wednesday."""
    write_tables({"routings": [*current_plant().routings, r.Routing("B", "L1", 10)]})
    write_tables({"resources": [r.Resource("crew", 2)], "changeovers": []})
    FloorRun.objects.create(line="L1", product="B", start=at(2, "08:00"), end=at(2, "16:00"), quantity=80, rate=10)
    set_clock(2, "16:00")
    record_output(run=FloorRun.objects.get(line="L1", product="B").pk, quantity=80, at=at(2, "16:00"))
    set_clock(4, "16:00")

    def by_day():
        standings = floor.standings(floor.floor_plant(), line="L1")
        return {day.day: round(units) for row in standings for day, units in row.to_come}

    assert by_day() == {5: 80, 6: 1, 7: 69}  # B's report may count a unit that is still in hand
    publish_again(planner)
    assert FloorRun.objects.get(product="A").settled == 160
    assert by_day() == {5: 80, 6: 1, 7: 69}


@pytest.mark.parametrize("report", [partial(breakdowns.report, "L1"), partial(breakdowns.report_outage, "crew")])
def test_a_settled_run_is_taken_to_have_worked_through_a_stop_that_is_deleted(planner, report):
    write_tables({"resources": [r.Resource("crew", 2)]})
    report(datetime(2027, 1, 5, 8), datetime(2027, 1, 5, 16))
    set_clock(4, "08:00")
    count_a(datetime(2027, 1, 6, 20))
    publish_again(planner)
    assert presumed_a() == pytest.approx(70)  # Thursday's
    breakdowns.remove(Downtime.objects.first() or ResourceOutage.objects.get())
    assert presumed_a() == pytest.approx(0)  # the count on Wednesday night holds it all
