"""A recipe's unit must lead to the one in which its component is stocked."""

from collections.abc import Iterator

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.recipes import stock_units
from lotline.model.units import unit_key, units_in_one
from lotline.tables.checks.values import FIRST_ROW
from lotline.tables.faults import Fault

_SELDOM_STOCKED = ("mg", "g", "ml", "mm", "cm")  # stock with no unit is more likely in kg, l or m


def recipe_units(plant: Plant) -> Iterator[Fault]:
    """The rows whose unit cannot be converted."""
    stocked = stock_units(plant)
    first_used: dict[str, str] = {}
    for number, row in enumerate(plant.recipes, FIRST_ROW):
        if not row.unit:
            continue
        usual = first_used.setdefault(row.component, row.unit)
        cause = unit_fault(row.component, row.unit, stocked.get(row.component), usual)
        if cause:
            yield Fault(cause, "recipes", number, "unit")


def unit_fault(component: str, unit: str, stock_unit: str | None, usual: str) -> Message | None:
    """A component with no unit is stocked in `usual`, that of its first recipe."""
    if stock_unit and units_in_one(unit, stock_unit) is None:
        return say(
            "%(code)s is counted in “%(base)s”, and “%(unit)s” cannot be converted to that.",
            code=component,
            base=stock_unit,
            unit=unit,
        )
    if not stock_unit and (unit_key(unit) in _SELDOM_STOCKED or unit_key(unit) != unit_key(usual)):
        return say(
            "The recipe is in “%(unit)s”, and %(code)s has no unit. Give it the unit in which its stock is counted.",
            code=component,
            unit=unit,
        )
    return None
