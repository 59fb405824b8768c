from datetime import date, timedelta

import numpy as np
import pytest

from lotline.forecasting import averages
from lotline.forecasting.backtest import PastForecasts, backtest
from lotline.forecasting.method import Setting, predict
from lotline.forecasting.timeline import Timeline

WEEKS, MONTHS = Timeline("week", date(2024, 1, 1)), Timeline("month", date(2024, 1, 1))
PAST, AHEAD = 156, 13
T = np.arange(PAST + AHEAD)
YEARLY = np.sin(2 * np.pi * T / WEEKS.per_year)


def noisy(means, products=1, spread=0.08):
    return means * np.random.default_rng(1).gamma(spread**-2, spread**2, (products, len(means)))


def predicted(units, timeline=WEEKS, closed=None, families=None):
    families = np.zeros(len(units)) if families is None else np.array(families)
    closed = np.zeros(units.shape[1] + AHEAD) if closed is None else closed
    return predict(units, Setting(timeline, families, closed), AHEAD)


def with_last_days(weeks):
    days = [WEEKS.first + timedelta(n) for n in range(7 * weeks)]
    return np.array([(day + timedelta(7)).month != day.month for day in days]).reshape(-1, 7).mean(axis=1)


SHAPES = {
    "level": 100.0 + 0 * T,
    "rising": 50.0 + T,
    "falling": 300 - 1.2 * T,
    "season on a trend": (100 + T / 2) * (1 + 0.6 * YEARLY),
    "sold for half the year": 200 * np.maximum(YEARLY, 0),
    "rush at month end": 100 + 150 * with_last_days(len(T)),
    "one week a year": 100.0 + 300 * np.array([WEEKS.label(n).endswith("W11") for n in T.tolist()]),
    "a step up": 100.0 + 100 * (T >= PAST - 8),
}


@pytest.mark.parametrize("means", SHAPES.values(), ids=SHAPES)
def test_it_follows(means):
    found = predicted(noisy(means[:PAST])).units[0]
    assert np.abs(found - means[PAST:]).mean() < 0.08 * means[PAST:].mean()


def test_it_follows_a_season_of_months():
    means = (200 + 2 * T[: 36 + AHEAD]) * (1 + 0.4 * np.sin(2 * np.pi * T[: 36 + AHEAD] / 12))
    assert predicted(noisy(means[:36], spread=0.03), MONTHS).units[0] == pytest.approx(means[36:], rel=0.1)


def test_noise_is_no_pattern():
    found = predicted(noisy(np.full(PAST, 100.0), products=20, spread=0.3)).units
    assert np.abs(found - 100).mean() < 6  # the last eight weeks' mean is off by 8


@pytest.mark.parametrize("weeks", [12, PAST])
@pytest.mark.parametrize("when", [-1, -9])
def test_a_spike_is_not_repeated(weeks, when):
    units = noisy(np.full(weeks, 100.0))
    units[0, when] = 3000
    assert predicted(units).units[0] == pytest.approx(100, rel=0.15)


@pytest.mark.parametrize("empty", [slice(-4, None), slice(-12, -3)])
def test_weeks_with_nothing_in_stock_are_passed_over(empty):
    units = noisy(np.full(60, 100.0))
    units[0, empty] = 0
    found = predicted(units)
    assert found.units[0] == pytest.approx(100, rel=0.12)
    assert (found.gaps == (units == 0)).all()


def test_a_product_that_has_stopped_selling_has_ended():
    units = noisy(np.full(60, 100.0), products=2)
    units[0, -9:] = 0
    found = predicted(units)
    assert found.ended.tolist() == [True, False]
    assert not found.units[0].any()


@pytest.mark.parametrize("chance", [0.15, 0.5])
def test_intermittent_products_get_their_rate(chance):
    units = (np.random.default_rng(2).random((60, 104)) < chance) * noisy(np.full(104, 100 / chance), 60, 0.5)
    found = predicted(units)
    assert found.units.mean() == pytest.approx(100, rel=0.1)
    assert found.units.min() > 10


def test_a_young_product_takes_its_familys_season():
    means = 100 * (1 + 0.6 * YEARLY)
    units = np.vstack([noisy(means[:PAST], 5), noisy(np.full(PAST, 100.0), 5)])
    units[[0, 5], :-12] = np.nan
    found = predicted(units, families=[0] * 5 + [1] * 5).units
    assert found[0] == pytest.approx(means[PAST:], rel=0.15)
    assert found[5] == pytest.approx(100, rel=0.15)


def test_a_holiday_that_moves_costs_what_the_last_ones_did():
    closed = np.zeros(60 + AHEAD)
    closed[[7, 30, 55, 63]] = 0.5
    found = predicted(noisy(100 * (1 - 0.8 * closed[:60]), products=6), closed=closed)
    assert found.holiday_loss == pytest.approx(0.8, abs=0.1)
    assert found.units.mean(axis=0)[2:5] == pytest.approx([100, 60, 100], rel=0.1)


def test_nothing_after_the_origin_is_seen():
    units = noisy((100 + T[:100]) * (1 + 0.5 * YEARLY[:100]), products=4, spread=0.3)
    other = units.copy()
    other[:, 88:] = [[0], [1e6], [np.nan], [7]]
    setting = Setting(WEEKS, np.zeros(4), np.zeros(100 + AHEAD))
    one, two = (backtest(PastForecasts(past, setting), np.isnan(past)) for past in (units, other))
    last = one.origins.index(88)
    assert np.array_equal(one.forecasts[:, : last + 1], two.forecasts[:, : last + 1])
    assert not np.allclose(one.forecasts[:, last + 1], two.forecasts[:, last + 1])


def test_the_last_weeks_are_forecast_again_without_the_earlier_origins(monkeypatch):
    units = noisy(100.0 + T[:40], products=3)
    setting = Setting(WEEKS, np.zeros(3), np.zeros(40 + AHEAD))
    expected = np.transpose([predict(units[:, :origin], setting, AHEAD).units[:, 0] for origin in (38, 39)])
    seen = []

    def watched(past, *rest):
        seen.append(past.shape[1])
        return predict(past, *rest)

    monkeypatch.setattr("lotline.forecasting.backtest.predict", watched)
    past = PastForecasts(units, setting)
    assert np.array_equal(past.latest(2), expected)
    assert np.array_equal(past.latest(1), expected[:, 1:])
    assert seen == [38, 39]


@pytest.mark.parametrize("width", [4, 5])
def test_a_moving_median_passes_over_what_is_not_known(width):
    units = noisy(np.full(12, 100.0), products=70)
    units[::3, 4:6] = np.nan
    expected = [np.nanmedian(units[:, first : first + width], axis=1) for first in range(13 - width)]
    found = averages.moving_median(units, width)[:, width // 2 :][:, : len(expected)]
    assert found == pytest.approx(np.transpose(expected))
