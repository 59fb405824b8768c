"""Goods that are weighed come in fractions. Their plans are made, kept and read like any other."""

import pytest

from apps.planning import services
from apps.planning.models import OrderOutlook
from apps.planning.selectors import load_plan
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from tests.plants import MONDAY, tiny_plant
from tests.random_fractions import fractional_plant

BUDGET = Budget(0.05, repeatable=True, cores=1)


@pytest.mark.parametrize("seed", range(8))
def test_a_plant_with_fractions_everywhere_gets_a_plan_that_is_kept(planner, seed):
    plant = fractional_plant(seed, products=2, lines=1, weeks=3)
    plan = make_plan(plant, BUDGET, "mip" if seed % 4 == 1 else "search")
    saved = services.save_draft(plant, plan, user=planner, origin="manual")
    assert load_plan(saved).lots == plan.lots


def test_a_late_order_of_two_and_a_half_is_counted_and_kept(planner):
    plant = tiny_plant(orders=[r.Order("O1", "K1", "A", 2.5, MONDAY)], stock=[r.Stock("A", 1.25)])
    saved = services.save_draft(plant, Plan(), user=planner, origin="manual")
    assert saved.summary["late_orders"] == 1
    assert OrderOutlook.objects.get(plan=saved).short == 1.25
