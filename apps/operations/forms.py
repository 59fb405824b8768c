"""Forms whose fields are named as the arguments of the service that they feed."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.demand.models import Customer
from apps.operations.models import AutomaticPlans, SpecialOrder
from apps.planning.models import SavedPlan
from apps.plant import state
from apps.plant.checks import YEARS, check_year
from apps.plant.models import ResourceNeed
from apps.ui import formats, names
from apps.ui.fields import CodeField
from apps.ui.numbers import NumberField, WholeNumberField
from lotline.model.periods import monday_of, week_label
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT


class MomentField(forms.DateTimeField):
    """Naive, on the plant's clock, so the hour that autumn repeats is no error."""

    def to_python(self, value: Any) -> datetime | None:
        with timezone.override("UTC"):
            moment = super().to_python(value)
        if moment and moment.year not in YEARS:
            raise forms.ValidationError(self.error_messages["invalid"])
        return moment.replace(tzinfo=None) if moment else None


def _product() -> CodeField:
    return CodeField("product", label=_("Product"))


def _line() -> forms.ChoiceField:
    def choices() -> list[tuple[str, str]]:
        return [("", "–"), *((code, str(line)) for code, line in names.by_code("line").items())]

    return forms.ChoiceField(label=_("Line"), choices=choices)


def _quantity(label: Any = None, **options: Any) -> NumberField:
    return NumberField(label=label or _("Quantity"), min_value=0, max_value=MAX_NUMBER, **options)


def _text(label: Any, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=MAX_TEXT, required=False, **options)


def _this_minute() -> datetime:
    return state.now().replace(second=0)


class ReportForm(forms.Form):
    at = MomentField(label=_("When"), required=False, help_text=_("Blank: now."))

    field_order = ["line", "order", "product", "customer", "quantity", "scrap", "finished", "expected", "at"]


class RunOutputForm(ReportForm):
    quantity = _quantity(_("Good units"), required=False, help_text=_("Made since the last report on this run."))
    scrap = _quantity(_("Scrap"), required=False, help_text=_("Units made and thrown away. They never enter stock."))
    finished = forms.BooleanField(label=_("The run is over, and no more will be made"), required=False)
    at = MomentField(label=_("As of"), required=False, help_text=_("Blank: now, or a finished run's expected end."))

    def clean_quantity(self) -> float:
        return self.cleaned_data["quantity"] or 0.0

    def clean_scrap(self) -> float:
        return self.cleaned_data["scrap"] or 0.0


class OutputForm(RunOutputForm):
    line = _line()
    product = _product()


class ReceiptForm(ReportForm):
    quantity = _quantity()


class GoodsInForm(ReceiptForm):
    product = _product()
    expected = forms.BooleanField(
        label=_("Take it off this product's expected deliveries, oldest first"), required=False, initial=True
    )


class ShipmentForm(ReportForm):
    order = forms.CharField(label=_("Order"), max_length=MAX_CODE, required=False, help_text=_("If there is one."))
    product = _product()
    customer = CodeField("customer", label=_("Customer"))
    quantity = _quantity()


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"), help_text=_("A workbook with a sheet for each kind, or one CSV file."))
    table = forms.ChoiceField(label=_("It holds"), required=False)


class ConfirmPurchaseForm(forms.Form):
    quantity = _quantity(help_text=_("As agreed with the supplier."))
    due = forms.DateField(label=_("Delivery date"), validators=[check_year])


