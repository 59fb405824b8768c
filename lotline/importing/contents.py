"""What a file holds: its sheets recognised and read, table by table, with every fault found."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from lotline.importing.examples import without_examples
from lotline.importing.files.sources import Encodings, Source, open_source
from lotline.importing.layout.dialects import decide_dialects
from lotline.importing.layout.recognition import as_history, recognise, remembered_encoding
from lotline.importing.layout.shapes import Layout
from lotline.importing.options import Options
from lotline.importing.past_dates import check_past
from lotline.importing.rows.sheets import SheetRows, read_sheet
from lotline.importing.rows.units import UnitBook
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.tables import limits
from lotline.tables.checks.values import FIRST_ROW, repeated
from lotline.tables.codes import DEFINING, CodeList, code_lists, link_codes, plant_codes, with_components
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.export import rows_of
from lotline.tables.faults import BadInput, Fault, Level, errors
from lotline.tables.schema import Table

SUMMED = ("stock", "forecasts", "history")  # rows with one key become one; order lines and receipts stay apart
MIXED = {"stock": "components", "receipts": "component_receipts"}  # an ERP lists the second within the first
Progress = Callable[[float], None]


@dataclass
class Contents:
    layouts: list[Layout] = field(default_factory=list)  # of every sheet, whether it is read or not
    skipped: list[Layout] = field(default_factory=list)  # recognised, and still not to be read
    sheets: dict[str, list[SheetRows]] = field(default_factory=dict)  # by table
    tables: dict[str, list[Any]] = field(default_factory=dict)  # the sound rows
    general: list[Fault] = field(default_factory=list)  # of no one sheet

    @property
    def faults(self) -> list[Fault]:
        return self.general + [fault for sheets in self.sheets.values() for s in sheets for fault in s.log.faults()]

    @property
    def unsound(self) -> set[str]:
        return {name for name, sheets in self.sheets.items() if any(sheet.log.failed for sheet in sheets)}

    @property
    def read(self) -> list[Layout]:
        return [layout for layout in self.layouts if layout.table and layout not in self.skipped]

    @property
    def named(self) -> set[str]:
        return {layout.table.name for layout in self.read if layout.table}

    @property
    def is_plant(self) -> bool:
        """Whether every required table is there, and not just as a template's headings."""
        filled = {layout.table.name for layout in self.read if layout.table and layout.first_rows}
        return all(name in filled for name, table in ALL_TABLES.items() if table.required)

    def say(self, cause: Message, table: str | None = None, level: Level = Level.NOTE) -> None:
        self.general.append(Fault(cause, table, level=level))

    def place(self, faults: Iterable[Fault], plant: Plant) -> None:
        """Move faults that count rows of `plant` to the cells that those rows came from."""
        origins: dict[str, dict[int, tuple[SheetRows, int]]] = {}
        for fault in faults:
            name = fault.table or ""
            if name not in origins:
                origins[name] = {id(r): (s, i) for s in self.sheets.get(name, ()) for i, r in s.records.items()}
            row = rows_of(plant, name)[fault.row - FIRST_ROW] if fault.row else None
            if row is not None and (origin := origins[name].get(id(row))):
                origin[0].place(fault, origin[1])
            elif row is not None:
                key = " / ".join(map(str, ALL_TABLES[name].key_of(row)))
                cause = say("The stored row %(key)s would be wrong: %(cause)s", key=key, cause=fault.cause)
                self.general.append(replace(fault, cause=cause, row=None))
            else:
                self.general.append(fault)

    def require_sound(self) -> None:
        if found := errors(self.faults):
            raise BadInput(found)


def open_contents(source: Source, options: Options, tables: Mapping[str, Table] = ALL_TABLES) -> Contents:
    """Open the source and recognise its sheets. `read_contents` reads them."""
    contents = Contents()
    remembered = sorted({choice.encoding for choice in options.remembered.values() if choice.encoding})
    encodings = Encodings(options.encoding, remembered, lambda grid: remembered_encoding(grid, tables, options))
    try:
        grids = open_source(source, encodings, contents.general)
    except BadInput as error:
        return Contents(general=list(error.faults))
    contents.layouts = recognise(without_examples(grids, contents.general), tables, options, contents.general)
    if options.table:
        others = (layout for layout in contents.read if layout.table is not tables[options.table])
        contents.skipped = [layout for layout in others if layout.grid.name not in options.chosen]
        if contents.skipped:
            contents.say(say("Only this table is read. The other sheets are left out."), options.table)
    if not contents.named and not errors(contents.general):
        wanted = options.table or ", ".join(tables)
        cause = say("No table was recognised. Name the file or sheet after one of: %(tables)s.", tables=wanted)
        contents.general = [Fault(cause, sheet=grids[0].file if grids else None, topic="table")]
    return contents


