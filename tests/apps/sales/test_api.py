from datetime import date, datetime

import pytest
from django.urls import reverse

from apps.accounts.models import AuditEntry
from apps.plant import ledger, stocktaking
from apps.plant.services import change_settings
from apps.plant.tables import current_plant, read_table, store_plant, write_tables
from lotline.model import records as r
from lotline.selling.sellable import sellable_table
from tests.apps.sales.plants import load_study, put_in_force
from tests.conftest import api_of
from tests.plants import MONDAY, random_plant

pytestmark = pytest.mark.django_db
SALES = "/api/v1/sales/"


def look(api, customer):
    return api.get("/api/v1/sellable/", {"product": "A", "customer": customer})


def thresholds(api):
    return [look(api, customer).json()["sellable"] for customer in ("K1", "K2", "K3")]


def sell(api, customer, quantity, key=None, **more):
    headers = {"Idempotency-Key": key} if key else {}
    return api.post(SALES, {"product": "A", "customer": customer, "quantity": quantity, **more}, headers=headers)


def at_risk(api):
    return [(row["customer"], row["short"]) for row in api.get("/api/v1/promises/at-risk/").json()["results"]]


@pytest.mark.parametrize(("on_hand", "row"), [(150, [150, 120, 40]), (100, [100, 70, 0]), (20, [20, 0, 0])])
def test_the_studys_table(sales_api, on_hand, row):
    load_study(on_hand)
    assert thresholds(sales_api) == row
    assert look(sales_api, "K3").json().items() >= {"on_hand": on_hand, "promised": 0, "protected": 110}.items()


def test_economic_protection_follows_penalties_and_supply_and_the_desk_says_why(sales_api, sales_client):
    load_study(receipts=[r.Receipt("A", date(2027, 1, 9), 500)], penalties=[r.Penalty("A", "K1", 239)])
    change_settings(None, {"protection": "economic"})
    # Supply comes on Saturday. Of Tuesday to Friday, K1's 6 a day are kept for 4 × 209 / 240 days from K3, and K2's
    # 16 a day for 4 × 10 / 41.
    answer = look(sales_api, "K3").json()
    assert answer["protected"] == pytest.approx(6 * (1 + 4 * 209 / 240) + 16 * (1 + 4 * 10 / 41))
    assert (answer["sellable"], answer["protected_until"]) == (91, "2027-01-08")
    assert [sell(sales_api, "K3", quantity).status_code for quantity in (92, 91)] == [409, 201]
    page = sales_client.get(reverse("sales:desk"), {"product": "A", "customer": "K3"}).text
    assert "More comes on Sat 9 Jan, so stock is kept for what higher priorities will buy through Fri 8 Jan" in page


@pytest.mark.parametrize("protection", [0, 7, 10, "next_supply", "economic"])
def test_the_bulk_route_agrees_with_sellable_csv(sales_api, protection):
    plant = random_plant(2, protection=protection, start_date=date(2027, 1, 7))
    other_periods = (r.Forecast("P1", "K1", "2027-01", 90), r.Forecast("P1", "K2", "2027-01-16", 11))
    store_plant(plant := plant.replace(forecasts=(*plant.forecasts, *other_periods)))
    expected = sellable_table(plant)
    pairs = [{"product": row.product, "customer": row.customer} for row in expected]
    found = sales_api.post("/api/v1/sellable/bulk/", {"pairs": pairs}).json()["results"]
    assert [tuple(row[name] for name in expected[0]._fields) for row in found] == expected
    assert sales_api.get("/api/v1/sellable/bulk/", {"page_size": 5, "page": 3}).json()["results"][-1]["product"] == "P4"


def test_thresholds_follow_each_sale_receipt_upload_and_priority(sales_api, planner_api):
    load_study()
    assert sell(sales_api, "K1", 20).json()["sellable"] == 130
    assert thresholds(sales_api) == [130, 120, 40]  # K1 bought what was kept for it
    ledger.receive_goods("A", 10)
    assert thresholds(sales_api) == [140, 130, 50]
    write_tables({"forecasts": [r.Forecast("A", "K2", "2027-W01", 100)]})
    assert thresholds(sales_api) == [140, 140, 40]
    planner_api.patch("/api/v1/customers/K3/", {"priority": 1})
    assert thresholds(sales_api) == [140, 140, 140]


def test_a_booking_is_an_order_due_today_and_too_much_is_a_409(sales_api):
    load_study()
    refused = sell(sales_api, "K3", 41)
    assert (refused.status_code, refused.json()["sellable"], read_table("orders")) == (409, 40, ())
    assert sell(sales_api, "K3", 40).status_code == 201
    assert current_plant().orders == (r.Order("BK-000001", "K3", "A", 40, MONDAY, "regular"),)
    assert AuditEntry.objects.get(action="booked").key == "BK-000001 / A / 2027-01-04"


