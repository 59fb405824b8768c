"""The one quantity that a row stands for, out of those that an ERP lists; and returns, netted."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from lotline.importing.files.grid import shown
from lotline.importing.layout.roles import OPEN_LISTS, QUANTITIES, figure_of, roles
from lotline.importing.rows.block import Block
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.rows.inspection import add_inspection_rows
from lotline.importing.values.numbers import tidy
from lotline.importing.vocabulary import quantity_named, unit_named
from lotline.model.messages import Message, say

Figures = dict[str, float | None]  # one row's, by role
_LESS = ("delivered", "cancelled", "held", "inspection_part")
_ALL_NEGATIVE = 3  # rows; fewer may well all be returns


def with_one_quantity(reader: ColumnReader, returns: Collection[int]) -> Block:
    """The block with what is open, in the base unit where the file gives that. `returns` are rows of the grid."""
    block, layout = reader.block, reader.layout
    assert layout.table
    if layout.table.name == "stock":
        add_inspection_rows(reader)
    figure = figure_of(layout.table)
    given = [role for role in (figure, "factor", *QUANTITIES) if role in block.cells]
    if not returns and QUANTITIES.keys().isdisjoint(given):
        return block
    columns = {"ordered" if role == figure else role: reader.figures(roles(layout.table)[role]) for role in given}
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    _check_roles(reader, rows)
    amounts, converted, kept = [], [], []
    for index, row in enumerate(rows):
        amount, in_base = _amount(row)
        fulfilled = layout.table.name in OPEN_LISTS and amount is not None and amount <= 0 <= (row.get("ordered") or 0)
        if index not in reader.bad and not (fulfilled and (amount == 0 or not row.get("open"))):
            kept.append(index)
            amounts.append("" if amount is None else -abs(amount) if block.rows[index] in returns else amount)
            converted.append(in_base)
    if count := len(rows) - len(kept) - len(reader.bad):
        reader.log.note(say("Rows left out because nothing is still open: %(count)s.", count=count))
    block = block.only(kept)
    block.cells[figure] = amounts
    for role in {"unit", "factor"} & block.cells.keys():
        block.cells[role] = ["" if done else cell for cell, done in zip(block.cells[role], converted, strict=True)]
    if all(converted):
        layout.unit = ""
    return block


def _amount(row: Figures) -> tuple[float | None, bool]:
    """And whether it is in the base unit."""
    ordered, base, still = row.get("ordered"), row.get("base_quantity"), row.get("open")
    if (issued := row.get("issued")) is not None:
        return 0.0 - issued, False
    if row.get("base_open") is not None:
        return row["base_open"], True
    if still is None and row.keys() & {"open", "base_open"} and not row.keys() & {"delivered", "base_delivered"}:
        return None, False
    ratio = base / ordered if base is not None and ordered else None
    less = sum(row.get(role) or 0.0 for role in _LESS) + abs(row.get("returned") or 0.0)
    if still is not None:
        return (still, False) if ratio is None else (tidy(still * ratio), True)
    if base is not None and (row.get("base_delivered") or not less):
        return tidy(base - (row.get("base_delivered") or 0.0)) if row.get("base_delivered") else base, True
    if base is not None:
        return tidy(base - less * (ratio or row.get("factor") or 1.0)), True
    if ordered is None or not (less or row.get("base_delivered")):
        return ordered, False
    return tidy(ordered - (less or (row["base_delivered"] or 0.0) / (row.get("factor") or 1.0))), False


def _check_roles(reader: ColumnReader, rows: list[Figures]) -> None:
    """A heading can mislead: `Balance` may be money, `Shipped` a tick, and `Stock Qty` what is on hand."""
    places, log = reader.layout.places, reader.log
    doubts: dict[str, tuple[str, ...]] = {}
    if any(0 < (row.get("ordered") or 0) < (row.get("open") or 0) for row in rows):
        doubts["open"] = ("open", "base_open", "ignore")
    for role in ("delivered", "cancelled"):
        if {row.get(role) or 0 for row in rows} in ({1}, {0, 1}) and " " not in log.heading(places[role]):
            doubts[role] = (role, "closed", "ignore")
    units = reader.block.cells.get("unit", [""] * len(rows))
    in_pieces = "base_unit" not in places and quantity_named(log.heading(places.get("base_quantity", 0))) == "stocked"
    for row, unit in zip(rows, units, strict=True):
        ordered, base, factor = row.get("ordered"), row.get("base_quantity"), row.get("factor")
        expected = factor or (1.0 if in_pieces and unit_named(shown(unit)) == "pc" else None)
        if ordered and base is not None and expected and abs(base - ordered * expected) > 0.01 * abs(base) + 0.01:
            doubts["base_quantity"] = ("base_quantity", "ignore")
    for role, choices in doubts.items():
        cause = say(
            "The figures under “%(heading)s” do not fit the row's quantity. What are they?",
            heading=log.heading(places[role]),
        )
        log.ask_of_column(places[role], choices, cause)


def net(reader: ColumnReader, records: dict[int, Any]) -> None:
    """Set negative rows against the others of their key. What stays under zero counts as 0."""
    table = reader.layout.table
    assert table
    fields = [place for place, name in enumerate(table.names) if name not in table.adds]
    groups = defaultdict(list)
    for index, record in records.items():
        if index not in reader.bad:
            groups[tuple(record[place] for place in fields)].append(index)
    netted, short = 0, []
    for indexes in groups.values():
        figures = {name: [x for i in indexes if (x := getattr(records[i], name)) is not None] for name in table.adds}
        negative = [i for i in indexes if any((getattr(records[i], name) or 0) < 0 for name in table.adds)]
        if not negative:
            continue
        sums = {name: tidy(sum(parts)) for name, parts in figures.items() if parts}
        if min(sums.values()) < 0:
            short.append((negative[0], min(sums, key=sums.__getitem__), min(sums.values())))
        netted += len(negative) * (len(indexes) > 1)
        first = records[indexes[0]]._replace(**{name: max(total, 0.0) for name, total in sums.items()})
        for index in indexes:
            del records[index]
        if any(total > 0 for total in sums.values()) or table.name not in (*OPEN_LISTS, "shipments"):
            records[indexes[0]] = first
    if netted:
        reader.log.note(say("Negative rows netted against the others of their key: %(count)s.", count=netted))
    _report(reader, short, all_rows=len(short) == len(groups))


def _and_others(cause: Message, count: int) -> Message:
    return say("%(cause)s Others like it: %(count)s.", cause=cause, count=count) if count else cause


def _report(reader: ColumnReader, short: list[tuple[int, str, float]], all_rows: bool) -> None:
    layout, log = reader.layout, reader.log
    assert layout.table
    if not short:
        return
    index, name, total = short[0]
    spot = reader.block.spot(name, index)
    value = f"{total:.10g}"
    if layout.table.name == "forecasts" and layout.canonical:  # no return, but a slip
        for index, name, total in short:
            log.error(say("%(value)s is negative.", value=f"{total:g}"), *reader.block.spot(name, index), name)
    elif layout.table.name == "orders":
        log.note(_and_others(say("This return of %(value)s is left out.", value=value), len(short) - 1), *spot)
    else:
        log.warn(_and_others(say("%(value)s is under zero, and counts as 0.", value=value), len(short) - 1), *spot)
    place = layout.places.get(name)
    if all_rows and len(short) >= _ALL_NEGATIVE and place is not None and "issued" in roles(layout.table):
        cause = say(
            "Every figure under “%(heading)s” is negative. Is that how goods that leave are written?",
            heading=log.heading(place),
        )
        log.ask_of_column(place, ("issued", name), cause)
