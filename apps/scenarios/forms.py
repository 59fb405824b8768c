import re
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.plant.tables import current_plant
from apps.scenarios.models import Scenario
from apps.ui import numbers
from apps.ui.numbers import NumberBox, NumberField, WholeNumberField
from lotline.importing import read_table
from lotline.model.records import Forecast
from lotline.replay.options import MOST_SEEDS, MOST_WEEKS, Options
from lotline.tables import BadInput
from lotline.tables.schema import MAX_NUMBER

MOST_CASES = 10
FAULTS_SHOWN = 10
DEMANDS = {"peaked": _("Peaked"), "even": _("Even"), "rough": _("Rough"), "actual": _("Actual")}


def runnable() -> Any:
    return Scenario.objects.filter(adopted_at=None, steps__isnull=False).distinct()


class ScenarioForm(forms.ModelForm):
    class Meta:
        model = Scenario
        fields = ("name", "note")
        widgets = {"note": forms.Textarea({"rows": 3})}


class SolverForm(forms.Form):
    seconds = NumberField(
        label=_("Seconds for each plan"),
        initial=10,
        widget=NumberBox({"style": "max-width: 8rem"}),
        min_value=0.1,
        max_value=settings.MAX_TIME_LIMIT,
        help_text=_("More time gives better plans, so that smaller differences can be trusted."),
    )


class ComparisonForm(SolverForm):
    scenarios = forms.ModelMultipleChoiceField(
        runnable(), error_messages={"required": _("Tick at least one scenario to compare with the plant as it is.")}
    )

    def clean_scenarios(self) -> list[Scenario]:
        if len(chosen := self.cleaned_data["scenarios"]) > MOST_CASES:
            raise ValidationError(gettext("Compare at most %(most)s at a time.") % {"most": MOST_CASES})
        return list(chosen.order_by("id"))


class InvestmentForm(SolverForm):
    hour_price = NumberField(
        label=_("Cost of keeping a line open for an hour"),
        required=False,
        min_value=0,
        max_value=MAX_NUMBER,
        help_text=_("Wages and power. Leave empty to see what an hour is worth."),
    )
    line_price = NumberField(label=_("Price of a new line"), required=False, min_value=0, max_value=MAX_NUMBER)
    field_order = ("hour_price", "line_price")


class SweepForm(SolverForm):
    levels = forms.CharField(
        label=_("Service levels, %"),
        initial="50 80 90 94 97 99",
        max_length=200,
        help_text=_("With spaces between them."),
    )
    field_order = ("levels",)

    def clean_levels(self) -> set[float]:
        words = re.sub(r"[%;]|,\s", " ", self.cleaned_data["levels"]).split()
        try:
            levels = {round(numbers.read(word) / 100, 6) for word in words}
        except ValidationError:
            levels = set()
        if not 2 <= len(levels) <= MOST_CASES or not all(0.5 <= level < 1 for level in levels):
            refusal = gettext("Give 2 to %(most)s numbers, each at least 50 and under 100.")
            raise ValidationError(refusal % {"most": MOST_CASES})
        return levels


class ReplayForm(forms.Form):
    scenario = forms.ModelChoiceField(runnable(), label=_("Scenario"), required=False, empty_label=_("As it is"))
    demand = forms.ChoiceField(
        label=_("Demand"),
        choices=[
            ("peaked", _("Peaked at month end and on chains' order days")),
            ("even", _("Even over the days")),
            ("rough", _("Rough: peaked, with noisy days, lasting errors and common surges")),
        ],
    )
    weeks = WholeNumberField(label=_("Weeks"), initial=Options.weeks, min_value=1, max_value=MOST_WEEKS)
    seeds = WholeNumberField(label=_("Draws of demand"), initial=Options.seeds, min_value=1, max_value=MOST_SEEDS)
    plan_seconds = NumberField(
        label=_("Seconds for each weekly plan"),
        initial=Options.plan_seconds,
        min_value=0.01,
        max_value=settings.MAX_TIME_LIMIT,
    )
    actual = forms.FileField(
        label=_("Actual demand"),
        required=False,
        help_text=_("In place of drawn demand: a file with the columns product, customer, period and quantity."),
    )
    forecast = forms.BooleanField(
        label=_("Also run Lotline on its own forecasts, made each week from the demand seen so far"), required=False
    )

    def clean_actual(self) -> tuple[Forecast, ...] | None:
        if not (upload := self.cleaned_data["actual"]):
            return None
        if upload.size > settings.MAX_UPLOAD_BYTES:
            raise ValidationError(gettext("The file is too large."))
        try:
            return read_table((upload.name, upload.read()), "forecasts", current_plant())
        except BadInput as refusal:
            raise ValidationError([fault.render(gettext) for fault in refusal.faults[:FAULTS_SHOWN]]) from None

    def options(self) -> Options:
        names = ("demand", "weeks", "seeds", "plan_seconds", "forecast")
        return Options(**{name: self.cleaned_data[name] for name in names})
