"""One week, with A in stock. A plan either changes over to B, or lets B's demand wait."""

import pytest

from lotline.model.plan import Plan, SafetyStock
from lotline.replanning.fit_order import _baseline
from lotline.solving.choosing import best_of, evaluated
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.lotline.solving.schedule.test_stockouts import WAITING, slow_product

PLANT = slow_product(WAITING + 100)  # the changeover costs more money than the waiting that it ends


def plans(sigma):
    """The one that waits, and the one that makes B."""
    stocks = {"B": SafetyStock("B", 0, 0.94, sigma)}
    waits = Plan(1, safety_stocks=stocks)
    return waits, waits.replace(runs=time_runs(PLANT, "L1", [Wanted("B", 50)]))


@pytest.mark.parametrize(("sigma", "makes_b"), [(0, False), (15, True)])
def test_stock_outs_weigh_beside_money_where_demand_is_uncertain(sigma, makes_b):
    best = best_of(PLANT, *(evaluated(PLANT, plan) for plan in plans(sigma)))
    assert bool(best.plan.runs) == makes_b


def test_a_valid_plan_beats_an_invalid_one_and_the_first_of_equals_wins():
    waits, makes = (evaluated(PLANT, plan) for plan in plans(0))
    too_short = makes.plan.runs[0]._replace(end=makes.plan.runs[0].start, quantity=49)
    broken = evaluated(PLANT, makes.plan.replace(runs=(too_short,)))
    assert not broken.evaluation.valid
    assert best_of(PLANT, broken, makes) is makes
    assert best_of(PLANT, waits, evaluated(PLANT, waits.plan)) is waits


def test_an_order_is_not_credited_with_money_spent_against_stock_outs():
    waits, makes = plans(15)
    better, baseline = _baseline(PLANT, makes, waits)
    assert better is makes
    assert baseline.cost == evaluated(PLANT, waits).evaluation.cost < evaluated(PLANT, makes).evaluation.cost
