"""Orders use up a forecast as it was given. February 2027 is four whole weeks, from a Monday."""

from datetime import date

import pytest

from lotline.importing import read_table
from lotline.model.plant import Plant
from lotline.model.records import Customer, Forecast, Order, Product, Shipment
from lotline.model.settings import Settings

CUSTOMERS = (Customer("C1", 1, channel="Chain"), Customer("C2", 2, channel="Chain"), Customer("C3", 3))
WEEKLY = tuple(Forecast("A", "C1", f"2027-W{week:02d}", 600) for week in range(5, 9))
MONTHLY = (Forecast("A", "C1", "2027-02", 1000),)


def feb(day):
    return date(2027, 2, day)


def order(customer, quantity, day, **more):
    return Order(f"{customer} {day}", customer, "A", quantity, feb(day), **more)


def plant_on(day, forecasts=(), orders=(), shipments=(), weeks=4):
    settings = Settings(start_date=feb(day), horizon_weeks=weeks)
    tables = {"forecasts": tuple(forecasts), "orders": tuple(orders), "shipments": tuple(shipments)}
    return Plant(settings, (Product("A", 1),), customers=CUSTOMERS, **tables)


def wanted(*args, **tables):
    return pytest.approx(plant_on(*args, **tables).demand.classes["A"].daily.sum())


def uploaded(text):
    return read_table(("forecasts.csv", text.encode()), "forecasts", plant_on(1))


@pytest.mark.parametrize("today", range(1, 8))
def test_an_overdue_order_has_still_used_up_its_week(today):
    assert wanted(today, WEEKLY, [order("C1", 600, 1)]) == 2400


def test_an_order_overdue_from_last_week_leaves_this_weeks_forecast():
    assert wanted(8, WEEKLY, [order("C1", 600, 1)]) == 600 + 1800


@pytest.mark.parametrize(("due", "left"), [(1, 1800), (9, 1200), (16, 1200)])
def test_a_shipment_uses_up_the_week_in_which_its_order_was_due(due, left):
    assert wanted(8, WEEKLY, shipments=[Shipment("A", "C1", feb(8), 600, feb(due))]) == left


@pytest.mark.parametrize(("today", "due"), [(1, 1), (1, 24), (3, 1), (10, 2), (15, 17)])
def test_one_order_can_take_the_whole_month(today, due):
    assert wanted(today, MONTHLY, [order("C1", 1000, due)]) == 1000


def test_the_week_goes_first_and_then_the_rest_of_the_month():
    left = plant_on(1, MONTHLY, [order("C1", 400, 9)]).demand.forecast_left["A", "C1"]
    assert left.reshape(4, 7).sum(axis=1) == pytest.approx([200, 0, 200, 200])


def test_the_month_counts_whole_whatever_the_horizon():
    assert wanted(1, MONTHLY, [order("C1", 700, 24)], weeks=1) == 100
    assert wanted(15, MONTHLY, shipments=[Shipment("A", "C1", feb(2), 900)]) == 100


def test_neither_another_month_nor_a_special_order_uses_it():
    months = (*MONTHLY, Forecast("A", "C1", "2027-03", 900))
    assert wanted(1, months, [order("C1", 1500, 28)], weeks=9) == 2400
    assert wanted(1, MONTHLY, [order("C1", 1000, 3, kind="special")]) == 2000


def test_any_customer_uses_up_a_forecast_for_the_product_alone():
    rows = uploaded("product,period,quantity\nA,2027-W05,600\nA,2027-W06,600")
    assert wanted(1, rows, [order("C1", 600, 2), order("C2", 600, 9)]) == 1200
    assert wanted(1, uploaded("product,period,quantity\nA,2027-02,900"), [order("C3", 900, 2)]) == 900


def test_only_its_members_use_up_a_channels_forecast():
    rows = uploaded("product,channel,period,quantity\nA,chain,2027-W05,600")
    assert wanted(1, rows, [order("C2", 600, 2)]) == 600
    assert wanted(1, rows, [order("C3", 600, 2)]) == 1200


def test_a_customer_with_its_own_figure_leaves_the_others_theirs():
    rows = [Forecast("A", "C1", "2027-W05", 100), Forecast("A", "C2", "2027-W05", 500, "Chain")]
    assert wanted(1, rows, [order("C1", 400, 2)]) == 900
