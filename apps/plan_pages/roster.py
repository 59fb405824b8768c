"""A plan's crews and tools, for its roster and its Gantt chart."""

from typing import Any

from apps.operations.live.selectors.outlook import appraisal_of
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.planning.timeline import milliseconds
from lotline.explain.roster import UNMANNED, Duty, available, duties, roster


def duties_of(saved: SavedPlan) -> list[Duty]:
    """The plan in force as things stand now, and any other as it was made."""
    appraisal = appraisal_of(saved)
    return list(duties(appraisal.plant, appraisal.plan))


def add_resources(saved: SavedPlan, data: dict[str, Any]) -> dict[str, Any]:
    """The chart's data with each resource's use and each line's unmanned shifts, for the runs as they are drawn.

    They are not stored with the chart, since every edit changes them.
    """
    if not saved.summary.get("resources"):
        return data
    plant = load_inputs(saved)
    shifts = roster(plant, load_plan(saved))
    unmanned: dict[str, list[list[int]]] = {line: [] for line in plant.line}
    for shift in shifts:
        for line, post in shift.posts.items():
            if post.state == UNMANNED:
                unmanned[line].append([milliseconds(shift.start), milliseconds(shift.end)])
    slots: dict[str, dict[float, dict[str, Any]]] = {row["resource"]: {} for row in saved.summary["resources"]}
    for holding in (holding for shift in shifts for holding in shift.holdings.values()):
        slots[holding.resource][holding.begin] = {
            "start": milliseconds(plant.calendar.moment_of(holding.begin)),
            "end": milliseconds(plant.calendar.moment_of(holding.end)),
            "held": holding.held,
            "available": available(holding),
            "lines": holding.lines,
        }
    return data | {
        "lines": [line | {"unmanned": unmanned[line["line"]]} for line in data["lines"]],
        "resources": [{"resource": resource, "slots": list(own.values())} for resource, own in slots.items()],
    }
