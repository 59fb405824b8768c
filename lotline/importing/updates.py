"""Bringing a file into a plant that already exists: which rows it replaces, and which it leaves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from operator import itemgetter
from typing import Any

from lotline.importing.completion import complete_forecasts, complete_history, without_overlaps
from lotline.importing.contents import Contents, Progress, open_contents, read_contents
from lotline.importing.files.sources import Source
from lotline.importing.options import Options
from lotline.importing.rows.inspection import tells_holds
from lotline.model.batches import Batches, by_product
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import Forecast, History, Stock
from lotline.model.settings import ASKED
from lotline.model.shelf import totals
from lotline.model.stock_counts import IN_INSPECTION, StockCount
from lotline.tables import limits
from lotline.tables.checks.advice import unused_rules, warning
from lotline.tables.checks.rules import broken_rules
from lotline.tables.checks.values import bad_values
from lotline.tables.codes import DEFINING, plant_codes
from lotline.tables.declaration import ALL_TABLES, TABLES
from lotline.tables.export import rows_of, with_rows
from lotline.tables.faults import Level, errors
from lotline.tables.jumps import forecast_jumps
from lotline.tables.overlaps import by_pair, days_in, days_of, outside
from lotline.tables.past_forecasts import KeptWeeks

UPDATE, REPLACE = "update", "replace"
MODES = {
    UPDATE: say("Add and update rows, and leave the rest"),
    REPLACE: say("Replace each table with the file's rows"),
}
_OPEN_LISTS = ("orders", "receipts", "component_receipts")  # a list of what is open: a row that it lacks has closed

# A line's, a product's or a resource's rows stand and fall together.
_BY_OWNER = ("shifts", "optional_shifts", "recipes", "resources")


@dataclass
class Update:
    contents: Contents
    rows: dict[str, list[Any]] = field(default_factory=dict)  # what the file gives, by table
    replaced: set[str] = field(default_factory=set)  # the tables of which it gives all
    is_stock_export: bool = False  # the file is the stock table, just as it was downloaded
    presumed: Mapping[str, Batches] = field(default_factory=dict)  # output that a count of stock would find

    def applied_to(self, plant: Plant) -> dict[str, Sequence[Any]]:
        """All the rows of each table that the file touches."""
        tables = {name: self.merged(name, rows, plant) for name, rows in self.rows.items()}
        if self.rows.keys() & DEFINING:
            tables |= _without_orphans(with_rows(plant, tables))
        return tables

    def known(self, plant: Plant) -> Plant:
        """The plant with the file's tables in it, but for forecasts and history."""
        others = {name: rows for name, rows in self.rows.items() if name not in ("forecasts", "history")}
        return with_rows(plant, {name: self.merged(name, rows, plant) for name, rows in others.items()})

    def check(self, after: Plant) -> None:
        """Add the faults that only show once the file's rows stand among the others."""
        faults = bad_values(after, only=None if self.rows.keys() & DEFINING else self.rows)
        faults += broken_rules(after, {fault.table for fault in faults})
        # Where there are setup groups any code is allowed, so a misspelt one shows only in this way.
        unused = unused_rules(after.replace(changeovers=tuple(self.rows.get("changeovers", ()))))
        if unused.subjects and warning(unused) not in self.contents.general:
            faults.append(warning(unused))
        self.contents.place(faults[: limits.MAX_FAULTS], after)

    @property
    def counted(self) -> set[str]:
        return {row.product for row in self.rows.get("stock", ())}

    def scope(self, name: str) -> Message:
        """What is replaced, in words."""
        rows = self.rows.get(name)
        if rows is None:
            return say("Rows that name a removed product, line, customer or component go with it.")
        if name == "orders" and name in self.replaced:
            return say("The file replaces the open orders. Orders booked in Lotline stay, and count once.")
        if name in self.replaced:
            return say("The file replaces the whole table.")
        if name == "forecasts" and rows:
            days = days_in({row.period for row in rows})
            return say(
                "The file replaces only what it covers, from %(first)s to %(last)s "
                "(products: %(products)s, customers: %(customers)s). All other forecasts stay.",
                products=len({row.product for row in rows}),
                customers=len({row.customer for row in rows}),
                first=str(min(days)),
                last=str(max(days)),
            )
        return {
            "stock": say("The file is a count: it corrects the ledger for the products that it lists. Others stay."),
            "shifts": say("The file replaces the shifts of the lines that it names."),
            "optional_shifts": say("The file replaces the optional shifts of the lines that it names."),
            "resources": say("The file replaces the counts of the resources that it names."),
            "recipes": say("The file replaces the recipes of the products that it names."),
            "history": say("The file replaces the history of the products and days that it covers."),
        }.get(name) or say("The file adds and updates rows. Rows that it does not list stay.")

    def ended(self, name: str) -> set[tuple[Any, ...]]:
        """The keys of the rows that the file lists as closed, delivered or blocked."""
        return {key for sheet in self.contents.sheets.get(name, ()) for key in sheet.ended()}

    def merged(self, name: str, rows: list[Any], plant: Plant) -> Sequence[Any]:
        stored, table = rows_of(plant, name), ALL_TABLES[name]
        if name == "forecasts":
            kept = [] if name in self.replaced else _forecasts_beside(rows, plant)
            return kept + [row for row in rows if row.quantity is not None]
        if name == "stock":
            rows = self._dated(rows, plant)
        if name in self.replaced:
            return self._with_answers(rows, plant) if name == "settings" else rows
        if name == "history":
            return _history_beside(rows, stored) + rows
        if name == "settings":
            rows = [row for row in rows if row.value is not None]
        # A day's shipments stand together too, whatever orders they were for.
        key = itemgetter(0) if name in _BY_OWNER else itemgetter(0, 1, 2) if name == "shipments" else table.key_of
        given = set(map(key, rows)) | (self.ended(name) if name in _OPEN_LISTS else set())
        return [row for row in stored if key(row) not in given] + rows

    def stock_count(self, day: date, today: date, by_place: bool = True) -> StockCount:
        """How to read its stock, as counted on `day`. With `by_place`, a status or a location would show a hold."""
        layouts = [sheet.log.layout for sheet in self.contents.sheets.get("stock", ())]
        holds = self.has_inspection or tells_holds(layouts, by_place)
        return StockCount(day, today, holds, any("expires" in layout.places for layout in layouts), self.presumed)

    @property
    def has_inspection(self) -> bool:
        return any(row.released == IN_INSPECTION for row in self.contents.tables.get("stock", ()))

    def _dated(self, rows: list[Stock], plant: Plant) -> list[Stock]:
        today = plant.calendar.first_day
        count = self.stock_count(today, today)
        if self.contents.is_plant:  # where it has the stored figure, it may be no count
            held = totals(plant.stock)
            differing = {code for code, units in totals(rows).items() if units != held.get(code)}
            count = replace(count, presumed={code: self.presumed[code] for code in differing & self.presumed.keys()})
        products = plant.product | {row.product: row for row in self.rows.get("products", ())}
        return count.dated_rows(rows, by_product(plant.stock), products)

    def _with_answers(self, settings: list[Any], plant: Plant) -> list[Any]:
        """The file's settings, in which a blank leaves an answer as it is. Another plant's answers are not kept."""
        products = {row.product for row in self.rows.get("products", ())}
        if products and plant.products and products.isdisjoint(plant.product):
            return settings
        return [
            row._replace(value=getattr(plant.settings, row.key)) if row.key in ASKED and row.value is None else row
            for row in settings
        ]


