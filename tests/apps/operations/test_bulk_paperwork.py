"""Reports, counts and decisions while bulk is short or late. Days count from Monday."""

import pytest

from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import batches
from apps.plant import bulk, stocktaking
from tests.apps.operations.factory import at, set_clock, stock
from tests.apps.operations.mixing import publish_mixing
from tests.apps.operations.test_bulk import break_down, packed, record


def reject(quantity=None):
    [row] = batch_rows("BULK")
    batches.decide(decision="reject", product="BULK", released=row.released, expires=row.expires, quantity=quantity)


@pytest.fixture
def out_of_bulk_at_noon(planner):
    """By the clock, Tuesday's run of A stops at 40 of its 80."""
    publish_mixing(planner)
    set_clock(1, "12:00")
    reject()


@pytest.mark.parametrize(("units", "ended", "owed"), [(40, "12:00", 0), (60, "14:00", 20), (80, "16:00", 40)])
def test_what_was_packed_all_the_same_uses_its_bulk(out_of_bulk_at_noon, units, ended, owed):
    set_clock(2, "07:00")
    output = record("A", units, finished=True)
    assert (output.at, stock("A")) == (at(1, ended), 20 + units)
    assert sum(bulk.overdrafts("BULK").values()) == owed


def test_what_was_packed_all_the_same_after_a_count_enters_stock(out_of_bulk_at_noon):
    stocktaking.count_stock("A", 60)
    set_clock(2, "07:00")
    record("A", 80)
    assert stock("A") == 100


@pytest.mark.parametrize("reported", [False, True])
@pytest.mark.parametrize("action", [lambda: stocktaking.count_stock("BULK", 100), lambda: reject(10)])
def test_a_batch_that_is_counted_or_decided_on_still_feeds_runs_only_from_the_next_day(planner, action, reported):
    publish_mixing(planner)
    break_down(at(0, "00:00"), at(1, "00:00"))
    set_clock(1, "12:00")
    if reported:
        record("BULK", 100)
    assert packed()["A"] == {2: 80}
    action()
    assert packed()["A"] == {2: 80}
    set_clock(2, "07:00")
    assert packed()["A"] == {2: 80}
