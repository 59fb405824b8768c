"""Asking about a column that would be ignored, and that could change what a figure means.

Where layouts are confirmed, a person sees every ignored column, so only one whose heading says quantity is asked about.
"""

import re

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.header import is_number
from lotline.importing.layout.qualifiers import may_be_money, units_in
from lotline.importing.layout.roles import OPEN_LISTS, STAND_INS, figure_of, rank_as, roles
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.numbers import readings
from lotline.importing.vocabulary import (
    heading_words,
    is_currency,
    is_heading,
    is_money,
    is_other_figure,
    measure_named,
    quantities,
    quantity_named,
    spellings,
    statuses,
    unit_named,
)
from lotline.importing.vocabulary.headings import FORECAST_WORDS, FREE_STOCK, LINE_NUMBERS, NAMES
from lotline.importing.vocabulary.inspection import is_inspection
from lotline.importing.vocabulary.units import CURRENCY_HEADINGS, CURRENCY_SIGNS, MONEY_TITLES, UNIT_WORDS
from lotline.model.messages import say
from lotline.tables.names import fold, words

_FEW = 12  # distinct values; a column with more is no status and no unit
_CENTS = re.compile(r"[.,]\d\d$")
_NUMBERED = LINE_NUMBERS | {"document", "doc", "belgesi"}  # the last word of a heading
_SPARE = 100  # columns that are looked at


