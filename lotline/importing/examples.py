"""Leaving the template's example rows out of what is read."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from lotline.importing.files.grid import Grid, shown
from lotline.model.messages import say
from lotline.tables.declaration import TABLES
from lotline.tables.examples import EXAMPLES, GUIDE, MARK, example_rows
from lotline.tables.faults import Fault, Level


def without_examples(grids: Sequence[Grid], faults: list[Fault]) -> list[Grid]:
    """Blank the examples. A sheet that was not filled in goes, or it would empty a table that has rows."""
    templates = {grid.file for grid in grids if grid.title == GUIDE}
    kept = []
    for grid in grids:
        marked = _marked(grid)
        if marked or (grid.hidden and grid.file in templates and grid.title in TABLES):
            faults += _written_over(grid, marked)
            rows = [[] if n in marked else row for n, row in enumerate(grid.rows)]
            if sum(any(cell != "" for cell in row) for row in rows) > 1:
                kept.append(replace(grid, rows=rows, hidden=False))
        else:
            kept.append(grid)
    return kept


def _marked(grid: Grid) -> list[int]:
    """In any column, since people move columns and add their own. Going by distinct cells keeps a large sheet quick."""
    cells = set(chain.from_iterable(grid.rows))
    marks = {cell for cell in cells if isinstance(cell, str) and cell.lower().startswith(MARK)}
    return [n for n, row in enumerate(grid.rows) if not marks.isdisjoint(row)] if marks else []


def _written_over(grid: Grid, marked: list[int]) -> list[Fault]:
    """Somebody who has typed into an example may take it for a row of theirs."""
    ours = {shown(cell) for table in EXAMPLES for row in example_rows(table) for cell in row if cell is not None}
    changed = [n for n in marked if not ours.issuperset(shown(cell) for cell in grid.rows[n] if cell != "")]
    cause = say("This row is skipped, because it begins with “%(mark)s”. Delete that word to keep it.", mark=MARK)
    return [Fault(cause, row=n + 1, sheet=grid.name, level=Level.WARNING) for n in changed]
