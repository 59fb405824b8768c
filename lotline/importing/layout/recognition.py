"""Which table each sheet holds: by what a person has said, by its name, or by its headings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from lotline.importing.files.grid import Cell, Grid, shown
from lotline.importing.layout.header import find_header
from lotline.importing.layout.qualifiers import may_be_money
from lotline.importing.layout.roles import OPEN_LISTS, STAND_INS, figure_of
from lotline.importing.layout.shapes import Layout, is_matrix, lay_out
from lotline.importing.layout.stacked import with_one_header
from lotline.importing.options import Choice, Options
from lotline.importing.vocabulary import is_heading, measure_named, spellings
from lotline.importing.vocabulary.headings import (
    ACTUAL,
    COLUMN_NAMES,
    DAYS_OFF,
    FORECAST_WORDS,
    INVOICE_DATES,
    SALES,
    STOCK_WORDS,
    TABLE_NAMES,
)
from lotline.model.messages import say
from lotline.tables.faults import Fault, Level
from lotline.tables.names import fold, phrases, words
from lotline.tables.schema import Table

GUIDES = phrases("read me, readme, guide, notes, instructions, help, beni oku, açıklama, açıklamalar, notlar")
# Columns that a file may leave out, because the reader can supply them.
SUPPLIED = {
    "forecasts": {"customer"},
    "history": {"forecast"},
    "changeovers": {"line"},
    "shifts": {"line"},
    "downtime": {"line"},
    "overtime": {"line"},
    "optional_shifts": {"line"},
}
_SAID, _NAMED, _GUESSED = range(3)
_SHIPPING_DAYS = phrases(COLUMN_NAMES["shipments.date"].replace("|", ",")) - phrases(
    COLUMN_NAMES["period"].replace("|", ",")
)


class _Found(NamedTuple):
    layout: Layout
    basis: int


def recognise(
    grids: Sequence[Grid], tables: Mapping[str, Table], options: Options, faults: list[Fault]
) -> list[Layout]:
    """A layout for every grid. Those with no table are left out, with a word on why."""
    recogniser = _Recogniser(tables, options)
    grids = [with_one_header(grid, recogniser.is_heading) for grid in grids]
    visible = [grid for grid in grids if not grid.hidden and fold(grid.title) not in GUIDES]
    found = [
        recogniser.sheet(grid, alone=len(visible) <= 1, wanted=grid in visible or len(grids) == 1) for grid in grids
    ]
    if options.items_as_stock and all(layout.table is not tables["stock"] for layout, _ in found):
        found = [recogniser.as_stock(one, faults) for one in found]
    best: dict[Table | None, int] = {}
    for layout, basis in found:
        best[layout.table] = min(basis, best.get(layout.table, basis))
    for layout, basis in found:
        grid = layout.grid
        if layout.table and basis == _GUESSED > best[layout.table]:
            cause = say(
                "The sheet was left out: it looks like %(table)s, which another sheet holds.", table=layout.table.name
            )
            faults.append(Fault(cause, sheet=grid.name, level=Level.WARNING))
            layout.table = None
        elif layout.table is None and basis != _SAID and fold(grid.title) not in GUIDES:
            cause = (
                say("The sheet was left out: it is hidden.")
                if grid.hidden
                else say("The sheet was left out: neither its name nor its headings show which table it is.")
            )
            faults.append(Fault(cause, sheet=grid.name, level=Level.WARNING))
    return [layout for layout, _ in found]


def remembered_encoding(grid: Grid, tables: Mapping[str, Table], options: Options) -> str | None:
    """The encoding that a person has stated for an earlier file with the grid's headings."""
    knows_heading = _Recogniser(tables, options).is_heading
    grid = with_one_header(grid, knows_heading)
    choice = options.remembered.get(Layout(grid, find_header(grid, knows_heading)).signature)
    return choice.encoding if choice else None


def as_history(layout: Layout, tables: Mapping[str, Table], options: Options) -> Layout:
    """The same sheet, laid out as actual demand."""
    return _Recogniser(tables, replace(options, past="history")).unless_past(layout)


def missing_columns(layout: Layout) -> list[str]:
    assert layout.table
    present = {*layout.places, layout.across, layout.figure, *SUPPLIED.get(layout.table.name, ())}
    if layout.table.adds and not layout.places.keys().isdisjoint(STAND_INS):
        present.add(figure_of(layout.table))
    if lists_days(layout):
        present.add("end")
    return [column.name for column in layout.table.columns if column.required and column.name not in present]


def lists_days(layout: Layout) -> bool:
    """Whether it is a list of holidays, each of which closes a whole day."""
    if not layout.table or layout.table.name != "downtime" or "end" in layout.places or "start" not in layout.places:
        return False
    return spellings(shown(layout.headings[layout.places["start"]]))[1] in {"", *DAYS_OFF}


