"""Random plants, written in random dialects or exported, come back the same."""

import csv
import io
import random
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import (
    BadInput,
    Kind,
    Sheet,
    csv_bytes,
    plant_from_bytes,
    plant_to_bytes,
    workbook_bytes,
    write_plant,
)
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.documents import pack
from lotline.tables.export import plant_zip, rows_of, spelled
from lotline.tables.writing import number_text
from tests.lotline.importing.files import ods, xls, xlsx, zipped
from tests.plants import random_plant, tiny_plant

TURKISH = {
    "product": "Ürün Kodu", "customer": "Müşteri", "quantity": "Miktar", "line": "Hat", "period": "Dönem",
    "start": "Başlangıç", "end": "Bitiş", "priority": "Öncelik", "products": "Ürünler",
    "forecasts": "Tahminler", "stock": "Stok",
}  # fmt: skip


class Dialect:
    def __init__(self, dice):
        self.dice = dice
        self.options = {"decimal": dice.choice(["point", "comma"]), "date_order": dice.choice(["dmy", "mdy"])}
        self.group = dice.choice(["", " ", "," if self.options["decimal"] == "point" else "."])
        day_first = ["%d.%m.%Y", "%d/%m/%Y", "%d-%b-%y"]
        self.day = dice.choice(["%Y-%m-%d", *(day_first if self.options["date_order"] == "dmy" else ["%m/%d/%Y"])])
        self.week = dice.choice(["{0}-W{1}", "W{1} {0}", "{1}. hafta {0}"])
        self.spell = dice.choice([str, str.upper, str.title, lambda name: name.replace("_", " "), self.turkish])

    def turkish(self, name):
        return TURKISH.get(name, name).replace("i", "İ").upper()

    def text(self, value, kind):
        if isinstance(value, float | int):
            whole, _, fraction = number_text(value).rstrip("0").partition(".") if value % 1 else (int(value), "", "")
            mark = "." if self.options["decimal"] == "point" else ","
            return f"{int(whole):_}".replace("_", self.group) + (mark + fraction if fraction else "")
        if isinstance(value, date):
            return value.strftime(self.day + " %H:%M" * isinstance(value, datetime))
        if kind in (Kind.PERIOD, Kind.WEEK) and value and "W" in value:
            return self.week.format(*value.split("-W"))
        return "" if value is None else value

    def sheet(self, plant, table, typed):
        dice = self.dice
        places = dice.sample(range(len(table.columns)), len(table.columns))
        rows = [[self.spell(table.names[place]) for place in places] + ["Remark"]]
        for row in rows_of(plant, table.name):
            cells = [spelled(row[place]) for place in places]
            rows.append(
                cells if typed else [self.text(c, table.columns[p].kind) for c, p in zip(cells, places, strict=True)]
            )
            rows += [[]] * (dice.random() < 0.1)
        margin = [None] * dice.randrange(2)
        return [["Exported by the ERP"], []] * dice.randrange(2) + [margin + row for row in rows]

    def file(self, plant, write):
        sheets = {self.spell(name): self.sheet(plant, table, bool(write)) for name, table in ALL_TABLES.items()}
        if write:
            return "plant", write(sheets)
        style = {"delimiter": self.dice.choice(",;\t"), "lineterminator": self.dice.choice(["\n", "\r\n", "\r"])}
        encoding = self.dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1254"])
        files = {}
        for name, rows in sheets.items():
            csv.writer(out := io.StringIO(), **style).writerows(rows)
            files[f"{name}.csv"] = out.getvalue().encode(encoding)
        return "plant.zip", zipped(files)


def canonical(seed, tmp_path):
    write_plant(random_plant(seed), tmp_path)
    return read_plant(tmp_path)


@pytest.mark.parametrize("seed", range(40))
def test_a_plant_in_any_dialect_is_read_rightly_or_asked_about(seed, tmp_path):
    plant, dialect = canonical(seed, tmp_path), Dialect(random.Random(seed))
    file = dialect.file(plant, None)
    try:
        found = read_plant(file)
    except BadInput as error:
        assert {fault.option for fault in error.faults} <= dialect.options.keys()
        found = read_plant(file, **dialect.options)
    assert found == plant


