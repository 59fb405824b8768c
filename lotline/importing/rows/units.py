"""Bringing quantities to each product's base unit. Different units are never added up."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from lotline.importing.files.grid import shown
from lotline.importing.layout.roles import roles
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.values.numbers import tidy
from lotline.model.messages import say
from lotline.model.records import ProductUnit
from lotline.model.units import DOZEN, MEASURES, unit_key, units_in_one

_NAMED = 3  # products in a question


class UnitBook:
    """What the plant says of its products' units, and what the files of one source have shown."""

    def __init__(self, rows: Iterable[ProductUnit] = ()) -> None:
        self.factors: dict[tuple[str, str], float] = {}
        self.assumed: dict[str, str] = {}  # the base unit of a product that states none, as the file spells it
        self.add(rows)

    def add(self, rows: Iterable[ProductUnit]) -> None:
        self.factors.update(((row.product, unit_key(row.unit)), row.factor) for row in rows)

    def factor(self, code: str, unit: str, base: str | None) -> float | None:
        """Base units in one `unit`, if that is known."""
        key, base = unit_key(unit), base and unit_key(base)
        if key in ("", base):
            return 1.0
        if (code, key) in self.factors:
            return self.factors[code, key]
        if base:
            return units_in_one(key, base)
        return DOZEN if key == "dozen" else None


def to_base_units(reader: ColumnReader, records: dict[int, Any], book: UnitBook) -> None:
    layout, cells = reader.layout, reader.block.cells
    assert layout.table
    if not (layout.unit or cells.keys() & {"unit", "base_unit", "factor"}):
        return
    field = "product" if "product" in layout.table.column else "component"
    known = reader.codes.get(layout.table.column[field].refers or "")
    stated = {row[0]: row.unit for row in known.rows if row.unit} if known else {}
    blank = [""] * len(reader.block.rows)
    factors = reader.figures(roles(layout.table)["factor"]) if "factor" in cells else [None] * len(blank)
    units, bases = cells.get("unit", blank), cells.get("base_unit", blank)
    groups: dict[tuple[str, str, str, float | None], list[int]] = defaultdict(list)
    for index, record in records.items():
        if index not in reader.bad and (known is None or getattr(record, field) in known.codes):
            groups[
                getattr(record, field), shown(units[index]) or layout.unit, shown(bases[index]), factors[index]
            ].append(index)
    converter = _Converter(reader, book, stated)
    converter.assume(groups)
    packed = []  # each figure that is multiplied by a pack size from outside the file, with that size
    for (code, unit, base, factor), indexes in groups.items():
        ratio = converter.ratio(code, unit, base, factor, indexes[0])
        if ratio > 1 and not factor and unit_key(unit) not in MEASURES:
            packed += [(getattr(records[index], layout.table.adds[-1]) or 0, ratio) for index in indexes]
        for index in indexes if ratio != 1 else ():
            figures = {name: x for name in layout.table.adds if (x := getattr(records[index], name))}
            records[index] = records[index]._replace(**{name: tidy(x * ratio) for name, x in figures.items()})
        if ratio != 1:
            converter.converted[unit or base] += len(indexes)
    converter.report()
    _doubt_packs(reader, packed)


def _doubt_packs(reader: ColumnReader, packed: list[tuple[float, float]]) -> None:
    """Some ERPs give the quantity in base units, beside the unit in which it was ordered. It is then whole packs."""
    layout = reader.layout
    if "unit" not in layout.places or not any(figure for figure, _ in packed):
        return
    place = layout.places["unit"]
    whole_packs = all(figure % size == 0 for figure, size in packed)
    if whole_packs and (layout.unused() or layout.filters or layout.keys[place] == "units"):
        figure, size = max(packed)
        cause = say(
            "Is %(figure)s in the unit under “%(heading)s”, which makes %(converted)s? "
            "If it is in base units already, ignore that column.",
            figure=shown(figure),
            heading=reader.log.heading(place),
            converted=shown(figure * size),
        )
        reader.log.ask_of_column(place, ("unit", "ignore"), cause)


class _Converter:
    def __init__(self, reader: ColumnReader, book: UnitBook, stated: dict[str, str]) -> None:
        self.reader, self.log, self.book, self.stated = reader, reader.log, book, stated
        self.converted: dict[str, int] = defaultdict(int)
        self._unknown: dict[str, list[tuple[str, int]]] = defaultdict(list)  # by unit: each product and a record
        self._answered: dict[str, str] = {}

    def assume(self, groups: Iterable[tuple[str, str, str, float | None]]) -> None:
        """A product with no base unit has the one that the file calls so; else pieces; else its weight or the like."""
        ranked = []
        for code, unit, base, factor in groups:
            key = unit_key(base or unit)
            if key and (code, key) not in self.book.factors and (base or factor == 1 or key in MEASURES):
                ranked.append((not base, key != "pc", code, base or unit))
        for *_, code, unit in sorted(ranked):
            self.book.assumed.setdefault(code, unit)

    def base(self, code: str) -> str | None:
        return self.stated.get(code) or self.book.assumed.get(code)

    def ratio(self, code: str, unit: str, base: str, factor: float | None, index: int) -> float:
        """The file's own factor leads to its own base unit, which may not be the plant's."""
        if factor and factor != 1 and not unit:
            heading = self.log.heading(place := self.reader.layout.places["factor"])
            cause = say(
                "No column gives the unit. Are the quantities to be multiplied by “%(heading)s”?", heading=heading
            )
            self.log.ask_of_column(place, ("factor", "ignore"), cause)
        if factor and factor > 0 and (not unit or unit_key(unit) != unit_key(base or self.base(code) or "")):
            return factor * self._to_base(code, base, index)
        known = self.book.factor(code, unit or base, self.base(code))
        return self._to_base(code, unit or base, index) if known is None else known

    def _to_base(self, code: str, unit: str, index: int) -> float:
        if (known := self.book.factor(code, unit, self.base(code))) is not None:
            return known
        if answer := self.log.answer("units", unit):
            self._answered[unit] = answer
            return float(answer)
        self._unknown[unit].append((code, index))
        return 1.0

    def report(self) -> None:
        for unit, uses in self._unknown.items():
            codes = list(dict.fromkeys(code for code, _ in uses))
            named = [f"{code} ({base})" if (base := self.base(code)) else code for code in codes[:_NAMED]]
            cause = say(
                "How many base units are in one “%(unit)s” of %(products)s? "
                "Add that to the product units, or give one factor for them all: 1 if it is the base unit.",
                unit=unit,
                products=", ".join(named + ["…"] * (len(codes) > _NAMED)),
            )
            self.log.ask("units", unit, (), cause, *self.reader.block.spot("unit", uses[0][1]))
        for unit, answer in self._answered.items():
            if float(answer) != 1:
                cause = say(
                    "One “%(unit)s” counts as %(factor)s, for every product that has no factor of its own.",
                    unit=unit,
                    factor=float(answer),
                )
                self.log.warn(cause)
        if self.converted:
            listed = ", ".join(f"{unit or '–'} ({count})" for unit, count in self.converted.items())
            self.log.note(say("Rows converted to the base unit: %(units)s.", units=listed))
