"""Pivot tables and grouped lists, which write a label once and leave it blank in the rows that repeat it."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from lotline.importing.files.grid import Cell, Grid, shown
from lotline.importing.rows.log import SheetLog
from lotline.model.messages import Message, say


def repeat_order_fields(log: SheetLog, rows: list[int], texts: Sequence[int], figures: Sequence[int]) -> list[int]:
    """An order's own fields, such as its status, may stand on its first line only. They are given to its other lines.

    The rows are returned without an order's sections and notes, which have no item and no quantity.
    """
    layout = log.layout
    grid = layout.grid
    item = layout.places.get("product", layout.places.get("component"))
    if item is None or not rows:
        return rows
    number = layout.places.get("order", layout.places.get("reference", 0))
    further = [row for row in rows if grid.cell(row, number) == "" and grid.cell(row, item) != ""]
    firsts = [row for row in rows if grid.cell(row, number) != ""]
    once = [place for place in range(len(layout.headings)) if further and set(grid.column(place, further)) == {""}]
    # A column that decides a row, and that every first line has: a missing number alone would not blank it too.
    deciding = {*layout.filters, *(layout.places.get(role) for role in ("customer", "due_date", "date"))} - {number}
    shared = any(place in deciding and "" not in grid.column(place, firsts) for place in once)
    if shared and rows[0] in firsts and number not in layout.filters:
        _fill_down(log, rows, set(further), number, [place for place in once if place in texts])
    hollow = {row for row in rows if grid.cell(row, item) == "" and _are_zeros(grid, row, figures)}
    if hollow:
        log.note(say("Rows with no item and no quantity are skipped: %(count)s.", count=len(hollow)), min(hollow))
    return [row for row in rows if row not in hollow]


def repeat_base_quantity(log: SheetLog, rows: list[int]) -> None:
    """A recipe that names its product on its first row only gives its base quantity there too."""
    places, grid = log.layout.places, log.layout.grid
    if not places.keys() >= {"product", "per"}:
        return
    further = [row for row in rows if grid.cell(row, places["product"]) == ""]
    if further and set(grid.column(places["per"], further)) == {""}:
        _fill_down(log, rows, set(further), places["product"], [places["per"]])


def _fill_down(log: SheetLog, rows: list[int], further: set[int], number: int, places: list[int]) -> None:
    grid = log.layout.grid
    width = len(log.layout.headings)
    first = rows[0]
    for row in rows:
        if row in further:
            grid.rows[row] = [grid.cell(first if place in places else row, place) for place in range(width)]
        elif grid.cell(row, number) != "":
            first = row
    log.note(_repeated(len(further)), min(further))


def _are_zeros(grid: Grid, row: int, figures: Sequence[int]) -> bool:
    """Zeros that are written out. A row that has been cut off has none."""
    texts = [shown(grid.cell(row, place)) for place in figures]
    return any(texts) and not any(text.strip("0.,") for text in texts)


def _repeated(count: int) -> Message:
    return say("Rows whose blank labels repeat those above, from this one on: %(count)s.", count=count)


def repeat_labels(
    log: SheetLog, rows: list[int], totals: list[int], texts: Sequence[int], labels: Sequence[int]
) -> list[int]:
    """Fill the blanks in the grid. The rows are returned without those that only head a group.

    A blank is left, to be a fault, unless the row goes on from the one above in a way that a slip would not.
    """
    layout, grid = log.layout, log.layout.grid
    if not labels or (layout.places.get("customer") == min(labels) and "channel" in layout.places):
        return rows
    outer = min(labels)
    if any(seconds and layout.places[role] == outer for role, seconds in layout.second_dates.items()):
        return rows  # its blanks are filled by the row's own second date
    cells = grid.column(outer, rows)
    if "" not in cells or any(a == b != "" for a, b in pairwise(cells)):  # that list writes its labels out
        return rows
    batches = layout.batches()
    keys = sorted({*texts, *batches})
    spare = [place for place in layout.unused() if place not in batches]
    going_on = {row for row, cell in zip(rows, cells, strict=True) if cell == ""}
    last: dict[int, Cell] = {}
    seen: set[tuple[Cell, ...]] = set()
    filled, heads, previous = [], set(), -1
    for row in sorted([*rows, *totals]):
        own = {place: grid.cell(row, place) for place in keys}
        if own[outer] != "":
            last, seen = {}, set()
        elif row in going_on:
            blank = list(takewhile(lambda place: own[place] == "", keys))  # noqa: B023
            inner = keys[len(blank) :]
            described = inner and any(
                grid.cell(row, p) != "" for p in spare if outer < p < inner[0] and grid.cell(previous, p) != ""
            )
            whole = own | {place: last.get(place, "") for place in blank}
            repeats = tuple(whole.values()) in seen
            if outer in blank and inner and whole[outer] != "" and not repeats and not described:
                own = whole
                grid.rows[row] = [own.get(place, grid.cell(row, place)) for place in range(len(layout.headings))]
                filled.append(row)
                if sum(cell != "" for cell in grid.rows[previous]) == 1:
                    heads.add(previous)
        last, previous = own, row
        seen.add(tuple(own.values()))
    if filled:
        log.note(_repeated(len(filled)), filled[0])
    return [row for row in rows if row not in heads]
