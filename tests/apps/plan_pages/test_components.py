"""Components on a plan's pages, and their stock from day to day.

The plan makes 100 of A on Monday and Tuesday morning, and 100 in each later week. A unit takes 2 m of film.
"""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils.html import escape

from apps.operations.floor.services import recording
from apps.operations.live.services import buying
from apps.planning.selectors import plan_in_force
from apps.planning.services import save_draft
from apps.plant.models import Component, ComponentReceipt
from apps.plant.tables import current_plant, read_table, write_tables
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.forms import open_form
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock
from tests.plants import MONDAY

FILM = r.Component("FILM", 14, 400, min_order=250, order_multiple=50, unit="m", supplier="<b>Aster</b>", unit_cost=0.5)


def day(n):
    return MONDAY + timedelta(days=n)


@pytest.fixture
def factory(planner):
    factory = Factory(planner, components=[FILM], recipes=[r.Recipe("A", "FILM", 2)])
    factory.publish(factory.draft())
    return factory


def page(client, name, **query):
    response = client.get(reverse(f"plan_pages:{name}", args=[plan_in_force().pk]), query)
    assert response.status_code == 200
    return response


def orders():
    return [
        (row.order_date, row.arrival_date, row.quantity, row.late) for row in buying.needs_of(plan_in_force()).orders
    ]


def film():
    return Component.objects.get().stock


def test_buyers_see_download_and_confirm_what_to_order(factory, planner_client, planner_api):
    assert orders() == [(day(0), day(14), 250, False), (day(7), day(21), 250, False)]
    shown = page(planner_client, "purchases")
    assert "&lt;b&gt;Aster" in shown.text
    assert "Order 1 component by" in planner_client.get("/", follow=True).text
    [_, row] = page(planner_client, "purchases", kind="component", due="soon", download="csv").text.splitlines()
    assert row == "FILM,<b>Aster</b>,2027-01-04,2027-01-18,250,m,125"
    listed = planner_api.get(f"/api/v1/plans/{plan_in_force().pk}/component-orders/").json()["results"]
    assert [row["order_date"] for row in listed] == ["2027-01-04", "2027-01-11"]

    confirm = reverse("plan_pages:confirm_supplier", args=[plan_in_force().pk])
    forms = [open_form(planner_client, shown.wsgi_request.path, confirm) for _ in range(2)]
    assert ["changed since you opened" in form.send().text for form in forms] == [False, True]
    assert read_table("component_receipts") == (r.ComponentReceipt("FILM", day(14), 250),)
    assert orders() == [(day(7), day(21), 250, False)]
    write_tables({"component_receipts": []})
    assert len(read_table("component_receipts")) == 1


def test_an_order_that_was_not_placed_is_late_and_is_not_asked_for_twice(factory, planner_client):
    set_clock(2, "09:00")
    assert orders()[0] == (day(0), day(16), 400, True)  # it also covers the week after
    assert page(planner_client, "purchases").context["overdrafts"] == [("FILM", day(14), 400, 200)]
    url = reverse("plan_pages:confirm_component", args=[plan_in_force().pk], query={"component": "FILM"})
    assert "in the past" in planner_client.post(url, {"quantity": 400, "due": day(1)}).text
    assert planner_client.post(url, {"quantity": 400, "due": day(16)}).status_code == 302
    assert orders() == []
    assert [(lot.week, lot.quantity) for lot in carried()[1].lots if lot.product == "A"] == [
        ("2027-W02", 100),
        ("2027-W04", 200),
    ]


def test_a_drafts_list_leaves_out_what_has_been_confirmed_since(factory):
    draft = factory.draft()
    buying.confirm([("FILM", day(14), 250)])
    assert [row.arrival_date for row in buying.needs_of(draft).orders] == [day(21)]


def test_a_draft_counts_a_confirmed_order_once_when_it_is_delayed_or_received(factory):
    buying.confirm([("FILM", day(14), 250)])
    draft = factory.draft()

    def to_order():
        return [(row.arrival_date, row.quantity) for row in buying.needs_of(draft).orders]

    assert to_order() == [(day(21), 250)]
    ComponentReceipt.objects.update(date=day(16))
    assert to_order() == [(day(14), 250)]
    set_clock(0, "12:00")
    recording.record_output(run=number_of("A"), quantity=40)
    buying.receive(ComponentReceipt.objects.get(), 250)
    assert to_order() == [(day(21), 250)]


