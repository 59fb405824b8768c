from datetime import date

import pytest

from apps.accounts.models import AuditEntry
from apps.demand.services import place_order, ship_goods
from apps.imports import services
from apps.imports.models import Upload
from apps.plant import ledger
from apps.plant.errors import Refused
from apps.plant.models import Movement, Product
from apps.plant.state import changing, data_version
from apps.plant.tables import current_plant
from lotline.model import records as r
from lotline.tables.export import plant_workbook, plant_zip
from tests.lotline.importing.files import zipped
from tests.plants import random_plant, tiny_plant

FORECAST = "SKU;Müşteri;2027-W02;2027-W09\nA;K1;1.250,5;7"
ORDERS = "order,customer,product,quantity,due_date\n"


def latest():
    return Upload.objects.first()


def test_an_upload_is_applied_kept_and_audited_and_the_same_again_changes_nothing(plant, post, admin):
    answer = post("export.csv", FORECAST)
    assert (answer.status_code, answer.json()["status"]) == (200, "applied")
    assert answer.json()["changes"] == [{"table": "forecasts", "added": 1, "changed": 1, "removed": 0, "big_swings": 1}]
    assert ("A", "K1", "2027-W02", 1250.5, None) in current_plant().forecasts
    assert (latest().applied_by, latest().file.read()) == (admin, FORECAST.encode())
    assert AuditEntry.objects.filter(user=admin, kind="upload", key="export.csv").count() == 1
    version = data_version()
    assert (post("export.csv", FORECAST).json()["status"], data_version()) == ("unchanged", version)


def test_one_fault_stops_every_table(plant, post):
    before = current_plant()
    answer = post("both.zip", zipped({"stock.csv": "product,quantity\nA,1", "forecasts.csv": FORECAST + "\nAA;K1;1;1"}))
    (fault,) = answer.json()["faults"]
    assert (answer.status_code, fault["table"], fault["row"], fault["column"], fault["cell"]) == (
        400,
        "forecasts",
        3,
        "product",
        "A3",
    )
    assert current_plant() == before


def test_a_doubt_names_the_option_that_settles_it(plant, post):
    (fault,) = post("stock.csv", "product;quantity\nA;1.250").json()["faults"]
    assert (fault["option"], fault["choices"]) == ("decimal", ["point", "comma"])
    assert post("stock.csv", "product;quantity\nA;1.250", decimal="comma").status_code == 200
    assert current_plant().on_hand["A"] == 1250
    receipts = "product,date,quantity\nA,2027-01-05,1"
    assert post("x.csv", receipts).json()["faults"][0]["option"] == "table"
    assert post("x.csv", receipts, table="receipts").status_code == 200


@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04junk", b"\xd0\xcf\x11\xe0junk", b"\x89PNG\0\0", "product,quantity\nA,\0"]
)
def test_a_wrong_file_is_a_400(plant, post, content):
    answer = post("stock.xlsx", content)
    assert (answer.status_code, len(answer.json()["faults"])) == (400, 1)


def test_a_preview_applies_nothing_and_a_job_applies_later(plant, post, admin_api, run_jobs):
    before = current_plant()
    assert post("f.csv", FORECAST, preview=True).json()["status"] == "ready"
    answer = post("f.csv", FORECAST, background=True)
    assert (answer.status_code, current_plant()) == (202, before)
    run_jobs()
    assert admin_api.get(f"/api/v1/imports/{answer.json()['id']}/").json()["status"] == "applied"
    assert current_plant() != before


def test_stock_is_a_count_and_its_undo_keeps_later_movements(plant, post, admin):
    post("stock.csv", "product,quantity\nA,80")
    count = Movement.objects.order_by("pk").last()
    assert (count.kind, count.change, current_plant().on_hand) == (Movement.Kind.COUNT, -20, {"A": 80, "B": 50})
    ledger.record_output("A", 5)
    services.undo(latest(), admin)
    assert current_plant().on_hand == {"A": 105, "B": 50}


def test_orders_neither_drop_bookings_nor_count_them_twice(plant, post, admin):
    booking = place_order("K1", "A", 4, date(2027, 1, 4))
    post("orders.csv", f"{ORDERS}SO1,K1,A,10,2027-01-05")
    post("orders.csv", f"{ORDERS}SO2,K1,A,20,2027-01-05\n{booking.order},K1,A,4,2027-01-04")
    assert sorted((row.order, row.quantity) for row in current_plant().orders) == [(booking.order, 4), ("SO2", 20)]
    services.undo(latest(), admin)
    assert sorted((row.order, row.quantity) for row in current_plant().orders) == [(booking.order, 4), ("SO1", 10)]


def test_a_product_with_a_booking_cannot_be_uploaded_away(plant, post):
    place_order("K1", "B", 4, date(2027, 1, 4))
    answer = post("products.csv", "product,unit_cost\nA,1", mode="replace")
    assert (answer.status_code, "Unknown product “B”" in answer.json()["faults"][0]["cause"]) == (400, True)


def test_only_the_latest_is_undone_and_later_edits_stay(plant, post, admin):
    post("forecasts.csv", FORECAST)
    first = latest()
    post("products.csv", "product,unit_cost\nA,1\nB,2")
    with pytest.raises(Refused, match="latest"):
        services.undo(first, admin)
    with changing("products"):
        Product.objects.filter(code="B").update(unit_cost=3)
    assert services.undo(latest(), admin) == 1
    assert [row.unit_cost for row in current_plant().products] == [260, 3]
    services.undo(first, admin)
    assert set(current_plant().forecasts) == set(plant.forecasts)


def test_an_undo_that_would_orphan_later_data_is_refused(plant, post, admin):
    post("products.csv", "product,unit_cost\nC,1")
    place_order("K1", "C", 4, date(2027, 1, 4))
    with pytest.raises(Refused, match="depends on this upload"):
        services.undo(latest(), admin)
    assert "C" in current_plant().product


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_plant_replaces_another_and_its_export_changes_nothing(plant, post, admin, seed):
    wanted = random_plant(seed)
    assert post("plant.zip", plant_zip(wanted)).status_code == 200
    replacement = latest()
    assert (current_plant().settings, set(current_plant().routings)) == (wanted.settings, set(wanted.routings))
    assert post("plant.xlsx", plant_workbook(current_plant())).json()["status"] == "unchanged"
    services.undo(replacement, admin)
    back = current_plant()
    assert (back.settings, set(back.forecasts), back.on_hand) == (plant.settings, set(plant.forecasts), plant.on_hand)


def test_a_first_plant_can_be_undone(db, post, admin):
    post("plant.zip", plant_zip(tiny_plant(stock=[r.Stock("A", 5)])))
    services.undo(latest(), admin)
    assert current_plant().products == ()


def test_shipments_recorded_here_go_with_their_product_but_an_open_booking_holds_it(plant, post):
    ship_goods("B", "K1", 5)
    ship_goods("A", "K1", 7)
    only_a = ("products.csv", "product,unit_cost\nA,1")
    booking = place_order("K1", "B", 3, date(2027, 1, 4))
    (fault,) = post(*only_a, mode="replace").json()["faults"]
    assert booking.order in fault["cause"]
    ledger.draw_down(booking, 3)
    assert post(*only_a, mode="replace").status_code == 200
    assert [(row.product, row.quantity) for row in current_plant().shipments] == [("A", 7)]
    services.undo(latest(), None)
    assert sorted(row.quantity for row in current_plant().shipments) == [5, 7]
