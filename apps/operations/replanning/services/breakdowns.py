"""A breakdown is entered once: it closes the line, and starts a repair of the plan in force."""

from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.replanning.selectors.drafts import require_draft
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_inputs, plan_in_force
from apps.planning.services import request_plan
from apps.plant.errors import Refused
from apps.plant.models import Downtime, Line
from apps.plant.state import changing, locked
from lotline.tables.schema import MAX_TEXT

REPAIR_SECONDS = 10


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
        if row.pk is not None and row.end == end:
            repairs = SavedPlan.objects.filter(origin=Origin.BREAKDOWN, parent=plan, note=note, published_at=None)
            if repair := repairs.exclude(status__in=("failed", "cancelled")).first():
                return repair
        with changing("downtime"):
            action = Action.CHANGED if row.pk else Action.CREATED
            row.end, row.reason, row.local = end, reason, True
            row.save()
            record(user, action, "downtime", str(row), {"end": f"{end:%Y-%m-%d %H:%M}", "reason": reason})
        if plan is None:
            return None
        # Lines that share products with the broken one may take over its runs.
        lines = next((group for group in load_inputs(plan).sourcing.line_groups if line in group), None)
        return request_plan(
            user,
            time_limit=REPAIR_SECONDS,
            origin=Origin.BREAKDOWN,
            note=note,
            start_from=plan,
            lines=lines,
            parent=plan,
            urgent=True,
        )
