from datetime import date, datetime

from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.projection import project
from lotline.projection.pegging import served_by
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant


def served(orders, **changes):
    """By each of two runs of 80: Monday's and Thursday's."""
    rows = [r.Order(number, "K1", "A", units, date(2027, 1, day)) for number, units, day in orders]
    plant = tiny_plant(**{"forecasts": [], "orders": rows, "stock": [r.Stock("A", 30)]} | changes)
    runs = time_runs(plant, "L1", [Wanted("A", 80), Wanted("A", 80, datetime(2027, 1, 7, 8))])
    own = project(plant, Plan(1, runs))["A"]
    return [[(row.order, units) for row, units in served_by(own, "L1", 80, later)] for later in (80, 0)]


def test_stock_goes_first_and_then_each_run_in_turn():
    assert served([("O1", 50, 5), ("O2", 100, 8)]) == [[("O1", 20), ("O2", 60)], [("O2", 40)]]


def test_a_late_order_is_served_by_the_run_that_completes_it():
    assert served([("O1", 150, 5)]) == [[("O1", 80)], [("O1", 40)]]


def test_an_order_that_is_on_time_is_never_put_on_a_later_run_though_forecasts_wait():
    forecasts = [r.Forecast("A", "K2", "2027-01-04", 500)]
    assert served([("O1", 50, 5)], forecasts=forecasts) == [[("O1", 50)], []]
