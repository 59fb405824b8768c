import pytest

from apps.erp.models import Doubt
from apps.erp.questions import questions, settle
from apps.sales.checking import Line
from apps.sales.models import Booking
from apps.sales.services import SalesOrder, book_order
from tests.apps.erp.nights import STOCK, day, shipped
from tests.apps.sales.plants import put_in_force


@pytest.mark.parametrize("number", ["SO7", "BK-000001"])
def test_an_order_of_several_lines_is_matched_and_shipped_line_by_line(erp, planner_client, number):
    put_in_force()
    lines = [Line("A", 200, day(1)), Line("A", 200, day(3)), Line("B", 30, day(1))]
    book_order(erp.user, SalesOrder("K1", lines))
    rows = [(number, "K1", *line) for line in lines]
    erp.night(0, stock=STOCK, orders=rows)
    assert (erp.promised(), erp.sellable("B")["promised"], Doubt.objects.count()) == (400, 30, 0)
    assert "The ERP has this order" in planner_client.get(Booking.objects.first().get_absolute_url()).text
    erp.night(1, stock=[("A", 800), ("B", 50)], orders=rows[1:2])
    assert [row.status for row in Booking.objects.order_by("pk")] == ["shipped", "open", "shipped"]
    assert sorted(quantity for _, _, quantity, _ in shipped()) == [30, 200]


def book_in_parts(erp):
    put_in_force()
    parts = [Line("A", 240, day(0)), Line("A", 220, day(2)), Line("A", 40, day(3))]
    book_order(erp.user, SalesOrder("K1", parts))


def open_and_shipped():
    bookings = Booking.objects.all()
    return sum(row.order.quantity for row in bookings), sum(row.shipped for row in bookings)


@pytest.mark.parametrize("gone", [0, 150])
@pytest.mark.parametrize("clicked", [0, 1, 2])
def test_parts_that_the_erp_has_as_one_row_count_once(erp, clicked, gone):
    book_in_parts(erp)
    lists = {"stock": [("A", 1000 - gone), ("B", 80)], "orders": [("SO7", "K1", "A", 500 - gone, day(2))]}
    erp.night(0, **lists)
    question = questions()[clicked]
    settle(erp.user, "orders", question.row.pk, str(*question.candidates))
    assert (erp.promised(), open_and_shipped(), questions()) == (500 - gone, (500 - gone, gone), [])
    erp.night(1, **lists)
    assert (erp.promised(), open_and_shipped(), questions()) == (500 - gone, (500 - gone, gone), [])


@pytest.mark.parametrize("gone", [0, 150])
def test_so_do_parts_that_it_has_as_one_row_under_their_number(erp, gone):
    book_in_parts(erp)
    night = erp.night(0, stock=[("A", 1000 - gone), ("B", 80)], orders=[("BK-000001", "K1", "A", 500 - gone, day(0))])
    assert (erp.promised(), open_and_shipped(), questions()) == (500 - gone, (500 - gone, gone), [])
    assert all(row.shipped for row in Booking.objects.all() if row.status == "shipped")
    erp.undo(night)
    assert [(row.quantity, row.order.quantity) for row in Booking.objects.order_by("pk")] == [
        (240, 240),
        (220, 220),
        (40, 40),
    ]


def test_parts_that_the_erp_has_not_got_yet_stay_open(erp):
    book_in_parts(erp)
    erp.night(0, stock=STOCK, orders=[("BK-000001", "K1", "A", 240, day(0))])
    assert erp.promised() == 500
