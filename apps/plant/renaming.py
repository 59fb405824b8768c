"""Giving a product, line, customer or component another code, wherever it is stored.

Fields and JSON keys are found by their names. An app that stores a code under some other name has a `codes.py`, with
`rename(renaming)`. Every binary field is read as a stored document, unless its model sets `skipped_by_renaming`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, Sum
from django.db.models.functions import Cast, Length
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.accounts.models import AuditEntry
from apps.jobs.models import ACTIVE, Job
from apps.plant import checks, old_codes, state
from apps.plant.errors import Conflict
from apps.plant.models import Product
from apps.plant.stores import Store
from apps.plant.tables import STORES
from apps.ui.discovery import app_modules
from lotline.model.records import ANY
from lotline.tables import TABLES
from lotline.tables.renaming import Renaming
from lotline.tables.schema import MAX_CODE

BYTES_A_SECOND = 1.4e6  # of stored plans, as they are compressed


def rename(user: Any, store: Store, instance: Any, code: str) -> None:
    """All or nothing. The row keeps its old code as another name, and the audit trail says when it changed."""
    kind, old = TABLES[store.name].key[0], instance.code
    _check(store, instance, code)
    # What a deleted row has left under the new code makes way, so that two histories do not become one.
    mark = f" ({state.data_version()})"
    renaming = Renaming(kind, {code: code[: MAX_CODE - len(mark)] + mark, old: code})
    with _repacking(renaming) as repack, state.locked():
        _check(store, instance, code)
        changed = {model for model, field in _fields() if _rewrite(model, field, renaming, repack)}
        store.model.objects.filter(pk=instance.pk).update(code=code)
        old_codes.keep(store.name, old, code)
        state.mark_changed(*(name for name, other in STORES.items() if other is store or other.model in changed))
        for module in app_modules("codes"):
            module.rename(renaming)
        audit.record(user, audit.Action.CHANGED, store.name, code, {kind: [old, code]})


def seconds_needed() -> float:
    """Nearly all of the time goes to stored plans."""
    sizes = (model._base_manager.aggregate(size=Sum(Length(field)))["size"] for model, field in _packed_fields())
    return sum(size or 0 for size in sizes) / BYTES_A_SECOND


def _check(store: Store, instance: Any, code: str) -> None:
    column = TABLES[store.name].columns[0]
    checks.checked_values([column], {column.name: code})
    if not store.model.objects.filter(pk=instance.pk, code=instance.code).exists():
        raise Conflict(_("Somebody has renamed or deleted this row meanwhile."))
    if code == ANY or store.model.objects.filter(code=code).exists():
        raise ValidationError({column.name: _("The code “%(code)s” is taken.") % {"code": code}})
    items = (STORES[name].model for name in old_codes.ITEMS)
    if store.name in old_codes.ITEMS and any(model.objects.filter(code=code).exists() for model in items):
        message = _("The code “%(code)s” is taken. A product and a component cannot share one.")
        raise ValidationError({column.name: message % {"code": code}})
    old_codes.check_free(store.name, code, instance.code)
    if store.model is Product and Product.objects.filter(setup_group=code).exists():
        raise ValidationError({column.name: _("“%(code)s” is the name of a setup group.") % {"code": code}})
    if job := Job.objects.filter(status__in=ACTIVE).first():
        refusal = _("A background job, “%(job)s”, is still working with the old code. Try again when it has ended.")
        raise Conflict(refusal % {"job": job.label})


def _fields() -> Iterator[tuple[Any, Any]]:
    for model in apps.get_models():
        is_skipped = model is AuditEntry or getattr(model, "skipped_by_renaming", False)
        if model._meta.app_config.name in settings.LOTLINE_APPS and not is_skipped:
            yield from ((model, field) for field in model._meta.concrete_fields)


def _packed_fields() -> list[tuple[Any, str]]:
    return [(model, field.name) for model, field in _fields() if isinstance(field, models.BinaryField)]


@contextmanager
def _repacking(renaming: Renaming) -> Iterator[Callable[[bytes], bytes]]:
    """`renaming.packed`, worked out ahead and kept on disk: a year of plans must not hold up bookings for a minute."""
    with TemporaryDirectory() as folder:

        def repack(data: bytes) -> bytes:
            kept = Path(folder, sha256(data).hexdigest())
            if not kept.exists():
                kept.write_bytes(renaming.packed(data))
            return kept.read_bytes()

        for model, field in _packed_fields():
            for _row, data in _values(model._base_manager.all(), field):
                repack(data)
        yield repack


def _rewrite(model: Any, field: Any, renaming: Renaming, repack: Callable[[bytes], bytes]) -> int:
    """How many rows changed."""
    rows = model._base_manager.all()
    if isinstance(field, models.BinaryField):
        return _rewrite_each(rows, field.name, repack)
    if isinstance(field, models.JSONField):
        named = Q(*(("text_of__contains", spelling) for spelling in renaming.spellings), _connector=Q.OR)
        rows = rows.alias(text_of=Cast(field.name, models.TextField())).filter(named)
        return _rewrite_each(rows, field.name, lambda value: renaming.document(value, field.name))
    if not _holds_codes(model, field, renaming):
        return 0
    return sum(
        rows.filter(**{field.attname: old}).update(**{field.attname: new}) for old, new in renaming.codes.items()
    )


def _holds_codes(model: Any, field: Any, renaming: Renaming) -> bool:
    if field.is_relation:
        return field.related_model is STORES[f"{renaming.kind}s"].model and field.target_field.name == "code"
    table = next((name for name, store in STORES.items() if store.model is model), None)
    declared = [TABLES[table].column[name].field for name in renaming.columns[table]] if table else []
    return isinstance(field, models.CharField | models.TextField) and field.name in (*renaming.names, *declared)


def _rewrite_each(rows: models.QuerySet[Any], field: str, renamed: Callable[[Any], Any]) -> int:
    return sum(row.update(**{field: new}) for row, value in _values(rows, field) if (new := renamed(value)) != value)


def _values(rows: models.QuerySet[Any], field: str) -> Iterator[tuple[models.QuerySet[Any], Any]]:
    """Each row that has a value, with it. One at a time, since a plan's inputs are large."""
    for pk in list(rows.filter(**{f"{field}__isnull": False}).values_list("pk", flat=True)):
        row = rows.model._base_manager.filter(pk=pk)
        if value := row.values_list(field, flat=True).first():
            yield row, bytes(value) if isinstance(value, memoryview) else value