def test_its_page_shows_stock_by_day_and_what_uses_it(factory, planner_client):
    shown = page(planner_client, "component", code="FILM").context
    assert [(row.date, row.stock) for row in shown["days"]] == [
        (day(0), 240),
        (day(1), 200),
        (day(7), 0),
        (day(14), 50),
        (day(21), 100),
    ]
    assert ([use.used for use in shown["uses"]], shown["runs_out"]) == ([200] * 4, day(14))
    assert (
        planner_client.get(reverse("plan_pages:component", args=[plan_in_force().pk]), {"code": "A"}).status_code == 404
    )


def test_output_uses_up_components_once_whether_recorded_or_presumed(factory):
    set_clock(0, "12:00")
    assert (film(), carried()[0].components[0].stock) == (400, 320)
    output = recording.record_output(run=number_of("A"), quantity=30, at=at(0, "11:00"))
    assert (film(), carried()[0].components[0].stock) == (340, 320)
    recording.take_back(output)
    assert film() == 400


def test_a_count_holds_what_was_made_before_it(factory):
    set_clock(0, "12:00")
    write_tables({"components": [FILM._replace(stock=300)]})
    set_clock(0, "13:00")
    recording.record_output(run=number_of("A"), quantity=30, at=at(0, "11:00"))
    assert (film(), carried()[0].components[0].stock) == (300, 280)


@pytest.mark.parametrize("product_counted_at", [None, "10:00", "12:00", "14:00", "15:30"])
def test_a_report_that_spans_a_count_uses_only_what_was_made_after_it(factory, product_counted_at):
    counts = [("12:00", {"components": [FILM._replace(stock=300)]})]
    if product_counted_at:
        counts.append((product_counted_at, {"stock": [r.Stock("A", 500)]}))
    for clock, tables in sorted(counts, key=lambda count: count[0]):
        set_clock(0, clock)
        write_tables(tables)
    set_clock(0, "16:00")
    output = recording.record_output(run=number_of("A"), quantity=70, at=at(0, "15:00"))
    assert film() == 300 - 2 * 30
    assert sum(movement.change for movement in output.movements.all()) == output.stocked
    assert max(movement.at for movement in output.movements.all()) == at(0, "15:00").replace(tzinfo=None)
    recording.take_back(output)
    assert film() == 300


def test_output_beyond_the_stock_is_accepted_and_can_be_taken_back(factory):
    set_clock(1, "12:00")
    output = recording.record_output(run=number_of("A"), quantity=900)
    assert film() == 0
    recording.take_back(output)
    assert film() == 400


def test_a_delivery_becomes_stock_once(factory, planner_client):
    buying.confirm([("FILM", day(0), 250)])
    url = reverse("plan_pages:receive_component", args=[plan_in_force().pk, ComponentReceipt.objects.get().pk])
    forms = [open_form(planner_client, url) for _ in range(2)]
    refused = ["was 250, is now 150" in form.send(quantity=100).text for form in forms]
    assert (refused, film(), ComponentReceipt.objects.get().quantity) == ([False, True], 500, 150)


def test_its_page_names_the_shortage_that_it_causes_and_fills_in_the_receipt(planner, planner_client):
    forecasts = [r.Forecast("A", "K1", day(3).isoformat(), 170)]
    factory = Factory(
        planner, components=[FILM._replace(stock=200)], recipes=[r.Recipe("A", "FILM", 2)], forecasts=forecasts
    )
    plant = current_plant()
    factory.publish(save_draft(plant, Plan(1, time_runs(plant, "L1", [Wanted("A", 100)]))))
    shown = page(planner_client, "component", code="FILM")
    assert "A delivery of 100 m more by Thu 7 Jan" in shown.text
    assert "Lasts until" not in shown.text
    [(short, lack)] = shown.context["held_up"]
    assert (short.product, escape(lack.receipt_url) in page(planner_client, "shortages").text) == ("A", True)
    form = planner_client.get(lack.receipt_url).context["form"]
    assert [form[name].value() for name in ("component", "quantity", "date")] == ["FILM", "100", "2027-01-07"]


def test_a_component_that_runs_out_is_no_overdue_delivery(factory, planner_client):
    set_clock(2, "09:00")
    kinds = {heading.name for heading in planner_client.get(reverse("today:today")).context["headings"]}
    assert kinds & {"component", "delivery"} == {"component"}
