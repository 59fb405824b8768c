"""Comparing two lists of rows: which are new, which have changed, and which are gone. Order means nothing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

Row = Any  # a named tuple of `lotline.model.records`


class PairedRows(NamedTuple):
    """An old row is named by its place in the old list. New rows keep their order."""

    added: list[Row]
    changed: dict[int, Row]  # the new row, by the place of the old one
    removed: list[int]


def pair_rows(old: Sequence[Row], new: Sequence[Row], key_of: Callable[[Row], Hashable] | None = None) -> PairedRows:
    """Equal rows cancel each other, one for one. Of the rest, an old and a new row with the same key are a change.

    Without `key_of`, rows are only added and removed. Where old rows are too many, the first equal ones stay, and the
    last ones of a key change.
    """
    gone, come = _unmatched(old, new)
    if key_of is None or not gone or not come:
        return PairedRows(come, {}, gone)
    new_keys = list(map(key_of, come))
    wanted = Counter(new_keys)
    partners: dict[Hashable, list[int]] = defaultdict(list)
    for place in reversed(gone):
        key = key_of(old[place])
        if len(partners[key]) < wanted[key]:
            partners[key].append(place)
    added = []
    changed = {}
    for key, row in zip(new_keys, come, strict=True):
        if partners.get(key):
            changed[partners[key].pop()] = row
        else:
            added.append(row)
    return PairedRows(added, changed, [place for place in gone if place not in changed])


def _unmatched(old: Sequence[Row], new: Sequence[Row]) -> tuple[list[int], list[Row]]:
    """The places of the old rows that have no equal, and the new rows that have none."""
    if old == new:
        return [], []
    missing = Counter(new)
    gone = []
    for place, row in enumerate(old):
        count = missing.get(row)
        if count:
            missing[row] = count - 1
        else:
            gone.append(place)
    come = []
    for row in new:
        count = missing[row]
        if count:
            missing[row] = count - 1
            come.append(row)
    return gone, come
