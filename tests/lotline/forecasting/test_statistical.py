from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotline.forecasting.sales import first_open_period, tabulate
from lotline.forecasting.statistical import BAND, Facts, Life, forecast, holidays_of
from lotline.model import records as r
from tests.lotline.forecasting.histories import ahead, noisy, week, weekly
from tests.plants import MONDAY, tiny_plant

SIX_DAYS = (1, 1, 1, 1, 1, 1, 0)


def daily(first, last, closed=6):
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    return [r.History("A", str(day), None, 10.0) for day in days if day.weekday() != closed]


@pytest.mark.parametrize("weeks", [12, 40])
def test_the_band_holds_about_four_outcomes_in_five(weeks):
    units = noisy(np.full((80, weeks + 6), 100.0), 0.5)
    made = ahead([row for n, sold in enumerate(units) for row in weekly(sold[:weeks], str(n))], 6).products.values()
    misses = np.abs(units[:, weeks:] - [outlook.quantities for outlook in made])
    assert 0.74 < (misses <= BAND * np.array([outlook.sigmas for outlook in made])).mean() < 0.88


def test_history_from_the_origin_on_changes_nothing():
    history = weekly(noisy(np.full(12, 100.0)))
    assert ahead([*history, r.History("A", week(0), None, 9000.0)], until=MONDAY) == ahead(history, until=MONDAY)


def test_too_little_history_gives_a_plain_estimate_that_says_so():
    made = ahead(weekly([90, 110]))
    assert made.products["A"].basis == "plain"
    assert made.products["A"].quantities == pytest.approx([100] * 8, rel=0.02)
    assert made.products["A"].sigmas[0] == pytest.approx(35, rel=0.02)
    assert "plain estimate" in str(made.notes[0])


@settings(max_examples=25)
@given(st.lists(st.lists(st.sampled_from([0, 0, -3, 0.001, 1, 50, 1e9]), min_size=1, max_size=10), max_size=3))
def test_no_history_makes_it_fail(products):
    made = ahead([row for n, units in enumerate(products) for row in weekly(units, str(n))], 3)
    assert made.products.keys() == {str(n) for n, units in enumerate(products) if max(units) > 0}
    for outlook in made.products.values():
        assert all(0 <= figure < np.inf for figure in outlook.quantities + outlook.sigmas)


def test_negative_and_missing_periods_get_their_stated_treatment():
    history = [row for product in "ABCDE" for row in weekly([10] * 9, product) if row.period != week(-3)]
    history += [r.History("A", week(-1), None, -25.0), r.History("F", week(-4), None, 7.0)]
    sales = tabulate(history, SIX_DAYS)
    assert np.allclose(sales.units[0, -4:], [10, np.nan, 10, 0], equal_nan=True)
    assert np.allclose(sales.units[5, -5:], [np.nan, 7, np.nan, 0, 0], equal_nan=True)
    assert (sales.returns, sales.unrecorded.sum()) == (1, 1)


@pytest.mark.parametrize(
    ("last", "closed", "unit", "expected"),
    [
        (date(2027, 1, 2), 6, "week", MONDAY),  # a Saturday, and nothing is sold on Sundays
        (date(2027, 1, 2), 4, "week", date(2026, 12, 28)),  # here Sunday is still to come
        (date(2027, 1, 6), 6, "week", MONDAY),
        (date(2027, 1, 30), 6, "month", date(2027, 2, 1)),
        (date(2027, 1, 29), 6, "month", date(2027, 1, 1)),
    ],
)
def test_forecasts_begin_after_the_last_whole_period(last, closed, unit, expected):
    assert first_open_period(daily(date(2026, 10, 1), last, closed), unit, SIX_DAYS) == expected


def test_part_weeks_at_the_ends_do_not_pull_the_level_down():
    history = daily(date(2026, 10, 2), date(2027, 1, 5))
    assert ahead(history).products["A"].quantities == pytest.approx([60] * 8)
    assert forecast(history, ["2027-02"], Facts()).products["A"].quantities == pytest.approx([240])


@pytest.mark.parametrize("spelling", ["2026-{:02d}", "2026-{:02d}-01"])
def test_months_give_weeks(spelling):
    history = [r.History("A", spelling.format(month), None, 2600.0) for month in range(1, 13)]
    assert forecast(history, ["2027-01"], Facts()).products["A"].quantities == pytest.approx([2600])
    if len(spelling) < 12:  # January has 26 days from Monday to Saturday
        assert ahead(history, 4).products["A"].quantities == pytest.approx([600] * 4)


def test_customers_share_by_their_recent_sales():
    history = weekly([80] * 26 + [20] * 26, customer="K1") + weekly([20] * 26 + [80] * 26, customer="K2")
    shares = ahead(history).products["A"].shares
    assert shares["K2"].share == pytest.approx(0.75, abs=0.03)
    assert shares["K1"].share + shares["K2"].share == pytest.approx(1)


def test_a_new_product_sells_like_the_one_it_replaces_between_its_dates():
    history = weekly([100] * 30 + [0] * 10, customer="K1") + weekly([5] * 40, "C")
    life = Life("A", 0.5, MONDAY + timedelta(days=10), MONDAY + timedelta(days=20))
    made = ahead(history, 4, lives={"B": life}).products
    assert made["B"].quantities == pytest.approx([0, 25, 50, 0])
    assert (made["A"].basis, made["B"].basis, list(made["B"].shares)) == ("ended", "like", ["K1"])


def test_a_successor_that_sells_already_adds_the_demand_of_the_product_that_ends():
    history = weekly([80] * 30) + weekly([20] * 30, "B")
    made = ahead(history, 3, lives={"A": Life(last_day=MONDAY + timedelta(days=9)), "B": Life("A")}).products
    assert made["A"].quantities == pytest.approx([80, 40, 0])
    assert made["B"].quantities == pytest.approx([20, 60, 100])


def test_low_weeks_in_which_stock_was_out_are_passed_over():
    history = weekly([100] * 20 + [15] * 5)
    days = {MONDAY - timedelta(n) for n in range(1, 36)}
    assert ahead(history).products["A"].quantities[0] < 40
    assert ahead(history, stockouts={"A": days}).products["A"].quantities[0] == pytest.approx(100)


def test_holidays_are_the_days_on_which_every_line_is_down():
    downtime = [
        r.Downtime("*", datetime(2027, 1, 5, 20), datetime(2027, 1, 8, 6)),
        r.Downtime("L1", datetime(2027, 1, 11), datetime(2027, 1, 12)),
    ]
    assert holidays_of(tiny_plant(downtime=downtime)) == {date(2027, 1, 6), date(2027, 1, 7)}
