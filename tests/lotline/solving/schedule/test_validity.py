"""Seeded properties: whatever the plant, the schedule keeps every rule."""

import pytest

from lotline.evaluate import evaluate
from lotline.model.plan import SafetyStock
from lotline.model.records import Routing
from lotline.solving.budget import Meter
from lotline.solving.schedule import merge_schedules, schedule_groups, schedule_lines
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.search.arrays import Encoding
from lotline.solving.schedule.search.chain import Chain
from lotline.solving.schedule.stockouts import charged_cost
from tests.lotline.solving.schedule.cases import fixed, rough_lots, scheduled, weekly_plan, with_planners_word, work
from tests.plants import random_plant, tiny_plant


@pytest.mark.parametrize("seed", range(40))
def test_the_rule_and_the_search_are_valid_and_the_search_is_no_dearer(seed):
    plant = random_plant(seed, products=5)
    by_rule = scheduled(plant, rough_lots(plant), "rule")
    searched = scheduled(plant, by_rule, seconds=0.005)
    assert evaluate(plant, searched).cost <= evaluate(plant, by_rule).cost + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_replan_is_valid_however_pins_bans_and_frozen_runs_clash(seed):
    plant = random_plant(seed, products=5)
    in_force = scheduled(plant, rough_lots(plant), seconds=0.002)
    plant = with_planners_word(plant, seed)
    first = scheduled(plant, rough_lots(plant), seconds=0.003, previous=in_force)
    second = scheduled(plant, first, seconds=0.002, previous=in_force)
    assert fixed(second) == fixed(first)


@pytest.mark.parametrize("seed", range(8))
def test_the_line_models_are_valid_and_no_dearer_than_the_rule(seed):
    plant = random_plant(seed)
    plant = with_planners_word(plant, seed) if seed % 2 else plant
    by_rule = scheduled(plant, rough_lots(plant), "rule")
    by_model = scheduled(plant, rough_lots(plant), "mip", seconds=0.15)
    again = schedule_lines(plant, by_model, work(0.06), ["L1"], "mip")
    costs = [evaluate(plant, plan).cost for plan in (again, by_model, by_rule)]
    assert evaluate(plant, again).valid
    assert costs[0] <= costs[1] + 1e-6 <= costs[2] + 2e-6


@pytest.mark.parametrize("seed", range(12))
def test_the_kernels_cost_a_schedule_as_the_evaluator_does(seed):
    plant = random_plant(seed, subcontracts=False)
    errors = {product: SafetyStock(product, 40, 0.94, sigma=20 * (seed % 3)) for product in plant.product}
    group = Group(plant, rough_lots(plant).replace(safety_stocks=errors), list(plant.line))
    chain = Chain(Encoding(group), [seed])
    chain.cool(Meter(work()), 0.003, group.large_cost, group.large_cost)
    group.schedule = chain.encoding.schedule(chain.work.runs, chain.work.heads)
    evaluation = evaluate(plant, plan := with_schedules(plant, group.plan, [group]))
    routes = [(plant.sourcing.routes[lot.product][lot.line], lot.quantity) for lot in plan.lots]
    later_lots = sum(route.setup_cost + route.premium * quantity for route, quantity in routes)
    assert evaluation.valid
    assert chain.money() == pytest.approx(evaluation.cost - later_lots, rel=1e-7)
    assert group.money(group.schedule) == pytest.approx(evaluation.cost - later_lots, rel=1e-7)
    assert group.cost(group.schedule) == pytest.approx(charged_cost(plant, plan, evaluation) - later_lots, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_groups_scheduled_apart_merge_into_the_plan_of_scheduling_them_together(seed):
    plant = random_plant(seed, products=4, lines=4)
    weekly = rough_lots(plant)
    parts = {lines: schedule_lines(plant, weekly, work(), lines, "rule") for lines in schedule_groups(plant)}
    assert merge_schedules(plant, weekly, parts) == scheduled(plant, weekly, "rule")


@pytest.mark.parametrize("speed", [0.37, 1e5])
def test_no_move_adds_or_loses_a_second_of_a_line(speed):
    plant = tiny_plant(routings=[Routing(product, "L1", 10 * speed) for product in "AB"])
    group = Group(plant, weekly_plan(("A", 100), ("B", 50)), ["L1"])
    chain = Chain(Encoding(group), [0])
    chain.cool(Meter(work()), 0.02, group.large_cost, group.large_cost)
    runs = chain.work.runs[0, : chain.work.heads[0]["size"] + 2]
    assert sum(runs[part].sum() for part in ("idle", "setup", "seconds")) == 40 * 3600
