"""The orders, receipts and shipments that an upload removes, kept whole so that Undo brings back the very same rows.

A table's columns leave out a row's id and origin, which earlier snapshots and their Undo rest on.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from django.db.models import Q

from apps.plant.stores import Row, Store, batches
from apps.plant.tables import STORES

# By table: the rows that hold more than their columns say.
_KEPT = {"orders": Q(), "receipts": Q(), "component_receipts": Q(), "shipments": ~Q(order="") | Q(inferred=True)}
Values = dict[str, Any]


def read(tables: Collection[str]) -> dict[str, list[Values]]:
    """The rows that writing these tables may remove."""
    return {name: list(STORES[name].queryset().filter(kept).values()) for name, kept in _KEPT.items() if name in tables}


def gone_from(before: dict[str, list[Values]]) -> list[Values]:
    """Those of the rows that are no longer there, as JSON, each with the name of its table."""
    gone = []
    for name, rows in before.items():
        ids = set(STORES[name].model.objects.values_list("pk", flat=True))
        gone += [{"table": name, "row": row} for row in rows if row["id"] not in ids]
    plain: list[Values] = json.loads(json.dumps(gone, default=str))
    return plain


def reinstate(gone: Iterable[Values]) -> None:
    """Under the lock, once Undo has added their columns again: swap each such new row for the original."""
    by_table: dict[str, list[Values]] = defaultdict(list)
    for entry in gone:
        by_table[entry["table"]].append(entry["row"])
    for name, rows in by_table.items():
        store = STORES[name]
        taken = set(store.model.objects.values_list("pk", flat=True))
        stand_ins: dict[Row, list[int]] = defaultdict(list)
        for row in store.queryset().filter(local=False):
            stand_ins[store.row_of(row)].append(row.pk)
        originals = []
        replaced = []
        for original in (_instance(store, values) for values in rows if values["id"] not in taken):
            ids = stand_ins[store.row_of(original)]
            if ids:
                replaced.append(ids.pop())  # the newest
                originals.append(original)
        store.remove(replaced)
        for batch in batches(originals):
            store.model.objects.bulk_create(batch)


def _instance(store: Store, values: Values) -> Any:
    fields = (field for field in store.model._meta.concrete_fields if field.attname in values)
    return store.model(**{field.attname: field.to_python(values[field.attname]) for field in fields})
