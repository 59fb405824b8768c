from datetime import date

import numpy as np
import pytest

from lotline.model import records as r
from lotline.replay.market import drawn_market, recorded_market
from lotline.replay.outlook import outlook_of
from tests.lotline.hand_plans import W1, W2
from tests.lotline.safety_stock.test_safety_stock import ERRORS, SIGMA, weekly
from tests.plants import MONDAY, tiny_plant

A, B = ("A", "K1"), ("B", "K2")


def by_week(daily):
    return daily.reshape(-1, 7).sum(axis=1)


def test_forecasts_go_on_at_their_mean_over_the_last_four_weeks():
    forecasts = [r.Forecast(*A, f"2027-W0{week}", quantity) for week, quantity in enumerate((900, 80, 120, 60, 140), 1)]
    outlook = outlook_of(tiny_plant(forecasts=forecasts), 4)
    assert by_week(outlook.expected[0])[3:8] == pytest.approx([60, 140, 100, 100, 100])
    assert outlook.forecasts_end == date(2027, 2, 7)


def test_forecasts_that_end_in_mid_week_leave_no_hole():
    outlook = outlook_of(tiny_plant(forecasts=[r.Forecast(*A, "2027-03", 230)], start_date=date(2027, 3, 1)), 6)
    assert by_week(outlook.expected[0])[:7] == pytest.approx([50] * 7)


def test_demand_is_drawn_with_each_products_own_error():
    outlook = outlook_of(tiny_plant(history=weekly("A", ERRORS) + weekly("B", [0] * 8)), 50)
    markets = [drawn_market(outlook, seed, "even", 0) for seed in range(20)]
    weeks = np.concatenate([by_week(market.walk_in[A]) for market in markets])
    assert (weeks.mean(), weeks.std()) == (pytest.approx(100, rel=0.03), pytest.approx(SIGMA, rel=0.1))
    assert by_week(markets[0].walk_in[B]) == pytest.approx([50] * 50)


def test_peaks_move_demand_to_the_months_end_and_the_chains_days_and_keep_its_total():
    customers = [r.Customer("K1", 1, channel="Medical"), r.Customer("K2", 2, channel="Chain stores")]
    market = drawn_market(outlook_of(tiny_plant(customers=customers), 4), 0, "peaked", 0)
    assert by_week(market.walk_in[A]) == pytest.approx([80, 80, 80, 160])
    assert by_week(market.walk_in[B]) == pytest.approx([40, 40, 40, 80])
    assert [np.count_nonzero(market.walk_in[pair][:7]) for pair in (A, B)] == [5, 2]


def test_a_month_end_peak_that_the_forecasts_have_is_not_added_again():
    forecasts = [r.Forecast(*A, f"2027-W0{week}", quantity) for week, quantity in enumerate((80, 80, 80, 200), 1)]
    market = drawn_market(outlook_of(tiny_plant(forecasts=forecasts), 4), 0, "peaked", 0)
    assert by_week(market.walk_in[A]) == pytest.approx([80, 80, 80, 200])


def test_a_product_with_no_history_is_drawn_with_the_assumed_error():
    outlook = outlook_of(tiny_plant(assumed_forecast_error=0.35), 50)
    weeks = np.concatenate([by_week(drawn_market(outlook, seed, "even", 0).walk_in[A]) for seed in range(20)])
    assert weeks.std() == pytest.approx(35, rel=0.1)


def test_rough_demand_keeps_the_weekly_error_and_has_lasting_errors_common_surges_and_noisy_days():
    outlook = outlook_of(tiny_plant(customers=[r.Customer("K1", 2), r.Customer("K2", 1)]), 50)
    calm = drawn_market(outlook, 0, "peaked", 0, error=0).walk_in
    markets = [drawn_market(outlook, seed, "rough", 0, error=0.3).walk_in for seed in range(40)]
    a, b = (np.array([by_week(market[pair]) / by_week(calm[pair]) for market in markets]) for pair in (A, B))
    assert (a.mean(), a.std()) == pytest.approx((1, 0.3), abs=0.03)
    assert np.corrcoef(a[:, 1:].ravel(), a[:, :-1].ravel())[0, 1] == pytest.approx(0.4, abs=0.07)
    assert np.corrcoef(a.ravel(), b.ravel())[0, 1] == pytest.approx(0.25, abs=0.07)
    days = drawn_market(outlook, 0, "rough", 0, error=0).walk_in[A]
    assert by_week(days) == pytest.approx(by_week(calm[A]))
    assert (days[calm[A] > 0] / calm[A][calm[A] > 0]).std() == pytest.approx(0.45, abs=0.07)
    assert not days[calm[A] == 0].any()


def test_special_orders_become_known_shortly_before_they_are_due():
    outlook = outlook_of(tiny_plant(), 20)
    orders = drawn_market(outlook, 0, "even", 0.5).special_orders
    assert 10 < len(orders) < 30
    assert all(2 <= (order.due_date - MONDAY).days - day <= 9 for day, order in orders)


def test_actual_demand_does_not_count_open_orders_twice():
    outlook = outlook_of(tiny_plant(orders=[r.Order("SO1", "K1", "A", 30, MONDAY)]), 2)
    market = recorded_market(outlook, [r.Forecast(*A, "2027-01-05", 70), r.Forecast("A", "K2", W2, 5)], 0)
    assert market.walk_in[A][:3].tolist() == [0, 40, 0]
    assert by_week(market.walk_in["A", "K2"]).tolist() == [0, 5]
    assert outlook.plant.calendar.week_labels[0] == W1
