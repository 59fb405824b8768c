"""A plan's tabs and views, the one list of what to order, and what Compare folds away."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from apps.planning.services import save_draft
from apps.plant.tables import current_plant
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db

FILM = {"components": [r.Component("FILM", 14, 400, supplier="Aster")], "recipes": [r.Recipe("A", "FILM", 2)]}


def opened(client, page, plan, **query):
    return client.get(reverse(f"plan_pages:{page}", args=[plan.pk]), query)


def labels(links):
    return [f"[{link.label}]" if link.current else str(link.label) for link in links]


def test_a_plain_plant_has_no_tab_or_view_for_what_it_lacks(planner_client):
    plan = short_week()
    shown = opened(planner_client, "shortages", plan).context["plan_pages"]
    assert labels(shown.tabs) == ["Overview", "Gantt chart", "Weekly plan", "[Shortages]", "Capacity"]
    assert shown.views == opened(planner_client, "utilization", plan).context["plan_pages"].views == []
    assert "To subcontract" not in opened(planner_client, "overview", plan).text


def test_a_view_marks_its_tab_among_seven(planner, planner_client):
    factory = Factory(planner, orders=[r.Order("SO-1", "K1", "A", 5, date(2027, 1, 5))], **FILM)
    factory.draft()
    plan = factory.draft()
    shown = opened(planner_client, "orders", plan).context["plan_pages"]
    tabs = ["Overview", "Gantt chart", "Weekly plan", "[Shortages]", "To order", "Capacity", "Compare"]
    assert (labels(shown.tabs), labels(shown.views)) == (tabs, ["By product", "[By order]"])
    assert "[To order]" in labels(opened(planner_client, "component", plan, code="FILM").context["plan_pages"].tabs)


def test_subcontract_and_component_orders_are_one_list(planner, planner_client):
    factory = Factory(planner, **FILM)
    plan = factory.publish(factory.draft())

    def listed(**query):
        rows = opened(planner_client, "purchases", plan, download="csv", **query).text.splitlines()[1:]
        return [row.split(",")[:5] for row in rows]

    bought = ["A", "Ege", "2027-01-04", "2027-01-11", "30"]
    assert {row[0] for row in listed()} == {"A", "FILM"}
    assert listed(kind="product") == listed(supplier="Ege", due="soon") == listed(q="ege") == [bought]
    assert listed(due="late") == []


def test_the_old_rule_is_in_the_download_and_not_on_the_page(planner_client):
    plan = short_week()
    assert "old rule" not in opened(planner_client, "safety_stock", plan).text
    assert "By the old rule" in opened(planner_client, "safety_stock", plan, download="csv").text


@pytest.mark.parametrize(("minutes", "units", "is_folded"), [(14, 50, True), (15, 50, False), (5, 49, False)])
def test_compare_folds_away_a_move_of_a_few_minutes(planner, planner_client, minutes, units, is_folded):
    Factory(planner)
    plant = current_plant()
    (run,) = time_runs(plant, "L1", [Wanted("A", 50)])
    start = run.start + timedelta(minutes=minutes)
    moved = run._replace(start=start, end=start + timedelta(hours=units / 10), quantity=units)
    old, new = (save_draft(plant, Plan(1, (one,))) for one in (run, moved))
    shown = opened(planner_client, "compare", new, **{"with": old.pk}).context["comparison"]
    assert (len(shown["slight_rows"]), len(shown["run_rows"]), shown["moved"]) == (
        (1, 0, 0) if is_folded else (0, 1, 1)
    )
