"""Bulk that a night's list lacks has gone into other products."""

import pytest

from apps.erp.models import ImpliedOutput, Unlisted
from apps.operations.floor.services import recording
from apps.plant.tables import read_table
from lotline.model import records as r
from tests.apps.erp.nights import Erp, day, shipped
from tests.apps.operations.factory import carried, number_of, set_clock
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
