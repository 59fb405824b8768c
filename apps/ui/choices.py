"""The words for the values that tables and settings store."""

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lotline.model import records

CHOICE_LABELS = {
    **dict(zip(records.WEEKDAYS, WEEKDAYS.values(), strict=True)),
    "regular": _("Regular"),
    "special": _("Special"),
    "formula": _("Formula"),
    "calibrated": _("Calibrated"),
    "economic": _("As long as that pays"),
    "next_supply": _("Until the next supply arrives"),
    "day": _("Each day"),
    "week": _("Each week"),
    records.CONFIRMED: _("Confirmed"),
    records.RULED_OUT: _("Ruled out"),
    records.PLANNED: pgettext_lazy("state of a shift", "Planned"),
}
