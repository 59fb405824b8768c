"""200 of A are made for a demand of 260, and 190 of B for 200. A sells for 300 and B for 9,000; each costs 260."""

import csv
from datetime import date

import pytest
from django.urls import reverse

from apps.plant.tables import write_tables
from lotline.model import records as r
from tests.apps.sales.test_pages import text
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db
PRODUCTS = [r.Product("A", 260, safety_stock=0, price=300), r.Product("B", 260, safety_stock=0, price=9000)]
LATE_ORDER = [r.Order("O1", "K1", "A", 260, date(2027, 1, 7))]


@pytest.fixture
def plan():
    return short_week(products=PRODUCTS, orders=LATE_ORDER, currency="EUR")


def downloaded(client, url):
    lines = client.get(url, {"download": "csv"}).content.decode("utf-8-sig").splitlines()
    return {row["Product"]: row for row in csv.DictReader(lines)}


def test_shortages_show_sales_and_margin_and_the_penalty_without_a_currency(plan, planner_client, planner_api):
    url = reverse("plan_pages:shortages", args=[plan.pk])
    page = text(planner_client.get(url))
    assert "€18,000 €2,400 1,714" in page  # 60 units, for four days at 50 a week
    assert "€108,000 Margin: €89,800" in page
    row = downloaded(planner_client, url)["A"]
    assert [float(row[name]) for name in ("Units late", "Sales at risk", "Margin at risk")] == [60, 18_000, 2_400]
    (row,) = planner_api.get(f"/api/v1/plans/{plan.pk}/shortages/?product=B").json()["results"]
    assert (row["late_units"], row["sales_at_risk"], row["margin_at_risk"]) == (10, 90_000, 87_400)


def test_a_late_order_shows_them_and_a_seller_sees_no_margin(
    plan, planner_client, planner_api, sales_client, sales_api
):
    for url in (reverse("plan_pages:orders", args=[plan.pk]), reverse("sales:at_risk")):
        assert "€18,000 €2,400" in text(planner_client.get(url))
    for url in (f"/api/v1/plans/{plan.pk}/orders/", reverse("api:promises-at-risk")):
        (row,) = planner_api.get(url).json()["results"]
        assert (row["sales_at_risk"], row["margin_at_risk"]) == (18_000, 2_400)
    row = downloaded(sales_client, reverse("sales:at_risk"))["A"]
    assert (float(row["Sales at risk"]), "Margin at risk" in row) == (18_000, False)
    (row,) = sales_api.get(reverse("api:promises-at-risk")).json()["results"]
    assert (row["sales_at_risk"], "margin_at_risk" in row) == (18_000, False)


def test_the_cost_of_the_plan_has_no_penalty_in_it(plan, planner_client, planner_api):
    summary = planner_api.get(f"/api/v1/plans/{plan.pk}/").json()["summary"]
    assert summary["penalties"] == pytest.approx(60 * 50 * 4 / 7 + 10 * 30 * 3 / 7)
    assert summary["money"] + summary["penalties"] == pytest.approx(summary["cost"])
    assert (summary["sales_at_risk"], summary["margin_at_risk"]) == (108_000, 89_800)
    page = text(planner_client.get(plan.get_absolute_url()))
    assert f"€{summary['money']:,.0f} Over 1 week" in page
    assert "Backlog (penalty) 1,843" in page
    assert f"€{summary['cost']:,.0f}" not in page


def test_a_new_price_reaches_the_plan_in_force(plan, planner_api):
    write_tables({"products": [PRODUCTS[0]._replace(price=400), PRODUCTS[1]._replace(price=None)]})
    assert planner_api.get(f"/api/v1/plans/{plan.pk}/").json()["summary"]["sales_at_risk"] == 60 * 400


def test_without_prices_no_page_speaks_of_sales_at_risk(planner_client):
    plan = short_week(orders=LATE_ORDER)
    urls = [reverse(f"plan_pages:{page}", args=[plan.pk]) for page in ("overview", "shortages", "orders")]
    for url in (*urls, reverse("sales:at_risk")):
        assert "Sales at risk" not in text(planner_client.get(url))


def test_a_products_page_has_what_each_week_puts_at_risk(plan, planner_client):
    page = text(planner_client.get(reverse("plan_pages:product", args=[plan.pk]), {"code": "A"}))
    assert "W01 60 €18,000 €2,400" in page
