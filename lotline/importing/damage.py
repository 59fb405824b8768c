"""Marks that a failed export leaves in a file, whatever its figures say."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from itertools import takewhile
from typing import NamedTuple

from lotline.importing.files.grid import shown
from lotline.importing.layout.shapes import Layout
from lotline.model.messages import Message, say

_FAILURE = re.compile(
    r"(?<!\bno )(?<!\b0 )(?<!without )\b(?:errors?|hata(?:sı)?|fehler)\b(?!\W+0\b)"
    r"|exception|\bfail(?:ed|ure)|\bfatal|\babort|\btimed? ?out|\bterminated|deadlock|traceback|sqlstate"
    r"|\bORA-\d|\bMsg \d+, Level|connection (?:\w+ )?(?:lost|reset|closed)|başarısız|zaman aşımı",
    re.IGNORECASE,
)


class Mark(StrEnum):
    FAILURE = "failure"  # a program's error text ends the list
    DOUBLED = "doubled"  # the whole list stands in the file more than once
    # Some programs leave these in every file that they write:
    FOOTER = "footer"  # other text ends the list
    OPEN_END = "open_end"  # the last line has no line end
    RESTART = "restart"  # the headings come again, and then rows that were there already


class Damage(NamedTuple):
    mark: Mark
    row: int  # as a spreadsheet counts
    cause: Message


def damage_in(layout: Layout) -> Iterator[Damage]:
    """The marks in the sheet of one list."""
    grid = layout.grid
    rows = [row for row in range(layout.header + 1, len(grid.rows)) if any(cell != "" for cell in grid.rows[row])]
    if not rows:
        return
    yield from _text_at_the_end(layout, rows)
    yield from _repeats(layout, rows)
    if grid.open_end:
        cause = say("The file stops in the middle of a line, after “%(text)s”.", text=_text_of(layout, rows[-1]))
        yield Damage(Mark.OPEN_END, rows[-1] + 1, cause)


def _text_at_the_end(layout: Layout, rows: list[int]) -> Iterator[Damage]:
    grid = layout.grid

    def is_text(row: int) -> bool:
        return sum(cell != "" for cell in grid.rows[row]) == 1

    footer = list(takewhile(is_text, reversed(rows)))
    # Commas split an error's text into cells, so that it can pass for the last row.
    for row in reversed(footer or rows[-1:]):
        first = next(str(cell) for cell in grid.rows[row] if cell != "")
        is_sentence = bool(footer) or " " in first
        if is_sentence and _FAILURE.search(first[:500]):
            cause = say("The list ends with an error: “%(text)s”.", text=_text_of(layout, row))
            yield Damage(Mark.FAILURE, row + 1, cause)
            return
    if footer:
        cause = say("The list ends with text that the last one had not: “%(text)s”.", text=_text_of(layout, footer[-1]))
        yield Damage(Mark.FOOTER, footer[-1] + 1, cause)


def _repeats(layout: Layout, rows: list[int]) -> Iterator[Damage]:
    grid = layout.grid
    headings = tuple(grid.rows[layout.header]) if layout.header >= 0 else ()
    again = next((row for row in rows if tuple(grid.rows[row]) == headings), None)
    above = {tuple(cells) for cells in grid.rows[: layout.header + 1]}
    body = [row for row in rows if tuple(grid.rows[row]) not in above and len(grid.rows[row]) > 1]
    counts = Counter(tuple(grid.rows[row]) for row in body)
    times = math.gcd(*counts.values())
    # A list of nothing but two equal lines may be two pallets.
    if times > 1 and (len(counts) > 1 or again is not None):
        cause = say("Every row stands in the file %(times)s times.", times=times)
        yield Damage(Mark.DOUBLED, (again or body[len(counts)]) + 1, cause)
    elif again is not None and (later := [row for row in body if row > again]):
        labels = [place for role, place in layout.places.items() if role in ("order", "product", "component")]
        earlier = {tuple(grid.cell(row, place) for place in labels) for row in body if row < again}
        listed_again = earlier & {tuple(grid.cell(row, place) for place in labels) for row in later}
        if 2 * len(listed_again) > len(earlier):
            yield Damage(Mark.RESTART, again + 1, say("The list begins again in the middle of the file."))


def _text_of(layout: Layout, row: int) -> str:
    cells = [shown(cell) for cell in layout.grid.rows[row] if cell != ""]
    return shown((layout.grid.delimiter or " ").join(cells))