class DoubtfulColumns:
    def __init__(self, log: SheetLog, rows: list[int], strict: bool) -> None:
        """With `strict`, nobody will confirm the layout, so any column that could be the figure is asked about."""
        self.log, self.layout, self.rows = log, log.layout, rows
        self.strict = strict
        assert self.layout.table
        self.declared = self.layout.table
        self.table = self.declared.name
        self.figure = figure_of(self.declared) if self.declared.adds else "quantity"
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
        heading = self.log.heading(place)
        parts = set(heading_words(heading))
        if is_other_figure(heading) or (parts & quantities.OTHERS and not parts & quantities.PROGRESS):
            return
        if self.table == "stock" and (parts & quantities.HELD or is_inspection(heading)):
            self._held(place)
        elif self.read not in self.layout.settled and self._may_be_meant(place, parts):
            others = ["open", "delivered"] if self.table in OPEN_LISTS else []
            others += ["per", "scrap_percent"] * (self.table == "recipes")
            others += ["returned"] * bool(parts & quantities.RETURNS and "returned" in roles(self.declared))
            cause = say(
                "“%(heading)s” holds other figures than “%(read)s”, which is being read. What are they?",
                heading=heading,
                read=self.log.heading(self.read),
            )
            self.log.ask_of_column(place, ("ignore", self.figure, *others), cause)

    def _may_be_meant(self, place: int, parts: set[str]) -> bool:
        heading = self.log.heading(place)
        places, kind = self.layout.places, quantity_named(heading)
        suspect = bool(kind or parts & quantities.SUSPECT) or (self.strict and self._could_be_goods(place))
        if self.table == "stock":
            return suspect and not parts & quantities.BESIDE_STOCK and not self._is_unrestricted()
        if self.table == "forecasts" and any(word.startswith(FORECAST_WORDS) for word in parts):
            return True
        if places.keys() & {"open", "base_open", "delivered"} or measure_named(heading):
            return False
        on_hand = parts & quantities.STOCK and (not kind or "unit" not in places)
        return suspect and not on_hand and (bool(parts & quantities.RETURNS) or not self._is_stated_outright())

    def _could_be_goods(self, place: int) -> bool:
        """Not under the heading of a code or a line's number, and not with cents where the quantities are whole."""
        assert self.read is not None
        heading = self.log.heading(place)
        if is_heading(heading) and rank_as(self.declared, self.figure, heading) is None:
            return False
        if _NUMBERED.intersection(heading_words(heading)[-1:]):
            return False
        return not self._has_cents(place) or self._has_cents(self.read)

    def _has_cents(self, place: int) -> bool:
        cells = set(self._cells(place))
        return any(_CENTS.search(shown(round(cell, 6) if isinstance(cell, float) else cell)) for cell in cells)

    def _is_unrestricted(self) -> bool:
        return self.read is not None and spellings(self.log.heading(self.read))[1] in FREE_STOCK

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
        elif is_inspection(names["heading"]):
            cause = say(
                "Is the stock in inspection under “%(heading)s” a part of “%(read)s”, or does it come on top?", **names
            )
            self.log.ask_of_column(place, ("inspection_part", "inspection", "ignore"), cause)
        else:
            cause = say("Is the stock under “%(heading)s” a part of “%(read)s”, to be taken off it?", **names)
            self.log.ask_of_column(place, ("held", "ignore", "closed"), cause)

    def _words(self, place: int, distinct: set[Cell]) -> None:
        """Under a heading that is not known, the values may show a status or a unit."""
        heading, texts = self.log.heading(place), sorted(map(shown, list(distinct)[: _FEW + 1]))
        parts = set(heading_words(heading))
        if self.table in OPEN_LISTS and spellings(heading)[1] in statuses.HEADINGS["closed"]:  # the day that it was
            role = "" if self.layout.places.keys() & {"open", "delivered"} else "closed"
        elif len(texts) > _FEW:
            return
        elif self._look_like_statuses(texts) and not parts & statuses.OTHER_STATUS:
            role = "status"
        elif self.table == "stock" and any(statuses.ELSEWHERE.intersection(words(text)) for text in texts):
            role = "" if spellings(heading)[1] in NAMES else "location"
        elif self.table == "stock" and parts & statuses.ELSEWHERE and statuses.YES.intersection(map(fold, texts)):
            role = "closed"
        elif self.strict and self.table in OPEN_LISTS and len(texts) > 1 and max(map(len, texts)) == 1:
            role = "status"
        else:
            role = "unit" if self._look_like_units(texts, parts) and not is_money(heading) else ""
        if role:
            cause = say(
                "“%(heading)s” holds %(values)s, which could change the figures. What is it?",
                heading=heading,
                values=", ".join(texts),
            )
            self.log.ask_of_column(place, (role, "ignore"), cause)

    def _look_like_statuses(self, texts: list[str]) -> bool:
        kinds = [statuses.STATUSES.get(fold(text)) for text in texts]
        ending = {"cancelled", "held" if self.table == "stock" else "done" if self.table in OPEN_LISTS else ""}
        return not ending.isdisjoint(kinds) and 2 * kinds.count(None) <= len(kinds)

    def _look_like_units(self, texts: list[str], heading: set[str]) -> bool:
        units = {unit_named(text) or ("money" if is_currency(text) else None) for text in texts}
        if "unit" in self.layout.places or units <= {"pc"} or heading & (quantities.UNRELATED - {"code", "kodu", "id"}):
            return False
        return bool(heading & UNIT_WORDS and units - {None}) or ("pc" in units and None not in units)

    def _money(self) -> None:
        """`Sales` or `Amount` may be goods, but hardly with cents, beside a currency, or under a title of money."""
        layout = self.layout
        heading = "" if self.read is None else self.log.heading(self.read)
        if layout.unit or quantity_named(heading) or self.table in ("stock", "recipes"):
            return
        above = [shown(cell) for row in layout.grid.rows[: layout.header] for cell in row]
        title = next((text for text in above if _speaks_of_money(text)), None)
        title = title or (layout.grid.title if MONEY_TITLES.intersection(words(layout.grid.title)) else None)
        has_unit = bool(layout.places.keys() & {"unit", "base_unit"})
        if title and not has_unit and not quantities.WORDS.intersection(words(f"{title} {heading}")):
            cause = say("“%(heading)s” is money, and a quantity of goods belongs here.", heading=title)
            if self.read is None:
                self.log.error(cause)
            else:
                self.log.ask_of_column(self.read, (self.figure, "ignore"), cause)
        if self.read is None or has_unit or not may_be_money(heading):
            return
        priced = any(spellings(shown(layout.headings[place]))[1] in CURRENCY_HEADINGS for place in layout.unused())
        if priced or (self.table != "forecasts" and self._has_cents(self.read)):
            cause = say(
                "“%(heading)s” looks like money: it has cents, or stands beside a currency. Is it a quantity of goods?",
                heading=heading,
            )
            self.log.ask_of_column(self.read, (self.figure, "ignore"), cause)


def _speaks_of_money(title: str) -> bool:
    said = set(words(title))
    if any(sign in title for sign in CURRENCY_SIGNS) or any(map(is_currency, units_in(title))):
        return True
    return bool(said & MONEY_TITLES) or ("value" in said and "sales" in said)


def _is_nonzero(cell: Cell) -> bool:
    return any(readings(cell).values()) if isinstance(cell, str) else bool(cell)
