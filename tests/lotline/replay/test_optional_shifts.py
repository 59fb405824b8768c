"""Both sides of a replay open optional shifts. The tiny plant needs 60 h a week here, and has 40."""

import pytest

from lotline.model import records as r
from lotline.replay.options import Options
from lotline.replay.run import replay
from tests.plants import tiny_plant

OPTIONS = Options(weeks=2, seeds=1, part_seeds=0, demand="even", special_orders=0.5, plan_seconds=0.05)


def overloaded(cost):
    nights = [r.OptionalShift("*", day, "22:00", "06:00", cost) for day in ("Mon", "Tue", "Wed", "Sun")]
    return tiny_plant(
        routings=[r.Routing("A", "L1", 2.5), r.Routing("B", "L1", 2.5)],
        optional_shifts=nights if cost else [],
        shift_notice_hours=12,
        components=[r.Component("FILM", 60)],
        recipes=[r.Recipe("A", "FILM", 1)],
    )


@pytest.fixture(scope="module")
def without():
    return replay(overloaded(None), OPTIONS, cores=1)


def test_each_side_pays_for_the_shifts_that_it_works_and_gains_by_them(without):
    report = replay(overloaded(100), OPTIONS, cores=1)
    for side in ("lotline", "current_practice"):
        ours, before = report[side], without[side]
        assert ours["faults"] == []
        assert ours["extra_shifts"] in range(300, 1000, 100)
        parts = ("holding", "penalty", "changeover", "extra_shifts")
        assert ours["total"] == pytest.approx(sum(ours[kind] for kind in parts))
        assert (ours["total"] < 0.7 * before["total"], ours["availability"] > before["availability"]) == (True, True)


def test_neither_opens_a_shift_that_costs_more_than_it_saves(without):
    report = replay(overloaded(1e6), OPTIONS, cores=1)
    assert (report["lotline"]["extra_shifts"], report["current_practice"]["extra_shifts"]) == (0, 0)
    assert report["current_practice"]["total"] == without["current_practice"]["total"]