def read_contents(
    contents: Contents,
    options: Options,
    base: Plant | None,
    tables: Mapping[str, Table] = ALL_TABLES,
    replacing: bool = False,
    progress: Progress = lambda fraction: None,
    lenient: Collection[str] = (),
) -> None:
    """Codes may be the file's own or those of `base`, unless the file is `replacing` the table that defines them.

    In the `lenient` tables an unknown code is no fault, and those of `MIXED` may name a component as their product.
    """
    layouts = contents.read
    dialects = decide_dialects([layout for layout in contents.layouts if layout.table], options, contents.general)
    codes = plant_codes(base) if base else {}
    zone = base.settings.time_zone if base else "UTC"
    start, units = base.settings.start_date if base else None, UnitBook(base.product_units if base else ())
    weeks = (base or Plant()).settings.horizon_weeks
    size, done = sum(len(layout.grid.rows) for layout in layouts), 0
    for name, table in tables.items():
        stored = rows_of(base, name) if base and ALL_TABLES.get(name) is table else ()
        today = start or datetime.now(ZoneInfo(zone)).date()
        horizon = (today, today + timedelta(weeks=weeks, days=-today.weekday()))
        for layout in (layout for layout in layouts if layout.table is table):
            if len(layout.grid.rows) * max(len(layout.spread), 1) > limits.MAX_ROWS * (2 if layout.spread else 1) + 100:
                contents.general.append(Fault(limits.too_many_rows(), name, sheet=layout.grid.name))
                continue
            dialect = dialects[layout.grid.file]._replace(zone=zone)
            mixed = name in lenient and name in MIXED
            known = with_components(codes) if mixed else codes
            own_options = _with_old_components(options, codes) if mixed else options
            sheet = read_sheet(layout, dialect, known, own_options, stored, units, name in lenient, horizon)
            contents.sheets.setdefault(name, []).append(sheet)
            done += len(layout.grid.rows)
            progress(min(1.0, done / size))
        if sheets := contents.sheets.get(name):
            contents.tables[name] = _together(table, sheets) if ALL_TABLES.get(name) is table else []
        if name == "settings" and sheets:
            zone = dict(contents.tables[name]).get("time_zone") or ("UTC" if replacing else zone)
            start = dict(contents.tables[name]).get("start_date") or (None if replacing else start)
            weeks = dict(contents.tables[name]).get("horizon_weeks") or weeks
        elif name == "product_units" and sheets:
            units.add(contents.tables[name])
        elif name == "forecasts" and sheets:
            for sheet in check_past(sheets, today, options):
                _move_to_history(contents, sheet, as_history(sheet.log.layout, tables, options))
            layouts = contents.read
        elif name in DEFINING and sheets:
            _define(name, sheets, () if replacing else stored, codes)


def _move_to_history(contents: Contents, sheet: SheetRows, layout: Layout) -> None:
    """History is read after forecasts, and then finds the sheet."""
    contents.layouts[contents.layouts.index(sheet.log.layout)] = layout
    contents.say(say("The figures are read as actual demand, as was answered before."), "history")
    contents.sheets["forecasts"].remove(sheet)
    contents.tables["forecasts"] = _together(ALL_TABLES["forecasts"], contents.sheets["forecasts"])
    if not contents.sheets["forecasts"]:
        del contents.sheets["forecasts"], contents.tables["forecasts"]


def _with_old_components(options: Options, codes: Mapping[str, CodeList]) -> Options:
    """For a list that holds products and components. A code that both have, or had, is the product's."""
    products = codes["products"].codes if "products" in codes else set()
    old = {old: code for old, code in options.old_codes.get("components", {}).items() if old not in products}
    old.update(options.old_codes.get("products", {}))
    return replace(options, old_codes={**options.old_codes, "products": old})


def _define(name: str, sheets: list[SheetRows], stored: Sequence[Any], codes: dict[str, CodeList]) -> None:
    rows = [row for sheet in sheets for row in (*sheet.records.values(), *sheet.unsound) if row[0]]
    lists = code_lists(name, list({row[0]: row for row in (*stored, *rows)}.values()))
    if any(sheet.block is None for sheet in sheets):
        for key in lists:  # the table could not be read: one fault says so, and not one for each use of a code
            codes.pop(key, None)
    else:
        codes.update(lists)
    link_codes(codes)


def _together(table: Table, sheets: list[SheetRows]) -> list[Any]:
    """The table's rows from all its sheets. A key may come twice only in one sheet, and only where rows add up."""
    rows = [row for sheet in sheets for row in sheet.records.values()]
    if len(set(map(table.key_of, rows))) == len(rows):
        return rows
    seen: dict[tuple[Any, ...], tuple[SheetRows, int, int]] = {}
    kept: list[Any] = []
    summed = 0
    for sheet in sheets:
        for index, row in sheet.records.items():
            dates = (row.released, row.expires) if table.name == "stock" else ()  # batches stay apart
            home, first, place = seen.setdefault((*table.key_of(row), *dates), (sheet, index, len(kept)))
            if place == len(kept) or (home is sheet and table.adds and table.name not in SUMMED):
                kept.append(row)
            elif home is sheet and table.adds:
                summed += all(None not in (getattr(row, name), getattr(kept[place], name)) for name in table.adds)
                kept[place] = _sum(table, kept[place], row)
            elif home is sheet and table.name == "resource_needs":  # the largest counts
                kept.append(row)
            elif not (table.name in ("downtime", "overtime", "bans") and home is sheet):
                sheet.place(Fault(_again(table, row, sheet, home, first), column=table.key[0]), index)
    if summed:
        sheets[0].log.note(
            say(
                "Rows that repeat the %(key)s of another, and are added to it: %(count)s.",
                count=summed,
                key=", ".join(table.key),
            )
        )
    return kept


def _sum(table: Table, one: Any, other: Any) -> Any:
    pairs = {name: [x for x in (getattr(one, name), getattr(other, name)) if x is not None] for name in table.adds}
    return one._replace(**{name: round(sum(parts), 9) if parts else None for name, parts in pairs.items()})


def _again(table: Table, row: Any, sheet: SheetRows, home: SheetRows, first: int) -> Message:
    assert home.block
    if home is sheet:
        return repeated(table, row, home.block.rows[first] + 1)
    key = " / ".join(str(part) for part in table.key_of(row) if not isinstance(part, tuple))
    return say("%(key)s is a duplicate: it is already in %(sheet)s.", key=key, sheet=home.log.layout.grid.name)