@pytest.mark.parametrize(("seed", "write"), list(enumerate([xlsx, xls, ods])))
def test_a_plant_in_any_workbook(seed, write, tmp_path):
    plant = canonical(seed, tmp_path)
    assert read_plant(Dialect(random.Random(seed)).file(plant, write)) == plant


AWKWARD = [
    "=1+1", "+90 212", "-A", "@home", "'=x", "''", '="7"', "00417", "417.0", "1.250", "Total", "a,b;c",
    '12" pipe', "İı", "-", "N/A", "product", "# 1", "---", "<r>x</r>", "_x000D_",
]  # fmt: skip


@pytest.mark.parametrize("name", ["plant", "plant.zip", "plant.xlsx"])
def test_whatever_is_exported_imports_unchanged(name, tmp_path):
    start, end = datetime(2027, 1, 4), datetime(2027, 1, 5, 7, 30, 15)
    plant = tiny_plant(
        name="=HYPERLINK(1)",
        start_time="07:30",
        holding_rate=0.125,
        weekday_weights=(1, 1.125, 1, 1, 1, 0.5, 0),
        protection="next_supply",
        products=[*tiny_plant().products, *(r.Product(code, 4.125, code, min_lot=1e-7) for code in AWKWARD)],
        lines=[r.Line("L1", "two\nlines", "-A"), *map(r.Line, AWKWARD)],
        stock=[r.Stock(code, 1.001) for code in AWKWARD],
        overtime=[r.Overtime("*", start, end, "@night")],
        forecasts=[r.Forecast("A", "K1", period, 1) for period in ("2027-01-01", "2027-02-01", "2027-W09", "2027-03")],
        orders=[r.Order("0007", "K1", "A", 1, start.date(), kind) for kind in (None, "special")],
        shipments=[r.Shipment("A", "K1", start.date(), 3)],
        history=[r.History("A", "2026-W53", 0, 2.5)],
        pinned_runs=[r.PinnedRun("L1", "A", end, 5)],
        pinned_quantities=[r.PinnedQuantity("A", "L1", "2027-W02", 0)],
        bans=[r.Ban("B", "L1", start, end)],
    )
    write_plant(plant, tmp_path / name)
    assert read_plant(tmp_path / name) == plant
    assert plant_from_bytes(plant_to_bytes(plant)) == plant


texts = st.text("aİ1 .,;\t\"'=+-@#|%", min_size=1, max_size=8).map(str.strip).filter(bool)


@settings(max_examples=60)
@given(st.dictionaries(texts.filter(lambda code: "\t" not in code), st.tuples(st.floats(0, 1e12), texts), max_size=4))
def test_any_text_and_any_number_survive_export(rows):
    plant = tiny_plant(products=[*tiny_plant().products, *(r.Product(code, *row) for code, row in rows.items())])
    assert read_plant(("plant.zip", plant_zip(plant))) == plant


def test_text_is_never_a_formula():
    rows = [(text, -1.5) for text in ("=1+1", "+1", "-1", "@a")]
    assert csv_bytes(["=h", "n"], rows).decode().split() == ["'=h,n", "'=1+1,-1.5", "'+1,-1.5", "'-1,-1.5", "'@a,-1.5"]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes([Sheet("a/b", ["=h", "n"], rows)]))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(t, "s") for t in ("=h", "=1+1", "+1", "-1", "@a")]


def test_a_snapshot_from_before_a_column_was_added_still_opens():
    old = pack({"settings": {"name": "old"}, "tables": {"lines": {"line": ["L1"]}}})
    assert plant_from_bytes(old).lines == (r.Line("L1"),)
    with pytest.raises(ValueError, match="later version"):
        plant_from_bytes(pack({"format": 99}))
