"""Far more than was expected is asked about, whichever way it comes."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.demand.services import place_order
from apps.plant import ledger
from tests.apps.forms import form_in, open_form
from tests.apps.operations.factory import set_clock, stock

SHIPMENT = {"product": "A", "customer": "K1", "quantity": 20}
REPORTS = [
    ("output", "output", {"line": "L1", "product": "A", "quantity": 40000}, "40,000, where 100 were", 40020),
    ("goods-received", "goods_received", {"product": "A", "quantity": 40000}, "40,000, where 40 were", 40020),
    ("goods-shipped", "shipped", SHIPMENT, "20, where 2 were", 0),
]


@pytest.fixture(autouse=True)
def _expected(factory):
    set_clock(0, "12:00")
    ledger.expect_receipt(product="A", date=date(2027, 1, 5), quantity=40)
    place_order(product="A", customer="K1", quantity=2, due_date=date(2027, 1, 29))


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(("route", "table", "report", "cause", "after"), REPORTS)
def test_the_api_asks_until_it_is_confirmed(planner_api, route, table, report, cause, after, as_file):
    def send(**more):
        if not as_file:
            return planner_api.post(f"/api/v1/{route}/", report | more, headers={"Idempotency-Key": "k"})
        rows = f"{','.join(report)}\n{','.join(map(str, report.values()))}"
        file = SimpleUploadedFile(f"{table}.csv", rows.encode())
        return planner_api.post("/api/v1/floor-reports/", {"file": file, **more}, format="multipart")

    asked = send()
    assert (asked.status_code, stock("A")) == (409, 20)
    assert cause in asked.json()["detail"] and "confirm" in asked.json()["detail"]
    send(confirm=True)
    assert (send().status_code, stock("A")) == (200, after)


def test_the_page_asks_about_a_shipment_too(planner_client):
    asked = open_form(planner_client, reverse("operations:ship")).send(**SHIPMENT)
    assert "20, where 2 were" in asked.text and stock("A") == 20
    form_in(asked).send(sure="on")
    assert stock("A") == 0


def test_too_little_stock_is_a_conflict(planner_api):
    assert planner_api.post("/api/v1/goods-shipped/", SHIPMENT | {"quantity": 21, "confirm": True}).status_code == 409


@pytest.mark.parametrize("by_page", [False, True])
def test_a_delivery_that_nobody_expects_is_held_against_the_product_s_other_figures(
    planner_api, planner_client, by_page
):
    def send(quantity):
        report = {"product": "B", "quantity": quantity}
        if by_page:
            return open_form(planner_client, reverse("operations:goods-in")).send(**report).text
        return planner_api.post("/api/v1/goods-received/", report).text

    assert "That makes 40,000, and none was expected" in send(40000)
    assert stock("B") == 20
    send(150)  # three weeks' forecast
    assert stock("B") == 170
