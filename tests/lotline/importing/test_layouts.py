"""Headings, titles and totals; grids; and telling which table a sheet is."""

from datetime import date

import pytest

from lotline.importing import read_rows
from lotline.importing.contents import open_contents
from lotline.importing.options import Choice, Options
from lotline.model import records as r
from lotline.tables import Column, Kind, Table
from lotline.tables.declaration.common import PRODUCT
from tests.lotline.importing.files import PLANT, faults, read, remarks, xlsx, zipped

WEEKS = [("A", "K1", "2027-W01", 10), ("A", "K1", "2027-W02", 20), ("B", "K1", "2027-W01", 30)]
MONTHS = [(p, c, week.replace("W", ""), q) for p, c, week, q in WEEKS]


@pytest.mark.parametrize(
    "header",
    [
        "PRODUCT;Customer; Period ;QUANTITY",
        "SKU;Client;Week;Qty",
        "Item No.;CustomerCode;ISO week;Forecast (units)",
        "Ürün Kodu;Müşteri;Hafta;Miktar",
        "ÜRÜN KODU;MÜŞTERİ;DÖNEM;MİKTAR (ADET)",
        "urun_kodu;MUSTERI;hafta;tahmın",
    ],
)
def test_headings(header):
    assert read("forecasts", f"{header}\nA;K1;2027-W01;10") == WEEKS[:1]


def test_the_code_goes_before_the_name_and_the_open_quantity_before_the_ordered():
    assert read("products", "Product;SKU;Cost\nWipes;W1;2") == [("W1", 2, "Wipes")]
    text = "Sipariş No;Müşteri;Ürün;Sipariş Miktarı;Kalan;Termin;Tür\n7;K1;A;100;40;04.01.2027;Özel"
    assert read("orders", text) == [("7", "K1", "A", 40, date(2027, 1, 4), "special")]


@pytest.mark.parametrize(
    ("table", "text", "said"),
    [
        ("stock", "product,quantty\nA,1", "column quantity: The column is missing. Did you mean “quantty”?"),
        ("stock", "product,quantity,Quantity\nA,1,2", "Both “quantity” and “Quantity”"),
        ("stock", "product,Qty (000)\nA,1", "thousands"),
        ("subcontracts", "product,supplier,unit_cost,Lead time (days)\nA,S,1,21", "another unit"),
        ("changeovers", "from,to,Time (h)\nA,B,2", "another unit"),
        (
            "products",
            "product,unit_cost\nA,1\nA,2",
            "row 3, column product, cell A3: A is a duplicate: it is already in row 2",
        ),
    ],
)
def test_headings_and_keys_that_would_be_misread(table, text, said):
    assert said in str(faults(table, text)[0])


def test_a_misspelt_optional_column_earns_a_warning():
    assert "warning" in (said := remarks("products", "product,unit_cost,safty_stock\nA,1,5"))
    assert "Did you mean “safety_stock”" in said


REPORT = """\
;ACME A.Ş.;;;
;Stok raporu;04.01.2027;;

;Ürün Kodu;;Depo;Miktar
;---------;;----;------
;A;;Gebze;1.000
;A;;İzmir;250,5
;A Toplam;;;1.250,5
;;;;
;Ürün Kodu;;Depo;Miktar
;B;;Gebze;7
;GENEL TOPLAM;;;1.257,5

;Printed on 04.01.2027 by the ERP
"""


def test_a_printed_report():
    assert read("stock", REPORT) == [("A", 1250.5), ("B", 7)]
    said = remarks("stock", REPORT)
    assert all(words in said for words in ("2 totals rows are skipped", "Depo → location", "Printed on", "added"))


@pytest.mark.parametrize("last", ["Total,12", "TOPLAM:,12", ",12", "Grand total,"])
def test_a_totals_row_is_skipped_with_a_note(last):
    assert read("stock", f"product,quantity\nA,5\nB,7\n{last}") == [("A", 5), ("B", 7)]
    assert "totals row is skipped" in remarks("stock", f"product,quantity\nA,5\nB,7\n{last}")


def test_a_total_that_is_not_the_sum_earns_a_warning():
    assert "warning" in remarks("stock", "product,quantity\nA,5\nTotal,500")


@pytest.mark.parametrize("last", [",13", "Total Care,12", "C,12", "B"])
def test_a_faulty_last_row_is_not_taken_for_a_total_or_a_footer(last):
    assert faults("stock", f"product,quantity\nA,5\nB,7\n{last}")[0].row == 4


def test_a_customer_may_be_called_total():
    assert read("customers", "customer,priority\nK1,1\nK2,2\nTotal,1")[-1] == ("Total", 1)
    plant = PLANT.replace(customers=(r.Customer("Total", 1),))
    assert read("penalties", "product,customer,cost\nA,Total,2", plant=plant) == [("A", "Total", 2)]


