"""A shipment does not take the goods of an order that goes first."""

from datetime import timedelta

import pytest

from apps.demand.models import Order
from apps.operations.floor.services import recording, uploads
from apps.plant import stocktaking
from apps.plant.errors import Conflict
from apps.plant.models import Stock
from apps.sales import services
from lotline.model import records as r
from lotline.tables import BadInput
from tests.apps.operations.factory import at, set_clock
from tests.apps.sales.plants import load_study, put_in_force
from tests.plants import MONDAY

pytestmark = pytest.mark.django_db
WEDNESDAY = MONDAY + timedelta(days=2)


@pytest.fixture(params=[False, True], ids=["no plan", "a plan"])
def short(request, sales):
    """K3's booking of 40 for Wednesday, with 60 on hand of which K1 needs 50 today."""
    load_study(300, orders=[r.Order("SO-1", "K1", "A", 50, MONDAY)])
    if request.param:
        put_in_force(W02=600)
    booking = services.book(sales, services.Sale("A", "K3", 40))
    Order.objects.filter(local=True).update(due_date=WEDNESDAY)
    stocktaking.count_stock("A", 60)
    booking.refresh_from_db()
    return booking


def on_hand():
    return Stock.objects.get(product="A").quantity


def test_no_way_to_ship_takes_it(short, sales):
    line = {"product": "A", "customer": "K3", "quantity": 11}
    for way in (
        lambda: services.ship(sales, short, 11),
        lambda: recording.ship(**line, order=str(short)),
        lambda: recording.ship(**line, order=str(short), at=at(0, "00:00")),
        lambda: recording.ship(**line),
    ):
        with pytest.raises(Conflict, match=r"goes first|can be sold"):
            way()
    with pytest.raises(BadInput, match="goes first"):
        uploads.record_file(f"order,product,customer,quantity\n{short},A,K3,11".encode(), "x.csv", table="shipped")
    assert on_hand() == 60
    recording.ship(**line | {"quantity": 10}, order=str(short))
    recording.ship(product="A", customer="K1", quantity=50, order="SO-1")
    assert on_hand() == 0


def test_what_has_left_already_is_a_fact(short):
    set_clock(0, "10:00")
    recording.ship(product="A", customer="K3", quantity=40, order=str(short), at=at(0, "09:00"))
    assert on_hand() == 20


@pytest.mark.parametrize(
    ("first", "second", "receipt", "allowed"),
    [
        (("K3", MONDAY), ("K1", MONDAY), 0, False),
        (("K3", MONDAY), ("K3", MONDAY), 0, True),  # equals: the dispatcher chooses
        (("K3", MONDAY), ("K1", WEDNESDAY), 50, True),  # the receipt serves K1
        (("K1", WEDNESDAY), ("K3", MONDAY), 0, True),  # K3 was not going to get them
        (("K1", WEDNESDAY), ("K3", MONDAY), 50, False),  # both are on time unless K1 goes early
    ],
)
def test_of_two_orders_with_stock_for_one(first, second, receipt, allowed):
    orders = [r.Order(f"SO-{n}", customer, "A", 50, due) for n, (customer, due) in enumerate((first, second))]
    load_study(50, orders=orders, receipts=[r.Receipt("A", MONDAY + timedelta(days=1), receipt)] if receipt else [])
    put_in_force()
    shipment = {"product": "A", "customer": first[0], "quantity": 50, "order": "SO-0"}
    if allowed:
        assert recording.ship(**shipment).balance == 0
    else:
        with pytest.raises(Conflict, match="goes first"):
            recording.ship(**shipment)
