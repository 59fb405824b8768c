"""What ERPs save under the name of a workbook: an HTML page, one packed as MHTML, or Excel 2003's XML.

Nothing that such a file names is opened, and XML that declares a document type or an entity is refused.
"""

import email
import math
import re
import time
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any

from charset_normalizer.utils import any_specified_encoding, iana_name
from lxml import etree

from lotline.importing.files.delimited import WIDEST, clean, not_a_table
from lotline.importing.files.grid import Cell
from lotline.importing.files.workbooks import SECONDS, damaged, too_slow
from lotline.model.messages import Message, say
from lotline.tables import limits
from lotline.tables.faults import refusal

_START = 4096  # bytes in which a file shows its kind
_MARKUP = re.compile(r"\s*<(?:[?!]|html|table|meta|head|body|style|div|link|h\d|(?:\w+:)?workbook)", re.IGNORECASE)
_MIME = re.compile(r"\s*(?:(?:From|Subject|Date|X-[\w-]+):.*\s+)*MIME-Version:", re.IGNORECASE)
# Programs write these by default, whatever the file holds.
_DEFAULT_CHARSETS = ("ascii", "latin_1", "cp1252", "utf_8", "utf_16")
_SPREADSHEET = re.compile(r"<(?:\w+:)?Workbook[\s>]")
_CHUNK = 1 << 18  # characters
_MOST_PARTS = 1000  # of MHTML
_DEEPEST = 100  # elements inside one another


class _Refused(Exception):
    """Its argument is the cause."""


class _Sheets:
    """Rows of cells, within the limits."""

    def __init__(self, cells_left: int) -> None:
        self.sheets: list[dict[str, Any]] = []
        self._left = cells_left
        self._trimmed = cache(lambda text: clean(text).strip())

    def begin(self, name: str) -> None:
        if len(self.sheets) >= limits.MAX_SHEETS:
            raise _Refused(limits.too_many_sheets())
        self.sheets.append({"name": name, "rows": [], "merged": [], "hidden": False})

    def put(self, row: int, column: int, value: Cell, down: int = 0, across: int = 0) -> None:
        """`down` and `across` count the further cells that it is merged over."""
        rows = self.sheets[-1]["rows"]
        if row + down > limits.MAX_ROWS + _START:
            raise _Refused(limits.too_many_rows())
        self.spend(max(0, row + 1 - len(rows)) + (down + 1) * (across + 1) - 1)
        rows.extend([] for _ in range(row + 1 - len(rows)))
        if column + across >= WIDEST:
            raise _Refused(limits.too_many_cells())
        self.spend(max(1, column + 1 - len(rows[row])))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = self._trimmed(value) if isinstance(value, str) else value
        if down or across:
            self.sheets[-1]["merged"].append(((row, column), (row + down, column + across)))

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise _Refused(limits.too_many_cells())


def is_markup(data: bytes) -> bool:
    start = data[:_START].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(_MARKUP.match(start) or _MIME.match(start))


def unpack_markup(data: bytes, name: str) -> tuple[bytes, str | None]:
    """The page itself, out of its MHTML if it is in one, and the code page that it declares."""
    declared = None
    if _MIME.match(data[:_START].decode("latin-1")):
        try:
            data, declared = _unpacked(data)
        except _Refused as error:
            raise refusal(error.args[0], name) from None
    declared = iana_name(declared, strict=False) if declared else any_specified_encoding(data)
    return data, None if declared in _DEFAULT_CHARSETS else declared


def read_markup(text: str, name: str, cells_left: int) -> list[dict[str, Any]]:
    """As `read_workbook`. The tables of a page make one sheet, which has no name."""
    sheets = _Sheets(cells_left)
    text = text.lstrip()
    reader = _Spreadsheet if _SPREADSHEET.search(text, 0, _START) else _Page
    try:
        reader(sheets).read(text)
    except _Refused as error:
        raise refusal(error.args[0], name) from None
    except (etree.LxmlError, ValueError):
        raise refusal(damaged(), name) from None
    return sheets.sheets


def _unpacked(data: bytes) -> tuple[bytes, str | None]:
    """The first part of an MHTML file that has a table."""
    if data.lower().count(b"content-type:") > _MOST_PARTS:
        raise _Refused(limits.too_many_sheets())
    try:
        bodies = [
            (part.get_payload(decode=True), part.get_content_charset())
            for part in email.message_from_bytes(data).walk()
        ]
    except (RecursionError, ValueError):
        raise _Refused(damaged()) from None
    pages = [(body, kind) for body, kind in bodies if isinstance(body, bytes) and re.search(rb"(?i)<t[dh][\s>]", body)]
    if len(pages) != 1:
        raise _Refused(not_a_table())
    return pages[0]


def _chunks(text: str) -> Iterator[bytes]:
    deadline = time.monotonic() + SECONDS
    for start in range(0, len(text), _CHUNK):
        if time.monotonic() > deadline:
            raise _Refused(too_slow())
        yield text[start : start + _CHUNK].encode()


def _count(text: str | None, default: int = 0) -> int:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 10 else default


def _number(text: str) -> Cell:
    try:
        return number if math.isfinite(number := float(text)) else text
    except ValueError:
        return text