def test_a_totals_row_of_products_is_no_product():
    assert read("products", "product,unit_cost\nA,1\nB,2\nTotal,3") == [("A", 1), ("B", 2)]
    assert read("products", "SKU,Cost\nA,1\nB,2\nToplam,1.5") == [("A", 1), ("B", 2)]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SKU,Customer,2027-W01,2027-W02,Total\nA,K1,10,20,30\nB,K1,30,,30\nTotal,,40,20,60", WEEKS),
        ("Ürün;Ürün Adı;Müşteri;04.01.2027;11.01.2027\nA;x;K1;10;20\nB;y;K1;30;-", WEEKS),
        ("Plan\n\n,Customer,Jan-27,Feb-27,Q1,2027\nA,K1,10,20,30,30\nB,K1,30,,30,30", MONTHS),
        (",,2027,\nItem,Customer,Ocak,Şubat\nA,K1,10,20\nB,K1,30,", MONTHS),
        ("Item,Customer,Year,Jan,Feb\nA,K1,2027,10,20\nB,K1,2027,30,", MONTHS),
        ("Week,Customer,A,B,Total\n2027-W01,K1,10,30,40\n2027-W02,K1,20,,20", WEEKS),
        (",Customer,A,B\n2027-01-04,K1,10,30\n2027-01-11,K1,20,", WEEKS),
        ("SKU,Customer,Key figure,W01 2027,W02 2027\nA,K1,Forecast,10,20\nA,K1,Actual,9,\nB,K1,Forecast,30,", WEEKS),
    ],
)
def test_grids_of_forecasts(text, rows):
    assert sorted(read("forecasts", text)) == rows


def test_months_that_excel_has_made_dates_under_merged_cells():
    def merge(book):
        book.active.merge_cells("A2:A3")

    rows = [("Müşteri", "Ürün", date(2027, 1, 1), date(2027, 2, 1)), ("K1", "A", 10, 20), (None, "B", 30)]
    assert read("forecasts", xlsx({"Tahmin": rows}, merge)) == MONTHS


def test_a_grid_of_days_stays_days():
    assert [row[2] for row in read("forecasts", "SKU,Customer,2027-01-04,2027-01-05\nA,K1,1,2")] == [
        "2027-01-04",
        "2027-01-05",
    ]


def test_a_grid_of_sundays_is_asked_about():
    text = "SKU,Customer,2027-01-10,2027-01-17\nA,K1,10,20"
    assert faults("forecasts", text)[0].option == "periods"
    assert read("forecasts", text, periods="week") == WEEKS[:2]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("SKU,Customer,2027-W01,2027-X02,2027-W03\nA,K1,1,2,3", "D1"),
        ("SKU,Customer,2027-W01,2027-W02,Wek 3\nA,K1,1,2,3", "E1"),
        ("SKU,Customer,2027-W01,W1 2027\nA,K1,1,2", "D1"),
        ("Week,Customer,A,Z\n2027-W01,K1,1,2\n2027-W02,K1,1,2", "D1"),
        ("SKU,Customer,2027-W01,2027-W02\nA,K1,1,2\nZ,K1,1,2", "A3"),
        ("SKU,Customer,2027-W01,2027-W02\nA,K1,1,tbd", "D2"),
    ],
)
def test_a_fault_in_a_grid_is_named_once_by_its_cell(text, cell):
    assert [fault.cell for fault in faults("forecasts", text)] == [cell]


def test_weeks_and_a_month_in_one_grid_do_not_count_twice():
    rows = read("forecasts", "SKU,Customer,2027-W05,Feb-27\nA,K1,7,400")
    assert [row[2:] for row in rows] == [("2027-W05", 7), ("2027-W06", 100), ("2027-W07", 100), ("2027-W08", 100)]


def test_history_as_a_grid():
    text = "SKU,Measure,2026-W50,2026-W51,2026-W52\nA,Tahmin,10,20,30\nA,Gerçekleşen,12,,\n"
    text += "B,Tahmin,1,1,1\nB,Gerçekleşen,2,3,"
    assert read("history", text)[:2] == [("A", "2026-W50", 10, 12), ("A", "2026-W51", 20, 0)]
    assert len(read("history", text)) == 4


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("changeovers.csv", "from/to,A,B\nA,,30\nB,45,-", "*"),
        ("changeovers.csv", ",A,B\nA,x,30\nB,45,x", "*"),
        ("changeovers.csv", "to \\ from,A,B\nA,,45\nB,30,", "*"),
        ("Geçiş L2.csv", "Önceki,A,B\nA,,30\nB,45,", "L2"),
        ("changeovers.csv", "line,from,A,B\nL1,A,,30\nL1,B,45,", "L1"),
    ],
)
def test_a_changeover_matrix(name, text, line):
    assert sorted(read("changeovers", text, name=name)) == [(line, "A", "B", 30), (line, "B", "A", 45)]


