"""Putting back the rows that an upload changed, and the times of the counts that it replaced."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from apps.imports import effects, removed_rows
from apps.imports.models import Reversal
from apps.plant import counts, old_codes, presumed
from apps.plant.errors import Refused
from apps.plant.staging import Staged, stage
from apps.plant.state import tables_changed_since
from apps.plant.tables import STORES, versioned_plant, write_tables
from apps.ui import formats
from lotline.model import batches
from lotline.model.batches import Batches
from lotline.model.plant import Plant
from lotline.model.records import Stock
from lotline.tables import Fault, check_plant, errors
from lotline.tables.differences import Difference, differences_from_bytes, reverted
from lotline.tables.export import rows_of

_COUNTED = {"stock": "product", "components": "component"}  # by table: what its counts are of


@dataclass
class WayBack:
    """An Undo whose large tables have been worked out and staged, before the lock is taken."""

    reversal: Reversal
    version: int
    codes_stamp: str
    small: list[Difference] = field(default_factory=list)  # still to be taken back
    large: dict[str, Sequence[Any]] = field(default_factory=dict)  # by table: its rows once undone
    staged: dict[str, Staged] = field(default_factory=dict)
    left: int = 0  # rows of the large tables that have been changed since

    def holds(self) -> bool:
        """Under the lock. A rename also rewrites the reversal."""
        rests_on = {*self.large, *effects.HISTORY_RESTS_ON}
        return self.codes_stamp == old_codes.stamp() and rests_on.isdisjoint(tables_changed_since(self.version))


def prepare(reversal: Reversal, plant: Plant, version: int, codes_stamp: str) -> WayBack:
    """All that takes time. No table is written, and no lock is held."""
    way = WayBack(reversal, version, codes_stamp)
    codes: dict[str, Sequence[Any]] = {}
    for difference in differences_from_bytes(bytes(reversal.differences)):
        name = difference.table.name
        if name in STORES and STORES[name].cached:
            way.large[name], left = reverted(difference, rows_of(plant, name))
            way.left += left
        else:
            way.small.append(difference)
        if name in ("products", "customers"):
            codes[name], _left = reverted(difference, rows_of(plant, name))
    if codes or "history" in way.large:
        faults = _errors(effects.with_tables(plant, codes | way.large))
        _refuse([fault for fault in faults if fault.table == "history"])
    way.staged = {name: stage(STORES[name], rows) for name, rows in way.large.items()}
    return way


def take_back(way: WayBack, user: Any, note: str) -> int:
    """Under the lock. Returns how many rows were left as they are, having been changed since."""
    reversal = way.reversal
    applied_at = reversal.upload.applied_at
    assert applied_at is not None
    plant, _version = versioned_plant(STORES.keys() - {"history", *way.large})  # `prepare` has checked history
    standing = counts.read()
    notes = [note for note in reversal.counts if "run" not in note]
    lacks = [note for note in reversal.counts if "run" in note]
    recounted = counts.counted_again(notes, applied_at)
    tables: dict[str, Any] = {name: rows for name, rows in way.large.items() if name != "history"}
    left = way.left
    for difference in way.small:
        name = difference.table.name
        codes = {code for kind, code in recounted if kind == _COUNTED.get(name)}
        tables[name], count = reverted(difference, rows_of(plant, name), codes)
        left += count
    reported = counts.held_back(notes, applied_at)
    reported = {product: units for product, units in reported.items() if ("product", product) not in recounted}
    if reported:
        tables["stock"] = _plus(tables.get("stock", plant.stock), reported)
    after = effects.with_tables(plant, tables)
    _refuse(_errors(after))
    tables |= effects.from_now_on(tables, after)
    effects.keep_past(tables)
    if "settings" in tables:
        tables["settings"] = after.settings
    write_tables(tables, user, note, counted=(), staged=way.staged, settle=False)
    removed_rows.reinstate(reversal.removed)
    counts.restore(standing, notes, recounted)
    presumed.forget_lacks(lacks, {code for kind, code in recounted if kind == "product"})
    return left


def _errors(plant: Plant) -> list[Fault]:
    return errors(check_plant(plant, warn=False))


def _refuse(found: Sequence[Fault]) -> None:
    if found:
        reason = f"{found[0].table}: {formats.message(found[0].cause)}"
        raise Refused(
            _("Nothing was undone: data entered since depends on this upload. %(reason)s") % {"reason": reason}
        )


def _plus(stock: Sequence[Stock], changes: dict[str, Batches]) -> tuple[Stock, ...]:
    held = batches.by_product(stock)
    for product, change in changes.items():
        held[product] = batches.changed(held.get(product, {}), change)
    return batches.as_rows(held)
