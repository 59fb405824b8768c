"""Signs of a misreading that lie in a list's values, whatever its headings are called."""

from collections import defaultdict
from collections.abc import Sequence, Set
from contextlib import suppress
from datetime import date
from typing import Any

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.roles import OPEN_LISTS, rank_as
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.values.dates import read_date
from lotline.importing.values.numbers import Unreadable
from lotline.importing.vocabulary import heading_words, spellings
from lotline.importing.vocabulary.headings import (
    BUYING_WORDS,
    COLUMN_NAMES,
    LINE_NUMBERS,
    PLAIN_DATES,
    SCHEDULE_WORDS,
    SELLING_WORDS,
)
from lotline.model.messages import say
from lotline.model.units import unit_named
from lotline.tables.faults import some
from lotline.tables.names import fold, phrases

_CUSTOMER = phrases(COLUMN_NAMES["customer"].replace("|", ",")) - phrases(
    "account, account code, account no, cari, cari kod, cari kodu, cari hesap, cari hesap kodu, ch kodu, cari adı, "
    "cari ünvan, cari hesap ünvanı, cari ismi, cari isim, sthar carikod, sip müşteri kod"  # a supplier has these too
)
_SUPPLIER = phrases(COLUMN_NAMES["supplier"].replace("|", ","))
_LOOKED_AT = 200  # rows
_TONNE_LOT = "lot of a product in tonnes"  # the subject of the question


def weigh_evidence(reader: ColumnReader, records: dict[int, Any], stored: Sequence[Any]) -> None:
    """Ask or warn where the values speak against the reading. `stored` are the rows that the table has."""
    layout = reader.layout
    assert layout.table
    name = layout.table.name
    if name in OPEN_LISTS:
        _other_party(reader)
        _later_date(reader, records)
    if name in (*OPEN_LISTS, "stock") and _ignored(reader) and not layout.spread:
        _repeated_quantity(reader, records)
    if name == "products" or (name == "history" and "products" not in reader.codes):
        _codes_alike(reader, records)
    if name == "products":
        _whole_tonnes(reader, records, stored)


def _other_party(reader: ColumnReader) -> None:
    """Customers are in no list of receipts, and suppliers in no list of orders."""
    layout = reader.layout
    assert layout.table
    if reader.options.table or layout.grid.name in reader.options.chosen:
        return
    known = reader.codes["customers"].folded if "customers" in reader.codes else set()
    if layout.table.name == "orders":
        _signs_of_purchases(reader, known)
    else:
        _signs_of_sales(reader, known)


def _signs_of_purchases(reader: ColumnReader, customers: Set[str]) -> None:
    layout = reader.layout
    buyers = {fold(shown(cell)) for cell in layout.samples(layout.places["customer"])}
    if not buyers.isdisjoint(customers) or layout.keys[layout.places["customer"]] in _CUSTOMER:
        return
    for place in filter(layout.samples, layout.unused()):
        heading = reader.log.heading(place)
        if layout.keys[place] in _SUPPLIER or (layout.guessed and BUYING_WORDS.intersection(heading_words(heading))):
            cause = say("“%(heading)s” suggests purchases. If so, send the file as receipts.", heading=heading)
            reader.log.ask_of_column(place, ("ignore",), cause)
            return


def _signs_of_sales(reader: ColumnReader, customers: Set[str]) -> None:
    layout = reader.layout
    unused = layout.unused()
    is_doubtful = layout.guessed and "supplier" not in layout.places
    for place in [*unused, *layout.places.values()]:
        heading = reader.log.heading(place)
        values = {fold(shown(cell)) for cell in layout.samples(place)}
        # A short number, such as a line's, is some customer's code by chance.
        telling = {value for value in values if not value.isdecimal() or len(value) > 3}
        names_customers = spellings(heading)[1] in _CUSTOMER or 2 * len(telling & customers) > len(values)
        speaks_of_selling = is_doubtful and SELLING_WORDS.intersection(heading_words(heading))
        if values and (speaks_of_selling or (names_customers and place in unused)):
            cause = say(
                "“%(heading)s” suggests sales to customers, and not supply. "
                "If these are sales, send the file as orders or as history.",
                heading=heading,
            )
            role = layout.role_at().get(place, "ignore")
            reader.log.ask_of_column(place, (role,), cause)
            return


def _later_date(reader: ColumnReader, records: dict[int, Any]) -> None:
    """Beside a later date, a plain `Date` is the day of the document."""
    layout = reader.layout
    role = "due_date" if "due_date" in layout.places else "date"
    first = layout.places.get(role)
    if first is None or first in layout.settled or spellings(reader.log.heading(first))[1] not in PLAIN_DATES:
        return
    days = {reader.block.rows[index]: getattr(row, role) for index, row in list(records.items())[:_LOOKED_AT]}
    for place in filter(layout.holds_dates, layout.unused()):
        others = {row: _day(reader, layout.grid.cell(row, place)) for row in days}
        if any(other and days[row] and other > days[row] for row, other in others.items()):
            cause = say(
                "“%(heading)s” is later than “%(read)s”, which is being read. Is it the day on which goods are due?",
                heading=reader.log.heading(place),
                read=reader.log.heading(first),
            )
            reader.log.ask_of_column(place, (role, "ignore"), cause)


