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
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree

MEMORY_BYTES = 1 << 30
NO_RESULT = "#FORMULA!"  # stands for a formula that was saved without its value

# Calamine gives a blank for an error or a formula with no value, which would read as "no demand".
_ERROR = re.compile(
    rb"<((?:\w+:)?)c(\s[^<>]{0,200}?)\bt=[\"']e[\"']([^<>/]{0,200})(?:/>|>((?:[^<]*+<(?!/?(?:\w+:)?c\b))*+[^<]*+)</\1c>)"
)
_UNCALCULATED = re.compile(
    rb"<((?:\w+:)?)c((?:\s[^<>]*+)?)>\s*<\1f\b[^<>]*(?:/>|>[^<]*+</\1f>)\s*(?:<\1v ?/>|<\1v></\1v>)?\s*</\1c>"
)
_TYPE = re.compile(rb"\st=[\"'](\w+)[\"']")
_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*>(?!</c>)')
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^>]*calcext:value-type="error")|calcext:value-type="error"')
# The records of xlsb.
_ROW, _SHEET, _MERGED = 0, 156, 176
_CELLS, _ERRORS = range(2, 12), (3, 11)
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


class Refused(Exception):
    """Its argument names the reason."""


def read_zipped(data: bytes, cells_left: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    is_xlsb = "xl/workbook.bin" in archive.namelist()
    parts, padding = _sheet_parts(archive), _zero_padding(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data if is_xlsb else _showing_errors(archive, data, parts)))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if parts and about.name not in parts:  # its errors could not be seen
            raise Refused("damaged")
        part = archive.read(parts[about.name]) if parts else b""
        extent, errors, merged = _scan_xlsb(part) if is_xlsb else (_extent(part), [], [])
        if extent > cells_left:  # the parser would first allocate every cell up to the farthest
            raise Refused("cells")
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells_left := cells_left - (last_row + 1) * (last_column + 1)) < 0:
            raise Refused("cells")
        rows = sheet.to_python(skip_empty_area=False)
        for row, column, error in errors:
            _reach(rows, row, column)[column] = error
        _pad(rows, part, padding)
        hidden, merged = about.visible != SheetVisibleEnum.Visible, merged or sheet.merged_cell_ranges or []
        sheets.append({"name": about.name, "rows": rows, "merged": merged, "hidden": hidden})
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


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    text = archive.read(name)
    if b"<!DOCTYPE" in text.replace(b"\0", b""):  # no spreadsheet writes one, and it could declare entities
        raise Refused("damaged")
    return ElementTree.fromstring(text)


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


def _scan_xlsb(part: bytes) -> tuple[int, list[tuple[int, int, str]], list[Any]]:
    """The cells up to the farthest, the errors, and the merged cells."""
    row = height = width = 0
    errors, merged = [], []
    for kind, body in _records(part):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _CELLS:
            column = int.from_bytes(body[:4], "little")
            height, width = max(height, row + 1), max(width, column + 1)
            if kind in _ERRORS:
                errors.append((row, column, _ERROR_NAMES.get(body[8], "#N/A")))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack("<4I", body[:16])
            merged.append(((top, left), (bottom, right)))
    return height * width, errors, merged


def _zero_padding(archive: zipfile.ZipFile) -> dict[int, int]:
    """The width of each style that shows 417 as 00417."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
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


def _pad(rows: list[list[Any]], xml: bytes, padding: dict[int, int]) -> None:
    for style, width in padding.items():
        for letters, row in re.findall(rb'<c (?=[^>]*\bs="%d")[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>' % style, xml):
            cells = _reach(rows, int(row) - 1, column := _column_number(letters) - 1)
            cells[column] = _padded(cells[column], width)


def _reach(rows: list[list[Any]], row: int, column: int) -> list[Any]:
    """The row, made long enough."""
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    return rows[row]


def _showing_errors(archive: zipfile.ZipFile, data: bytes, parts: dict[str, str]) -> bytes:
    """The workbook with errors, and formulas that have no value, as text."""
    changed = {}
    for name in parts.values() or ["content.xml"]:
        old = archive.read(name)
        if (new := _errors_as_text(old) if parts else _ODS_ERROR.sub(b"", old)) != old:
            changed[name] = new
    if not changed:
        return data
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return out.getvalue()


def _errors_as_text(xml: bytes) -> bytes:
    def text(prefix: bytes, attributes: bytes, value: bytes) -> bytes:
        return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, attributes, prefix, value, prefix, prefix)

    def error(cell: re.Match[bytes]) -> bytes:
        shown = re.search(rb">(#[A-Z/0]{2,12}[!?]|#N/A)<", cell[4] or b"")
        return text(cell[1], cell[2] + cell[3], shown[1] if shown else b"#N/A")

    def formula(cell: re.Match[bytes]) -> bytes:
        blank = _TYPE.findall(cell[2]) == [b"str"]  # its result is empty text
        return cell[0] if blank else text(cell[1], _TYPE.sub(b"", cell[2]), NO_RESULT.encode())

    xml = _ERROR.sub(error, xml) if b't="e"' in xml or b"t='e'" in xml else xml
    return _UNCALCULATED.sub(formula, xml) if re.search(rb"<(?:\w+:)?f[ >/]", xml) else xml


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
