"""Finding the row of headings among titles and data."""

from collections.abc import Callable, Sequence
from itertools import islice, pairwise
from statistics import median_low

from lotline.importing.files.grid import Cell, Grid, shown
from lotline.importing.values.numbers import readings
from lotline.importing.values.periods import looks_like_period

_SEARCHED = 40  # rows that hold anything


def filled_rows(grid: Grid, after: int = -1, count: int = _SEARCHED) -> list[int]:
    rows = (row for row in range(after + 1, len(grid.rows)) if any(cell != "" for cell in grid.rows[row]))
    return list(islice(rows, count))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and bool(readings(cell)))


def period_places(cells: Sequence[Cell]) -> list[int]:
    """The headings that are periods, which includes a run of bare numbers such as 51, 52, 1, 2."""
    places = [place for place, cell in enumerate(cells) if looks_like_period(cell)]
    bare = {place: int(text) for place, text in enumerate(map(shown, cells)) if text.isdecimal() and len(text) <= 2}
    counted = all(b == a + 1 or (b == 1 and a in (12, 52, 53)) for a, b in pairwise(bare.values()))
    return places or (list(bare) if counted and len(bare) >= 3 else [])


def find_header(grid: Grid, is_heading: Callable[[Cell], bool]) -> int:
    """The first row that is as wide as the table and has the most known headings."""
    rows = filled_rows(grid)
    filled = {row: [cell for cell in grid.rows[row] if cell != ""] for row in rows}
    usual = median_low(len(filled[row]) for row in rows[len(rows) // 2 :])
    if len(filled[rows[0]]) >= usual and all(map(is_heading, filled[rows[0]])):
        return rows[0]

    def score(row: int) -> tuple[bool, float]:
        cells = filled[row][:300]
        known = len({cell for cell in cells if is_heading(cell)})
        periods = [cells[place] for place in period_places(cells)]
        figures = any(is_number(cell) and cell not in periods and not _is_year(cell) for cell in cells)
        across = min(len(periods), 2) if not figures and (known or len(periods) > 2) else 0
        return known >= 2 or 2 * len(cells) >= usual, max(known + across, 1.5 * _heads_matrix(grid, row, rows))

    return max(rows, key=score)


def _heads_matrix(grid: Grid, row: int, rows: list[int]) -> bool:
    """Whether two of the row's cells come again down a column to their left."""
    below = [other for other in rows if other > row]
    across = (set(grid.rows[row][place + 1 :]) - {""} for place in range(3))
    shared = (codes.intersection(grid.column(place, below)) for place, codes in enumerate(across))
    return any(sum(not is_number(cell) for cell in cells) >= 2 for cells in shared)


def _is_year(cell: Cell) -> bool:
    return len(shown(cell)) == 4 and shown(cell).startswith("20")
