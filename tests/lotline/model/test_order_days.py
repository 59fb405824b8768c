"""No order falls on a day when the plant is closed. The tiny plant works from Monday to Friday."""

from datetime import date, datetime

import numpy as np

from lotline.model import records as r
from lotline.model.component_orders import component_orders
from lotline.model.purchase_orders import purchase_day
from tests.plants import tiny_plant

CAPS = {"components": [r.Component("CAP", 2)], "recipes": [r.Recipe("A", "CAP", 1)]}


def order_for(day, **changes):
    plant = tiny_plant(**CAPS, **changes)
    use = np.zeros((1, plant.calendar.days))
    use[0, plant.calendar.day_of(day)] = 100
    (order,) = component_orders(plant, use)
    return order.order_date, order.arrival_date


def test_an_order_moves_from_the_weekend_to_friday():
    assert order_for(date(2027, 1, 11)) == (date(2027, 1, 8), date(2027, 1, 11))


def test_neither_a_holiday_nor_the_end_of_a_night_shift_is_a_working_day():
    nights = [r.Shift("*", day, "22:00", "06:00") for day in r.WEEKDAYS[:5]]
    holiday = [r.Downtime("*", datetime(2027, 1, 8), datetime(2027, 1, 9))]
    assert order_for(date(2027, 1, 11), shifts=nights, downtime=holiday)[0] == date(2027, 1, 7)


def test_a_breakdown_closes_no_office():
    broken = [r.Downtime("L1", datetime(2027, 1, 8), datetime(2027, 1, 9))]
    assert order_for(date(2027, 1, 11), downtime=broken)[0] == date(2027, 1, 8)


def test_a_subcontract_order_comes_before_a_closed_week_unless_that_is_past():
    closed = [r.Downtime("*", datetime(2027, 1, 18), datetime(2027, 1, 25))]
    calendar = tiny_plant(downtime=closed, start_date=date(2027, 1, 6)).calendar
    assert [purchase_day(calendar, week).day for week in calendar.week_labels] == [6, 11, 15, 25]


def test_a_plan_that_starts_on_saturday_counts_on_no_order_before_monday():
    plant = tiny_plant(**CAPS, start_date=date(2027, 1, 9))
    assert plant.calendar.date_of(int(plant.component_supply.free_from[0])) == date(2027, 1, 13)
    assert order_for(date(2027, 1, 13), start_date=date(2027, 1, 9))[0] == date(2027, 1, 11)
