from datetime import date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.demand.models import Order
from apps.demand.services import place_order
from apps.operations.floor.services import recording
from apps.operations.floor.services.recording import record_output
from apps.operations.live.services import purchases
from apps.operations.models import FloorRun, Output
from apps.operations.replanning.services import breakdowns
from apps.planning.selectors import plan_in_force
from apps.planning.services import save_draft
from apps.plant import ledger, stocktaking
from apps.plant.errors import Conflict, Refused
from apps.plant.models import Receipt
from apps.plant.tables import current_plant
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.forms import form_in, open_form
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock, stock, supply_of, to_come
from tests.plants import MONDAY


def test_nothing_is_counted_twice_however_often_one_re_plans(factory):
    numbers = number_of("A"), number_of("B")
    for day, clock, made in [(0, "09:00", 0), (0, "10:30", 20), (0, "10:30", 0), (0, "15:00", 45), (1, "09:00", 0)]:
        set_clock(day, clock)
        if made:
            record_output(run=numbers[0], quantity=made, scrap=2)
        assert (supply_of("A"), supply_of("B")) == (120, 70)
        factory.publish(factory.carried_draft())
        assert (supply_of("A"), supply_of("B")) == (120, 70)
    assert stock("A") == 85
    assert tuple(FloorRun.objects.order_by("start").values_list("pk", flat=True)) == numbers

    set_clock(2, "12:00")
    factory.publish(factory.carried_draft())
    assert (supply_of("A"), supply_of("B"), stock("B")) == (120, 70, 20)
    record_output(run=numbers[0], quantity=30, finished=True)
    record_output(line="L1", product="B", quantity=50)
    assert (supply_of("A"), supply_of("B"), stock("A"), stock("B")) == (115, 70, 115, 70)
    assert carried()[0].line["L1"].current_product == "B"


def test_a_draft_published_late_does_not_repeat_what_was_made_meanwhile(factory):
    draft = factory.carried_draft()
    record_output(run=number_of("A"), quantity=100)
    factory.publish(draft)
    assert (supply_of("A"), FloorRun.objects.count()) == (120, 2)


def test_a_new_run_of_a_draft_published_late_is_not_presumed_made(factory):
    draft = factory.draft(Wanted("B", 10), Wanted("A", 100))
    FloorRun.objects.all().delete()
    set_clock(0, "12:15")
    factory.publish(draft)
    plant, previous = carried()
    assert sum(row.quantity for row in plant.receipts) == 3  # the quarter of an hour's grace, in whole units
    assert [run.product for run in previous.runs] == ["B", "A"]


def test_a_count_in_mid_run_is_not_added_to_by_the_report_that_follows(factory):
    set_clock(0, "12:00")
    stocktaking.count_stock("A", 60)  # the 20 there were, and four hours' output
    assert supply_of("A") == 120
    set_clock(1, "15:00")
    output = record_output(run=number_of("A"), quantity=100)
    assert (output.at, output.stocked, stock("A"), supply_of("A")) == (at(1, "10:00"), 60, 120, 120)
    recording.take_back(output)
    assert (stock("A"), supply_of("A"), FloorRun.objects.get(pk=number_of("A")).made) == (60, 120, 0)


def test_scrap_enters_no_stock_and_leaves_the_good_units_to_make(factory):
    set_clock(0, "12:00")
    record_output(run=number_of("A"), quantity=25, scrap=15)
    assert (stock("A"), carried()[0].line["L1"].running_quantity) == (45, 75)


def test_output_that_no_plan_had_shows_what_is_on_the_line(factory):
    record_output(line="L2", product="B", quantity=7)
    assert (stock("B"), supply_of("B"), carried()[0].line["L2"].current_product) == (27, 77, "B")


@pytest.mark.parametrize(
    ("report", "reason"),
    [
        ({"run": 999_999}, "no run 999999"),
        ({"line": "L2", "product": "A"}, "no routing"),
        ({"product": "A"}, "line and product"),
        ({"line": "L1", "product": "A", "at": at(3, "08:00")}, "still ahead"),
        ({"line": "L1", "product": "A", "quantity": 0}, "Enter good units"),
    ],
)
def test_a_report_that_cannot_be_right_is_refused(factory, report, reason):
    with pytest.raises(Refused, match=reason):
        record_output(**({"quantity": 5} | report))
    assert (stock("A"), Output.objects.count()) == (20, 0)


