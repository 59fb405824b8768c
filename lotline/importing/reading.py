"""From files to checked records."""

from collections.abc import Callable, Sequence
from typing import Any

from lotline.importing.completion import complete_forecasts, complete_history
from lotline.importing.contents import Contents, open_contents, read_contents
from lotline.importing.files.sources import Source
from lotline.importing.options import Options
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.records import Stock
from lotline.model.stock_counts import IN_INSPECTION, StockCount
from lotline.tables.checks.advice import warnings
from lotline.tables.checks.rules import broken_rules
from lotline.tables.declaration import TABLES
from lotline.tables.export import with_rows
from lotline.tables.faults import Level, errors
from lotline.tables.schema import Table

Report = Callable[[Any], object]  # takes a `Fault`


def read_plant(source: Source, report: Report | None = None, **options: Any) -> Plant:
    """A whole plant from a workbook, a folder or a zip, or `BadInput` with every error.

    `report` is given each note and warning. The options are the fields of `Options`.
    """
    return read_whole(source, Options(**options), report)[0]


def read_whole(source: Source, options: Options, report: Report | None = None) -> tuple[Plant, Contents]:
    """The plant, and how its files were read."""
    contents = open_contents(source, options)
    unopened = bool(errors(contents.general))
    read_contents(contents, options, None)
    for name, table in TABLES.items():
        if table.required and name not in contents.named and not unopened:
            contents.say(say("The table is missing."), name, Level.ERROR)
    if "products" in contents.named - contents.unsound and not contents.tables.get("products"):
        contents.say(say("The table has no rows."), "products", Level.ERROR)
    plant = with_rows(Plant(), {n: rows for n, rows in contents.tables.items() if n not in ("forecasts", "history")})
    plant = _with_demand(contents, plant)
    plant = plant.replace(stock=_with_release_dates(plant.stock, plant))
    contents.place(broken_rules(plant, contents.unsound & {"routings"}), plant)
    contents.require_sound()
    if report:
        for fault in contents.faults + warnings(plant):
            report(fault)
    return plant, contents


def read_table(
    source: Source, table: str, plant: Plant, report: Report | None = None, **options: Any
) -> tuple[Any, ...]:
    """One table's rows, with their codes checked against the plant."""
    settled = Options(**options, table=table)
    contents = open_contents(source, settled)
    read_contents(contents, settled, plant)
    contents.require_sound()
    rows = (
        getattr(_with_demand(contents, plant), table) if table in ("forecasts", "history") else contents.tables[table]
    )
    contents.require_sound()
    if table == "stock":
        rows = _with_release_dates(rows, plant)
    if report:
        for fault in contents.faults:
            report(fault)
    return tuple(rows)


def read_rows(
    data: bytes, filename: str, tables: Sequence[Table], plant: Plant | None = None, **options: Any
) -> dict[str, list[tuple[int, Any]]]:
    """The rows of tables that are not the plant's own, each with its row number. None are merged."""
    settled, declared = Options(**options), {table.name: table for table in tables}
    contents = open_contents((filename, data), settled, declared)
    read_contents(contents, settled, plant, declared)
    contents.require_sound()
    return {
        name: [(s.block.rows[index] + 1, row) for s in sheets if s.block for index, row in s.records.items()]
        for name, sheets in contents.sheets.items()
    }


def _with_release_dates(rows: Sequence[Stock], plant: Plant) -> tuple[Stock, ...]:
    """Stock in inspection waits its product's release days, from the plant's first day."""
    inspected = [row for row in rows if row.released == IN_INSPECTION]
    if not inspected:
        return tuple(rows)
    today = plant.calendar.first_day
    dated = StockCount(today, today, tells_holds=True).dated_rows(inspected, {}, plant.product)
    return (*(row for row in rows if row.released != IN_INSPECTION), *dated)


def _with_demand(contents: Contents, plant: Plant) -> Plant:
    if "forecasts" in contents.tables:
        rows = complete_forecasts(contents, plant)
        plant = plant.replace(forecasts=tuple(row for row in rows if row.quantity is not None))
    if "history" in contents.tables:
        plant = plant.replace(history=tuple(complete_history(contents, plant, {})))
    return plant
