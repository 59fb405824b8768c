"""Orders for use beyond the horizon. It has 12 weeks, and 100 of A are wanted in each of 40."""

import csv
from datetime import timedelta

import pytest

import lotline
from lotline.model import records as r
from lotline.model.periods import week_label
from lotline.monthly.long_leads import has_long_leads
from lotline.plan_files import plan_from_bytes, plan_to_bytes, write_plan
from tests.plants import MONDAY, tiny_plant


def week(number):
    return week_label(MONDAY + timedelta(weeks=number))


def long_plant(**changes):
    forecasts = [r.Forecast("A", "K1", week(number), 100) for number in range(40)]
    return tiny_plant(**{"horizon_weeks": 12, "schedule_weeks": 0, "forecasts": forecasts} | changes)


def with_pumps(stock, lead=112, **changes):
    return long_plant(components=[r.Component("PUMP", lead, stock)], recipes=[r.Recipe("A", "PUMP", 1)], **changes)


BOUGHT_ONLY = {
    "routings": [r.Routing("B", "L1", 10)],
    "stock": [r.Stock("A", 1600)],
    "subcontracts": [r.Subcontract("A", "Far", 270, 16, min_order=50, max_order=300)],
}


def files_of(plant, folder):
    plan = lotline.plan(plant, work_limit=0.05)
    assert plan_from_bytes(plan_to_bytes(plan)) == plan
    write_plan(plant, plan, folder)
    return {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in folder.glob("*.csv")}


def test_a_component_is_ordered_its_lead_time_before_its_stock_ends(tmp_path):
    orders = files_of(with_pumps(1800), tmp_path)["component_orders"]  # for 18 weeks
    assert (orders[0]["order_date"], orders[0]["arrival_date"]) == ("2027-01-18", "2027-05-10")
    assert orders[-1]["order_date"] == "2027-03-22"  # in the horizon's last week
    assert sum(float(row["quantity"]) for row in orders) == pytest.approx(1000, abs=40)


def test_one_that_is_late_already_is_ordered_on_the_first_day(tmp_path):
    first = files_of(with_pumps(0), tmp_path)["component_orders"][0]
    assert (first["order_date"], first["arrival_date"]) == ("2027-01-04", "2027-04-26")


def test_a_delivery_beyond_the_horizon_is_not_ordered_again(tmp_path):
    coming = [r.ComponentReceipt("PUMP", MONDAY + timedelta(weeks=17), 2000)]
    assert files_of(with_pumps(1800, component_receipts=coming), tmp_path)["component_orders"] == []


def test_a_subcontractor_gets_orders_within_its_terms(tmp_path):
    files = files_of(long_plant(**BOUGHT_ONLY), tmp_path)
    orders = files["later_purchases"]
    assert files["purchases"] == []
    assert (orders[0]["order_week"], orders[0]["arrival_week"]) == (week(0), week(16))
    assert all(50 <= float(row["quantity"]) <= 300 for row in orders)
    for number in range(16, 28):  # nobody waits in the weeks that these orders can serve
        come = sum(float(row["quantity"]) for row in orders if row["arrival_week"] <= week(number))
        assert 100 * (number + 1) <= 1600 + come <= 100 * (number + 7)


def test_short_lead_times_and_short_forecasts_need_no_monthly_plan():
    assert has_long_leads(with_pumps(0))
    assert not has_long_leads(with_pumps(0, lead=56))
    assert not has_long_leads(with_pumps(0, forecasts=[r.Forecast("A", "K1", week(11), 100)]))
