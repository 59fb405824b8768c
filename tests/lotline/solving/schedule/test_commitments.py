"""The planner has the last word: runs in progress, pins, bans, the frozen window and the cost of change."""

from datetime import timedelta
from itertools import pairwise

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.schedule import Wanted, schedule_lines, time_runs
from tests.lotline.hand_plans import at
from tests.lotline.solving.schedule.cases import fixed, scheduled, sizes, utc, weekly_plan, work
from tests.plants import MONDAY, tiny_plant

methods = pytest.mark.parametrize("method", ["search", "mip", "rule"])


def in_force(plant, *wanted):
    return weekly_plan().replace(schedule_weeks=1, runs=time_runs(plant, "L1", wanted))


@methods
def test_the_run_in_progress_comes_first_and_is_not_made_twice(method):
    plant = tiny_plant(lines=[r.Line("L1", current_product="B", running_quantity=50)])
    plan = scheduled(plant, method=method, previous=in_force(plant, Wanted("B", 50), Wanted("A", 100)))
    assert fixed(plan) == [("B", 50, utc(0, 8), "running"), ("A", 100, utc(0, 15), "frozen")]
    assert len(plan.runs) == 2


@methods
def test_a_pinned_run_keeps_its_time_and_quantity(method):
    plan = scheduled(tiny_plant(pinned_runs=[r.PinnedRun("L1", "B", at(1, 9), 33)]), method=method)
    assert fixed(plan) == [("B", 33, utc(1, 9), "pinned")]


def test_a_pin_under_the_minimum_lot_is_made_up_by_another_run():
    products = [r.Product("A", 260, safety_stock=0), r.Product("B", 260, safety_stock=0, min_lot=50)]
    plant = tiny_plant(products=products, pinned_runs=[r.PinnedRun("L1", "B", at(1, 9), 20)])
    assert fixed(scheduled(plant)) == [("B", 20, utc(1, 9), "pinned")]


@methods
@pytest.mark.parametrize("quantity", [0, 30, 250])
def test_a_pinned_weekly_quantity_is_made_exactly(method, quantity):
    plant = tiny_plant(pinned_quantities=[r.PinnedQuantity("A", "L1", "2027-W01", quantity)])
    assert sum(size for product, size in sizes(scheduled(plant, method=method)) if product == "A") == quantity


@methods
def test_a_banned_product_waits(method):
    plan = scheduled(tiny_plant(bans=[r.Ban("A", "L1", at(0, 0), at(2, 12))]), method=method)
    assert min(run.start for run in plan.runs if run.product == "A") == utc(2, 12)


@pytest.mark.parametrize("method", ["search", "mip"])
def test_an_urgent_run_moves_no_frozen_one_but_takes_the_idle_hours_after_it(method):
    plant = tiny_plant(orders=[r.Order("rush", "K1", "A", 40, MONDAY, "special", 1e5)])
    plan = scheduled(plant, method=method, previous=in_force(plant, Wanted("B", 10), Wanted("A", 100, at(1, 8))))
    assert fixed(plan) == [("B", 10, utc(0, 8), "frozen")]
    assert plan.runs[1].start == utc(0, 11)


@pytest.mark.parametrize("frozen", [(), (Wanted("B", 10, at(0, 15)),)])
def test_an_overdue_order_is_made_today_on_a_line_that_is_idle_in_the_frozen_window(frozen):
    plant = tiny_plant(orders=[r.Order("late", "K1", "A", 40, MONDAY - timedelta(days=3), "special", 1e5)])
    previous = in_force(plant, *frozen, Wanted("A", 100, at(2, 8)))
    plan = scheduled(plant, previous=previous)
    assert plan.runs[0].product == "A"
    assert plan.runs[0].start <= utc(0, 12)  # so its four hours end today
    assert fixed(plan) == [("B", 10, utc(0, 15), "frozen") for _ in frozen]


@methods
def test_frozen_runs_slip_in_order_after_a_breakdown(method):
    previous = in_force(tiny_plant(), Wanted("A", 30), Wanted("B", 40))
    plant = tiny_plant(downtime=[r.Downtime("L1", at(0, 0), at(1, 10))])
    plan = scheduled(plant, method=method, previous=previous)
    assert fixed(plan) == [("A", 30, utc(1, 10), "frozen"), ("B", 40, utc(1, 14), "frozen")]


@pytest.mark.parametrize(("change_cost", "changes"), [(1e6, False), (1, True)])
@pytest.mark.parametrize("method", ["search", "mip"])
def test_a_run_changes_only_where_that_pays_for_the_change(method, change_cost, changes):
    plant = tiny_plant(frozen_hours=0, change_cost=change_cost)
    previous = in_force(plant, Wanted("B", 50, at(1, 8)), Wanted("A", 100))  # a day late, and the wrong way round
    assert (scheduled(plant, method=method, previous=previous).runs != previous.runs) == changes


def test_where_changes_are_free_replanning_does_not_splinter_runs():
    plant = tiny_plant(frozen_hours=0, change_cost=0)
    plan = in_force(plant, Wanted("B", 50, at(1, 8)), Wanted("A", 100))
    for _ in range(3):
        plan = scheduled(plant, plan, seconds=0.003, previous=plan)
        assert not any(a.product == b.product and a.end == b.start for a, b in pairwise(plan.runs))


def test_a_replan_keeps_the_later_lots_that_suit_the_runs_in_force():
    plant = tiny_plant(frozen_hours=0, review="week", changeover_cost_per_hour=100)
    later = tuple(lot for lot in weekly_plan().lots if (lot.product, lot.week) != ("B", "2027-W02"))
    previous = in_force(plant, Wanted("A", 100), Wanted("B", 100)).replace(lots=later)  # B for two weeks
    plan = scheduled(plant, previous=previous)
    assert (plan.runs, set(plan.lots)) == (previous.runs, set(later))


def test_later_lots_give_way_where_a_pin_fills_the_store():
    plant = tiny_plant(storage_limit=100, pinned_runs=[r.PinnedRun("L1", "A", at(0, 8), 200)])
    plan = scheduled(plant, weekly_plan(later=[("A", 130)]), "rule")
    assert fixed(plan) == [("A", 200, utc(0, 8), "pinned")]
    assert [lot.quantity for lot in plan.lots] == [100, 100, 100]


def test_a_store_that_is_too_full_already_gets_nothing_more():
    plant = tiny_plant(storage_limit=10, stock=[r.Stock("A", 1000)])
    plan = scheduled(plant, Plan())
    assert {product for product, _ in sizes(plan)} == {"B"}


def test_resequencing_repairs_a_line_around_its_fixed_runs():
    wanted = Wanted("A", 20, fixed="frozen"), Wanted("B", 50, at(3, 8)), Wanted("A", 80)
    edited, plant = in_force(tiny_plant(), *wanted), tiny_plant(downtime=[r.Downtime("L1", at(4, 0), at(5, 0))])
    plan = schedule_lines(plant, edited, work(0.5), ["L1"], "mip")
    assert not evaluate(plant, edited).valid
    assert evaluate(plant, plan).valid
    assert fixed(plan) == [("A", 20, utc(0, 8), "frozen")]
    assert sum(run.quantity for run in plan.runs) == 150
