"""What differs between two states of a table, and the way back."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from lotline.model import batches
from lotline.model.batches import Batches
from lotline.model.records import Stock
from lotline.tables.checks.values import NUMERIC
from lotline.tables.declaration import ALL_TABLES, SETTINGS_TABLE, Setting
from lotline.tables.documents import Document, pack, unpack_all
from lotline.tables.overlaps import days_in, days_of
from lotline.tables.pairing import pair_rows
from lotline.tables.schema import Table
from lotline.tables.snapshots import decode_setting, decode_tables, encode_tables

BIG_SWING = 1.5  # times larger or smaller
SMALL_COUNT = 10  # units; a swing of no more is noise
Key = tuple[Any, ...]


class Swing(NamedTuple):
    subject: str
    column: str
    before: float
    after: float


class Difference(NamedTuple):
    """The rows of each key under which anything differs."""

    table: Table
    old: dict[Key, list[Any]]
    new: dict[Key, list[Any]]

    @property
    def added(self) -> list[Key]:
        return [key for key in self.new if key not in self.old]

    @property
    def changed(self) -> list[Key]:
        return [key for key in self.new if key in self.old]

    @property
    def removed(self) -> list[Key]:
        return [key for key in self.old if key not in self.new]


def compare(table: Table, before: Sequence[Any], after: Sequence[Any]) -> Difference:
    """Each key under which a row was added, changed or removed, with all of its rows."""
    paired = pair_rows(before, after)
    keys = {table.key_of(row) for row in paired.added}
    keys.update(table.key_of(before[place]) for place in paired.removed)
    if not keys:
        return Difference(table, {}, {})
    return Difference(table, _by_key(table, before, keys), _by_key(table, after, keys))


def counted_in_plant(held: Mapping[str, Batches], listed: Mapping[str, Batches]) -> set[str]:
    """The products whose stock a whole plant's file counts.

    Where most figures are as they are held, the file is an export with a few corrections, and only those are counts.
    """
    differing = {product for product, own in listed.items() if own != held.get(product)}
    return set(listed) if 2 * len(differing) > len(listed) else differing


def reverted(difference: Difference, current: Sequence[Any], recounted: Collection[str] = ()) -> tuple[list[Any], int]:
    """The table with the difference taken back, and how many keys are left alone because they have changed since.

    `recounted` are the products, or the components, whose stock has been counted again since.
    """
    if difference.table.name == "stock":
        later = {key for key in (*difference.old, *difference.new) if key[0] in recounted}
        return _uncounted(difference, current, later), len(later)
    if difference.table.name == "components":
        difference = _with_use_since(difference, current, recounted)
    table, old, new = difference
    keys = old.keys() | new.keys()
    now = _by_key(table, current, keys)
    back = {key for key in keys if not any(pair_rows(now.get(key, ()), new.get(key, ())))}
    if table.name == "forecasts":  # a pair goes back whole, or a month could return beside a week edited since
        edited = {key[:2] for key in keys - back}
        back = {key for key in back if key[:2] not in edited}
    rows = [row for row in current if table.key_of(row) not in back]
    return rows + [row for key, own in old.items() if key in back for row in own], len(keys - back)


def totals(table: Table, rows: Iterable[Any], periods: Iterable[str] | None = None) -> dict[str, dict[str, float]]:
    """By column and product, over the days of `periods` where they are given."""
    sums: dict[str, dict[str, float]] = {name: defaultdict(float) for name in table.adds}
    days = None if periods is None else days_in(periods)
    shares: dict[str, float] = {}
    for row in rows if sums else ():
        share = 1.0 if days is None else shares.get(row.period)
        if share is None:
            share = shares[row.period] = len(days_of(row.period) & (days or set())) / len(days_of(row.period))
        for name, by_product in sums.items():
            by_product[row.product if "product" in table.column else row.component] += share * (
                getattr(row, name) or 0.0
            )
    return sums


def swings(
    difference: Difference, before: Mapping[str, Mapping[str, float]], after: Mapping[str, Mapping[str, float]]
) -> list[Swing]:
    """Of the products' totals, or in a table that has none, of single figures. The largest first."""
    table = difference.table
    found = [
        Swing(product, name, total, after[name].get(product, 0.0))
        for name in before
        for product, total in before[name].items()
        if abs(total - after[name].get(product, 0.0)) > SMALL_COUNT
    ]
    figures = [column for column in table.columns if column.kind in NUMERIC and not table.adds]
    for key in difference.changed if figures else ():
        old, new = difference.old[key][0], difference.new[key][0]
        values = ((column.name, getattr(old, column.field), getattr(new, column.field)) for column in figures)
        found += [
            Swing(" / ".join(map(str, key)), *value) for value in values if None not in value and value[0] != "priority"
        ]
    return sorted(
        (swing for swing in found if is_big(swing.before, swing.after)), key=lambda s: -abs(s.after - s.before)
    )


