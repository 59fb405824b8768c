"""Forecasts and history, which come in more forms than the other tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lotline.importing.files.grid import Cell, shown
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.values.numbers import Unreadable
from lotline.importing.vocabulary import measure_named
from lotline.model.messages import say
from lotline.model.records import Customer, Forecast, History
from lotline.tables.codes import suggesting
from lotline.tables.declaration import TABLES
from lotline.tables.names import Suggester, fold
from lotline.tables.splitting import Channel


def read_forecasts(reader: ColumnReader, customers: Sequence[Customer]) -> dict[int, Forecast]:
    """By the record's index. A quantity of None is a blank in a grid."""
    columns = TABLES["forecasts"].column
    values = [reader.read(columns["product"]), _buyers(reader, customers)]
    values += [reader.read(columns["period"]), reader.read(columns["quantity"]), reader.read(columns["given_for"])]
    rows = dict(enumerate(map(Forecast, *values)))
    measures = _measures(reader)
    if "actual" in measures:
        reader.log.note(say("Rows of actual demand are skipped. Upload the file as history to read them."))
        return {index: row for index, row in rows.items() if measures[index] == "forecast"}
    return rows


def read_history(reader: ColumnReader) -> dict[int, History]:
    """By the record's index. A figure that the file does not give is None."""
    columns = TABLES["history"].column
    products, periods = reader.read(columns["product"]), reader.read(columns["period"])
    forecasts, actuals = reader.read(columns["forecast"]), reader.read(replace(columns["actual"], required=False))
    measures = _measures(reader) if "forecast" not in reader.block.cells else []
    if measures:
        figures = list(zip(measures, actuals, strict=True))
        forecasts = [figure if measure == "forecast" else None for measure, figure in figures]
        actuals = [figure if measure == "actual" else None for measure, figure in figures]
    rows = dict(enumerate(map(History, products, periods, forecasts, actuals, _past_buyers(reader))))
    listed = not measures and not reader.layout.figure
    if blank := [index for index, row in rows.items() if listed and row.actual is None and index not in reader.bad]:
        cause = say("Rows with no actual figure, which are left out: %(count)s.", count=len(blank))
        reader.log.warn(cause, *reader.block.spot("actual", blank[0]))
    return {index: rows[index] for index in sorted(rows.keys() - set(blank))}


def _past_buyers(reader: ColumnReader) -> list[Any]:
    """Years of sales name customers that have long gone. Their sales still count for the product."""
    if "customer" not in reader.block.cells:
        return [None] * len(reader.block.rows)
    column, gone = TABLES["history"].column["customer"], []

    def buyer(cell: Cell) -> str | None:
        try:
            return reader.code(cell, column)
        except Unreadable:
            gone.append(shown(cell))
            return None

    buyers = reader.each("customer", buyer)
    if gone:
        cause = say(
            "%(count)s customers are unknown, such as “%(code)s”. Their sales count for the product alone.",
            count=len(gone),
            code=gone[0],
        )
        reader.log.warn(cause)
    return buyers


def _measures(reader: ColumnReader) -> list[Any]:
    """What each row's figures are; nothing where the column is about something else, as "Type" may be."""
    cells = reader.block.cells.get("measure", [])
    if not any(measure_named(shown(cell)) for cell in set(cells)):
        return []

    def measure(cell: Cell) -> str:
        if (named := measure_named(shown(cell))) is None:
            raise Unreadable(say("“%(value)s” is neither forecast nor actual.", value=shown(cell)))
        return named

    return reader.each("measure", measure)


def _buyers(reader: ColumnReader, customers: Sequence[Customer]) -> list[Any]:
    cells = reader.block.cells
    column = TABLES["forecasts"].column["customer"]
    channels = {fold(row.channel): row.channel for row in customers if row.channel}
    given = [role for role in ("customer", "channel") if any(cell != "" for cell in cells.get(role, ()))]

    def channel(cell: Cell) -> Channel:
        if fold(shown(cell)) in channels:
            return Channel(fold(shown(cell)))
        cause = say("No customer has the channel “%(channel)s”.", channel=shown(cell))
        raise Unreadable(suggesting(cause, Suggester(channels.values()).nearest(shown(cell))))

    def customer(cell: Cell) -> str | Channel | None:
        try:
            return reader.code(cell, replace(column, required="channel" not in given))
        except Unreadable:
            if fold(shown(cell)) not in channels:
                raise
        return channel(cell)

    if not given:
        return [_named_by_sheet(reader, customers, channels)] * len(reader.block.rows)
    buyers = reader.each("customer", customer) if "customer" in given else [None] * len(reader.block.rows)
    for index, buyer in enumerate(buyers if "channel" in given else ()):
        if buyer is None and index not in reader.bad:
            try:
                buyers[index] = channel(cells["channel"][index])
            except Unreadable as error:
                reader.fail("channel", index, error)
    return buyers


def _named_by_sheet(reader: ColumnReader, customers: Sequence[Customer], channels: dict[str, str]) -> str | Channel:
    """Many keep a sheet for each customer or channel, and say which in its name or above its table."""
    grid = reader.layout.grid
    old_codes = reader.options.old_codes.get("customers", {})
    above = [cell for row in grid.rows[: reader.layout.header] for cell in row if isinstance(cell, str) and cell]
    for title in (grid.title, *(cell.rpartition(":")[2].strip() for cell in above)):
        named = [row.customer for row in customers if fold(title) in (fold(row.customer), fold(row.name or ""))]
        named = named or [code for old, code in old_codes.items() if fold(old) == fold(title)]
        if fold(title) and (len(named) == 1 or fold(title) in channels):
            reader.log.note(say("The forecasts are for “%(name)s”, as the sheet's title says.", name=title))
            return named[0] if len(named) == 1 else Channel(fold(title))
    return Channel(None)
