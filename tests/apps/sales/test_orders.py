from datetime import date

import pytest
from django.urls import reverse

from apps.demand.models import Order
from apps.plant import ledger, stocktaking
from apps.plant.errors import Conflict
from apps.plant.tables import read_table
from apps.sales import services
from apps.sales.models import Booking
from apps.sales.selectors import position_of
from lotline.model import records as r
from tests.apps.sales.plants import load_study, put_in_force
from tests.apps.sales.test_pages import text

pytestmark = pytest.mark.django_db
ORDERS, QUOTE = "/api/v1/sales/orders/", "/api/v1/sales/quote/"
SPLIT = [
    {"product": "A", "quantity": 40},
    {"product": "B", "quantity": 30},
    {"product": "A", "quantity": 60, "due_date": "2027-01-18"},
]


@pytest.fixture(autouse=True)
def _plant(db):
    uploaded = [r.Order("SO-7", "K1", "B", 50, date(2027, 1, 6))]
    load_study(stock=[r.Stock("A", 150), r.Stock("B", 80)], orders=uploaded)
    put_in_force(W02=600)


def order(api, lines=SPLIT, headers=None, **more):
    return api.post(ORDERS, {"customer": "K3", "lines": lines, **more}, format="json", headers=headers)


def test_a_quote_reserves_nothing_and_can_be_booked_as_it_stands(sales_api):
    lines = [{"product": "A", "quantity": 30}, {"product": "A", "quantity": 700}]
    asked = {"customer": "K3", "due_date": "2027-01-06", "lines": lines}
    quoted = sales_api.post(QUOTE, asked, format="json").json()["lines"]
    assert [(line["on_time"], line["missing"]) for line in quoted] == [(30, 0), (10, 90)]
    assert not Booking.objects.exists()
    parts = [part | {"product": "A"} for line in quoted for part in line["parts"]]
    booked = order(sales_api, parts).json()["lines"]
    assert [(line["due_date"], line["quantity"]) for line in booked] == [("2027-01-06", 40), ("2027-01-18", 600)]


def test_an_order_has_one_number_and_a_repeat_books_nothing_more(sales_api):
    first, again = (order(sales_api, customer_reference="PO 1", headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert (first.status_code, first.json(), again["Idempotent-Replayed"]) == (201, again.json(), "true")
    assert [(line["order"], line["customer_reference"]) for line in first.json()["lines"]] == [
        ("BK-000001", "PO 1")
    ] * 3
    assert order(sales_api, SPLIT[:1], headers={"Idempotency-Key": "k"}).status_code == 422


@pytest.mark.parametrize(
    ("last", "status"),
    [({"product": "B", "quantity": 1}, 409), ({"product": "Z", "quantity": 1}, 400), ({"product": "B"}, 400)],
)
def test_one_bad_line_books_none(sales_api, last, status):
    refused = order(sales_api, [*SPLIT, last])
    assert (refused.status_code, len(read_table("orders"))) == (status, 1)
    if status == 409:
        assert [line["missing"] for line in refused.json()["lines"]] == [0, 0, 0, 1]


def test_each_part_is_changed_and_shipped_by_itself_and_the_order_is_cancelled_whole(sales_api, sales):
    order(sales_api)
    now, later, other = Booking.objects.order_by("pk")
    with pytest.raises(Conflict, match="Another part"):
        services.change(sales, now, due_date=later.order.due_date)
    with pytest.raises(Conflict, match="Only 600"):  # the other part still holds its 40
        services.change(sales, later, quantity=601)
    services.change(sales, other, reference="SO-9", customer_reference="PO 2")
    assert set(Booking.objects.values_list("order__reference", "customer_reference")) == {("SO-9", "PO 2")}
    assert [services.ship(sales, line, 5, key="truck").shipped for line in (now, other)] == [5, 5]
    lines = sales_api.post(f"/api/v1/sales/{other.pk}/cancel-order/").json()["lines"]
    assert [line["cancelled"] for line in lines] == [35, 60, 25]


def test_a_line_that_waits_for_supply_leaves_the_other_lines_promised(sales_api):
    ledger.expect_receipt(product="A", date=date(2027, 1, 6), quantity=500)
    order(sales_api, [{"product": "A", "quantity": 300}, {"product": "B", "quantity": 20}], due_date="2027-01-07")
    assert [position_of(code).threshold("K1").promised for code in "AB"] == [0, 70]


def test_any_order_is_found_with_its_expected_date(sales_api, sales_client):
    order(sales_api, customer_reference="PO 4471")
    stocktaking.count_stock("A", 10)
    rows = {(row["order"], row["product"], row["open"]): row for row in sales_api.get(ORDERS).json()["results"]}
    assert [rows["BK-000001", "A", 40][name] for name in ("expected", "short")] == ["2027-01-18", 30]
    assert [rows["SO-7", "B", 50][name] for name in ("expected", "booking")] == ["2027-01-06", None]
    listed = reverse("sales:bookings")
    assert "50 6 Jan 2027 6 Jan 2027 – On time" in text(sales_client.get(listed, {"q": "so-7"}))
    assert "40 4 Jan 2027 18 Jan 2027 30 Late" in text(sales_client.get(listed, {"q": "4471", "only": "late"}))
    assert ",2027-01-04,2027-01-18,30,Late," in sales_client.get(listed, {"download": "csv"}).content.decode()
    assert "BK-000001 · Çağrı Toptan" in text(sales_client.get(reverse("search"), {"text": "4471"}))


def test_whoever_promised_hears_each_move_once(sales_api, sales_client, planner_client, planner):
    def news(client=sales_client):
        return text(client.get(reverse("sales:risk-notice"), {"own": ""}))

    order(sales_api, SPLIT[:1])
    assert news() == ""
    stocktaking.count_stock("A", 10)
    assert "It is now expected on Mon 18 Jan. It was Mon 4 Jan." in news()
    assert news(planner_client) == ""
    heard = {"order": Order.objects.get(local=True).pk, "day": "2027-01-18"}
    planner_client.post(reverse("sales:heard"), heard)
    assert news()
    sales_client.post(reverse("sales:heard"), heard)
    assert news() == ""
    stocktaking.count_stock("A", 150)
    services.change(planner, Booking.objects.get(), due_date=date(2027, 1, 7))
    assert "It is now expected on Thu 7 Jan. It was Mon 18 Jan." in news()


def test_a_quote_that_has_gone_meanwhile_is_not_booked_and_is_quoted_again(sales_client):
    basket = {"customer": "K3", "item": ["A", "B", "Z"], "units": ["40", "30", "x"]}
    lines = sales_client.get(reverse("sales:desk"), basket).context["options"][0].lines
    stocktaking.count_stock("B", 60)
    sent = basket | {"lines": lines, "key": "k", "customer_reference": "PO 1"}
    page = sales_client.post(reverse("sales:book-order"), sent, follow=True)
    assert "Not booked. Only 10 of B" in text(page)
    assert "No room in the plan 20" in text(page)
    assert 'value="PO 1"' in page.content.decode()
    for bad in ("[1]", "{}", '[{"product": "A", "quantity": [1]}]', "no"):
        sales_client.post(reverse("sales:book-order"), sent | {"lines": bad})
    assert not Booking.objects.exists()
    assert "must be today or later" in text(sales_client.get(reverse("sales:desk"), basket | {"wanted": "2020-01-01"}))
