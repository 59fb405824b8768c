"""The lots of a week without clock times stay to be made until a record or a count holds them.

The first week's runs are recorded. Each of the three later weeks has a lot of 100 of A. The stock began at 20.
"""

import pytest

from apps.operations.floor.services.recording import record_output
from apps.plant.tables import write_tables
from lotline.model import records as r
from tests.apps.operations.factory import number_of, set_clock, stock
from tests.apps.operations.test_slipped_work import by_week, same_once_published


@pytest.fixture(autouse=True)
def _first_week_recorded(factory):
    set_clock(4, "12:00")
    record_output(run=number_of("A"), quantity=100, finished=True)
    record_output(run=number_of("B"), quantity=50, finished=True)


@pytest.mark.parametrize("day", [11, 13, 14, 16])
def test_the_clock_alone_loses_no_lot(factory, day):
    set_clock(day, "07:00")
    a, _ = same_once_published(factory)
    assert stock("A") + sum(a) == 420


@pytest.mark.parametrize("recorded_on", [9, 14], ids=["in its week", "the week after"])
@pytest.mark.parametrize("made", [60, 100])
def test_what_is_recorded_of_a_past_lot_is_not_made_again(recorded_on, made):
    set_clock(recorded_on, "07:00")
    record_output(line="L1", product="A", quantity=made)
    set_clock(14, "07:30")
    assert by_week("A")[:2] == [200 - made, 100]


@pytest.mark.parametrize(("counted_on", "left"), [(7, 100), (9, 60), (12, 0), (14, 0)])
def test_a_count_holds_a_past_lots_share_of_the_hours_before_it(counted_on, left):
    set_clock(counted_on, "07:00")
    write_tables({"stock": [r.Stock("A", 150), r.Stock("B", 70)]})
    set_clock(14, "07:30")
    assert by_week("A")[:2] == [100 + left, 100]


def test_output_recorded_between_a_draft_and_its_publishing_stays_made(factory):
    set_clock(7, "07:00")
    draft = factory.carried_draft()
    for day, product, made in ((9, "A", 100), (10, "B", 50)):
        set_clock(day, "12:00")
        record_output(line="L1", product=product, quantity=made, finished=True)
    factory.publish(draft)
    set_clock(14, "07:00")
    assert by_week("A")[:2] == [100, 100]
