"""Stock in inspection in the ERP's nightly list. A waits 3 days for its release, and keeps for 30."""

import pytest

from apps.demand.models import Shipment
from apps.erp.models import Unlisted
from apps.operations.floor.services import recording
from apps.operations.floor.services.batches import decide
from apps.plant.tables import read_table
from lotline.model import records as r
from tests.apps.erp.nights import day
from tests.apps.operations.factory import set_clock

PRODUCTS = [r.Product("A", 260, safety_stock=0, release_days=3, shelf_life_days=30), r.Product("B", 260)]


@pytest.fixture
def night(erp):
    erp.load(products=PRODUCTS, stock=[r.Stock("A", 70)])

    def send(number, free, inspected=0):
        rows = f"A,WH/Stock,{free}\n" + f"A,WH/Quality Control,{inspected}\n" * bool(inspected)
        return erp.night(number, options={"confirm": True}, stock=f"Product,Location,Quantity\n{rows}")

    return send


def batches():
    return [row[1:] for row in read_table("stock", product="A")]


def test_it_waits_its_release_days_and_its_release_is_no_shipment(erp, night):
    night(0, 70, 400)
    assert batches() == [(70, None, None), (400, day(3), day(30))]
    assert erp.sellable()["on_hand"] == 70
    night(1, 470)
    assert batches() == [(400, None, day(30)), (70, None, None)]
    assert not (Shipment.objects.exists() or Unlisted.objects.exists())


def test_it_is_dated_by_the_output_that_it_must_be(night):
    recording.record_output(line="L1", product="A", quantity=100)
    night(1, 70, 130)
    assert batches() == [(70, None, None), (100, day(3), day(30)), (30, day(4), day(31))]


def test_a_list_that_never_showed_inspection_leaves_holds_alone(night):
    recording.record_output(line="L1", product="A", quantity=100)
    night(0, 150)
    assert batches() == [(50, None, None), (100, day(3), day(30))]


def test_what_the_laboratory_still_has_after_its_day_stays_held(erp, night):
    night(0, 70, 400)
    night(3, 70, 400)
    assert batches() == [(70, None, None), (400, day(5), day(30))]


def test_a_longer_hold_outlives_the_night_and_undo_brings_batches_back(erp, night):
    night(0, 70, 400)
    set_clock(2, "04:00")  # after the next snapshot's moment, and before it is applied
    decide(decision="hold", product="A", released=day(3), expires=day(30), until=day(9), quantity=150)
    before = batches()
    answer = night(1, 60, 450)
    assert batches() == [(60, None, None), (250, day(3), day(30)), (50, day(4), day(31)), (150, day(9), day(30))]
    erp.undo(answer)
    assert batches() == before
    night(2, 470 - 150, 150)
    assert batches()[-1] == (150, day(9), day(30))
