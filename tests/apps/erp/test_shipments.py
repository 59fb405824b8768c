"""Reported shipments win over inferred ones."""

import pytest

from apps.demand.models import Shipment
from apps.erp.models import Unlisted
from apps.operations.floor.services import recording
from apps.sales.models import Booking
from tests.apps.erp.nights import STOCK, day, shipped
from tests.apps.operations.factory import set_clock

ORDERS = [("SO1", "K1", "A", 100, day(1)), ("SO2", "K1", "A", 30, day(9))]
AFTER = [("A", 900), ("B", 80)]


def test_the_table_decides_which_order_was_shipped(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    for night in (1, 2):  # it lists the month so far
        erp.night(night, stock=AFTER, orders=[], shipments=[("A", "K1", day(1), 30), ("A", "K2", day(1), 70)])
        assert shipped() == [("SO2", day(1), 30, False), ("", day(1), 70, False)]
    assert Shipment.objects.get(order="SO2").due_date == day(9)


def test_a_later_table_replaces_what_was_inferred(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    erp.night(1, stock=AFTER, orders=ORDERS[1:])
    erp.night(4, shipments=[("A", "K1", day(0), 120), ("B", "K2", day(4), 1)])
    assert shipped() == [("SO1", day(0), 100, False), ("", day(4), 1, False), ("", day(0), 20, False)]


def test_so_does_an_ordinary_upload(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    erp.night(1, stock=AFTER, orders=ORDERS[1:])
    erp.post({"shipments": [("A", "K1", day(0), 100), ("B", "K2", day(2), 1)]})
    assert [row[1:] for row in shipped()] == [(day(0), 100, False), (day(2), 1, False)]


def test_an_order_that_comes_back_was_not_shipped(erp):
    for night, orders in enumerate((ORDERS, ORDERS[1:], ORDERS)):
        erp.night(night, stock=STOCK, orders=orders)
        assert len(shipped()) == (night == 1)


def test_the_table_closes_a_booking_that_no_list_showed(erp):
    erp.book(100)
    erp.night(0, stock=AFTER, orders=[], shipments=[("A", "K1", day(0), 100)])
    assert (Booking.objects.get().status, shipped()) == ("shipped", [("BK-000001", day(0), 100, False)])


def test_nothing_is_taken_to_have_left_on_a_day_without_shipping(erp):
    erp.night(3, stock=STOCK, orders=ORDERS)
    erp.night(6, stock=[("A", 900), ("B", 50)], orders=ORDERS[1:])
    friday = day(4)
    assert shipped() == [("SO1", friday, 100, True)]
    assert list(Unlisted.objects.values_list("product", "date", "quantity")) == [("B", friday, 30)]


@pytest.mark.parametrize(("recorded_here", "left_on"), [(True, 4), (False, 1)])
def test_an_order_that_was_seen_to_be_late_stays_late_at_the_first_snapshot(erp, recorded_here, left_on):
    erp.post({"orders": ORDERS})
    if recorded_here:
        set_clock(1, "16:00")
        recording.ship(product="A", customer="K1", quantity=60, order="SO1")
    set_clock(3, "16:00")
    recording.receive(product="A", quantity=10, expected=False)
    erp.night(4, stock=[("A", 910), ("B", 80)], orders=ORDERS[1:])
    assert shipped()[-1] == ("SO1", day(left_on), 40 if recorded_here else 100, True)


def test_a_shipment_recorded_between_two_snapshots_makes_no_other_order_late(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    set_clock(3, "16:00")
    recording.ship(product="A", customer="K1", quantity=30, order="SO2")
    erp.night(4, stock=[("A", 870), ("B", 80)], orders=[])
    assert shipped()[-1] == ("SO1", day(1), 100, True)
