"""Plan against actual beside an ERP. The plan makes 100 of A on Monday and Tuesday, and then 50 of B."""

import pytest
from django.urls import reverse

from apps.operations.floor.selectors import reports
from lotline.solving.schedule.timing import Wanted
from tests.apps.erp.nights import Erp, day, text
from tests.apps.operations.factory import Factory, set_clock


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
