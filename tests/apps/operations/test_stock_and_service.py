import csv
from datetime import date

import pytest
from django.urls import reverse

from apps.demand.models import Shipment
from apps.plant.tables import store_plant
from lotline.model import records as r
from tests.apps.sales.test_pages import text
from tests.plants import tiny_plant

pytestmark = pytest.mark.django_db


def december(day):
    return date(2026, 12, day)


def test_stock_health_lists_slow_stock_first_and_downloads(planner_client):
    forecasts = [r.Forecast("A", "K1", "2027-W01", 100), r.Forecast("A", "K1", "2027-W02", 100)]
    store_plant(tiny_plant(forecasts=forecasts, stock=[r.Stock("A", 140), r.Stock("B", 10)], currency="EUR"))
    url = reverse("operations:stock-health")
    page = text(planner_client.get(url))
    assert "€39,000" in page
    assert page.index("Slow 10 €2,600 No demand") < page.index("Healthy 140 €36,400 9")  # a week and two days
    assert "€36,400" not in text(planner_client.get(url, {"state": "slow"}))
    sent = planner_client.get(url, {"download": "csv", "sort": "cover_days"}).content.decode("utf-8-sig")
    assert [(row["Product"], row["Status"]) for row in csv.DictReader(sent.splitlines())] == [
        ("A", "Healthy"),
        ("B", "Slow"),
    ]


def test_an_order_is_on_time_and_in_full_only_if_all_its_rows_are(planner_client):
    orders = [r.Order("O4", "K2", "A", 30, december(20)), r.Order("O5", "K1", "A", 5, date(2027, 1, 4))]
    store_plant(tiny_plant(orders=orders))
    for order, customer, product, units, due, shipped in [
        ("O1", "K1", "A", 10, 10, 9),
        ("O1", "K1", "B", 10, 10, 10),
        ("O2", "K1", "A", 50, 15, 15),
        ("O2", "K1", "B", 10, 15, 16),  # one row is a day late
        ("O3", "K1", "A", 20, 18, 18),
        ("O4", "K2", "A", 10, 20, 20),  # the other 30 are still open
    ]:
        dates = {"date": december(shipped), "due_date": december(due)}
        Shipment.objects.create(order=order, customer_id=customer, product_id=product, quantity=units, **dates)
    page = text(planner_client.get(reverse("operations:availability")))
    assert "K2 Priority 2 1 0 0.0% 25.0% 1 K1 Priority 1 3 2 66.7% 90.0% 0" in page  # O5 is due only today
    assert "All 4 2 50.0% 71.4% 1" in page
