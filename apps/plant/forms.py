"""Forms made from the declaration of a table or of the settings. They only read text: `checks` judges the values."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.plant.models import Product
from apps.ui import formats, numbers
from apps.ui.choices import CHOICE_LABELS
from apps.ui.fields import CodeField, Suggesting
from apps.ui.numbers import NumberField, WholeNumberField
from lotline.model import records
from lotline.model.settings import PROTECTION_RULES
from lotline.model.zones import zone_names
from lotline.tables import Column, Kind


class WrittenField(forms.CharField):
    """A value that is typed as text, in a form of its own."""

    def read(self, text: str) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> str:
        return str(value)

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        try:
            return self.read(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(_("“%(value)s” is not valid here."), params={"value": text}) from error

    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else self.write(value)


class ShareField(WrittenField):
    def read(self, text: str) -> float:
        number = numbers.read(text.strip("% "))
        return round(number / 100, 12) if "%" in text else number

    def write(self, value: float) -> str:
        return f"{formats.quantity(value * 100, 8)}%"


class ClockField(WrittenField):
    def read(self, text: str) -> str:
        match = re.fullmatch(r"([0-9]{1,2})(?:[:.]([0-9]{2}))?", text)
        return f"{int(match[1]):02d}:{match[2] or '00'}" if match else text


class MomentField(WrittenField):
    """Naive, unlike Django's: a time on the plant's clock."""

    widget = forms.TextInput({"type": "datetime-local"})

    def read(self, text: str) -> datetime:
        return datetime.fromisoformat(text).replace(tzinfo=None)

    def write(self, value: datetime) -> str:
        return value.isoformat(timespec="minutes")


class WeightsField(WrittenField):
    def read(self, text: str) -> tuple[float, ...]:
        return tuple(numbers.read(part.strip(",;")) for part in text.split())

    def write(self, value: tuple[float, ...]) -> str:
        return " ".join(map(numbers.write, value))


class ProtectionField(WrittenField):
    widget = Suggesting(lambda: [*((rule, CHOICE_LABELS[rule]) for rule in PROTECTION_RULES), ("7", _("Days"))])

    def read(self, text: str) -> int | str:
        return text if text in PROTECTION_RULES else int(text)


FIELDS: dict[Kind, type[forms.Field]] = {
    Kind.NUMBER: NumberField,
    Kind.INTEGER: WholeNumberField,
    Kind.SHARE: ShareField,
    Kind.DATE: forms.DateField,
    Kind.MOMENT: MomentField,
    Kind.CLOCK: ClockField,
    Kind.WEIGHTS: WeightsField,
    Kind.PROTECTION: ProtectionField,
}


class DeclaredForm(forms.Form):
    def __init__(self, *args: Any, columns: Iterable[Column], fixed: Iterable[str] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update({column.name: _field(column) for column in columns})
        for name, field in self.fields.items():
            field.disabled = name in fixed

    def changed_values(self) -> dict[str, Any]:
        """What differs from the form as it is drawn, which leaves out seconds and a share's last digits."""
        drawn = {
            name: field.widget.format_value(field.prepare_value(self[name].initial))
            for name, field in self.fields.items()
        }
        return {name: value for name, value in self.cleaned_data.items() if self.data.get(name) != drawn[name]}


def kind_named(column: Column) -> str:
    """Of a column that refers to another table: `product`, `line`, `customer` or `component`."""
    return {"setup_groups": "product", "parts": "component"}.get(str(column.refers), str(column.refers)[:-1])


def _field(column: Column) -> forms.Field:
    options: dict[str, Any] = {
        "label": formats.message(column.label),
        "help_text": formats.message(column.note),
        "required": column.required,
    }
    if column.choices:
        choices = [(choice, CHOICE_LABELS.get(choice, choice)) for choice in column.choices]
        return forms.ChoiceField(choices=[("", ""), *choices], **options)
    if column.refers:
        return CodeField(kind_named(column), others=lambda: _other_codes(column), strict=False, **options)
    if column.kind is Kind.ZONE:
        options["widget"] = Suggesting(lambda: [(zone, "") for zone in zone_names()])
    return FIELDS.get(column.kind, forms.CharField)(**options)


def _other_codes(column: Column) -> dict[str, Any]:
    codes: dict[str, Any] = {records.ANY: _("Any")} if column.wildcard else {}
    if column.refers == "parts":
        codes |= dict(Product.objects.order_by("code").values_list("code", "name"))
    if column.refers == "setup_groups":
        groups = Product.objects.exclude(setup_group="").order_by("setup_group").values_list("setup_group", flat=True)
        codes |= dict.fromkeys(groups.distinct(), _("Setup group"))
    return codes
