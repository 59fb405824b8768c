"""Reads one workbook from standard input, and writes its sheets to standard output as a pickle.

It runs as a script, in a process of its own with limited memory: the parsers are native code that
allocates whatever a damaged file asks for, and aborts when it cannot.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree

MEMORY_BYTES = 1 << 30
NO_RESULT = "#FORMULA!"  # stands for a formula that was saved without its value

# Calamine gives a blank for an error or a formula with no value, which would read as "no demand".
_ERROR = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:[^#]{0,8200}?(#[^<]{1,20})</)?')
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*>(?!</c>)')
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^>]*calcext:value-type="error")|calcext:value-type="error"')
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


class Refused(Exception):
    """Its argument names the reason."""


def read_zipped(data: bytes, cells_left: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    is_xlsx = "xl/workbook.xml" in archive.namelist()
    parts, padding = (_sheet_parts(archive), _zero_padding(archive)) if is_xlsx else ({}, {})
    book = CalamineWorkbook.from_filelike(io.BytesIO(data if is_xlsx else _showing_ods_errors(archive, data)))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        xml = archive.read(parts[about.name]) if about.name in parts else b""
        if _extent(xml) > cells_left:  # the parser would first allocate every cell up to the farthest
            raise Refused("cells")
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells_left := cells_left - (last_row + 1) * (last_column + 1)) < 0:
            raise Refused("cells")
        rows = sheet.to_python(skip_empty_area=False)
        _restore(rows, xml, padding)
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append({"name": about.name, "rows": rows, "merged": sheet.merged_cell_ranges or [], "hidden": hidden})
    return sheets


def read_xls(data: bytes, cells_left: int) -> list[dict[str, Any]]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refused("password")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=sys.stderr)
    if sum(sheet.nrows * sheet.ncols for sheet in book.sheets()) > cells_left:
        raise Refused("cells")
    return [
        {
            "name": sheet.name,
            "rows": [[_xls_value(xlrd, book, cell) for cell in row] for row in sheet.get_rows()],
            "merged": [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
            "hidden": bool(sheet.visibility),
        }
        for sheet in book.sheets()
    ]


def _xls_value(xlrd: Any, book: Any, cell: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 100_000:
        return timedelta(days=cell.value) if cell.value < 2 else xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _padded(cell.value, _width(style.format_str if style else ""))
    return cell.value


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {item.get("Id"): item.get("Target", "") for item in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    parts = {sheet.get("name", ""): targets.get(sheet.get(_RELATION), "") for sheet in sheets}
    parts = {name: part[1:] if part.startswith("/") else f"xl/{part}" for name, part in parts.items()}
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _zero_padding(archive: zipfile.ZipFile) -> dict[int, int]:
    """The width of each style that shows 417 as 00417."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    widths = {item.get("numFmtId"): _width(item.get("formatCode", "")) for item in styles.iterfind(".//{*}numFmt")}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {number: width for number, style in used if (width := widths.get(style.get("numFmtId")))}


def _width(number_format: str) -> int:
    return len(number_format) if re.fullmatch("0{2,30}", number_format) else 0


def _padded(value: Any, width: int) -> Any:
    whole = isinstance(value, int | float) and 0 <= value < 1e15 and value == int(value)
    return str(int(value)).zfill(width) if width and whole else value


def _extent(xml: bytes) -> int:
    last = _FILLED.match(xml, max(0, xml.rfind(b"<c ", 0, max(0, xml.rfind(b"</c>")))))
    columns = {cell[1] for cell in _FILLED.finditer(xml)}
    return int(last[2]) * max(map(_column_number, columns)) if last else 0


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * pow(26, power) for power, letter in enumerate(reversed(letters)))


def _restore(rows: list[list[Any]], xml: bytes, padding: dict[int, int]) -> None:
    """Put back what the sheet shows and the parser leaves out."""
    for letters, row, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        _change(rows, letters, row, error.decode() or "#N/A")
    for letters, row in _UNCALCULATED.findall(xml) if b"><f" in xml else ():
        _change(rows, letters, row, NO_RESULT)
    for style, width in padding.items():
        for letters, row in re.findall(rb'<c (?=[^>]*\bs="%d")[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>' % style, xml):
            _change(rows, letters, row, width=width)


def _change(rows: list[list[Any]], letters: bytes, row: bytes, value: str = "", width: int = 0) -> None:
    column = _column_number(letters) - 1
    rows.extend([] for _ in range(int(row) - len(rows)))
    cells = rows[int(row) - 1]
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = value or _padded(cells[column], width)


def _showing_ods_errors(archive: zipfile.ZipFile, data: bytes) -> bytes:
    if "content.xml" not in archive.namelist():
        return data
    content, count = _ODS_ERROR.subn(b"", archive.read("content.xml"))
    if not count:
        return data
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, content if name == "content.xml" else archive.read(name))
    return out.getvalue()


def _limit_memory() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


def main() -> None:
    _limit_memory()
    data = sys.stdin.buffer.read()
    answer: Any
    try:
        answer = (read_zipped if data.startswith(b"PK") else read_xls)(data, int(sys.argv[1]))
        texts: dict[Any, str] = {}  # equal texts become one object, here and in the reader's memory
        for row in (row for sheet in answer for row in sheet["rows"]):
            row[:] = [texts.setdefault(cell, str(cell)) if isinstance(cell, str | bool) else cell for cell in row]
    except Refused as refusal:
        answer = refusal.args[0]
    except MemoryError:
        answer = "cells"
    except Exception as error:  # a damaged file can raise anything
        if isinstance(error, ImportError):
            raise
        reasons = {"password": "password", "encrypted": "password", "cell limit": "cells"}
        answer = next((reason for words, reason in reasons.items() if words in str(error).lower()), "damaged")
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
