"""Numbers, dates, periods and codes, as people write them."""

from datetime import date, datetime

import pytest

from lotline.model import records as r
from tests.lotline.importing.files import PLANT, faults, read, remarks, xlsx, zipped


def quantities(*cells, **options):
    text = "order;customer;product;quantity;due_date\n" + "".join(f"1;K1;A;{cell};2027-01-04\n" for cell in cells)
    return [row[3] for row in read("orders", text, **options)]


def dates(*cells, **options):
    return [
        row[1] for row in read("receipts", "product;date;quantity\n" + "".join(f"A;{c};1\n" for c in cells), **options)
    ]


def periods(*cells, heading="period", **options):
    text = f"product;customer;{heading};quantity\n" + "".join(f"A;K1;{cell};1\n" for cell in cells)
    return [row[2] for row in read("forecasts", text, **options)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234", 1234), ("1\xa0234,567", 1234.567), ("1'234.5", 1234.5),
        ("1.234.567", 1234567), ("12,34,567", 1234567), ("0,125", 0.125), ("1234.567", 1234.567), (".5", 0.5),
        ("40 adet", 40), ("1,5E+03", 1500), ("1e-05", 0.00001), ("+7", 7), ("-", 0), ("-0", 0),
    ],
)  # fmt: skip
def test_numbers(cell, value):
    assert quantities(cell) == [value]


@pytest.mark.parametrize("cell", ["₺1.234,50", "$ 1,234.50", "1234,5 €", "1.234,5 TL"])
def test_a_cost_may_name_its_currency(cell):
    assert read("products", f"product;unit_cost\nA;{cell}") == [("A", 1234.5)]


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("€5", "money"), ("99 TL", "money"), ("-8690000000017", "negative"), ("", "missing"),
        ("NaN", "missing"), ("inf", "not a number"), ("1e999", "not a number"), ("1,2,3", "not a number"),
        ("12 34", "not a number"), ("1_000", "not a number"), ("5k", "not a number"), ("10-20", "not a number"),
        ("50%", "percentage"), ("8690000000017", "not from 0 to"),
    ],
)  # fmt: skip
def test_what_is_not_a_quantity(cell, said):
    (fault,) = faults("stock", f"product;quantity\nA;{cell}\nB;1")
    assert (fault.table, fault.row, fault.column, fault.cell) == ("stock", 2, "quantity", "B2")
    assert said in str(fault)


@pytest.mark.parametrize("cell", ["94%", "%94", "94 %", "0,94", "94"])
def test_shares(cell):
    assert read("settings", f"key;value\nservice_level;{cell}") == [("service_level", 0.94)]


def test_one_number_decides_the_mark_for_the_whole_file():
    assert quantities("1.250", "3,5") == [1250, 3.5]
    assert quantities("1.250", "3.5") == [1.25, 3.5]
    assert quantities("1,250", "1,000,000") == [1250, 1e6]
    book = xlsx(
        {"stock": [("product", "quantity"), ("A", "1.250")], "products": [("product", "unit_cost"), ("A", "4,94")]}
    )
    assert read("stock", book) == [("A", 1250)]


@pytest.mark.parametrize(
    "text", ["product;quantity\nA;1.250\nB;2.500", "SKU,Qty\nA,4.125", 'product,quantity\nA,"1,250"']
)
def test_two_readings_of_a_number_are_asked_about_once(text):
    (fault,) = faults("stock", text)
    assert fault.option == "decimal"
    assert str(fault).endswith("Settle it with --decimal point|comma.")


def test_the_option_settles_a_doubt_and_does_not_overrule_evidence():
    assert quantities("1.250", decimal="comma") == [1250]
    assert quantities("1.250", decimal="point") == [1.25]
    assert quantities("1.250", "2.5", decimal="comma") == [1.25, 2.5]


def test_both_marks_in_one_file_are_a_fault():
    (fault,) = faults("stock", "product;quantity\nA;1,5\nB;2,5\nB;2.5")
    assert fault.row == 4


def test_the_canonical_spelling_has_a_decimal_point():
    assert read("products", "product,unit_cost\nA,1.250\nB,4.125") == [("A", 1.25), ("B", 4.125)]
    assert read("stock", "product,quantity\nA,4.125") == [("A", 4.125)]
    assert "4.125” is read by this rule" in remarks("stock", "product,quantity\nA,4.125")


def test_a_count_that_looks_like_thousands_is_asked_about_even_so():
    assert faults("stock", "product,quantity\nA,1.250\nB,4.125")[0].option == "decimal"


def test_files_that_came_together_help_each_other_only_if_separated_alike():
    stock = {"stock.csv": "product;quantity\nA;1.250"}
    assert read("stock", zipped(stock | {"products.csv": "product;unit_cost\nA;4,94"})) == [("A", 1250)]
    assert faults("stock", zipped(stock | {"products.csv": "product,unit_cost\nA,4.94"}))[0].option == "decimal"


