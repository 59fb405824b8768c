from datetime import UTC, datetime

import pytest

from apps.demand.services import ship_goods
from apps.plant import ledger, stocktaking
from apps.plant.errors import Conflict, Refused
from apps.plant.models import Receipt, Stock
from apps.plant.tables import read_table, store_plant, write_tables
from lotline.model import records as r
from tests.plants import MONDAY, tiny_plant


@pytest.fixture(autouse=True)
def _plant(db):
    tables = {"stock": [r.Stock("A", 100)], "receipts": [r.Receipt("B", MONDAY, 30)]}
    store_plant(tiny_plant(start_time="12:00", time_zone="Europe/Istanbul", **tables))


def on_hand(product="A"):
    return Stock.objects.get(product=product).quantity


def ship(quantity):
    return ship_goods("A", "K1", quantity)


def test_stock_follows_each_kind_of_movement():
    steps = [ledger.record_output("A", 20), ship(5), ledger.receive_goods("A", 1)]
    assert [movement.balance for movement in steps] == [120, 115, 116]
    assert stocktaking.count_stock("A", 90).change == -26
    assert on_hand() == 90


def test_a_reference_counts_once_and_only_for_the_same_report():
    first = ledger.record_output("A", 20, reference="MES-1")
    again = ledger.record_output("A", 20, reference="MES-1")
    assert (again, again.repeated, first.repeated, on_hand()) == (first, True, False, 120)
    with pytest.raises(Conflict, match="MES-1"):
        ledger.record_output("A", 21, reference="MES-1")


@pytest.mark.parametrize("quantity", [0, -1, float("nan"), float("inf"), 1e13, 101])
def test_an_impossible_quantity_changes_nothing(quantity):
    with pytest.raises(Refused):
        ship(quantity)
    assert on_hand() == 100


def test_fractions_leave_no_dust():
    stocktaking.count_stock("A", 0.3)
    ship(0.1)
    assert ship(0.2).balance == 0


def test_what_happened_before_the_last_count_is_already_in_it():
    assert ledger.record_output("A", 20, at=datetime(2027, 1, 4, 8, 59, tzinfo=UTC)).change == 0  # 11:59 in Istanbul
    assert ledger.record_output("A", 20, at=datetime(2027, 1, 4, 9, 1, tzinfo=UTC)).change == 20


def test_a_wrong_report_is_taken_back_once():
    wrong = ledger.record_output("A", 40)
    ledger.reverse(wrong)
    ledger.reverse(wrong)
    assert on_hand() == 100


def test_goods_received_come_off_their_receipt():
    receipt = Receipt.objects.get()
    for _ in range(2):
        ledger.receive_goods("B", 10, receipt, reference="GR-1")
    assert read_table("receipts") == (r.Receipt("B", MONDAY, 20),)
    ledger.receive_goods("B", 25, receipt)
    assert (read_table("receipts"), on_hand("B")) == ((), 35)
    with pytest.raises(Conflict, match="no longer expected"):
        ledger.receive_goods("B", 25, receipt)
    assert on_hand("B") == 35


def test_an_old_file_does_not_bring_back_a_receipt_that_has_come():
    receipt = ledger.expect_receipt("A", MONDAY, 50, "S1", reference="PO-1")
    assert ledger.expect_receipt("A", MONDAY, 50, "S1", reference="PO-1") == receipt
    exported = read_table("receipts")
    ledger.receive_goods("A", 50, receipt)
    write_tables({"receipts": exported})
    assert read_table("receipts") == (r.Receipt("B", MONDAY, 30),)


def test_another_suppliers_delivery_on_the_same_day_is_kept():
    write_tables({"subcontracts": [r.Subcontract("A", name, 300, 1) for name in ("S", "T")]})
    write_tables({"receipts": [unnamed := r.Receipt("A", MONDAY, 50)]})
    ledger.expect_receipt("A", MONDAY, 100, "S", order_week="2026-W53")
    ours, theirs = r.Receipt("A", MONDAY, 100, "S", "2026-W53"), r.Receipt("A", MONDAY, 50, "T")
    write_tables({"receipts": read_table("receipts")})
    assert set(read_table("receipts")) == {unnamed, ours}
    write_tables({"receipts": [theirs]})
    assert set(read_table("receipts")) == {theirs, ours}


@pytest.mark.parametrize(("week", "status"), [("2026-W53", 201), ("2027-01", 400), ("2027-01-04", 400)])
def test_a_receipts_order_week_is_a_week(planner_api, week, status):
    receipt = {"product": "A", "date": "2027-01-11", "quantity": 5, "supplier": "S", "order_week": week}
    assert planner_api.post("/api/v1/receipts/", receipt).status_code == status
