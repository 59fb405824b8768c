"""Subtotals that have no word for it: by their marks, and by their sums."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import groupby
from typing import NamedTuple

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.header import is_number
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.periods import unit_of
from lotline.importing.vocabulary import is_total
from lotline.model.messages import say
from lotline.tables.names import words

_STARS = re.compile(r"\*[* ]*[^*]*|[Σ∑]")  # alone, or before the label
_COUNTED = re.compile(r".+ \(\d+\)")  # Odoo heads a group with its name and size
_SPARE = 30  # ignored columns in which a subtotal may be blank


class _Row(NamedTuple):
    number: int
    texts: tuple[str, ...]  # in plain words, of the columns that tell rows apart
    filled: frozenset[int]  # the places, other than of figures and marks, that hold anything
    stars: frozenset[int]
    figures: tuple[float, ...]
    marked: bool


class Subtotals:
    """A subtotal leaves blank something that its rows fill, agrees with them in the rest, and is their sum."""

    def __init__(
        self,
        log: SheetLog,
        texts: Sequence[int],
        labels: Sequence[int],
        figures: Sequence[int],
        read: Callable[[Cell], float],
    ) -> None:
        self.log, self.grid = log, log.layout.grid
        self.labels, self.figures, self.read = labels, figures, cache(read)
        self.texts = [*texts, *log.layout.batches()]  # which tell rows apart
        optional = {place for role, place in log.layout.places.items() if place not in labels and role != "customer"}
        self.keys = (
            set(self.texts)
            - optional
            - {p for p, role in log.layout.filters.items() if role not in ("site", "location")}
        )
        self.others = list(dict.fromkeys([*self.texts, *log.layout.unused()[:_SPARE]]))

    def among(self, numbers: list[int]) -> set[int]:
        uneven = self._uneven(numbers)
        if not uneven:
            return self._closing_runs(numbers)
        rows = [self._row(number, uneven) for number in numbers]
        usual = frozenset().union(*(row.filled for row in rows if not row.marked))
        # By the number of rows that each sums. It may stand under them or above them.
        sums = max(_sums(rows), _sums(rows[::-1]), key=lambda found: (sum(n > 1 for n in found.values()), len(found)))
        # A star may also flag an ordinary row, which then has all that every other has.
        always = usual.intersection(*(row.filled for row in rows if not row.marked))
        hollow = {
            row.number for row in rows if (usual if row.stars and not row.filled else always) - row.filled - row.stars
        }
        found = {row.number for row in rows if row.marked and (row.number in sums or row.number in hollow)}
        alike = defaultdict(list)
        for row in rows:
            if row.number not in found and row.filled != usual:
                alike[row.filled].append(row)
        for group in alike.values():
            found |= self._judge(group, sums, usual.intersection(self.keys))
        return found or self._closing_runs(numbers)

    def leave_out_months(self, numbers: list[int]) -> None:
        """A month's column that is the sum of the weeks before it would count again on its other days."""
        layout = self.log.layout
        weeks: list[int] = []
        for place in list(layout.spread) if layout.across == "period" else ():
            if (unit := unit_of(layout.headings[place])) != "month":
                weeks += [place] * (unit == "week")
                continue
            sums = (
                ([sum(self.read(self.grid.cell(n, p)) for p in weeks)], [self.read(self.grid.cell(n, place))])
                for n in numbers
            )
            if len(weeks) > 1 and all(_agree(total, stated, len(weeks)) for total, stated in sums):
                layout.spread.remove(place)
                layout.declined.add(place)
                self.log.note(
                    say("This column is the sum of the weeks before it, and is skipped."), layout.header, place
                )
            weeks = []

    def _uneven(self, numbers: list[int]) -> list[int]:
        """The columns with blanks or marks. Without any, a large table is spared the look at each row."""
        distinct = {place: set(self.grid.column(place, numbers)) for place in self.others}
        return [p for p, cells in distinct.items() if ("" in cells and len(cells) > 1) or any(map(self._marks, cells))]

    def _row(self, number: int, uneven: list[int]) -> _Row:
        cells = {place: self.grid.cell(number, place) for place in self.others}
        given = [cell for place, cell in cells.items() if cell != "" and (place in self.texts or not is_number(cell))]
        stars = {
            place for place in uneven if self._marks(cells[place]) and place != self.log.layout.places.get("given_for")
        }
        heads = len(given) == 1 and isinstance(given[0], str) and bool(_COUNTED.fullmatch(given[0]))
        return _Row(
            number,
            tuple("" if heads else " ".join(words(shown(cells[place]))) for place in self.texts),
            frozenset(place for place in uneven if cells[place] != "" and place not in stars and not heads),
            frozenset(stars),
            self._figures(number),
            bool(stars) or (heads and len(self.others) > 1),
        )

    def _marks(self, cell: Cell) -> bool:
        """Stars alone, or before a label that the rows have. A name may begin with a star too."""
        if not isinstance(cell, str) or cell[:1] not in "*Σ∑" or not _STARS.fullmatch(cell):
            return False
        label = cell.lstrip("*Σ∑ ")
        return not label or is_total(label) or not self._plain_labels.isdisjoint([label, label.rpartition(" ")[2]])

    @cached_property
    def _plain_labels(self) -> set[str]:
        body = range(self.log.layout.header + 1, len(self.grid.rows))
        return {shown(cell) for place in self.texts for cell in set(self.grid.column(place, body))}

    def _labels(self, number: int) -> list[Cell]:
        return [self.grid.cell(number, place) for place in self.labels]

    def _figures(self, number: int) -> tuple[float, ...]:
        return tuple(self.read(self.grid.cell(number, place)) for place in self.figures)

    def _judge(self, group: list[_Row], sums: dict[int, int], keys: frozenset[int]) -> set[int]:
        """Rows with the same blanks are subtotals together, so that one sum by chance does not make one."""
        summing = [row for row in group if row.number in sums]
        several = any(sums[row.number] > 1 for row in summing)
        missing = [{place for place in self.labels if self.grid.cell(row.number, place) == ""} for row in summing]
        headed = all(min(self.labels, default=-1) not in blank for blank in missing)
        keyed = all(not row.filled.issuperset(keys) for row in summing)  # and not just without a remark
        sure = len(summing) == len(group) and headed and keyed and (len(group) > 1 or all(missing))
        if sure or (several and 2 * len(summing) >= len(group)):
            # A row with a blank label is a fault in any case, or the total of all.
            rest = [row for row in group if row.number not in sums and "" not in self._labels(row.number)]
            return {row.number for row in summing + (rest if rest and self._are_sums_too(rest[0], keys) else [])}
        if several or (len(summing) == len(group) and headed and keyed):
            row = next((row for row in summing if sums[row.number] > 1), summing[0])
            self.log.warn(
                say("This row counts, though it equals the sum of those beside it, as a subtotal would."), row.number
            )
        return set()

    def _are_sums_too(self, row: _Row, keys: frozenset[int]) -> bool:
        """Of rows that look like the subtotals, and do not add up."""
        place = min(keys - row.filled, default=None)
        if place is None:
            return False
        heading, choices = self.log.heading(place), ("keep", "skip")
        if answer := self.log.answer("rows", f"{heading}:(blank)", choices):
            return answer == "skip"
        cause = say(
            "Other rows with no “%(heading)s” are subtotals, but this one is no sum. Does it count?", heading=heading
        )
        self.log.ask("rows", f"{heading}:(blank)", choices, cause, row.number, place)
        return False

    def _closing_runs(self, numbers: list[int]) -> set[int]:
        """With no mark and no blank: where the last row of every key is the sum of the others."""
        runs = []
        for _, same in groupby(numbers, key=self._labels):
            *parts, last = same
            total = [sum(column) for column in zip(*map(self._figures, parts), strict=True)]
            if not parts or not _agree(total, self._figures(last), len(parts)):
                return set()
            runs.append((last, len(parts)))
        return {last for last, _ in runs} if len(runs) > 1 and any(count > 1 for _, count in runs) else set()


def _sums(rows: list[_Row]) -> dict[int, int]:
    """The rows that are the sum of those just before them, and of how many."""
    found: dict[int, int] = {}
    for at, row in enumerate(rows):
        parts = []
        for back in range(at - 1, -1, -1):
            other = rows[back]
            differs = not all(map(_may_head, row.texts, other.texts))
            if differs or other.filled <= row.filled:
                break
            if other.number not in found and not other.marked:
                parts.append(other.figures)
        if parts and _agree([sum(column) for column in zip(*parts, strict=True)], row.figures, len(parts)):
            found[row.number] = len(parts) if any(row.figures) else 1  # zeros prove nothing
    return found


def _may_head(label: str, own: str) -> bool:
    """A subtotal's label is blank, or has its rows' label in it, as `A - Wipes` has `A`."""
    return not label or not own or f" {own} " in f" {label} "


def _agree(total: Sequence[float], figures: Sequence[float], count: int) -> bool:
    """Within rounding to two decimals. A subtotal may leave some of its figures out."""
    stated = [(a, b) for a, b in zip(total, figures, strict=True) if b] or list(zip(total, figures, strict=True))
    return all(abs(a - b) <= 0.005 * (count + 1) for a, b in stated)
