"""Stage 1's limits, pins and budgets."""

from datetime import date, datetime

import pytest

from lotline.demo import demo_plant
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving import pipeline
from lotline.solving.budget import Budget, Cancelled
from lotline.solving.schedule import schedule_lines
from lotline.solving.weekly import plan_buckets, replan_later_weeks
from tests.plants import random_plant, tiny_plant

W1, W2, W3, W4 = (f"2027-W0{n}" for n in range(1, 5))


def solve(plant, seconds=1.0, start=None, **budget):
    plan = plan_buckets(plant, safety_stocks(plant, None), Budget(seconds, repeatable=True, **budget), start=start)
    evaluation = evaluate(plant, plan)
    assert evaluation.faults == ()
    assert evaluation.cost == pytest.approx(plan.weekly_cost)
    return plan


def made(plan, product):
    return {lot.week: lot.quantity for lot in plan.lots if lot.product == product}


def test_a_small_plant_is_solved_with_proof():
    # Each week: a setup into A (2 h) and into B (1 h) at 10 an hour, which is less than holding a week's demand.
    plan = solve(tiny_plant())
    assert plan.weekly_cost == pytest.approx(4 * 30) == pytest.approx(plan.weekly_lower_bound)


def test_a_full_line_serves_the_dearer_customer_and_prices_its_hours():
    forecasts = [r.Forecast("A", "K1", W1, 300), r.Forecast("B", "K2", W1, 300)]
    plan = solve(tiny_plant(forecasts=forecasts))
    assert made(plan, "A") == {W1: 300}
    assert made(plan, "B") == {W1: 70, W2: 230}
    # An hour more makes 10 of B a week sooner, at 30 each, give or take its share of the setup.
    assert plan.hour_values["L1"] == pytest.approx((300, 0, 0, 0), abs=30)


def test_minimum_lots_and_multiples():
    products = [r.Product("A", 260, safety_stock=0, min_lot=150, lot_multiple=40), r.Product("B", 260, safety_stock=0)]
    assert sorted(made(solve(tiny_plant(products=products)), "A").values()) == [200, 200]


def test_the_store_limits_what_is_made_ahead():
    closed = [r.Downtime("L1", datetime(2027, 1, 11), datetime(2027, 1, 18))]
    plan = solve(tiny_plant(downtime=closed, storage_limit=120))
    assert (made(plan, "A")[W1], made(plan, "B")[W1]) == (200, 70)


def test_a_store_that_is_overfull_already_gets_nothing_more():
    plan = solve(tiny_plant(stock=[r.Stock("A", 1000)], storage_limit=10, changeover_cost_per_hour=1000))
    assert made(plan, "B") == dict.fromkeys((W1, W2, W3, W4), 50)


def test_pinned_quantities_and_bans_hold():
    plan = solve(
        tiny_plant(
            pinned_quantities=[r.PinnedQuantity("A", "L1", W2, 130), r.PinnedQuantity("A", "L1", W4, 0)],
            bans=[r.Ban("B", "L1", datetime(2027, 1, 13), datetime(2027, 1, 14))],
        )
    )
    assert made(plan, "A") == {W1: 100, W2: 130, W3: 170}
    assert made(plan, "B") == {W1: 100, W3: 50, W4: 50}


def test_a_pin_beyond_the_lines_hours_is_cut_to_them():
    assert made(solve(tiny_plant(pinned_quantities=[r.PinnedQuantity("A", "L1", W2, 9999)])), "A")[W2] == 380


def test_a_mid_week_start_has_only_the_hours_and_forecast_ahead():
    assert made(solve(tiny_plant(start_date=date(2027, 1, 7))), "A")[W1] == 40


def test_products_with_no_line_or_no_source():
    plant = tiny_plant(routings=[], subcontracts=[r.Subcontract("A", "S", 260, 1, max_order=150)])
    assert [row.quantity for row in solve(plant).purchases] == [150, 150, 100]


@pytest.mark.parametrize("seed", range(8))
def test_no_time_at_all_still_gives_a_valid_plan(seed):
    plan = solve(random_plant(seed, products=12, lines=3, weeks=6, load=1.8), seconds=0)
    assert plan.lots


@pytest.mark.parametrize("seed", range(4))
def test_the_search_comes_near_its_bound(seed):
    assert solve(random_plant(seed, products=24, lines=2, weeks=6, load=0.6, lots=False), seconds=0.5).gap < 0.05


def test_counted_work_repeats_exactly_on_any_number_of_cores():
    plant = random_plant(3, products=24, lines=3, weeks=6, load=0.9)
    assert solve(plant, 0.8, cores=1) == solve(plant, 0.8, cores=3)


def test_a_start_that_no_longer_fits_is_only_a_hint():
    start = solve(tiny_plant()).replace(lots=(Lot("A", "L1", W1, 5000), Lot("A", "gone", W2, 10)))
    assert solve(tiny_plant(), start=start).weekly_cost == pytest.approx(120)


def test_cancelling():
    with pytest.raises(Cancelled):
        solve(tiny_plant(), cancelled=lambda: True)


@pytest.mark.parametrize("seed", range(10))
def test_planning_the_later_weeks_again_keeps_the_schedule_and_costs_no_more(seed):
    plant, budget = random_plant(seed, products=3), Budget(1, repeatable=True)
    scheduled = schedule_lines(plant, solve(plant, 0.2), budget, method="rule")
    again = replan_later_weeks(plant, scheduled, budget)
    assert again.runs == scheduled.runs
    assert evaluate(plant, again).faults == ()
    assert evaluate(plant, again).cost <= evaluate(plant, scheduled).cost * 1.0002


def test_lead_times_are_the_same_whether_line_groups_are_planned_together_or_apart():
    plant = demo_plant(products=30, lines=8).with_settings(horizon_weeks=6).replace(resource_needs=())
    plant = plant.replace(routings=tuple(row for row in plant.routings if row.product != plant.products[3].product))
    step, budget = pipeline.steps(plant)[0], Budget(60, repeatable=True)
    parts = {
        lines: pipeline.take_step(step, plant, Plan(), budget, lines=lines) for lines in pipeline.parts_of(step, plant)
    }
    whole, merged = pipeline.take_step(step, plant, Plan(), budget), pipeline.merge(step, plant, Plan(), parts)
    assert step.name == "lead_times" and len(parts) > 1
    assert (set(merged.lots), set(merged.purchases)) == (set(whole.lots), set(whole.purchases))
    assert merged.weekly_cost == pytest.approx(evaluate(plant.with_settings(schedule_weeks=0), merged).cost)
