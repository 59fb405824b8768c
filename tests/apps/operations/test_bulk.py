"""Output uses up its bulk, and what rests on a batch follows it. Days count from Monday."""

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from apps.operations.floor.selectors import dispatch_list, floor
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import batches, recording
from apps.operations.live.selectors.outlook import outlook
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.models import FloorRun
from apps.operations.replanning.services import editing, publishing
from apps.planning import services
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant import bulk, state, stocktaking
from apps.plant.errors import Refused
from apps.plant.models import Product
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
    stocktaking.count_stock("BULK", 60)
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
    stocktaking.count_stock("BULK", 0)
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


def text_of(client, route, *args, **query):
    response = client.get(reverse(route, args=args), query)
    assert response.status_code == 200
    return " ".join(strip_tags(response.text.replace("<td", " <td")).split())


def panel(client, plan, product, place=0):
    run = plan.runs.filter(product=product).order_by("start")[place]
    return text_of(client, "plan_pages:gantt_run", plan.pk, run.number)


def test_panels_say_what_feeds_what(in_force, planner, planner_client):
    draft = services.save_draft(*carried(), user=planner, origin="daily")
    for plan in (in_force, draft):
        assert "feed it 20 BULK · M · Mon 4 Jan 08:00 100 BULK · M · Wed 6 Jan 08:00" in panel(
            planner_client, plan, "B"
        )
        assert "feeds 80 → A · L1 · Tue 5 Jan 08:00 20 → B · L1 · Thu 7 Jan 09:00" in panel(
            planner_client, plan, "BULK"
        )
    set_clock(0, "15:00")
    assert "in stock, which feeds: 80 → A" in panel(planner_client, in_force, "BULK")
    reject()
    assert "feed it 80 BULK Bulk is missing" in panel(planner_client, in_force, "A")


def test_the_dispatch_list_says_what_a_run_takes(in_force, planner_client):
    sheet = text_of(planner_client, "operations:dispatch", day="2027-01-07", line="L1")
    assert "Takes 120 of BULK" in sheet and "missing" not in sheet
    set_clock(0, "15:00")
    reject()
    assert "Bulk is missing" in text_of(planner_client, "operations:dispatch", day="2027-01-07", line="L1")


def test_tanks_are_shown_by_day(in_force, planner_client):
    assert "T 2 × 100 1 1 2 0 0 0 0" in text_of(planner_client, "plan_pages:utilization", in_force.pk)


def test_a_shortage_names_the_mixer_that_is_down(in_force):
    break_down(at(0, "00:00"), at(7, "00:00"))
    reasons = {(row.kind, row.line) for row in outlook(in_force).shortages if row.week == "2027-W01"}
    assert reasons == {("bulk", "M")}


def test_later_mixing_moves_on_with_the_lot_that_it_is_for(in_force):
    write_tables({"downtime": [r.Downtime("L1", *(at(day, "00:00").replace(tzinfo=None) for day in (7, 14)))]})
    assert packed() == {"A": {1: 80}, "B": {3: 60}}
    lots = {(lot.product, lot.week[-1]): lot.quantity for lot in carried()[1].lots}
    assert (lots["A", "3"], lots["B", "3"], lots["BULK", "3"]) == (200, 100, 400.5)


def test_bulk_that_is_used_up_as_planned_has_not_run_out(in_force):
    own = in_force.outlooks.get(product="BULK")
    assert (own.runs_out, own.expected_availability, own.weeks["used"]) == (0, 1, [200] * 4)


def test_a_decision_leaves_the_lots_of_bulk_and_their_late_reports(planner):
    publish_mixing(planner, {"shelf_life_days": None, "tanks": None}, stock=[r.Stock("BULK", 50)])
    set_clock(9, "12:00")
    before = carried()[1].lots
    batches.decide(decision="reject", product="BULK", quantity=10)
    assert (stock("BULK"), carried()[1].lots) == (40, before)
    output = recording.record_output(line="L1", product="A", quantity=30, at=at(8, "15:00"))
    assert stock("BULK") == 10
    recording.take_back(output)
    assert stock("BULK") == 40


def test_writing_off_old_bulk_forgets_no_use_of_a_batch_that_is_not_reported_yet(planner):
    publish_mixing(planner, stock=[r.Stock("BULK", 5, None, at(-1, "00:00").date())])
    set_clock(4, "17:00")
    for run in FloorRun.objects.order_by("start"):
        recording.record_output(run=run.pk, quantity=run.quantity)
    set_clock(9, "12:00")
    recording.record_output(line="L1", product="A", quantity=30)
    reject()
    recording.record_output(line="M", product="BULK", quantity=100, at=at(8, "09:00"))
    assert stock("BULK") == 70


