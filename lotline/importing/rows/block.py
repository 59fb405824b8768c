"""A table's cells by column, with a grid's figures unfolded into rows."""

import re
from dataclasses import dataclass

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.roles import STAND_INS
from lotline.importing.layout.shapes import Layout
from lotline.importing.values.cells import DASHES
from lotline.importing.values.weekdays import weekdays_in

_NO_FIGURE = ("", *DASHES)
_NO_DATE = re.compile(r"\b(?:1900|0000)\b")
_NO_CHANGEOVER = (*_NO_FIGURE, "x", "X", "×")


@dataclass
class Block:
    layout: Layout
    rows: list[int]  # the grid's row of each record
    cells: dict[str, list[Cell]]  # by role
    places: list[int] | None = None  # in a grid, the column of each record's figure

    def spot(self, role: str, index: int) -> tuple[int, int | None]:
        """The row and column of a record's cell."""
        if self.places and role in (self.layout.across, self.layout.figure):
            return self.layout.header if role == self.layout.across else self.rows[index], self.places[index]
        places = self.layout.places
        stand_ins = (places[name] for name in STAND_INS if name in places and role in ("quantity", "actual"))
        return self.rows[index], next(stand_ins, places.get(role))

    def only(self, indexes: list[int]) -> "Block":
        cells = {role: [column[index] for index in indexes] for role, column in self.cells.items()}
        places = self.places and [self.places[index] for index in indexes]
        return Block(self.layout, [self.rows[index] for index in indexes], cells, places)


def unfold(layout: Layout, rows: list[int]) -> Block:
    grid = layout.grid
    if not (layout.across and layout.figure):
        cells = {role: grid.column(place, rows) for role, place in layout.places.items()}
        for role, seconds in layout.second_dates.items():
            for place in seconds if role in cells else ():
                pairs = zip(cells[role], grid.column(place, rows), strict=True)
                cells[role] = [second if _is_no_date(first) and second else first for first, second in pairs]
        return Block(layout, rows, cells)
    spots = [(row, place) for row in rows for place in layout.spread if _counts(layout, row, place)]
    rows, places = [row for row, _ in spots], [place for _, place in spots]
    cells = {role: grid.column(place, rows) for role, place in layout.places.items()}
    cells[layout.across] = [layout.headings[place] for place in places]
    cells[layout.figure] = ["" if (cell := grid.cell(*spot)) in _NO_FIGURE else cell for spot in spots]
    if grid.measures:
        cells["measure"] = [grid.measures.get(place, "") for place in places]
    return Block(layout, rows, cells, places)


def by_weekday(block: Block) -> Block:
    """A record for each day of a row that names several, such as `Mon-Fri`."""
    named = [(n, day) for n, cell in enumerate(block.cells["weekday"]) for day in weekdays_in(cell) or [cell]]
    cells = {role: [column[n] for n, _ in named] for role, column in block.cells.items()}
    return Block(block.layout, [block.rows[n] for n, _ in named], cells | {"weekday": [day for _, day in named]})


def _is_no_date(cell: Cell) -> bool:
    """Dynamics writes 1 January 1900 for none, and SAP zeros."""
    return cell in _NO_FIGURE or bool(_NO_DATE.search(str(cell)))


def _counts(layout: Layout, row: int, place: int) -> bool:
    """A blank in a grid of forecasts says that there is no demand; in other grids it says nothing."""
    cell = layout.grid.cell(row, place)
    if layout.figure != "minutes":
        return cell not in _NO_FIGURE or (layout.table is not None and layout.table.name in ("forecasts", "history"))
    down = layout.places["to" if layout.across == "from" else "from"]
    diagonal = shown(layout.grid.cell(row, down)) == shown(layout.headings[place])
    return cell not in (_NO_CHANGEOVER if diagonal else _NO_FIGURE)