def test_a_matrix_of_costs_is_not_read_as_minutes():
    assert "holds minutes" in str(faults("changeovers", ",A,B\nA,,30\nB,45,", name="changeover costs.csv")[0])


def recognised(name, text, **options):
    (layout,) = open_contents((name, text.encode()), Options(**options)).layouts
    return layout.table and layout.table.name


@pytest.mark.parametrize(
    ("name", "text", "table"),
    [
        ("SİPARİŞLER.csv", "a,b\n1,2", "orders"),
        ("export.csv", "product,customer,period,quantity\nA,K1,2027-W01,1", "forecasts"),
        ("export.csv", "SKU,Jan-27,Feb-27\nA,1,2", "forecasts"),
        ("export.csv", "Date,A,B\n2027-01-04,1,2", "forecasts"),
        ("export.csv", "product,period,forecast,actual\nA,2027-W01,1,2", "history"),
        ("export.csv", "product,week,actual\nA,2027-W01,2", "history"),
        ("export.csv", "order,customer,product,quantity,due_date\n1,K1,A,1,2027-01-04", "orders"),
        ("export.csv", "product,quantity\nA,1", "stock"),
        ("export.csv", "product,name,unit_cost\nA,a,1", "products"),
        ("export.csv", "product,line,units_per_hour,unit_cost\nA,L1,1,1", "routings"),
        ("export.csv", "product,customer,cost\nA,K1,1", "penalties"),
        ("export.csv", "customer,priority\nK1,1", "customers"),
        ("export.csv", "key,value\nname,x", "settings"),
        ("export.csv", ",A,B\nA,,1\nB,2,", "changeovers"),
        ("2027 satış tahmini v3.csv", "Ürün,Tarih,Miktar\nA,2027-01-04,1", "forecasts"),
        ("line 3 shifts.csv", "line,day,start,end\nL1,Mon,07:00,15:00", "shifts"),
        ("stock_2027-01-04.csv", "SKU,Warehouse,Qty\nA,G,1", "stock"),
        ("export.csv", "product,date,quantity\nA,2027-01-04,1", None),
        ("export.csv", "product,Wo,quantity\nA,5,1", None),
        ("export.csv", "line,start,end\nL1,2027-01-04,2027-01-05", None),
        ("export.csv", "Dear colleague\nthe file is attached", None),
    ],
)
def test_a_table_is_recognised_only_on_evidence(name, text, table):
    assert recognised(name, text) == table


def test_a_persons_mapping_is_followed_and_found_again():
    text, choice = (
        "Art.,Wo,Mng,Qty\nA,2027-W01,10,99",
        Choice("forecasts", {"art": "product", "wo": "period", "mng": "quantity"}),
    )
    assert read("forecasts", text, name="K1.csv", chosen={"K1.csv": choice}) == WEEKS[:1]
    assert recognised("next.csv", text, remembered={"art|wo|mng|qty": choice}) == "forecasts"


def test_two_files_of_one_table_join_but_never_add_up():
    files = {"forecast K1.csv": "SKU,Customer,2027-W01\nA,K1,1", "forecast K2.csv": "SKU,Customer,2027-W01\nA,K2,2"}
    assert len(read("forecasts", zipped(files))) == 2
    files["forecast K1 copy.csv"] = files["forecast K1.csv"]
    assert "duplicate" in str(faults("forecasts", zipped(files))[0])


def test_tables_that_are_not_the_plants():
    good = Column("good", Kind.NUMBER, PRODUCT.label, PRODUCT.note, True, synonyms="sağlam")
    output = Table("output", r.Stock, PRODUCT.label, PRODUCT.note, (PRODUCT, good), key=())
    rows = read_rows("Gün sonu\nÜrün;Sağlam\nA;1,5\nA;2".encode(), "x.csv", [output], PLANT)
    assert rows == {"output": [(3, r.Stock("A", 1.5)), (4, r.Stock("A", 2))]}


def test_a_subtotal_in_an_ignored_column_does_not_count_twice():
    assert read("stock", "product,depot,quantity\nA,Gebze,1\nA,İzmir,2\nA,Toplam,3\nB,Total,4") == [("A", 3), ("B", 4)]


