"""Output uses up its bulk, and what rests on a batch follows it. Days count from Monday."""

import pytest

from apps.operations.floor.selectors import floor
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import batches, recording
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.replanning.services import publishing
from apps.planning import services
from apps.planning.selectors import load_plan
from apps.plant import bulk, ledger
from apps.plant.tables import current_plant, write_tables
from apps.sales.selectors import View, position_of, projection_of
from lotline.evaluate import evaluate
from lotline.model import records as r
from tests.apps.operations.factory import at, carried, number_of, set_clock, stock
from tests.apps.operations.mixing import publish_mixing


@pytest.fixture
def in_force(planner):
    return publish_mixing(planner)


def packed():
    """By product and day: what sales count on from the runs. A new plan starts from the same, and keeps every rule."""
    plant, plan = carried()
    assert not evaluate(plant, plan).faults
    whole = project_in_force(current_plant())
    found = {}
    for product in "AB":
        own = projection_of([product], View.DATES)[product]
        assert own.arrivals == whole[product].arrivals
        found[product] = {day: round(units, 2) for day, units in enumerate(own.supply("run")) if units}
    return found


def bulk_there():
    """As a new plan finds it, and as the list of batches has it."""
    units = sum(row.quantity for row in carried()[0].stock if row.product == "BULK")
    assert sum(row.quantity for row in batch_rows("BULK")) == pytest.approx(units)
    return units


def record(product, quantity, **more):
    return recording.record_output(run=number_of(product), quantity=quantity, **more)


def break_down(start, end):
    write_tables({"downtime": [r.Downtime("M", start.replace(tzinfo=None), end.replace(tzinfo=None))]})


def reject():
    [row] = batch_rows("BULK")
    batches.decide(decision="reject", product="BULK", released=row.released, expires=row.expires)


def test_a_plan_that_nothing_disturbs_is_carried_as_it_is(in_force):
    assert [run._replace(fixed=None) for run in carried()[1].runs] == list(load_plan(in_force).runs)
    for day, clock, there in (
        (0, "12:00", 100),
        (1, "12:00", 60),
        (2, "07:00", 20),
        (3, "07:00", 120),
        (4, "07:00", 0),
    ):
        set_clock(day, clock)
        assert bulk_there() == there
        assert {product: sum(days.values()) for product, days in packed().items()} == {"A": 80, "B": 60}
        assert carried()[1].lots == load_plan(in_force).lots


def test_recorded_output_uses_bulk_and_gives_it_back(in_force):
    set_clock(1, "12:00")
    record("BULK", 100)
    output = record("A", 40)
    assert (stock("BULK"), bulk_there()) == (60, 60)
    recording.take_back(output)
    assert (stock("BULK"), bulk_there()) == (100, 60)


def test_the_packer_may_report_before_the_mixer(in_force):
    set_clock(1, "17:00")
    output = record("A", 80)
    assert (stock("BULK"), bulk_there()) == (0, 20)
    record("BULK", 90, finished=True)
    assert (stock("BULK"), bulk_there(), bulk.overdrafts("BULK")) == (10, 10, {})
    recording.take_back(output)
    assert (stock("BULK"), bulk.overdrafts("BULK")) == (90, {})


def test_a_count_holds_what_was_used_before_it(in_force):
    set_clock(1, "12:00")
    ledger.count_stock("BULK", 60)
    set_clock(1, "17:00")
    assert bulk_there() == 20
    record("A", 80)
    assert (stock("BULK"), bulk_there()) == (20, 20)


def test_a_short_batch_cuts_the_runs_that_it_feeds(in_force):
    set_clock(0, "09:00")
    record("BULK", 50, finished=True)
    assert packed() == {"A": {1: 50}, "B": {3: 50}}
    set_clock(2, "07:00")
    assert packed() == {"A": {2: 50}, "B": {3: 50}}


def test_a_line_waits_for_a_late_batch(in_force):
    break_down(at(0, "00:00"), at(1, "00:00"))
    late = {"A": {2: 80}, "B": {3: 60}}
    for day, clock in ((0, "09:00"), (1, "08:30"), (1, "12:00"), (2, "12:00")):
        set_clock(day, clock)
        assert packed() == late
    [standing] = (row for row in floor.standings(floor.floor_plant("L1")) if row.dispatched.run.product == "A")
    assert (standing.start, standing.output) == (at(2, "08:00"), 40)


def test_a_run_stops_when_its_stock_is_used_and_goes_on_with_the_late_batch(planner):
    publish_mixing(planner, stock=[r.Stock("BULK", 30)], tanks=[r.Tanks("T", 3, 100)])
    break_down(at(0, "00:00"), at(1, "00:00"))
    for day, clock in ((0, "09:00"), (1, "10:00"), (1, "14:00")):
        set_clock(day, clock)
        assert packed()["A"] == {1: 30, 2: 50}


def test_a_rejected_batch_feeds_nothing_whatever_is_counted_or_published_later(in_force, planner):
    set_clock(0, "15:00")
    reject()
    without = {"A": {}, "B": {3: 50}}
    assert packed() == without
    set_clock(2, "07:00")
    assert packed() == without
    ledger.count_stock("BULK", 0)
    assert packed() == without
    publishing.publish(services.save_draft(*carried(), user=planner, origin="daily"), planner)
    assert packed() == without


def test_rejecting_the_rest_of_a_batch_leaves_what_was_packed_from_it(in_force):
    set_clock(1, "12:00")
    reject()
    assert packed()["A"] == {1: 40}


def test_work_that_slips_with_its_mixing_stays_planned(in_force):
    break_down(at(0, "00:00"), at(7, "00:00"))
    set_clock(4, "12:00")
    assert packed() == {"A": {}, "B": {}}
    totals = {code: sum(lot.quantity for lot in carried()[1].lots if lot.product == code) for code in "AB"}
    assert totals == {"A": 380, "B": 210}


@pytest.mark.parametrize(("life", "sellable", "when_late"), [(None, 150, 70), (3, 50, 0)])
def test_sellable_bulk_leaves_out_what_runs_need(planner, life, sellable, when_late):
    """The runs take as much as is mixed, but what ends first is used first."""
    publish_mixing(planner, {"shelf_life_days": life, "tanks": None}, stock=[r.Stock("BULK", 150)])
    assert position_of("BULK").threshold("K1").sellable == sellable
    break_down(at(0, "00:00"), at(2, "00:00"))
    assert position_of("BULK").threshold("K1").sellable == when_late


def test_the_components_of_bulk_are_used_like_any_other(planner):
    recipes = [r.Recipe("A", "BULK", 1), r.Recipe("B", "BULK", 2), r.Recipe("BULK", "OIL", 0.5)]
    publish_mixing(planner, recipes=recipes, components=[r.Component("OIL", 5, 100)])
    set_clock(0, "12:00")
    assert carried()[0].component["OIL"].stock == 50
    record("BULK", 100)
    assert current_plant().component["OIL"].stock == 50
