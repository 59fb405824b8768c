"""A booking's page that was open while a colleague worked."""

import pytest
from django.urls import reverse

from apps.sales import services
from tests.apps.forms import form_in, open_form
from tests.apps.sales.plants import load_study


@pytest.fixture
def booking(admin):
    load_study(500)
    return services.book(admin, services.Sale(product="A", customer="K1", quantity=100))


def still_open(booking):
    booking.order.refresh_from_db()
    return booking.order.quantity


def test_saving_a_reference_does_not_put_back_what_was_shipped(booking, admin, planner_client):
    form = open_form(planner_client, booking.get_absolute_url())
    services.ship(admin, booking, 30)
    refused = form.send(customer_reference="PO 7")
    assert "Open quantity: was 100, is now 70." in refused.text
    assert still_open(booking) == 70
    form_in(refused).send()
    booking.refresh_from_db()
    assert (still_open(booking), booking.customer_reference) == (70, "PO 7")


def test_another_booking_refuses_nothing(booking, admin, planner_client):
    form = open_form(planner_client, booking.get_absolute_url())
    services.book(admin, services.Sale(product="A", customer="K1", quantity=5))
    form.send(quantity="90")
    assert still_open(booking) == 90


@pytest.mark.parametrize("route", ["sales:ship", "sales:cancel"])
def test_shipping_and_cancelling_rest_on_what_is_open(booking, admin, planner_client, route):
    form = open_form(planner_client, booking.get_absolute_url(), reverse(route, args=[booking.pk]))
    services.ship(admin, booking, 30)
    refused = form.send(quantity="30")
    assert "was 100, is now 70" in refused.text
    assert ("You had entered “30”" in refused.text) == (route == "sales:ship")
    assert still_open(booking) == 70


def test_shipping_sent_twice_ships_once(booking, planner_client):
    form = open_form(planner_client, booking.get_absolute_url(), reverse("sales:ship", args=[booking.pk]))
    form.send(quantity="30")
    assert "Shipped, and taken out of stock." in form.send(quantity="30").text
    assert still_open(booking) == 70