def test_a_form_sent_twice_counts_once(factory, planner_client):
    url = reverse("operations:run-output", args=[number_of("A")])
    form = open_form(planner_client, url)
    form.send(quantity=40)
    assert "Recorded 40 of A" in form.send(quantity=40).text
    assert stock("A") == 60


def test_two_planners_record_a_finished_run_once(factory, planner_client, admin_client):
    set_clock(1, "12:00")
    url = reverse("operations:run-output", args=[number_of("A")])
    first = open_form(planner_client, reverse("operations:output"), url)
    second = open_form(admin_client, reverse("operations:output"), url)
    other_run = open_form(
        admin_client, reverse("operations:output"), reverse("operations:run-output", args=[number_of("B")])
    )
    first.send()
    refused = second.send(scrap="3")
    assert "Recorded: was 0, is now 100." in refused.text
    assert form_in(refused).values["scrap"] == "3"
    other_run.send(quantity="50")
    assert (stock("A"), stock("B")) == (120, 70)


def test_two_planners_ship_an_order_or_take_in_a_delivery_once(factory, planner_client, admin_client):
    place_order("K1", "A", 10, MONDAY, number="O-1")
    receipt = ledger.expect_receipt("B", MONDAY, 25)
    ship = reverse("operations:ship", query={"order": "O-1", "product": "A", "customer": "K1"})
    for url in (ship, reverse("operations:receive", args=[receipt.pk])):
        first = open_form(planner_client, url)
        second = open_form(admin_client, url)
        first.send(quantity=4)
        assert "changed since you opened" in second.send(quantity=4).text
    assert (stock("A"), stock("B")) == (16, 24)


def test_the_api_records_once_for_each_key(factory, planner_api):
    place_order("K1", "A", 30, MONDAY, number="O-1")
    ledger.expect_receipt("B", MONDAY, 25)
    for route, body in [
        ("output", {"line": "L1", "product": "A", "quantity": 40}),
        ("goods-received", {"product": "B", "quantity": 10}),
        ("goods-shipped", {"product": "A", "customer": "K1", "quantity": 25, "order": "O-1"}),
    ]:
        sent = [body, body, body | {"quantity": 1}]
        answers = [planner_api.post(f"/api/v1/{route}/", data, headers={"Idempotency-Key": "k"}) for data in sent]
        assert [answer.status_code for answer in answers[:2]] == [201, 200]
        assert "already used" in answers[2].text
    assert (stock("A"), stock("B"), Order.objects.get().quantity, Receipt.objects.get().quantity) == (35, 30, 5, 15)
    assert planner_api.get("/api/v1/floor-runs/?product=A").json()["results"][0]["made"] == 40


def upload(client, text, table="output"):
    file = SimpleUploadedFile("report.csv", text.encode())
    return client.post(reverse("operations:upload"), {"file": file, "table": table}, follow=True)


def test_a_file_is_recorded_once_also_within_a_longer_one(factory, planner_client):
    set_clock(0, "15:00")
    first = f"run,quantity,scrap,finished,at\n{number_of('A')},20,1,no,2027-01-04 10:00\n"
    upload(planner_client, first)
    page = upload(planner_client, first + f"{number_of('A')},35,,yes,2027-01-04 14:00\n")
    assert "Rows recorded: 1. Skipped as recorded before: 1." in page.text
    assert (stock("A"), FloorRun.objects.get(product="A").finished) == (75, True)


def test_a_file_with_a_bad_row_records_nothing_and_names_the_row(factory, planner_client):
    page = upload(planner_client, "product,customer,quantity\nA,K1,5\nB,K1,500\n", "shipped")
    assert "row 3" in page.text and "Only 20 of B is on hand" in page.text
    assert stock("A") == 20


