from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.demand.services import place_order
from apps.operations.floor.selectors import dispatch_list, reports
from apps.operations.floor.services import recording
from apps.operations.models import FloorRun, PinnedRun
from apps.operations.replanning.services import pins, special_orders
from apps.plant import ledger
from apps.plant.models import ComponentReceipt
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, number_of, set_clock, stock
from tests.apps.sales.test_pages import text
from tests.plants import MONDAY

MOST_QUERIES = {
    "dispatch": 29,
    "output": 26,
    "record-output": 13,
    "subcontract-orders": 15,
    "goods-in": 12,
    "shipping": 18,
    "ship": 13,
    "upload": 11,
    "breakdown": 15,
    "pins": 16,
    "pin-quantity": 15,
    "ban": 15,
    "override-safety-stock": 12,
    "automatic": 15,
    "special-orders": 13,
    "special-order-new": 13,
    "availability": 22,
    "plan-vs-actual": 27,
}


def tasks(sheet):
    return [
        [
            (f"{task.start:%H:%M}", f"{task.end:%H:%M}", task.standing.dispatched.run.product, task.quantity)
            for task in shift.tasks
        ]
        for shift in sheet.shifts
    ]


def test_the_dispatch_list_divides_runs_between_shifts_and_allows_for_delays(planner):
    shifts = [r.Shift("*", day, *hours) for day in r.WEEKDAYS[:5] for hours in (("14:00", "22:00"), ("22:00", "06:00"))]
    factory = Factory(planner, shifts=shifts)
    factory.publish(factory.draft())
    assert tasks(dispatch_list.sheets(MONDAY, 1, "L1")[0]) == [
        [("14:00", "22:00", "A", 80)],
        [("22:00", "00:00", "A", 20), ("00:00", "01:00", "B", None), ("01:00", "06:00", "B", 50)],
    ]
    set_clock(0, "22:00")
    recording.record_output(run=number_of("A"), quantity=60)
    first, second = tasks(dispatch_list.sheets(MONDAY, 1)[0])
    assert first == [("14:00", "22:00", "A", 60)]
    assert second == [("22:00", "02:00", "A", 40), ("02:00", "03:00", "B", None), ("03:00", "06:00", "B", 30)]


def test_the_dispatch_list_divides_a_finished_run_by_all_its_reports(planner):
    """20 by noon, and then 10 an hour: 40 more on Monday and 40 on Tuesday."""
    factory = Factory(planner)
    factory.publish(factory.draft())
    for day, quantity in ((0, 20), (1, 80)):
        set_clock(day, "12:00")
        recording.record_output(run=number_of("A"), quantity=quantity)
    monday, tuesday = tasks(dispatch_list.sheets(MONDAY, 2, "L1")[0])
    assert (monday[0], tuesday[0]) == (("08:00", "16:00", "A", 60), ("08:00", "12:00", "A", 40))


def test_achieved_availability_counts_the_days_that_orders_waited(planner):
    Factory(planner, customers=[r.Customer("K1", 1, channel="chain"), r.Customer("K2", 2, channel="export")])
    assert reports.achieved_availability() is None
    for number, customer, product, due in [("O-1", "K1", "A", 4), ("O-2", "K1", "A", 6), ("O-3", "K2", "B", 30)]:
        place_order(customer, product, 5, date(2027, 1, due), number=number)
    recording.ship(product="A", customer="K1", quantity=5, order="O-1")
    set_clock(5, "09:00")
    recording.ship(product="A", customer="K1", quantity=5, order="O-2")  # waited on the 6th, 7th and 8th
    set_clock(32, "09:00")  # 5 February, and O-3 has waited since 30 January
    found = reports.achieved_availability()
    assert found.months == [MONDAY, date(2027, 2, 1)]
    assert found.shares["all", None] == [1 - 5 / (2 * 28), 0.5]
    assert found.shares["channel", "chain"] == found.shares["priority", 1] == [1 - 3 / 28, 1]
    assert found.shares["priority", 2] == [1 - 2 / 28, 0]
    assert found.worst == [("B", 6), ("A", 3)]