def _day(reader: ColumnReader, cell: Cell) -> date | None:
    with suppress(Unreadable):
        return read_date(cell, reader.dialect.date_order or "dmy")
    return None


def _ignored(reader: ColumnReader) -> list[int]:
    """A column that a person has left out still tells what a row stands for."""
    return sorted({*reader.layout.unused(), *reader.layout.declined})


def _repeated_quantity(reader: ColumnReader, records: dict[int, Any]) -> None:
    """A list with a row for each delivery or bin may give the item's whole quantity in each."""
    layout, log = reader.layout, reader.log
    assert layout.table
    groups = _rows_of_an_item(reader, records)
    repeating = [group for group in groups if len({records[index].quantity for index in group}) == 1]
    repeating = [group for group in repeating if records[group[0]].quantity]
    is_stock = layout.table.name == "stock"
    has_rival = any(rank_as(layout.table, "quantity", layout.headings[place]) is not None for place in _ignored(reader))
    fewest = 1 if has_rival else 2  # beside a second figure of stock, one product is sign enough
    # Pallets and call-offs are often equal by chance, but not in most of a list. In stock, not in all of it.
    if not repeating or len(repeating) < (max(fewest, len(groups)) if is_stock else len(groups) / 2):
        return
    row, place = reader.block.spot("quantity", repeating[0][1])
    assert place is not None
    subject = f"{log.heading(place).replace(':', '')}:(repeated)"
    answer = log.answer("rows", subject, ("keep", "skip"))
    if answer is None:
        cause = say(
            "“%(heading)s” repeats %(value)s over the rows of one item. It may be the item's whole quantity. "
            "Do the repeats count?",
            heading=log.heading(place),
            value=shown(records[repeating[0][0]].quantity),
        )
        log.ask("rows", subject, ("keep", "skip"), cause, row, place)
    elif answer == "skip":
        key_of = layout.table.key_of
        for group in repeating:
            for index in sorted(group, key=lambda index: key_of(records[index]))[1:]:
                del records[index]
        log.note(say("A quantity that repeats over an item's rows counts once, on the earliest date."))


def _rows_of_an_item(reader: ColumnReader, records: dict[int, Any]) -> list[list[int]]:
    """Of each order line, or product in stock, that has several rows which are not mere copies."""
    layout = reader.layout
    grid = layout.grid
    keys = [layout.places[role] for role in ("order", "reference", "product", "component") if role in layout.places]
    if layout.table and layout.table.name != "stock" and len(keys) < 2:
        return []
    for place in _ignored(reader):
        parts = heading_words(reader.log.heading(place))
        if LINE_NUMBERS.intersection(parts) and SCHEDULE_WORDS.isdisjoint(parts) and layout.holds_figures(place):
            keys.append(place)
    groups = defaultdict(list)
    for index in records.keys() - reader.bad:
        groups[tuple(grid.cell(reader.block.rows[index], place) for place in keys)].append(index)
    several = [sorted(group) for group in groups.values() if len(group) > 1]
    return [group for group in several if len({tuple(grid.rows[reader.block.rows[index]]) for index in group}) > 1]


def _codes_alike(reader: ColumnReader, records: dict[int, Any]) -> None:
    spelled = defaultdict(list)
    for code in dict.fromkeys(row.product for row in records.values() if row.product):
        spelled[" ".join(code.casefold().split())].append(code)
    alike = [" / ".join(codes) for codes in spelled.values() if len(codes) > 1]
    if alike:
        cause = say(
            "These codes differ only in case or spacing, and count as different products: %(codes)s.", codes=some(alike)
        )
        reader.log.warn(cause)


def _whole_tonnes(reader: ColumnReader, records: dict[int, Any], stored: Sequence[Any]) -> None:
    """A blank lot multiple is 1, which few mean of tonnes. A product that was stored so is not asked about again."""
    units = {row.product: row.unit for row in stored}
    unstated = {
        index: row
        for index, row in records.items()
        if unit_named(row.unit or "") == "t" and row.lot_multiple is None and units.get(row.product) != row.unit
    }
    if not unstated:
        return
    answer = reader.log.answer("units", _TONNE_LOT)
    if answer:
        records.update({index: row._replace(lot_multiple=float(answer)) for index, row in unstated.items()})
        return
    cause = say(
        "These are counted in tonnes and have no lot_multiple, so they would be made in whole tonnes: %(codes)s. "
        "In steps of how many tonnes are they made? Give 0.001 for kilograms, or 1 for whole tonnes.",
        codes=some([row.product for row in unstated.values() if row.product]),
    )
    reader.log.ask("units", _TONNE_LOT, (), cause, *reader.block.spot("unit", min(unstated)))
