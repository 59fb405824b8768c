"""Shifts that a plan may open, and what has been decided about them."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import LINE, START, number
from lotline.tables.declaration.factory import SHIFTS
from lotline.tables.schema import Column, Kind, Table

OPTIONAL_SHIFTS = Table(
    "optional_shifts",
    records.OptionalShift,
    say("Optional shifts"),
    say("Shifts that can be worked in any week, at a cost. A plan opens those that pay."),
    (*SHIFTS.columns[:4], number("cost", say("Cost"), say("Of opening it once on one line."), required=True)),
    key=("line", "weekday", "start"),
    synonyms="optional shift, extra shifts, overtime shifts, ek vardiyalar, ek vardiya, isteğe bağlı vardiyalar",
)
SHIFT_DECISIONS = Table(
    "shift_decisions",
    records.ShiftDecision,
    say("Shift decisions"),
    say("The optional shifts that are confirmed, ruled out, or opened by the plan in force."),
    (
        LINE,
        replace(START, note=say("When the optional shift starts, on the plant's clock.")),
        Column(
            "decision",
            Kind.CHOICE,
            say("Decision"),
            say("A planned shift is only opened by the plan in force: outside the notice, a new plan may close it."),
            True,
            choices=(records.CONFIRMED, records.RULED_OUT, records.PLANNED),
            synonyms="karar",
        ),
    ),
    key=("line", "start"),
    synonyms="vardiya kararları",
)

TABLES = (OPTIONAL_SHIFTS, SHIFT_DECISIONS)
