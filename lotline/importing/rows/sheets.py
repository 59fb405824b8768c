"""One sheet's records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from lotline.importing.layout.recognition import SUPPLIED, lists_days, missing_columns
from lotline.importing.layout.shapes import Layout
from lotline.importing.options import Options
from lotline.importing.rows.amounts import net, with_one_quantity
from lotline.importing.rows.block import Block, by_weekday, unfold
from lotline.importing.rows.body import Body
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.rows.demand import read_forecasts, read_history
from lotline.importing.rows.doubtful_columns import DoubtfulColumns
from lotline.importing.rows.evidence import weigh_evidence
from lotline.importing.rows.headings import check_headings
from lotline.importing.rows.log import SheetLog
from lotline.importing.rows.recipes import in_force, read_recipes
from lotline.importing.rows.row_filter import RowFilter
from lotline.importing.rows.settings import read_settings
from lotline.importing.rows.undated import stand_in_dates
from lotline.importing.rows.units import UnitBook, to_base_units
from lotline.importing.rows.unplanned_items import UnplannedItem, planned_rows
from lotline.importing.values.cells import Dialect
from lotline.importing.values.numbers import Unreadable
from lotline.importing.vocabulary import measure_named
from lotline.importing.vocabulary.values import HALF_DAY_WORDS
from lotline.model.messages import say
from lotline.model.records import ANY
from lotline.tables.codes import CodeList
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.faults import Fault
from lotline.tables.names import fold, words
from lotline.tables.schema import Table


@dataclass
class SheetRows:
    log: SheetLog
    block: Block | None = None  # None where the headings do not allow reading
    records: dict[int, Any] = field(default_factory=dict)  # the sound ones, by their index in the block
    unsound: list[Any] = field(default_factory=list)  # with None for each bad value; their codes still count
    ended: Callable[[], set[tuple[Any, ...]]] = set  # the keys of the rows left out as closed, delivered or blocked
    unplanned_items: set[UnplannedItem] = field(default_factory=set)  # left out by a lenient reading

    def place(self, fault: Fault, index: int) -> None:
        """Log a fault of a record at the cell that it came from."""
        assert self.block
        self.log.error(fault.cause, *self.block.spot(fault.column or "", index), fault.column)


def read_sheet(
    layout: Layout,
    dialect: Dialect,
    codes: Mapping[str, CodeList],
    options: Options,
    stored: Sequence[Any] = (),
    units: UnitBook | None = None,
    lenient: bool = False,
    horizon: tuple[date, date] = (date.min, date.min),
) -> SheetRows:
    """`stored` rows of the table fill the columns that the sheet does not have.

    A `lenient` reading leaves out unknown items, and takes any customer and rows with no date.
    `horizon` is the plan's first day and its end.
    """
    table, log = layout.table, SheetLog(layout)
    assert table
    updatable = bool(stored) and not table.adds and table.name not in ("settings", "recipes")
    if not check_headings(log, [name for name in table.names if updatable and name not in table.key]):
        return SheetRows(log)
    rows = Body(log, codes, dialect.decimal).rows()
    unplanned_items: set[UnplannedItem] = set()
    if lenient:
        rows, unplanned_items = planned_rows(log, rows, codes, dialect, options)
        codes = {name: own.opened() if name == "customers" else own for name, own in codes.items()}
    strict = options.strict and (table.name, layout.signature) not in options.layouts
    if table.adds:
        row_filter = RowFilter(log, rows)
        DoubtfulColumns(log, rows := row_filter.passed(), strict).ask()
        block = with_one_quantity(ColumnReader(unfold(layout, rows), log, dialect, codes, options), row_filter.returns)
        ended = row_filter.ended + (sorted(set(rows).difference(block.rows)) if len(block.rows) < len(rows) else [])
    elif table.name == "recipes":
        passed = RowFilter(log, rows).passed()
        DoubtfulColumns(log, passed, strict).ask()
        block = in_force(ColumnReader(unfold(layout, passed), log, dialect, codes, options), *horizon)
        ended = []
    else:
        block, ended = unfold(layout, rows), []
    if lenient:
        stand_in_dates(block, log)
    if "weekday" in block.cells:
        block = by_weekday(block)
    reader = ColumnReader(block, log, dialect, codes, options)
    records = _records(reader, table, stored if updatable or table.name == "orders" else ())
    if lists_days(layout):
        _close_whole_days(reader, records)
    elif table.name in ("downtime", "overtime", "bans", "resource_outages"):
        _warn_of_bare_ends(reader)
    if layout.across:
        _check_distinct(reader, table, records)
    if ALL_TABLES.get(table.name) is table:
        weigh_evidence(reader, records, stored)
    if table.adds:
        to_base_units(reader, records, units or UnitBook())
    if reader.has_negatives:
        net(reader, records)
    unsound = [records.pop(index) for index in sorted(reader.bad) if index in records]
    return SheetRows(
        log, block, records, unsound, partial(_keys, layout, ended, dialect, codes, options), unplanned_items
    )


def _keys(
    layout: Layout, rows: list[int], dialect: Dialect, codes: Mapping[str, CodeList], options: Options
) -> set[tuple[Any, ...]]:
    """Those that can be read. A fault in a row that does not count is none."""
    assert layout.table
    reader = ColumnReader(unfold(layout, rows), SheetLog(layout), dialect, codes, options)
    keys = zip(*(reader.read(layout.table.column[name]) for name in layout.table.key), strict=True)
    return {key for index, key in enumerate(keys) if index not in reader.bad}


def _records(reader: ColumnReader, table: Table, stored: Sequence[Any]) -> dict[int, Any]:
    own = ALL_TABLES.get(table.name) is table
    if own and table.name == "settings":
        return read_settings(reader)
    if own and table.name == "forecasts":
        return read_forecasts(reader, reader.codes["customers"].rows if "customers" in reader.codes else ())
    if own and table.name == "history":
        return read_history(reader)
    if own and table.name == "recipes":
        return read_recipes(reader)
    values = {column.name: reader.read(column) for column in table.columns}
    absent = [name for name in table.names if name not in reader.block.cells]
    if "line" in absent and "line" in SUPPLIED.get(table.name, ()):
        values["line"] = [_line_of_sheet(reader)] * len(reader.block.rows)
        absent.remove("line")
    records = dict(enumerate(map(table.record, *values.values())))
    if stored and absent and not lists_days(reader.layout):
        _fill_from_stored(reader, table, records, stored, absent)
    return records


def _close_whole_days(reader: ColumnReader, records: dict[int, Any]) -> None:
    for index, row in records.items():
        if row.start is not None and row.start.time() != time():
            reader.fail("start", index, Unreadable(say("A start with a time needs a column for the end.")))
        elif row.start is not None:
            records[index] = row._replace(end=row.start + timedelta(days=1))
        if not HALF_DAY_WORDS.isdisjoint(words(row.reason or "")):
            cause = say("This closes the whole day. For half of it, give a start and an end.")
            reader.log.warn(cause, *reader.block.spot("reason", index))
    reader.log.note(say("Each date closes that whole day."))


def _warn_of_bare_ends(reader: ColumnReader) -> None:
    """People count the last day in. An export's midnight is a bare date in a workbook, and needs no word."""
    for index, cell in enumerate(reader.block.cells.get("end", ())):
        bare = 0 < len(cell) <= 10 if isinstance(cell, str) else type(cell) is date and not reader.layout.canonical
        if bare and index not in reader.bad:
            cause = say("An end with no time is 00:00, so that day itself is not included.")
            reader.log.warn(cause, *reader.block.spot("end", index))
            return


