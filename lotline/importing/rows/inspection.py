"""Stock in inspection, which a list may give as a column, a status or a location. It becomes rows of held stock."""

import re
from collections.abc import Callable, Iterable

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.layout import Layout
from lotline.importing.layout.roles import roles
from lotline.importing.rows.block import Block
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.vocabulary import spellings, statuses
from lotline.importing.vocabulary.headings import UNRESTRICTED
from lotline.importing.vocabulary.inspection import is_inspection
from lotline.model.messages import say
from lotline.model.stock_counts import IN_INSPECTION
from lotline.tables.names import fold, phrases

_TICKS = statuses.YES | statuses.NO
_UNRESTRICTED = phrases(UNRESTRICTED)
_NO_DATE = re.compile(r"0[0./-]*|9999-12-31.*|(31[./]12|12/31)[./]9999")  # as ERPs write "none" and "never"


def add_inspection_rows(reader: ColumnReader) -> None:
    """Give each quantity in inspection a record of its own, released on `IN_INSPECTION` unless the list has a date."""
    block = reader.block
    layout = reader.layout
    assert layout.table
    if "expires" in block.cells:
        block.cells["expires"] = _without(block.cells["expires"], _is_no_date)
    given = block.cells.get("released", [""] * len(block.rows))
    unreleased = {cell for cell in set(given) if fold(shown(cell)) in statuses.NO and not _is_no_date(cell)}
    releases = _without(given, lambda cell: _is_no_date(cell) or fold(shown(cell)) in _TICKS)
    for index, row in enumerate(block.rows):
        if row in layout.inspected or given[index] in unreleased:
            releases[index] = releases[index] or IN_INSPECTION
    block.cells["released"] = releases
    block.rows = list(block.rows)  # it grows, and the caller's list must not
    columns = [reader.figures(roles(layout.table)[role]) for role in _inspection_roles(layout)]
    for units in columns:
        for index, figure in enumerate(units):
            if figure:
                _add_record(block, index, figure)
    count = releases.count(IN_INSPECTION)
    if count:
        reader.log.note(say("Rows with stock in inspection, which is held until its release: %(count)s.", count=count))


def tells_holds(layouts: Iterable[Layout], by_place: bool) -> bool:
    """Whether all held stock would be marked in these lists. `by_place`: their statuses or locations would show it."""
    for layout in layouts:
        if "released" in layout.places or _inspection_roles(layout):
            return True
        read = layout.places.get("quantity")
        if read is not None and spellings(shown(layout.headings[read]))[1] in _UNRESTRICTED:
            return True
        for place, role in layout.filters.items():
            if is_inspection(shown(layout.headings[place])) or (by_place and role in ("status", "location")):
                return True
    return False


def _inspection_roles(layout: Layout) -> list[str]:
    """A column that was given as blocked stock is in inspection if its heading says so."""
    found: list[str] = [role for role in ("inspection", "inspection_part") if role in layout.places]
    if "held" in layout.places and is_inspection(shown(layout.headings[layout.places["held"]])):
        found.append("held")
    return found


def _add_record(block: Block, index: int, units: float) -> None:
    """Like the one at `index`, but of nothing else than these units in inspection."""
    figures = ("base_quantity", "held", "inspection", "inspection_part")
    own: dict[str, Cell] = {**dict.fromkeys(figures, ""), "quantity": units}
    own["released"] = block.cells["released"][index] or IN_INSPECTION
    block.cells.setdefault("quantity", [""] * len(block.rows))
    if block.cells["quantity"][index] == "":
        block.cells["quantity"][index] = 0
    if block.cells["released"][index] != IN_INSPECTION:
        block.cells["released"][index] = ""  # the row's date is that of its stock in inspection
    block.rows.append(block.rows[index])
    for role, cells in block.cells.items():
        cells.append(own.get(role, cells[index]))


def _without(cells: list[Cell], is_blank: Callable[[Cell], bool]) -> list[Cell]:
    blank = set(filter(is_blank, set(cells)))
    return ["" if cell in blank else cell for cell in cells]


def _is_no_date(cell: Cell) -> bool:
    return bool(_NO_DATE.fullmatch(shown(cell)))