class BuildsOnDraft(forms.Form):
    """Where a draft waits to be published, the planner says whether to start from it."""

    def __init__(self, *args: Any, draft: SavedPlan | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.draft = draft
        if draft or self.data.get("build_on"):
            choices = [
                (draft and draft.pk, _("%(plan)s, so that its changes are kept") % {"plan": draft}),
                ("", _("The plan in force, leaving that draft aside")),
            ]
            widget = forms.RadioSelect(choices=choices) if draft else forms.HiddenInput()
            self.fields["build_on"] = forms.IntegerField(
                label=_("Start from"), required=False, widget=widget, initial=draft and draft.pk, min_value=1
            )


class BreakdownForm(BuildsOnDraft):
    line = _line()
    start = MomentField(label=_("Stopped at"))
    end = MomentField(label=_("Expected back"), help_text=_("You can change it later, in the list below."))
    reason = _text(_("What is wrong"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        needed = ResourceNeed.objects.order_by("resource").values_list("resource", flat=True).distinct()
        if not needed:
            return
        self.fields["line"].required = False
        self.fields["resource"] = forms.ChoiceField(
            label=_("Or a crew or tool"), required=False, choices=[("", "–"), *((name, name) for name in needed)]
        )
        self.fields["missing"] = _quantity(
            _("How many are missing"), required=False, help_text=_("Of the crew or tool. Leave it empty for all.")
        )
        self.order_fields(["line", "resource", "missing"])


def _weeks() -> list[tuple[str, str]]:
    plant = state.plant_settings()
    mondays = (monday_of(state.today(plant)) + timedelta(weeks=n) for n in range(plant.horizon_weeks))
    return [(week_label(day), f"{week_label(day)} ({formats.short_day(day)})") for day in mondays]


class PinQuantityForm(forms.Form):
    product = _product()
    line = _line()
    week = forms.ChoiceField(label=_("Week"), choices=_weeks)
    quantity = _quantity(help_text=_("For the whole week. 0 keeps the product off the line."))


class BanForm(forms.Form):
    product = _product()
    line = _line()
    start = MomentField(label=pgettext_lazy("time", "From"), initial=_this_minute)
    end = MomentField(
        label=_("Until"), help_text=_("After the scheduled weeks, a ban takes every week that it touches.")
    )
    reason = _text(_("Reason"))


class SafetyStockForm(forms.Form):
    product = _product()
    quantity = _quantity(_("Safety stock"), help_text=_("Units. It replaces the computed figure until you release it."))
    reason = _text(_("Reason"))


class SpecialOrderForm(BuildsOnDraft):
    product = _product()
    customer = CodeField("customer", label=_("Customer"))
    quantity = _quantity()
    due_date = forms.DateField(label=_("Wanted by"))
    importance = forms.ChoiceField(label=_("Importance"), choices=SpecialOrder.Importance.choices)
    note = _text(_("Note"))

    def __init__(self, *args: Any, user: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not user.can_plan:
            self.fields.pop("build_on", None)
        customer: Any = self.fields["customer"]
        customer.only = set(user.limit_to_customers(Customer.objects.all(), "code").values_list("code", flat=True))


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[(name, name) for name in ("accept", "decline", "again")])
    importance = forms.ChoiceField(choices=SpecialOrder.Importance.choices, required=False)
    build_on = forms.IntegerField(required=False, min_value=1)
    reply = _text(_("Reply"))


class EditForm(forms.Form):
    ACTIONS = ("move", "earlier", "later", "split", "add", "delete", "pin", "release", "undo", "reschedule")

    action = forms.ChoiceField(choices=[(name, name) for name in ACTIONS])
    revision = forms.IntegerField()
    run = forms.IntegerField(required=False)
    line = forms.CharField(label=_("Line"), max_length=MAX_CODE, required=False)
    product = CodeField("product", label=_("Product"), required=False, strict=False)
    start = MomentField(label=_("Start"), required=False)
    instant = forms.IntegerField(required=False, min_value=0, max_value=2**42)  # a drag's start, in ms since 1970
    quantity = _quantity(required=False)


class AutomaticPlansForm(forms.ModelForm):
    weekly_day = forms.TypedChoiceField(label=_("On"), choices=list(WEEKDAYS.items()), coerce=int)
    weekly_seconds = WholeNumberField(label=_("Time limit, seconds"), min_value=1, max_value=settings.MAX_TIME_LIMIT)
    daily_seconds = WholeNumberField(label=_("Time limit, seconds"), min_value=1, max_value=settings.MAX_TIME_LIMIT)

    class Meta:
        model = AutomaticPlans
        fields = (
            "weekly",
            "weekly_day",
            "weekly_time",
            "weekly_seconds",
            "daily",
            "daily_time",
            "daily_seconds",
            "publish",
        )
        labels = {
            "weekly": _("Re-plan every week"),
            "weekly_time": _("At"),
            "daily": _("Re-schedule every day"),
            "daily_time": _("At"),
            "publish": _("Publish it, unless an order would become late"),
        }
