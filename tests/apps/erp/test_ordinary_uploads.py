"""They keep their rules, and say where the file had better be a snapshot."""

import pytest

from apps.imports.models import Upload
from apps.plant import ledger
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
