"""The columns of list pages. Each shows a value in the local way, and downloads it as it is."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django_tables2 import Column

from apps.ui import formats, names
from apps.ui.menu import Label
from apps.ui.templatetags.ui import badge


class Text(Column):
    css = ""

    def __init__(self, label: Label | None = None, **options: Any) -> None:
        cells = {"class": self.css} if self.css else {}
        defaults = {"verbose_name": label, "default": formats.NOTHING, "attrs": {"th": cells, "td": cells}}
        super().__init__(**(defaults | options))

    def render(self, value: Any) -> Any:
        return str(value)

    def value(self, value: Any) -> Any:
        return value


class Coded(Text):
    """A code with its name, which the page's search also finds. A download has the code alone."""

    def __init__(self, kind: str, label: Label | None = None, **options: Any) -> None:
        super().__init__(label, **options)
        self.kind = kind

    def render(self, value: Any) -> str:
        return names.shown(self.kind, value)

    def value(self, value: Any) -> str:
        return names.code_of(value)


class Number(Text):
    css = "num"

    def __init__(self, label: Label | None = None, decimals: int | None = None, **options: Any) -> None:
        super().__init__(label, **options)
        self.decimals = decimals

    def render(self, value: Any) -> str:
        return formats.quantity(value) if self.decimals is None else formats.number(value, self.decimals)


class Money(Number):
    def render(self, value: Any) -> str:
        return formats.money(value, self.decimals or 0)


class Percent(Number):
    def render(self, value: Any) -> str:
        return formats.percent(value, self.decimals or 0)


class Day(Text):
    css = "nowrap"

    def render(self, value: Any) -> str:
        return formats.day(value)


class Moment(Day):
    def render(self, value: Any) -> str:
        return formats.moment(value)


class YesNo(Text):
    def render(self, value: Any) -> str:
        return _("Yes") if value else _("No")

    value = render


class Sentence(Text):
    """A `Message`, or its JSON."""

    css = "sentence"

    def __init__(self, label: Label | None = None, **options: Any) -> None:
        super().__init__(label, **({"orderable": False} | options))

    def render(self, value: Any) -> str:
        return formats.message(value)

    value = render


class Badge(Text):
    def __init__(self, label: Label | None = None, tones: Mapping[Any, str] | None = None, **options: Any) -> None:
        super().__init__(label, **options)
        self.tones = tones or {}

    def render(self, value: Any, record: Any, bound_column: Any) -> str:  # type: ignore[override]
        # For a model's field with choices, `value` is the label.
        stored = bound_column.accessor.resolve(record, quiet=True)
        return badge(value, self.tones.get(stored) or self.tones.get(value, "muted"))
