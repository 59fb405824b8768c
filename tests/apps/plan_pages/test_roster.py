"""Crews on a plan's pages. L1 has the only crew on Monday and Tuesday, and L2 stands."""

from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse

from apps.plan_pages.remedies import remedy_links
from apps.planning import services
from apps.plant.tables import current_plant
from apps.scenarios.models import Scenario
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.scenarios import ChangeResource
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory, at, set_clock
from tests.plants import MONDAY
from tests.random_resources import one_crew_plant


@pytest.fixture
def saved(planner):
    staffed = one_crew_plant()
    names = ("lines", "routings", "changeovers", "resources", "resource_needs")
    tables = {name: getattr(staffed, name) for name in names}
    factory = Factory(planner, **tables, forecasts=[], stock=[], orders=[r.Order("O", "K1", "B", 50, MONDAY)])
    plant = current_plant()
    plan = Plan(1, time_runs(plant, "L1", [Wanted("A", 100)]), resource_values={"crew": (1234, 0, 0, 0)})
    return factory.publish(services.save_draft(plant, plan, user=planner, origin="manual"))


def page(client, name, saved, **query):
    return client.get(reverse(f"plan_pages:{name}", args=[saved.pk]), query)


def test_the_page_shows_the_chosen_days(saved, planner_client):
    tuesday = page(planner_client, "roster", saved, day="2027-01-05", days=1).text
    assert (tuesday.count("1 × crew"), tuesday.count("Unmanned"), tuesday.count("1 of 1 in use")) == (1, 1, 1)
    assert page(planner_client, "roster", saved, day="soon", days=-3).text.count("1 × crew") == 2


def test_the_plan_in_force_has_its_roster_from_now_on(saved, planner_api):
    set_clock(1, "09:00")
    first, second, *_ = planner_api.get(f"/api/v1/plans/{saved.pk}/roster/").json()["results"]
    assert first["start"].startswith("2027-01-05T09:00")
    assert [first[name] for name in ("line", "state", "resource", "amount", "available")] == [
        "L1",
        "runs",
        "crew",
        1,
        1,
    ]
    assert (second["line"], second["state"], second["resource"]) == ("L2", "unmanned", None)


def test_the_workbook_has_the_roster(saved, planner_client):
    workbook = ZipFile(BytesIO(page(planner_client, "workbook", saved).getvalue()))
    assert b'name="roster"' in workbook.read("xl/workbook.xml")


def test_the_chart_has_the_crews_use_and_the_unmanned_shifts(saved, planner_client):
    data = page(planner_client, "gantt_data", saved).json()
    [crew] = data["resources"]
    assert [slot["lines"] for slot in crew["slots"]] == [{"L1": 1}, {"L1": 1}, {}, {}, {}]
    assert [len(line["unmanned"]) for line in data["lines"]] == [3, 5]
    assert data["lines"][0]["unmanned"][0][0] == 1000 * at(2, "08:00").timestamp()


def test_utilization_says_what_one_more_is_worth(saved, planner_client):
    [crew] = page(planner_client, "utilization", saved).context["resources"]
    assert (crew["loads"][0].text, crew["worths"][0].text) == ("40%", "1,234")  # two whole shifts of five


def test_a_shortage_leads_to_a_scenario_with_one_more(saved, planner_client):
    link = remedy_links(saved.shortages.get(week="2027-W01"))[0]
    form = planner_client.post(link.url, {"name": "Another crew"}).url
    assert form.endswith("change_resource/?resource=crew")
    planner_client.post(form, {"resource": "crew", "more": "1"})
    assert list(Scenario.objects.get().changes) == [ChangeResource("crew", 1)]