def test_an_ignored_column_is_evidence_only_where_it_is_surely_a_number():
    assert read("stock", "product;quantity;value\nA;1.250;3.100,50") == [("A", 1250)]
    assert faults("stock", "product;quantity;version\nA;1.250;1.2")[0].option == "decimal"


@pytest.mark.parametrize(
    "cell",
    [
        "2027-01-04", "04.01.2027", "4.1.27", "2027/1/4", "20270104", "4 Ocak 2027", "4 OCAK 2027 Pazartesi",
        "04-Jan-27",
        "January 4th, 2027", "Mon 04.01.2027", "46391", "2027-01-04 00:00:00", "2027-01-04T00:00:00.000Z",
        "04.01.2027 13:45", "2027-01-03T22:30:00Z", "2027-01-04T00:00:00+09:00",
    ],
)  # fmt: skip
def test_dates(cell):
    assert dates(cell) == [date(2027, 1, 4)]


@pytest.mark.parametrize("cell", ["31.02.2027", "01.13.2027", "13/13/2027", "4 Jan", "soon", "12", "04.01.2207"])
def test_what_is_not_a_date(cell):
    assert "not a date" in str(faults("receipts", f"product;date;quantity\nA;{cell};1")[0])


def test_one_date_decides_the_order_for_the_whole_file():
    assert dates("4/1/2027", "25/1/2027")[0] == date(2027, 1, 4)
    assert dates("4/1/2027", "1/25/2027")[0] == date(2027, 4, 1)
    assert dates("4/4/2027") == [date(2027, 4, 4)]
    assert dates("03/04/2027", date_order="mdy") == [date(2027, 3, 4)]
    assert dates("03/04/2027", date_order="dmy") == [date(2027, 4, 3)]
    assert faults("receipts", "product,date,quantity\nA,03/04/2027,1")[0].option == "date_order"
    assert "another order" in str(faults("receipts", "product,date,quantity\nA,25/1/2027,1\nA,1/25/2027,1")[0])


@pytest.mark.parametrize(
    "cell", ["2027-01-04 15:30", "04.01.2027 15.30", "1/4/2027 3:30:00 PM", "2027-01-04T12:30Z", "46391.6458333"]
)
def test_moments_are_on_the_plants_clock(cell):
    (row,) = read(
        "downtime", f"line;start;end\nL1;{cell};1/25/2027" if "/" in cell else f"line;start;end\nL1;{cell};2027-02-01"
    )
    assert row[1] == datetime(2027, 1, 4, 15, 30)


@pytest.mark.parametrize(
    ("cell", "clock"),
    [
        ("7:00", "07:00"),
        ("07.30", "07:30"),
        ("3:15 pm", "15:15"),
        ("12 AM", "00:00"),
        ("0700", "07:00"),
        ("24:00:00", "24:00"),
    ],
)
def test_times_of_day(cell, clock):
    assert read("shifts", f"Hat;Gün;Başlangıç;Bitiş\nTümü;ÇARŞAMBA;06:00;{cell}") == [("*", "Wed", "06:00", clock)]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-W53",
        "W53 2026",
        "202653",
        "2026W53",
        "Week 53, 2026",
        "2026 Hafta 53",
        "53. Hafta 2026",
        "w53-26",
        "26-W53",
    ],
)
def test_weeks(cell):
    assert periods(cell) == ["2026-W53"]


@pytest.mark.parametrize(
    "cell", ["2027-01", "Jan-27", "Ocak 2027", "OCAK 27", "Oca.27", "2027 January", "01/2027", "1.2027", "2027M01"]
)
def test_months(cell):
    assert periods(cell) == ["2027-01"]


@pytest.mark.parametrize(
    ("cell", "said"),
    [("2027-W53", "no week 53"), ("Jan-04", "not a period"), ("27-Jan", "not a period"), ("Q1 2027", "not a period")],
)
def test_what_is_not_a_period(cell, said):
    assert said in str(faults("forecasts", f"product;customer;period;quantity\nA;K1;{cell};1")[0])


def test_six_digits_are_a_week_or_a_month_as_the_file_shows():
    assert periods("202653", "202701") == ["2026-W53", "2027-W01"]
    assert periods("202701", heading="Hafta") == ["2027-W01"]
    assert periods("202701", heading="Ay") == ["2027-01"]
    assert periods("202701", periods="week") == ["2027-W01"]
    assert faults("forecasts", "product,customer,period,quantity\nA,K1,202701,1")[0].option == "periods"


def test_a_stray_thirteenth_month_does_not_turn_months_into_weeks():
    (fault,) = faults("forecasts", "product,customer,period,quantity\nA,K1,2027-12,1\nA,K1,2027-13,1")
    assert fault.row == 3


