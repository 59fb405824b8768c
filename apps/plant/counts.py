"""When products and components were last counted. That decides what output is presumed, so Undo restores it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from apps.plant.models import Component, Movement, Product, Stock
from apps.plant.state import mark_changed
from apps.plant.stock import product_named
from apps.plant.stores import batches
from lotline.model.batches import UNDATED, Batches, added, made_on

Item = tuple[str, str]  # "product" or "component", and its code
Note = dict[str, Any]  # as JSON: an item's code, its count's time before and after an upload, and its overdraft before


class Count(NamedTuple):
    at: str | None
    quantity: float | None
    overdrawn: float = 0.0


NEVER = Count(None, None)
_REPORTS = (Movement.Kind.OUTPUT, Movement.Kind.RECEIPT, Movement.Kind.SHIPMENT)


def read() -> dict[Item, Count]:
    counts = {}
    for code, at, quantity in Stock.objects.values_list("product__code", "counted_at", "quantity"):
        counts["product", code] = Count(at.isoformat() if at else None, quantity)
    for code, at, stock, overdrawn in Component.objects.values_list("code", "counted_at", "stock", "overdrawn"):
        counts["component", code] = Count(at.isoformat() if at else None, stock, overdrawn)
    return counts


def changed_since(before: dict[Item, Count]) -> list[Note]:
    """A note on each item that has been counted since `before` was read. Renaming finds the codes by their keys."""
    after = read()
    notes = []
    for kind, code in sorted(before.keys() | after.keys()):
        old = before.get((kind, code), NEVER)
        new = after.get((kind, code), NEVER)
        if old != new:
            notes.append({kind: code, "before": old.at, "after": new.at, "overdrawn": old.overdrawn})
    return notes


def counted_again(notes: Iterable[Note], since: datetime) -> set[Item]:
    """The items that have a later count than the noted one, which was written at `since`."""
    now = read()
    # A stopped clock gives two counts the same time, so the ledger is asked too. A typed count has no note.
    typed = Movement.objects.filter(kind=Movement.Kind.COUNT, note="", recorded_at__gt=since)
    # Presumed output that was taken into stock rests on the noted count, as a later count would.
    typed |= Movement.objects.filter(kind=Movement.Kind.PRESUMED, recorded_at__gt=since)
    later = {_item(note) for note in notes if now.get(_item(note), NEVER).at != note["after"]}
    return later | {("product", code) for code in typed.values_list("product", flat=True)}


def held_back(notes: Iterable[Note], since: datetime) -> dict[str, Batches]:
    """By product: what was reported after `since` and did not move stock, because the noted count held it already."""
    counted_before = {note["product"]: note["before"] for note in notes if "product" in note}
    later = Movement.objects.filter(recorded_at__gt=since)
    taken_back = set(later.filter(reference__startswith="movement-").values_list("reference", flat=True))
    units: dict[str, Batches] = {}
    for movement in later.filter(change=0, kind__in=_REPORTS, product__in=Product.objects.values("code")):
        if movement.product not in counted_before or f"movement-{movement.pk}" in taken_back:
            continue
        before = counted_before[movement.product]
        if before is None or movement.at >= datetime.fromisoformat(before):
            units[movement.product] = added(units.get(movement.product, {}), _as_reported(movement))
    return units


def _as_reported(movement: Movement) -> Batches:
    if movement.kind == Movement.Kind.SHIPMENT:
        return {UNDATED: -movement.quantity}
    return {made_on(product_named(movement.product), movement.at.date()): movement.quantity}


def restore(standing: dict[Item, Count], notes: Iterable[Note], spared: Collection[Item]) -> None:
    """Under the lock, once the figures have been put back, which is no count.

    Noted items get the time that they had before, and the `spared` and all others the one in `standing`.
    """
    wanted = {item: (count.at, count.overdrawn) for item, count in standing.items()}
    for note in notes:
        if _item(note) not in spared:
            overdrawn_since = standing.get(_item(note), NEVER).overdrawn
            wanted[_item(note)] = (note["before"], note["overdrawn"] + overdrawn_since)
    groups: dict[tuple[str, str | None, float], list[str]] = defaultdict(list)
    for (kind, code), count in read().items():
        state = wanted.get((kind, code))
        if state and state != (count.at, count.overdrawn):
            groups[kind, *state].append(code)
    for (kind, at, overdrawn), codes in groups.items():
        for batch in batches(codes):
            if kind == "product":
                Stock.objects.filter(product__in=batch).update(counted_at=at)
            else:
                Component.objects.filter(code__in=batch).update(counted_at=at, overdrawn=overdrawn)
    if groups:
        mark_changed(*{"stock" if kind == "product" else "components" for kind, _, _ in groups})


def _item(note: Note) -> Item:
    kind = "product" if "product" in note else "component"
    return kind, note[kind]
