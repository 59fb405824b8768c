"""A booking becomes one with the ERP's row for it, and no unit is lost on the way."""

import pytest

from apps.accounts.models import AuditEntry
from apps.erp.models import Unlisted
from apps.erp.questions import questions, settle
from apps.plant.errors import Conflict
from apps.plant.services import save_row
from apps.plant.tables import STORES, read_table
from apps.sales.models import Booking
from apps.sales.services import change
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, coming, day, shipped

REST = [("SO1", "K1", "A", 40, day(0))]
LOWER = [("A", 940), ("B", 80)]


def join(erp):
    (question,) = questions()
    settle(erp.user, "orders", question.row.pk, str(*question.candidates))
    booking = Booking.objects.get()
    return booking.quantity, booking.shipped, booking.order.quantity


@pytest.mark.parametrize("more", [{"stock": LOWER}, {}, {"stock": LOWER, "shipments": [("A", "K1", day(0), 60)]}])
def test_what_the_erp_has_shipped_of_a_booking_stays_shipped(erp, more):
    erp.book(100)
    erp.night(0, orders=REST, **more)
    assert join(erp) == (100, 60, 40)
    assert [row[:3] for row in shipped()] == [("BK-000001", day(0), 60)]
    assert not Unlisted.objects.exclude(quantity=0).exists()


def test_so_does_what_it_shipped_while_the_question_waited(erp):
    erp.book(100)
    erp.night(0, stock=STOCK, orders=[("SO1", "K1", "A", 90, day(0))])
    erp.night(1, stock=[("A", 950), ("B", 80)], orders=REST)
    assert join(erp) == (90, 50, 40)
    assert sum(row[2] for row in shipped()) == 50


def test_where_no_stock_has_left_the_booking_was_only_lowered(erp):
    erp.book(100)
    erp.night(0, stock=STOCK, orders=REST)
    assert (join(erp), shipped()) == ((40, 0, 40), [])
    assert AuditEntry.objects.get(kind="orders", key="SO1").changes["quantity"] == 40


def test_a_receipt_entered_by_hand_waits_for_the_erp(erp):
    save_row(erp.user, STORES["receipts"], {"product": "A", "date": day(4), "quantity": 40})
    for night, rows in enumerate([[], [("A", day(4), 40, "PO1")]]):
        erp.night(night, receipts=rows)
        assert coming() == [(day(4), 40)]
    erp.night(2, receipts=[])
    assert coming() == []


def test_the_number_of_another_order_is_refused(erp):
    erp.load(orders=[r.Order("SO9", "K1", "A", 700, day(3))])
    booking = erp.book(100)
    with pytest.raises(Conflict, match="SO9 has 700 of A open, and this booking has 100"):
        change(erp.user, booking, reference="SO9")
    assert (erp.promised(), Booking.objects.get().order.reference) == (800, "")


def test_a_number_joins_one_line_which_comes_back_if_the_number_was_wrong(erp):
    lines = {r.Order("SO9", "K1", "A", 100, day(3), "regular", 2), r.Order("SO9", "K1", "A", 700, day(5))}
    erp.load(orders=sorted(lines))
    booking = erp.book(100)
    for _ in range(2):
        change(erp.user, booking, reference="SO9")
        assert sorted(row.quantity for row in read_table("orders")) == [100, 700]
        change(erp.user, booking, reference="SO8")
        assert sorted(read_table("orders", local=False)) == sorted(lines)


def test_a_number_and_the_erps_quantity_can_be_given_together(erp):
    erp.load(orders=[r.Order("SO9", "K1", "A", 80, day(0))])
    change(erp.user, erp.book(100), quantity=80, reference="SO9")
    assert erp.promised() == 80
