"""The pages' forms, and what the grid's script sends."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.forecasts.scopes import Scope
from apps.ui.fields import CodeField
from apps.ui.numbers import NumberField, WholeNumberField
from lotline.forecasting.timeline import MONTH, WEEK
from lotline.model.periods import period_span

MOST_CELLS = 10_000  # in one paste


class RoutineForm(forms.Form):
    weeks = WholeNumberField(
        label=_("Weeks ahead"),
        min_value=1,
        max_value=52,
        help_text=_("It always covers the plan's horizon, and runs to the end of a month."),
    )
    automatic = forms.BooleanField(label=_("Run it each week, and whenever history or events change"), required=False)


class LifeForm(forms.Form):
    like = CodeField(
        "product",
        label=_("Sells like"),
        required=False,
        help_text=_("That product's sales stand in for the time before this one's own."),
    )
    percent = NumberField(label=_("Percent of its sales"), min_value=0.1, max_value=100_000)
    first_day = forms.DateField(label=_("First day on sale"), required=False)
    last_day = forms.DateField(label=_("Last day on sale"), required=False)
    seasonal = forms.BooleanField(
        label=_("It is seasonal"),
        required=False,
        help_text=_("It sells in part of the year only. The forecast repeats its earlier seasons."),
    )

    def clean(self) -> dict[str, Any]:
        values = super().clean() or {}
        if values.get("first_day") and values.get("last_day") and values["last_day"] < values["first_day"]:
            self.add_error("last_day", gettext("The last day is before the first."))
        return values


class ScopeField(serializers.DictField):
    child = serializers.CharField(allow_blank=True, trim_whitespace=False)

    def to_internal_value(self, data: Any) -> Any:
        return Scope.of(super().to_internal_value(data))


class RowList(serializers.Serializer):
    """Rows within a scope. With no level, the scope's own row."""

    scope = ScopeField()
    level = serializers.ChoiceField(Scope._fields, allow_null=True)
    keys = serializers.ListField(child=ScopeField.child, max_length=1000, default=list)


class Typed(serializers.Serializer):
    scope = ScopeField()
    period = serializers.RegexField(r"^2\d{3}-W?\d\d$")
    text = serializers.CharField(allow_blank=True, max_length=200)
    seen = serializers.FloatField(allow_null=True)

    def validate_period(self, period: str) -> str:
        try:
            period_span(period)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error
        return period


class RowsRequest(RowList):
    unit = serializers.ChoiceField((WEEK, MONTH))
    text = serializers.CharField(allow_blank=True, default="")
    offset = serializers.IntegerField(min_value=0, default=0)


class EditRequest(serializers.Serializer):
    """Edits, or something to do with an earlier change; and the rows whose figures are wanted afterwards."""

    unit = serializers.ChoiceField((WEEK, MONTH))
    lists = serializers.ListField(child=RowList(), max_length=1000)
    edits = serializers.ListField(child=Typed(), max_length=MOST_CELLS, default=list)
    change = serializers.IntegerField(min_value=1, max_value=2**31 - 1, default=None)
    action = serializers.ChoiceField(("undo", "redo", "note"), default="note")
    note = serializers.CharField(allow_blank=True, max_length=500, default="")
