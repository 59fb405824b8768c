"""A plan's optional shifts, with what each buys and what has been decided about it by now."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_lazy as _

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.outlook import appraisal_of
from apps.planning.models import SavedPlan
from apps.ui.versions import Digest, Fact, Version
from lotline.explain.extra_shifts import shift_worths
from lotline.model.records import CONFIRMED, PLANNED, RULED_OUT
from lotline.model.tolerances import HOUR_NOISE

CLOSED = "closed"
STATES = {
    PLANNED: (_("To confirm"), "warn"),
    CONFIRMED: (_("Confirmed"), "good"),
    RULED_OUT: (_("Ruled out"), "bad"),
    CLOSED: (_("Not opened"), "muted"),
}


class ShiftRow(NamedTuple):
    line: str
    start: datetime
    end: datetime
    hours: float
    cost: float
    state: str
    opened: bool  # in the plan as it is shown
    inside_notice: bool
    saving: float | None  # the most that it saves, before its cost
    output: tuple[tuple[str, float], ...]
    scheduled: bool

    @property
    def key(self) -> str:
        return f"{self.start.isoformat()} {self.line}"

    @property
    def version(self) -> Version:
        return version_of([self.state])


def version_of(states: Sequence[str | None]) -> Version:
    """A decision on shifts rests on what people have decided about them, and not on what a plan has opened."""
    decided = [state if state in (CONFIRMED, RULED_OUT) else None for state in states]
    return {"decided": Fact(_("Status"), Digest.of(decided))}


def shift_rows(saved: SavedPlan) -> list[ShiftRow]:
    """Every shift on offer that adds hours, in order of time."""
    appraisal = appraisal_of(saved)
    calendar, worths = appraisal.plant.calendar, {worth.shift: worth for worth in shift_worths(appraisal)}
    now = floor.floor_calendar() if saved.is_draft else calendar
    rows = []
    for line, shifts in calendar.offered.items():
        begins, ends = np.reshape([shift[2:4] for shift in shifts], (-1, 2)).T
        for shift, hours in zip(shifts, calendar.hours_added(line, begins, ends).tolist(), strict=True):
            extra = calendar.extra_shift(shift)
            worth, decision = worths.get(extra), now.decisions.get(shift[:2])
            if extra.start >= now.start and (hours > HOUR_NOISE or worth):
                state = decision if decision in (CONFIRMED, RULED_OUT) else PLANNED if worth else CLOSED
                bought = (worth.saving, worth.output) if worth else (None, ())
                terms = (hours, shift.cost, state, bool(worth), now.hour_of(extra.start) < now.notice_hour)
                scheduled = shift.begin < calendar.day_hours[7 * appraisal.plan.schedule_weeks]
                rows.append(ShiftRow._make((line, extra.start, extra.end, *terms, *bought, bool(scheduled))))
    return sorted(rows, key=lambda row: (row.start, row.line))
