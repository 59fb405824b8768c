"""A shortage's late units and the most that wait in it are rounded in one way."""

import pytest

from lotline.explain.at_risk import late_units
from lotline.explain.shortages import shortages
from lotline.model import records as r
from tests.lotline.explain.test_at_risk import making
from tests.lotline.hand_plans import W1, W2, W3


@pytest.mark.parametrize(
    ("demand", "late"),
    [
        ([("K1", W1, 236.4), ("K2", W1, 236.4)], 473),
        ([("K1", W1, 236.4), ("K1", W2, 236.4)], 473),
        ([("K1", W1, 235.6), ("K2", W1, 235.6)], 471),
        ([("K1", W1, 100.6), ("K2", W1, 100.6), ("K1", W2, 100.6), ("K2", W3, 0.6)], 302),
    ],
)
def test_the_late_units_of_a_growing_shortage_are_the_most_that_wait(demand, late):
    behind = making(forecasts=[r.Forecast("A", *row) for row in demand])
    own = behind.projection["A"]
    assert own.rounded(own.backlog.max()) == late_units(own) == late
    assert sum(row.late_units for row in shortages(behind)) == late


def test_each_shortage_is_rounded_by_itself():
    forecasts = [r.Forecast("A", "K1", W1, 30.4), r.Forecast("A", "K1", W2, 9.6), r.Forecast("A", "K1", W3, 20.4)]
    rows = shortages(making(0, 40, 0, 30, forecasts=forecasts))
    assert sorted((row.week, row.quantity, row.late_units) for row in rows) == [(W1, 30, 30), (W3, 20, 20)]
