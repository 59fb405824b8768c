from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.sales.checking import Line
from apps.ui.numbers import NumberField
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT


def new_key() -> str:
    """Each showing of a form has its own, so that sending it twice acts once."""
    return uuid4().hex


def _quantity(label: Any, **options: Any) -> NumberField:
    return NumberField(label=label, min_value=0, max_value=MAX_NUMBER, **options)


def _customer_reference() -> forms.CharField:
    return forms.CharField(label=_("Customer's reference"), max_length=MAX_CODE, required=False)


class LineForm(forms.Form):
    product = forms.CharField(max_length=MAX_CODE)
    quantity: forms.Field = _quantity(_("Quantity"))
    due_date = forms.DateField(label=_("Wanted by"), required=False)


class CarriedLineForm(LineForm):
    """A line that a page hands on, in its address or a hidden field: with a decimal point in every language."""

    quantity = forms.FloatField(min_value=0, max_value=MAX_NUMBER, widget=forms.HiddenInput)


class QuestionForm(LineForm):
    customer = forms.CharField(max_length=MAX_CODE)


class SaleForm(QuestionForm):
    quantity_now = _quantity(_("Now"), required=False)
    reason = forms.CharField(max_length=MAX_TEXT, required=False)
    key = forms.CharField(max_length=MAX_CODE)


class OrderForm(forms.Form):
    customer = forms.CharField(max_length=MAX_CODE)
    lines = forms.JSONField()
    customer_reference = _customer_reference()
    reason = forms.CharField(max_length=MAX_TEXT, required=False)
    key = forms.CharField(max_length=MAX_CODE)

    def clean_lines(self) -> list[Line]:
        rows = self.cleaned_data["lines"]
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            lines = [CarriedLineForm({name: str(value or "") for name, value in row.items()}) for row in rows]
            if all(line.is_valid() for line in lines):
                return [Line(**line.cleaned_data) for line in lines]
        raise forms.ValidationError(_("Each line needs a product and a quantity."))


class SpecialOrderForm(QuestionForm):
    due_date = forms.DateField(label=_("Wanted by"))


class ChangeForm(forms.Form):
    quantity = _quantity(_("Open quantity"))
    due_date = forms.DateField(label=_("Due date"))
    customer_reference = _customer_reference()
    reference = forms.CharField(
        label=_("Number in the ERP"),
        max_length=MAX_CODE,
        required=False,
        help_text=_("An uploaded order under this number is this booking, and is not counted again."),
    )
    reason = forms.CharField(
        label=_("Reason for selling more than is sellable"),
        max_length=MAX_TEXT,
        required=False,
        help_text=_("Only needed where the quantity takes protected stock."),
    )


class ShipForm(forms.Form):
    quantity = _quantity(_("Quantity"))