class _Page:
    """A target for lxml's HTML parser, which calls `start`, `data`, `end` and `close`."""

    def __init__(self, sheets: _Sheets) -> None:
        self.sheets = sheets
        sheets.begin("")
        self.row, self.column, self.depth = -1, 0, 0
        self.covered: dict[int, int] = {}  # by column: the last row of a cell that reaches down from above
        self.cell: dict[str, str] | None = None  # the open cell's attributes
        self.in_script = False  # or in a style
        self.text: list[str] = []

    def read(self, text: str) -> None:
        parser = etree.HTMLParser(target=self, encoding="utf-8", no_network=True, huge_tree=True)
        for chunk in _chunks(text):
            parser.feed(chunk)
        parser.feed(b"<br>" * 4)  # the parser holds back the last few bytes that it has been fed
        open_tables = self.depth  # closing the parser ends them
        parser.close()
        if self.row < 0:
            raise _Refused(not_a_table())
        if open_tables:
            raise _Refused(_cut_off())

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.in_script = tag in ("script", "style")
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self.depth += 1
            self.covered.clear()
        elif tag == "tr":
            self.row, self.column = self.row + 1, 0
        elif tag in ("td", "th") and self.depth:
            self.row, self.cell = max(self.row, 0), dict(attributes)
        elif tag in ("br", "p", "div"):
            self.data(" ")

    def end(self, tag: str) -> None:
        self.in_script = False
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
            self.depth = max(0, self.depth - (tag == "table"))

    def data(self, data: str) -> None:
        if self.cell is not None and not self.in_script:
            self.text.append(data)

    def close(self) -> None:
        pass

    def _close_cell(self) -> None:
        if self.cell is None:
            return
        while self.covered.get(self.column, -1) >= self.row:
            self.column += 1
        down, across = (max(0, _count(self.cell.get(name)) - 1) for name in ("rowspan", "colspan"))
        text = " ".join("".join(self.text).split())
        # Excel keeps the exact value beside the rounded text. A date's is its serial number.
        exact = self.cell.get("x:num") if not re.search(r"[^\d.,\s()-]|\d[.-]\d+[.-]\d", text) else None
        self.sheets.put(self.row, self.column, _number(exact) if exact and text[:2] != "00" else text, down, across)
        if down:
            self.covered.update(dict.fromkeys(range(self.column, self.column + across + 1), self.row + down))
        self.column, self.cell, self.text = self.column + across + 1, None, []


def _cut_off() -> Message:
    return say("The file ends in the middle of its table. Export it again.")


class _Spreadsheet:
    """A target for lxml's XML parser, which calls `doctype`, `start`, `data`, `end` and `close`."""

    def __init__(self, sheets: _Sheets) -> None:
        self.sheets = sheets
        self.row = self.column = -1
        self.path: list[str] = []
        self.cell: dict[str, str] = {}  # the open cell's attributes, and its data's
        self.text: list[str] = []

    def read(self, text: str) -> None:
        parser = etree.XMLParser(target=self, encoding="utf-8", no_network=True)
        for chunk in _chunks(text):
            parser.feed(chunk)
        parser.close()

    def close(self) -> None:
        pass

    def doctype(self, *_: object) -> None:
        raise _Refused(
            say("The file declares a document type or entities, which are not read. Save it as xlsx or CSV.")
        )

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        tag = tag.rpartition("}")[2]  # without its namespace
        given = {name.rpartition("}")[2]: value for name, value in attributes.items()}
        self.path.append(tag)
        if len(self.path) > _DEEPEST:
            raise _Refused(damaged())
        if self.path[1:] == ["Worksheet"]:
            self.sheets.begin(given.get("Name", ""))
            self.row = -1
        elif self.path[1:] == ["Worksheet", "Table", "Row"]:
            self.row, self.column = self._next(self.row, given), -1
        elif self.path[1:] == ["Worksheet", "Table", "Row", "Cell"]:
            self.column, self.cell, self.text = self._next(self.column, given), given, []
        elif self.path[4:] == ["Cell", "Data"]:
            self.cell["Type"] = given.get("Type", "")

    def _next(self, last: int, given: dict[str, str]) -> int:
        place = _count(given.get("Index"), last + 2) - 1
        if place <= last:
            raise _Refused(damaged())
        return place

    def data(self, text: str) -> None:
        if self.path[4:6] == ["Cell", "Data"]:  # and not a comment's
            self.text.append(text)
        elif self.path[1:] == ["Worksheet", "WorksheetOptions", "Visible"] and "Hidden" in text:
            self.sheets.sheets[-1]["hidden"] = True

    def end(self, tag: str) -> None:
        if self.path[1:] == ["Worksheet", "Table", "Row", "Cell"]:
            down, across = _count(self.cell.get("MergeDown")), _count(self.cell.get("MergeAcross"))
            self.sheets.put(self.row, self.column, self._value(), down, across)
            self.column += across
        self.path.pop()

    def _value(self) -> Cell:
        text, kind = "".join(self.text), self.cell.get("Type")
        if kind is None and self.cell.get("Formula"):
            return "#FORMULA!"
        if kind == "DateTime":
            try:
                return datetime.fromisoformat(text).replace(tzinfo=None)
            except ValueError:
                return text
        return _number(text) if kind == "Number" else text or ("#N/A" if kind == "Error" else "")
