"""One crew for two lines, at 10 an hour from 08:00 to 16:00. L1 falls behind, and L2 has the crew on Wednesday."""

from datetime import UTC, date, datetime

import pytest

from lotline.model.plan import Run
from lotline.projection.progress import Dispatched, follow
from tests.random_resources import one_crew_plant


def at(day, hour):
    return datetime(2027, 1, day, hour, tzinfo=UTC)


def settled(standing):
    run = standing.dispatched.run._replace(start=standing.start, end=standing.end)
    return standing.dispatched._replace(run=run, settled=standing.output)


@pytest.mark.parametrize(
    ("counted", "by_day"),
    [({}, {5: 80, 7: 70}), ({"A": at(5, 12)}, {5: 40, 7: 70}), ({"A": at(6, 12)}, {7: 70})],
)
def test_a_run_made_nothing_while_it_waited_for_its_crew_also_once_it_is_settled(counted, by_day):
    plant = one_crew_plant().with_settings(start_date=date(2027, 1, 11))
    late = Dispatched(Run("L1", "A", at(4, 8), at(5, 16), 160), 10, made=10, reported_at=at(4, 16))
    other = Dispatched(Run("L2", "B", at(6, 8), at(6, 16), 80), 10, number=1)
    before = follow(plant, [late, other], counted)
    after = follow(plant, map(settled, before), counted)
    for standing in (before[0], after[0]):
        assert standing.end == at(7, 15)
        assert standing.presumed == pytest.approx(sum(by_day.values()))
        assert {day.day: units for day, units in standing.to_come} == pytest.approx(by_day)
