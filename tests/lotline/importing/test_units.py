"""Quantities in other units than the base one, and money among goods."""

import pytest

from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import BadInput
from lotline.tables.export import plant_zip
from tests.lotline.importing.files import PLANT, faults, read, remarks, rezipped
from tests.plants import tiny_plant

PACKED = PLANT.replace(
    products=(r.Product("A", 1, unit="PC"), r.Product("B", 1, unit="kg")),
    product_units=(r.ProductUnit("A", "case", 12), r.ProductUnit("A", "PAL", 960)),
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SKU;Qty;UoM\nA;5;Adet\nA;2;KOLİ\nA;1;Pallet\nA;1;Dozen", [("A", 1001)]),
        ("SKU;Qty;Birim\nB;2;TON\nB;500;g\nB;1;", [("B", 2001.5)]),
        ("SKU;Qty (cases)\nA;2", [("A", 24)]),
        ("SKU;Qty\n;(CS)\nA;2", [("A", 24)]),
        ("Stock in cases\n\nSKU;Qty\nA;2", [("A", 24)]),
    ],
)
def test_the_products_own_factors_convert(text, rows):
    assert read("stock", text, plant=PACKED) == rows


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Quantity;Unit of Measure Code;Outstanding Quantity;Outstanding Qty. (Base)", "5;BOX;3;18"),
        ("Quantity;Unit of Measure Code;Quantity (Base);Quantity Shipped", "5;BOX;30;2"),
        ("Quantity;Unit of Measure Code;Qty. per Unit of Measure;Outstanding Quantity", "5;BOX;6;3"),
        ("Qty;UOM;Qty as per Stock UOM;Stock UOM;Delivered Qty", "5;Box;30;Nos;2"),
        ("Quantity;Units;Quantity in Transaction Units;Quantity Fulfilled/Received", "30;Box;5;12"),
        ("Miktar;Birim;Ana Birim Miktarı", "3;KUTU;18"),
        ("Qty;Unit;Conversion Factor", "18;PC;6"),
    ],
)
@pytest.mark.parametrize("plant", [PLANT, PACKED])
def test_the_files_own_base_quantity_converts(headings, cells, plant):
    assert read("orders", f"Order;Customer;Item;Due;{headings}\n7;K1;A;15.01.2027;{cells}", plant=plant)[0][3] == 18


@pytest.mark.parametrize("rows", ["A;100;PC\nA;10;CS", "A;10;CS", "A;100;EA\nA;10;KG"])
def test_a_unit_with_no_factor_is_asked_about(rows):
    unit = rows[-2:]
    (fault,) = faults("stock", f"SKU;Qty;Unit\n{rows}")
    assert (fault.option, f"“{unit}”" in str(fault)) == ("units", True)
    assert read("stock", f"SKU;Qty;Unit\n{rows}", units=[f"{unit}=6"])[0][1] == 60 + 100 * ("100" in rows)


def test_a_products_own_factor_goes_before_an_answer():
    assert read("stock", "SKU;Qty;Unit\nA;1;CS\nB;1;CS", plant=PACKED, units=["CS=5"]) == [("A", 12), ("B", 5)]


def test_one_unit_for_each_product_needs_no_factor():
    assert read("stock", "SKU;Qty;Unit\nA;100;PC\nA;1;Each\nB;10;KG") == [("A", 101), ("B", 10)]
    assert read("stock", "SKU;Qty;Base Unit of Measure\nA;10;CS") == [("A", 10)]
    assert faults("stock", "SKU;Qty;Unit\nB;10;PC", plant=PACKED)[0].option == "units"


def test_a_whole_plant_converts_by_its_own_table_and_keeps_to_one_unit():
    data = plant_zip(tiny_plant(product_units=[r.ProductUnit("A", "CS", 12)]))
    data = rezipped(data, "stock.csv", b"product,quantity,released,expires", b"product,quantity,unit\nA,2,CS\nB,3,kg")
    assert read_plant(("plant.zip", data)).on_hand == {"A": 24, "B": 3}
    with pytest.raises(BadInput, match=r"“PC” of B \(kg\)"):
        read_plant(("plant.zip", rezipped(data, "receipts.csv", b"\r\n", b",unit\nB,2027-01-05,3,,,,PC")))


@pytest.mark.parametrize(
    "text",
    [
        "SKU;Customer;Birim;2027-W01\nA;K1;Adet;10\nA;K1;TL;260",
        "SKU;Customer;Key figure;2027-W01\nA;K1;Volume;10\nA;K1;Net revenue;260",
        "SKU;Customer;Values;2027-W01\nA;K1;Sum of Qty;10\n;;Sum of Amount;260",
        "SKU;Customer;Measure;2027-W01\nA;K1;Forecast;10\nA;K1;Forecast (EUR);260",
    ],
)
def test_money_is_left_out(text):
    assert read("forecasts", text) == [("A", "K1", "2027-W01", 10)]
    assert "left out" in remarks("forecasts", text)


@pytest.mark.parametrize(
    "text",
    [
        "SKU;Customer;Week;Forecast (EUR)\nA;K1;2027-W01;260",
        "Plan in USD\n\nSKU;Customer;2027-W01\nA;K1;260",
        "SKU;Customer;Week;Amount;Currency\nA;K1;2027-W01;260;EUR",
    ],
)
def test_money_alone_is_refused(text):
    assert "goods" in str(faults("forecasts", text)[0])
