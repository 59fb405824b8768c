"""Rows of an ERP's list for items that the plant does not plan. They go before anything else about them is judged."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from lotline.importing.files.grid import shown
from lotline.importing.layout.recognition import missing_columns
from lotline.importing.options import Options
from lotline.importing.rows.block import unfold
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.cells import Dialect
from lotline.importing.values.numbers import Unreadable
from lotline.model.messages import say
from lotline.tables.codes import CodeList
from lotline.tables.faults import some


class UnplannedItem(NamedTuple):
    code: str
    order: str  # the number of the order that lists it, if any


def planned_rows(
    log: SheetLog, rows: list[int], codes: Mapping[str, CodeList], dialect: Dialect, options: Options
) -> tuple[list[int], set[UnplannedItem]]:
    """The rows that stay, and what the others name."""
    layout = log.layout
    assert layout.table
    item = "product" if "product" in layout.table.column else "component"
    known = codes.get(f"{item}s")
    # A table of components that has all its columns adds the new ones.
    if known is None or item not in layout.places or (layout.table.name == known.table and not missing_columns(layout)):
        return rows, set()
    column = replace(layout.table.column[item], refers=known.table)
    reader = ColumnReader(unfold(layout, []), SheetLog(layout), dialect, {known.table: known.opened()}, options)
    cells, unknown = layout.grid.column(layout.places[item], rows), {}
    for cell in dict.fromkeys(cells):
        with suppress(Unreadable):  # the row stays, and its fault is reported
            if (code := reader.code(cell, column)) and code not in known.codes:
                unknown[cell] = code
    if unknown:
        named = list(unknown.values())
        cause = say(
            "Items that are not planned here are left out (%(count)s): %(codes)s.", count=len(named), codes=some(named)
        )
        log.warn(
            cause, next(row for row, cell in zip(rows, cells, strict=True) if cell in unknown), layout.places[item]
        )
    orders = layout.grid.column(layout.places["order"], rows) if "order" in layout.places else [""] * len(rows)
    left_out = {
        UnplannedItem(unknown[cell], shown(order)) for cell, order in zip(cells, orders, strict=True) if cell in unknown
    }
    return [row for row, cell in zip(rows, cells, strict=True) if cell not in unknown], left_out