def _line_of_sheet(reader: ColumnReader) -> str:
    """A sheet with no column for the line is for the line in its name, or for all."""
    title = words(reader.layout.grid.title)
    runs = {"".join(title[first:last]) for first in range(len(title)) for last in range(first + 1, len(title) + 1)}
    lines = reader.codes["lines"].rows if "lines" in reader.codes else ()
    named = [
        row.line
        for row in lines
        if row.line and runs & {fold(row.line), fold(row.name or "")} and not _is_copy(reader, row.line)
    ]
    old_codes = reader.options.old_codes.get("lines", {})
    named = named or sorted(
        {code for old, code in old_codes.items() if fold(old) in runs and not _is_copy(reader, old)}
    )
    if len(named) == 1:
        reader.log.note(say("The rows are for line %(line)s, as the sheet is named.", line=named[0]))
        return str(named[0])
    reader.log.note(say("The sheet names no line, so its rows are for every line."))
    return ANY


def _is_copy(reader: ColumnReader, line: str) -> bool:
    """The 1 of `shifts (1).csv` is no line."""
    return f"({line})" in reader.layout.grid.title and line.isdigit()


def _fill_from_stored(
    reader: ColumnReader, table: Table, records: dict[int, Any], stored: Sequence[Any], absent: list[str]
) -> None:
    by_key = {table.key_of(row): row for row in stored}
    fields = [table.column[name].field for name in absent]
    needed = missing_columns(reader.layout)
    for index, record in records.items():
        if old := by_key.get(table.key_of(record)):
            records[index] = record._replace(**{name: getattr(old, name) for name in fields})
        elif needed and index not in reader.bad:
            reader.fail(needed[0], index, Unreadable(say("The column is missing, and this row is new.")))


def _check_distinct(reader: ColumnReader, table: Table, records: dict[int, Any]) -> None:
    """Two columns of a grid for one period or product are more likely two measures than two parts of a sum."""
    layout, places = reader.layout, reader.block.places or []
    assert layout.across
    name = table.column[layout.across].field
    measures = layout.grid.measures if table.name in ("forecasts", "history") else {}
    seen: dict[tuple[int, Any, Any], int] = {}
    for index, record in records.items():
        value = getattr(record, name)
        measure = measure_named(measures.get(places[index], ""))
        first = seen.setdefault((reader.block.rows[index], value, measure), places[index])
        if value is not None and first != places[index]:
            cause = say(
                "%(value)s already has a column, “%(other)s”.", value=str(value), other=reader.log.heading(first)
            )
            reader.fail(layout.across, index, Unreadable(cause))
