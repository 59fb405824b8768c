"""Bills of materials: which rows are in force, their scrap, and rows that add up."""

from collections import defaultdict
from datetime import date
from typing import Any

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.qualifiers import units_in
from lotline.importing.layout.roles import roles
from lotline.importing.rows.block import Block
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.values.cells import read_cell
from lotline.importing.values.numbers import Unreadable, read_number, tidy
from lotline.importing.vocabulary import unit_named
from lotline.model.messages import say
from lotline.model.recipes import takes
from lotline.model.records import Recipe
from lotline.model.units import unit_key
from lotline.tables.checks.recipe_units import unit_fault
from lotline.tables.declaration import TABLES
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR

_RECIPES = TABLES["recipes"]


def in_force(reader: ColumnReader, start: date, end: date) -> Block:
    """The rows that hold on `start`. One that begins or ends before `end`, the horizon's, gets a warning."""
    block, log = reader.block, reader.log
    firsts = _days(reader, "valid_from")
    lasts = _days(reader, "valid_to")
    kept = []
    for index, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        if (first or start) <= start <= (last or start):
            kept.append(index)
        if first and start < first < end:
            cause = say("This row begins on %(day)s, and is left out. Upload the recipes again then.", day=str(first))
            log.warn(cause, *block.spot("valid_from", index))
        elif last and start <= last < end and (first or start) <= start:
            cause = say(
                "This row ends on %(day)s, but counts for the whole plan. Upload the recipes again then.", day=str(last)
            )
            log.warn(cause, *block.spot("valid_to", index))
    if len(kept) < len(firsts):
        left_out = len(firsts) - len(kept)
        log.note(say("Rows that are not in force on %(day)s are left out: %(count)s.", day=str(start), count=left_out))
    return block.only(kept)


def _days(reader: ColumnReader, role: str) -> list[date | None]:
    if role not in reader.block.cells:
        return [None] * len(reader.block.rows)

    def day(cell: Cell) -> date | None:
        if _is_no_limit(shown(cell)):
            return None
        value: date | None = read_cell(cell, roles(_RECIPES)[role], reader.dialect)
        return value

    return reader.each(role, day)


def _is_no_limit(text: str) -> bool:
    """ERPs write 31.12.9999, 1/1/1900 or 00.00.0000 for a row that has always held, or always will."""
    numbers = text.replace(".", " ").replace("/", " ").replace("-", " ").split()[:3]
    years = [int(part[:4]) for part in numbers if part.isdecimal() and len(part) in (4, 8)]
    return len(years) == 1 and not FIRST_YEAR <= years[0] <= LAST_YEAR


def read_recipes(reader: ColumnReader) -> dict[int, Any]:
    """By the record's index, with one record for each product and component."""
    values = {column.name: reader.read(column) for column in _RECIPES.columns}
    if "scrap_percent" in reader.block.cells:
        values["scrap"] = reader.each("scrap_percent", lambda cell: _percent(reader, cell))
        _doubt_percentages(reader)
    if "unit" not in reader.block.cells:
        heading = reader.layout.headings[reader.layout.places["quantity"]]
        stated = next(filter(unit_named, units_in(heading)), reader.layout.unit)
        values["unit"] = [stated or None] * len(reader.block.rows)
    records = dict(enumerate(map(Recipe, *values.values())))
    _add_up(reader, records)
    return records


def _percent(reader: ColumnReader, cell: Cell) -> float | None:
    if cell == "":
        return None
    number = read_number(cell.replace("%", "").strip() if isinstance(cell, str) else cell, reader.dialect.decimal)
    share: float | None = read_cell(tidy(number / 100), _RECIPES.column["scrap"], reader.dialect)
    return share


def _doubt_percentages(reader: ColumnReader) -> None:
    """A workbook holds a cell that shows 10% as 0.1."""
    numbers = [cell for cell in reader.block.cells["scrap_percent"] if isinstance(cell, int | float) and cell]
    if numbers and max(numbers) < 1:
        place = reader.layout.places["scrap_percent"]
        cause = say(
            "Is %(value)s under “%(heading)s” a share of 1, or a percentage?",
            value=shown(numbers[0]),
            heading=reader.log.heading(place),
        )
        reader.log.ask_of_column(place, ("scrap", "scrap_percent"), cause)


def _add_up(reader: ColumnReader, records: dict[int, Recipe]) -> None:
    groups = defaultdict(list)
    for index, row in records.items():
        if index not in reader.bad:
            groups[row.product, row.component].append(index)
    repeated = [indexes for indexes in groups.values() if len(indexes) > 1]
    known = [row for name in ("products", "components") if name in reader.codes for row in reader.codes[name].rows]
    stocked = {row[0]: row.unit for row in known}
    for indexes in repeated:
        rows = [records[index] for index in indexes]
        first = rows[0]
        if len({(row.per, unit_key(row.unit or ""), row.scrap) for row in rows}) == 1:
            total = first._replace(quantity=tidy(sum(row.quantity for row in rows)))
        else:
            stock_unit = stocked.get(first.component)
            usual = next((row.unit for row in rows if row.unit), "")
            for index, row in zip(indexes, rows, strict=True):
                cause = row.unit and unit_fault(row.component, row.unit, stock_unit, usual)
                if cause:
                    reader.fail("unit", index, Unreadable(cause))
            quantity = sum(takes(row, stock_unit) for row in rows)
            total = Recipe(first.product, first.component, float(f"{quantity:.12g}"), unit=stock_unit or usual or None)
        for index in indexes[1:]:
            del records[index]
        records[indexes[0]] = total
    if repeated:
        cause = say(
            "Rows that repeat the %(key)s of another, and are added to it: %(count)s.",
            count=sum(len(indexes) - 1 for indexes in repeated),
            key=", ".join(_RECIPES.key),
        )
        reader.log.note(cause)
