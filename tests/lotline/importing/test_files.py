"""Kinds of file, encodings and separators; and files that must be refused."""

import random
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from lotline.tables import limits
from tests.lotline.importing.files import faults, ods, read, remarks, rezipped, xls, xlsx, zipped

CUSTOMERS = "customer,priority,name\nK1,1,Şişli Çarşı İğne\n"
STOCK = [("product", "quantity"), ("A", 5), ("B", 7)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254"])
def test_turkish_letters_in_any_encoding(encoding):
    assert read("customers", CUSTOMERS.encode(encoding)) == [("K1", 1, "Şişli Çarşı İğne")]


@pytest.mark.parametrize("quantity", [1, 12])
def test_a_short_turkish_file_is_not_taken_for_utf_16(quantity):
    assert read("stock", f"ürün;miktar\nA;{quantity}\n".encode("cp1254")) == [("A", quantity)]


@pytest.mark.parametrize("encoding", ["cp1254", "utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_that_is_dense_with_turkish_letters(encoding):
    name = "ÖĞÜT üçlü ÜÇGÖZ düğüşü ÖLÇÜ"
    assert read("customers", f"customer,priority,name\nK1,1,{name}\n".encode(encoding)) == [("K1", 1, name)]


def test_western_letters_are_not_taken_for_turkish():
    data = "customer,priority,name\nK1,1,Müller’s Café €\n".encode("cp1252")
    assert read("customers", data) == [("K1", 1, "Müller’s Café €")]
    assert "Windows-1254" in remarks("customers", data)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Пятёрочка", "cp1251"),
        ("Małgorzata", "cp1250"),
        ("Dvořák", "cp1250"),
        ("Ž", "cp1252"),
        ("敬吹臭疆", "gbk"),
        ("Þórður á Ísafirði", "cp1252"),
    ],
)
def test_another_code_page_is_asked_about(name, encoding):
    data = f"customer,priority,name\nK1,1,{name}\n".encode(encoding)
    assert faults("customers", data)[0].option == "encoding"
    assert read("customers", data, encoding=encoding) == [("K1", 1, name)]


def test_one_foreign_name_in_a_long_file_is_asked_about_with_its_row():
    rows = [f"K{number},1,{'Małgorzata' if number == 700 else 'Shop'}" for number in range(1000)]
    (fault,) = faults("customers", "\n".join(["customer,priority,name", *rows]).encode("cp1250"))
    assert (fault.row, fault.option) == (702, "encoding")


def test_mixed_encodings_are_not_guessed():
    (fault,) = faults("customers", CUSTOMERS.encode() + "K2,2,Şok\n".encode("cp1254"))
    assert fault.option == "encoding"


@pytest.mark.parametrize("name", ["Şişli", "★★★ ₺₺ ½ ™ ¤¤¤ ÀÉÎÕÜàéîõü ÀÉÎÕÜ ×÷×÷", "é"])
def test_a_stated_encoding_leaves_unicode_alone(name):
    assert read("customers", f"customer,priority,name\nK1,1,{name}", encoding="cp1250") == [("K1", 1, name)]


@pytest.mark.parametrize("encoding", ["utf-8", "cp857"])
def test_a_zip_that_does_not_mark_its_names(encoding):
    name = "müşteriler.csv".encode(encoding)
    stand_in = "x" * len(name)
    data = zipped({stand_in: CUSTOMERS.replace(",1,", ",first,")}).replace(stand_in.encode(), name)
    assert faults("customers", data, name="plant.zip")[0].sheet == "müşteriler.csv"


@pytest.mark.parametrize(
    "text",
    [
        "product;quantity\nA;5\nB;7\n",
        "product\tquantity\r\nA\t5\r\nB\t7",
        "product|quantity\rA|5\rB|7\r",
        "product,quantity\r\r\nA,5\r\r\nB,7\r\r\n\x1a",
        "sep=;\nproduct;quantity\nA;5\nB;7\n",
        '"sep=~"\r\nproduct~quantity\nA~5\nB~7\n',
        ' "product" , "quantity"\n"A" , "5"\n B\xa0,\u200b7\n',
        "```csv\nproduct,quantity\nA,５\nB,7\n```\n",
        'product,quantity\n="A",5\n="B",7\n',
        "Stock, as counted, by hand, in Gebze\n\nproduct;quantity\nA;5,0\nB;7,0\n",
    ],
)
def test_separators_line_ends_and_quotes(text):
    assert read("stock", text) == [("A", 5), ("B", 7)]


def test_an_unquoted_separator_is_not_read_as_a_smaller_number():
    (fault,) = faults("stock", "product,quantity\nA,1,250\nB,7\n")
    assert (fault.row, "more cells" in str(fault)) == (2, True)


def test_an_open_quote_does_not_swallow_rows():
    (fault,) = faults("customers", 'customer,priority,name\nK1,1,"Big\nK2,2,Small\n')
    assert fault.row == 2


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_workbooks_hold_dates_times_and_numeric_codes(write):
    book = write(
        {
            "downtime": [("line", "start", "end"), ("L1", date(2027, 1, 4), datetime(2027, 1, 4, 15, 20))],
            "shifts": [("line", "weekday", "start", "end"), ("L1", "Mon", time(7, 20), timedelta(hours=24))],
            "stock": [("product", "quantity"), (417.0, 1.125), ("00417", 2)],
        }
    )
    assert read("downtime", book) == [("L1", datetime(2027, 1, 4), datetime(2027, 1, 4, 15, 20))]
    assert read("shifts", book) == [("L1", "Mon", "07:20", "24:00")]
    assert read("stock", book) == [("417", 1.125), ("00417", 2)]


def test_a_code_shown_with_leading_zeros_keeps_them():
    def pad(book):
        book["stock"]["A2"].number_format = "00000"

    assert read("stock", xlsx({"stock": [STOCK[0], (417, 1), (417, 2)]}, pad)) == [("00417", 1), ("417", 2)]


GRID = {"forecasts": [("product", "customer", "2027-W01", "2027-W02"), ("A", "K1", 5, "#N/A")]}


@pytest.mark.parametrize("write", [xlsx, xls])
def test_an_error_cell_is_not_a_blank(write):
    (fault,) = faults("forecasts", write(GRID))
    assert (fault.cell, "#N/A" in str(fault)) == ("D2", True)


@pytest.mark.parametrize("value", [b"<v>#SPILL!</v>", b"<v>#GETTING_DATA</v>", b"<v></v>", b""])
def test_a_newer_or_nameless_error_is_not_a_blank(value):
    book = rezipped(xlsx(GRID), "xl/worksheets/sheet1.xml", b"<v>#N/A</v>", value)
    assert [fault.cell for fault in faults("forecasts", book)] == ["D2"]


def test_errors_and_formulas_are_found_all_through_a_long_sheet():
    figures = {700: "#N/A", 1400: "=B2", 2000: "#REF!"}
    rows = [STOCK[0], *(("A", figures.get(number, 1)) for number in range(2, 2001))]
    assert [fault.cell for fault in faults("stock", xlsx({"stock": rows}))] == ["B700", "B1400", "B2000"]


def test_an_error_cell_of_libreoffice_is_not_a_blank():
    marked = b' office:string-value="" xmlns:calcext="urn:calcext" calcext:value-type="error"><text:p>#N/A'
    assert faults("forecasts", rezipped(ods(GRID), "content.xml", b"><text:p>#N/A", marked))[0].cell == "D2"


def test_a_formula_with_no_result_is_not_a_blank():
    (fault,) = faults("forecasts", xlsx({"forecasts": [GRID["forecasts"][0], ("A", "K1", 5, "=C2*2")]}))
    assert (fault.cell, "formula" in str(fault)) == ("D2", True)


def test_a_hidden_sheet_is_left_out_with_a_warning():
    def hide(book):
        book["stock old"].sheet_state = "hidden"

    book = xlsx({"Sheet1": STOCK, "stock old": [STOCK[0], ("A", 999)]}, hide)
    assert read("stock", book) == [("A", 5), ("B", 7)]
    assert "warning: stock old: The sheet was left out: it is hidden" in remarks("stock", book)


def test_a_zip_may_have_a_folder_and_litter():
    files = {
        "plant/STOK.CSV": "product,quantity\nA,5",
        "__MACOSX/plant/._STOK.CSV": b"\0\5",
        "plant/logo.png": b"\x89PNG",
    }
    assert read("stock", zipped(files), name="plant.zip") == [("A", 5)]


def encrypted_zip():
    data = bytearray(zipped({"stock.csv": "product,quantity\nA,5"}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: b"", "empty"),
        (lambda: b"\n,,\n", "empty"),
        (lambda: b"%PDF-1.7\n", "not a table"),
        (lambda: b"<html><table><tr><td>product", "ends in the middle"),
        (lambda: b"<html><body>Please sign in</body></html>", "not a table"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (lambda: random.Random(0).randbytes(5000), "not a table"),
        (lambda: xlsx({"stock": STOCK})[:1500], "damaged"),
        (lambda: xls({"stock": STOCK})[:1500], "damaged"),
        (lambda: rezipped(xlsx({"stock": STOCK}), "xl/workbook.xml", b"<sheets>", b"<<"), "damaged"),
        (lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "not a workbook"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "password"),
        (encrypted_zip, "password"),
        (lambda: zipped({"stock.csv": "a"}, zipfile.ZIP_BZIP2), "unusual way"),
        (lambda: rezipped(xlsx({"s": STOCK}), "xl/worksheets/sheet1.xml", b'r="B3"', b'r="XFD1048576"'), "more cells"),
    ],
)
def test_a_wrong_file_gets_a_plain_message(make, said):
    (fault,) = faults("stock", make(), name="upload.xlsx")
    assert said in str(fault)


@pytest.mark.parametrize(
    ("limit", "value", "pack", "said"),
    [
        ("MAX_FILE_BYTES", 100, bytes, "larger than the limit"),
        ("MAX_UNPACKED_BYTES", 100, lambda data: zipped({"stock.csv": data}), "Unpacked"),
        ("MAX_SHEETS", 1, lambda data: zipped({"a.csv": data, "b.csv": data}), "more sheets"),
        ("MAX_ROWS", 100, bytes, "more rows"),
        ("MAX_CELLS", 100, bytes, "more cells"),
    ],
)
def test_limits(monkeypatch, limit, value, pack, said):
    monkeypatch.setattr(limits, limit, value)
    (fault,) = faults("stock", pack(b"product,quantity\n" + b"A,1\n" * 500))
    assert said in str(fault)


def test_faults_beyond_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FAULTS", 3)
    found = faults("stock", "product,quantity\n" + "A,x\n" * 10)
    assert (len(found), "7 more faults" in str(found[-1])) == (4, True)
