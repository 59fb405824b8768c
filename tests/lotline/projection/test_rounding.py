"""What counts as waiting is the same for the shortages and for every figure of availability."""

import pytest

from lotline.explain.appraisal import Appraisal
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Plan
from tests.plants import MONDAY, tiny_plant


@pytest.mark.parametrize(
    ("demand", "available"),
    [
        ({"orders": [r.Order("O1", "K1", "A", 10.6, MONDAY)], "forecasts": []}, 0),
        (
            {"forecasts": [r.Forecast("A", "K1", MONDAY.isoformat(), 10.6)]},
            1,
        ),  # a remainder of a forecast
    ],
)
def test_part_of_a_unit_waits_everywhere_or_nowhere(demand, available):
    plan = Appraisal(tiny_plant(stock=[r.Stock("A", 10)], assumed_forecast_error=0, routings=[], **demand), Plan())
    assert [row.quantity for row in shortages(plan)][:1] == ([] if available else [0.6])
    assert plan.projection["A"].availability == available
    assert plan.evaluation.product_availability[0] == available
    assert plan.evaluation.availability_by_priority[1] == available
    assert bool(plan.evaluation.lateness) != available
    assert plan.expectation.products["A"][:2] == (available, 1 - available)
    assert plan.expectation.by_priority[1] == available
