"""Orders for use beyond the horizon are listed and confirmed like the others."""

import pytest
from django.urls import reverse

import lotline
from apps.operations.live.services import buying
from apps.operations.replanning.services.publishing import publish
from apps.planning.services import save_draft
from apps.plant.tables import current_plant, store_plant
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
