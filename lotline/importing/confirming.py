"""What a person is told of a layout that nobody has confirmed."""

from collections import Counter
from collections.abc import Collection

from lotline.importing.contents import Contents
from lotline.importing.files.grid import shown
from lotline.importing.layout.roles import figure_of
from lotline.importing.layout.understanding import unknown_columns
from lotline.importing.rows.sheets import SheetRows
from lotline.model.messages import Message, say
from lotline.tables.faults import Fault, Level

_FEW_VALUES = 4  # a column with no more may be a status, so they are shown
_TOTALS = 3  # items


def unconfirmed(contents: Contents, confirmed: Collection[tuple[str, str]], topic: str) -> list[Fault]:
    """A warning for each list with a column that is not understood, unless its table and signature are confirmed."""
    faults = []
    for table, sheets in contents.sheets.items():
        for sheet in sheets:
            layout = sheet.log.layout
            if (table, layout.signature) not in confirmed and unknown_columns(layout):
                faults.append(Fault(_cause(sheet), table, sheet=layout.grid.name, level=Level.WARNING, topic=topic))
    return faults


def _cause(sheet: SheetRows) -> Message:
    layout = sheet.log.layout
    assert layout.table
    cause = say(
        "Nobody has confirmed this layout yet, which is needed only once. It is read as: %(table)s. "
        "These columns are not understood, and are ignored: %(columns)s.",
        table=layout.table.label,
        columns=", ".join(_column(sheet, place) for place in unknown_columns(layout)),
    )
    totals = _totals(sheet)
    if not totals:
        return cause
    return say("%(cause)s Check these totals against the file's source: %(totals)s.", cause=cause, totals=totals)


def _column(sheet: SheetRows, place: int) -> str:
    values = list(dict.fromkeys(map(shown, sheet.log.layout.samples(place))))
    heading = f"“{sheet.log.heading(place)}”"
    return f"{heading} ({' / '.join(values)})" if 1 < len(values) <= _FEW_VALUES else heading


def _totals(sheet: SheetRows) -> Message | None:
    """Of the items with the most rows, where a misreading shows best."""
    table = sheet.log.layout.table
    if table is None or not table.adds:
        return None
    item = "product" if "product" in table.column else "component"
    rows = list(sheet.records.values())
    listed = None
    for code, _ in Counter(getattr(row, item) for row in rows).most_common(_TOTALS):
        total = sum(getattr(row, figure_of(table)) or 0 for row in rows if getattr(row, item) == code)
        one = say("%(total)s of %(code)s", code=code, total=round(total, 3))
        listed = say("%(some)s; %(next)s", some=listed, next=one) if listed else one
    return listed
