"""Subtotals, blank labels, headings in several rows, and weeks written with their dates."""

from datetime import date

import pytest

from tests.lotline.importing.files import faults, read, remarks, xlsx


@pytest.mark.parametrize(
    "text",
    [
        " ;Material;Batch;Qty\n;A;1;4\n;A;2;7\n*;A;;11\n;B;1;6\n*;B;;6\n**;;;17",
        "|Material|SLoc|Qty|\n| A|1|4|\n| A|2|7|\n|*A||11|\n| B|1|6|\n|*B||6|\n|**||17|",
        "Material;Batch;Qty\nA;1;4\nA;2;7\nA;*;11\nB;1;6\nB;*;6",
        "Material;Shelf;Qty;Value\nA;1;4;40\nA;2;7;70\nA;;11;110\nB;1;6;60\nB;;6;60",
        "Material;Shelf;Qty\nA;;11\nA;1;4\nA;2;7\nB;;6\nB;1;6",
        "Material;Shelf;Qty\nA;1;4\nA;2;7\n;;11\nB;1;6\n;;6\n;;17",
        "Material;Shelf;Qty\nA;1;4\nA;2;7\nA;Summe;11\nB;1;6\nB;Summe;6",
        "Material;Shelf;Qty\nA;1;11\nA;;11\nB;1;6\nB;;6",
        "Depot;Material;Qty\nX;A;4\nX;B;6\nX;;10\nY;A;7\nY;;7",
        "Material;Depot;Batch;Qty\nA;X;1;1\nA;X;2;3\nA;X;;4\nA;Y;1;7\nA;Y;;7\nA;;;11\nB;X;1;6\nB;X;;6\nB;;;6",
        "Material;Depot;Qty\nA;X;4\nA;Y;7\nA;Result;11\nB;X;6\nB;Result;6\nOverall Result;;17",
        "Item;Location;Qty\nA;;\n;X;4\n;Y;7\nTotal - A;;11\nB;;\n;X;6\nTotal - B;;6",
        "Product;Location;Quantity\n[A] Wipes (2);;11\n[A] Wipes;X;4\n[A] Wipes;Y;7\n[B] Soap (1);;6\n[B] Soap;X;6",
        "Material;Bin;Qty\nA;1;4\n;2;7\nB;1;3\n;2;3",
    ],
)
def test_subtotals_count_once(text):
    assert read("stock", text) == [("A", 11), ("B", 6)]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("SKU;Bin;Qty\nA;1;10\nA;2;20\nA;3;30", 60),
        ("SKU;Bin;Qty\nA;1;10\nA;;10", 20),
        ("SKU;Bin;Qty\nA;1;10\nA;2;20\nA;;31", 61),
        ("SKU;Lot;Vintage;Qty\nA;1;;5\nA;2;2028;5\nA;3;;7\nA;4;2028;7", 24),
        ("SKU;Remark;Qty\nA;x;5\nA;;5\nA;y;7\nA;;7", 24),
        ("Checked;SKU;Bin;Qty\n;A;1;10\n*;A;2;10", 20),
    ],
)
def test_an_ordinary_row_is_no_subtotal(text, total):
    assert read("stock", text) == [("A", total)]


def test_a_row_that_looks_like_the_subtotals_and_is_no_sum_is_asked_about():
    text = "SKU;Bin;Qty;Unit\nA;1;4;pc\nA;**2**;7;PC\nA;;11;PC\nB;1;6;PC\nB;;9;PC"
    assert [(fault.row, fault.option) for fault in faults("stock", text)] == [(6, "rows")]
    assert read("stock", text, rows=["Bin:(blank)=skip"]) == [("A", 11), ("B", 6)]
    assert read("stock", text, rows=["Bin:(blank)=keep"]) == [("A", 11), ("B", 15)]


def test_a_sum_that_may_be_chance_earns_a_warning():
    assert "warning" in remarks("stock", "SKU;Bin;Qty\nA;1;10\nA;;10")


ROWS = [("A", "K1", "2027-W01", 1), ("A", "K2", "2027-W01", 2), ("B", "K1", "2027-W01", 4)]


@pytest.mark.parametrize(
    "text",
    [
        "SKU;Customer;2027-W01\nA;K1;1\n;K2;2\nA Total;;3\nB;K1;4\nB Total;;4\nGrand Total;;7",
        "SKU;Name;Customer;2027-W01\nA;Wipes;K1;1\n;;K2;2\nB;Soap;K1;4",
        "SKU;Customer;2027-W01\nA;;3\n;K1;1\n;K2;2\nB;;4\n;K1;4",
        "Week;SKU;Customer;Sum of Qty\n2027-W01;A;K1;1\n;;K2;2\n;B;K1;4",
    ],
)
def test_a_pivots_blank_labels_repeat_those_above(text):
    assert read("forecasts", text) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "product,customer,period,quantity\nA,K1,2027-W01,1\n,K2,2027-W01,2",
        "SKU;Customer;2027-W01\nA;K1;1\n;K1;2",
        "SKU;Customer;2027-W01\nA;K1;1\n;K2;2\nB;K1;4\nB;K2;8",
        "SKU;Name;Customer;2027-W01\nA;Wipes;K1;1\n;Soap;K2;2",
    ],
)
def test_a_forgotten_code_is_not_taken_from_above(text):
    assert [(fault.row, fault.column) for fault in faults("forecasts", text)] == [(3, "product")]


