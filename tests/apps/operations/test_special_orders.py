import time
from datetime import date
from itertools import count
from types import SimpleNamespace

import pytest
from django.urls import reverse

from apps.demand.models import Order
from apps.demand.services import place_order
from apps.operations.floor.services.recording import record_output
from apps.operations.models import FloorRun, SpecialOrder
from apps.operations.replanning.services import special_orders
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import plan_in_force
from apps.plant import stocktaking
from apps.plant.errors import Conflict, Refused
from apps.plant.tables import write_tables
from lotline.model import records as r
from lotline.solving import budget
from tests.apps.forms import open_form
from tests.apps.operations.factory import Factory, number_of, set_clock
from tests.conftest import client_of

FRIDAY = date(2027, 1, 8)


def ask(user, quantity, **more):
    wanted = {"product": "A", "customer": "K2", "quantity": quantity, "due_date": FRIDAY}
    return special_orders.ask(user, **(wanted | more))


def decide(client, order, decision, **fields):
    url = reverse("operations:special-order-decide", args=[order.pk])
    page = client.post(url, {"decision": decision, **fields}, follow=True)
    order.refresh_from_db()
    return page


def test_an_order_that_the_plan_covers_is_answered_at_once(factory, planner, planner_client):
    order, plan = ask(planner, 20), plan_in_force()
    assert (order.status, order.job) == ("open", None)
    assert "The plan in force covers it" in planner_client.get(order.get_absolute_url()).text
    assert not Order.objects.exists()
    decide(planner_client, order, "accept")
    assert list(Order.objects.values_list("order", "quantity", "kind")) == [(order.number, 20, "special")]
    assert (order.promised_date, plan_in_force()) == (FRIDAY, plan)
    assert "decided already" in decide(planner_client, order, "accept").text


def test_a_request_from_sales_is_re_planned_decided_and_answered(factory, sales_client, planner_client, run_jobs):
    form = {"product": "A", "customer": "K2", "quantity": 120, "due_date": FRIDAY, "importance": "normal"}
    sales_client.post(reverse("operations:special-order-new"), form)
    sales_client.post(reverse("operations:special-order-new"), form)
    run_jobs()
    order, old = SpecialOrder.objects.get(), plan_in_force()
    assert (order.offer["complete"], order.draft.is_draft, Order.objects.count()) == ("2027-01-08", True, 0)
    assert "1 special order is waiting" in planner_client.get(reverse("operations:pins")).text
    assert "Extra cost" in planner_client.get(order.get_absolute_url()).text
    assert "cost" not in sales_client.get(order.get_absolute_url()).text
    with pytest.raises(PlanConflict, match="Accept that special order"):
        factory.publish(order.draft)
    assert plan_in_force() == old

    decide(planner_client, order, "accept", reply="Ready on Friday")
    assert (plan_in_force(), Order.objects.get().quantity) == (order.draft, 120)
    assert "Inputs have changed" not in planner_client.get(order.draft.get_absolute_url()).text
    assert "has an answer: Accepted" in sales_client.get("/", follow=True).text
    answer = sales_client.get(order.get_absolute_url()).text
    assert "in full on 8 Jan 2027" in answer and "Ready on Friday" in answer and "cost" not in answer
    assert "has an answer" not in sales_client.get("/", follow=True).text


def test_discarding_leaves_no_order_and_no_draft(factory, planner, planner_client, run_jobs):
    order = ask(planner, 120)
    run_jobs()
    decide(planner_client, order, "decline")
    assert (order.status, Order.objects.count(), SavedPlan.objects.count()) == ("discarded", 0, 1)


def test_an_offer_that_no_longer_holds_is_worked_out_again_and_not_accepted(factory, planner, planner_client):
    order = ask(planner, 20)
    stocktaking.count_stock("A", 0)
    record_output(run=number_of("A"), quantity=0, finished=True)
    assert "Things have changed" in decide(planner_client, order, "accept").text
    assert (order.status, Order.objects.count()) == ("working", 0)


def test_a_draft_that_cuts_a_run_for_a_component_that_has_come_is_worked_out_again(planner, run_jobs):
    overdue = r.ComponentReceipt("FILM", date(2026, 12, 28), 530)
    film = {"components": [r.Component("FILM", 60, 0)], "recipes": [r.Recipe("A", "FILM", 1)]}
    factory = Factory(planner, **film, component_receipts=[overdue])
    factory.publish(factory.draft())
    order = ask(planner, 120, product="B")
    run_jobs()
    write_tables({"components": [r.Component("FILM", 60, 530)], "component_receipts": []})
    with pytest.raises(special_orders.OutOfDate):
        special_orders.accept(order, planner)
    run_jobs()
    assert special_orders.accept(order, planner).promised_date == FRIDAY
    assert sum(run.quantity for run in FloorRun.objects.filter(product="A")) >= 80  # the forecast, less the stock


