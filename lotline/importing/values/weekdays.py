"""Several weekdays in one cell."""

import re

from lotline.importing.files.grid import Cell
from lotline.importing.vocabulary.values import WEEKDAY_NAMES, WEEKDAY_SPANS
from lotline.model.records import WEEKDAYS
from lotline.tables.names import fold

_AND = re.compile(r"[,;/&+]|\b(?:and|ve)\b", re.IGNORECASE)
_TO = re.compile(r"[-–—…]|\.{2,}|\b(?:to|through|thru)\b", re.IGNORECASE)


def weekdays_in(cell: Cell) -> list[str]:
    """Of such as `Mon-Fri`, `Mon, Wed` or `weekend`. None at all if any part is something else."""
    days = []
    for part in filter(str.strip, _AND.split(cell) if isinstance(cell, str) else ()):
        ends = WEEKDAY_SPANS.get(fold(part)) or [WEEKDAY_NAMES.get(fold(end), 0) for end in _TO.split(part)]
        if len(ends) > 2 or not all(ends):
            return []
        days += [WEEKDAYS[(ends[0] - 1 + step) % 7] for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return list(dict.fromkeys(days))
