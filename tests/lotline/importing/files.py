"""Writing the files that people upload, with other libraries than those under test."""

import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from lotline.importing import read_table
from lotline.model import records as r
from lotline.tables import BadInput
from tests.plants import tiny_plant

PLANT = tiny_plant(
    products=(r.Product("A", 1, "Islak mendil"), r.Product("B", 2), r.Product("00417", 3), r.Product("417", 4)),
    lines=(r.Line("L1"), r.Line("L2")),
    customers=(
        r.Customer("K1", 1, "Şişli Market", "Zincir"),
        r.Customer("K2", 2, channel="Zincir"),
        r.Customer("K3", 2, channel="Export"),
    ),
    time_zone="Europe/Istanbul",
)


def read(table, content, name=None, plant=PLANT, report=None, **options):
    """The rows as plain tuples, without trailing blanks."""
    data = content.encode() if isinstance(content, str) else content
    plant = plant if table == "settings" else plant.replace(**{table: ()})  # or stored rows would fill absent columns
    rows = [list(row) for row in read_table((name or f"{table}.csv", data), table, plant, report, **options)]
    for row in rows:
        while row[-1] is None:
            row.pop()
    return list(map(tuple, rows))


def faults(table, content, **options):
    with pytest.raises(BadInput) as raised:
        read(table, content, **options)
    return raised.value.faults


def remarks(table, content, **options):
    heard = []
    read(table, content, report=heard.append, **options)
    return "\n".join(f"{fault.level}: {fault}" for fault in heard)


def xlsx(sheets, change=None):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    return _saved(book)


def xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[h]:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                value = cell / timedelta(1) if isinstance(cell, timedelta) else cell
                if cell == "#N/A":
                    sheet.row(y).set_cell_error(x, "#N/A!")
                else:
                    sheet.write(y, x, value, styles.get(type(cell), xlwt.Style.default_style))
    return _saved(book)


def ods(sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row:
                cell = table.TableCell(**_ods_attributes(value))
                if value is not None:
                    cell.addElement(text.P(text=str(value)))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def rezipped(data, part, old, new):
    """A workbook with one piece of its XML replaced."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = {name: archive.read(name) for name in archive.namelist()}
    assert old in files[part]
    return zipped(files | {part: files[part].replace(old, new)})


def _ods_attributes(value):
    if isinstance(value, int | float):
        return {"valuetype": "float", "value": value}
    if isinstance(value, date):
        return {"valuetype": "date", "datevalue": value.isoformat()}
    if isinstance(value, time):
        return {"valuetype": "time", "timevalue": f"PT{value:%H}H{value:%M}M00S"}
    if isinstance(value, timedelta):
        return {"valuetype": "time", "timevalue": f"PT{value // timedelta(hours=1)}H00M00S"}
    return {} if value is None else {"valuetype": "string"}


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
