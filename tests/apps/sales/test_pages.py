import html
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.operations.models import SpecialOrder
from apps.plant import stocktaking
from apps.plant.tables import read_table
from apps.sales.models import Booking
from lotline.model import records as r
from tests.apps.sales.plants import CUSTOMERS, load_study, put_in_force
from tests.conftest import client_of

pytestmark = pytest.mark.django_db
PAIR = {"customer": "K3", "product": "A"}


def text(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def desk(client, **query):
    return client.get(reverse("sales:desk"), query)


def book(client, quantity, key="k", **more):
    return client.post(reverse("sales:book"), PAIR | {"quantity": quantity, "key": key} | more, follow=True)


def test_the_desk_is_the_home_of_sales_and_says_when_there_is_nothing_to_sell(sales_client):
    assert "Nothing to sell yet" in text(sales_client.get("/", follow=True))


@pytest.mark.parametrize(("on_hand", "row"), [(150, [150, 120, 40]), (100, [100, 70, 0]), (20, [20, 0, 0])])
def test_the_studys_table_is_on_the_desk_in_the_table_and_on_the_chart(sales_client, on_hand, row):
    load_study(on_hand)
    for customer, sellable in zip(CUSTOMERS, row, strict=True):
        assert f" {sellable} can be sold now" in text(desk(sales_client, customer=customer.customer, product="A"))
    page = sales_client.get(reverse("sales:product"), {"product": "A"})
    assert [line.get_cell_value("sellable") for line in page.context["table"].rows] == row
    assert [trace["y"][trace["x"].index(on_hand)] for trace in page.context["chart"]["data"]] == row


@pytest.mark.parametrize(
    ("letters", "code"), [("isik", "K1"), ("IŞIK", "K1"), ("inci", "K2"), ("cagri top", "K3"), ("k2", "K2")]
)
def test_a_few_letters_find_a_customer(sales_client, letters, code):
    load_study()
    page = desk(sales_client, customer=letters, product="ıslak")
    assert (page.context["customer"]["found"].chosen.code, page.context["product"]["found"].chosen.code) == (code, "A")


def test_matches_show_what_each_may_buy(sales_client):
    load_study()
    found = sales_client.get(reverse("sales:product-matches"), {"customer": "K2", "product": "a"})
    assert text(found) == "Islak Mendil A 120 sellable Şampuan B 0 sellable"
    assert "Çağrı Toptan K3 · priority 3 40 sellable" in text(desk(sales_client, product="A"))
    assert "Nothing matches “<b>”" in text(desk(sales_client, customer="<b>"))


def test_a_double_click_books_once(sales_client):
    load_study()
    for _ in range(2):
        assert "Booked BK-000001: 30 × Islak Mendil" in text(book(sales_client, 30))
    assert "already used" in text(book(sales_client, 5))
    assert len(read_table("orders")) == 1


@pytest.mark.parametrize("quantity", ["", "0", "-1", "lots", "inf"])
def test_a_bad_quantity_is_explained(sales_client, quantity):
    load_study()
    assert [note.level_tag for note in book(sales_client, quantity).context["messages"]] == ["error"]


def test_a_refusal_offers_a_split_and_only_a_planner_an_exception(sales_client, planner_client):
    load_study()
    assert "No plan is in force" in text(book(sales_client, 100))
    put_in_force(W02=600)
    refused = text(book(sales_client, 100))
    assert "Not booked. Only 40 of A · Islak Mendil" in refused
    assert "100 × A Islak Mendil Now On time 40 Mon 18 Jan Late 60" in refused
    assert "Allow it all" not in refused
    page = book(planner_client, 100)
    order = {"customer": "K3", "key": "k", "reason": "tender", "lines": page.context["as_wanted"]}
    planner_client.post(reverse("sales:book-order"), order)
    assert "tender (planner)" in text(sales_client.get(Booking.objects.get().get_absolute_url()))


def test_one_click_asks_the_planner(sales_client, sales):
    load_study()
    put_in_force()
    for _ in range(2):
        asked = sales_client.post(reverse("sales:ask-planner"), PAIR | {"quantity": 900, "due_date": "2027-01-11"})
    assert asked.url == SpecialOrder.objects.get(quantity=900).get_absolute_url()


def test_a_booking_is_changed_flagged_shipped_and_cancelled_on_its_page(sales_client, planner_client):
    load_study()
    book(sales_client, 10)
    booking = Booking.objects.get()
    url = booking.get_absolute_url()
    assert "Only 40 of A" in text(sales_client.post(url, {"quantity": 41, "due_date": "2027-01-04"}))
    sales_client.post(url, {"quantity": 40, "due_date": "2027-01-04"})
    stocktaking.count_stock("A", 25)
    assert "15 will be missing" in text(sales_client.get(url))
    for client in (sales_client, planner_client):
        assert "1 order can no longer be met" in text(client.get(reverse("sales:risk-notice")))
        assert url in client.get(reverse("sales:at_risk")).content.decode()
    sales_client.post(reverse("sales:ship", args=[booking.pk]), {"quantity": 25, "key": "truck"})
    page = sales_client.post(reverse("sales:cancel", args=[booking.pk]), follow=True)
    assert "Still open 0 Shipped 25 Cancelled 15" in text(page)
    assert "BK-000001" in text(sales_client.get(reverse("sales:bookings"), {"q": "cagri", "status": "cancelled"}))


def test_every_product_for_a_customer_downloads_with_names_as_text(sales_client):
    load_study(products=[r.Product("A", 777, "=1+1"), r.Product("B", 777)])
    lines = (
        sales_client.get(reverse("sales:customer"), {"customer": "K2", "download": "csv"})
        .content.decode()
        .split("\r\n")
    )
    assert lines[1] == "A,'=1+1,120,150,0,30"


def test_a_limited_account_sees_only_its_customers_and_no_costs(make_user, sales_client):
    load_study(products=[r.Product("A", 777), r.Product("B", 777)])
    book(sales_client, 1, customer="K1")
    client = client_of(make_user("ayse", "sales", customers=["K3"]))
    for name in ("desk", "product", "customers", "thresholds", "bookings", "customer-matches"):
        page = text(client.get(reverse(f"sales:{name}"), {"product": "A"}))
        assert not any(word in page for word in ("Işık", "K1", "777")), name
    assert client.get(reverse("sales:customer"), {"customer": "K1"}).status_code == 404
    assert client.get(Booking.objects.get().get_absolute_url()).status_code == 404
    assert book(client, 1, customer="K1").status_code == 403


def test_pages_take_no_more_queries_with_more_rows(sales_client):
    load_study(products=[r.Product(code, 1) for code in ("A", "B", *map(str, range(40)))])
    put_in_force(W02=600)
    for number in range(12):
        book(sales_client, 1, key=number)
    sales_client.get(reverse("sales:at_risk"))  # a process reads each table once, and again only when it changes
    stocktaking.count_stock("A", 0)
    for name in ("desk", "product", "customer", "thresholds", "bookings", "at_risk"):
        with CaptureQueriesContext(connection) as queries:
            assert sales_client.get(reverse(f"sales:{name}"), PAIR).status_code == 200
        # On PostgreSQL a read takes the lock only because the test runs inside a transaction.
        assert sum("FOR UPDATE" not in query["sql"] for query in queries) <= 36, name
