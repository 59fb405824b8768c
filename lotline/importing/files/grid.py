"""A sheet or a text file as rows of cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

Cell = Any  # text ("" where blank), or from a workbook a number, date, datetime, time or timedelta


@dataclass(frozen=True, eq=False)
class Grid:
    name: str  # tells it from the other sheets, in messages and mappings
    title: str  # the sheet's own name, or the file's without its folder and ending
    file: str  # sheets of one file share a number format and a day order
    rows: list[Sequence[Cell]]  # of any length; text is trimmed
    delimiter: str | None = None  # None in a workbook
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()  # first and last (row, column)
    hidden: bool = False
    # By column, from a second row of headings: its word for forecast or actual, or "" for any other figure.
    measures: Mapping[int, Cell] = field(default_factory=dict)
    encoding: str | None = None  # of a text file, where a person has stated it, now or earlier
    open_end: bool = False  # a text file whose last line has no line end

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if row >= 0 and column < len(self.rows[row]) else ""

    def column(self, column: int, rows: Sequence[int]) -> list[Cell]:
        try:
            return list(map(itemgetter(column), map(self.rows.__getitem__, rows)))
        except IndexError:
            return [self.cell(row, column) for row in rows]


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def shown(cell: Cell) -> str:
    """For a message or a heading."""
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return text if len(text) <= 60 else text[:59] + "…"
