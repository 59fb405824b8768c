"""Deliveries and shipments that were recorded by mistake."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.demand.models import Order, Shipment
from apps.operations.floor.services import recording
from apps.operations.floor.services.taking_back import take_back
from apps.operations.live.services import buying
from apps.plant import components, renaming, stocktaking
from apps.plant.errors import Conflict
from apps.plant.models import Component, ComponentReceipt, Drawdown, GoodsReport, Receipt, Stock
from apps.plant.tables import STORES, current_plant
from apps.sales import services as sales_services
from lotline.model import records as r
from tests.apps.operations.factory import set_clock
from tests.apps.sales.plants import load_study, put_in_force
from tests.apps.sales.test_pages import text
from tests.plants import MONDAY

pytestmark = pytest.mark.django_db
SHIPMENT = {"product": "A", "customer": "K1", "order": "SO-1"}


@pytest.fixture(autouse=True)
def plant(db):
    load_study(
        orders=[r.Order("SO-1", "K1", "A", 100, MONDAY, "special", 7), r.Order("SO-2", "K1", "A", 9, MONDAY)],
        receipts=[r.Receipt("A", MONDAY, 40), r.Receipt("A", MONDAY + timedelta(days=2), 10)],
        components=[r.Component("FILM", 3, 5)],
        component_receipts=[r.ComponentReceipt("FILM", MONDAY, 40)],
    )


def tables():
    now = current_plant()
    names = ("stock", "orders", "receipts", "shipments", "components", "component_receipts")
    return {name: sorted(getattr(now, name)) for name in names}


def on_hand():
    return Stock.objects.get(product="A").quantity


@pytest.mark.parametrize(
    "record",
    [
        lambda: recording.receive(product="A", quantity=40_000),
        lambda: recording.receive(product="A", quantity=15, receipt=Receipt.objects.earliest("date")),
        lambda: recording.receive(product="A", quantity=15, expected=False),
        lambda: buying.receive(ComponentReceipt.objects.get(), 40_000),
        lambda: recording.ship(**SHIPMENT, quantity=100),
        lambda: recording.ship(product="A", customer="K1", quantity=4, order="SO-2"),
        lambda: recording.ship(product="A", customer="K1", quantity=2.5),
    ],
)
def test_taking_back_on_the_page_leaves_every_table_as_it_was_and_twice_is_once(planner_client, record):
    before = tables()
    record()
    assert tables() != before
    report = GoodsReport.objects.get()
    url = reverse("operations:take-back-goods", args=[report.pk])
    page = reverse("operations:shipping" if report.customer else "operations:subcontract-orders")
    assert url in planner_client.get(page).content.decode()
    assert url not in planner_client.get(page, {"recorded": "zzz"}).content.decode()
    for said in ("was taken back", "taken back already"):
        assert said in text(planner_client.post(url, follow=True))
        assert tables() == before
    assert not Shipment.objects.exists()
    assert not Drawdown.objects.exists()


@pytest.mark.parametrize("places", [(0, 1), (1, 0)])
def test_the_parts_of_an_order_are_taken_back_in_any_order(places):
    before = tables()
    reports = [recording.ship(**SHIPMENT, quantity=units).report for units in (30, 70)]
    assert take_back(reports[places[0]])
    assert Order.objects.get(order="SO-1").quantity == reports[places[0]].quantity
    assert take_back(reports[places[1]])
    assert tables() == before


@pytest.mark.parametrize("shipped", [30, 100])
def test_an_order_that_was_listed_again_in_full_does_not_grow(shipped):
    report = recording.ship(**SHIPMENT, quantity=shipped).report
    listed = {"quantity": 100, "due_date": MONDAY}
    Order.objects.update_or_create(order="SO-1", product_id="A", customer_id="K1", defaults=listed)
    assert not take_back(report)
    assert (Order.objects.get(order="SO-1").quantity, on_hand()) == (100, 150)


@pytest.mark.parametrize("clock", ["00:00", "09:00"])
def test_a_later_count_stands(clock):
    shipment = recording.ship(**SHIPMENT, quantity=30).report
    delivery = recording.receive(product="A", quantity=40_000).report
    set_clock(0, clock)
    stocktaking.count_stock("A", 150)
    for report in (shipment, delivery):
        take_back(report)
        assert on_hand() == 150
    assert (
        Order.objects.get(order="SO-1").quantity,
        sum(row.quantity for row in Receipt.objects.filter(product="A")),
    ) == (100, 50)


def test_a_components_later_count_stands():
    buying.receive(ComponentReceipt.objects.get(), 40)
    set_clock(0, "09:00")
    Component.objects.update(stock=5)
    components.mark_counted(["FILM"])
    take_back(GoodsReport.objects.get())
    assert (Component.objects.get().stock, ComponentReceipt.objects.get().quantity) == (5, 40)


def test_renames_in_between_are_followed(planner):
    recording.ship(**SHIPMENT, quantity=100)
    buying.receive(ComponentReceipt.objects.get(), 40)
    for table, code in (("products", "A"), ("customers", "K1"), ("components", "FILM")):
        renaming.rename(planner, STORES[table], STORES[table].model.objects.get(code=code), f"{code}-NEW")
    assert all(take_back(report) for report in GoodsReport.objects.all())
    order = Order.objects.get(order="SO-1")
    assert (order.product_id, order.customer_id, order.quantity) == ("A-NEW", "K1-NEW", 100)
    assert (Component.objects.get().stock, ComponentReceipt.objects.get(component="FILM-NEW").quantity) == (5, 40)


def test_a_delivery_that_has_been_shipped_on_stays():
    delivery = recording.receive(product="A", quantity=40).report
    recording.ship(product="A", customer="K1", quantity=160)
    before = tables()
    with pytest.raises(Conflict, match="Only 30 of A is on hand"):
        take_back(delivery)
    assert tables() == before


def test_the_corrected_report_may_have_the_same_reference():
    take_back(recording.receive(product="A", quantity=400, reference="DN-1").report)
    assert recording.receive(product="A", quantity=40, reference="DN-1").balance == 190


def test_a_seller_takes_back_a_bookings_shipment_and_no_other(sales, sales_client):
    booking = sales_services.book(sales, sales_services.Sale("A", "K1", 20))
    sales_services.ship(sales, booking, 5)
    own = GoodsReport.objects.get()
    other = recording.ship(**SHIPMENT, quantity=1).report
    sales_services.cancel(sales, booking)
    urls = [reverse("sales:take-back", args=[booking.pk, report.pk]) for report in (own, other)]
    assert urls[0] in sales_client.get(booking.get_absolute_url()).content.decode()
    for url in urls:
        sales_client.post(url)
    booking.refresh_from_db()
    assert (booking.order.quantity, booking.shipped, booking.cancelled, on_hand()) == (5, 0, 15, 149)
    booking = sales_services.cancel(sales, booking)
    assert (booking.order.quantity, booking.shipped, booking.cancelled) == (0, 0, 20)


def test_far_more_than_was_expected_takes_a_tick(planner_client):
    url = reverse("operations:goods-in")
    given = {"product": "A", "quantity": 40_000, "expected": "on"}
    assert "where 50 were expected" in text(planner_client.post(url, given))
    assert on_hand() == 150
    planner_client.post(url, given | {"sure": "on"})
    assert on_hand() == 40_150


def test_so_it_does_in_a_file(planner_client):
    def send(**more):
        file = SimpleUploadedFile("goods_received.csv", b"product,quantity\nA,40000")
        return planner_client.post(reverse("operations:upload"), {"file": file, **more})

    asked = send()
    assert "That makes 40,000, where 50 were expected" in text(asked)
    assert ("sure" in asked.context["form"].fields, on_hand()) == (True, 150)
    send(sure="on")
    assert on_hand() == 40_150


def test_and_for_a_component(planner_client):
    url = reverse("plan_pages:receive_component", args=[put_in_force().pk, ComponentReceipt.objects.get().pk])
    given = {"quantity": 40_000, "expected": 40}
    assert "where 40 were expected" in text(planner_client.post(url, given))
    assert Component.objects.get().stock == 5
    planner_client.post(url, given | {"sure": "on"})
    assert Component.objects.get().stock == 40_005
