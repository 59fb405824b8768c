"""CSV and its relatives."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from sys import intern

from lotline.importing.vocabulary import is_heading
from lotline.model.messages import Message, say
from lotline.tables import limits
from lotline.tables.faults import BadInput, Fault, refusal
from lotline.tables.writing import FORMULA

DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
_OTHER_KINDS = re.compile(r"\s*(?:%PDF|\{\\rtf|\{\s*\"|\[\s*\{)", re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_SAMPLE_ROWS = 60
WIDEST = 16_384  # columns, as in Excel


def clean(text: str) -> str:
    """Without what cannot be seen, and with one spelling of each accented letter."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " "))


def not_a_table() -> Message:
    return say("This is not a table that Lotline reads. Open it in a spreadsheet and save it as xlsx or CSV.")


def read_delimited(text: str, name: str) -> tuple[list[Sequence[str]], str]:
    """The rows, as a spreadsheet numbers them, and the delimiter."""
    if _OTHER_KINDS.match(text) or "\0" in text:
        raise refusal(not_a_table(), name)
    if max(text.count("\n"), text.count("\r")) > limits.MAX_ROWS + _SAMPLE_ROWS:
        raise refusal(limits.too_many_rows(), name)
    if max(map(text.count, DELIMITERS)) > limits.MAX_CELLS:
        raise refusal(limits.too_many_cells(), name)
    text = clean(text)
    stated = _SEP_LINE.match(text)
    if stated and stated[1] not in '"\r':
        text, delimiter = text[stated.end() :], stated[1]
    else:
        sample = text[:100_000]
        present = [candidate for candidate in DELIMITERS if candidate in sample or candidate == ","]
        delimiter = max(present, key=lambda candidate: _fit(sample, candidate)) if len(present) > 1 else ","
    rows = _parse(text, delimiter, name)
    if "'" in text or "=" in text:
        for place, row in enumerate(rows):
            rows[place] = tuple(map(_unguarded, row))
    return rows, delimiter


def _reader(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines = map(itemgetter(0), _LINE.finditer(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many known headings the delimiter brings out, then how many rows it splits alike."""
    try:
        rows = list(islice(_reader(sample, delimiter), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0
    headings = max((sum(map(is_heading, row[:50])) for row in rows), default=0)
    return headings, max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _parse(text: str, delimiter: str, name: str) -> list[Sequence[str]]:
    """Stray quotes are forgiven unless they swallow a line end, which would hide rows."""
    rows: list[Sequence[str]] = []
    for strict in (True, False):
        rows.clear()
        try:
            for row in _reader(text, delimiter, strict):
                if not strict and any("\n" in cell or "\r" in cell for cell in row):
                    raise csv.Error
                if len(row) > WIDEST:
                    raise refusal(limits.too_many_cells(), name)
                rows.append(tuple(map(intern, map(str.strip, row))))  # equal cells share their memory
        except csv.Error:
            continue
        return rows
    cause = say("A quotation mark is opened and not closed, or a cell is far too long.")
    raise BadInput([Fault(cause, sheet=name, row=len(rows) + 1)])


def _unguarded(cell: str) -> str:
    """Take off what was put on to keep the cell as text in a spreadsheet."""
    if cell[:1] == "'" and FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1].strip() if cell[:2] == '="' and cell.endswith('"') and cell.count('"') == 2 else cell