def test_a_date_stands_for_the_period_that_its_heading_names():
    assert periods("04.01.2027", heading="Hafta") == ["2027-W01"]
    assert periods("2027-01-03", heading="Week starting") == ["2027-W01"]
    assert periods("2027-01-10", heading="Week ending") == ["2027-W01"]
    assert periods("01.01.2027", "01.02.2027") == ["2027-01", "2027-02"]
    assert periods("2027-01-01", "2027-02-01") == ["2027-01-01", "2027-02-01"]


def test_a_year_comes_from_its_column_or_is_asked_for():
    assert read("forecasts", "Ürün;Müşteri;Yıl;Hafta;Miktar\nA;K1;2026;53;5") == [("A", "K1", "2026-W53", 5)]
    assert periods("W52", "W53", "W1", year=2026) == ["2026-W52", "2026-W53", "2027-W01"]
    assert faults("forecasts", "product,customer,period,quantity\nA,K1,Ocak,1")[0].option == "year"


def test_codes_stay_text():
    long = "86900000000000000017"
    assert read("products", f"product,unit_cost\n00417,1\n{long},1\n1E5,1\nNA,1") == [
        (c, 1) for c in ("00417", long, "1E5", "NA")
    ]
    assert read("stock", "product,quantity\n417.0,1") == [("417", 1)]


@pytest.mark.parametrize(
    ("cell", "said"), [(8.69e19, "rounded"), ("8,69E+12", "rounded"), (date(2027, 1, 2), "into a date")]
)
def test_a_code_that_the_spreadsheet_has_spoilt_is_refused(cell, said):
    assert said in str(faults("products", xlsx({"products": [("product", "unit_cost"), (cell, 1)]}))[0])


@pytest.mark.parametrize(
    ("cell", "meant"),
    [("p-0417", "P0417"), ("P0471", "P0417"), ("P417", "P0417"), ("0-99", "00099"), ("Islak mendill", "W")],
)
def test_an_unknown_code_gets_a_suggestion(cell, meant):
    plant = PLANT.replace(products=(r.Product("P0417", 1), r.Product("00099", 1), r.Product("W", 1, "Islak mendil")))
    assert f"Did you mean “{meant}”?" in str(faults("stock", f"product,quantity\n{cell},1", plant=plant)[0])


def test_a_name_stands_for_its_code():
    assert read("penalties", "product,customer,cost\nISLAK MENDİL,şişli market,2") == [("A", "K1", 2)]


def test_settings_in_peoples_words():
    text = "Saat dilimi;istanbul\nHorizon;8\nweekday_weights;1 1 1 1 1 0,5 0\nprotection;next supply\nreview;Haftalık"
    assert dict(read("settings", text)) == {
        "time_zone": "Europe/Istanbul", "horizon_weeks": 8, "weekday_weights": (1, 1, 1, 1, 1, 0.5, 0),
        "protection": "next_supply", "review": "week",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("horizon_week,8", "Did you mean “horizon_weeks”"), ("horizon_weeks,500", "1 to 104"),
        ("horizon_weeks,1.5", "whole"),
        ("time_zone,../Mars", "not a time zone"), ("weekday_weights,1 1", "seven"), ("holding_rate,20", "percentage"),
    ],
)  # fmt: skip
def test_bad_settings(row, said):
    assert said in str(faults("settings", f"key,value\n{row}")[0])


def test_a_set_of_canonical_files_is_not_asked_about_unless_one_has_decimal_commas():
    files = {"stock.csv": "product,quantity\nA,1.250", "products.csv": "product,unit_cost\nA,4"}
    assert read("stock", zipped(files)) == [("A", 1.25)]
    assert "warning: stock.csv: “1.250” is read by this rule" in remarks("stock", zipped(files))
    assert faults("stock", zipped(files | {"products.csv": 'product,unit_cost\nA,"4,94"'}))[0].option == "decimal"


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon-Fri", "Mon Tue Wed Thu Fri"),
        ("Pazartesi – Çarşamba", "Mon Tue Wed"),
        ("Saturday to Monday", "Sat Sun Mon"),
        ("Mon, Wed and Fri-Sat", "Mon Wed Fri Sat"),
        ("HAFTA SONU", "Sat Sun"),
        ("Every day", "Mon Tue Wed Thu Fri Sat Sun"),
    ],
)
def test_a_shift_for_several_days(cell, days):
    rows = read("shifts", f"line;weekday;start;end\nL1;{cell};07:00;15:00")
    assert rows == [("L1", day, "07:00", "15:00") for day in days.split()]


@pytest.mark.parametrize("row", ["Mon-Fry;07:00", "Mon-Wed-Fri;07:00", "Mon-Fri;soon", "Sun;07:00"])
def test_a_fault_in_a_shift_for_several_days_is_named_once(row):
    (fault,) = faults("shifts", f"line;weekday;start;end\nL1;Sat-Sun;07:00;15:00\nL1;{row};15:00")
    assert fault.row == 3


@pytest.mark.parametrize("cell", ["7", "7 days", "7 gün"])
def test_the_protection_window_may_name_its_unit(cell):
    assert read("settings", f"key,value\nprotection,{cell}") == [("protection", 7)]