def test_a_confirmed_purchase_is_listed_as_it_was_agreed(factory, planner_client):
    purchase = plan_in_force().purchases.get()
    purchases.confirm(purchase, 20, date(2027, 1, 13))
    (row,) = planner_client.get(reverse("plan_pages:purchases", args=[purchase.plan_id])).context["view"].rows
    (terms,) = current_plant().subcontracts
    price = (terms.order_cost or 0) + 20 * terms.unit_cost
    assert (row.quantity, row.arrival_date, row.value) == (20, date(2027, 1, 13), price)


def test_a_confirmed_purchase_is_a_receipt_once_and_is_flagged_when_overdue(factory, planner_client):
    purchase = plan_in_force().purchases.get()
    url = f"{reverse('operations:confirm-purchase')}?product=A&supplier=Ege&order_week=2027-W01"
    assert to_come("A")[date(2027, 1, 11)] == 30
    assert planner_client.post(url, {"quantity": 30, "due": "2027-01-12"}).status_code == 302
    with pytest.raises(Conflict):
        purchases.confirm(purchase, 30, date(2027, 1, 12))
    plant, previous = carried()
    assert (plant.receipts, previous.purchases) == ((("A", date(2027, 1, 12), 30, "Ege", "2027-W01", None),), ())
    assert date(2027, 1, 11) not in to_come("A")
    assert "Confirmed<" in planner_client.get(reverse("plan_pages:purchases", args=[purchase.plan_id])).text

    deliveries = reverse("operations:subcontract-orders")
    assert "Overdue" not in planner_client.get(deliveries).text
    set_clock(9, "08:00")
    assert "Overdue" in planner_client.get(deliveries).text
    assert "1 delivery is overdue" in planner_client.get(reverse("plan_pages:overview", args=[purchase.plan_id])).text
    planner_client.post(reverse("operations:receive", args=[Receipt.objects.get().pk]), {"quantity": 30})
    assert (stock("A"), purchases.overdue().count()) == (50, 0)


def test_sales_are_promised_only_what_the_runs_have_left_to_make(factory):
    def this_week():
        return [(day.day, units) for day, units in to_come("A").items() if day < date(2027, 1, 11)]

    assert this_week() == [(4, 80), (5, 20)]
    set_clock(0, "12:00")
    record_output(run=number_of("A"), quantity=35)
    assert this_week() == [(4, 40), (5, 25)]  # half an hour behind
    stocktaking.count_stock("A", 55)
    assert this_week() == [(4, 40), (5, 25)]
    breakdowns.report("L1", datetime(2027, 1, 4, 12), datetime(2027, 1, 7, 8))
    assert this_week() == [(7, 65)]
    record_output(run=number_of("A"), quantity=0, finished=True)
    assert this_week() == []


def test_on_a_running_clock_a_report_leaves_the_supply_as_it_was(planner):
    shifts = [r.Shift("*", day, "00:00", "24:00") for day in r.WEEKDAYS]
    factory = Factory(planner, start_date=None, time_zone="Europe/Istanbul", shifts=shifts, schedule_weeks=2)
    plant = current_plant().with_clock_stopped()
    factory.publish(save_draft(plant, Plan(2, time_runs(plant, "L1", [Wanted("A", 100), Wanted("B", 50)]))))
    record_output(line="L1", product="B", quantity=50)
    factory.publish(factory.carried_draft())
    assert (supply_of("A"), supply_of("B"), stock("B")) == (120, 70, 70)


def test_a_paused_run_is_listed_for_its_report_behind_the_lines_next_run(planner, planner_client):
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 100), Wanted("B", 20), Wanted("B", 30), Wanted("B", 40)))
    paused, reported, following, _ = FloorRun.objects.order_by("start").values_list("pk", flat=True)
    set_clock(0, "16:00")
    recording.record_output(run=reported, quantity=20)
    rows = planner_client.get(reverse("operations:output")).context["rows"]
    listed = [(row["standing"].dispatched.number, row["standing"].state) for row in rows]
    assert listed == [(following, "waiting"), (paused, "paused")]
