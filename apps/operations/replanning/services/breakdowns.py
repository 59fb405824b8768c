"""A breakdown, or a lack of people or of a tool, is entered once. That starts a repair of the plan in force."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.floor.selectors.floor import floor_plant
from apps.operations.replanning.selectors.drafts import require_draft
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_inputs, plan_in_force
from apps.planning.services import request_plan
from apps.plant.errors import Refused
from apps.plant.models import Downtime, Line, ResourceOutage
from apps.plant.state import changing, locked
from lotline.tables.schema import MAX_TEXT

REPAIR_SECONDS = 10
Stop = Downtime | ResourceOutage


def report_either(line: str = "", resource: str = "", missing: float | None = None, **details: Any) -> SavedPlan | None:
    """What the page and the route take: a line's breakdown, or an outage of a crew or tool."""
    if bool(line) == bool(resource):
        raise Refused(_("Name either a line, or a crew or tool."))
    if resource:
        return report_outage(resource, missing=missing, **details)
    if missing is not None:
        raise Refused(_("“How many are missing” is for a crew or tool. Leave it empty for a line."))
    return report(line, **details)


def change(stop: Stop, user: Any = None, **entries: Any) -> SavedPlan | None:
    """Put what `report_either` takes in the place of a stop that was entered here."""
    with locked():
        named = entries.get("line") if isinstance(stop, Downtime) else entries.get("resource")
        is_same = (named, entries["start"]) == (stopped(stop), stop.start)
        freed = () if is_same else _withdraw(stop, user)
        return report_either(**entries, user=user, freed=freed)


def remove(stop: Stop, user: Any = None, build_on: int | None = None) -> SavedPlan | None:
    """Take back a stop that will not happen, or did not. The repair uses the hours that this frees."""
    with locked():
        plan = require_draft(build_on) or plan_in_force()
        note = _("%(what)s: stop removed") % {"what": stopped(stop)}
        freed = _withdraw(stop, user)
        return plan and _repair(plan, freed, note[:MAX_TEXT], user)


def stopped(stop: Stop) -> str:
    """The line, crew or tool."""
    return str(stop.line if isinstance(stop, Downtime) else stop.resource)


def _withdraw(stop: Stop, user: Any) -> Collection[str]:
    """Deletes it, and returns the lines that it held up."""
    table = "downtime" if isinstance(stop, Downtime) else "resource_outages"
    with changing(table):
        record(user, Action.DELETED, table, str(stop), {"end": f"{stop.end:%Y-%m-%d %H:%M}", "reason": stop.reason})
        stop.delete()
    if isinstance(stop, Downtime):
        return {stop.line}
    return floor_plant().resource_supply.needs.get(stop.resource, {}).keys()


def report(
    line: str,
    start: datetime,
    end: datetime,
    reason: str = "",
    user: Any = None,
    build_on: int | None = None,
    freed: Collection[str] = (),
) -> SavedPlan | None:
    """Moments are on the plant's clock. The same line and start again corrects the end. None: no plan to repair.

    `build_on` is the number of a draft to repair in place of the plan in force. The lines `freed` are repaired too.
    """
    if end <= start:
        raise Refused(_("The line must be back after it stopped."))
    if not Line.objects.filter(code=line).exists():
        raise Refused(_("There is no line “%(line)s”.") % {"line": line})
    reason = reason or _("Breakdown")
    note = f"{line}: {reason}"[:MAX_TEXT]
    with locked():
        plan = require_draft(build_on) or plan_in_force()
        row = Downtime.objects.filter(line=line, start=start).first() or Downtime(line=line, start=start)
        if row.pk is not None and not freed and row.end == end and (repair := _begun_repair(plan, note)):
            return repair
        _enter("downtime", row, end, reason, user)
        return plan and _repair(plan, {line, *freed}, note, user)


def report_outage(
    resource: str,
    start: datetime,
    end: datetime,
    missing: float | None = None,
    reason: str = "",
    user: Any = None,
    build_on: int | None = None,
    freed: Collection[str] = (),
) -> SavedPlan | None:
    """As `report`, for a crew or tool of which so many are `missing`. None: all of them."""
    if end <= start:
        raise Refused(_("The end must come after the start."))
    if missing is not None and missing <= 0:
        raise Refused(_("Say how many are missing, or leave that empty for all of them."))
    reason = reason or _("Not available")
    note = f"{resource}: {reason}"[:MAX_TEXT]
    with locked():
        plant = floor_plant()
        if not (lines := plant.resource_supply.needs.get(resource)):
            raise Refused(_("No line needs a crew or tool called “%(resource)s”.") % {"resource": resource})
        if missing is not None and all(row.resource != resource for row in plant.resources):
            message = _("The resources table has no count for %(resource)s. Give it one first.")
            raise Refused(message % {"resource": resource})
        plan = require_draft(build_on) or plan_in_force()
        key = {"resource": resource, "start": start}
        row = ResourceOutage.objects.filter(**key).first() or ResourceOutage(**key)
        is_repeated = row.pk is not None and not freed and (row.end, row.missing) == (end, missing)
        if is_repeated and (repair := _begun_repair(plan, note)):
            return repair
        row.missing = missing
        _enter("resource_outages", row, end, reason, user, missing=missing)
        return plan and _repair(plan, {*lines, *freed}, note, user)


def _begun_repair(plan: SavedPlan | None, note: str) -> SavedPlan | None:
    repairs = SavedPlan.objects.filter(origin=Origin.BREAKDOWN, parent=plan, note=note, published_at=None)
    return repairs.exclude(status__in=("failed", "cancelled")).first()


def _enter(table: str, row: Stop, end: datetime, reason: str, user: Any, **noted: Any) -> None:
    with changing(table):
        action = Action.CHANGED if row.pk else Action.CREATED
        row.end = end
        row.reason = reason
        row.local = True
        row.save()
        record(user, action, table, str(row), {"end": f"{end:%Y-%m-%d %H:%M}", "reason": reason, **noted})


def _repair(plan: SavedPlan, hit: Collection[str], note: str, user: Any) -> SavedPlan:
    """Lines that share products with those `hit` may take over runs, and others a crew or tool that is freed."""
    groups = floor_plant().resource_supply.joined(load_inputs(plan).sourcing.line_groups)
    lines = tuple(line for group in groups if any(line in hit for line in group) for line in group)
    return request_plan(
        user,
        time_limit=REPAIR_SECONDS,
        origin=Origin.BREAKDOWN,
        note=note,
        start_from=plan,
        lines=lines or None,
        parent=plan,
        urgent=True,
    )
