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


def report_either(line: str = "", resource: str = "", missing: float | None = None, **details: Any) -> SavedPlan | None:
    """What the page and the route take: a line's breakdown, or an outage of a crew or tool."""
    if bool(line) == bool(resource):
        raise Refused(_("Name either a line, or a crew or tool."))
    if resource:
        return report_outage(resource, missing=missing, **details)
    if missing is not None:
        raise Refused(_("“How many are missing” is for a crew or tool. Leave it empty for a line."))
    return report(line, **details)


def report(
    line: str, start: datetime, end: datetime, reason: str = "", user: Any = None, build_on: int | None = None
) -> SavedPlan | None:
    """Moments are on the plant's clock. The same line and start again corrects the end. None: no plan to repair.

    `build_on` is the number of a draft to repair in place of the plan in force.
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
        if row.pk is not None and row.end == end and (repair := _begun_repair(plan, note)):
            return repair
        _enter("downtime", row, end, reason, user)
        return plan and _repair(plan, {line}, note, user)


def report_outage(
    resource: str,
    start: datetime,
    end: datetime,
    missing: float | None = None,
    reason: str = "",
    user: Any = None,
    build_on: int | None = None,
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
        if row.pk is not None and (row.end, row.missing) == (end, missing) and (repair := _begun_repair(plan, note)):
            return repair
        row.missing = missing
        _enter("resource_outages", row, end, reason, user, missing=missing)
        return plan and _repair(plan, lines.keys(), note, user)


def _begun_repair(plan: SavedPlan | None, note: str) -> SavedPlan | None:
    repairs = SavedPlan.objects.filter(origin=Origin.BREAKDOWN, parent=plan, note=note, published_at=None)
    return repairs.exclude(status__in=("failed", "cancelled")).first()


def _enter(table: str, row: Downtime | ResourceOutage, end: datetime, reason: str, user: Any, **noted: Any) -> None:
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
