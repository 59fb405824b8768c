"""Choosing among a country's public holidays."""

from typing import Any

from babel.core import get_global
from django import forms
from django.contrib import messages
from django.urls import reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.forecasts import holidays
from apps.plant.state import plant_settings, today
from apps.ui import formats
from apps.ui.forms import FormPage
from apps.ui.versions import Version
from lotline.forecasting.public_holidays import countries
from lotline.model.records import Event


class HolidaysForm(forms.Form):
    names = forms.MultipleChoiceField(label=_("Holidays that move your sales"), widget=forms.CheckboxSelectMultiple)

    def __init__(self, *args: Any, offered: dict[str, list[Event]], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["names"].choices = [(name, _label(name, events)) for name, events in offered.items()]  # type: ignore[attr-defined]


class HolidaysPage(FormPage):
    title = _("Public holidays")
    subtitle = _(
        "Those that you accept become events, from the start of history to two years ahead. No line is closed."
    )
    template_name = "forecasts/holidays.html"
    form_class = HolidaysForm
    submit_label = _("Add as events")
    success_message = ""
    success_url = reverse_lazy("plant:list", args=["events"])
    cancel_url = success_url

    @cached_property
    def country(self) -> str:
        """The chosen one, else that of the plant's time zone."""
        chosen = self.request.GET.get("country") or get_global("zone_territories").get(plant_settings().time_zone)
        return str(chosen) if chosen in countries() else ""

    @cached_property
    def offered(self) -> dict[str, list[Event]]:
        return holidays.offered(self.country) if self.country else {}

    def get_version(self) -> Version:
        return {}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"offered": self.offered}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        territories = formats.locale().territories
        named = sorted((territories.get(code, code), code) for code in countries())
        return super().get_context_data(countries=named, **extra)

    def save(self, form: HolidaysForm) -> None:
        count = holidays.accept(self.request.user, self.country, form.cleaned_data["names"])
        message = gettext("Events added: %(count)s. They count from the next statistical forecast.")
        messages.success(self.request, message % {"count": count})


def _label(name: str, events: list[Event]) -> str:
    shown = next((row for row in events if row.end >= today()), events[-1])
    days = " – ".join(formats.day(day) for day in sorted({shown.start, shown.end}))
    return f"{name} ({days})"
