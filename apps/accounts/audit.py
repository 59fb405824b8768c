"""The audit trail: who changed what, and when."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from django.forms import BaseForm

from apps.accounts.models import Action, AuditEntry, User

__all__ = ["Action", "form_changes", "key_of", "record"]

KEY_SEPARATOR = " / "


def record(user: Any, action: str, kind: str, key: object = "", changes: Mapping[str, Any] | None = None) -> AuditEntry:
    """Call it in the transaction of the change. `changes` maps a field to its value, or to `[old, new]`."""
    return AuditEntry.objects.create(
        user=user if isinstance(user, User) else None,
        action=action,
        kind=kind,
        key=str(key),
        changes=_storable(changes or {}),
    )


def key_of(values: Iterable[object]) -> str:
    """A row's key, in the order of its table's key columns. The trail's page reads it back as words."""
    return KEY_SEPARATOR.join(map(str, values))


def form_changes(form: BaseForm) -> dict[str, list[Any]]:
    return {name: [form[name].initial, form.cleaned_data.get(name)] for name in form.changed_data}


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _storable(item) for name, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_storable(item) for item in value]
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
