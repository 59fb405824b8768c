"""Orders for use beyond the horizon are listed and confirmed like the others."""

from datetime import timedelta

import pytest
from django.urls import reverse

import lotline
from apps.operations.live.services import buying
from apps.operations.replanning.services import editing, special_orders
from apps.operations.replanning.services.editing import EditRequest
from apps.operations.replanning.services.publishing import publish
from apps.planning.selectors import load_plan
from apps.planning.services import save_draft
from apps.plant.tables import current_plant, store_plant
from lotline.model import records as r
from lotline.model.purchase_orders import later_purchases
from tests.apps.forms import open_form
from tests.lotline.monthly.test_long_leads import BOUGHT_ONLY, long_plant, week, with_pumps
from tests.plants import MONDAY


@pytest.fixture
def in_force(planner):
    def make(plant):
        store_plant(plant)
        plan = lotline.plan(current_plant(), work_limit=0.05)
        saved = save_draft(current_plant(), plan, user=planner, origin="manual")
        publish(saved, planner)
        saved.refresh_from_db()
        return saved, plan

    return make


def test_a_component_is_on_today_until_it_is_confirmed(in_force, planner_client):
    saved, _ = in_force(with_pumps(1600))
    assert "Order 1 component by" in planner_client.get(reverse("today:today")).text
    first = buying.needs_of(saved).orders[0]
    assert first.order_date <= MONDAY
    buying.confirm([(first.component, first.arrival_date, first.quantity)])
    assert buying.needs_of(saved).orders[0].order_date > MONDAY
    assert "Order 1 component by" not in planner_client.get(reverse("today:today")).text
    assert planner_client.get(reverse("plan_pages:component", args=[saved.pk]), {"code": "PUMP"}).status_code == 200


def test_a_subcontract_order_is_on_today_until_it_is_confirmed(in_force, planner_client):
    saved, plan = in_force(long_plant(**BOUGHT_ONLY))
    listed = planner_client.get(reverse("plan_pages:purchases", args=[saved.pk])).text
    assert "Far" in listed
    assert "4 Jan 2027" in listed
    assert "from Far" in planner_client.get(reverse("today:today")).text
    query = {"plan": saved.pk, "product": "A", "supplier": "Far", "order_week": week(0)}
    open_form(planner_client, reverse("operations:confirm-purchase", query=query)).send()
    assert [(row.date - MONDAY).days for row in current_plant().receipts] == [112]
    assert "from Far" not in planner_client.get(reverse("today:today")).text
    assert later_purchases(current_plant(), plan) == list(plan.later_purchases[1:])


def pumps_to_order(saved):
    return sum(row.quantity for row in buying.needs_of(saved).orders)


@pytest.mark.parametrize("more", [100, 250])
def test_an_edit_moves_the_use_of_a_component_and_orders_no_more_or_less(in_force, planner, more):
    saved, plan = in_force(with_pumps(1800, schedule_weeks=1))
    run = plan.runs[0]
    edit = EditRequest("move", run=0, line=run.line, start=run.start, quantity=run.quantity + more)
    draft = editing.apply(saved, saved.revision, edit, planner).draft
    assert sum(run.quantity for run in load_plan(draft).runs) != sum(run.quantity for run in plan.runs)
    assert pumps_to_order(draft) == pytest.approx(pumps_to_order(saved), abs=10)  # each order is rounded up


@pytest.mark.slow
def test_a_special_order_adds_its_components_also_for_what_it_takes_from_stock(in_force, planner, run_jobs):
    saved, _ = in_force(with_pumps(600).replace(stock=(r.Stock("A", 1600),)))
    request = special_orders.ask(
        planner, product="A", customer="K1", quantity=1700, due_date=MONDAY + timedelta(days=25)
    )
    run_jobs()
    request.refresh_from_db()
    assert request.draft, request.error
    assert pumps_to_order(request.draft) == pytest.approx(pumps_to_order(saved) + 1700, abs=10)