def read_update(
    source: Source,
    plant: Plant,
    options: Options,
    mode: str | None = None,
    kept: KeptWeeks | None = None,
    progress: Progress = lambda fraction: None,
) -> Update:
    """Faults are not raised, but left in `contents`. With no `mode`, only a whole plant or an open list replaces."""
    contents = open_contents(source, options)
    replacing = mode == REPLACE or (mode is None and contents.is_plant)
    if not replacing:
        _leave_out_empty(contents)
    read_contents(contents, options, plant, replacing=replacing, progress=progress)
    update = Update(contents, dict(contents.tables))
    update.replaced = {name for name in update.rows if replacing or (mode is None and name in _OPEN_LISTS)}
    if blocked := {product for (product,) in update.ended("stock")} - update.counted:  # they were counted too
        update.rows["stock"] = [*update.rows["stock"], *(Stock(product, 0.0) for product in sorted(blocked))]
    for name in update.replaced - contents.unsound:
        if ALL_TABLES[name].required and not update.rows[name]:
            contents.say(say("The table has no rows."), name, Level.ERROR)
    if not errors(contents.faults):
        complete_demand(update, plant, kept or {})
    return update


def _leave_out_empty(contents: Contents) -> None:
    """A template's untouched sheet is no order to empty its table."""
    empty = [layout for layout in contents.read if not layout.first_rows]
    if empty and empty == contents.read:
        cause = say("The file has headings and no rows. To empty a table, choose to replace it.")
        contents.say(cause, empty[0].table.name if empty[0].table else None, Level.ERROR)
    contents.skipped += empty


