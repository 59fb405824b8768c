"""They keep their rules, and say where the file had better be a snapshot."""

import pytest

from apps.demand.models import Order
from apps.imports import services
from apps.imports.models import Upload
from apps.plant import ledger
from apps.plant.tables import current_plant, read_table
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, as_zip, causes, day, on_hand

ORDER = ("SO1", "K2", "B", 9, day(0))


@pytest.mark.parametrize(
    ("tables", "status", "warning"),
    [
        ({"stock": STOCK[:1]}, 200, "keep their stock: B"),
        ({"stock": STOCK, "receipts": []}, 200, "has no rows"),
        ({"receipts": []}, 400, "has no rows"),
        ({"orders": [("SO2", "K1", "A", 1, day(3))]}, 200, "their forecast comes back: SO1"),
        ({"orders": [ORDER, ("SO2", "K1", "A", 200, day(0))]}, 200, "count twice: BK-000001"),
        ({"receipts": [("A", day(6), 400)]}, 200, "count twice: A"),
        ({"stock": [*STOCK, ("FILM", 1)]}, 400, "leaves out items"),
        ({"stock": STOCK, "orders": [ORDER]}, 200, None),
    ],
)
def test_likely_traps_are_named(erp, tables, status, warning):
    erp.load(orders=[r.Order(*ORDER)])
    erp.book(200)
    ledger.expect_receipt("A", day(5), 400)
    said = causes(erp.post(tables, status))
    assert (warning in said and "as a snapshot" in said) if warning else not said
    assert on_hand()["B"] == 80


def test_the_page_offers_to_read_such_a_file_as_a_snapshot(erp, planner_client):
    page = planner_client.post("/uploads/", {"file": as_zip(stock=STOCK[:1])}).url
    assert "Read it as a snapshot" in planner_client.get(page).text
    planner_client.post(page, {"snapshot": ""})
    assert on_hand()["B"] == 80
    planner_client.post(f"{page}apply/")
    assert on_hand()["B"] == 0
    planner_client.post(f"{page}undo/")
    assert on_hand()["B"] == 80


def test_the_page_takes_a_snapshots_moment(erp, planner_client):
    planner_client.post("/uploads/", {"file": as_zip(stock=STOCK), "snapshot": "on", "as_of": "2027-01-03T22:30"})
    assert str(Upload.objects.latest("pk").as_of) == "2027-01-03 22:30:00"
    assert "snapshot=true" in str(erp.post({"stock": STOCK}, 400, as_of="2027-01-03T22:30"))


def test_a_sale_between_reading_and_writing_is_kept(erp):
    forecasts = "product,customer,period,quantity\nA,K1,2027-W01,7\nA,K2,2027-W09,8"
    upload = services.receive(as_zip(forecasts=forecasts, orders=[ORDER], stock=[("B", 70)]), None, {"mode": "replace"})
    upload.status, before = Upload.Status.APPLYING, current_plant()
    outcome = services.examine(upload)
    erp.book(5)
    services.conclude(upload, outcome, None)
    assert read_table("forecasts") == (r.Forecast("A", "K1", "2027-W01", 7), r.Forecast("A", "K2", "2027-W09", 8))
    assert {row.order for row in read_table("orders")} == {"SO1", "BK-000001"}
    services.undo(upload, None)
    assert (set(read_table("forecasts")), on_hand()) == (set(before.forecasts), before.on_hand)


def test_a_snapshot_can_be_undone_after_an_upload_that_removed_its_rows(erp):
    night = erp.night(0, orders=[ORDER], receipts=[("A", day(6), 400)])
    upload = erp.post({"orders": [("SO2", "K1", "A", 1, day(3))], "receipts": [("B", day(5), 4)]})
    assert (erp.undo(upload), erp.undo(night)) == (0, 0)
    assert read_table("orders") == read_table("receipts") == ()


def test_undo_brings_back_an_order_whose_id_another_has_taken(erp):
    erp.load(orders=[r.Order(*ORDER)])
    pk = Order.objects.get().pk
    night = erp.night(0, orders=[])
    Order.objects.create(pk=pk, order="SO2", customer_id="K1", product_id="A", quantity=1, due_date=day(3))
    assert erp.undo(night) == 0
    assert {row.order for row in read_table("orders")} == {"SO1", "SO2"}
