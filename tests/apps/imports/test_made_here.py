"""Rows that people entered outlive uploads, count once, and take no other row with them."""

from datetime import datetime

import pytest

from apps.demand.models import Order
from apps.imports import services
from apps.imports.models import Upload
from apps.plant import ledger
from apps.plant.services import delete_row, save_row
from apps.plant.tables import STORES, current_plant, read_table, write_tables
from apps.sales.services import Sale, book, ship
from lotline.model import records as r
from lotline.tables.export import plant_zip
from tests.apps.erp.nights import as_csv, day

FIRST = ("SO7", "K1", "A", 30, day(0))
SECOND = ("SO7", "K1", "A", 50, day(9))
HOURS = {"start": datetime(2027, 1, 5, 8), "end": datetime(2027, 1, 5, 9)}


def open_units():
    return sorted(row.quantity for row in read_table("orders"))


@pytest.fixture
def booking(plant, admin):
    return book(admin, Sale("A", "K1", 30, reference="SO7"))


@pytest.mark.parametrize("shipped", [0, 10, 30])
def test_an_export_keeps_the_other_line_of_a_bookings_order(booking, post, admin, shipped):
    post("orders.csv", as_csv("orders", [FIRST, SECOND]))
    assert open_units() == [30, 50]
    if shipped:
        ship(admin, booking, shipped)
    before = open_units()
    assert post("plant.zip", plant_zip(current_plant())).json()["status"] == "unchanged"
    assert open_units() == before


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ([SECOND, FIRST], [30, 50]),
        ([("SO7", "K1", "A", 35, day(1))], [30]),
        ([("SO7", "K1", "A", 20, day(0)), ("SO7", "K1", "A", 10, day(2))], [30]),
        ([("SO7", "K1", "A", 30, day(2)), SECOND], [30, 50]),
    ],
)
@pytest.mark.parametrize("mode", ["update", "replace"])
def test_a_booking_is_one_line_of_the_order_that_it_names(booking, post, rows, units, mode):
    post("orders.csv", as_csv("orders", rows), mode=mode)
    assert open_units() == units


def test_undo_brings_the_other_line_back(booking, post):
    post("orders.csv", as_csv("orders", [FIRST, ("SO7", "K1", "A", 30, day(9))]))
    post("orders.csv", as_csv("orders", [FIRST]))
    assert open_units() == [30]
    services.undo(Upload.objects.first(), None)
    assert open_units() == [30, 30]


def test_an_export_keeps_a_receipt_beside_one_that_has_come_in(plant, post):
    ours = ledger.expect_receipt("A", day(2), 100)
    write_tables({"receipts": [r.Receipt("A", day(2), 140)]})
    ledger.receive_goods("A", 40, ours)
    assert post("plant.zip", plant_zip(current_plant())).json()["status"] == "unchanged"
    assert sorted(row.quantity for row in read_table("receipts")) == [40, 60]


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("receipts", {"product": "A", "date": day(2), "quantity": 40}),
        ("component_receipts", {"component": "FILM", "date": day(2), "quantity": 40}),
        ("orders", {"order": "T1", "customer": "K1", "product": "A", "quantity": 5, "due_date": day(2)}),
        ("downtime", {"line": "*", **HOURS}),
    ],
)
def test_a_row_entered_by_hand_outlives_uploads_and_counts_once(plant, post, admin, table, values):
    write_tables({"components": [r.Component("FILM", 2, 10)]})
    without = current_plant()
    save_row(admin, STORES[table], values)
    (entered,) = read_table(table)
    for sent in (without, current_plant()):
        assert post("plant.zip", plant_zip(sent)).status_code == 200
        services.load_plant(sent)
        assert read_table(table) == (entered,)


def test_an_order_entered_by_hand_can_be_deleted_without_reading_as_shipped(plant, admin):
    row = save_row(admin, STORES["orders"], dict(zip(r.Order._fields, FIRST, strict=False)))
    delete_row(admin, STORES["orders"], row)
    assert not Order.objects.exists()
