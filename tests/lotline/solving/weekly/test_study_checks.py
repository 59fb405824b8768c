"""The study's own checks of stage 1, for both methods."""

from collections import Counter
from datetime import datetime

import pytest

import lotline
from lotline.model import records as r
from tests.plants import tiny_plant

W1, W2, W3, W4, W5, W6 = WEEKS = [f"2027-W0{n}" for n in range(1, 7)]


@pytest.fixture(params=["search", "mip"])
def solve(request):
    def solve(**changes):
        plant = tiny_plant(schedule_weeks=0, **changes)
        plan = lotline.plan(plant, work_limit=1, method=request.param)
        return plan, lotline.evaluate(plant, plan)

    return solve


def made(plan, product):
    return {lot.week: lot.quantity for lot in plan.lots if lot.product == product}


def bought(plan, product):
    return {row.arrival_week: row.quantity for row in plan.purchases if row.product == product}


def test_a_huge_opening_stock_means_no_production(solve):
    plan, _ = solve(stock=[r.Stock("A", 1e6), r.Stock("B", 1e6)])
    assert plan.lots == ()


def test_a_week_with_no_capacity_gets_nothing(solve):
    plan, evaluation = solve(downtime=[r.Downtime("L1", datetime(2027, 1, 11), datetime(2027, 1, 18))])
    assert Counter(lot.week for lot in plan.lots) == {W1: 2, W3: 2, W4: 2}
    assert made(plan, "A")[W1] == 200
    assert evaluation.costs.backlog == 0


def test_huge_capacity_leaves_no_backlog(solve):
    forecasts = [r.Forecast("A", "K1", W1, 50_000), r.Forecast("B", "K2", W2, 80_000)]
    _, tight = solve(forecasts=forecasts)
    _, ample = solve(forecasts=forecasts, routings=[r.Routing("A", "L1", 1e6), r.Routing("B", "L1", 1e6)])
    assert tight.costs.backlog > 0
    assert ample.costs.backlog == 0


def test_a_product_that_is_free_to_subcontract_is_subcontracted(solve):
    plan, _ = solve(subcontracts=[r.Subcontract("A", "S", unit_cost=0, lead_time_weeks=0)])
    assert made(plan, "A") == {}
    assert bought(plan, "A") == dict.fromkeys(WEEKS[:4], 100)


def test_with_no_subcontractor_and_a_high_penalty_it_is_made(solve):
    plan, _ = solve(penalties=[r.Penalty("A", "K1", 1e6)])
    assert made(plan, "A") == dict.fromkeys(WEEKS[:4], 100)


def test_with_no_penalty_it_is_not_made(solve):
    plan, _ = solve(penalties=[r.Penalty("A", "K1", 0)])
    assert made(plan, "A") == {}
    assert sum(made(plan, "B").values()) == 200


def test_it_is_made_until_a_free_subcontractor_can_deliver(solve):
    plan, _ = solve(
        horizon_weeks=6,
        penalties=[r.Penalty("A", "K1", 1e6)],
        subcontracts=[r.Subcontract("A", "S", unit_cost=0, lead_time_weeks=3)],
    )
    assert made(plan, "A") == {W1: 100, W2: 100, W3: 100}
    assert bought(plan, "A") == {W4: 100, W5: 100, W6: 100}
    assert [row.order_week for row in plan.purchases] == [W1, W2, W3]
