"""Numbers that people type. Every field reads what the pages write, in the user's language."""

from contextlib import suppress
from typing import Any

from django import forms
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.ui import formats
from lotline.importing import readings
from lotline.tables.writing import number_text


def write(value: float) -> str:
    """For a box: with every digit, and no marks between thousands."""
    return number_text(value).translate(formats.separators())


def own_reading(found: dict[str, float]) -> float:
    """Of a text's `readings`, that of the user's language, or else the only one."""
    own_mark = "point" if formats.separators()[ord(".")] == "." else "comma"
    return found.get(own_mark, min(found.values()))


def is_ambiguous(text: str) -> bool:
    """No page writes one and a half as 1.500, but half the world writes fifteen hundred so."""
    found = readings(text)
    largest = max(map(abs, found.values()))
    return abs(own_reading(found)) < largest and largest % 10 == 0


def ambiguity(text: str) -> str:
    found = readings(text).values()
    values = {"text": text, "low": write(min(found)), "high": write(max(found))}
    return _("“%(text)s” may mean %(low)s or %(high)s. Type the one that you mean.") % values


def read(text: str) -> float:
    """The number that `text` means. A `ValidationError` says why it means none, or two."""
    text = text.strip()
    found = readings(text)
    if not found or "%" in text:
        example = formats.quantity(1234.5)
        refusal = _("“%(text)s” is not a number. Write it like %(example)s.")
        raise forms.ValidationError(refusal % {"text": text, "example": example})
    if is_ambiguous(text):
        raise forms.ValidationError(ambiguity(text))
    return own_reading(found)


class NumberBox(forms.TextInput):
    """A text box, since a browser's number box reads by the browser's language and drops what it does not know."""

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        return write(value) if isinstance(value, int | float) else super().format_value(value)


class _BoundNumber(forms.BoundField):
    @cached_property
    def initial(self) -> Any:
        """A link that fills in a form writes its numbers with a point, in every language."""
        value = self.form.get_initial_for_field(self.field, self.name)
        with suppress(ValueError):
            return write(float(value)) if isinstance(value, str) else value
        return value


class NumberField(forms.FloatField):
    widget: Any = NumberBox
    bound_field_class = _BoundNumber

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        may_be_negative = isinstance(self.min_value, int | float) and self.min_value < 0
        return {"inputmode": "text"} if may_be_negative else {}  # a phone's number keys have no minus

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            return read(value) if value.strip() else None
        return super().to_python(value)


class WholeNumberField(NumberField):
    def to_python(self, value: Any) -> int | None:
        number = super().to_python(value)
        if number is not None and not number.is_integer():
            raise forms.ValidationError(forms.IntegerField.default_error_messages["invalid"])
        return None if number is None else int(number)
