"""Histories whose right forecast a planner sees at once."""

from datetime import date

import numpy as np
import pytest

from lotline.forecasting.lives import Life
from lotline.forecasting.method import Setting, predict
from lotline.forecasting.statistical import Facts, forecast
from lotline.forecasting.timeline import Timeline
from lotline.model.records import History
from tests.lotline.forecasting.histories import ahead, noisy, weekly

MONTHS = Timeline("month", date(2024, 1, 1))
WINTER = [800, 600, 0, 0, 0, 0, 0, 0, 0, 0, 500, 900]
SPRING = [0, 0, 300, 400, 300, 0, 0, 0, 0, 0, 0, 0]


def by_month(units, **facts):
    history = [History("A", MONTHS.label(n), None, float(sold)) for n, sold in enumerate(units)]
    return forecast(history, [MONTHS.label(len(units) + n) for n in range(12)], Facts(**facts))


def next_year(units, timeline):
    return predict(np.atleast_2d(units), Setting(timeline, np.zeros(1), np.zeros(len(units) + 52)), 52).units[0]


@pytest.mark.parametrize(
    ("year", "months"),
    [(SPRING, 15), (SPRING, 24), (SPRING, 32), (WINTER, 18), (WINTER, 24), ([0] * 11 + [700], 24)],
)
def test_a_product_with_an_off_season_repeats_its_year(year, months):
    means = np.tile(year, 4)
    made = by_month(noisy(means[:months], 0.05)).products["A"]
    assert made.quantities == pytest.approx(means[months : months + 12], rel=0.15)
    assert made.basis == "history"


def test_a_season_by_week_grows_with_its_latest_year_and_keeps_its_trickle():
    weeks = np.arange(156)
    means = np.where((weeks % 52 >= 20) & (weeks % 52 < 36), np.where(weeks < 52, 400, 600), 10)
    found = next_year(noisy(means[:104]), Timeline("week", date(2023, 1, 2)))
    assert found[22:35] == pytest.approx(600, rel=0.15)
    assert found[:18].max() < 20


def test_one_long_stock_out_is_no_off_season():
    made = by_month([100] * 6 + [0] * 3 + [100] * 7).products["A"]
    assert made.quantities == pytest.approx([100] * 12, rel=0.1)


def test_after_one_season_a_person_is_asked_and_may_answer():
    asked = by_month(SPRING)
    assert asked.products["A"].basis == "ended_or_seasonal"
    assert not any(asked.products["A"].quantities)
    assert "ended, or are they seasonal?" in str(asked.notes[0])
    assert by_month(SPRING, lives={"A": Life(seasonal=True)}).products["A"].quantities == pytest.approx(SPRING)
    assert by_month(SPRING, lives={"A": Life(last_day=date(2024, 5, 31))}).products["A"].basis == "ended"


@pytest.mark.parametrize("units", [SPRING + [0] * 8, [100] * 18 + [0] * 4], ids=["missed its season", "sold all year"])
def test_an_end_that_no_season_explains_is_not_in_doubt(units):
    assert by_month(units).products["A"].basis == "ended"


@pytest.mark.parametrize(("before", "after"), [(29, 0), (11, 0), (25, 4), (50, 9)])
def test_a_lone_sale_counts_against_the_empty_weeks_around_it(before, after):
    made = ahead(weekly([0] * before + [300] + [0] * after)).products["A"]
    assert np.mean(made.quantities) == pytest.approx(300 / (before + 1 + after), rel=0.35)
    assert made.sigmas[0] > made.quantities[0]


def test_a_launch_after_rows_of_zeros_is_not_held_down_by_them():
    assert ahead(weekly([0] * 30 + [200] * 3)).products["A"].quantities[0] == pytest.approx(200)
    launched = {"A": Life(first_day=date(2026, 12, 28))}
    assert ahead(weekly([0] * 30 + [200]), lives=launched).products["A"].quantities[0] == pytest.approx(200)


@pytest.mark.parametrize(("weeks", "surge"), [(104, slice(10, 18)), (104, slice(62, 75)), (156, slice(114, 120))])
def test_a_surge_that_came_once_is_no_season(weeks, surge):
    means = np.full(weeks, 100.0)
    means[surge] = 300
    assert next_year(noisy(means, 0.06), Timeline("week", date(2023, 1, 2))) == pytest.approx(100, rel=0.15)


def test_a_surge_of_months_is_no_season_but_one_that_came_each_year_is():
    means = np.full(36, 100.0)
    means[14:16] = 300
    assert by_month(noisy(means, 0.05)).products["A"].quantities == pytest.approx([100] * 12, rel=0.15)
    means[[2, 3, 26, 27]] = 300
    assert by_month(noisy(means, 0.05)).products["A"].quantities == pytest.approx(means[:12], rel=0.15)


@pytest.mark.parametrize(
    "peaks",
    [
        [date.fromisocalendar(year, 20, 1) for year in range(2024, 2028)],
        [date.fromisocalendar(year, 9, 1) for year in range(2019, 2023)],
        [date(year, 2, 6) for year in range(2022, 2026)],  # weeks 5, 6, 6 and 6
    ],
    ids=["week 53 just before", "week 53 within history", "a date"],
)
def test_a_yearly_peak_keeps_its_week(peaks):
    timeline = Timeline("week", date(peaks[0].year, 1, 4))
    known = timeline.index(date(peaks[-1].year, 1, 4))
    means = np.full(known, 100.0)
    means[[timeline.index(day) for day in peaks[:-1]]] = 450
    found = next_year(noisy(means, 0.05), timeline)
    assert found.argmax() == timeline.index(peaks[-1]) - known
    assert np.sort(found)[[0, -2, -1]] == pytest.approx([100, 100, 450], rel=0.15)


def test_slow_sellers_that_die_out_are_forecast_as_well_as_by_the_mean_of_eight():
    dice = np.random.default_rng(3)
    units = dice.poisson(0.5 * (np.arange(46) < dice.integers(10, 70, (300, 1)))).astype(float)
    past = np.where(units[:, :40].cumsum(axis=1) > 0, units[:, :40], np.nan)
    found = predict(past, Setting(MONTHS, np.zeros(300), np.zeros(46), listed=np.zeros(300)), 6).units
    plain = units[:, 32:40].mean(axis=1, keepdims=True)
    assert np.abs(np.nan_to_num(found) - units[:, 40:]).mean() < 1.02 * np.abs(plain - units[:, 40:]).mean()
