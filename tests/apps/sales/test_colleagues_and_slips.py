"""What a seller has typed stays, and what a colleague has done is told."""

from datetime import date

import pytest
from django.urls import reverse

from apps.operations.models import SpecialOrder
from apps.sales import services
from lotline.model import records as r
from tests.apps.forms import open_form
from tests.apps.sales.plants import load_study, put_in_force
from tests.apps.sales.test_pages import desk, text
from tests.conftest import client_of

pytestmark = pytest.mark.django_db
QUOTE = {"customer": "K1", "item": "A", "units": "30"}


def book(user):
    return services.book(user, services.Sale("A", "K1", 30))


def news(client):
    return client.get(reverse("sales:risk-notice"))


def test_the_reference_stays_when_a_line_is_added_and_goes_with_the_customer(sales_client):
    load_study(stock=[r.Stock("A", 150), r.Stock("B", 150)])
    page = desk(sales_client, **QUOTE, customer_reference="PO-7")
    assert "PO-7" not in page.context["customer"]["clear"]
    second = desk(sales_client, **QUOTE, customer_reference="PO-7", product="B").wsgi_request.get_full_path()
    page = open_form(sales_client, second, reverse("sales:book")).send(quantity="5", ask="")
    assert len(page.context["quotes"]) == 2
    assert 'id="customer-reference" hx-preserve name="customer_reference" value="PO-7"' in page.text


@pytest.mark.parametrize(
    ("wanted", "why"), [("2026-01-05", "must be today or later"), ("2072-01-05", "beyond the plan's horizon")]
)
def test_a_bad_date_leaves_the_lines_in_sight_and_offers_no_booking(sales_client, wanted, why):
    load_study()
    put_in_force(W02=600)
    page = text(desk(sales_client, **QUOTE, wanted=wanted))
    assert why in page
    assert "30 × A Islak Mendil Now 30" in page
    assert "Book this order" not in page


def test_the_quote_is_in_each_products_own_unit(make_user):
    products = (r.Product("A", 260, "Mendil", unit="kg"), r.Product("B", 260, "Şampuan"))
    load_study(products=products, product_units=[r.ProductUnit("A", "PAL", 15)])
    page = text(desk(client_of(make_user("ayse", "sales", language="tr")), **QUOTE, product="A"))
    assert "150 kg şu an satılabilir" in page
    assert "30 kg × A Mendil 2 PAL" in page
    assert "adet" not in page


def test_a_line_that_was_part_shipped_and_then_cancelled_shows_both(sales, sales_client):
    load_study()
    services.cancel(sales, services.ship(sales, book(sales), 10))
    for status in ("shipped", "cancelled"):
        assert "10 shipped, 20 cancelled" in text(sales_client.get(reverse("sales:bookings"), {"status": status}))


def test_a_seller_hears_once_that_a_colleague_has_cancelled(sales, sales_client, planner, planner_client):
    load_study()
    services.cancel(sales, book(sales))
    assert text(news(sales_client)) == ""
    booking = services.cancel(planner, book(sales))
    assert "BK-000002" in text(news(sales_client))
    assert "planner has cancelled it" in text(news(sales_client))
    assert text(news(planner_client)) == ""
    heard = {"cancelled": booking.pk}
    planner_client.post(reverse("sales:heard"), heard)
    assert "BK-000002" in text(news(sales_client))
    sales_client.post(reverse("sales:heard"), heard)
    assert text(news(sales_client)) == ""


def test_a_special_order_is_found_by_its_number_by_those_who_may_see_it(sales, sales_client, make_user):
    load_study()
    asked = {"product": "A", "customer": "K1", "quantity": 5, "due_date": date(2027, 1, 20), "asked_by": sales}
    other, wanted = (SpecialOrder.objects.create(**asked) for _ in range(2))
    colleague = client_of(make_user("colleague", "sales"))
    for url, name in (("/search/", "text"), (reverse("operations:special-orders"), "q")):
        query = {name: wanted.number.lower()}
        page = sales_client.get(url, query, follow=True).text
        assert f'href="{wanted.get_absolute_url()}"' in page
        assert f'href="{other.get_absolute_url()}"' not in page
        assert f'href="{wanted.get_absolute_url()}"' not in colleague.get(url, query, follow=True).text