def complete_demand(update: Update, plant: Plant, kept: KeptWeeks) -> None:
    contents, known = update.contents, update.known(plant)
    if "forecasts" in update.rows:
        rows = complete_forecasts(contents, known)
        update.rows["forecasts"] = rows if contents.is_plant else without_overlaps(contents, rows, known)
        for cause in forecast_jumps(update.rows["forecasts"], plant):
            contents.say(cause, "forecasts", Level.WARNING)
    if "history" in update.rows:
        if "forecasts" in update.rows:
            known = known.replace(forecasts=tuple(update.merged("forecasts", update.rows["forecasts"], known)))
        update.rows["history"] = complete_history(contents, known, kept)


def _forecasts_beside(rows: list[Forecast], plant: Plant) -> list[Forecast]:
    """The stored forecasts, cut back to the days that the file does not cover for their product and customer."""
    days: dict[frozenset[str], frozenset[date]] = {}
    covered = {}
    for pair, own in by_pair(rows).items():
        periods = frozenset(row.period for row in own)
        covered[pair] = periods, days.get(periods) or days.setdefault(periods, days_in(periods))
    kept = []
    for row in plant.forecasts:
        if (cover := covered.get((row.product, row.customer))) is None:
            kept.append(row)
        elif row.period not in cover[0]:
            kept += outside(row, cover[1], plant.settings)
    return kept


def _history_beside(rows: list[History], stored: Sequence[History]) -> list[History]:
    """A stored period that the file touches goes whole: a share of it would have an error that nobody measured."""
    covered: dict[str, set[date]] = defaultdict(set)
    split = {row.product for row in rows if row.customer}
    named = {row.customer for row in rows}
    for row in rows:
        covered[row.product] |= days_of(row.period)
    # A file by customer says nothing of the customers that it does not name.
    return [
        row
        for row in stored
        if covered[row.product].isdisjoint(days_of(row.period))
        or (row.customer and row.customer not in named and row.product in split)
    ]


def _without_orphans(plant: Plant) -> dict[str, Sequence[Any]]:
    codes = plant_codes(plant)
    tables: dict[str, Sequence[Any]] = {}
    for name, table in TABLES.items():
        rows = getattr(plant, name)
        for place, column in enumerate(table.columns):
            used = {row[place] for row in rows} - {None} if column.refers else set()
            if gone := {code for code in used if not codes[column.refers or ""].allows(code, column)}:
                rows = [row for row in rows if row[place] not in gone or not column.required]
                blank = {column.field: None}
                rows = tables[name] = [row._replace(**blank) if row[place] in gone else row for row in rows]
    return tables
