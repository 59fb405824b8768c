"""The smallest search that there is, to have the kernels compiled."""

from datetime import date

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Line, Product, Routing, Shift
from lotline.model.settings import Settings
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search.arrays import Encoding
from lotline.solving.schedule.search.chain import Chain


def search_sample() -> None:
    plant = Plant(
        Settings(start_date=date(2027, 1, 4), horizon_weeks=1),
        products=(Product("product", 1),),
        lines=(Line("line"),),
        shifts=(Shift("line", "Mon", "08:00", "16:00"),),
        routings=(Routing("product", "line", 1),),
    )
    Chain(Encoding(Group(plant, Plan(), ["line"])), [0])
