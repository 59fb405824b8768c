"""An upload set against the plant, and written. All that takes time is done before the lock, for which sales wait."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from apps.imports import past_forecasts, previews
from apps.plant.staging import Staged
from apps.plant.state import data_version, tables_changed_since
from apps.plant.tables import STORES, settled, versioned_plant, write_tables
from lotline.model.plant import Plant
from lotline.tables import errors
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.differences import Difference, compare, differences_to_bytes
from lotline.tables.export import rows_of, with_rows
from lotline.tables.updates import Update

LIVE = {"stock", "orders", "receipts", "shipments"}  # what selling and recording change, all day


@dataclass
class Outcome:
    """An upload set against the plant at one moment."""

    update: Update
    before: Plant
    version: int
    tables: dict[str, Sequence[Any]] = field(default_factory=dict)
    differences: dict[str, Difference] = field(default_factory=dict)
    described: dict[str, dict[str, Any]] = field(default_factory=dict)
    packed: dict[str, bytes] = field(default_factory=dict)  # of `differences`, for those that `prepare` has seen to
    staged: dict[str, Staged] = field(default_factory=dict)  # likewise

    @property
    def changes(self) -> list[dict[str, Any]]:
        return [self.described[name] for name in ALL_TABLES if name in self.described]

    @property
    def changed(self) -> list[str]:
        return list(previews.counts(self.changes))

    def way_back(self) -> bytes:
        parts = (self.packed.get(name) or differences_to_bytes([self.differences[name]]) for name in self.changed)
        return b"".join(parts)


def set_against(update: Update, plant: Plant, version: int) -> Outcome:
    outcome = Outcome(update, plant, version)
    if errors(update.contents.faults):
        return outcome
    outcome.tables.update(update.applied_to(plant))
    after = once_written(plant, outcome.tables)
    update.check(after)
    if not errors(update.contents.faults):
        _describe(outcome, after, outcome.tables)
    return outcome


def prepare(outcome: Outcome) -> None:
    """Work out the writing of the large tables."""
    if "forecasts" in outcome.changed:
        past_forecasts.keep_begun_weeks(outcome.before)
    for name in (name for name in outcome.changed if name in STORES and STORES[name].cached):
        outcome.packed[name] = differences_to_bytes([outcome.differences[name]])
        outcome.staged[name] = Staged(STORES[name], outcome.tables[name])


def brought_up_to_date(outcome: Outcome) -> Outcome:
    """Under the lock. After sales and floor reports, only their own tables are set against the file again."""
    if outcome.version == data_version() or errors(outcome.update.contents.faults):
        return outcome
    changed, update = tables_changed_since(outcome.version).keys(), outcome.update
    if not changed <= LIVE or outcome.tables.keys() - update.rows.keys() or _removes_codes(outcome):
        return set_against(update, *versioned_plant())
    plant = outcome.before = outcome.before.replace(**{name: STORES[name].read() for name in changed})
    again = {name: update.merged(name, update.rows[name], plant) for name in changed & outcome.tables.keys()}
    outcome.tables.update(again)
    _describe(outcome, once_written(plant, again), again)
    return outcome


def once_written(plant: Plant, tables: Mapping[str, Sequence[Any]]) -> Plant:
    """Rows made here stay, but for the shipments of a product or customer that an upload removes."""
    after = with_rows(plant, {name: settled(name, rows) if name in STORES else rows for name, rows in tables.items()})
    if "shipments" not in tables:
        return after
    known = (row for row in after.shipments if row.product in after.product and row.customer in after.customer)
    return after.replace(shipments=tuple(known))


def write(outcome: Outcome, user: Any, note: str) -> None:
    if "forecasts" in outcome.changed and "forecasts" not in outcome.staged:
        past_forecasts.keep_begun_weeks(outcome.before)
    tables: dict[str, Any] = {
        name: rows for name, rows in outcome.tables.items() if name in (*outcome.changed, "stock")
    }
    if "settings" in tables:
        tables["settings"] = with_rows(outcome.before, {"settings": tables["settings"]}).settings
    write_tables(tables, user, note[:100], outcome.update.counted, outcome.staged)


def _removes_codes(outcome: Outcome) -> bool:
    """A new booking may name one of them."""
    return any(outcome.described.get(name, {}).get("removed") for name in ("products", "customers"))


def _describe(outcome: Outcome, after: Plant, names: Collection[str]) -> None:
    for name in names:
        old, new = rows_of(outcome.before, name), rows_of(after, name)
        difference = outcome.differences[name] = compare(ALL_TABLES[name], old, new)
        outcome.described[name] = previews.describe_change(outcome.update, difference, old, new, outcome.before)
