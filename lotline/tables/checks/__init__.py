"""Checking a plant: errors stop a plan, and warnings say what would make it poor."""

from lotline.model.plant import Plant
from lotline.tables.checks.advice import warnings
from lotline.tables.checks.rules import broken_rules
from lotline.tables.checks.values import bad_values
from lotline.tables.faults import BadInput, Fault, errors


def check_plant(plant: Plant, warn: bool = True) -> list[Fault]:
    """Every error; with none, every warning. A row is counted as in an export, where the first is row 2."""
    faults = bad_values(plant)
    faults += broken_rules(plant, unsound={fault.table for fault in faults})
    return faults if faults or not warn else warnings(plant)


def require_valid(plant: Plant) -> list[Fault]:
    """The warnings, or `BadInput`."""
    faults = check_plant(plant)
    if errors(faults):
        raise BadInput(faults)
    return faults
