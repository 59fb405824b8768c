"""Writing rows so that the writing can be taken back."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.apps import apps

from apps.plant.fields import tidy
from apps.plant.presumed import Note
from apps.plant.stores import batches
from lotline.tables.documents import pack, unpack

ROWS_A_STATEMENT = 500
Values = dict[str, Any]  # by column, as JSON


class Journal:
    def __init__(self) -> None:
        self._before: dict[Any, dict[int, Values | None]] = defaultdict(dict)  # by model and id
        # By product: the correction, the time of the count before, and then the correction of each dated batch.
        self.counts: dict[str, Sequence[Any]] = {}
        self.lacks: list[Note] = []  # that the counts have stored with runs

    def save(self, rows: Sequence[Any], fields: Sequence[str] = ()) -> None:
        """Add rows of one model, or change them: in these fields, or in all."""
        if not rows:
            return
        model = type(rows[0])
        known, new = [row for row in rows if row.pk], [row for row in rows if not row.pk]
        self._note(model, [row.pk for row in known])
        fields = fields or [field.name for field in model._meta.concrete_fields if not field.primary_key]
        upsert = {"update_conflicts": True, "unique_fields": ["id"], "update_fields": fields}
        model.objects.bulk_create(known, batch_size=ROWS_A_STATEMENT, **upsert)
        model.objects.bulk_create(new, batch_size=ROWS_A_STATEMENT)
        self._before[model].update(dict.fromkeys(row.pk for row in new))

    def remove(self, model: Any, ids: Sequence[int]) -> None:
        self._note(model, ids)
        for batch in batches(ids):
            model.objects.filter(pk__in=batch).delete()

    def to_bytes(self) -> bytes:
        rows = {}
        for model, before in self._before.items():
            after = _read(model, before)
            rows[model._meta.label] = [(pk, old, after.get(pk)) for pk, old in before.items() if old != after.get(pk)]
        return pack({"rows": rows, "counts": self.counts, "lacks": self.lacks})

    def _note(self, model: Any, ids: Iterable[int]) -> None:
        unseen = [pk for pk in ids if pk not in self._before[model]]
        self._before[model].update(dict.fromkeys(unseen) | _read(model, unseen))


def take_back(data: bytes) -> tuple[int, dict[str, Sequence[Any]], list[Note]]:
    """Restore the rows. Returns how many were left alone, having been changed since, the counts and their lacks."""
    document = unpack(data)
    left = 0
    for label, entries in document["rows"].items():
        model = apps.get_model(label)
        current = _read(model, [pk for pk, _, _ in entries])
        added, removed = [], []
        for pk, before, after in entries:
            now = current.get(pk)
            if before and after and now and _differing(after, now) <= {"quantity"}:
                values = {name: before[name] for name in _differing(before, after)}
                if "quantity" in values:  # what has been shipped or received since stays so
                    values["quantity"] = max(0.0, tidy(before["quantity"] + now["quantity"] - after["quantity"]))
                model.objects.filter(pk=pk).update(**values)
            elif before and now and not after:  # another row has its id, as after restoring an earlier release's backup
                added.append(model(**before | {"id": None}))
            elif bool(now) != bool(after) or (now and after and _differing(after, now)):
                left += 1
            elif before:
                added.append(model(**before))
            else:
                removed.append(pk)
        for batch in batches(removed):
            model.objects.filter(pk__in=batch).delete()
        model.objects.bulk_create(added, batch_size=ROWS_A_STATEMENT)
    return left, document["counts"], document.get("lacks", [])


def with_counts(data: bytes, change: Callable[[dict[str, Any]], dict[str, Any]]) -> bytes:
    document = unpack(data)
    return pack(document | {"counts": change(document["counts"])})


def _differing(one: Values, other: Values) -> set[str]:
    return {name for name in one if one[name] != other.get(name, one[name])}


def _read(model: Any, ids: Iterable[int]) -> dict[int, Values]:
    rows = [row for batch in batches(ids) for row in model.objects.filter(pk__in=batch).values()]
    return {row["id"]: row for row in json.loads(json.dumps(rows, default=str))}
