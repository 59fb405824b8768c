"""One cell as a value of its column's kind."""

import re
from functools import cache
from typing import Any, NamedTuple

from lotline.importing.files.grid import Cell, shown
from lotline.importing.values.dates import read_clock, read_date, read_moment
from lotline.importing.values.numbers import Unreadable, read_number
from lotline.importing.vocabulary import CHOICES
from lotline.model.messages import say
from lotline.model.settings import PROTECTION_RULES
from lotline.model.zones import canonical_zone, zone_names
from lotline.tables.checks.values import NUMERIC, not_a_choice, value_fault
from lotline.tables.codes import suggesting
from lotline.tables.names import Suggester, fold, phrases
from lotline.tables.schema import Column, Kind

DASHES = ("-", "–", "—")
_NOTHING = phrases("n/a, na, null, none, nan, nil, yok")
_ERROR = re.compile(r"#(?:N/A|YOK|[A-ZĞİŞÜÖÇ/0]{2,12}[!?])|#{3,}|Err:\d{3}")
_NO_RESULT = "#FORMULA!"
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_DAYS = re.compile(r" ?(?:days?|gün)$", re.IGNORECASE)
_EXACT_DIGITS = 1e15  # a spreadsheet keeps 15 digits of a number


class Dialect(NamedTuple):
    """How one file writes. None: it does not show."""

    decimal: str | None = None
    date_order: str | None = None
    zone: str = "UTC"


def read_cell(cell: Cell, column: Column, dialect: Dialect) -> Any:
    """The value, within the column's range, or `Unreadable`. Periods and references are read by the column."""
    value = None if _is_blank(cell, column) else _value(cell, column, dialect)
    if cause := value_fault(column, value):
        raise Unreadable(cause)
    whole = column.kind in (Kind.INTEGER, Kind.PROTECTION) and isinstance(value, float)
    return int(value) if whole and value is not None else value


def _is_blank(cell: Cell, column: Column) -> bool:
    if not isinstance(cell, str) or column.kind in (Kind.CODE, Kind.TEXT) or cell[:1].isdigit():
        return cell == ""
    if cell in DASHES:
        return not column.required
    return cell == "" or (cell[0] != "#" and fold(cell) in _NOTHING)


def _value(cell: Cell, column: Column, dialect: Dialect) -> Any:
    kind = column.kind
    if cell == _NO_RESULT:
        cause = say(
            "The formula was never calculated, and was saved without its result. "
            "Open the file in a spreadsheet, recalculate it and save it."
        )
        raise Unreadable(cause)
    if kind is Kind.TEXT:
        return cell if isinstance(cell, str) else shown(cell)
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        raise Unreadable(say("The cell holds the error %(value)s.", value=cell))
    if kind is Kind.PROTECTION:
        rule = next((rule for rule in PROTECTION_RULES if fold(shown(cell)) in CHOICES[rule]), None)
        return rule or _number(_DAYS.sub("", cell) if isinstance(cell, str) else cell, column, dialect)
    if kind in NUMERIC:
        return _number(cell, column, dialect)
    if kind in (Kind.DATE, Kind.MOMENT):
        return (read_date if kind is Kind.DATE else read_moment)(cell, dialect.date_order, dialect.zone)
    if kind is Kind.CHOICE:
        return _choice(shown(cell), column)
    return {Kind.CODE: _code, Kind.CLOCK: read_clock, Kind.ZONE: _zone, Kind.WEIGHTS: _weights}[kind](cell)


def _number(cell: Cell, column: Column, dialect: Dialect) -> float:
    if cell in DASHES:  # how accounting formats show zero
        return 0.0
    percent = isinstance(cell, str) and "%" in cell
    if percent and column.kind is not Kind.SHARE:
        raise Unreadable(say("“%(value)s” is a percentage, and a plain number belongs here.", value=shown(cell)))
    value = read_number(cell, dialect.decimal)
    if column.kind is Kind.SHARE and column.maximum <= 1 and not percent and 50 <= value < 100:
        return float(f"{value}e-2")  # only a percentage is in range
    return value


def _code(cell: Cell) -> str:
    if not isinstance(cell, str | int | float):
        cause = say(
            "The spreadsheet has turned this code into a date, %(value)s. Format the column as text.", value=shown(cell)
        )
        raise Unreadable(cause)
    if _ROUNDED.fullmatch(cell) if isinstance(cell, str) else not abs(cell) < _EXACT_DIGITS:
        cause = say("The spreadsheet has rounded this code to %(value)s. Format the column as text.", value=shown(cell))
        raise Unreadable(cause)
    return cell if isinstance(cell, str) else shown(cell)


def _choice(text: str, column: Column) -> str:
    for choice in column.choices:
        if fold(text) == fold(choice) or fold(text) in CHOICES.get(choice, ()):
            return choice
    raise Unreadable(not_a_choice(column, text))


def _zone(cell: Cell) -> str:
    text = shown(cell)
    if zone := canonical_zone(text) or _zones().get(fold(text)):
        return zone
    cause = say("“%(value)s” is not a time zone, such as Europe/Istanbul.", value=text)
    raise Unreadable(suggesting(cause, Suggester(_zones().values()).nearest(text)))


@cache
def _zones() -> dict[str, str]:
    """By folded name, and by city. Folding would drop the sign of GMT+3."""
    zones = [zone for zone in zone_names() if not re.search(r"\d", zone)]
    return {fold(spelling): zone for zone in zones for spelling in (zone.rpartition("/")[2], zone)}


def _weights(cell: Cell) -> tuple[float, ...]:
    text = cell if isinstance(cell, str) else shown(cell)
    parts = [part.rstrip(",") for part in re.split(r"[\s;/|]+", text)]
    try:
        return tuple(float(part.replace(",", ".")) for part in (text.split(",") if len(parts) == 1 else parts))
    except ValueError:
        return ()
