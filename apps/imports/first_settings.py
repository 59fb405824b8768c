"""The few settings without which a first plan misleads."""

from statistics import median
from typing import Any

from django.utils.translation import gettext as _

from apps.plant.forms import DeclaredForm
from apps.plant.tables import STORES, versioned_plant
from apps.ui import formats
from lotline.model.plant import Plant
from lotline.model.settings import ASKED, Settings
from lotline.tables import SETTINGS

RUNNING_COST = 0.05  # a rule of thumb for a line's crew and power, as a share of the value of what it makes


class FirstSettingsForm(DeclaredForm):
    def __init__(self, plant: Plant, data: Any = None) -> None:
        initial = {name: getattr(plant.settings, name) for name in ASKED}
        super().__init__(data, columns=[SETTINGS[name] for name in ASKED], initial=initial)
        self.fields["currency"].required = True
        if not plant.settings.currency and plant.settings.time_zone == Settings.time_zone:
            self.fields["time_zone"].widget.attrs["data-guess-zone"] = not self.is_bound
        cost = self.fields["changeover_cost_per_hour"]
        cost.help_text = _("The crew's wages, power and waste. At 0, the plan changes over for the smallest saving.")
        if not plant.settings.changeover_cost_per_hour and (suggested := suggested_changeover_cost(plant)):
            self.initial["changeover_cost_per_hour"], reason = suggested
            cost.help_text = f"{cost.help_text} {reason}"


def is_answered() -> bool:
    plant, _version = versioned_plant(STORES.keys() - {"forecasts", "history"})  # those may take seconds to read
    unpriced = any(route.setup_hours and not route.setup_cost for route in _routes(plant))
    return bool(plant.settings.currency) and not unpriced


def suggested_changeover_cost(plant: Plant) -> tuple[float, str] | None:
    """For an hour, to two digits, and where that comes from."""
    if priced := [60 * row.cost / row.minutes for row in plant.changeovers if row.cost and row.minutes]:
        return _two_digits(median(priced)), _("The suggestion is the median of the changeovers that have a cost.")
    values = [route.rate * plant.product[route.product].unit_cost for route in _routes(plant)]
    if not values or not (hour := median(values)):
        return None
    reason = _("The suggestion is a rule of thumb: %(share)s of the %(value)s that a typical line makes in an hour.")
    return _two_digits(RUNNING_COST * hour), reason % {
        "share": formats.percent(RUNNING_COST),
        "value": formats.money(hour),
    }


def _routes(plant: Plant) -> list[Any]:
    return [route for routes in plant.sourcing.routes.values() for route in routes.values()]


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
