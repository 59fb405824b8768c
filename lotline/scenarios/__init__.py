"""What-if scenarios: lists of changes to a plant, which never touch the plant itself."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from lotline.forecasting.typed import as_chosen
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.scenarios.change import BadChange, DatedChange, ScenarioChange
from lotline.scenarios.equipment import (
    AddSubcontractor,
    AllowProduct,
    ChangeRate,
    CopyLine,
    ScaleChangeovers,
    SetChangeover,
)
from lotline.scenarios.hours import AddOvertime, AddShift, LineDown, RemoveOvertime, RemoveShift
from lotline.scenarios.sales import ChangePriority, ChangeServiceLevel, ScaleDemand
from lotline.scenarios.staffing import ChangeResource
from lotline.tables import check_plant, errors

__all__ = [
    "AddOvertime",
    "AddShift",
    "AddSubcontractor",
    "AllowProduct",
    "BadChange",
    "ChangePriority",
    "ChangeRate",
    "ChangeResource",
    "ChangeServiceLevel",
    "CopyLine",
    "LineDown",
    "RemoveOvertime",
    "RemoveShift",
    "ScaleChangeovers",
    "ScaleDemand",
    "ScenarioChange",
    "SetChangeover",
    "apply_changes",
]

KINDS: dict[str, type[ScenarioChange]] = {
    kind.kind: kind
    for kind in (
        *(AddShift, RemoveShift, AddOvertime, RemoveOvertime, LineDown, ChangeResource),
        *(CopyLine, ChangeRate, ScaleChangeovers, SetChangeover, AllowProduct, AddSubcontractor),
        *(ScaleDemand, ChangePriority, ChangeServiceLevel),
    )
}


def apply_changes(plant: Plant, changes: Iterable[ScenarioChange]) -> Plant:
    """Each in turn. Raises `BadChange`, naming the change, where one does not fit or the result is no sound plant."""
    changes = list(changes)
    forecasts = plant.forecasts
    for change in changes:
        try:
            if isinstance(change, DatedChange):
                change.check_dates()
            plant = change.apply(plant)
        except BadChange as refusal:
            raise BadChange(say("%(place)s: %(cause)s", place=change.describe(), cause=refusal.message)) from None
    if plant.forecasts != forecasts:
        # As they will be once adopted: whose figure a forecast is decides which orders use it up.
        plant = plant.replace(forecasts=as_chosen(forecasts, plant.forecasts))
    if changes and (faults := errors(check_plant(plant))):
        raise BadChange(faults[0].cause)
    return plant


def change_from_json(values: Mapping[str, Any]) -> ScenarioChange:
    kind = KINDS.get(values.get("kind", "")) if isinstance(values, Mapping) else None
    if kind is None:
        raise BadChange(say("Each change needs a kind, one of: %(kinds)s.", kinds=", ".join(KINDS)))
    if unknown := set(values) - {"kind", *(field.name for field in fields(kind))}:
        raise BadChange(say("%(kind)s takes no %(name)s.", kind=kind.kind, name=min(unknown)))
    return kind.from_values(values)
