"""Reads one workbook from standard input, and writes its sheets to standard output as a pickle.

It runs as a script, in a process of its own with limited memory: the parsers are native code that
allocates whatever a damaged file asks for, and aborts when it cannot.
"""

import contextlib
import io
import pickle
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from typing import Any

from lxml import etree

MEMORY_BYTES = 1 << 30
NO_RESULT = "#FORMULA!"  # stands for a formula that was saved without its value

_NO_ENTITIES: dict[str, Any] = {"resolve_entities": False, "no_network": True}
_CHUNK_BYTES = 1 << 16
_ERROR_CELLS: Any = etree.XPath("*/*[@t='e']")
# The errors that calamine knows. It refuses a sheet that has another, such as #SPILL!.
_CLASSIC_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_ODS_TEXT_VALUE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}string-value"
# The records of xlsb.
_ROW, _SHEET, _MERGED = 0, 156, 176
_CELLS, _ERRORS = range(2, 12), (3, 11)
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


class Refused(Exception):
    """Its argument names the reason."""


@dataclass
class _Scan:
    """What calamine does not tell of a sheet. It gives a blank for an error, which would read as "no demand"."""

    height: int = 0  # rows and columns up to the farthest filled cell
    width: int = 0
    errors: list[tuple[int, int, str]] = field(default_factory=list)  # row, column and what the cell shows
    padded: list[tuple[int, int, int]] = field(default_factory=list)  # row, column and digits shown
    merged: list[Any] = field(default_factory=list)
    zeros: list[tuple[int, int]] = field(default_factory=list)  # row and column of each formula that gives 0
    has_results: bool = False  # some formula gives something else


def read_zipped(data: bytes, cells_left: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    is_xlsb = "xl/workbook.bin" in archive.namelist()
    parts = _sheet_parts(archive)
    padding = _zero_padding(archive)
    scans = {
        part: _scan_xlsb(archive.read(part)) if is_xlsb else _scan_xlsx(archive, part, padding)
        for part in parts.values()
    }
    if _never_calculated(archive, list(scans.values())):
        for scan in scans.values():
            scan.errors += [(row, column, NO_RESULT) for row, column in scan.zeros]
    if sum(scan.height * scan.width for scan in scans.values()) > cells_left:
        raise Refused("cells")  # calamine would first allocate every cell up to the farthest
    if not parts and b'value-type="error"' in archive.read("content.xml"):
        data = _errors_as_text(archive, ["content.xml"])
    newer = [
        part for part, scan in scans.items() if {shown for *_, shown in scan.errors} - _CLASSIC_ERRORS - {NO_RESULT}
    ]
    if newer:
        data = _errors_as_text(archive, newer)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if parts and about.name not in parts:  # its errors could not be seen
            raise Refused("damaged")
        scan = scans[parts[about.name]] if parts else _Scan()
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells_left := cells_left - (last_row + 1) * (last_column + 1)) < 0:
            raise Refused("cells")
        rows = sheet.to_python(skip_empty_area=False)
        for row, column, error in scan.errors:
            _reach(rows, row, column)[column] = error
        for row, column, digits in scan.padded:
            cells = _reach(rows, row, column)
            cells[column] = _padded(cells[column], digits)
        hidden = about.visible != SheetVisibleEnum.Visible
        merged = scan.merged or sheet.merged_cell_ranges or []
        sheets.append({"name": about.name, "rows": rows, "merged": merged, "hidden": hidden})
    return sheets


def _never_calculated(archive: zipfile.ZipFile, scans: list[_Scan]) -> bool:
    """A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to calculate on opening."""
    if any(scan.has_results for scan in scans) or not any(scan.zeros for scan in scans):
        return False
    calculation = _xml(archive, "xl/workbook.xml").find("{*}calcPr")
    return calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")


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
    """Of xlsx, in either of its namespaces, and of xlsb."""
    book = next((name for name in ("workbook.bin", "workbook.xml") if f"xl/{name}" in archive.namelist()), None)
    if book is None:
        return {}
    targets = {item.get("Id"): item.get("Target", "") for item in _xml(archive, f"xl/_rels/{book}.rels")}
    if book == "workbook.bin":
        ids = dict(_xlsb_sheet(body) for kind, body in _records(archive.read(f"xl/{book}")) if kind == _SHEET)
    else:
        sheets = _xml(archive, f"xl/{book}").iterfind(".//{*}sheet")
        ids = {s.get("name", ""): value for s in sheets for key, value in s.items() if key.endswith("}id")}
    paths = {name: targets.get(relation, "") for name, relation in ids.items()}
    held = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    parts = {name: held.get((path[1:] if path[:1] == "/" else f"xl/{path}").lower()) for name, path in paths.items()}
    if not any(parts.values()):
        raise Refused("damaged")
    return {name: part for name, part in parts.items() if part}


def _xml(archive: zipfile.ZipFile, name: str) -> Any:
    root = etree.fromstring(archive.read(name), etree.XMLParser(remove_comments=True, **_NO_ENTITIES))
    _refuse_doctype(root)
    return root


