"""Stock lists with expiry dates, and with stock in inspection."""

from datetime import date

import pytest

from lotline.importing.options import Options
from lotline.importing.updates import read_update
from lotline.model import records as r
from tests.lotline.importing.files import PLANT, faults, read

WAITING = PLANT.replace(products=(r.Product("A", 1, release_days=3), r.Product("B", 2)))
THURSDAY = date(2027, 1, 7)
MAY = date(2027, 5, 20)


@pytest.mark.parametrize(
    "text",
    [
        "Malzeme;Tahditsiz klnb.;Kalite kontrolde;Bloke\nA;70;400;5",
        "Material;Unrestricted;Value in Quality Insp.;In Quality Insp.\nA;70;9000;0\nA;;1;400",
        "Stok Kodu;Durumu;Miktar\nA;Serbest;70\nA;Karantina;400\nA;HASARLI;2",
        "SKU,Status,Qty\nA,Available,70\nA,Awaiting QC,400",
        "Location,Product,On Hand Quantity\nWH/Stock,A,70\nWH/Quality Control,A,300\nWH/Quarantine,A,100",
        "SKU,Qty,Quarantine\nA,70,No\nA,400,Yes",
        "SKU,Qty,Released\nA,70,Yes\nA,400,No",
    ],
)
def test_stock_in_inspection_is_held_for_the_release_days(text):
    assert read("stock", text, plant=WAITING) == [("A", 70), ("A", 400, THURSDAY)]


def test_beside_a_plain_quantity_a_person_says_whether_it_is_a_part():
    text = "SKU,Qty,In inspection\nA,470,400"
    assert "In inspection=inspection_part" in faults("stock", text)[0].answers
    for role, free in (("inspection_part", 70), ("inspection", 470), ("held", 70)):
        rows = read("stock", text, plant=WAITING, columns=[f"In inspection={role}"])
        assert rows == [("A", free), ("A", 400, THURSDAY)]


def test_a_grade_of_goods_is_asked_about():
    assert "Depo:2. Kalite=hold" in faults("stock", "Stok Kodu;Depo;Miktar\nA;2. Kalite;5")[0].answers


def test_with_no_release_days_it_is_held_until_tomorrow():
    assert read("stock", "SKU,Status,Qty\nB,QC,4", plant=WAITING) == [("B", 4, date(2027, 1, 5))]


@pytest.mark.parametrize("heading", ["Expiration Date", "SLED/BBD", "Son Kullanma Tarihi", "SKT", "Best before"])
def test_batches_keep_their_expiry_dates(heading):
    text = f"SKU;Batch;Qty;{heading}\nA;1;5;20.05.2027\nA;2;6;20.05.2027\nA;3;7;31.12.9999\nA;4;1;00.00.0000"
    assert read("stock", text) == [("A", 11, None, MAY), ("A", 8)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("product,quantity\nA,45", [(5, None, MAY), (40, THURSDAY, None)]),
        ("product,quantity,released\nA,70,", [(30, None, MAY), (40, None, None)]),
        ("product,quantity,expires\nA,30,2027-05-20\nA,40,", [(30, None, MAY), (40, THURSDAY, None)]),
    ],
)
def test_a_list_keeps_the_dates_for_which_it_has_no_column(text, expected):
    plant = WAITING.replace(stock=(r.Stock("A", 30, None, MAY), r.Stock("A", 40, THURSDAY)))
    update = read_update(("stock.csv", text.encode()), plant, Options())
    assert [row[1:] for row in update.applied_to(plant)["stock"]] == expected
