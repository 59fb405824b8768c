"""A cheap source that can supply little or nothing must not stop the lines. A costs 260 on L1, and 400 are wanted."""

import pytest

from lotline import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from lotline.solving.steering import steered
from tests.lotline.hand_plans import W1, W2, W3, W4, at
from tests.plants import tiny_plant

BUDGET = Budget(0.1, repeatable=True, cores=1)


def with_supplier(lead_weeks=0, **terms):
    return tiny_plant(subcontracts=[r.Subcontract("A", "S1", 130, lead_weeks, **terms)])


def with_cheap_line(**tables):
    plant = tiny_plant(lines=[r.Line("L1"), r.Line("L2")], **tables)
    shifts = (*plant.shifts, r.Shift("L2", "Mon", "08:00", "09:00"))
    return plant.replace(shifts=shifts, routings=(*plant.routings, r.Routing("A", "L2", 10, unit_cost=130)))


@pytest.mark.parametrize(("lead_weeks", "premium"), [(3, 130), (4, 0), (9, 0)])
def test_only_a_supplier_that_can_deliver_within_the_horizon_sets_the_cheapest_price(lead_weeks, premium):
    assert with_supplier(lead_weeks).sourcing.routes["A"]["L1"].premium == premium


@pytest.mark.parametrize("method", ["search", "mip"])
@pytest.mark.parametrize(
    ("plant", "premium"),
    [
        (with_supplier(9), 0),
        (with_supplier(max_order=2, order_cost=40), 130 * 392),
        (with_supplier(max_order=60), 130 * 160),
        (with_supplier(max_order=0.5), 130 * 400),
        (with_cheap_line(), 130 * 360),
        (with_cheap_line(downtime=[r.Downtime("L2", at(0, 0), at(40, 0))]), 130 * 400),
    ],
    ids=["too late", "tiny limit", "large limit", "under one lot", "few hours", "no hours"],
)
def test_all_demand_is_served_and_the_cheap_source_is_used_in_full(plant, premium, method):
    evaluation = evaluate(plant, make_plan(plant, BUDGET, method))
    assert evaluation.backlog[:, -1] == pytest.approx(0, abs=1e-6)
    assert evaluation.costs.premium == pytest.approx(premium)


def test_the_stated_cost_and_its_bound_are_those_of_the_true_prices():
    plant = with_supplier(max_order=2).with_settings(schedule_weeks=0)
    plan = make_plan(plant, BUDGET)
    assert plan.weekly_cost == pytest.approx(evaluate(plant, plan).cost)
    # By cost alone it is cheapest to make no more of A after the second week.
    stopping = Plan(
        lots=(*(lot for lot in plan.lots if lot.product == "B"), Lot("A", "L1", W1, 98), Lot("A", "L1", W2, 98)),
        purchases=tuple(Purchase("A", "S1", week, week, 2) for week in (W1, W2, W3, W4)),
    )
    assert plan.weekly_lower_bound == pytest.approx(evaluate(plant, stopping).cost, rel=1e-3)


def test_prices_stay_where_the_cheap_source_can_supply_everything_or_only_the_overflow_is_dear():
    overloaded = tiny_plant(routings=[r.Routing("A", "L1", 2)], subcontracts=[r.Subcontract("A", "S1", 500, 0)])
    for plant in (with_supplier(), overloaded, steered(with_supplier(max_order=2))):
        assert steered(plant) is plant
