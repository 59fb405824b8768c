"""An upload set against the plant, and written. All that takes time is done before the lock, for which sales wait."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from apps.imports import past_forecasts, previews, removed_rows
from apps.plant import counts, old_codes, presumed
from apps.plant.models import Stock
from apps.plant.staging import Staged, stage
from apps.plant.state import data_version, mark_changed, now, tables_changed_since
from apps.plant.tables import STORES, settled, versioned_plant, write_tables
from lotline.importing import Update
from lotline.model.batches import by_product
from lotline.model.plant import Plant
from lotline.tables import errors
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.differences import Difference, compare, counted_in_plant, differences_to_bytes
from lotline.tables.export import rows_of, with_rows

LIVE = {"stock", "orders", "receipts", "shipments"}  # what selling and recording change, all day
COUNTED_TABLES = {"stock", "components"}
HISTORY_RESTS_ON = {"history", "products", "customers", "settings"}


@dataclass
class UploadEffect:
    """An upload set against the plant at one moment."""

    update: Update
    before: Plant
    version: int
    tables: dict[str, Sequence[Any]] = field(default_factory=dict)
    differences: dict[str, Difference] = field(default_factory=dict)
    described: dict[str, dict[str, Any]] = field(default_factory=dict)
    packed: dict[str, bytes] = field(default_factory=dict)  # of `differences`, for those that `prepare` has seen to
    staged: dict[str, Staged] = field(default_factory=dict)  # likewise
    codes_stamp: str = ""  # `old_codes.stamp`, from before the file was read
    count_notes: list[counts.Note] = field(default_factory=list)  # once written: the counts that it replaced
    removed: list[removed_rows.Values] = field(default_factory=list)  # likewise, the rows that it removed

    @property
    def changes(self) -> list[dict[str, Any]]:
        return [self.described[name] for name in ALL_TABLES if name in self.described]

    @property
    def changed(self) -> list[str]:
        return list(previews.counts(self.changes))

    @property
    def counted(self) -> set[str]:
        """The products whose stock the file counts. A list of stock counts all that it has, and an export nothing."""
        update = self.update
        if update.is_stock_export:
            return set()
        if update.contents.is_plant:
            return counted_in_plant(by_product(self.before.stock), by_product(self.tables.get("stock", ())))
        return update.counted

    def holds(self) -> bool:
        """Under the lock: whether its large tables can be written as they were staged."""
        return not self.staged or (self.codes_stamp == old_codes.stamp() and not _is_overtaken(self))

    def way_back(self) -> bytes:
        parts = (self.packed.get(name) or differences_to_bytes([self.differences[name]]) for name in self.changed)
        return b"".join(parts)


def set_against(update: Update, plant: Plant, version: int) -> UploadEffect:
    effect = UploadEffect(update, plant, version)
    if errors(update.contents.faults):
        return effect
    _presume(update)
    effect.tables.update(_less_carried_bookings(update, update.applied_to(plant)))
    after = once_written(plant, effect.tables)
    update.check(after)
    if not errors(update.contents.faults):
        moved = from_now_on(effect.tables, after)
        effect.tables.update(moved)
        _describe(effect, with_rows(after, moved) if moved else after, effect.tables)
    return effect


def from_now_on(tables: Mapping[str, Any], after: Plant) -> dict[str, Sequence[Any]]:
    """Those of the tables that would change the past as they are, with rows that do not."""
    own = {name: STORES[name].from_now_on(rows, after) for name, rows in tables.items() if name in STORES}
    return {name: rows for name, rows in own.items() if rows is not tables[name]}


def keep_past(tables: Mapping[str, Any]) -> None:
    for name in tables.keys() & STORES.keys():
        STORES[name].keep_past(tables[name])


def prepare(effect: UploadEffect) -> None:
    """Work out the writing of the large tables."""
    if "forecasts" in effect.changed:
        past_forecasts.keep_begun_weeks(effect.before)
    for name in (name for name in effect.changed if name in STORES and STORES[name].cached):
        effect.packed[name] = differences_to_bytes([effect.differences[name]])
        effect.staged[name] = stage(STORES[name], effect.tables[name])


def brought_up_to_date(effect: UploadEffect) -> UploadEffect:
    """Under the lock. After sales and floor reports, only their own tables are set against the file again."""
    if effect.version == data_version() or errors(effect.update.contents.faults):
        return effect
    update = effect.update
    if _is_overtaken(effect):
        return set_against(update, *versioned_plant())
    changed = tables_changed_since(effect.version).keys() & STORES.keys()
    plant = effect.before = effect.before.replace(**{name: STORES[name].read() for name in changed})
    _presume(update)
    again = {name: update.merged(name, update.rows[name], plant) for name in changed & effect.tables.keys()}
    again = _less_carried_bookings(update, again)
    effect.tables.update(again)
    _describe(effect, once_written(plant, again), again)
    return effect


def once_written(plant: Plant, tables: Mapping[str, Sequence[Any]]) -> Plant:
    """Rows made here stay, but for the shipments of a product or customer that an upload removes."""
    rows = {name: settled(name, rows) if name in STORES else rows for name, rows in tables.items()}
    return with_tables(plant, rows)


def with_tables(plant: Plant, tables: dict[str, Sequence[Any]]) -> Plant:
    """The plant with just these rows, less the shipments that would go with their product or customer."""
    after = with_rows(plant, tables)
    if "shipments" not in tables:
        return after
    known = (row for row in after.shipments if row.product in after.product and row.customer in after.customer)
    return after.replace(shipments=tuple(known))


def write(effect: UploadEffect, user: Any, note: str) -> None:
    if "forecasts" in effect.changed and "forecasts" not in effect.staged:
        past_forecasts.keep_begun_weeks(effect.before)
    tables: dict[str, Any] = {name: rows for name, rows in effect.tables.items() if name in (*effect.changed, "stock")}
    if "settings" in tables:
        tables["settings"] = with_rows(effect.before, {"settings": tables["settings"]}).settings
    before = counts.read() if tables.keys() & COUNTED_TABLES else None
    lacks = presumed.stored_lacks() if "stock" in tables else {}
    recounted = previews.recounted(effect.changes)
    counted = effect.counted if recounted or "stock" in effect.changed else ()  # only what the preview has shown
    removable = removed_rows.read(tables)
    keep_past(tables)
    write_tables(tables, user, note[:100], counted, effect.staged)
    effect.removed = removed_rows.gone_from(removable)
    effect.count_notes = [] if before is None else counts.changed_since(before)
    effect.count_notes += presumed.lacks_kept_since(lacks) if lacks else []
    if recounted:
        mark_changed("stock")  # no figure need differ, yet less output is presumed


def _presume(update: Update) -> None:
    if "stock" in update.rows:
        update.presumed = presumed.made_until(now())


def _less_carried_bookings(update: Update, tables: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Orders made here stay anyway. Carried along among the file's rows, they would look as if the file had them."""
    if "orders" not in tables:
        return tables
    carried = set(STORES["orders"].read(local=True)).difference(update.rows.get("orders", ()))
    return tables | {"orders": [row for row in tables["orders"] if row not in carried]}


