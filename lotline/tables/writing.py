"""CSV files and workbooks in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

Rows = Iterable[Sequence[Any]]

FORMULA = re.compile(r"'*[=+\-@\t\r]")  # with its own apostrophes, so that the one added can be told from them
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SHEET_ROWS = 1_048_576
_WIDEST = 110  # characters


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Rows
    notes: Sequence[str] = ()  # a comment on each heading
    formats: Sequence[str | None] = ()  # an Excel number format for each column
    choices: Sequence[Sequence[str]] = ()  # a drop-down list for each column
    needed: Sequence[bool] = ()  # the columns whose heading stands out
    examples: int = 0  # how many rows, from the first, are greyed
    hidden: bool = False
    prose: bool = False  # for reading: long text wraps, and a row that begins with a blank is a heading


class _Exact(float):
    """XlsxWriter formats numbers with 16 digits, and 100/3 needs 17 to come back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def number_text(value: float) -> str:
    """The shortest exact spelling, but 4.1250 for 4.125, which no one can take for four thousand."""
    text = repr(float(value) + 0.0).removesuffix(".0")
    if "e" in text:
        text = format(Decimal(text), "f")
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text


def cell_text(value: Any) -> str:
    """The canonical spelling of a value."""
    if value is None:
        return ""
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        if value.tzinfo:
            return value.isoformat(timespec="seconds")
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    return str(value)


def csv_bytes(header: Sequence[str], rows: Rows, bom: bool = False) -> bytes:
    """UTF-8. Excel needs the byte-order mark to see that."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return out.getvalue().encode("utf-8-sig" if bom else "utf-8")


def write_csv(path: str | Path, header: Sequence[str], rows: Rows) -> None:
    Path(path).write_bytes(csv_bytes(header, rows))


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    import xlsxwriter  # slow to import, and most commands write no workbook

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"constant_memory": True, "remove_timezone": True}) as book:
        for sheet in sheets:
            _write_sheet(book, sheet)
    return out.getvalue()


def write_workbook(path: str | Path, sheets: Iterable[Sheet]) -> None:
    Path(path).write_bytes(workbook_bytes(sheets))


def _csv_cell(value: Any) -> str:
    text = cell_text(value)
    return "'" + text if FORMULA.match(text) and not _is_number(value) else text


def _is_number(value: Any) -> bool:
    numeric = isinstance(value, int | float | Decimal) or (hasattr(value, "dtype") and value.dtype.kind in "iuf")
    return numeric and not isinstance(value, bool) and math.isfinite(value)


def _write_sheet(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(_sheet_name(book, sheet.name))
    usual = [book.add_format({"num_format": code}) if code else None for code in sheet.formats]
    usual += [None] * (len(sheet.header) - len(usual))
    day, moment = (book.add_format({"num_format": code}) for code in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
    widths = [len(str(heading)) + 4 for heading in sheet.header]  # with room for the filter's button
    _write_header(book, page, sheet)
    last = 0
    for last, row in enumerate(sheet.rows, start=1):
        styles = _row_styles(book, sheet, last, row) or usual
        if last >= _SHEET_ROWS:
            raise ValueError(f"{sheet.name} has more rows than a worksheet holds.")
        for place, value in enumerate(row):
            if value is None or value == "":
                continue
            if _is_number(value):
                page.write_number(last, place, value if value % 1 == 0 else _Exact(value), styles[place])
                width = 12
            elif isinstance(value, date):
                timed = isinstance(value, datetime)
                page.write_datetime(last, place, value, styles[place] or (moment if timed else day))
                width = 18 if timed else 12
            else:
                write_text(page, last, place, str(value), styles[place])
                width = len(str(value)) + 2
            if width > widths[place]:
                widths[place] = width
    for place, width in enumerate(widths):
        page.set_column(place, place, min(width, _WIDEST), usual[place])
    if sheet.prose:
        page.hide_gridlines(2)
    elif sheet.header:
        page.autofilter(0, 0, last, len(sheet.header) - 1)
    if sheet.hidden:
        page.hide()


def _row_styles(book: Any, sheet: Sheet, number: int, row: Sequence[Any]) -> list[Any]:
    """Empty where the row looks as its columns do."""
    if sheet.prose:
        return [book.add_format({"text_wrap": True, "valign": "top", "bold": not row or row[0] is None})] * len(row)
    if number > sheet.examples:
        return []
    grey = {"italic": True, "font_color": "#6B7685"}
    return [book.add_format(grey | {"num_format": code or "General"}) for code in sheet.formats]


def write_text(page: Any, row: int, place: int, text: str, style: Any) -> None:
    """Put text into a worksheet's cell, where it can become neither a formula nor markup."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup
        text += " "
    page.write_string(row, place, text, style)


def _write_header(book: Any, page: Any, sheet: Sheet) -> None:
    style = book.add_format({"bold": True, "bg_color": "#E8EDF4", "bottom": 1})
    needed = book.add_format({"bold": True, "bg_color": "#132133", "font_color": "#FFFFFF"})
    for place, heading in enumerate(sheet.header):
        write_text(page, 0, place, str(heading), needed if sheet.needed and sheet.needed[place] else style)
    for place, note in enumerate(sheet.notes):
        if note:
            page.write_comment(0, place, str(note), {"x_scale": 2.2, "y_scale": 1.3})
    for place, choices in enumerate(sheet.choices):
        if choices:
            page.data_validation(1, place, _SHEET_ROWS - 1, place, {"validate": "list", "source": list(choices)})
    page.freeze_panes(1, 0)


def _sheet_name(book: Any, wanted: str) -> str:
    """Excel allows 31 characters, none of []:*?/\\, and no two names that differ only in case."""
    name = stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(wanted))[:31].strip("' ") or "Sheet"
    taken = {page.name.lower() for page in book.worksheets()}
    for count in range(2, len(taken) + 2):
        if name.lower() in taken:
            name = f"{stem[:26]} {count}"
    return name
