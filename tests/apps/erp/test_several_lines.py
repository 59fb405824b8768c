import pytest

from apps.erp.models import Doubt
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
