"""Both sides of a replay keep within one crew, also in a night shift that a morning's plan finds under way."""

from lotline.model import records as r
from lotline.replay.options import Options
from lotline.replay.run import replay
from tests.random_resources import one_crew_plant

OPTIONS = Options(weeks=2, seeds=1, part_seeds=0, demand="even", special_orders=1, plan_seconds=0.05)


def test_neither_side_works_with_more_crews_than_there_are():
    plant = one_crew_plant(
        shifts=[r.Shift("*", day, "20:00", "04:00") for day in r.WEEKDAYS[:5]],
        routings=[r.Routing("A", "L1", 4), r.Routing("B", "L2", 4)],
    )
    report = replay(plant, OPTIONS, cores=1)
    for side in ("lotline", "current_practice"):
        assert report[side]["faults"] == []
        assert report[side]["penalty"] > 0
