"""Crews and tools: how many there are, what needs them, and when some are missing."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import ANY_LINE, END, REASON, START, number
from lotline.tables.declaration.factory import SHIFTS
from lotline.tables.schema import Column, Kind, Table

RESOURCE = Column(
    "resource",
    Kind.CODE,
    say("Resource"),
    say("The name of a kind of crew or tool, as in the resources table."),
    True,
    synonyms="crew, tool, kaynak, ekip",
)
RESOURCES = Table(
    "resources",
    records.Resource,
    say("Resources"),
    say("How many crews and tools there are for the lines to share. Where no row gives a count, there is no limit."),
    (
        replace(RESOURCE, note=say("The name of a kind of crew or tool.")),
        number("count", say("How many"), say("How many there are at that time. It may be 0."), required=True),
        replace(
            SHIFTS.column["weekday"],
            required=False,
            note=say("As for a shift. A row with no weekday, start and end holds wherever no other does."),
        ),
        replace(SHIFTS.column["start"], required=False),
        replace(SHIFTS.column["end"], required=False),
        SHIFTS.column["first_day"],
        SHIFTS.column["last_day"],
    ),
    key=("resource", "weekday", "start", "first_day"),
    synonyms="crews, crews and tools, kaynaklar, ekipler",
)
RESOURCE_NEEDS = Table(
    "resource_needs",
    records.ResourceNeed,
    say("Resource needs"),
    say("What a line needs while it makes a product, or changes over to it. Of rows that match, the largest counts."),
    (
        RESOURCE,
        ANY_LINE,
        Column("product", Kind.CODE, say("Product"), say("A product, a setup group or *."), True, "setup_groups", True),
        number("amount", say("Amount"), say("How many it takes. Blank: 1.")),
    ),
    key=("resource", "line", "product"),
    synonyms="crew needs, tool needs, kaynak ihtiyaçları",
)
RESOURCE_OUTAGES = Table(
    "resource_outages",
    records.ResourceOutage,
    say("Resource outages"),
    say("Times when a shift is short of people, or a tool is out of use."),
    (
        RESOURCE,
        START,
        END,
        number("missing", say("How many are missing"), say("Blank: all of them."), positive=True),
        REASON,
    ),
    key=("resource", "start", "end"),
    synonyms="kaynak eksikleri",
)

TABLES = (RESOURCES, RESOURCE_NEEDS, RESOURCE_OUTAGES)
