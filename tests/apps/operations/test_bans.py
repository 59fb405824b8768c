"""A ban on a run in force. L1 makes 100 of A from Monday 08:00 to Tuesday 10:00, and then 50 of B."""

import pytest

from apps.erp import outbox
from apps.operations.floor.selectors import dispatch_list, floor
from apps.operations.floor.services import recording
from apps.operations.live.selectors.outlook import only, outlook
from apps.operations.models import Ban
from apps.operations.replanning.services import pins
from apps.planning.labels import explanation
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant.errors import Refused
from apps.plant.tables import write_tables
from lotline.evaluate import evaluate
from lotline.model import records as r
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock, supply_of
from tests.plants import MONDAY


def ban(start, end):
    return pins.ban("A", "L1", start.replace(tzinfo=None), end.replace(tzinfo=None))


def made_of_a():
    """The dispatch list, the ERP's list and promises agree on it."""
    tasks = [task for shift in dispatch_list.sheets(MONDAY, 5, "L1")[0].shifts for task in shift.tasks]
    listed = sum(task.quantity or 0 for task in tasks if task.standing.dispatched.run.product == "A")
    exported = sum(row[5] for row in outbox.FILES["runs"][1]() if row[2] == "A")
    assert listed == pytest.approx(exported)
    assert supply_of("A") - 20 == pytest.approx(exported)
    assert not evaluate(*carried()).faults
    return exported


def in_lots():
    return sum(lot.quantity for lot in carried()[1].lots if lot.product == "A")


@pytest.mark.parametrize("entered", ["06:00", "12:00"])
def test_a_run_ends_at_its_ban_on_every_page(factory, entered):
    before = in_lots()
    set_clock(0, entered)
    ban(at(1, "00:00"), at(5, "00:00"))
    for day, clock in ((0, entered), (0, "14:00"), (1, "09:00"), (2, "09:00")):
        set_clock(day, clock)
        assert (made_of_a(), in_lots()) == (80, before + 20)
    factory.publish(factory.carried_draft())
    pins.release("bans", Ban.objects.get().pk)
    assert (supply_of("A"), in_lots()) == (100, before + 20)


def test_a_run_that_is_banned_whole_is_never_begun_and_comes_back_with_the_release(factory):
    row = ban(at(0, "00:00"), at(5, "00:00"))
    set_clock(0, "12:00")
    assert made_of_a() == 0
    assert carried()[0].line["L1"].current_product is None
    pins.release("bans", row.pk)
    assert made_of_a() == 100
    assert carried()[1].lots == load_plan(plan_in_force()).lots


@pytest.mark.parametrize(("entered", "made"), [("06:00", 0), ("12:00", 40)])
def test_less_than_a_minimum_lot_is_made_only_by_a_run_that_has_begun(planner, entered, made):
    factory = Factory(planner, products=[r.Product("A", 260, min_lot=100), r.Product("B", 260)])
    factory.publish(factory.draft())
    set_clock(0, entered)
    ban(at(0, "12:00" if made == 0 else "00:00"), at(5, "00:00"))
    assert made_of_a() == made
    set_clock(1, "12:00")
    assert made_of_a() == made


def test_what_the_floor_reports_under_a_ban_was_made(factory):
    ban(at(0, "12:00"), at(5, "00:00"))
    set_clock(0, "14:00")
    recording.record_output(run=number_of("A"), quantity=60)
    assert made_of_a() == 60
    assert not any(standing.presumed for standing in floor.standings(floor.floor_plant()))


def test_a_ban_is_refused_over_the_end_of_a_pinned_run_and_for_the_past(factory):
    write_tables({"pinned_runs": [r.PinnedRun("L1", "A", at(0, "08:00").replace(tzinfo=None), 100)]})
    with pytest.raises(Refused, match="pinned"):
        ban(at(1, "09:00"), at(2, "00:00"))
    ban(at(1, "10:00"), at(2, "00:00"))
    with pytest.raises(Refused, match="passed"):
        ban(at(-2, "10:00"), at(-1, "00:00"))


def test_a_shortage_that_a_ban_causes_names_the_ban_though_the_line_is_free_afterwards(factory):
    assert "A" not in {row.product for row in outlook(plan_in_force()).shortages}
    ban(at(0, "00:00"), at(1, "12:00"))
    (row,) = only(outlook(plan_in_force()).shortages, product="A", week="2027-W01")
    assert row.kind == "banned"
    assert explanation(row.reason).startswith("It is banned from L1 in W01. L1 has free hours in W01")
