"""Reports, counts and decisions while bulk is short or late. Days count from Monday."""

import pytest

from apps.operations.floor.selectors import dispatch_list, floor
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import batches, recording
from apps.operations.models import FloorRun
from apps.operations.replanning.services import publishing
from apps.plan_pages.comparison import comparison_context
from apps.planning import services
from apps.plant import bulk, stocktaking
from apps.plant.stock import batches_of
from apps.plant.tables import write_tables
from lotline.model import records as r
from lotline.model.batches import UNDATED
from tests.apps.operations.factory import at, carried, number_of, set_clock, stock
from tests.apps.operations.mixing import publish_mixing
from tests.apps.operations.test_bulk import break_down, packed, record


def reject(quantity=None):
    [row] = batch_rows("BULK")
    batches.decide(decision="reject", product="BULK", released=row.released, expires=row.expires, quantity=quantity)


def plan_again(user):
    return publishing.publish(services.save_draft(*carried(), user=user, origin="daily"), user)


def start_of(product):
    [standing] = (row for row in floor.standings(floor.floor_plant()) if row.dispatched.number == number_of(product))
    return standing.start


def listed(product):
    """By day, on the dispatch lists up to Wednesday."""
    [sheet] = dispatch_list.sheets(at(0, "00:00").date(), 3, "L1")
    tasks = (task for shift in sheet.shifts for task in shift.tasks)
    own = (task for task in tasks if task.standing.dispatched.run.product == product and task.quantity)
    return {task.start.weekday(): round(task.quantity, 2) for task in own}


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


@pytest.mark.parametrize(("units", "ended", "owed"), [(40, "12:00", 0), (60, "14:00", 20), (80, "16:00", 40)])
def test_a_later_plan_loses_nothing_that_was_packed_all_the_same(out_of_bulk_at_noon, planner, units, ended, owed):
    stocktaking.count_stock("A", 60)
    set_clock(1, "17:00")
    plan_again(planner)
    set_clock(2, "07:00")
    output = record("A", units, finished=True)
    assert (output.at, stock("A")) == (at(1, ended), 20 + units)
    assert sum(bulk.overdrafts("BULK").values()) == owed


def test_a_whole_run_that_made_more_than_planned_still_ended_on_time(planner):
    publish_mixing(planner)
    set_clock(1, "17:00")
    plan_again(planner)
    set_clock(2, "12:00")
    assert record("A", 90).at == at(1, "16:00")


@pytest.fixture
def waited_on_tuesday(planner):
    """Monday's batch is mixed on Tuesday, so A is packed on Wednesday, where it is noon."""
    publish_mixing(planner)
    break_down(at(0, "00:00"), at(1, "00:00"))
    set_clock(2, "12:00")


@pytest.mark.parametrize("planned_again", [False, True])
def test_a_report_keeps_the_wait_before_it(waited_on_tuesday, planner, planned_again):
    if planned_again:
        plan_again(planner)
    record("A", 40)
    assert (start_of("A"), listed("A")) == (at(2, "08:00"), {2: 80})


def test_a_report_of_more_than_the_wait_allows_shortens_it(waited_on_tuesday):
    record("A", 60)
    assert (start_of("A"), listed("A")) == (at(1, "14:00"), {1: 20, 2: 60})


def test_a_report_keeps_a_wait_in_the_middle_of_its_run(planner):
    publish_mixing(planner, stock=[r.Stock("BULK", 30)], tanks=[r.Tanks("T", 3, 100)])
    break_down(at(0, "00:00"), at(1, "00:00"))
    set_clock(2, "10:00")
    record("A", 50)
    assert listed("A") == {1: 30, 2: 50}


@pytest.mark.parametrize("kept_by", [None, "count", "plan"])
def test_a_report_that_is_taken_back_forgets_only_the_waits_that_it_stored(waited_on_tuesday, planner, kept_by):
    output = record("A", 40)
    assert FloorRun.objects.get(pk=output.run_id).waits
    if kept_by == "count":
        stocktaking.count_stock("BULK", 160)
    elif kept_by == "plan":
        plan_again(planner)
    recording.take_back(output)
    assert start_of("A") == at(2, "08:00")
    write_tables({"downtime": []})
    assert start_of("A") == at(2 if kept_by else 1, "08:00")


def test_compare_lists_a_run_in_progress_that_is_cut_for_its_bulk(planner):
    in_force = publish_mixing(planner)
    set_clock(1, "10:00")
    reject(50)
    draft = services.save_draft(*carried(), user=planner, origin="daily")
    changes = comparison_context(in_force, draft)["comparison"]["run_page"]
    assert [(old.quantity, new.quantity) for old, new in changes if old and old.product == "A"] == [(60, 30)]
    publishing.publish(draft, planner)
    assert FloorRun.objects.get(product="A").quantity == 50


@pytest.fixture
def decided_at_noon(planner):
    """Of 200 in stock, 10 are rejected, and 40 have gone into Tuesday's run of A by the clock."""
    publish_mixing(planner, stock=[r.Stock("BULK", 100)], tanks=[r.Tanks("T", 3, 100)])
    set_clock(1, "12:00")
    row = batch_rows("BULK")[0]
    batches.decide(decision="reject", product="BULK", released=row.released, expires=row.expires, quantity=10)
    assert stock("BULK") == 150


@pytest.mark.parametrize("planned_again", [False, True])
@pytest.mark.parametrize("units", [100, 80, 60, 30, 0])
def test_a_report_after_a_decision_uses_what_its_units_take(decided_at_noon, planner, units, planned_again):
    before = batches_of("BULK")
    set_clock(1, "17:00")
    if planned_again:
        plan_again(planner)
    set_clock(2, "07:00")
    output = record("A", units, finished=True)
    assert (stock("BULK"), bulk.overdrafts("BULK")) == (190 - units, {})
    assert UNDATED not in batches_of("BULK").keys() - before.keys()
    recording.take_back(output)
    assert (batches_of("BULK"), bulk.overdrafts("BULK")) == (before, {})


@pytest.mark.parametrize("first", [(10, "10:00"), (70, "10:00"), (30, "14:00")])
def test_reports_in_parts_after_a_decision_use_what_their_units_take(decided_at_noon, first):
    set_clock(2, "07:00")
    units, clock = first
    record("A", units, at=at(1, clock))
    record("A", 100 - units)
    assert stock("BULK") == 90


def test_a_count_after_a_decision_holds_the_use_before_it(decided_at_noon):
    set_clock(1, "14:00")
    stocktaking.count_stock("BULK", 100)
    set_clock(2, "07:00")
    record("A", 100)
    assert stock("BULK") == 75