@pytest.mark.parametrize(
    "wrong",
    [
        {"quantity": 0}, {"quantity": -4}, {"quantity": True}, {"quantity": "nan"}, {"quantity": None},
        {"product": "Z"}, {"customer": "Z"}, {"due_date": "2027-01-03"}, {"quantity_now": 5},
    ],
)  # fmt: skip
def test_a_bad_sale_is_a_400(sales_api, wrong):
    load_study()
    assert sales_api.post(SALES, {"product": "A", "customer": "K1", "quantity": 4} | wrong).status_code == 400
    assert read_table("orders") == ()


def test_a_key_books_once_and_only_one_request(sales_api, planner_api):
    load_study()
    first, again = sell(sales_api, "K3", 40, "k"), sell(sales_api, "K3", 40.0, "k")
    assert (again.status_code, again.json(), again.headers["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert sell(sales_api, "K1", 40, "k").status_code == 422
    assert len(read_table("orders")) == 1
    assert sell(planner_api, "K1", 1, "k").status_code == 201  # each user's keys are their own


def test_a_booking_is_changed_shipped_in_part_and_cancelled(sales_api):
    load_study()
    url = f"{SALES}{sell(sales_api, 'K3', 10).json()['id']}/"
    assert [sales_api.patch(url, {"quantity": quantity}).status_code for quantity in (41, 40, 30)] == [409, 200, 200]
    for _ in range(2):
        sales_api.post(f"{url}ship/", {"quantity": 12}, headers={"Idempotency-Key": "truck"})
    assert thresholds(sales_api) == [120, 90, 10]
    done = [sales_api.post(f"{url}cancel/").json() for _ in range(2)][-1]
    assert [done[name] for name in ("quantity", "open", "shipped", "cancelled", "status")] == [
        30,
        0,
        12,
        18,
        "cancelled",
    ]
    assert thresholds(sales_api) == [138, 108, 28]
    assert sales_api.post(f"{url}ship/").status_code == sales_api.patch(url, {"quantity": 1}).status_code == 409
    assert [sales_api.get(SALES, {"status": status}).json()["count"] for status in ("open", "cancelled")] == [0, 1]


def test_an_upload_of_orders_neither_drops_bookings_nor_counts_them_twice(sales_api):
    load_study()
    sell(sales_api, "K1", 10, reference="ERP-7")
    cancelled = sell(sales_api, "K1", 5).json()["id"]
    old_export = read_table("orders")
    sales_api.post(f"{SALES}{cancelled}/cancel/")
    for rows in ([], old_export, [r.Order("ERP-7", "K1", "A", 10, MONDAY)]):
        write_tables({"orders": [*rows, r.Order("ERP-8", "K2", "A", 1, MONDAY)]})
        assert look(sales_api, "K1").json()["promised"] == 11


def test_a_booking_that_the_erp_has_sent_back_is_joined_to_it_by_its_number(sales_api):
    load_study()
    url = f"{SALES}{sell(sales_api, 'K1', 10).json()['id']}/"
    write_tables({"orders": [r.Order("ERP-7", "K1", "A", 10, MONDAY)]})
    assert sell(sales_api, "K1", 10, reference="ERP-7").status_code == 409
    sales_api.patch(url, {"reference": "ERP-7"})
    assert look(sales_api, "K1").json()["promised"] == 10


def test_a_booking_is_not_edited_as_a_plain_order(sales_api, planner_api):
    load_study()
    sell(sales_api, "K3", 10)
    url = f"/api/v1/orders/{planner_api.get('/api/v1/orders/').json()['results'][0]['id']}/"
    assert planner_api.patch(url, {"quantity": 999}).status_code == planner_api.delete(url).status_code == 409


def test_only_a_planner_goes_above_the_threshold_with_a_reason_and_never_above_what_is_free(sales_api, planner_api):
    load_study(orders=[r.Order("O", "K1", "A", 30, MONDAY)])
    assert sell(sales_api, "K3", 100, reason="please").status_code == 403
    assert sell(planner_api, "K3", 100).status_code == sell(planner_api, "K3", 121, reason="tender").status_code == 409
    assert sell(planner_api, "K3", 120, reason="tender").json()["reason"] == "tender"
    assert AuditEntry.objects.get(action="booked").changes["reason"] == "tender"


def test_a_split_is_offered_booked_and_held(sales_api):
    load_study(510)
    assert sell(sales_api, "K3", 1000).json()["offer"] == {"now": 400, "later": 0, "date": None, "missing": 600}
    assert sell(sales_api, "K3", 1, due_date="2027-01-18").status_code == 409  # no plan is in force
    put_in_force(W02=600)
    offer = sales_api.get("/api/v1/promises/", {"product": "A", "customer": "K3", "quantity": 1000}).json()
    assert (offer["now"], offer["later"], offer["date"]) == (400, 600, "2027-01-18")
    assert sell(sales_api, "K3", 1000, due_date="2027-01-15", quantity_now=400).status_code == 409
    assert read_table("orders") == ()
    booked = sell(sales_api, "K3", 1000, due_date="2027-01-18", quantity_now=400).json()
    assert (booked["open"], booked["rest"]["open"], booked["rest"]["due_date"]) == (400, 600, "2027-01-18")
    assert (thresholds(sales_api), at_risk(sales_api)) == ([110, 80, 0], [])
    assert sell(sales_api, "K3", 1, due_date="2027-01-25").status_code == 409
    later = f"{SALES}{booked['rest']['id']}/"
    assert sales_api.post(f"{later}ship/", {"quantity": 50}).status_code == 409  # it would take protected stock
    assert sales_api.patch(later, {"due_date": "2027-01-12"}).status_code == 409
    assert sales_api.patch(later, {"due_date": "2027-01-20"}).status_code == 200


def test_stock_is_held_back_for_a_later_order_once_a_plan_is_in_force(sales_api):
    load_study(orders=[r.Order("O", "K3", "A", 100, date(2027, 1, 19))])
    assert look(sales_api, "K1").json()["held_back"] == 0
    put_in_force(W02=70, W03=500)
    assert look(sales_api, "K1").json().items() >= {"held_back": 30, "sellable": 120}.items()


def test_promises_that_no_longer_hold_are_flagged_lowest_priority_first(sales_api, planner_api):
    load_study()
    put_in_force(W02=100)
    sell(sales_api, "K3", 40)
    sell(sales_api, "K1", 60)
    sell(sales_api, "K2", 120, due_date="2027-01-18")
    assert at_risk(sales_api) == []
    stocktaking.count_stock("A", 110)
    assert at_risk(sales_api) == [("K3", 10)]
    put_in_force(W04=100)
    assert at_risk(sales_api) == at_risk(planner_api) == [("K3", 40), ("K2", 70)]


def test_a_flagged_booking_can_be_moved_to_the_date_that_the_flag_names(sales_api):
    load_study()
    put_in_force(W02=40)
    url = f"{SALES}{sell(sales_api, 'K3', 40).json()['id']}/"
    stocktaking.count_stock("A", 0)
    (flag,) = sales_api.get("/api/v1/promises/at-risk/").json()["results"]
    assert sales_api.patch(url, {"due_date": "2027-01-15"}).status_code == 409
    assert sales_api.patch(url, {"due_date": flag["expected"]}).json()["due_date"] == "2027-01-18"
    assert at_risk(sales_api) == []


def test_an_account_is_limited_to_its_customers(sales_api, make_user):
    load_study()
    other = sell(sales_api, "K1", 150).json()["id"]
    stocktaking.count_stock("A", 0)
    api = api_of(make_user("ayse", "sales", customers=["K3"]))
    assert (look(api, "K1").status_code, sell(api, "K1", 1).status_code, look(api, "K3").status_code) == (403, 403, 200)
    assert api.post(f"{SALES}{other}/cancel/").status_code == 404
    assert (api.get(SALES).json()["count"], at_risk(api)) == (0, [])
    assert {row["customer"] for row in api.get("/api/v1/sellable/bulk/").json()["results"]} == {"K3"}


def test_a_look_up_takes_few_queries_and_names_an_unknown_code(sales_api, django_assert_max_num_queries):
    load_study()
    put_in_force(W02=100)
    with django_assert_max_num_queries(20):
        look(sales_api, "K3")
    unknown = look(sales_api, "K9")
    assert (unknown.status_code, unknown.json()) == (404, {"detail": "There is no customer “K9”."})


def test_a_booking_within_the_window_that_stock_covers_stays_promised(sales_api):
    load_study(receipts=[r.Receipt("A", date(2027, 1, 5), 500)])
    put_in_force(W02=100)
    url = f"{SALES}{sell(sales_api, 'K3', 10).json()['id']}/"
    assert sales_api.patch(url, {"due_date": "2027-01-07"}).status_code == 200
    assert sell(sales_api, "K3", 5, due_date="2027-01-06").status_code == 201
    assert look(sales_api, "K3").json().items() >= {"promised": 15, "held_back": 0, "sellable": 25}.items()
    assert sales_api.patch(url, {"quantity": 200}).status_code == 200  # now it needs the receipt
    assert thresholds(sales_api) == [145, 115, 35]


def test_nothing_is_promised_for_a_holiday(sales_api):
    monday, wednesday, thursday = (datetime(2027, 1, day) for day in (18, 20, 21))
    load_study(downtime=[r.Downtime("*", monday, wednesday.replace(hour=9)), r.Downtime("L1", wednesday, thursday)])
    put_in_force(W02=600)
    assert sell(sales_api, "K3", 500).json()["offer"]["date"] == "2027-01-20"


def test_shipping_early_takes_nothing_that_has_since_been_sold(sales_api):
    load_study(100, protection="next_supply", forecasts=[])
    put_in_force(W03=100)
    later = sell(sales_api, "K1", 100, due_date="2027-01-09").json()["id"]
    write_tables({"receipts": [r.Receipt("A", date(2027, 1, 6), 100)]})
    assert sell(sales_api, "K2", 100).status_code == 201
    assert sales_api.post(f"{SALES}{later}/ship/").status_code == 409