def is_big(before: float, after: float) -> bool:
    return before > 0 and not before / BIG_SWING < after < before * BIG_SWING


def differences_to_bytes(differences: Iterable[Difference]) -> bytes:
    sides: dict[str, dict[str, Any]] = {"old": {}, "new": {}}
    for difference in differences:
        for side, tables in sides.items():
            tables[difference.table.name] = [row for own in getattr(difference, side).values() for row in own]
    settings = {f"{side}_settings": tables.pop("settings", []) for side, tables in sides.items()}
    return pack({**settings, **{side: encode_tables(tables) for side, tables in sides.items()}})


def differences_from_bytes(data: bytes) -> list[Difference]:
    """Several results of `differences_to_bytes` may have been joined."""
    return [difference for document in unpack_all(data) for difference in _differences_in(document)]


def _differences_in(document: Document) -> list[Difference]:
    old, new = (decode_tables(document[side]) for side in ("old", "new"))
    if document["old_settings"]:
        for side, tables in (("old", old), ("new", new)):
            tables[SETTINGS_TABLE.name] = [Setting(k, decode_setting(k, v)) for k, v in document[f"{side}_settings"]]
    return [_regrouped(ALL_TABLES[name], old[name], new[name]) for name in old]


def _regrouped(table: Table, old: Sequence[Any], new: Sequence[Any]) -> Difference:
    return Difference(table, _by_key(table, old), _by_key(table, new))


def _by_key(table: Table, rows: Iterable[Any], keys: set[Key] | None = None) -> dict[Key, list[Any]]:
    grouped: dict[Key, list[Any]] = {}
    for row in rows:
        key = table.key_of(row)
        if keys is None or key in keys:
            grouped.setdefault(key, []).append(row)
    return grouped


def _with_use_since(difference: Difference, current: Sequence[Any], recounted: Collection[str]) -> Difference:
    """Of components: both sides with what output has used and deliveries have brought since, which is no edit."""
    old = dict(difference.old)
    new = dict(difference.new)
    for row in current:
        key = (row.component,)
        if key in old and key in new and row.component not in recounted and row.stock != new[key][0].stock:
            moved = (row.stock or 0.0) - (new[key][0].stock or 0.0)
            old[key] = [old[key][0]._replace(stock=max(0.0, round((old[key][0].stock or 0.0) + moved, 9)))]
            new[key] = [new[key][0]._replace(stock=row.stock)]
    return Difference(difference.table, old, new)


def _uncounted(difference: Difference, current: Sequence[Stock], spared: Collection[Key]) -> list[Stock]:
    """Take back the correction, and keep what has been made and shipped since."""
    held = batches.by_product(current)
    old = batches.by_product(row for rows in difference.old.values() for row in rows)
    new = batches.by_product(row for rows in difference.new.values() for row in rows)
    for product in old | new:
        if (product,) in spared:
            continue
        held[product] = batches.changed(
            held.get(product, {}), old.get(product, {}), batches.negated(new.get(product, {}))
        )
        if not held[product] and product not in old:
            del held[product]
    return list(batches.as_rows(held))
