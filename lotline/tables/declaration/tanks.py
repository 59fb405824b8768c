"""The tanks in which bulk waits to be filled."""

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import number
from lotline.tables.schema import Column, Kind, Table

TANKS = Table(
    "tanks",
    records.Tanks,
    say("Tanks"),
    say("Groups of like tanks. At the end of each scheduled day, each product fills whole tanks of its group."),
    (
        Column(
            "tanks",
            Kind.CODE,
            say("Tank group"),
            say("The group's code, which products name."),
            True,
            synonyms="tank, tank group, tank grubu, tanklar",
        ),
        Column(
            "count",
            Kind.INTEGER,
            say("Number of tanks"),
            say("How many tanks the group has."),
            True,
            maximum=100_000,
            synonyms="number of tanks, tank count, tank sayısı",
        ),
        number("size", say("Tank size"), say("What one holds, in its products' unit."), required=True, positive=True),
    ),
    key=("tanks",),
    synonyms="tank, tank groups, silos, tanklar, tank grupları",
)

TABLES = (TANKS,)