def test_a_covered_order_is_worked_out_again_once_a_forecast_would_wait_for_it(factory, planner):
    order = ask(planner, 20, importance="high")
    stocktaking.count_stock("A", 10)
    with pytest.raises(special_orders.OutOfDate):
        special_orders.accept(order, planner)


@pytest.mark.parametrize("accepted", ["10:01", "10:14"])
def test_an_offer_that_makes_forecasts_wait_is_accepted_minutes_later(factory, planner, run_jobs, accepted):
    set_clock(0, "10:00")
    order = ask(planner, 350, importance="critical")
    run_jobs()
    order.refresh_from_db()
    assert any(slip[0] is None for slip in order.offer["slips"])
    set_clock(0, accepted)
    stocktaking.count_stock("B", 20)
    assert special_orders.accept(order, planner).status == "accepted"


def test_the_offer_accepted_is_the_one_that_was_seen(factory, planner):
    order = ask(planner, 20)
    special_orders.work_out(order, planner, "critical")
    with pytest.raises(Conflict, match="just changed"):
        special_orders.accept(order, planner, version=order.version)


def test_the_api_shows_planners_whose_orders_slip(factory, planner_api, sales_api, run_jobs):
    place_order("K2", "A", 100, FRIDAY, number="O-1")
    body = {"product": "A", "customer": "K1", "quantity": 380, "due_date": FRIDAY, "importance": "critical"}
    url = f"/api/v1/special-orders/{sales_api.post('/api/v1/special-orders/', body).json()['id']}/"
    run_jobs()
    offer = planner_api.get(url).json()["offer"]
    assert (offer["complete"], offer["slips"][0]["order"]) == ("2027-01-08", "O-1")
    assert offer["extra_cost"] > 0
    assert (sales_api.get(url).json()["offer"], sales_api.post(url + "accept/").status_code) == (None, 403)
    assert planner_api.post(url + "accept/").json()["status"] == "accepted"


def test_sales_reach_only_their_own_requests_and_customers(factory, planner, make_user):
    limited = make_user("deniz", "sales", customers=["K1"])
    assert client_of(limited).get(ask(planner, 5).get_absolute_url()).status_code == 404
    with pytest.raises(Refused, match="no customer"):
        ask(limited, 5)
    with pytest.raises(Refused, match="end of the horizon"):
        ask(limited, 5, customer="K1", due_date=date(2027, 2, 1))


def test_a_reply_outlasts_a_new_offer_and_is_not_sent_before_the_decision(factory, sales_api, planner_client, run_jobs):
    body = {"product": "A", "customer": "K2", "quantity": 20, "due_date": FRIDAY}
    order = SpecialOrder.objects.get(pk=sales_api.post("/api/v1/special-orders/", body).json()["id"])
    stocktaking.count_stock("A", 0)
    record_output(run=number_of("A"), quantity=0, finished=True)
    assert "Things have changed" in decide(planner_client, order, "accept", reply="Ready on Friday").text
    run_jobs()
    assert 'value="Ready on Friday"' in planner_client.get(order.get_absolute_url()).text
    assert sales_api.get(f"/api/v1/special-orders/{order.pk}/").json()["reply"] == ""
    assert 'value="Next week"' in decide(planner_client, order, "again", reply="Next week").text


def test_a_machine_on_which_time_runs_out_makes_the_same_offer(factory, planner, run_jobs, monkeypatch):
    def offered():
        order = special_orders.work_out(ask(planner, 120), planner)
        run_jobs()
        order.refresh_from_db()
        return order.offer

    monkeypatch.setattr(special_orders, "Budget", budget.Budget)  # the product's own, which other tests shorten
    calm, delays = offered(), count(3600, 3600)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + next(delays)))
    assert calm["on_time"] == 120 and offered() == calm


@pytest.mark.parametrize("decision", ["accept", "decline"])
def test_an_offer_that_was_worked_out_anew_is_not_decided_unseen(factory, planner, planner_client, decision):
    order = ask(planner, 1)
    address = reverse("operations:special-order-decide", args=[order.pk])
    form = open_form(planner_client, order.get_absolute_url(), address)
    special_orders.work_out(order, planner)
    told = form.send(decision=decision, reply="On Friday")
    assert "Offer: changed." in told.text and 'value="On Friday"' in told.text
    assert SpecialOrder.objects.get().is_undecided
