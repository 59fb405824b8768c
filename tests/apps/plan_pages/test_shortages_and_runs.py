from datetime import date

import pytest
from django.urls import reverse

from apps.planning import services
from apps.plant.tables import current_plant
from lotline.model import records as r
from lotline.model.plan import Plan, SafetyStock
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory, set_clock
from tests.apps.sales.test_pages import text
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db


def test_shortages_have_a_row_for_each_product_and_download_by_customer(planner_client):
    wanted = (("A", "K1", 230), ("A", "K2", 30), ("B", "K2", 200))
    plan = short_week(forecasts=[r.Forecast(product, who, "2027-01-08", units) for product, who, units in wanted])
    url = reverse("plan_pages:shortages", args=[plan.pk])

    def rows(**query):
        return [
            (row.product, row.quantity, row.customers) for row in planner_client.get(url, query).context["table"].data
        ]

    assert rows() == [("A", 60, 2), ("B", 10, 1)]
    assert rows(priority=1) == [("A", 30, 1)]
    assert [card[1] for card in planner_client.get(url, {"q": "soap"}).context["cards"]] == ["129"]
    assert len(planner_client.get(url, {"download": "csv"}).content.splitlines()) == 1 + 3


def test_the_chart_knows_a_late_run_its_orders_and_its_stock(planner_client):
    orders = [r.Order("SO-1", "K2", "B", 50, date(2027, 1, 5)), r.Order("SO-2", "K1", "A", 150, date(2027, 1, 8))]
    plan = short_week(forecasts=[], orders=orders, stock=[r.Stock("A", 10)])

    def covers():
        return [
            run["cover"] for run in planner_client.get(reverse("plan_pages:gantt_data", args=[plan.pk])).json()["runs"]
        ]

    assert covers() == ["safe", "late"]
    late = text(planner_client.get(reverse("plan_pages:gantt_run", args=[plan.pk, 1])))
    assert "0 Mon 4 -50 Tue 5 -20 Wed 6 60 Thu 7" in late
    assert late.endswith("50 → SO-1 K2 Priority 2 · Tue 5 Jan Late")
    assert "140 → SO-2" in text(planner_client.get(reverse("plan_pages:gantt_run", args=[plan.pk, 0])))
    set_clock(3, "08:00")
    assert covers()[0] == "over"


@pytest.mark.parametrize(("due", "safety_stock", "cover"), [(4, 0, "tight"), (8, 30, "low"), (8, 10, "safe")])
def test_a_run_is_amber_only_if_it_cannot_slip_a_day(planner, planner_client, due, safety_stock, cover):
    """20 are in stock, 40 are made on Monday the 4th, and 50 are ordered."""
    products = [r.Product("A", 260, safety_stock=safety_stock), r.Product("B", 260)]
    Factory(planner, products=products, forecasts=[], orders=[r.Order("SO-1", "K1", "A", 50, date(2027, 1, due))])
    plant = current_plant()
    stocks = {code: SafetyStock(code, safety_stock, 0.94) for code in plant.product}
    plan = Plan(1, time_runs(plant, "L1", [Wanted("A", 40)]), safety_stocks=stocks)
    saved = services.save_draft(plant, plan, user=planner, origin="manual")
    [run] = planner_client.get(reverse("plan_pages:gantt_data", args=[saved.pk])).json()["runs"]
    assert run["cover"] == cover


def test_what_waits_is_rounded_once_and_customers_have_their_names(planner_client):
    customers = [r.Customer("K1", 1, name="Migros"), r.Customer("K2", 2)]
    forecasts = [r.Forecast("A", "K1", "2027-01-08", 230.4), r.Forecast("A", "K2", "2027-01-08", 30.4)]
    plan = short_week(customers=customers, forecasts=forecasts)
    listed = planner_client.get(reverse("plan_pages:shortages", args=[plan.pk])).context["table"].data
    page = planner_client.get(reverse("plan_pages:product", args=[plan.pk]), {"code": "A"})
    assert [listed[0].quantity, page.context["shortages"][0]["quantity"], plan.summary["worst"][0]["quantity"]] == [
        61
    ] * 3
    assert "Up to 61 units wait" in planner_client.get(reverse("today:today")).text
    assert "K1 Migros" in text(page)


def test_a_full_line_that_was_not_priced_is_listed_without_a_worth(planner_client):
    plan = short_week()
    assert "Not worked out" in planner_client.get(plan.get_absolute_url()).text
    assert "Full in 1 week." in planner_client.get(reverse("plan_pages:utilization", args=[plan.pk])).text
