"""How the live tables differ from those that a plan was made from."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.operations.replanning.selectors.drafts import with_proposals
from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made, load_source
from apps.plant.cache import kept
from apps.plant.state import plant_settings, snapshot, tables_changed_since
from apps.plant.tables import kept_table, read_table
from apps.ui import formats
from lotline.explain.plan_differences import RowChange, TableChange, compare_inputs
from lotline.model.plant import Plant
from lotline.tables import SETTINGS, TABLES

SHOWN_ROWS = 30  # of each table


class ShownRow(NamedTuple):
    kind: str  # "added", "removed" or "changed"
    key: str
    columns: list[tuple[str, str, str]]  # label, old value, new value


class ShownTable(NamedTuple):
    label: str
    change: TableChange
    rows: list[ShownRow]
    hidden: int  # rows beyond those shown


def changed_table_labels(saved: SavedPlan) -> list[str]:
    """The tables that differ from what the plan read. Each is read once for each time that it is written to."""
    with snapshot():
        stamps = tables_changed_since(saved.data_version)
        written = [name for name in (*TABLES, "settings") if name in stamps]
        if not written:
            return []
        then = kept("source digests", (as_made(saved), saved.is_draft), lambda: _source_digests(saved), most=16)
        return [_table_label(name) for name in written if _live_digest(name, stamps) not in then[name]]


def input_changes(saved: SavedPlan) -> list[ShownTable]:
    with snapshot():
        changed = tables_changed_since(saved.data_version)
        if not changed:
            return []
        live = {name: read_table(name) for name in changed.keys() & TABLES.keys()} | {"settings": plant_settings()}
    source = _tables_held_by(saved)
    return [_shown(change) for change in compare_inputs(source, source.replace(**live))]


def _tables_held_by(saved: SavedPlan) -> Plant:
    """The tables as the plan read them. Once it is published, they also hold its own pins and overtime."""
    source = load_source(saved)
    return source if saved.is_draft else with_proposals(saved, source)


def _source_digests(saved: SavedPlan) -> dict[str, set[int]]:
    """By table, the digests that mean no change."""
    source = _tables_held_by(saved)
    # A plan stops the clock in its copy of the settings, and the live clock may have been running.
    clocks = (source.settings, replace(source.settings, start_date=None, start_time=None))
    return {"settings": {_digest([one]) for one in clocks}} | {n: {_digest(getattr(source, n))} for n in TABLES}


def _live_digest(table: str, stamps: Mapping[str, str]) -> int:
    if table == "settings":
        return _digest([plant_settings()])
    return kept(f"digest of {table}", stamps[table], lambda: _digest(kept_table(table, stamps)))


def _digest(rows: Iterable[Any]) -> int:
    """The same in any order of the rows."""
    return hash(tuple(sorted(map(hash, rows))))


def _shown(change: TableChange) -> ShownTable:
    rows = [
        *(_changed_row(change.table, row) for row in change.changed[:SHOWN_ROWS]),
        *(ShownRow("added", _key(key), []) for key in change.added[:SHOWN_ROWS]),
        *(ShownRow("removed", _key(key), []) for key in change.removed[:SHOWN_ROWS]),
    ][:SHOWN_ROWS]
    total = len(change.changed) + len(change.added) + len(change.removed)
    return ShownTable(_table_label(change.table), change, rows, total - len(rows))


def _changed_row(table: str, row: RowChange) -> ShownRow:
    if table == "settings":
        key, labels = formats.message(SETTINGS[row.key[0]].label), {"value": _("Value")}
    else:
        key, labels = _key(row.key), {column.field: formats.message(column.label) for column in TABLES[table].columns}
    return ShownRow("changed", key, [(labels[field], _value(old), _value(new)) for field, old, new in row.columns])


def _table_label(name: str) -> str:
    return _("Settings") if name == "settings" else formats.message(TABLES[name].label)


def _key(key: tuple[Any, ...]) -> str:
    return " · ".join(_value(part) for part in key if part is not None)


def _value(value: Any) -> str:
    if isinstance(value, datetime):
        return formats.moment(value)
    if isinstance(value, date):
        return formats.day(value)
    if isinstance(value, tuple):
        return " ".join(map(_value, value))
    return value if isinstance(value, str) else formats.quantity(value)
