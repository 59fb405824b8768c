"""Serializers made from the declaration of a table or of the settings. `checks` judges the values."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from typing import Any

from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.plant.models import Movement
from apps.plant.state import on_plant_clock
from lotline.model.settings import PROTECTION_RULES
from lotline.tables import SETTINGS, TABLES, Column, Kind
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT

# What sales staff may read, by table. A list of what is allowed, so that a new column of costs stays hidden.
FOR_SALES = {
    "products": ("product", "name", "family"),
    "customers": ("customer", "name", "priority", "channel"),
    "orders": ("order", "customer", "product", "quantity", "due_date", "kind"),
    "forecasts": ("product", "customer", "period", "quantity"),
    "stock": ("product", "quantity"),
}
SCHEMA_NAMES = {"penalties": "Penalty", "history": "History"}


class Number(serializers.FloatField):
    """Python would take `true` for 1, and "nan" for a number."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not abs(value) < float("inf"):
            self.fail("invalid")
        return value


class Quantity(Number):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1e-6, max_value=MAX_NUMBER, **options)


@extend_schema_field({"type": "string", "example": "2027-01-04T07:00:00"})
class WallClock(serializers.Field):
    """On the plant's clock, with no offset. One that comes with an offset is converted."""

    default_error_messages = {"invalid": _("Write a date and time as 2027-01-04T07:00.")}

    def to_internal_value(self, data: Any) -> datetime:
        try:
            return on_plant_clock(datetime.fromisoformat(data))
        except (TypeError, ValueError, OverflowError):
            self.fail("invalid")

    def to_representation(self, value: datetime) -> str:
        return value.isoformat()


@extend_schema_field({"oneOf": [{"type": "integer", "minimum": 0}, {"type": "string", "enum": [*PROTECTION_RULES]}]})
class Protection(serializers.Field):
    def to_internal_value(self, data: Any) -> int | str:
        return data if data in PROTECTION_RULES else serializers.IntegerField().to_internal_value(data)

    def to_representation(self, value: int | str) -> int | str:
        return value


class Weights(serializers.ListField):
    child = Number(min_value=0, max_value=MAX_NUMBER)

    def to_internal_value(self, data: Any) -> Any:
        return tuple(super().to_internal_value(data))


class Refusal(serializers.Serializer[Any]):
    detail = serializers.CharField()


class MovementSerializer(serializers.ModelSerializer[Movement]):
    at = WallClock(help_text="On the plant's clock.")
    user = serializers.CharField(allow_null=True)
    batches = serializers.JSONField(help_text="The change to each dated batch, as [released, expires, units].")

    class Meta:
        model = Movement
        fields = (
            "id",
            "product",
            "kind",
            "quantity",
            "change",
            "balance",
            "batches",
            "at",
            "reference",
            "note",
            "user",
        )


@cache
def row_serializer(table: str, reading: bool) -> type[serializers.Serializer[Any]]:
    columns = TABLES[table].columns
    name = SCHEMA_NAMES.get(table, TABLES[table].record.__name__)
    if not reading:
        return type(f"{name}Input", (serializers.Serializer,), _fields(columns))
    always = FOR_SALES.get(table, TABLES[table].names)
    fields = {column.name: _field(column, column.name in always) for column in columns}
    if table == "stock":  # a product's total, whose dates are under `batches/`
        del fields["released"], fields["expires"]
    if table == "shipments":
        fields["inferred"] = serializers.BooleanField(help_text="Nobody reported it: its order left the ERP's list.")
    if table == "forecasts":
        text = "Only in the answer to a change, and only if the forecast jumps tenfold."
        fields["warnings"] = serializers.ListField(child=serializers.CharField(), required=False, help_text=text)
    return type(name, (serializers.Serializer,), {"id": serializers.IntegerField(), **fields})


def _fields(columns: Iterable[Column]) -> dict[str, Any]:
    return {column.name: _field(column, column.required) for column in columns}


def _field(column: Column, required: bool) -> Any:
    options: dict[str, Any] = {
        "required": required,
        "allow_null": not column.required,
        "help_text": str(column.note),
    }
    match column.kind:
        case Kind.NUMBER | Kind.SHARE:
            return Number(min_value=column.minimum, max_value=column.maximum, **options)
        case Kind.INTEGER:
            return serializers.IntegerField(min_value=int(column.minimum), max_value=int(column.maximum), **options)
        case Kind.CHOICE:
            return serializers.ChoiceField(column.choices, **options)
        case Kind.DATE:
            return serializers.DateField(**options)
        case Kind.MOMENT:
            return WallClock(**options)
        case Kind.WEIGHTS:
            return Weights(min_length=7, max_length=7, **options)
        case Kind.PROTECTION:
            return Protection(**options)
    longest = MAX_CODE if column.kind is Kind.CODE else MAX_TEXT
    return serializers.CharField(max_length=longest, allow_blank=not column.required, **options)


SettingsSerializer: Any = type("Settings", (serializers.Serializer,), _fields(SETTINGS.values()))
