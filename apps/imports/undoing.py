"""Putting back the rows that an upload changed, and the times of the counts that it replaced."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from apps.imports import effects, removed_rows
from apps.imports.models import Reversal
from apps.plant import counts
from apps.plant.errors import Refused
from apps.plant.tables import current_plant, write_tables
from apps.ui import formats
from lotline.model import batches
from lotline.model.batches import Batches
from lotline.model.records import Stock
from lotline.tables import check_plant, errors
from lotline.tables.differences import differences_from_bytes, reverted
from lotline.tables.export import rows_of

_COUNTED = {"stock": "product", "components": "component"}  # by table: what its counts are of


def take_back(reversal: Reversal, user: Any, note: str) -> int:
    """Under the lock. Returns how many rows were left as they are, having been changed since."""
    applied_at = reversal.upload.applied_at
    assert applied_at is not None
    plant = current_plant()
    standing = counts.read()
    recounted = counts.counted_again(reversal.counts, applied_at)
    tables: dict[str, Any] = {}
    left = 0
    for difference in differences_from_bytes(bytes(reversal.differences)):
        name = difference.table.name
        codes = {code for kind, code in recounted if kind == _COUNTED.get(name)}
        tables[name], count = reverted(difference, rows_of(plant, name), codes)
        left += count
    reported = counts.held_back(reversal.counts, applied_at)
    reported = {product: units for product, units in reported.items() if ("product", product) not in recounted}
    if reported:
        tables["stock"] = _plus(tables.get("stock", plant.stock), reported)
    after = effects.with_tables(plant, tables)
    found = errors(check_plant(after, warn=False))
    if found:
        reason = f"{found[0].table}: {formats.message(found[0].cause)}"
        raise Refused(
            _("Nothing was undone: data entered since depends on this upload. %(reason)s") % {"reason": reason}
        )
    if "settings" in tables:
        tables["settings"] = after.settings
    write_tables(tables, user, note, counted=(), settle=False)
    removed_rows.reinstate(reversal.removed)
    counts.restore(standing, reversal.counts, recounted)
    return left


def _plus(stock: Sequence[Stock], changes: dict[str, Batches]) -> tuple[Stock, ...]:
    held = batches.by_product(stock)
    for product, change in changes.items():
        held[product] = batches.changed(held.get(product, {}), change)
    return batches.as_rows(held)
