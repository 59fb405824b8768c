"""Pivot tables and grouped lists, which write a label once and leave it blank in the rows that repeat it."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from lotline.importing.files.grid import Cell
from lotline.importing.rows.log import SheetLog
from lotline.model.messages import say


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
    cells = grid.column(outer, rows)
    if "" not in cells or any(a == b != "" for a, b in pairwise(cells)):  # that list writes its labels out
        return rows
    batches = layout.batches()
    keys = sorted({*texts, *batches})
    spare = [place for place in layout.unused() if place not in batches]
    going_on = {row for row, cell in zip(rows, cells, strict=True) if cell == ""}
    # An order's own fields, such as its status, stand beside its first line only.
    once = {p for p in texts if layout.places.get("order") == outer and set(grid.column(p, list(going_on))) == {""}}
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
            whole = own | {place: last.get(place, "") for place in {*blank, *once}}
            repeats = tuple(whole.values()) in seen and not once
            if outer in blank and inner and whole[outer] != "" and not repeats and (once or not described):
                own = whole
                grid.rows[row] = [own.get(place, grid.cell(row, place)) for place in range(len(layout.headings))]
                filled.append(row)
                if sum(cell != "" for cell in grid.rows[previous]) == 1:
                    heads.add(previous)
        last, previous = own, row
        seen.add(tuple(own.values()))
    if filled:
        log.note(
            say("Rows whose blank labels repeat those above, from this one on: %(count)s.", count=len(filled)),
            filled[0],
        )
    return [row for row in rows if row not in heads]
