"""A form for each kind of change, built from the change's own fields."""

from collections.abc import Iterable
from dataclasses import MISSING, fields
from datetime import datetime, time, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from apps.ui import formats
from apps.ui.numbers import NumberField, WholeNumberField
from lotline import scenarios
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.scenarios import ScenarioChange
from lotline.scenarios.hours import DAY_NAMES
from lotline.scenarios.investing import next_shift
from lotline.tables.schema import MAX_CODE, MAX_NUMBER

ONE_LINE_ONLY = (scenarios.CopyLine, scenarios.AllowProduct)
LAST_FIELDS = {"first_day": 1, "last_day": 1, "weekly_cost": 2, "upfront_cost": 2}  # the others come first


class ClockField(forms.TimeField):
    def clean(self, value: Any) -> str:
        return f"{super().clean(value):%H:%M}"


class WallClockField(forms.DateTimeField):
    def clean(self, value: Any) -> datetime:
        return timezone.make_naive(super().clean(value))


class ChangeForm(forms.Form):
    """`plant` has the scenario's earlier changes, so that a line that was just copied can be chosen."""

    def __init__(self, kind: type[ScenarioChange], plant: Plant, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._kind, available = kind, _fields(plant, kind)
        for field in sorted(fields(kind), key=lambda field: LAST_FIELDS.get(field.name, 0)):
            self.fields[field.name] = available[field.name]
            self.fields[field.name].required = field.default is MISSING
        self.initial = _suggested(plant, kind, dict(self.initial)) | dict(self.initial)
        if isinstance(self.initial.get("level"), float):
            self.initial["level"] = round(100 * self.initial["level"], 4)

    def change(self) -> ScenarioChange:
        values = {name: value for name, value in self.cleaned_data.items() if value != ""}
        return self._kind.from_values(
            values | ({"level": round(values["level"] / 100, 6)} if "level" in values else {})
        )


def _fields(plant: Plant, kind: type[ScenarioChange]) -> dict[str, forms.Field]:
    lines = _named((row.line, row.name) for row in plant.lines)
    products = _named((row.product, row.name) for row in plant.products)
    groups = sorted({(row.setup_group, row.setup_group) for row in plant.products if row.setup_group})
    families = sorted({(row.family, row.family) for row in plant.products if row.family})
    customers = _named((row.customer, row.name) for row in plant.customers)
    resources = sorted({(row.resource, row.resource) for row in plant.resources})
    ends = [(ANY, _("Any product")), (_("Setup groups"), groups), (_("Products"), products)]
    blank = [("", _("All") if kind in (scenarios.ChangeRate, scenarios.ScaleDemand) else "")]
    return {
        "line": forms.ChoiceField(
            label=_("Line"), choices=lines + [(ANY, _("Every line"))] * (kind not in ONE_LINE_ONLY)
        ),
        "new_line": forms.CharField(label=_("Code of the new line"), max_length=MAX_CODE),
        "product": forms.ChoiceField(label=_("Product"), choices=blank + products),
        "family": forms.ChoiceField(label=_("Family"), choices=[("", _("All")), *families]),
        "customer": forms.ChoiceField(label=_("Customer"), choices=blank + customers),
        "resource": forms.ChoiceField(label=_("Resource"), choices=resources),
        "more": _number(_("How many more"), -MAX_NUMBER, hint=_("In every shift. A negative number takes some away.")),
        "source": forms.ChoiceField(label=_("From"), choices=ends),
        "target": forms.ChoiceField(label=_("To"), choices=ends),
        "weekdays": forms.MultipleChoiceField(
            label=_("Days"),
            choices=[(day, formats.message(name)) for day, name in DAY_NAMES.items()],
            widget=forms.CheckboxSelectMultiple,
        ),
        "begins": ClockField(label=_("Begins")),
        "ends": ClockField(label=_("Ends"), help_text=_("An end that is not after the beginning is on the next day.")),
        "start": WallClockField(label=pgettext("time", "From")),
        "end": WallClockField(label=_("Until")),
        "first_day": forms.DateField(label=_("First day"), help_text=_("Leave empty for a change that begins now.")),
        "last_day": forms.DateField(label=_("Last day"), help_text=_("Leave empty for a change that stays.")),
        "percent": _number(_("Change, %"), -100, 1000, _("10 is a tenth more, and -10 a tenth less.")),
        "level": _number(_("Service level, %"), 50, 99.99),
        "priority": WholeNumberField(label=_("Priority"), min_value=1, max_value=1000, help_text=_("1 is highest.")),
        "minutes": _number(_("Minutes")),
        "cost": _number(_("Cost of the changeover"), hint=_("Leave empty for the usual cost of those minutes.")),
        "units_per_hour": _number(_("Units an hour"), 0.001),
        "setup_minutes": _number(_("Setup minutes"), hint=_("For changeovers that no row of the table covers.")),
        "supplier": forms.CharField(label=_("Subcontractor"), max_length=MAX_CODE),
        "unit_cost": _number(_("Price of a unit")),
        "lead_time_weeks": WholeNumberField(label=_("Lead time, weeks"), min_value=0, max_value=104),
        "order_cost": _number(_("Cost of an order")),
        "min_order": _number(_("Minimum order")),
        "max_order": _number(_("Most in a week")),
        "weekly_cost": _number(_("What it costs a week"), -MAX_NUMBER, hint=_("Such as wages. A saving is negative.")),
        "upfront_cost": _number(_("What it costs up front"), hint=_("Such as a machine. Payback is counted on this.")),
    }


def _suggested(plant: Plant, kind: type[ScenarioChange], given: dict[str, Any]) -> dict[str, Any]:
    line = given["line"] if given.get("line") in plant.line else next(iter(plant.line), None)
    today = datetime.combine(plant.calendar.first_day, time())
    shift = next_shift(plant, line) if line and kind is scenarios.AddShift else None
    return {
        "start": today + timedelta(days=1),
        "end": today + timedelta(days=8 if kind is scenarios.LineDown else 2),
        "more": 1,
        "level": float(plant.settings.service_level),
        **({"weekdays": shift.weekdays, "begins": shift.begins, "ends": shift.ends} if shift else {}),
    }


def _named(rows: Iterable[tuple[str, str | None]]) -> list[tuple[str, str]]:
    return [(code, f"{code} · {name}" if name else code) for code, name in rows]


def _number(label: str, least: float = 0, most: float = MAX_NUMBER, hint: str = "") -> NumberField:
    return NumberField(label=label, min_value=least, max_value=most, help_text=hint)
