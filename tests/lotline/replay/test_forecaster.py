import pytest

from lotline.model import records as r
from lotline.replay.forecaster import seen_before
from lotline.replay.market import recorded_market
from lotline.replay.options import Options
from lotline.replay.outlook import outlook_of
from lotline.replay.run import replay
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import MONDAY, tiny_plant


def test_it_sees_only_the_weeks_that_have_ended():
    history = [r.History("A", week(n), 5.0, 7.0) for n in (-1, 2)]
    outlook = outlook_of(tiny_plant(history=history, orders=[r.Order("1", "K1", "A", 4, MONDAY)]), 3)
    market = recorded_market(outlook, [r.Forecast("A", "K1", week(n), 10 + n) for n in range(3)], 0)
    assert [(row.period, row.forecast, row.actual) for row in seen_before(outlook, market, 2)] == [
        (week(-1), None, 7),
        (week(0), None, pytest.approx(10)),
        (week(1), None, pytest.approx(11)),
    ]


def test_its_own_forecasts_cost_less_than_ones_that_are_far_too_low():
    plant = tiny_plant(history=weekly([250] * 8), stock=[r.Stock("A", 100), r.Stock("B", 50)])
    actual = [
        r.Forecast(*pair, week(n), units) for n in range(2) for *pair, units in [("A", "K1", 250), ("B", "K2", 50)]
    ]
    report = replay(plant, Options(weeks=2, plan_seconds=0.02, forecast=True), actual)
    given, own = report["parts"][-2:]
    assert own["step"] == "forecasts"
    assert own["total"] < given["total"] / 2
