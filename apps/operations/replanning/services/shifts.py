"""Deciding on optional shifts. The plan in force's own are rows of the same table, so the floor's calendar has them."""

from datetime import date, datetime, timedelta
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.operations.floor.selectors import floor
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant import state
from apps.plant.errors import Conflict, Refused
from apps.plant.models import OptionalShift, ShiftDecision
from apps.plant.stores import Origin
from apps.plant.tables import STORES
from lotline.model.plan import ExtraShift
from lotline.model.records import CONFIRMED, RULED_OUT

TABLE = "shift_decisions"
KEPT = timedelta(weeks=8)  # after their start; runs that are reported late are still timed across them


def open_planned(saved: SavedPlan) -> None:
    """Under the lock, as a plan is published. No input has changed, so no plan is out of date for it."""
    if not (plant := floor.floor_plant()).optional_shifts:
        return
    since, store = state.now() - KEPT, STORES[TABLE]
    difference = store.compare(row for row in plant.under(load_plan(saved)).shift_decisions if row.start >= since)
    store.save(difference, Origin())
    store.remove(difference.removed)
    state.touch(TABLE)


def decide(shifts: list[tuple[str, datetime]], decision: str | None, user: Any) -> None:
    """Confirm shifts, by line and start, or rule them out. None leaves them to the plans again."""
    if decision not in (CONFIRMED, RULED_OUT, None):
        raise Refused(_("A shift is either confirmed or ruled out."))
    with state.changing(TABLE):
        calendar = floor.floor_calendar()
        for line, start in shifts:
            if (shift := calendar.offered_at(line, start)) is None:
                raise Refused(_("%(line)s has no optional shift at that time.") % {"line": line})
            if shift.begin < calendar.start_hour:
                raise Conflict(_("That shift on %(line)s has begun already.") % {"line": line})
            was = calendar.decisions.get(shift[:2])
            if decision:
                ShiftDecision.objects.update_or_create(line_id=line, start=shift.start, defaults={"decision": decision})
            else:
                ShiftDecision.objects.filter(line__code=line, start=shift.start).delete()
            audit.record(user, audit.Action.CHANGED, TABLE, f"{line} / {shift.start}", {"decision": [was, decision]})
        if decision is None and (in_force := plan_in_force()):
            open_planned(in_force)


def too_near(product: str, due: date) -> list[ExtraShift]:
    """Closed shifts on the product's lines, up to that day, that only the planner can still open."""
    if not OptionalShift.objects.exists():
        return []
    plant = floor.floor_plant()
    calendar = plant.calendar
    until = max(calendar.notice_hour, calendar.start_hour + plant.settings.frozen_hours)
    return sorted(
        calendar.extra_shift(shift)
        for line in plant.sourcing.routes.get(product, ())
        for shift in calendar.offered[line]
        if calendar.start_hour <= shift.begin < until
        and shift.start.date() <= due
        and shift[:2] not in calendar.decisions
    )
