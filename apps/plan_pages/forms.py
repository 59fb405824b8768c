"""The forms of the plan's pages."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from apps.planning.models import Method
from apps.planning.services import DEFAULT_TIME_LIMIT
from apps.ui import formats
from apps.ui.menu import Label

TIME_LIMITS: dict[int, Label] = {10: _("10 s"), 30: _("30 s"), 60: _("1 min"), 300: _("5 min"), 900: _("15 min")}


class PlanRequestForm(forms.Form):
    time_limit = forms.IntegerField(
        label=_("Time limit"),
        required=False,
        initial=DEFAULT_TIME_LIMIT,
        error_messages={"invalid": _("The time limit must be a whole number of seconds.")},
    )
    method = forms.TypedChoiceField(
        label=_("Solver"),
        choices=Method,
        required=False,
        empty_value=Method.SEARCH,
        widget=forms.Select({"aria-label": _("Solver"), "title": _("Solver")}),
        error_messages={"invalid_choice": _("Choose the solver from the list.")},
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        most = settings.MAX_TIME_LIMIT
        offered = [choice for choice in TIME_LIMITS.items() if choice[0] <= most] or [(most, formats.duration(most))]
        self.fields["time_limit"].widget = forms.Select(
            {"aria-label": _("Time limit"), "title": _("Time limit")}, offered
        )

    def clean_time_limit(self) -> int:
        seconds: int | None = self.cleaned_data["time_limit"]
        return min(DEFAULT_TIME_LIMIT, settings.MAX_TIME_LIMIT) if seconds is None else seconds
