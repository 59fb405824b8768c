import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving import weekly
from lotline.solving.budget import Budget
from lotline.solving.bulk import whole, within_bulk
from lotline.solving.bulk.buckets import with_later_weeks_fed
from lotline.solving.bulk.plants import on_tap
from lotline.solving.pipeline import plan_weeks
from lotline.solving.stages import solve_schedule
from tests.bulk_optimum import least_cost, provable_plant
from tests.bulk_plants import mixing_plant, random_bulk_plant
from tests.lotline.hand_plans import W2, at, lots, run


def planned(plant, work=0.3):
    plan = lotline.plan(plant, work_limit=work)
    result = evaluate(plant, plan)
    assert not result.faults
    return plan, result


def slow_after(quick, seeds):
    return [seed if seed < quick else pytest.param(seed, marks=pytest.mark.slow) for seed in range(seeds)]


def test_whole_batches_are_mixed_in_time_and_used_up():
    plan, result = planned(mixing_plant())
    flow = result.flows["BULK"]
    assert [run for run in plan.runs if run.product == "BULK"]
    assert flow.used[0] == 0  # nothing is ready on the first day
    assert flow.used[:7].sum() >= 200
    assert flow.wasted.sum() < 1
    assert result.backlog[:, -1].sum() == 0


def test_a_full_mixer_serves_what_saves_most_for_its_hours():
    """A week's 100 of bulk make 100 of A, at a penalty of 50 each, or 50 of B at 30."""
    routings = (r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("BULK", "M", 2.5))
    plan, _ = planned(mixing_plant(routings=routings, schedule_weeks=0))
    assert {(lot.product, round(lot.quantity)) for lot in plan.lots} == {("A", 100), ("BULK", 100)}
    assert plan.gap < 0.001


def test_a_large_plant_with_no_time_left_is_still_resized_to_its_mixer(monkeypatch):
    """The mixer is down in the second week, so that week's lot is made in the first."""
    monkeypatch.setattr(whole, "SMALL", 0)
    plant = mixing_plant(downtime=[r.Downtime("M", at(7, 0), at(14, 0))], schedule_weeks=0)
    plan = with_later_weeks_fed(plant, Plan(lots=lots("A", 100, 100, 100, 100)), Budget(0))
    assert evaluate(plant, plan).valid
    assert [round(lot.quantity) for lot in plan.lots if lot.product == "A"] == [200, 100, 100]


def test_components_of_the_bulk_limit_it_and_are_used_when_it_is_mixed():
    recipes = (r.Recipe("A", "BULK", 1), r.Recipe("B", "BULK", 2), r.Recipe("BULK", "OIL", 0.5))
    _, result = planned(mixing_plant(components=[r.Component("OIL", 14, 50)], recipes=recipes))
    assert result.component_use[0].tolist() == pytest.approx(0.5 * result.produced[result.row["BULK"]])
    assert result.component_use[0, :14].sum() == pytest.approx(50)


def test_batches_that_are_added_in_a_hurry_keep_within_their_components():
    plant = random_bulk_plant(3, levels=3)
    hurry = Budget(0, repeatable=True)
    plan = solve_schedule(plant, plan_weeks(plant, hurry), hurry)
    assert evaluate(plant, plan).faults == ()
    assert any(run.product == "BASE" for run in plan.runs)


def test_a_later_lot_of_bulk_takes_not_a_fraction_more_than_there_is_of_its_component():
    _, result = planned(random_bulk_plant(118, levels=2), work=0)
    assert result.component_use[0, :14].sum() == pytest.approx(420)


def test_a_finished_product_keeps_within_its_tanks():
    products = [r.Product("A", 260, safety_stock=80, tanks="T"), r.Product("B", 260, safety_stock=0)]
    routings = (r.Routing("A", "L1", 10), r.Routing("B", "L1", 10))
    _, result = planned(mixing_plant(products=products, routings=routings, recipes=[], tanks=[r.Tanks("T", 1, 30)]))
    assert 20 < result.flows["A"].kept.max() <= 30.02


def test_a_run_stands_on_the_day_that_lacks_its_bulk():
    plant = mixing_plant(stock=[r.Stock("BULK", 30)])
    mixed = run("BULK", 100, (0, 8), (0, 9), line="M")
    plan = Plan(1, (run("A", 120, (0, 8), (1, 12)), mixed), (Lot("A", "L1", W2, 50), Lot("BULK", "M", W2, 20)))
    fitted = within_bulk(plant, plan)
    assert [(row.product, row.start.day, row.quantity) for row in fitted.runs[:2]] == [("A", 4, 30), ("A", 5, 40)]
    assert fitted.lots[0].quantity == 20
    assert within_bulk(plant, fitted) is fitted


def test_no_batch_is_mixed_without_a_tank():
    fitted = within_bulk(mixing_plant(), Plan(1, (run("BULK", 400, (0, 8), (0, 12), line="M"),)))
    assert [row.quantity for row in fitted.runs] == [200]


@pytest.mark.parametrize("seed", slow_after(3, 40))
def test_any_plant_gets_a_valid_plan(seed):
    plant = random_bulk_plant(seed, levels=2 + seed % 2)
    plan, result = planned(plant, work=0.1 * (seed % 3))
    assert result.cost <= evaluate(plant, Plan(plan.schedule_weeks, safety_stocks=plan.safety_stocks)).cost


@pytest.mark.parametrize("seed", slow_after(2, 20))
def test_stage_1_is_near_the_optimum_and_no_bound_is_above_it(seed):
    plant = provable_plant(seed, levels=2 + seed % 2)
    best = least_cost(plant)
    plan, result = planned(plant, work=3)
    assert plan.weekly_cost == pytest.approx(result.cost)
    assert best * 0.9995 <= result.cost <= best * 1.01
    assert plan.weekly_lower_bound <= best * (1 + 1e-5)
    tap = on_tap(plant)
    packing = weekly.plan_buckets(tap.plant, plan.safety_stocks, Budget(0.1, repeatable=True))
    assert packing.weekly_lower_bound - tap.refund <= best * (1 + 1e-5)


def test_with_no_time_to_search_a_run_waits_for_its_first_batch():
    plant = mixing_plant(stock=[r.Stock("A", 60), r.Stock("B", 30)])
    weekly = plan_weeks(plant, Budget(0.05, repeatable=True))
    plan = solve_schedule(plant, weekly, Budget(0, repeatable=True))
    assert evaluate(plant, plan).valid
    assert evaluate(plant, plan).fill_rate == 1