@pytest.mark.parametrize(
    ("headings", "periods"),
    [
        ("SKU;Customer;Aralık 2026;;Ocak 2027\n;;52. Hafta;53. Hafta;1. Hafta", "2026-W52 2026-W53 2027-W01"),
        (";;Jan-27;;\nSKU;Customer;W53;W1;W2", "2026-W53 2027-W01 2027-W02"),
        ("SKU;Customer;Feb 2027;;\n;;5;6;7", "2027-W05 2027-W06 2027-W07"),
        ("SKU;Customer;2026;2027;\n;;Dec;Jan;Feb", "2026-12 2027-01 2027-02"),
        ("SKU;Customer;Q1 2027;;\n;;Jan;Feb;Mar", "2027-01 2027-02 2027-03"),
        ("SKU;Customer;2027;;\n;;Jan;;Feb\n;;W3;W4;W5", "2027-W03 2027-W04 2027-W05"),
        ("SKU;Customer;W1;W2;W3\n;;04.01.2027;11.01.2027;18.01.2027", "2027-W01 2027-W02 2027-W03"),
        (";;04.01.2027;11.01.2027;18.01.2027\nSKU;Customer;W27;W28;W29", "2027-W01 2027-W02 2027-W03"),
        ("SKU;Customer;2027-W01;;\n;;04.01.2027;05.01.2027;06.01.2027", "2027-01-04 2027-01-05 2027-01-06"),
        ("SKU;Customer;4-10 Ocak 2027;11.01 - 17.01.2027;Jan 18 - 24, 2027", "2027-W01 2027-W02 2027-W03"),
        (
            "SKU;Customer;1/3/2027 - 1/9/2027;2027-01-11 to 2027-01-15;01.02.2027-28.02.2027",
            "2027-W01 2027-W02 2027-02",
        ),
        ("SKU;Customer;28 Dec - 3 Jan 2027;CW1 04.01.2027;2027-W02 (11.01-17.01)", "2026-W53 2027-W01 2027-W02"),
        ("SKU;Customer;Week of Jan 4, 2027;w/e 17.01.2027;3. Hafta (18.01.2027)", "2027-W01 2027-W02 2027-W03"),
    ],
)
def test_periods_in_several_rows_or_with_their_dates(headings, periods):
    assert read("forecasts", f"{headings}\nA;K1;11;23;35") == [
        ("A", "K1", period, figure) for period, figure in zip(periods.split(), (11, 23, 35), strict=True)
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "SKU;Customer;Jan 2027;;Feb 2027\n;;W3;W4;W1",
        "SKU;Customer;2027-W01;11.01.2027 - 24.01.2027;2027-W04",
        "SKU;Customer;2027-W01;Wk 9 (13.01.2027);2027-W04",
    ],
)
def test_a_heading_that_is_no_one_period_is_refused(headings):
    assert "cannot be placed" in str(faults("forecasts", f"{headings}\nA;K1;11;23;35")[0])


@pytest.mark.parametrize(
    ("weeks", "said"), [("Week 1;Week 2", "not that week of the year"), ("1st week;2nd week", "cannot be placed")]
)
def test_weeks_counted_within_a_month_are_refused(weeks, said):
    assert said in str(faults("forecasts", f"SKU;Customer;March 2027;\n;;{weeks}\nA;K1;11;23")[0])


def test_a_months_column_that_sums_its_weeks_is_skipped():
    rows = read("forecasts", "SKU;Customer;W3 2027;W4 2027;Jan 2027;Feb 2027\nA;K1;10;20;30;40")
    assert [row[2:] for row in rows] == [("2027-W03", 10), ("2027-W04", 20), ("2027-02", 40)]


def test_a_month_that_excel_has_made_a_date_over_weeks():
    rows = [("SKU", "Customer", date(2027, 3, 1)), (None, None, "W9", "W10"), ("A", "K1", 1, 2)]
    assert [row[2] for row in read("forecasts", xlsx({"Plan": rows}))] == ["2027-W09", "2027-W10"]


@pytest.mark.parametrize(
    "text",
    [
        "Ürün;Müşteri;Ocak 2027;;Şubat 2027;\n;;Tutar;Miktar;Tutar;Miktar\nA;K1;260;10;520;20",
        ";;Revenue;;Units;\nSKU;Customer;Jan-27;Feb-27;Jan-27;Feb-27\nA;K1;260;520;10;20",
        "SKU;Customer;Jan-27;;Feb-27;\n;;kg;EUR;kg;EUR\nA;K1;10;260;20;520",
    ],
)
def test_quantity_and_value_under_each_period(text):
    assert read("forecasts", text) == [("A", "K1", "2027-01", 10), ("A", "K1", "2027-02", 20)]


@pytest.mark.parametrize(
    "headings",
    [
        "Order;Customer;Item;Delivery;Quantity;;Value;\n;;;Date;Ordered;Open;Ordered;Open",
        ";;;;Miktar;;Tutar;\nSipariş No;Müşteri;Ürün;Termin;Sipariş;Kalan;Sipariş;Kalan",
    ],
)
def test_a_lists_headings_in_two_rows(headings):
    assert read("orders", f"{headings}\n7;K1;A;15.01.2027;90;30;1800;600")[0][3] == 30


def test_dotted_numbers_are_months_unless_told_otherwise():
    text = "SKU;Customer;03.2027;04.2027\nA;K1;1;2"
    assert [row[2] for row in read("forecasts", text)] == ["2027-03", "2027-04"]
    assert [row[2] for row in read("forecasts", text, periods="week")] == ["2027-W03", "2027-W04"]
    assert read("forecasts", "SKU;Customer;2027-03\nA;K1;1", periods="week")[0][2] == "2027-03"
