"""Columns that the lists of a plan's results share."""

from collections.abc import Mapping
from typing import Any

from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.planning.labels import week_name, week_start
from apps.ui import formats, names
from apps.ui.columns import Number, Sentence, Text
from apps.ui.menu import Label


class Units(Number):
    """A figure of a product's outlook, with the decimals that the product has."""

    def render(self, value: float, record: Any) -> str:  # type: ignore[override]
        return formats.quantity(value, record.decimals)


class ProductLink(Text):
    """The code, linked to the product's page in the plan, and its name."""

    css = "plan-product"

    def __init__(self, url: str) -> None:
        super().__init__(_("Product"))
        self.url = url

    def render(self, value: str, record: Any) -> str:  # type: ignore[override]
        context = {"product_url": self.url, "code": value, "name": record.name}
        return render_to_string("plan_pages/_product.html", context)


class Customer(Text):
    css = "plan-product"

    def render(self, value: str) -> str:
        return names.shown("customer", value)


class Week(Text):
    def render(self, value: str) -> str:
        return format_html('{} <span class="muted small">{}</span>', week_name(value), week_start(value))


class Coded(Text):
    """A stored code, shown in the planner's words."""

    def __init__(self, label: Label, words: Mapping[str, Label], **options: Any) -> None:
        super().__init__(label, **options)
        self.words = words

    def render(self, value: str) -> str:
        return str(self.words.get(value, value))

    value = render


class Reason(Sentence):
    def render(self, record: Any) -> str:
        return render_to_string("plan_pages/_reason.html", {"record": record})


class Delivery(Text):
    def render(self, record: Any) -> str:
        return render_to_string("plan_pages/_delivery.html", {"record": record})


class Actions(Text):
    """Each row's buttons, from a template."""

    css = "num"

    def __init__(self, template_name: str, page: Mapping[str, Any]) -> None:
        super().__init__(_("Actions"), empty_values=(), orderable=False, exclude_from_export=True)
        self.template_name, self.page = template_name, lambda: page  # a function, since tables copy their columns

    def render(self, record: Any) -> str:
        return render_to_string(self.template_name, {**self.page(), "row": record})


def labelled(column: Text) -> Text:
    """Its cells carry its heading, for narrow screens on which the table has none."""
    column.attrs["td"] = {**column.attrs["td"], "data-label": column.verbose_name}
    return column
