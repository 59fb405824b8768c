"""Lists with an ERP's whole set of columns give the right figures, or one question that names the cause."""

import io
from datetime import date

import pytest
import xlsxwriter

from lotline.importing import Options, read_export
from lotline.model import records as r
from lotline.tables import errors
from tests.lotline.importing.files import PLANT, faults, read, remarks

PACKED = PLANT.replace(product_units=(r.ProductUnit("A", "CS", 12),))


def night(text, name="export.csv", **options):
    """The table, and its quantities or its errors."""
    contents = read_export((name, text.encode()), PACKED, Options(**options), {}).contents
    (table,) = contents.named
    return table, errors(contents.faults) or [row.quantity for row in contents.tables[table]]


RIGHT = {
    "an order's fields on its first line": (
        "receipts",
        "PO,Supplier,Status,Item,Qty,ETA\n1,V,Open,A,11,2027-01-15\n,,,B,12,2027-01-15\n"
        "2,V,Cancelled,A,500,2027-01-16\n,,,B,700,2027-01-16",
        [11, 12],
    ),
    "receipts with no number and no status": (
        "receipts",
        "Item,Status,Qty,ETA\nA,Cancelled,5,2027-01-15\nB,,7,2027-01-15",
        [7],
    ),
    "sections and notes": (
        "orders",
        "Order,Customer,Due,Item,Qty\n1,K1,2027-01-15,,0\n,,,A,3\n,,,,0\n,,,B,4\n2,K2,2027-01-16,A,5",
        [3, 4, 5],
    ),
    "groups with their sizes": (
        "stock",
        "Product,Location,On hand,Reserved\nA (2),,9,1\nA,North,6,1\nA,South,3,0\nB (1),,2,0\nB,North,2,0",
        [9, 2],
    ),
    "groups with their names": (
        "stock",
        "Product,Location,On hand\nA - Islak mendil,,9\nA,North,6\nA,South,3\nB - Sabun,,2\nB,North,2",
        [9, 2],
    ),
    "a bare total under one row": (
        "receipts",
        "Item,ETA,Qty,Received Qty\nA,2027-01-15,9,6\n,,9,6",
        [3],
    ),
    "an invoice among purchases": (
        "receipts",
        "Document Type,Item,Qty,ETA\nInvoice,A,500,2027-01-15\nOrder,B,4,2027-01-15",
        [4],
    ),
    "a purchase among sales": (
        "orders",
        "Type,Order,Customer,Item,Qty,Due\nSales Order,1,K1,A,3,2027-01-15\nPurchase Order,2,V1,A,50,2027-01-15",
        [3],
    ),
    "a database's codes": (
        "orders",
        "FISNO;STOK_KODU;STHAR_CARIKOD;STHAR_GCMIK;STHAR_TESTAR;STHAR_FTIRSIP;STHAR_HTUR\n"
        "1;A;K1;3;15.01.2027;6;H\n2;A;K1;4;15.01.2027;6;K\n3;A;K1;5;15.01.2027;7;H",
        [3],
    ),
    "a location that never had the product": ("stock", "Item,Location,On hand\nA,East,3\nA,West,\nB,West,", [3, 0]),
    "two lines of one order": (
        "orders",
        "Order,Line No,Customer,Item,Qty,Due\n1,10,K1,A,5,2027-01-15\n1,20,K1,A,5,2027-01-22",
        [5, 5],
    ),
    "packs that are no whole cases": ("orders", "Order,Customer,Item,Qty,Units,Due\n1,K1,A,5,CS,2027-01-15", [60]),
}


@pytest.mark.parametrize("kind", RIGHT)
def test_a_list_gives_its_right_figures(kind):
    table, text, quantities = RIGHT[kind]
    assert night(text, f"{table}.csv") == (table, quantities)