def table_named(name: str, tables: Mapping[str, Table], translations: Mapping[str, str] = {}) -> Table | None:
    tried = (fold(name), translations.get(fold(name)))
    return next((table for folded in tried for table in tables.values() if folded in _names(table)), None)


@cache
def _names(table: Table) -> frozenset[str]:
    return phrases(f"{table.name}, {table.label.template}, {table.synonyms}, {TABLE_NAMES.get(table.name, '')}")


class _Recogniser:
    def __init__(self, tables: Mapping[str, Table], options: Options) -> None:
        self.tables, self.options = tables, options
        columns = (column for table in tables.values() for column in table.columns)
        self._own = phrases(",".join(f"{c.name},{c.label.template},{c.synonyms}" for c in columns)) | set(
            options.translations
        )

    def sheet(self, grid: Grid, alone: bool, wanted: bool) -> _Found:
        blank = Layout(grid, find_header(grid, self.is_heading))
        options = self.options
        if choice := options.chosen.get(grid.name):
            table = self.tables.get(choice.table)
            return _Found(self._lay_out(blank, table, choice.columns) if table else blank, _SAID)
        if not wanted:
            return _Found(blank, _GUESSED)
        if alone and options.table:
            return _Found(self._lay_out(blank, self.tables[options.table]), _SAID)
        if named := table_named(grid.title, self.tables, options.translations):
            return _Found(self.unless_past(self._as_named(blank, named)), _NAMED)
        return _Found(self.unless_past(self._guess(blank)), _GUESSED)

    def as_stock(self, found: _Found, faults: list[Fault]) -> _Found:
        if found.layout.table is not self.tables["products"] or found.basis == _SAID:
            return found
        stock = self._lay_out(found.layout, self.tables["stock"])
        if missing_columns(stock) or not _says_stock(stock):
            return found
        cause = say("This list of items has a column for stock, so it is read as the stock list.")
        faults.append(Fault.note(cause, sheet=stock.grid.name))
        return _Found(stock, found.basis)

    def is_heading(self, cell: Cell) -> bool:
        return is_heading(cell) or (isinstance(cell, str) and spellings(cell)[0] in self._own)

    def _lay_out(self, blank: Layout, table: Table, columns: Mapping[str, str] | None = None) -> Layout:
        remembered = self.options.remembered.get(blank.signature)
        if not remembered or remembered.table != table.name:
            remembered = Choice(table.name)
        answers = self.options.answers(remembered.answers)
        return lay_out(
            blank.grid, blank.header, table, columns or remembered.columns, self.options.translations, answers
        )

    def unless_past(self, layout: Layout) -> Layout:
        """Products, dates and quantities may as well be past sales, unless a word in or on the file says forecast."""
        if not layout.table or layout.table.name != "forecasts" or self.options.table == "forecasts":
            return layout
        grid = layout.grid
        above = (cell for row in grid.rows[: layout.header + 1] for cell in row if isinstance(cell, str))
        measures = [
            *grid.measures.values(),
            *(layout.samples(layout.places["measure"]) if "measure" in layout.places else ()),
        ]
        texts = (grid.title, "" if grid.delimiter else grid.file, *above, *map(shown, measures))
        layout.guessed = not any(word.startswith(FORECAST_WORDS) for text in texts for word in words(text[:200]))
        if layout.guessed and self.options.past == "history" and "history" in self.tables:
            layout = self._lay_out(layout, self.tables["history"])
            layout.given["past"] = "history"
        elif layout.guessed and self.options.past:
            layout.given["past"] = self.options.past
        return layout

    def _as_named(self, blank: Layout, table: Table) -> Layout:
        """A sheet called "Demand" that has forecasts and actuals side by side is history."""
        layout = self._lay_out(blank, table)
        if fold(blank.grid.title) == "resources" and "resources" in self.tables:  # an ERP calls its lines that too
            counted = self._lay_out(blank, self.tables["resources"])
            return counted if "count" in counted.places else layout
        if table.name == "forecasts" and fold(blank.grid.title) != "forecasts" and "history" in self.tables:
            history = self._lay_out(blank, self.tables["history"])
            if {"forecast", "actual"} <= history.places.keys() and "customer" not in layout.places:
                return history
        return layout

    def _guess(self, blank: Layout) -> Layout:
        hinted = self._hinted(blank)
        remembered = self.options.remembered.get(blank.signature)
        if remembered and remembered.table in (hinted or self.tables):
            return self._lay_out(blank, self.tables[remembered.table])
        layouts = [self._lay_out(blank, table) for table in self.tables.values()]
        scored = [(score, layout) for layout in layouts if (score := _score(layout, hinted))]
        if any(layout.table is self.tables.get("shipments") for _, layout in scored):
            scored = [(score, layout) for score, layout in scored if not _is_by_shipping_day(layout)]
        top = max((score for score, _ in scored), default=None)
        best = [layout for score, layout in scored if score == top]
        if len(best) == 1:
            name = best[0].table.name if best[0].table else ""
            is_confirmed = (name, blank.signature) in self.options.layouts
            best[0].guessed = name in OPEN_LISTS and name not in hinted and not is_confirmed
            return best[0]
        if self.options.table and any(layout.table and layout.table.name == self.options.table for layout in best):
            return self._lay_out(blank, self.tables[self.options.table])
        if best and self.options.columns:  # an answer about a column may fit other tables than the one that asked
            asking = _Recogniser(self.tables, replace(self.options, columns=()))._guess(blank).table
            return self._lay_out(blank, asking) if asking else blank
        return self._lay_out(blank, self.tables[hinted.pop()]) if len(hinted) == 1 and not best else blank

    def _hinted(self, blank: Layout) -> set[str]:
        """The tables that a word or two in the sheet's name stand for; else in its file's name or its title rows."""
        grid = blank.grid
        if fold(grid.title).strip("0123456789") in SALES and "history" in self.tables and not self.options.past:
            return {"history"}
        titles = " ".join(cell for row in grid.rows[: blank.header] for cell in row if isinstance(cell, str))
        for text in (grid.title, "" if grid.delimiter else grid.file, titles[:300]):
            parts = [word for part in words(text) if (word := part.strip("0123456789"))]
            for length in (2, 1):
                runs = {"".join(parts[at : at + length]) for at in range(len(parts) - length + 1)}
                runs.update(words(text) if length == 1 else ())  # such as VA05
                if hinted := {name for name, table in self.tables.items() if runs & _names(table)}:
                    return hinted
        return set()