def _is_overtaken(effect: UploadEffect) -> bool:
    """Whether the plant has changed in such a way that the whole file must be set against it again."""
    changed = tables_changed_since(effect.version).keys()
    if not changed:
        return False
    if effect.tables.keys() == {"history"}:
        return not changed.isdisjoint(HISTORY_RESTS_ON)
    return bool(changed - LIVE or effect.tables.keys() - effect.update.rows.keys()) or _removes_codes(effect)


def _removes_codes(effect: UploadEffect) -> bool:
    """A new booking may name one of them."""
    return any(effect.described.get(name, {}).get("removed") for name in ("products", "customers"))


def _describe(effect: UploadEffect, after: Plant, names: Collection[str]) -> None:
    for name in names:
        old, new = rows_of(effect.before, name), rows_of(after, name)
        difference = effect.differences[name] = compare(ALL_TABLES[name], old, new)
        effect.described[name] = previews.describe_change(effect.update, difference, old, new, effect.before)
    if "stock" in names:
        effect.described["stock"]["recounted"] = len(_recounted(effect, after))


def _recounted(effect: UploadEffect, after: Plant) -> set[str]:
    """The products that are counted anew, at the figure that they have."""
    held = by_product(effect.before.stock)
    same = {product for product, own in by_product(after.stock).items() if own == held.get(product)}
    just_counted = Stock.objects.filter(counted_at=now()).values_list("product", flat=True)
    return (effect.counted & same) - set(just_counted)
