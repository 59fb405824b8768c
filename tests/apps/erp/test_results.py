"""Plan against actual beside an ERP. The plan makes 100 of A on Monday and Tuesday, and then 50 of B."""

from datetime import datetime

import pytest
from django.urls import reverse

from apps.operations.floor.selectors import reports
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import recording
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.erp.nights import Erp, day, text
from tests.apps.operations.factory import Factory, at, number_of, set_clock


@pytest.fixture
def erp(planner, planner_api):
    factory = Factory(planner)
    factory.publish(factory.draft())
    return Erp(planner, planner_api)


def made():
    return {run["product"]: run["made"] for run in reports.runs_over() if run["implied"]}


def test_runs_show_the_output_that_snapshots_imply(erp, planner_client):
    erp.night(0, stock=[("A", 100), ("B", 20)], orders=[("SO1", "K1", "A", 30, day(1))])
    assert made() == {}
    last = erp.night(1, stock=[("A", 85), ("B", 70)], orders=[])
    assert made() == {"A": pytest.approx(95), "B": pytest.approx(50)}
    week = reports.totals_by(reports.runs_over(), "week")["2027-W01"]
    assert (week.planned, week.made, week.unrecorded) == (150, pytest.approx(145), 0)
    assert "From the ERP's stock" in text(planner_client, reverse("operations:plan-vs-actual"))
    erp.undo(last)
    set_clock(3, "05:00")
    assert made() == {}


def test_a_run_that_is_a_day_late_gets_its_output_then(erp):
    for night, stock in enumerate(([("A", 100), ("B", 20)], [("A", 120), ("B", 20)])):
        erp.night(night, stock=stock, orders=[])
    assert made()["B"] == 0
    erp.night(2, stock=[("A", 120), ("B", 68)], orders=[])
    assert made()["B"] == 48


def test_output_is_shared_by_the_hours_that_runs_work(planner, planner_api):
    """The first run makes 80 on Monday and 20 on Tuesday, and the second 40 on Tuesday. Tuesday yields half."""
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 100), Wanted("A", 40)))
    erp = Erp(planner, planner_api)
    erp.night(0, stock=[("A", 100), ("B", 20)], orders=[])
    erp.night(1, stock=[("A", 130), ("B", 20)], orders=[])
    assert {run["target"]: run["made"] for run in reports.runs_over()} == pytest.approx({100: 90, 40: 20})


def test_runs_share_whole_units_and_lose_none(planner, planner_api):
    """Tuesday's 31 fall to the two runs as 20 to 40."""
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 100), Wanted("A", 40)))
    erp = Erp(planner, planner_api)
    erp.night(0, stock=[("A", 100), ("B", 20)], orders=[])
    erp.night(1, stock=[("A", 131), ("B", 20)], orders=[])
    assert {run["target"]: run["made"] for run in reports.runs_over()} == {100: 90, 40: 21}


def test_a_run_that_was_reported_behind_shares_by_what_it_had_left(planner, planner_api):
    """With 40 by Monday night, the first run has 60 for Tuesday, and the second 20."""
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 100), Wanted("A", 20)))
    set_clock(0, "16:00")
    recording.record_output(run=number_of("A"), quantity=40)
    Erp(planner, planner_api).night(1, stock=[("A", 140), ("B", 20)], orders=[])
    assert {run["target"]: run["made"] for run in reports.runs_over()} == {100: 100, 20: 20}


def test_output_that_a_snapshot_showed_is_not_added_to_a_later_report_of_it(erp):
    erp.night(0, stock=[("A", 100), ("B", 20)], orders=[])
    set_clock(1, "09:00")
    recording.record_output(run=number_of("A"), quantity=90)
    erp.night(1, stock=[("A", 120), ("B", 70)], orders=[])
    assert made() == {"A": 100, "B": 50}


def test_a_count_in_whole_units_has_batches_of_whole_units(planner, planner_api):
    """The line is back at 08:15, so by the clock Monday makes 77.5 and Tuesday 22.5."""
    products = [r.Product("A", 260, shelf_life_days=20), r.Product("B", 260)]
    stop = r.Downtime("L1", datetime(2027, 1, 4, 8), datetime(2027, 1, 4, 8, 15))
    factory = Factory(planner, products=products, downtime=[stop], stock=[])
    factory.publish(factory.draft())
    Erp(planner, planner_api).night(1, stock=[("A", 100), ("B", 48)], orders=[])
    assert [(row.expires, row.quantity) for row in batch_rows("A")] == [(day(20), 78), (day(21), 22)]


@pytest.mark.parametrize(("on", "clock", "units"), [(0, "12:00", 40), (1, "09:00", 90), (1, "10:00", 100)])
def test_a_report_that_is_dated_before_a_snapshot_and_entered_after_it_counts_once(
    planner, planner_api, on, clock, units
):
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 100), Wanted("A", 40)))
    erp = Erp(planner, planner_api)
    erp.night(0, stock=[("A", 100), ("B", 20)], orders=[])
    erp.night(1, stock=[("A", 160), ("B", 20)], orders=[])
    recording.record_output(run=number_of("A"), quantity=units, at=at(on, clock))
    assert {run["target"]: run["made"] for run in reports.runs_over()} == {100: 100, 40: 40}
