"""Asking about a column that would be ignored, and that could change what a figure means."""

from lotline.model.messages import say
from lotline.tables.files.grid import Cell, shown
from lotline.tables.layout.header import is_number
from lotline.tables.layout.qualifiers import units_in
from lotline.tables.layout.roles import OPEN_LISTS, STAND_INS, figure_of
from lotline.tables.names import fold, phrases, words
from lotline.tables.rows.log import SheetLog
from lotline.tables.values.numbers import readings
from lotline.tables.vocabulary import (
    is_currency,
    is_money,
    measure_named,
    quantities,
    quantity_named,
    spellings,
    statuses,
    unit_named,
)
from lotline.tables.vocabulary.headings import UNRESTRICTED
from lotline.tables.vocabulary.units import CURRENCY_HEADINGS

_UNRESTRICTED = phrases(f"{UNRESTRICTED}, available, available qty, available quantity, available stock")
_FEW = 12  # distinct values; a column with more is no status and no unit
_SPARE = 100  # columns that are looked at


class Suspects:
    def __init__(self, log: SheetLog, rows: list[int]) -> None:
        self.log, self.layout, self.rows = log, log.layout, rows
        assert self.layout.table
        self.table, self.figure = self.layout.table.name, figure_of(self.layout.table)
        places = self.layout.places
        self.read = next((places[role] for role in (*STAND_INS, self.figure) if role in places), None)

    def ask(self) -> None:
        rivals = {place for _, place in self.layout.rivals}
        for place in self.layout.unused()[:_SPARE]:
            cells = self._cells(place)
            distinct = set(cells) - {""}
            if not distinct or place in rivals:
                continue
            if not all(is_number(cell) or cell == "-" for cell in list(distinct)[:_FEW]):
                self._words(place, distinct)
            elif self.read is not None and any(map(_is_nonzero, distinct)) and cells != self._cells(self.read):
                self._figures(place)
        self._money()

    def _cells(self, place: int) -> list[Cell]:
        return self.layout.grid.column(place, self.rows)

    def _figures(self, place: int) -> None:
        assert self.read is not None
        heading, places = self.log.heading(place), self.layout.places
        parts, kind = set(words(heading)), quantity_named(heading)
        if is_money(heading) or parts & quantities.HARMLESS:
            return
        if self.table == "stock" and parts & quantities.HELD:
            self._held(place)
            return
        if self.table == "stock":
            apart = bool(parts & quantities.BESIDE_STOCK) or self._is_unrestricted()
        else:
            known = places.keys() & {"open", "base_open", "delivered"} or self._is_stated_outright()
            apart = bool(known or (parts & quantities.STOCK and not kind) or measure_named(heading))
            apart |= kind == "stocked" and "unit" not in places
        chosen = self.read in self.layout.settled
        if apart or chosen or not (kind or parts & quantities.SUSPECT or unit_named(heading)):
            return
        others = ("open", "delivered") if self.table in OPEN_LISTS else ()
        cause = say(
            "“%(heading)s” holds other figures than “%(read)s”, which is being read. What are they?",
            heading=heading,
            read=self.log.heading(self.read),
        )
        self.log.ask_of_column(place, ("ignore", self.figure, *others), cause)

    def _is_unrestricted(self) -> bool:
        return self.read is not None and spellings(self.log.heading(self.read))[1] in _UNRESTRICTED

    def _is_stated_outright(self) -> bool:
        """What was ordered does not change what a column says was shipped, sold or forecast."""
        heading = "" if self.read is None else self.log.heading(self.read)
        return bool(measure_named(heading)) or (self.table == "shipments" and quantity_named(heading) == "delivered")

    def _held(self, place: int) -> None:
        assert self.read is not None
        names = {"heading": self.log.heading(place), "read": self.log.heading(self.read)}
        if self._is_unrestricted():
            count = sum(map(_is_nonzero, self._cells(place)))
            self.log.note(
                say(
                    "Stock under “%(heading)s” is left out. Rows that have some: %(count)s.",
                    count=count,
                    heading=names["heading"],
                )
            )
        else:
            cause = say("Is the stock under “%(heading)s” a part of “%(read)s”, to be taken off it?", **names)
            self.log.ask_of_column(place, ("held", "ignore", "closed"), cause)

    def _words(self, place: int, distinct: set[Cell]) -> None:
        """Under a heading that says nothing, the values may show a status or a unit."""
        if len(distinct) > _FEW:
            return
        heading, texts = self.log.heading(place), sorted(map(shown, distinct))
        kinds = [statuses.STATUSES.get(fold(text)) for text in texts]
        units = {unit_named(text) or ("money" if is_currency(text) else None) for text in texts}
        ending = (
            {"held", "cancelled"} if self.table == "stock" else {"cancelled", *["done"] * (self.table in OPEN_LISTS)}
        )
        if (
            ending & set(kinds)
            and 2 * kinds.count(None) <= len(kinds)
            and statuses.OTHER_STATUS.isdisjoint(words(heading))
        ):
            role = "status"
        elif "pc" in units and len(units) > 1 and None not in units and "unit" not in self.layout.places:
            role = "" if is_money(heading) or not quantities.HARMLESS.isdisjoint(words(heading)) else "unit"
        else:
            return
        if role:
            cause = say(
                "“%(heading)s” holds %(values)s, which could change the figures. What is it?",
                heading=heading,
                values=", ".join(texts),
            )
            self.log.ask_of_column(place, (role, "ignore"), cause)

    def _money(self) -> None:
        """`Amount` or `Value` may be goods, but not beside a currency."""
        layout = self.layout
        if layout.places.keys() & {"unit", "base_unit"} or layout.unit:
            return
        titles = (cell for row in layout.grid.rows[: layout.header] for cell in row)
        if layout.spread and (title := next((t for t in titles if any(map(is_currency, units_in(t)))), None)):
            self.log.error(say("“%(heading)s” is money, and a quantity of goods belongs here.", heading=shown(title)))
        priced = any(spellings(shown(layout.headings[place]))[1] in CURRENCY_HEADINGS for place in layout.unused())
        if priced and self.read is not None and is_money(self.log.heading(self.read)):
            cause = say(
                "“%(heading)s” stands beside a currency. Is it a quantity of goods?",
                heading=self.log.heading(self.read),
            )
            self.log.ask_of_column(self.read, (self.figure, "ignore"), cause)


def _is_nonzero(cell: Cell) -> bool:
    return any(readings(cell).values()) if isinstance(cell, str) else bool(cell)