def test_a_row_of_units_is_skipped_unless_they_are_the_wrong_ones():
    assert read("changeovers", "from,to,time\n,,min\nA,B,30") == [("*", "A", "B", 30)]
    assert "another unit" in str(faults("changeovers", "from,to,time\n,,hours\nA,B,2")[0])


def test_settings_across_one_row():
    assert dict(read("settings", "name,horizon_weeks\nGebze,8")) == {"name": "Gebze", "horizon_weeks": 8}


@pytest.mark.parametrize(
    ("headings", "periods"),
    [
        ("Ocak 2027,01.02.2027", ["2027-01", "2027-02"]),
        ("31.01.2027,28.02.2027", ["2027-01", "2027-02"]),
        ("18.01.2027,25.01.2027,01.03.2027,01.04.2027", ["2027-W03", "2027-W04", "2027-03", "2027-04"]),
        ("04.01.2027", None),
        ("15.01.2027,15.02.2027", None),
    ],
)
def test_dates_across_a_grid_are_never_taken_for_lone_days(headings, periods):
    text = f"SKU,Customer,{headings}\nA,K1" + ",5" * len(headings.split(","))
    if periods:
        assert [row[2] for row in read("forecasts", text)] == periods
    else:
        assert faults("forecasts", text)[0].option == "periods"


@pytest.mark.parametrize("text", [",,To,\n,,A,B\nFrom,A,,30\n,B,45,", ",,From,\n,,A,B\nTo,A,,45\n,B,30,"])
def test_captions_say_which_way_a_matrix_runs(text):
    assert sorted(read("changeovers", text)) == [("*", "A", "B", 30), ("*", "B", "A", 45)]


@pytest.mark.parametrize("title", ["Müşteri: K3", "Customer,K3", "Export"])
def test_a_title_may_name_the_customer_or_channel(title):
    (row,) = read("forecasts", f"{title}\n\nSKU,period,quantity\nA,2027-W01,9")
    assert row[:4] == ("A", "K3", "2027-W01", 9)


def test_a_sheet_of_totals_beside_the_customers_sheets_does_not_count_twice():
    files = {f"{name}.csv": "SKU,Jan-27\nA,1" for name in ("K1", "K2")}
    assert [row[1] for row in read("forecasts", zipped(files))] == ["K1", "K2"]
    assert "both as a whole" in str(faults("forecasts", zipped(files | {"All.csv": "SKU,Jan-27\nA,2"}))[0])


def test_the_rest_of_a_split_number_under_a_blank_heading():
    assert faults("stock", "product,quantity,\nA,1,250\nB,7,")[0].row == 2


def test_an_end_with_no_time_earns_a_warning():
    assert "not included" in remarks("downtime", "line,start,end\n*,01.01.2027,03.01.2027")


PAIRED = [("A", "2027-W01", 10, 9), ("A", "2027-W02", 20, 22)]


@pytest.mark.parametrize(
    "text",
    [
        "SKU,2027-W01,,2027-W02,\n,Forecast,Actual,Forecast,Actual\nA,10,9,20,22",
        "Rapor\n;W01 2027;W01 2027;W02 2027;W02 2027\nÜrün;Gerçekleşen;Tahmin;Gerçekleşen;Tahmin\nA;9;10;22;20",
        ",Forecast,,,Actual,\nSKU,2027-W01,2027-W02,Total,2027-W01,2027-W02\nA,10,20,30,9,22",
        ",2027-W01,,,2027-W02,,,Total,\nSKU,Forecast,Actual,Diff,Forecast,Actual,Diff,Forecast,Actual\n"
        "A,10,9,-1,20,22,2,30,31\nTotal,10,9,-1,20,22,2,30,31",
    ],
)
def test_forecast_and_actual_in_a_second_row_of_headings(text):
    assert read("history", text) == PAIRED
    assert open_contents(("report.csv", text.encode()), Options()).named == {"history"}


def test_two_rows_of_headings_in_merged_cells_read_as_forecasts_alone():
    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:F1"):
            book["Sheet"].merge_cells(cells)

    rows = [("SKU", "Customer", "2027-W01", None, "2027-W02"), (None, None, *("Forecast", "Actual") * 2)]
    book = xlsx({"Sheet": [*rows, ("A", "K1", 10, 9, 20, None), ("B", "K1", 30, 28)]}, merge)
    assert sorted(read("forecasts", book, "plan.xlsx")) == WEEKS


@pytest.mark.parametrize(("last", "cell"), [("2027-W01", "F2"), ("2027-W9x", "F2")])
def test_a_bad_period_over_forecast_and_actual_is_a_fault(last, cell):
    text = f"SKU,2027-W01,,2027-W02,,{last},\n{',Forecast,Actual' * 3}\nA,1,2,3,4,5,6"
    assert faults("history", text)[0].cell == cell
