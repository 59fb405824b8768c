from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.plant.forms import NumberField
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT


def new_key() -> str:
    """Each showing of a form has its own, so that sending it twice acts once."""
    return uuid4().hex


def _quantity(label: Any, **options: Any) -> NumberField:
    widget = forms.NumberInput({"inputmode": "decimal"})
    return NumberField(label=label, min_value=0, max_value=MAX_NUMBER, widget=widget, **options)


class QuestionForm(forms.Form):
    product = forms.CharField(max_length=MAX_CODE)
    customer = forms.CharField(max_length=MAX_CODE)
    quantity = _quantity(_("Quantity"))


class SaleForm(QuestionForm):
    due_date = forms.DateField(required=False)
    quantity_now = _quantity(_("Now"), required=False)
    reason = forms.CharField(max_length=MAX_TEXT, required=False)
    key = forms.CharField(max_length=MAX_CODE)


class SpecialOrderForm(QuestionForm):
    due_date = forms.DateField(label=_("Wanted by"))


class ChangeForm(forms.Form):
    quantity = _quantity(_("Open quantity"))
    due_date = forms.DateField(label=_("Due date"))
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
    key = forms.CharField(max_length=MAX_CODE)
