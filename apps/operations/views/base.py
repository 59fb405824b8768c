from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django_tables2 import Column

from apps.ui.forms import FormPage


class PrefilledPage(FormPage):
    """A form that other pages link to with its fields in the query string."""

    def get_initial(self) -> dict[str, Any]:
        return {**super().get_initial(), **self.request.GET.dict()}


def attempt(request: HttpRequest, action: Callable[[], object], success: str) -> None:
    """For buttons, which have no form to show a refusal on."""
    try:
        action()
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
    else:
        messages.success(request, success)


def recording_tabs() -> list[tuple[str, str]]:
    return [
        (_("Output"), reverse("operations:output")),
        (_("Deliveries"), reverse("operations:subcontract-orders")),
        (_("Shipments"), reverse("operations:shipping")),
        (_("Batches"), reverse("operations:batches")),
        (_("From a file"), reverse("operations:upload")),
    ]


class ButtonColumn(Column):
    def __init__(self, label: Any, url: Callable[[Any], str]) -> None:
        super().__init__("", orderable=False, exclude_from_export=True, empty_values=(), attrs={"td": {"class": "num"}})
        self.label, self.url = label, url

    def render(self, record: Any) -> str:
        return format_html('<a class="button small" href="{}">{}</a>', self.url(record), self.label)