ASKED = {
    "a quantity on every schedule line": (
        "Order,Item No,Pos,Customer,Qty,Schedule Line,Due\n1,A,10,K1,9,1,2027-01-15\n1,A,10,K1,9,2,2027-01-22",
        {"rows": ["Qty:(repeated)=skip"]},
        [9],
    ),
    "a product's stock on every bin": (
        "Item,Fach,On hand\nA,X1,9\nA,X2,9\nB,X1,4\nB,X3,4",
        {"rows": ["On hand:(repeated)=skip"]},
        [9, 4],
    ),
    "goods in transit": (
        "Item,Warehouse,On hand\nA,Main,7\nA,In-Transit,20",
        {"rows": ["Warehouse:In-Transit=skip"]},
        [7],
    ),
    "transit as a tick": (
        "Item,Use As In-Transit,On hand\nA,No,7\nA,Yes,20",
        {"columns": ["Use As In-Transit=closed"]},
        [7],
    ),
    "transit as a status": (
        "Item,Status,On hand\nA,Available,7\nA,In Transit,20",
        {"rows": ["Status:In Transit=skip"]},
        [7],
    ),
    "base units beside the unit of sale": (
        "Order,Customer,Item,Qty,Units,Due\n1,K1,A,36,CS,2027-01-15",
        {"columns": ["Units=ignore"]},
        [36],
    ),
    "customers in a list of receipts": (
        "Beleg,Partner,Item,Qty,Deliv.Date\n1,K1,A,9,15.01.2027",
        {"columns": ["Partner=ignore"]},
        [9],
    ),
    "a later date": (
        "Order,Customer,Item,Qty,Date,Wanted\n1,K1,A,9,2027-01-02,2027-01-25",
        {"columns": ["Wanted=due_date"]},
        [9],
    ),
}


@pytest.mark.parametrize("kind", ASKED)
def test_a_doubt_is_one_question_that_its_answer_settles(kind):
    text, answer, quantities = ASKED[kind]
    (question,) = night(text)[1]
    assert answer[question.option][0] in question.answers
    assert night(text, **answer)[1] == quantities


@pytest.mark.parametrize("blank", ["", "1/1/1900"])
def test_a_requested_date_stands_in_for_a_blank_confirmed_one(blank):
    text = "Order,Customer,Item,Qty,Requested ship date,Confirmed ship date\n"
    text += f"1,K1,A,3,1/13/2027,1/15/2027\n2,K1,A,3,1/20/2027,{blank}"
    assert [row[4] for row in read("orders", text)] == [date(2027, 1, 15), date(2027, 1, 20)]


def test_a_blank_confirmed_date_in_the_first_column_is_no_repeated_label():
    text = "Confirmed ship date,Order,Customer,Item,Qty,Requested ship date\n1/15/2027,1,K1,A,3,\n,2,K1,A,3,1/20/2027"
    assert read("orders", text)[1][4] == date(2027, 1, 20)


def test_formulas_that_were_never_calculated_are_refused():
    def book(result):
        out = io.BytesIO()
        with xlsxwriter.Workbook(out) as workbook:
            sheet = workbook.add_worksheet("stock")
            sheet.write_column(0, 0, ["Item", "A", "B"])
            sheet.write(0, 1, "Qty")
            sheet.write_formula(1, 1, "=3+4", None, result)
            sheet.write_formula(2, 1, "=4-4", None, 0)
        return out.getvalue()

    assert "never calculated" in str(faults("stock", book(0), name="stock.xlsx")[0])
    assert read("stock", book(7), name="stock.xlsx") == [("A", 7), ("B", 0)]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Date,Sales,Quantity\nA,2026-11-02,250,7",
        "Item,Date,Sales,Units Sold\nA,2026-11-02,249.90,7",
        "Item,Buchungstag,Quantity\nA,2026-11-02,7",
        "ORDERNUMBER,QUANTITYORDERED,PRICEEACH,SALES,ORDERDATE,PRODUCTCODE\n1,7,9.57,66.99,2026-11-02,A",
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,Country\n5,A,* Mug,7,2026-11-02 08:26,2.5,UK",
    ],
)
def test_invoice_lines_read_unchanged(text):
    assert read("history", text, strict=True) == [("A", "2026-11-02", None, 7)]


def test_a_name_that_begins_with_a_star_is_no_total():
    text = "Item,Name,Qty,Date,Customer\nA,Cup,5,2026-11-02,K1\nB,*Old,6,2026-11-02,K1\nB,*Old,7,2026-11-02,"
    assert sum(row[3] for row in read("history", text)) == 18


@pytest.mark.parametrize(
    "text",
    [
        "Item,Date,Sales\nA,2026-11-02,249.95",
        "Sales in EUR\n\nItem,Date,Sales\nA,2026-11-02,250",
        "Revenue by month\n\nItem,2026-10,2026-11\nA,250,300",
    ],
)
def test_money_is_never_units(text):
    assert "money" in str(faults("history", text)[0])