@pytest.mark.parametrize("page", ["run-output", "record-output", "receive"])
def test_a_quantity_far_above_what_was_expected_takes_a_tick(factory, planner_client, page):
    set_clock(0, "12:00")
    args = {"run-output": [number_of("A")], "receive": [ledger.expect_receipt("A", MONDAY, 100).pk]}.get(page)
    address, report = reverse(f"operations:{page}", args=args), {"line": "L1", "product": "A", "quantity": 10_000}
    asked = planner_client.post(address, report).text
    assert "That makes 10,000, where 100 were expected." in asked and 'name="sure"' in asked
    assert (stock("A"), FloorRun.objects.get(pk=number_of("A")).made) == (20, 0)
    assert planner_client.post(address, report | {"sure": "on"}).status_code == 302
    assert stock("A") == 10_020


def test_plan_against_actual_leaves_unreported_runs_out_of_the_figures(factory):
    set_clock(2, "12:00")
    recording.record_output(run=number_of("A"), quantity=90, scrap=10, finished=True)
    recording.record_output(line="L2", product="B", quantity=100)
    week = reports.totals_by(reports.runs_over(), "week")["2027-W01"]
    assert (week.planned, week.made, week.attainment, week.scrap_share, week.unrecorded) == (100, 190, 0.9, 0.05, 1)


def fill(user, first, last):
    """More rows for every page."""
    for n in range(first, last):
        recording.record_output(run=FloorRun.objects.order_by("start")[n].pk, quantity=4, finished=n % 2, user=user)
        place_order("K1", "A", 2, MONDAY, number=f"O-{n}")
        recording.ship(product="A", customer="K1", quantity=1, order=f"O-{n}", at=at(0, "12:00"))
        ledger.expect_receipt("A", MONDAY, 500 + n)
        pins.ban("B", "L2", at(9 + n, "00:00").replace(tzinfo=None), at(10 + n, "00:00").replace(tzinfo=None))
        pins.pin_quantity("A", "L1", f"2027-W0{n + 1}", 200)
        pins.override_safety_stock("AB"[n % 2], n)
        PinnedRun.objects.create(line_id="L2", product_id="B", start=at(4, f"1{n}:00"), quantity=1)
        special_orders.ask(user, product="A", customer="K1", quantity=n + 1, due_date=date(2027, 1, 8))


def test_pages_make_few_queries_and_no_more_with_more_rows(planner, planner_client):
    factory = Factory(planner)
    factory.publish(factory.draft(*[Wanted("AB"[n % 2], 10) for n in range(12)]))
    set_clock(2, "12:00")

    def counts():
        found = {}
        for name in MOST_QUERIES:
            with CaptureQueriesContext(connection) as queries:
                assert planner_client.get(reverse(f"operations:{name}")).status_code == 200
            found[name] = len(queries)
        return found

    fill(planner, 0, 2)  # the second run is finished, so that no list is empty
    few = counts()
    fill(planner, 2, 4)
    assert counts() == few
    assert {name: count for name, count in few.items() if count > MOST_QUERIES[name]} == {}


@pytest.mark.parametrize("query", ["", "?line=%00&day=0001-01-01&days=x&week=9&product=<b>"])
def test_pages_open_on_an_empty_installation(planner_client, query):
    for name in MOST_QUERIES:
        assert planner_client.get(reverse(f"operations:{name}") + query).status_code in (
            (200, 400) if query else (200,)
        )


def test_deliveries_list_the_components_that_are_due(planner, planner_client):
    factory = Factory(
        planner,
        components=[r.Component("FILM", 7, 0, unit="m")],
        component_receipts=[r.ComponentReceipt("FILM", MONDAY, 250)],
    )
    url = reverse("operations:subcontract-orders")
    assert "4 Jan 2027 Open FILM 250 m" in text(planner_client.get(url))
    saved = factory.publish(factory.draft())
    page = planner_client.get(url)
    assert "No delivery is expected" not in text(page)
    receive = reverse("plan_pages:receive_component", args=[saved.pk, ComponentReceipt.objects.get().pk])
    assert receive in page.text
    planner_client.post(receive, {"quantity": 250})
    assert "No delivery is expected" in text(planner_client.get(url))
