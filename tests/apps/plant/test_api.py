from datetime import datetime

import pytest

from apps.plant.state import plant_settings
from apps.plant.tables import read_table, store_plant
from lotline.model import records as r
from tests.conftest import api_of
from tests.plants import MONDAY, tiny_plant


@pytest.fixture(autouse=True)
def _plant(db):
    orders = [
        r.Order("O1", "K1", "A", 5, MONDAY, penalty_factor=99),
        r.Order("O2", "K2", "B", 6, MONDAY.replace(day=9)),
    ]
    store_plant(tiny_plant(orders=orders, time_zone="Europe/Istanbul"))


def test_a_product_is_made_changed_replaced_and_deleted_by_its_code(planner_api):
    made = planner_api.post("/api/v1/products/", {"product": "X/1.5", "unit_cost": 2, "name": "Ünlü"})
    assert (made.status_code, made.json()["name"], made.json()["family"]) == (201, "Ünlü", None)
    url = "/api/v1/products/X/1.5/"
    assert planner_api.patch(url, {"min_lot": 10}).json()["name"] == "Ünlü"
    assert planner_api.patch(url, {"product": "Y"}).status_code == 400
    planner_api.put(url, {"product": "X/1.5", "unit_cost": 3})
    assert read_table("products")[-1] == r.Product("X/1.5", 3)
    assert [planner_api.delete(url).status_code for _ in range(2)] == [204, 404]


def test_a_row_in_use_is_a_conflict_and_bad_values_are_named(planner_api):
    refused = planner_api.delete("/api/v1/customers/K1/")
    assert (refused.status_code, refused.json()) == (
        409,
        {"detail": "K1 is still named in: Forecasts (4), Orders (1)."},
    )
    bad = planner_api.post(
        "/api/v1/routings/", {"product": "A", "line": "L1", "units_per_hour": True, "min_lot": "nan"}
    )
    assert (bad.status_code, bad.json().keys()) == (400, {"units_per_hour", "min_lot"})


def test_lists_are_filtered_and_paged(planner_api):
    page = planner_api.get("/api/v1/forecasts/", {"product": "A", "page_size": 3, "page": 2}).json()
    assert (page["count"], [row["period"] for row in page["results"]]) == (4, ["2027-W04"])
    later = planner_api.get("/api/v1/orders/", {"due_date_from": "2027-01-05"}).json()["results"]
    assert [row["order"] for row in later] == ["O2"]
    assert planner_api.get("/api/v1/changeovers/", {"from": "B"}).json()["results"][0]["minutes"] == 120


def test_a_moment_with_an_offset_is_put_on_the_plants_clock(planner_api):
    planner_api.post("/api/v1/downtime/", {"line": "*", "start": "2027-01-05T20:30Z", "end": "2027-01-06 07:00"})
    assert read_table("downtime")[0].start == datetime(2027, 1, 5, 23, 30)
    found = planner_api.get("/api/v1/downtime/", {"start_to": "2027-01-05"}).json()["results"]
    assert found[0]["start"] == "2027-01-05T23:30:00"


def test_posting_stock_is_a_count_in_the_ledger(planner_api):
    for quantity in (10, 4):
        assert planner_api.post("/api/v1/stock/", {"product": "A", "quantity": quantity}).status_code == 201
    assert planner_api.get("/api/v1/stock/A/").json()["quantity"] == 4
    movements = planner_api.get("/api/v1/stock-movements/", {"product": "A"}).json()["results"]
    assert [(row["kind"], row["change"], row["user"]) for row in movements] == [
        ("count", 10, "planner"),
        ("count", -6, "planner"),
    ]


def test_settings_are_read_and_changed(planner_api):
    changed = planner_api.patch("/api/v1/settings/", {"protection": 3, "horizon_weeks": None})
    assert changed.json() == planner_api.get("/api/v1/settings/").json()
    assert (plant_settings().protection, plant_settings().horizon_weeks, plant_settings().name) == (3, 12, "tiny")
    assert planner_api.patch("/api/v1/settings/", {"protection": -1}).status_code == 400


def test_sales_staff_read_no_costs_and_only_their_customers_and_change_nothing(make_user):
    api = api_of(make_user("ayse", "sales", customers=["K1"]))
    for route in ("products/", "products/A/", "customers/", "orders/", "forecasts/"):
        body = api.get(f"/api/v1/{route}").content.decode()
        assert '"id"' in body
        assert not any(word in body for word in ("cost", "penalty", "K2")), route
    assert api.get("/api/v1/customers/K2/").status_code == 404
    assert {api.get(f"/api/v1/{route}/").status_code for route in ("routings", "penalties", "settings")} == {403}
    assert api.patch("/api/v1/customers/K1/", {"priority": 1}).status_code == 403


def test_sales_staff_find_no_row_by_a_column_that_they_cannot_see(make_user, planner_api):
    route, sales = "/api/v1/products/", api_of(make_user("ayse", "sales"))
    planner_api.patch(f"{route}A/", {"setup_group": "secret", "family": "Wipes"})
    assert [planner_api.get(route, {name: "secret"}).json()["count"] for name in ("setup_group", "q")] == [1, 1]
    assert sales.get(route, {"q": "secret"}).json()["count"] == 0
    for address in (route, f"{route}A/"):
        right, wrong = (sales.get(address, {"setup_group": guess}) for guess in ("secret", "other"))
        assert (right.status_code, right.json()) == (400, wrong.json()) and "setup_group" in right.json()
    assert sales.get(route, {"family": "Wipes", "q": "wipe"}).json()["count"] == 1
