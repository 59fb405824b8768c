"""Rows of an ERP's open lists that have no real date. They are open all the same."""

import re
from datetime import date

from lotline.importing.files.grid import Cell, shown
from lotline.importing.rows.block import Block
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.cells import DASHES
from lotline.model.messages import say
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR

DATES = {"orders": "due_date", "receipts": "date", "component_receipts": "date"}  # the column, by table
NO_DATE = date(FIRST_YEAR, 1, 1)  # stands in until the row is set against the plant
SOME_DAY = date(LAST_YEAR, 12, 31)  # beyond any horizon
_FEW = 2  # rows that may be blank in a list of any length

# How databases write "no date" and "never". 2958465 is Excel's number for 31 December 9999.
_NULL = re.compile(r"null|[0 ./:-]*|(?:0001|1753|1900|1899-12-3[01])\b.*|0?1[./-]0?1[./-](?:0001|1753|1900)\b.*", re.I)
_NEVER = re.compile(r"9999(?:[./-].*|\d{4})|.*[./ -]9999(?:[ T].*)?|2958465")


def stand_in_dates(block: Block, log: SheetLog) -> None:
    """Put `NO_DATE` or `SOME_DAY` in their cells. A column that is mostly blank is left, to be a fault."""
    table = log.layout.table
    role = DATES.get(table.name) if table else None
    if role is None or role not in block.cells:
        return
    cells = block.cells[role]
    stand_ins = {cell: day for cell in set(cells) if (day := _stand_in(cell))}
    blank = [index for index, cell in enumerate(cells) if stand_ins.get(cell) == NO_DATE]
    never = [index for index, cell in enumerate(cells) if stand_ins.get(cell) == SOME_DAY]
    if len(blank) > max(_FEW, len(cells) / 2):
        return
    block.cells[role] = [stand_ins.get(cell, cell) for cell in cells]
    if blank and role == "due_date":
        cause = say(
            "Orders with no due date (%(count)s) keep the date that they had. A new one is due today.", count=len(blank)
        )
        log.warn(cause, *block.spot(role, blank[0]))
    elif blank:
        cause = say(
            "Receipts with no date (%(count)s) keep the date that they had. No plan counts on a new one.",
            count=len(blank),
        )
        log.warn(cause, *block.spot(role, blank[0]))
    if never:
        cause = say("Rows dated in the year 9999 (%(count)s) stay open, beyond every plan.", count=len(never))
        log.warn(cause, *block.spot(role, never[0]))


def _stand_in(cell: Cell) -> date | None:
    text = shown(cell)
    if text in DASHES or _NULL.fullmatch(text):
        return NO_DATE
    return SOME_DAY if _NEVER.fullmatch(text) else None
