"""Bulk that a night's list lacks has gone into other products."""

import pytest

from apps.erp.models import ImpliedOutput, Unlisted
from apps.operations.floor.services import recording
from apps.operations.floor.services.batches import decide
from apps.operations.models import FloorRun
from apps.plant.tables import read_table, write_tables
from lotline.model import records as r
from tests.apps.erp.nights import Erp, day, shipped
from tests.apps.operations.factory import at, carried, number_of, set_clock, to_come
from tests.apps.operations.mixing import publish_mixing


def counted(a, bulk):
    return {"stock": [("A", a), ("B", 20), ("BULK", bulk)], "orders": []}


@pytest.mark.parametrize("packed", [80, 50, 0])
def test_bulk_that_was_used_is_no_sale(planner, planner_api, packed):
    publish_mixing(planner, {"unit_cost": 5000})
    erp = Erp(planner, planner_api)
    erp.night(0, **counted(20, 100))
    erp.night(1, **counted(20 + packed, 100 - packed))
    assert not shipped()
    assert not Unlisted.objects.filter(product="BULK")
    assert not ImpliedOutput.objects.filter(product="BULK", since__date=day(0), until__date=day(1))
    assert read_table("stock", product="BULK") == (r.Stock("BULK", 100 - packed, None, day(3)),)


def test_with_no_plan_the_tanks_may_empty_overnight(planner, planner_api):
    erp = Erp(planner, planner_api)
    bulks = [f"X{n}" for n in range(5)]
    erp.load(
        products=[r.Product(code, 260) for code in ("A", "B", *bulks)],
        recipes=[r.Recipe("A", code, 1) for code in bulks],
        stock=[r.Stock(code, 500) for code in ("A", *bulks)],
    )
    erp.night(0, stock=[(code, 500) for code in ("A", *bulks)], orders=[])
    erp.night(1, stock=[("A", 600), ("X0", 40)], orders=[])
    assert {row.product: row.quantity for row in read_table("stock") if row.quantity} == {"A": 600, "X0": 40}
    assert not Unlisted.objects.all()


def test_use_that_is_recorded_after_the_lists_moment_still_counts(planner, planner_api):
    publish_mixing(planner)
    set_clock(1, "12:00")
    recording.record_output(run=number_of("A"), quantity=40)
    Erp(planner, planner_api).post(counted(20, 100), snapshot=True, as_of=f"{day(0)}T23:00")
    assert sum(row.quantity for row in carried()[0].stock if row.product == "BULK") == 60


@pytest.mark.parametrize(("decision", "left"), [("reject", {None: 50}), ("hold", {None: 50, day(2): 10})])
def test_a_decision_after_the_lists_moment_keeps_the_use_in_between(planner, planner_api, decision, left):
    """20 of the batch are packed when the list is made, and 40 when 10 are decided on."""
    publish_mixing(planner)
    set_clock(1, "12:00")
    decide(decision=decision, product="BULK", expires=day(3), quantity=10, until=day(2))
    Erp(planner, planner_api).post(counted(40, 80), snapshot=True, as_of=f"{day(1)}T10:00")
    assert set(read_table("stock", product="BULK")) == {r.Stock("BULK", n, when, day(3)) for when, n in left.items()}
    assert not Unlisted.objects.filter(product="BULK")


def test_a_night_keeps_the_wait_for_a_late_batch(planner, planner_api):
    publish_mixing(planner)
    write_tables({"downtime": [r.Downtime("M", *(at(number, "00:00").replace(tzinfo=None) for number in (0, 1)))]})
    Erp(planner, planner_api).night(1, **counted(20, 100))
    assert to_come("A")[day(2)] == 80


@pytest.mark.parametrize(("packed", "left"), [({"12:00": 40}, 40), ({"11:00": 30, "12:00": 10}, 30)])
def test_use_that_is_reported_between_a_decision_and_the_upload_still_counts(planner, planner_api, packed, left):
    """The list has 80 at 10:00. By 13:00 another 30 are packed, and each decision rejects 10."""
    publish_mixing(planner)
    for clock, units in packed.items():
        set_clock(1, clock)
        decide(decision="reject", product="BULK", expires=day(3), quantity=10)
        recording.record_output(run=number_of("A"), quantity=units)
    set_clock(1, "13:00")
    recording.record_output(run=number_of("A"), quantity=10)
    Erp(planner, planner_api).post(counted(40, 80), snapshot=True, as_of=f"{day(1)}T10:00")
    assert sum(row.quantity for row in read_table("stock", product="BULK")) == left


@pytest.mark.parametrize("snapshot", [True, False])
def test_undoing_a_count_forgets_the_waits_that_it_stored(planner, planner_api, snapshot):
    """The mixer's breakdown is a mistake too, so that nothing has held the packing up."""
    publish_mixing(planner)
    write_tables({"downtime": [r.Downtime("M", *(at(number, "00:00").replace(tzinfo=None) for number in (0, 1)))]})
    set_clock(1, "23:00")
    erp = Erp(planner, planner_api)
    answer = erp.post({"stock": counted(20, 100)["stock"]}, snapshot=snapshot)
    assert FloorRun.objects.get(product="A").waits
    erp.undo(answer)
    assert not FloorRun.objects.get(product="A").waits
    write_tables({"downtime": []})
    assert to_come("A")[day(1)] == 80