def _score(layout: Layout, hinted: set[str]) -> float:
    """0 unless the headings are evidence enough: a wrong table would overwrite the right one."""
    assert layout.table
    name = layout.table.name
    named = len(layout.places.keys() - {"unit", "base_unit", "factor"}) + 2 * bool(layout.spread)
    if name not in hinted and (lists_days(layout) or _has_bare_component(layout)):
        return 0
    if name not in hinted and "resource" in layout.places and not layout.canonical:  # it may be a line
        return 0
    if missing_columns(layout) or (name == "settings" and name not in hinted and not layout.canonical):
        return 0
    spare = bool(layout.filters) or any(layout.headings[place] != "" for place in layout.unused())
    if name in hinted:  # "stock_forecast.csv" hints at two, and "line 3 shifts.csv" at one that is too easily met
        return named + (0.5 if spare and len(layout.table.key) <= 1 else 10)
    if layout.across:
        return named * _grid_fits(layout)
    if name == "history":
        invoiced = "period" in layout.places and layout.keys[layout.places["period"]] in INVOICE_DATES
        figure = layout.headings[layout.places["actual"]] if "actual" in layout.places else ""
        says_so = "forecast" in layout.places or _is_actual(figure) or (invoiced and not may_be_money(figure))
        return (named + 0.5) * says_so
    if len(layout.table.key) <= 1 and spare and named < 3 and not _says_stock(layout):
        return 0
    return named


def _is_by_shipping_day(layout: Layout) -> bool:
    """Such a list is history only where it cannot be shipments, or somebody says so."""
    place = layout.places.get("period")
    return place is not None and spellings(shown(layout.headings[place]))[1] in _SHIPPING_DAYS


def _has_bare_component(layout: Layout) -> bool:
    """An ERP calls components materials or items, as it does products."""
    assert layout.table
    place = layout.places.get("component")
    own = phrases(f"component, {layout.table.column['component'].synonyms}") if place is not None else ()
    return place is not None and spellings(shown(layout.headings[place]))[1] not in own


def _grid_fits(layout: Layout) -> bool:
    assert layout.table
    if layout.table.name == "changeovers":
        return is_matrix(layout)
    if layout.across == "product" and any(is_heading(layout.headings[place]) for place in layout.spread):
        return False
    has_actuals = "measure" in layout.places and any(map(_is_actual, layout.samples(layout.places["measure"])))
    return layout.table.name == (
        "history" if has_actuals or "actual" in map(measure_named, layout.grid.measures.values()) else "forecasts"
    )


def _is_actual(cell: Cell) -> bool:
    return isinstance(cell, str) and spellings(cell)[1] in phrases(ACTUAL.replace("|", ",")) - phrases("demand, talep")


def _says_stock(layout: Layout) -> bool:
    heading = fold(layout.headings[layout.places["quantity"]]) if "quantity" in layout.places else ""
    return any(word in heading for word in STOCK_WORDS)
