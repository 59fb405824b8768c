"""Where demand is uncertain, a schedule pays a little to keep a slow product in stock."""

import numpy as np
import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan, SafetyStock
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule.stockouts import Stockouts
from tests.lotline.solving.schedule.cases import work
from tests.plants import tiny_plant

# B's 10 a day wait for 10 + 20 + 30 + 40 + 3 × 50 unit-days, at 30 a week.
WAITING = 250 * 30 / 7
# The lower of the two products' mean days is B's, and a week out is charged as three of those waiting for a week.
WEEK_OUT = 3 * 50 / 7 * 30


def slow_product(changeover, **changes):
    """One week, with A in stock and on the line. The only question is whether to change over to B."""
    return tiny_plant(
        horizon_weeks=1,
        lines=[r.Line("L1", current_product="A")],
        stock=[r.Stock("A", 100)],
        changeovers=[r.Changeover("*", "A", "B", 60, changeover)],
        **changes,
    )


def units(plan):
    return sum(run.quantity for run in plan.runs)


@pytest.mark.parametrize(
    ("changeover", "error", "made"),
    [
        (WAITING - 100, None, True),
        (WAITING + 100, None, False),
        (WAITING + 100, 0.35, True),
        (WAITING + WEEK_OUT - 100, 0.35, True),
        (WAITING + WEEK_OUT + 100, 0.35, False),
    ],
)
def test_days_out_of_stock_weigh_beside_the_penalty_only_where_there_is_a_forecast_error(changeover, error, made):
    plan = make_plan(slow_product(changeover, assumed_forecast_error=error), work(0.3))
    assert units(plan) == 50 * made


def test_the_charge_is_no_part_of_the_cost():
    plant = slow_product(10_000, assumed_forecast_error=0.35)
    holding = (80 + 60 + 40 + 20) / 7  # of A
    assert evaluate(plant, make_plan(plant, work(0.3))).cost == pytest.approx(WAITING + holding)


def test_a_replan_does_not_fall_back_on_a_plan_in_force_that_is_cheaper_only_by_running_out():
    certain = slow_product(WAITING + 100, change_cost=0, frozen_hours=0)
    in_force = make_plan(certain, work(0.3))
    again = make_plan(certain.with_settings(assumed_forecast_error=0.35), work(0.3), previous=in_force)
    assert (units(in_force), units(again)) == (0, 50)


def test_a_product_that_nobody_minds_waiting_for_is_not_made():
    plant = slow_product(1, assumed_forecast_error=0.35, penalties=[r.Penalty("B", "K2", 0)])
    assert not make_plan(plant, work(0.3)).runs


@pytest.mark.parametrize(("safety_stock", "safe_from"), [(0, 0), (30, 29), (500, 3.5 * 70 / 7**0.5 - 1)])
def test_the_charge_fades_with_a_days_error_and_asks_for_no_more_than_the_safety_stock(safety_stock, safe_from):
    plant = tiny_plant(products=[r.Product("A", 260), r.Product("B", 260, safety_stock=safety_stock)])
    stockouts = Stockouts(plant, Plan(safety_stocks={"B": SafetyStock("B", 200, 0.94, sigma=70)}), ["B"])

    def charge(net):
        return stockouts.charges(np.full((1, 7 + 3), net))[0]  # seven days, and three weeks that are not charged

    assert charge(safe_from) == pytest.approx(0)
    assert 0 < charge(safe_from - 0.5) < charge(-1) == pytest.approx(WEEK_OUT / 2)
    assert charge(-1000) == pytest.approx(WEEK_OUT)
