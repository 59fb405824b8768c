"""What the planner has decided, and every plan must keep."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import END, LINE, PRODUCT, REASON, START, quantity
from lotline.tables.schema import Column, Kind, Table

PINNED_RUNS = Table(
    "pinned_runs",
    records.PinnedRun,
    say("Pinned runs"),
    say("Runs that every plan must keep."),
    (
        LINE,
        PRODUCT,
        replace(START, note=say("When the run starts, on the plant's clock. Its changeover comes before.")),
        quantity(say("Units to make."), positive=True),
    ),
    key=("line", "start"),
)
PINNED_QUANTITIES = Table(
    "pinned_quantities",
    records.PinnedQuantity,
    say("Pinned quantities"),
    say("Weekly quantities that every plan must keep."),
    (
        PRODUCT,
        LINE,
        Column("week", Kind.WEEK, say("Week"), say("An ISO week, such as 2026-W53."), True),
        quantity(say("Units to make. It may be 0.")),
    ),
    key=("product", "line", "week"),
)
BANS = Table(
    "bans",
    records.Ban,
    say("Bans"),
    say("Times when a product may not run on a line."),
    (PRODUCT, LINE, START, END, REASON),
    key=("product", "line", "start", "end"),
)

TABLES = (PINNED_RUNS, PINNED_QUANTITIES, BANS)
