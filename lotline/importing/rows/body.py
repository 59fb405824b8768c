"""Telling a table's rows from the blank lines, totals, repeated headings and footers among them."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import groupby

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.header import is_number
from lotline.importing.layout.roles import OPEN_LISTS, roles, wrong_unit
from lotline.importing.rows.headings import unplaced
from lotline.importing.rows.labels import repeat_base_quantity, repeat_labels, repeat_order_fields
from lotline.importing.rows.log import SheetLog
from lotline.importing.rows.subtotals import Subtotals
from lotline.importing.values.numbers import Unreadable, read_number
from lotline.importing.values.periods import looks_like_period
from lotline.importing.vocabulary import is_other_figure, is_total, unit_named
from lotline.importing.vocabulary.values import TOTAL_QUALIFIERS, TOTAL_WORDS
from lotline.model.messages import say
from lotline.tables.checks.values import NUMERIC
from lotline.tables.codes import CodeList
from lotline.tables.names import fold, words
from lotline.tables.schema import Kind

_RULE = re.compile(r"[-=_+`* ]{3,}")  # a line drawn across the table
_TOTAL = re.compile("|".join([*TOTAL_WORDS, "yek", "sonu"]), re.IGNORECASE)
_SPARE = 20  # ignored columns that are searched for the word "total"


class Body:
    def __init__(self, log: SheetLog, codes: Mapping[str, CodeList], decimal: str | None) -> None:
        self.log, self.layout, self.grid = log, log.layout, log.layout.grid
        self.codes, self.decimal = codes, decimal
        assert self.layout.table
        self.table = self.layout.table
        columns = {place: roles(self.table)[role] for role, place in self.layout.places.items()}
        self.figures = [place for place, column in columns.items() if column.kind in NUMERIC] + self.layout.spread
        self.labels = {p: column for p, column in columns.items() if p not in self.figures and column.required}
        self.texts = [place for place in columns if place not in self.figures]
        self.texts += [place for place in self.layout.filters if place not in columns]

    def rows(self) -> list[int]:
        self._fill_merged()
        below = range(self.layout.header + 1, len(self.grid.rows))
        last = next((row for row in reversed(below) if len(self._filled(row)) > 1), below.start - 1)
        doubtful = self._doubtful(below) | set(range(last + 1, below.stop))
        skipped = {row for row in doubtful if self._is_filler(row, after_table=row > last)}
        skipped.update(row for row in self.layout.first_rows[:1] if row not in skipped and self._is_units(row))
        totals = sorted(row for row in doubtful - skipped if self._is_total(row))
        skipped.update(totals)
        rows = [row for row in below if row not in skipped]
        if self.table.name in OPEN_LISTS and not self.layout.canonical:
            rows = repeat_order_fields(self.log, rows, self.texts, self.figures)
        if self.table.name == "recipes":
            repeat_base_quantity(self.log, rows)
        if self.table.adds and not self.layout.canonical:
            summed = [place for place in self.figures if place not in map(self.layout.places.get, ("factor", "year"))]
            subtotals = Subtotals(self.log, self.texts, list(self.labels), summed, self._figure)
            subtotals.leave_out_months(rows)
            if found := subtotals.among(rows):
                totals, rows = sorted(found.union(totals)), [row for row in rows if row not in found]
        if rows and rows[-1] in doubtful and self._is_bare_total(rows[-1], rows[:-1]):
            totals.append(rows.pop())
        if totals:
            self._note_totals(totals, rows)
        if not self.layout.canonical and (self.table.adds or len(self.table.key) > 1):
            rows = repeat_labels(self.log, rows, totals, self.texts, list(self.labels))
        self._check_widths(rows)
        if self.table.name == "stock" and "location" in self.layout.filters.values():
            self._zero_empty_places(rows)
        return rows

    def _zero_empty_places(self, rows: list[int]) -> None:
        """A list by location leaves the figures blank where a product has never been."""
        width = len(self.grid.rows[self.layout.header])
        others = [place for place in self.layout.unused() if not is_other_figure(self.log.heading(place))]
        for row in rows if "quantity" in self.layout.places else ():
            cells = self.grid.rows[row]
            is_blank = len(cells) >= width and all(self.grid.cell(row, place) == "" for place in self.figures)
            if is_blank and not any(self._figure(self.grid.cell(row, place)) for place in others):
                self.grid.rows[row] = ["0" if place in self.figures else cell for place, cell in enumerate(cells)]

    def _fill_merged(self) -> None:
        """A code merged down over several rows belongs to each."""
        for (top, left), (bottom, _) in self.grid.merged:
            if top > self.layout.header and left in self.texts:
                for row in self.grid.rows[top + 1 : bottom + 1]:
                    if isinstance(row, list) and left < len(row):
                        row[left] = self.grid.cell(top, left)

    def _doubtful(self, below: range) -> set[int]:
        """Going by distinct cells keeps a large clean table quick."""
        doubtful: set[int] = set()
        labels = self.labels or self.texts
        for place in {*labels, *(self.texts + self.layout.unused()[:_SPARE] if self.table.adds else ())}:
            cells, heading = self.grid.column(place, below), self.layout.headings[place]
            plain = ("", heading) if place in labels else ()
            odd = {cell for cell in set(cells) if isinstance(cell, str) and (cell in plain or _is_odd(cell))}
            if odd:
                doubtful.update(row for row, cell in zip(below, cells, strict=True) if cell in odd)
        return doubtful

    def _filled(self, row: int) -> list[Cell]:
        return [cell for cell in self.grid.rows[row] if cell != ""]

    def _is_filler(self, row: int, after_table: bool) -> bool:
        cells = self._filled(row)
        if len(cells) == 1 and self.table.name == "lines" and self.layout.canonical and not _is_prose(cells[0]):
            return False
        if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells):
            return True
        if len(cells) > 1 and cells == self._filled(self.layout.header):
            return True
        used = [self.grid.cell(row, place) for place in (*self.texts, *self.figures)]
        remark = len(cells) == 1 and isinstance(cells[0], str) and self._is_remark(row, cells[0], after_table)
        if remark or all(cell == "" for cell in used):
            self.log.note(say("“%(text)s” is not a row of the table, and is skipped.", text=shown(cells[0])), row)
            return True
        return False

    def _is_units(self, row: int) -> bool:
        """A second row of headings, such as `(kg)` under `Quantity`."""
        cells = {place: self.grid.cell(row, place) for place in self.figures}
        named = [cell for cell in cells.values() if cell != ""]
        if not named or any(not isinstance(cell, str) or is_number(cell) for cell in named):
            return False
        if not self.labels or any(self.grid.cell(row, place) != "" for place in self.labels):
            return False
        if self.layout.spread and len(set(named)) > 1:  # they tell the columns apart, as Forecast and Actual would
            return False
        beside = [place for place in self.layout.unused() if self.layout.spread and place > self.layout.spread[0]]
        for place in beside:
            if self.layout.headings[place] == "" and (text := self.grid.cell(row, place)) not in ("", *named):
                self.log.error(unplaced(shown(text)), row, place, self.layout.across)
        role_at = {place: role for role, place in self.layout.places.items()}
        for place, cell in cells.items():
            role = role_at.get(place) or self.layout.figure or ""
            if cell and (cause := wrong_unit(roles(self.table)[role], f"{role} ({cell})")):
                self.log.error(cause, row, place, role)
            elif self.table.adds and unit_named(cell):
                self.layout.unit = cell.strip("()[]")
        self.log.note(say("The row of units is skipped."), row)
        return True

    def _is_remark(self, row: int, text: str, after_table: bool) -> bool:
        if is_number(text) or (self.table.name == "downtime" and looks_like_period(text)):
            return False
        if any(text in codes.codes for codes in self.codes.values()):
            return False
        apart = not self._filled(row - 1)
        if self.table.name == "lines":  # a code alone is a whole row
            return after_table and apart and _is_prose(text)
        return text.startswith("# ") or (after_table and (_is_prose(text) or (" " in text and apart)))

    def _is_total(self, row: int) -> bool:
        """A customer may be called Total, so the word alone does not do."""
        labelled = [place for place, cell in enumerate(self.grid.rows[row]) if is_total(cell)]
        if self.table.adds and any(p not in self.labels and _is_plain_total(self.grid.cell(row, p)) for p in labelled):
            return not self._is_complete(row) or self._label_counts[self._label_cells(row)] > 1  # a depot called Total
        if any(self._is_known(row, place) for place in labelled) and self._is_complete(row):
            return False
        for place in labelled:
            column, cell = self.labels.get(place), self.grid.cell(row, place)
            if not self._is_complete(row):
                if (column and not self._is_known(row, place)) or _is_plain_total(cell):
                    return True
            elif column and (column.refers or column.kind is not Kind.CODE):
                if _is_plain_total(cell) or self._is_subtotal(cell):
                    return True
            elif column and _is_plain_total(cell) and not self.layout.canonical:
                return all(self.grid.cell(row, other) == "" for other in self.texts if other != place)
            elif column and _is_plain_total(cell):
                return self._adds_up(row, range(self.layout.header + 1, row), every=True)
        return False

    @cached_property
    def _label_counts(self) -> Counter[tuple[Cell, ...]]:
        return Counter(map(self._label_cells, range(self.layout.header + 1, len(self.grid.rows))))

    def _label_cells(self, row: int) -> tuple[Cell, ...]:
        return tuple(self.grid.cell(row, place) for place in self.labels)

    def _is_subtotal(self, cell: str) -> bool:
        """Such as `P0001 Total` or `Total - P0001`, as against a new product called `Total Care`."""
        rest = "".join(word for word in words(cell) if word not in TOTAL_WORDS and word not in TOTAL_QUALIFIERS)
        return any(rest in codes.folded for codes in self.codes.values())

    def _is_known(self, row: int, place: int) -> bool:
        column = self.labels.get(place)
        codes = self.codes.get(column.refers or "") if column else None
        cell = self.grid.cell(row, place)
        return codes is not None and (cell in codes.codes or fold(cell) in codes.by_name)

    def _is_complete(self, row: int) -> bool:
        return all(self.grid.cell(row, place) != "" for place in self.labels)

    def _is_bare_total(self, row: int, rows: list[int]) -> bool:
        unlabelled = all(self.grid.cell(row, place) == "" for place in self.texts)
        return unlabelled and self._adds_up(row, rows, every=True)

    def _adds_up(self, row: int, rows: range | list[int], every: bool = False) -> bool:
        """Within what rounding each figure to a whole unit could explain; with `every`, exactly."""
        places = [place for place in self.figures if self.grid.cell(row, place) != ""]
        slack = 0.01 if every else 0.5 + math.sqrt(len(rows))
        sums = (sum(map(self._figure, self.grid.column(place, rows))) for place in places)
        stated = (self._figure(self.grid.cell(row, place)) for place in places)
        agree = all(abs(total - figure) <= slack for total, figure in zip(sums, stated, strict=True))
        return agree and (not every or (bool(places) and len(rows) + len(places) > 2))

    def _sums_a_group(self, total: int, rows: list[int]) -> bool:
        """The rows just above or below it that share a code, a warehouse or the like."""
        above, below = [row for row in reversed(rows) if row < total], [row for row in rows if row > total]
        for side in filter(None, (above, below)):
            for place in self.texts:
                _, same = next(groupby(self.grid.column(place, side)))
                group = side[: len(list(same))]
                if (len(group) > 1 or (above and below)) and self._adds_up(total, group):
                    return True
        return False

    def _figure(self, cell: Cell) -> float:
        with suppress(Unreadable):
            return read_number(cell, self.decimal) if cell != "" else 0.0
        return 0.0

    def _note_totals(self, totals: list[int], rows: list[int]) -> None:
        if len(totals) > 1:
            self.log.note(say("%(count)s totals rows are skipped, from this one on.", count=len(totals)), totals[0])
        elif self.table.adds and not self._adds_up(totals[0], rows) and not self._sums_a_group(totals[0], rows):
            self.log.warn(say("The totals row is skipped. It is not the sum of the rows that were read."), totals[0])
        else:
            self.log.note(say("The totals row is skipped."), totals[0])

    def _check_widths(self, rows: list[int]) -> None:
        """An unquoted 1,250 makes two cells of one, and shifts all that follow."""
        width = len(self.grid.rows[self.layout.header]) if self.layout.header >= 0 else len(self.layout.headings)
        named = max([*self.texts, *self.figures, *(p for p, h in enumerate(self.layout.headings) if h != "")]) + 1
        split = self.grid.delimiter == "," and named - 1 in self.figures  # the rest may lie under a blank heading
        if self.grid.delimiter and len(self.layout.headings) > named:
            cause = say(
                "The row has more cells than there are headings. Put quotes around a value that holds “%(mark)s”.",
                mark=self.grid.delimiter,
            )
            for row in rows:
                if any(self.grid.rows[row][width:]) or (split and self.grid.cell(row, named)[:1].isdigit()):
                    self.log.error(cause, row, named)


def _is_odd(text: str) -> bool:
    return (len(text) > 1 and text[0] in "-=_#+`*") or bool(_TOTAL.search(text))


def _is_plain_total(cell: str) -> bool:
    return all(word in TOTAL_WORDS or word in TOTAL_QUALIFIERS for word in words(cell))


def _is_prose(cell: Cell) -> bool:
    return isinstance(cell, str) and (len(cell.split()) > 2 or ":" in cell)
