"""Reading what an ERP writes out each night. Its lists are whole, and name things that the plant does not plan."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from lotline.importing.contents import MIXED, Progress, open_contents, read_contents
from lotline.importing.files.grid import shown
from lotline.importing.files.sources import Source
from lotline.importing.options import Options
from lotline.importing.rows.undated import DATES, NO_DATE, SOME_DAY
from lotline.importing.rows.unplanned_items import UnplannedItem
from lotline.importing.updates import Update, complete_demand
from lotline.importing.vocabulary import spellings
from lotline.importing.vocabulary.headings import CUSTOMER_NAMES
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.records import Component, ComponentReceipt, Customer
from lotline.model.shelf import totals
from lotline.model.stock_counts import IN_INSPECTION
from lotline.tables.checks.values import bad_values
from lotline.tables.codes import CodeList, suggesting
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.export import with_rows
from lotline.tables.faults import Level, errors, some
from lotline.tables.names import Suggester
from lotline.tables.past_forecasts import KeptWeeks
from lotline.tables.schema import MAX_TEXT

LISTS = ("stock", "orders", "receipts", "shipments", "component_receipts")
PLANNERS_OWN = (
    "downtime",
    "overtime",
    "pinned_runs",
    "pinned_quantities",
    "bans",
    "shift_decisions",
    "resource_outages",
)


@dataclass
class Export(Update):
    """`rows` has the other tables, which are added to and updated as in any upload."""

    lists: dict[str, list[Any]] = field(default_factory=dict)  # `components` is there if the file has their stock
    among: dict[str, list[Any]] = field(default_factory=dict)  # by `MIXED`: components found in the products' lists

    def unplanned_items(self, table: str) -> set[UnplannedItem]:
        return {item for sheet in self.contents.sheets.get(table, ()) for item in sheet.unplanned_items}


def read_export(
    source: Source, plant: Plant, options: Options, kept: KeptWeeks, progress: Progress = lambda fraction: None
) -> Export:
    """Faults are not raised, but left in `contents`."""
    contents = open_contents(source, replace(options, items_as_stock=bool(plant.products)))
    contents.skipped += [s for s in contents.read if s.table and s.table.name not in LISTS and not s.first_rows]
    read_contents(contents, options, plant, progress=progress, lenient=(*LISTS, "components"))
    export = Export(contents, dict(contents.tables))
    export.lists = {name: export.rows.pop(name) for name in LISTS if name in export.rows}
    if errors(contents.faults):
        return export
    _spare_own_entries(export, plant)
    _take_component_stock(export, plant)
    _part_components(export, plant)
    _add_customers(export, plant)
    known = with_rows(export.known(plant), dict(export.lists, components=export.known(plant).components))
    known = known.replace(stock=tuple(row for row in known.stock if row.released != IN_INSPECTION))  # no date yet
    contents.place(bad_values(known, only=export.lists), known)
    _date_the_undated(export, plant)
    complete_demand(export, plant, kept)
    return export


def _spare_own_entries(export: Export, plant: Plant) -> None:
    for name in (name for name in PLANNERS_OWN if name in export.rows):
        key = ALL_TABLES[name].key_of
        stored = set(map(key, getattr(plant, name)))
        export.rows[name] = [row for row in export.rows[name] if key(row) not in stored]
    if "settings" not in export.rows or not plant.products:
        return
    # A stopped clock may still be moved on, for demos and tests.
    given, settings = dict(export.rows["settings"]), plant.settings
    moment = given.get("start_date") or date.min, given.get("start_time") or settings.start_time or ""
    moves_on = settings.start_date and moment > (settings.start_date, settings.start_time or "")
    clock = ("start_date", "start_time") if moves_on else ()
    export.rows["settings"] = [row for row in export.rows["settings"] if row.key in clock]
    if any(value not in (None, getattr(settings, key)) for key, value in given.items() if key not in clock):
        export.contents.say(say("A snapshot leaves the settings as they are."), "settings", Level.WARNING)


def _take_component_stock(export: Export, plant: Plant) -> None:
    if any("stock" in sheet.log.layout.places for sheet in export.contents.sheets.get("components", ())):
        export.lists["components"] = export.rows["components"]
        held = {row.component: row.stock for row in plant.components}
        export.rows["components"] = [
            row._replace(stock=held[row.component]) if row.component in held else row
            for row in export.rows["components"]
        ]


def _part_components(export: Export, plant: Plant) -> None:
    known = export.known(plant)
    components: dict[str, Component] = {
        row.component: row for row in known.components if row.component not in known.product
    }
    for name in MIXED.keys() & export.lists.keys() if components else ():
        theirs = [row for row in export.lists[name] if row.product in components]
        export.lists[name] = [row for row in export.lists[name] if row.product not in components]
        if name == "stock":  # a component has no release, so what is in inspection is left out
            blocked = {code: 0.0 for code, *_ in (*export.ended(name), *theirs) if code in components}
            rows: list[Any] = [
                components[code]._replace(stock=units)
                for code, units in (blocked | totals(row for row in theirs if row.released != IN_INSPECTION)).items()
            ]
        else:
            rows = [ComponentReceipt(row.product, row.date, row.quantity, row.reference) for row in theirs]
        export.among[MIXED[name]] = rows


def _date_the_undated(export: Export, plant: Plant) -> None:
    """Each keeps the date that it has here. A new order is safest due at once, and a new receipt never."""
    for lists in (export.lists, export.among):
        for name in DATES.keys() & lists.keys():
            column = DATES[name]
            if all(getattr(row, column) != NO_DATE for row in lists[name]):
                continue
            dated = set(map(ALL_TABLES[name].key_of, lists[name]))
            known = {
                _line_of(row): getattr(row, column)
                for row in getattr(plant, name)
                if ALL_TABLES[name].key_of(row) not in dated
            }
            otherwise = plant.calendar.first_day if name == "orders" else SOME_DAY
            lists[name] = [
                row._replace(**{column: known.get(_line_of(row), otherwise)})
                if getattr(row, column) == NO_DATE
                else row
                for row in lists[name]
            ]


def _line_of(row: Any) -> tuple[Any, ...]:
    """What tells an order line or a receipt from the others, but for its date."""
    number = getattr(row, "order", None) or row.reference or row.quantity
    return number, getattr(row, "product", None) or row.component


def _customer_names(export: Export) -> dict[str, str]:
    """From a column beside their codes."""
    names: dict[str, str] = {}
    for sheet in (sheet for name in ("shipments", "orders") for sheet in export.contents.sheets.get(name, ())):
        layout = sheet.log.layout
        places = [place for place in layout.unused() if spellings(shown(layout.headings[place]))[1] in CUSTOMER_NAMES]
        for index, row in sheet.records.items() if places else ():
            if sheet.block and (name := " ".join(str(layout.grid.cell(sheet.block.rows[index], places[0])).split())):
                names[row.customer] = name[:MAX_TEXT]
    return names


def _add_customers(export: Export, plant: Plant) -> None:
    known = export.known(plant).customers
    named = {row.customer for name in ("orders", "shipments") for row in export.lists.get(name, ())}
    codes = CodeList("customers", known)
    if not (new := sorted(named - codes.codes)):
        return
    lowest = max((row.priority for row in known), default=1)
    names = _customer_names(export)
    added = [Customer(code, lowest, names.get(code)) for code in new]
    export.rows["customers"] = [*export.rows.get("customers", ()), *added]
    cause = say(
        "New customers are added at the lowest priority, which is %(priority)s: %(codes)s.",
        priority=lowest,
        codes=some(new),
    )
    nearest = Suggester(codes.codes, codes.by_name).nearest(new[0], cutoff=0.9) if len(new) == 1 else None
    export.contents.say(suggesting(cause, nearest), "customers", Level.WARNING)
