import pytest

from apps.demand.models import Order, Shipment
from apps.demand.services import place_order, ship_goods, ship_order
from apps.plant.errors import Conflict, Refused
from apps.plant.tables import read_table, store_plant
from lotline.model import records as r
from tests.plants import MONDAY, tiny_plant


@pytest.fixture(autouse=True)
def _plant(db):
    orders = [r.Order("SO-1", "K1", "A", 30, MONDAY), r.Order("BK-000041", "K1", "A", 80, MONDAY, "special")]
    store_plant(tiny_plant(stock=[r.Stock("A", 100)], orders=orders))


def test_a_shipment_lowers_stock_and_its_order_once():
    for _ in range(2):
        ship_goods("A", "K1", 30, "SO-1", reference="DN-1")
    assert read_table("stock") == (("A", 70, None, None),)
    assert [row.order for row in read_table("orders")] == ["BK-000041"]
    assert read_table("shipments") == (("A", "K1", MONDAY, 30, MONDAY),)


def test_a_special_orders_shipment_is_kept_but_uses_up_no_forecast():
    ship_order(Order.objects.get(kind="special"))
    assert (read_table("shipments"), Shipment.objects.get().due_date) == ((), MONDAY)


def test_no_more_leaves_than_is_open_or_on_hand():
    with pytest.raises(Conflict, match="Only 30 of order SO-1"):
        ship_goods("A", "K1", 31, "SO-1")
    ship_goods("A", "K1", 80)
    with pytest.raises(Conflict, match="Only 20 of A is on hand"):
        ship_goods("A", "K1", 30, "SO-1")
    assert Order.objects.get(order="SO-1").quantity == 30


def test_another_customers_order_is_not_shipped():
    with pytest.raises(Refused, match="K2 has no open order SO-1"):
        ship_goods("A", "K2", 1, "SO-1")


def test_numbers_go_on_after_uploaded_ones():
    assert [place_order("K1", "A", 1, MONDAY).order for _ in range(2)] == ["BK-000042", "BK-000043"]
