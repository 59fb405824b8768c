"""Model fields and constraints shared by the plant's tables."""

from datetime import UTC, datetime
from typing import Any

from django.db import models


class WallClockField(models.DateTimeField):
    """A naive moment on the plant's clock: 07:00 stays 07:00 when the plant's time zone is corrected."""

    def get_prep_value(self, value: Any) -> Any:
        moment = self.to_python(value)
        return moment and moment.replace(tzinfo=UTC)

    def from_db_value(self, value: datetime | None, *_: Any) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)


def code_link(to: str, on_delete: Any = models.PROTECT, **options: Any) -> "models.ForeignKey[Any, Any]":
    """A foreign key that holds the code itself, so that tables are read and written without joins."""
    return models.ForeignKey(to, to_field="code", on_delete=on_delete, **options)


def protect_open(collector: Any, field: Any, rows: Any, using: str) -> None:
    """On delete: rows with a quantity still open forbid it, and closed ones go too."""
    if open_rows := rows.filter(quantity__gt=0):
        models.PROTECT(collector, field, open_rows, using)
    models.CASCADE(collector, field, rows, using)


def not_negative(field: str) -> models.CheckConstraint:
    name = f"%(app_label)s_%(class)s_{field}_not_negative"
    return models.CheckConstraint(condition=models.Q(**{f"{field}__gte": 0}), name=name)


def one_per(*fields: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=fields, name="%(app_label)s_%(class)s_key")


def tidy(quantity: float) -> float:
    """Without the dust that adding and subtracting floats leaves, so that 0.3 − 0.1 − 0.2 is 0."""
    return round(quantity, 6) + 0.0
