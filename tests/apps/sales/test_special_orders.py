"""A special order beside the desk's quote, and as a booking once it is accepted."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from apps.demand.services import ship_order
from apps.operations.models import SpecialOrder
from apps.operations.replanning.services import special_orders
from apps.plant import ledger, stocktaking
from apps.sales import news, services
from apps.sales.models import Booking, Status
from tests.apps.sales.plants import load_study, put_in_force
from tests.apps.sales.test_pages import text
from tests.plants import MONDAY

pytestmark = pytest.mark.django_db


@pytest.fixture
def accepted(sales, planner):
    load_study(1000)
    put_in_force()
    asked = special_orders.ask(sales, product="A", customer="K3", quantity=100, due_date=MONDAY + timedelta(days=1))
    return special_orders.accept(asked, planner)


def test_an_accepted_special_order_is_changed_shipped_cancelled_and_found_as_a_booking(accepted, sales, sales_client):
    booking = Booking.objects.get(special_order=accepted, user=sales)
    assert news.moved_for(sales) == []
    assert booking.get_absolute_url() in sales_client.get(reverse("search"), {"text": accepted.number}).text
    services.change(sales, booking, quantity=80)
    services.ship(sales, booking, 30)
    booking = services.cancel(sales, booking)
    assert (booking.quantity, booking.shipped, booking.cancelled, booking.order.kind) == (80, 30, 50, "special")
    assert accepted.number in text(sales_client.get(reverse("sales:bookings"), {"status": "cancelled"}))
    assert "30 shipped, 50 cancelled" in text(sales_client.get(reverse("sales:bookings"), {"status": "shipped"}))
    request_page = sales_client.get(accepted.get_absolute_url()).text
    assert "has been cancelled since" in request_page
    assert booking.get_absolute_url() in request_page


@pytest.mark.parametrize(
    ("shipped", "deleted", "status"), [(30, 0, Status.OPEN), (30, 70, Status.CANCELLED), (100, 0, Status.SHIPPED)]
)
def test_the_upgrade_makes_a_booking_of_one_accepted_before(accepted, sales, shipped, deleted, status):
    order = Booking.objects.get().order
    Booking.objects.all().delete()
    ship_order(order, shipped)
    order.refresh_from_db()
    if deleted:
        ledger.draw_down(order, deleted)
    import_module("apps.sales.migrations.0005_book_special_orders").book_accepted(apps, None)
    booking = Booking.objects.get(special_order=accepted, user=sales)
    assert (booking.quantity, booking.shipped, booking.cancelled, booking.status) == (100, shipped, deleted, status)


QUOTE = {"customer": "K3", "item": ["A", "B"], "units": [500, 5]}
ASK = {"product": "A", "quantity": 500, "due_date": "2027-01-11"}


@pytest.fixture
def quoted(sales_client):
    """The desk's quote of 500 A, of which 40 are there now, and 5 B."""
    load_study()
    stocktaking.count_stock("B", 5)
    put_in_force(W02=600)
    page = sales_client.get(reverse("sales:desk"), QUOTE)
    return [QUOTE | {"key": page.context["key"], "lines": option.lines} for option in page.context["options"]]


def test_a_line_that_is_with_the_planner_is_not_booked_as_well(quoted, sales_client, planner):
    rest = sales_client.post(reverse("sales:ask-planner"), quoted[0] | ASK, follow=True)
    assert rest.context["basket"].quantities == {"B": 5}
    for stale in quoted:
        assert "sent to the planner as SP-" in text(sales_client.post(reverse("sales:book-order"), stale, follow=True))
    at_once = {"customer": "K3", "product": "A", "quantity": 500, "wanted": "2027-01-18", "key": "k"}
    assert "sent to the planner as SP-" in text(sales_client.post(reverse("sales:book"), at_once, follow=True))
    assert not Booking.objects.exists()

    again = sales_client.get(reverse("sales:desk"), QUOTE)
    assert "is not booked with this quote" in text(again)
    sales_client.post(reverse("sales:book-order"), quoted[0] | {"lines": again.context["options"][0].lines})
    assert Booking.objects.get().order.product_id == "B"

    special_orders.decline(SpecialOrder.objects.get(), planner)
    sales_client.post(reverse("sales:book"), at_once)
    assert Booking.objects.get(order__product="A").quantity == 500


def test_nor_once_it_is_accepted_but_the_same_for_a_later_day_is_a_new_order(accepted, sales_client):
    sale = {"customer": "K3", "product": "A", "quantity": 100, "key": "k"}
    sales_client.post(reverse("sales:book"), sale)
    assert Booking.objects.count() == 1
    sales_client.post(reverse("sales:book"), sale | {"wanted": "2027-01-08"})
    assert Booking.objects.count() == 2


def test_a_line_that_is_booked_is_not_sent_to_the_planner_as_well(quoted, sales_client):
    sales_client.post(reverse("sales:book-order"), quoted[0])
    refused = sales_client.post(reverse("sales:ask-planner"), quoted[0] | ASK, follow=True)
    assert "has been booked as BK-000001" in text(refused)
    assert not SpecialOrder.objects.exists()
