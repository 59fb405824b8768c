"""Reading a block column by column. Each distinct cell is read once."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.roles import YEAR
from lotline.importing.options import Options
from lotline.importing.rows.block import Block
from lotline.importing.rows.log import SheetLog
from lotline.importing.rows.respelling import Respeller
from lotline.importing.values.cells import DASHES, Dialect, read_cell
from lotline.importing.values.dates import full_year
from lotline.importing.values.numbers import Unreadable, has_currency, is_negative, read_number
from lotline.importing.values.periods import Context, read_periods
from lotline.importing.vocabulary import spellings
from lotline.importing.vocabulary.values import ANY_WORDS, PERIOD_HEADINGS
from lotline.model.messages import Message, say
from lotline.model.records import ANY
from lotline.model.stock_counts import IN_INSPECTION
from lotline.tables import limits
from lotline.tables.codes import DEFINING, CodeList
from lotline.tables.names import fold, words
from lotline.tables.questions import QUESTIONS
from lotline.tables.schema import Column, Kind

_YEAR = re.compile(r"(?:FY ?)?(\d{4})")
_UNREAD = Unreadable(say("The cell was not read: its column has too many faults."))
_PERIODS = QUESTIONS["periods"].answers
_FIRST_DAY = {"of", "start", "starting", "commencing", "beginning", "basi", "baslangici"}


class ColumnReader:
    def __init__(
        self, block: Block, log: SheetLog, dialect: Dialect, codes: Mapping[str, CodeList], options: Options
    ) -> None:
        self.block, self.log, self.dialect, self.codes, self.options = block, log, dialect, codes, options
        self.layout = block.layout
        self.bad: set[int] = set()  # records with a fault
        self._reported: set[tuple[int, int | None]] = set()
        self.has_negatives = False
        self._by_name = False
        self._noted_old: set[str] = set()  # the kinds of which an old code has been reported
        self._respellers: dict[str, Respeller] = {}

    def read(self, column: Column) -> list[Any]:
        """The value of each record, or None."""
        if column.name not in self.block.cells:
            return [None] * len(self.block.rows)
        if column.kind in (Kind.PERIOD, Kind.WEEK):
            return self._periods(column)
        if column.name == self.layout.figure:
            column = replace(column, required=False)
        if self.layout.table and column.name in self.layout.table.adds:
            return self.each(column.name, lambda cell: self._goods(cell, column))
        return self.each(column.name, lambda cell: self._cell(cell, column))

    def figures(self, column: Column) -> list[float | None]:
        """Of a column in which a blank is no fault."""
        optional = replace(column, required=False)
        return self.each(column.name, lambda cell: 0.0 if cell in DASHES else self._goods(cell, optional))

    def each(self, role: str, read: Callable[[Cell], Any]) -> list[Any]:
        cells = self.block.cells[role]
        values, wrong = {}, 0
        for cell in dict.fromkeys(cells):
            if wrong > 5 * limits.MAX_FAULTS:  # it is the wrong column, and only its first faults are listed
                values[cell] = _UNREAD
                continue
            try:
                values[cell] = read(cell)
            except Unreadable as error:
                values[cell], wrong = error.with_traceback(None), wrong + 1
        return self._spread(role, cells, values)

    def fail(self, role: str, index: int, error: Unreadable) -> None:
        self.bad.add(index)
        spot = self.block.spot(role, index)
        if spot not in self._reported:  # in a grid, many records share a cell
            self._reported.add(spot)
            self.log.error(error.cause, *spot, role, error.option)

    def code(self, cell: Cell, column: Column) -> str | None:
        """A known code: as written, by an old code, or by the one row that has this name."""
        text: str | None = read_cell(cell, column, self.dialect)
        codes = self.codes.get(column.refers or "")
        text = text and self._renamed(text, column.refers or "")
        if text is None or codes is None or text in codes.codes:
            return text
        if column.wildcard and (text == ANY or fold(text) in ANY_WORDS):
            return ANY
        if not column.required and text in DASHES:
            return None
        if (whole := self._renamed(re.sub(r"^(\d+)[.,]0+$", r"\1", text), codes.table)) in codes.codes:
            return whole
        if named := codes.by_name.get(fold(text)):
            if not self._by_name:
                self.log.note(say("Names are matched to codes, such as “%(name)s” to %(code)s.", name=text, code=named))
            self._by_name = True
            return named
        if (known := self._respelled(text, codes)) is not None:
            return known
        if codes.allows(text, column):
            return text
        raise Unreadable(codes.unknown(text))

    def _renamed(self, text: str, kind: str) -> str:
        """Today's code where the text is an old one, and else the text."""
        code = self.options.old_codes.get(kind, {}).get(text, text)
        if code != text and kind not in self._noted_old:
            self._noted_old.add(kind)
            self.log.note(say("Old codes are read as today's, such as %(old)s as %(code)s.", old=text, code=code))
        return code

    def _respelled(self, text: str, codes: CodeList) -> str | None:
        if codes.table not in self._respellers:
            self._respellers[codes.table] = Respeller(codes, self.options.old_codes.get(codes.table, {}))
        respeller = self._respellers[codes.table]
        code = respeller.find(text)
        if code and not respeller.noted:
            self.log.note(
                say(
                    "Codes are matched to the only one that fits, such as “%(text)s” to %(code)s.", text=text, code=code
                )
            )
            respeller.noted = True
        return code

    def _goods(self, cell: Cell, column: Column) -> float | None:
        """A quantity that adds up with others. It may be negative until it has been netted."""
        if isinstance(cell, str) and not cell.isdigit() and has_currency(cell):
            raise Unreadable(say("“%(heading)s” is money, and a quantity of goods belongs here.", heading=shown(cell)))
        try:
            value: float | None = read_cell(cell, column, self.dialect)
        except Unreadable as error:
            if (
                error.option
                or not is_negative(cell)
                or (value := read_number(cell, self.dialect.decimal)) < -column.maximum
            ):
                raise
        self.has_negatives |= value is not None and value < 0
        return value

    def _cell(self, cell: Cell, column: Column) -> Any:
        if column.name == "released" and cell == IN_INSPECTION:
            return cell
        if column.refers:
            return self.code(cell, column)
        value = read_cell(cell, column, self.dialect)
        table = self.layout.table
        if value and table and table.name in DEFINING and column.name == table.key[0]:
            return self._defined(value, table.name, column)
        return self._renamed(value, "setup_groups") if value and column.name == "setup_group" else value

    def _defined(self, text: str, table: str, column: Column) -> str:
        """The code of a row that the sheet defines. It may list a row under its old code or today's, not both."""
        code = self._renamed(text, table)
        if code != text and code in map(shown, self.block.cells[column.name]):
            cause = say(
                "%(old)s is an old code of %(code)s, which is listed too. "
                "Take one row out, or remove the old code on the page of %(code)s.",
                old=text,
                code=code,
            )
            raise Unreadable(cause)
        return code

    def _spread(self, role: str, keys: Sequence[Any], values: dict[Any, Any]) -> list[Any]:
        wrong = {key: value for key, value in values.items() if isinstance(value, Unreadable)}
        if wrong:
            for index, key in enumerate(keys):
                if key in wrong:
                    self.fail(role, index, wrong[key])
            values.update(dict.fromkeys(wrong))
        return list(map(values.__getitem__, keys))

    def _periods(self, column: Column) -> list[Any]:
        cells, places = self.block.cells[column.name], self.block.places
        keys: Sequence[Any] = cells
        years: dict[Any, int | None] = {}
        by_key = {cell: cell for cell in dict.fromkeys(cells)}
        if places and self.layout.across == column.name:  # by place, since "Jan" may head two columns
            keys, years = places, self._years_above()
            by_key = {place: self.layout.headings[place] for place in self.layout.spread}
        if "year" in self.block.cells:
            keys = list(zip(keys, self.each("year", self._year), strict=True))
            by_key = {key: by_key[key[0]] for key in dict.fromkeys(keys)}
            years = {key: key[1] for key in by_key}
        periods, note = self._read_periods(list(by_key.values()), list(map(years.get, by_key)), column)
        if note:
            as_days = all(isinstance(period, str) and len(period) == 10 for period in periods)
            (self.log.warn if as_days else self.log.note)(note, option="periods")
        if column.kind is Kind.WEEK:
            no_week = Unreadable(say("A week belongs here, such as 2027-W01."))
            periods = [no_week if isinstance(period, str) and "W" not in period else period for period in periods]
        values: dict[Any, Any] = dict(zip(by_key, periods, strict=True))
        if not column.required:
            values |= {key: None for key, cell in by_key.items() if cell == "" or cell in DASHES}
        return self._spread(column.name, keys, values)

    def _read_periods(
        self, cells: list[Cell], years: list[int | None], column: Column
    ) -> tuple[list[str | Unreadable], Message | None]:
        """An earlier answer holds for periods that are written in the same form, unless their spacing settles them."""
        assert self.layout.table
        context = self._context(column)
        periods, note = read_periods(cells, years, context)
        subject = "periods " + re.sub(r"\d+", "9", shown(cells[0]) if cells else "")
        if context.answer:
            self.layout.given[subject] = context.answer
            return periods, note
        recalled = self.options.recalled(self.layout.table.name, self.layout.signature, subject)
        settled = note and not any(isinstance(period, Unreadable) or len(period) == 10 for period in periods)
        if recalled and not settled:
            periods, _ = read_periods(cells, years, context._replace(answer=recalled))
            cause = say("Periods are read as was answered before: %(answer)s.", answer=_PERIODS[recalled])
            self.log.note(cause)
            return periods, None
        return periods, note

    def _year(self, cell: Cell) -> int | None:
        year: int | None = read_cell(cell, YEAR, self.dialect)
        return year

    def _years_above(self) -> dict[int, int | None]:
        """From a row of years over the headings, each of which holds until the next."""
        layout, years, year = self.layout, {}, None
        for place in range(len(layout.headings)):
            if stated := _YEAR.fullmatch(shown(layout.grid.cell(layout.header - 1, place))):
                year = full_year(stated[1]) or None
            years[place] = year
        return years

    def _context(self, column: Column) -> Context:
        layout = self.layout
        place = layout.places.get(column.name)
        heading = "" if place is None else shown(layout.headings[place])
        unit = next((unit for unit, names in PERIOD_HEADINGS.items() if spellings(heading)[1] in names), None)
        iso = all(isinstance(cell, str) and cell[4:5] == "-" for cell in set(self.block.cells[column.name]))
        return Context(
            self.dialect.date_order,
            self.dialect.zone,
            unit="week" if column.kind is Kind.WEEK or layout.week_numbers is not None else unit,
            answer=self.options.periods,
            starts=not _FIRST_DAY.isdisjoint(words(heading)),
            year=self.options.year,
            in_grid=bool(layout.spread),
            canonical=heading == column.name and iso,
        )