def test_with_nobody_to_confirm_any_column_that_could_be_the_figure_is_asked_about():
    text = "Item,Qty,Frei,Unit price,Rabatt\nA,9,4,3,1.25"
    assert read("stock", text) == [("A", 9)]
    assert [fault.answers[0] for fault in faults("stock", text, strict=True)] == ["Frei=ignore"]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Customer,Week,Date,Forecast\nA,K1,5,01/02/2027,7",
        "Item,Customer,Week,Date,Forecast\nA,K1,W05,02/01/2027,7",
        "Item,Customer,Wk 5 (01/02/2027)\nA,K1,7",
        "Item,Customer,Week 5\n,,02/01/2027\nA,K1,7",
    ],
)
def test_a_weeks_number_settles_the_order_of_day_and_month(text):
    assert read("forecasts", text) == [("A", "K1", "2027-W05", 7)]


def test_codes_that_differ_only_in_case_are_pointed_out():
    assert "Wipes / WIPES" in remarks("products", "product,unit_cost\nWipes,1\nWIPES,1")


def test_tonnes_are_not_made_whole_unasked():
    text = "product,unit_cost,unit\nA,900,t"
    assert "whole tonnes" in str(faults("products", text)[0])
    assert r.Product(*read("products", text, units=["lot of a product in tonnes=0.01"])[0]).lot_multiple == 0.01


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("Sales Document,Material,Open Quantity,Delivery Date\n7,A,9,2027-01-15", "Sales Document"),
        ("Document No.,Ship-to Code,Item,Outstanding Quantity,Due Date\n7,X,A,9,2027-01-15", "Ship-to Code"),
        ("Date,Document Number,Item,Qty. Sold,Amount\n2026-11-02,7,A,9,250", "Qty. Sold"),
        ("Date,Document Number,Name,Item,Qty,Expected Receipt Date\n2027-01-02,7,V,A,9,2027-01-15", "purchases"),
    ],
)
def test_a_list_is_not_guessed_to_be_of_the_other_side(text, heading):
    assert heading in str(night(text)[1][0].cause)


def test_receipts_that_are_named_so_may_mention_a_sales_order():
    assert night("Sales Document,Item,Qty,ETA\n7,A,9,2027-01-15", "receipts.csv") == ("receipts", [9])


def test_special_stock_is_asked_about():
    (fault,) = night("Material,Special Stock,Unrestricted\nA,,7\nA,W,300", "stock.csv")[1]
    assert "Special Stock:W=skip" in fault.answers


def test_what_logo_has_shipped_is_taken_off():
    text = "Order,Customer,Item,AMOUNT,SHIPPEDAMOUNT,DUEDATE\n1,K1,A,90,60,2027-01-15"
    assert night(text) == ("orders", [30])


def test_a_lines_number_is_not_taken_for_a_second_figure():
    text = "Order,Sales Document Item,Customer,Material,Qty,Due\n1,10,K1,A,90,2027-01-15"
    assert night(text, strict=True) == ("orders", [90])


@pytest.mark.parametrize("figures", ["Quantity,Subtotal", "Billed Quantity,Net Value", "Qty. Sold,Price"])
def test_invoice_lines_are_past_sales_whatever_their_file_is_called(figures):
    text = f"Item,Billing Date,{figures}\nA,2026-11-02,7,250"
    contents = read_export(("a.csv", text.encode()), PACKED, Options(strict=True), {}).contents
    assert contents.tables["history"] == [("A", "2026-11-02", None, 7, None)]


def test_an_invoices_amount_is_not_guessed_to_be_goods_sold():
    contents = read_export(("a.csv", b"Item,Invoice Date,Amount\nA,2026-11-02,250"), PACKED, Options(), {}).contents
    assert not contents.named


def test_a_products_whole_stock_on_each_locations_row_is_asked_about():
    text = "Item,Location,On Hand,Location On Hand\nA,East,70,30\nA,West,70,40\nB,East,8,8"
    assert "repeats 70" in str(night(text, "stock.csv")[1][0].cause)
    assert night(text, "stock.csv", rows=["On Hand:(repeated)=skip"]) == ("stock", [70, 8])


def test_repeats_count_once_also_where_the_other_columns_are_left_out():
    text = "Order,Line No,Schedule,Customer,Item,Qty,Due\n1,10,1,K1,A,5,2027-01-15\n1,10,2,K1,A,5,2027-01-22\n"
    answers = {"rows": ["Qty:(repeated)=skip"], "columns": ["Line No=ignore", "Schedule=ignore"]}
    assert night(text + "1,20,1,K1,A,5,2027-01-29", "orders.csv", **answers) == ("orders", [5, 5])