def count_all(a, bulk):
    rows = [r.Stock("A", a), r.Stock("B", 20), r.Stock("BULK", bulk)]
    write_tables({"stock": rows}, counted={row.product for row in rows})


@pytest.mark.parametrize(("day", "clock", "a", "there"), [(1, "23:00", 20, 100), (2, "12:00", 60, 160)])
def test_a_count_of_bulk_and_its_users_keeps_the_wait_for_a_late_batch(in_force, day, clock, a, there):
    break_down(at(0, "00:00"), at(1, "00:00"))
    set_clock(day, clock)
    count_all(a, there)
    assert packed()["A"] == {2: 100 - a}


def test_a_count_that_finds_the_output_shows_that_the_run_did_not_wait(in_force):
    break_down(at(0, "00:00"), at(1, "00:00"))
    set_clock(1, "23:00")
    count_all(95, 20)
    assert packed()["A"] == {}


def test_a_batch_waits_for_its_tank_and_its_run_for_the_batch(planner):
    """The packing line is down for two days, so Monday's batch still fills the tank on Wednesday."""
    publish_mixing(planner, {"shelf_life_days": None}, tanks=[r.Tanks("T", 1, 120)])
    write_tables({"downtime": [r.Downtime("L1", *(at(day, "00:00").replace(tzinfo=None) for day in (1, 3)))]})
    plan = carried()[1]
    assert [run.start.weekday() for run in plan.runs if run.product == "BULK"] == [0, 3]
    assert packed() == {"A": {3: 80}, "B": {4: 60}}
    assert plan.lots == load_plan(plan_in_force()).lots


def mixed_on():
    """The dispatch list's units by day."""
    tasks = (task for shift in dispatch_list.sheets(at(0, "00:00").date(), 7, "M")[0].shifts for task in shift.tasks)
    return {task.start.weekday(): task.quantity for task in tasks if task.quantity}


def test_the_floor_has_the_batch_wait_for_its_tank_too(planner):
    publish_mixing(planner, {"shelf_life_days": None}, tanks=[r.Tanks("T", 1, 120)])
    write_tables({"downtime": [r.Downtime("L1", *(at(day, "00:00").replace(tzinfo=None) for day in (1, 3)))]})
    for day, clock, there in ((0, "17:00", 100), (2, "17:00", 100), (3, "17:00", 120)):
        set_clock(day, clock)
        assert (mixed_on(), bulk_there()) == ({0: 100, 3: 100}, there)
        assert packed() == {"A": {3: 80}, "B": {4: 60}}
    record("A", 80)
    assert mixed_on() == {0: 100, 3: 100}
    stocktaking.count_stock("BULK", 120)
    assert (mixed_on(), bulk_there()) == ({0: 100, 3: 100}, 120)


def test_a_batch_that_finds_no_tank_all_week_is_neither_listed_nor_presumed(planner):
    publish_mixing(planner, {"shelf_life_days": None}, tanks=[r.Tanks("T", 1, 120)])
    write_tables({"downtime": [r.Downtime("L1", *(at(day, "00:00").replace(tzinfo=None) for day in (1, 7)))]})
    for day in (0, 2, 4):
        set_clock(day, "17:00")
        assert (mixed_on(), bulk_there()) == ({0: 100}, 100)
    lots = carried()[1].lots
    stocktaking.count_stock("BULK", 100)
    assert (mixed_on(), carried()[1].lots) == ({0: 100}, lots)


def test_the_dispatch_list_gives_bulk_with_its_unit(planner, planner_client):
    publish_mixing(planner)
    with state.changing("products"):
        Product.objects.filter(code="BULK").update(unit="kg")
    sheet = text_of(planner_client, "operations:dispatch", days=7)
    assert "Takes 120 kg of BULK" in sheet
    assert "100 kg 100 kg" in sheet


def test_a_refused_edit_writes_its_day_as_pages_do(planner):
    saved = publish_mixing(planner)
    place = [run.product for run in load_plan(saved).runs].index("B")
    sooner = editing.EditRequest("move", run=place, start=at(0, "08:00"), quantity=200)
    with pytest.raises(Refused, match=r"on \d Jan 2027"):
        editing.apply(saved, saved.revision, sooner, planner)
