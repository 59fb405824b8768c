"""One crew for two lines: L1 has it for 160 of A on Monday and Tuesday, and L2 for 80 of B on Wednesday."""

from datetime import datetime

import pytest
from django.urls import reverse

from apps.operations.floor.selectors.dispatch_list import sheets
from apps.operations.replanning.services import breakdowns, publishing
from apps.planning import services
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from apps.plant.errors import Refused
from apps.plant.models import ResourceOutage
from apps.plant.tables import current_plant, store_plant, write_tables
from apps.sales.selectors import View, projection_of
from lotline.model import records as r
from lotline.model.plan import Plan, SafetyStock
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import at, count_solver_work, set_clock, supply_of, to_come
from tests.conftest import client_of
from tests.random_resources import one_crew_plant

MONDAY = datetime(2027, 1, 4, 8), datetime(2027, 1, 4, 16)


@pytest.fixture
def draft(planner, monkeypatch):
    count_solver_work(monkeypatch)
    store_plant(one_crew_plant(frozen_hours=0))
    plant = current_plant()
    runs = (*time_runs(plant, "L1", [Wanted("A", 160)]), *time_runs(plant, "L2", [Wanted("B", 80, at(2, "08:00"))]))
    plan = Plan(1, runs, safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product})
    return services.save_draft(plant, plan, user=planner, origin="manual")


@pytest.fixture
def in_force(draft, planner):
    return publishing.publish(draft, planner)


def test_promises_wait_for_the_crew(in_force):
    write_tables({"resource_outages": [r.ResourceOutage("crew", *MONDAY)]})
    alone = projection_of(["B"], View.DATES)["B"].supply().sum()
    days = [*to_come("A"), *to_come("B")]
    assert sorted(day.day for day in days) == [5, 6, 7]
    assert alone == sum(to_come("B").values()) == 80


def test_a_draft_that_has_lost_its_crew_is_not_published(draft, planner):
    write_tables({"resource_outages": [r.ResourceOutage("crew", *MONDAY)]})
    with pytest.raises(PlanConflict, match="no longer enough crew for this draft's runs on L1"):
        publishing.publish(draft, planner)


def test_the_crew_that_a_breakdown_frees_goes_to_the_other_line(in_force, run_jobs):
    repair = breakdowns.report("L1", *MONDAY)
    run_jobs()
    first = min(load_plan(SavedPlan.objects.get(pk=repair.pk)).runs, key=lambda run: run.start)
    assert (first.line, first.start.day) == ("L2", 4)


def test_an_outage_is_entered_once_and_repaired(in_force, planner, run_jobs):
    set_clock(0, "10:00")
    given = {"resource": "crew", "start": "2027-01-04T10:00", "end": "2027-01-04T14:00"}
    browser = client_of(planner)
    answers = [browser.post(reverse("api:breakdowns"), given, "application/json").json() for _ in range(2)]
    assert answers[0] == answers[1]
    assert ResourceOutage.objects.get().local
    run_jobs()
    repair = SavedPlan.objects.get(pk=answers[0]["plan"])
    runs = load_plan(repair).runs
    assert min(run.start for run in runs) >= at(0, "14:00")
    publishing.publish(repair, planner)
    for clock in ("10:00", "13:00", "15:00"):
        set_clock(0, clock)
        assert supply_of("A") == 20 + sum(run.quantity for run in runs if run.product == "A")
    set_clock(0, "11:00")
    page = browser.get(reverse("operations:breakdown")).content.decode()
    assert "Enter it and repair the plan" in page
    assert f'href="?outage={ResourceOutage.objects.get().pk}"' in page


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "either a line"),
        ({"line": "L1", "resource": "crew"}, "either a line"),
        ({"line": "L1", "missing": 1}, "is for a crew or tool"),
        ({"resource": "crane"}, "No line needs"),
        ({"resource": "crew", "missing": 0}, "Say how many"),
    ],
)
def test_an_unclear_report_is_refused(draft, given, cause):
    with pytest.raises(Refused, match=cause):
        breakdowns.report_either(**given, start=MONDAY[0], end=MONDAY[1])


def test_one_line_s_dispatch_list_has_no_other_line(in_force):
    assert [sheet.line for sheet in sheets(MONDAY[0].date(), 3, "L2")] == ["L2"]


@pytest.mark.parametrize("clock", ["07:00", "10:00", "14:00", "17:00"])
def test_the_floor_expects_no_output_in_an_outage_that_is_still_ahead(in_force, clock):
    write_tables({"resource_outages": [r.ResourceOutage("crew", datetime(2027, 1, 4, 12), MONDAY[1])]})
    set_clock(0, clock)
    [sheet] = sheets(at(0, clock).date(), 2, "L1")
    assert [sum(task.quantity for task in shift.tasks) for shift in sheet.shifts] == pytest.approx([40, 80])