def _refuse_doctype(element: Any) -> None:
    """No spreadsheet writes one, and it could declare entities."""
    if element.getroottree().docinfo.doctype:
        raise Refused("damaged")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each begins with its type and its length, in seven bits a byte."""
    at = 0
    while at < len(data):
        numbers = [0, 0]
        for place, longest in enumerate((2, 4)):
            for shift in range(0, 7 * longest, 7):
                numbers[place] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _xlsb_sheet(body: bytes) -> tuple[str, str]:
    """Its name and its relation, each of which follows its length."""
    end = 12 + 2 * int.from_bytes(body[8:12], "little")
    length = int.from_bytes(body[end : end + 4], "little")
    return body[end + 4 : end + 4 + 2 * length].decode("utf-16-le"), body[12:end].decode("utf-16-le")


def _scan_xlsb(part: bytes) -> _Scan:
    scan = _Scan()
    row = 0
    for kind, body in _records(part):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _CELLS:
            column = int.from_bytes(body[:4], "little")
            scan.height = max(scan.height, row + 1)
            scan.width = max(scan.width, column + 1)
            if kind in _ERRORS:
                scan.errors.append((row, column, _ERROR_NAMES.get(body[8], "#N/A")))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack("<4I", body[:16])
            scan.merged.append(((top, left), (bottom, right)))
    return scan


def _zero_padding(archive: zipfile.ZipFile) -> dict[str, int]:
    """The width of each style that shows 417 as 00417."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    widths = {item.get("numFmtId"): _width(item.get("formatCode", "")) for item in styles.iterfind(".//{*}numFmt")}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): width for number, style in used if (width := widths.get(style.get("numFmtId")))}


def _width(number_format: str) -> int:
    return len(number_format) if re.fullmatch("0{2,30}", number_format) else 0


def _padded(value: Any, width: int) -> Any:
    whole = isinstance(value, int | float) and 0 <= value < 1e15 and value == int(value)
    return str(int(value)).zfill(width) if width and whole else value


def _scan_xlsx(archive: zipfile.ZipFile, part: str, padding: dict[str, int]) -> _Scan:
    """XPath picks out the few rows to look into. Looking at every cell from Python takes twice as long."""
    scan = _Scan()
    number = -1
    for batch in _row_batches(archive, part):
        notable = {cell.getparent() for cell in _ERROR_CELLS(batch)}
        notable.update(formula.getparent().getparent() for formula in batch.iter("{*}f"))
        for row in batch[:-1]:
            number = int(row.get("r") or number + 2) - 1
            if padding or row in notable:
                _scan_cells(scan, number, list(row), padding)
            for cell in reversed(row):
                if len(cell):
                    scan.height = max(scan.height, number + 1)
                    scan.width = max(scan.width, _column(cell, len(row) - 1) + 1)
                    break
    return scan


def _row_batches(archive: zipfile.ZipFile, part: str) -> Iterator[Any]:
    """The element that holds the rows, with a few of them at a time. Its last child is not yet whole."""
    parser = etree.XMLPullParser(["start"], tag="{*}sheetData", remove_comments=True, **_NO_ENTITIES)
    batch: Any = None
    with archive.open(part) as xml:
        while chunk := xml.read(_CHUNK_BYTES):
            parser.feed(chunk)
            for _, batch in parser.read_events():
                _refuse_doctype(batch)
            if batch is not None:
                yield batch
                del batch[:-1]
    parser.close()
    if batch is not None:
        etree.SubElement(batch, "end")  # the last row is whole now
        yield batch


def _scan_cells(scan: _Scan, row: int, cells: list[Any], padding: dict[str, int]) -> None:
    column = -1
    for cell in cells:
        column = _column(cell, column + 1)
        error = _error_in(cell)
        if not error and cell.find("{*}f") is not None:
            if cell.findtext("{*}v") == "0":
                scan.zeros.append((row, column))
            else:
                scan.has_results = True
        if error:
            scan.errors.append((row, column, error))
        elif padding and len(cell) and cell.get("s") in padding:
            scan.padded.append((row, column, padding[cell.get("s")]))


def _error_in(cell: Any) -> str | None:
    kind = cell.get("t")
    if kind == "e":
        shown = cell.findtext("{*}v") or ""
        return shown if shown.startswith("#") else "#N/A"
    is_formula = cell.find("{*}f") is not None
    # A formula of the kind "str" may have empty text as its result.
    if is_formula and kind not in ("str", "inlineStr") and not cell.findtext("{*}v"):
        return NO_RESULT
    return None


def _column(cell: Any, default: int) -> int:
    """From 0. A cell need not say where it is."""
    reference = cell.get("r")
    return _column_number(reference.rstrip("0123456789")) - 1 if reference else default


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * pow(26, power) for power, letter in enumerate(reversed(letters.upper())))


def _reach(rows: list[list[Any]], row: int, column: int) -> list[Any]:
    """The row, made long enough."""
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    return rows[row]


def _errors_as_text(archive: zipfile.ZipFile, parts: list[str]) -> bytes:
    """The workbook, with the error cells of those parts marked as text."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, _part_with_text(_xml(archive, name)) if name in parts else archive.read(name))
    return out.getvalue()


def _part_with_text(root: Any) -> bytes:
    for cell in root.iterfind(".//{*}c[@t='e']"):
        cell.set("t", "str")
    # In ods, calamine reads the text that a cell shows only once its empty value and its mark are gone.
    for mark in root.xpath("//@*[local-name()='value-type'][.='error']"):
        cell = mark.getparent()
        del cell.attrib[mark.attrname]
        cell.attrib.pop(_ODS_TEXT_VALUE, None)
    return etree.tostring(root, encoding="utf-8")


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
