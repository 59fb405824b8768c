"""Both stages within crews and tools."""

from collections import Counter

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Run
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Meter
from lotline.solving.pipeline import make_plan, steps
from lotline.solving.schedule import Wanted, schedule_groups, schedule_lines, time_runs
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search.arrays import Encoding
from lotline.solving.schedule.search.chain import Chain
from lotline.solving.schedule.staffing import within_resources
from lotline.solving.weekly import plan_buckets, weekly_groups
from tests.exact_rosters import hourly_plant, least_cost
from tests.lotline.hand_plans import W1, at
from tests.lotline.solving.schedule.cases import rough_lots, scheduled, utc, with_planners_word, work
from tests.random_limits import limited_plant
from tests.random_resources import one_crew_plant, staffed_plant, with_resources

LOTS = Plan(lots=(Lot("A", "L1", W1, 100), Lot("B", "L2", W1, 50)))


def buckets(plant, method="search", seconds=2):
    plan = plan_buckets(plant, safety_stocks(plant, None), work(seconds), method)
    evaluation = evaluate(plant, plan)
    assert evaluation.faults == ()
    assert evaluation.cost == pytest.approx(plan.weekly_cost)
    return plan


def busy_plant(**changes):
    """Each line has work for 30 of its 40 hours a week, and their one crew has 40."""
    weeks = [f"2027-W0{week}" for week in range(1, changes.get("horizon_weeks", 4) + 1)]
    forecasts = [r.Forecast(*pair, week, 300) for pair in (("A", "K1"), ("B", "K2")) for week in weeks]
    return one_crew_plant(forecasts=forecasts, **changes)


def manned(plant, plan):
    """The lines that have the crew, shift by shift."""
    return ["+".join(holding.lines) for holding in evaluate(plant, plan).holdings]


def first_weeks(plant):
    """Too much work for the scheduled weeks, and none later."""
    labels = plant.calendar.week_labels[: plant.settings.schedule_weeks]
    return Plan(lots=tuple(lot for lot in rough_lots(plant).lots if lot.week in labels))


def run(line, day, first, last, **more):
    return Run(line, {"L1": "A", "L2": "B"}[line], utc(day, first), utc(day, last), 10 * (last - first), **more)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_stage_1_agrees_with_the_exact_mip(seed):
    options = {"products": 3, "weeks": 3, "schedule_weeks": 0, "load": 0.8}
    plant = with_resources(limited_plant(seed, components=False, shifts=seed % 2, **options), seed)
    exact, found = buckets(plant, "mip", 1e5), buckets(plant)
    assert exact.gap < 1e-4
    assert found.weekly_lower_bound <= exact.weekly_cost * (1 + 1e-6)
    assert found.weekly_cost == pytest.approx(exact.weekly_cost, rel=1e-3)


def test_one_more_crew_is_worth_the_backlog_that_its_hours_would_clear():
    plan = buckets(busy_plant(horizon_weeks=1, schedule_weeks=0))
    assert {lot.product: lot.quantity for lot in plan.lots} == {"A": 300, "B": 100}
    assert plan.resource_values == {"crew": pytest.approx((40 * 10 * 30,))}  # hours, units an hour, B's penalty


@pytest.mark.parametrize("weeks", [0, 1])
@pytest.mark.parametrize("crews", [0, 1])
def test_an_optional_shift_opens_only_where_it_can_be_manned(crews, weeks):
    plant = busy_plant(
        horizon_weeks=2,
        schedule_weeks=weeks,
        optional_shifts=[r.OptionalShift("*", "Sat", "08:00", "16:00", 1)],
        resources=[r.Resource("crew", 1), r.Resource("crew", crews, "Sat", "08:00", "16:00")],
    )
    opened = Counter(shift.start for shift in make_plan(plant, work(0.3)).extra_shifts)
    assert list(opened.values()) == [1, 1] * crews


def test_pinned_quantities_are_cut_to_the_hours_of_their_crew():
    pins = [r.PinnedQuantity("A", "L1", W1, 300), r.PinnedQuantity("B", "L2", W1, 300)]
    plant = busy_plant(horizon_weeks=1, schedule_weeks=0, pinned_quantities=pins)
    plan = buckets(plant)
    assert {lot.product: lot.quantity for lot in plan.lots} == {"A": 300, "B": 100}
    [broken] = evaluate(plant, plan).broken_pins
    assert "not enough crew" in str(broken)


def test_only_a_scarce_resource_keeps_lines_in_one_group():
    for count, groups in ((1, 1), (2, 2)):
        plant = one_crew_plant(resources=[r.Resource("crew", count)])
        assert len(schedule_groups(plant)) == len(weekly_groups(plant)) == groups


@pytest.mark.parametrize("seed", range(24))
def test_schedules_keep_within_resources_however_pins_and_frozen_runs_clash(seed):
    plant = staffed_plant(seed, products=5, lines=3, shift_notice_hours=seed % 2 * 60)
    in_force = scheduled(plant, first_weeks(plant), seconds=0.003)
    plant = with_planners_word(plant, seed)
    first = scheduled(plant, first_weeks(plant), seconds=0.003, previous=in_force)
    scheduled(plant, first, seconds=0.002, previous=in_force, lines=["L2"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_whole_plans_keep_within_resources_with_components_and_optional_shifts(seed):
    plant = with_resources(limited_plant(seed, weeks=3), seed)
    assert evaluate(plant, make_plan(plant, work(0.1))).valid


@pytest.mark.parametrize("seed", range(3))
def test_the_line_models_keep_within_resources(seed):
    plant = staffed_plant(seed)
    scheduled(plant, first_weeks(plant), "mip", seconds=0.12)


@pytest.mark.parametrize("seed", range(8))
def test_the_kernels_hold_and_cost_what_the_group_does(seed):
    plant = staffed_plant(seed, lines=3)
    group = Group(plant, first_weeks(plant), list(plant.line))
    chain = Chain(Encoding(group), [seed])
    chain.cool(Meter(work()), 0.01, group.large_cost, group.large_cost)
    schedule = chain.encoding.schedule(chain.work.runs, chain.work.heads)
    assert schedule != group.schedule
    assert chain.work.slots["left"][1:] == pytest.approx(group.roster.left(schedule))
    assert chain.money() == pytest.approx(group.money(schedule), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_small_plants_schedule_is_within_a_percent_of_the_exact_one(seed):
    plant = hourly_plant(seed, days=3)
    best, bound = least_cost(plant, 60)
    assert best == pytest.approx(bound)
    assert bound - 1e-6 <= evaluate(plant, make_plan(plant, work(3))).cost <= 1.01 * bound


def test_a_campaign_that_gets_no_crew_goes_on_as_a_new_run():
    products = [r.Product("A", 260, safety_stock=0, min_lot=100), r.Product("B", 260, safety_stock=0)]
    plant = one_crew_plant(products=products)
    runs = time_runs(plant, "L1", [Wanted("A", 100)], fit=True, others=[run("L2", 1, 9, 10)])
    assert runs == (run("L1", 0, 8, 16), run("L1", 2, 8, 10))


def test_a_line_that_is_scheduled_alone_leaves_the_others_their_crews():
    plant = busy_plant()
    plan = scheduled(plant, Plan(1, (run("L2", 0, 8, 9), run("L2", 2, 8, 9))), lines=["L1"])
    assert manned(plant, plan) == ["L2", "L1", "L2", "L1", "L1"]


def test_other_lines_that_overdraw_by_themselves_are_scheduled_too():
    plant = busy_plant(resource_outages=[r.ResourceOutage("crew", at(0, 0), at(1, 0))])
    assert manned(plant, scheduled(plant, Plan(1, (run("L2", 0, 8, 9),)), lines=["L1"]))[0] == ""


def test_runs_wait_for_their_crew_in_the_order_of_their_rank():
    plant, pinned = one_crew_plant(), run("L2", 0, 8, 10, fixed="pinned")
    fitted = within_resources(plant, Plan(1, (run("L1", 0, 8, 16), pinned)))
    assert fitted.runs == (run("L1", 1, 8, 16), pinned)
    assert within_resources(plant, fitted) is fitted


def test_a_pin_that_cannot_be_served_is_reported():
    plant = one_crew_plant(pinned_runs=[r.PinnedRun("L1", "A", at(1, 8), 60), r.PinnedRun("L2", "B", at(1, 12), 20)])
    [broken] = evaluate(plant, scheduled(plant, LOTS)).broken_pins
    assert "B on L2" in str(broken)
    assert "crew is held by L1" in str(broken)


def test_the_run_in_progress_stops_with_its_crew_and_is_not_made_twice():
    plant = one_crew_plant(
        lines=[r.Line("L1", None, "A", running_quantity=120), r.Line("L2")],
        resource_outages=[r.ResourceOutage("crew", at(0, 12), at(2, 0))],
    )
    plan = scheduled(plant, Plan(), "rule")
    assert plan.runs == (run("L1", 0, 8, 12, fixed="running"), run("L1", 2, 8, 16))
    assert scheduled(plant, plan, "rule").runs == plan.runs


def test_inside_the_notice_a_replan_keeps_the_roster_but_for_a_crew_that_a_breakdown_frees():
    plant = busy_plant(shift_notice_hours=72, frozen_hours=0, change_cost=0)
    in_force = Plan(1, (run("L2", 0, 8, 16), run("L2", 2, 8, 16)))
    assert manned(plant, scheduled(plant, in_force, previous=in_force))[:3] == ["L2", "", "L2"]
    at_once = plant.with_settings(shift_notice_hours=0)
    assert manned(at_once, scheduled(at_once, in_force, previous=in_force))[0] == "L1"
    broken = plant.replace(downtime=(r.Downtime("L2", at(0, 0), at(1, 0)),))
    carried = in_force.replace(runs=in_force.runs[1:])
    repaired = schedule_lines(broken, carried, work(), previous=carried)
    assert manned(broken, repaired)[:3] == ["L1", "", "L2"]


def test_on_the_or_tools_route_the_search_shares_out_scarce_crews_first():
    def schedulers(plant):
        return [step.scheduler for step in steps(plant, 60, "mip") if step.scheduler]

    assert schedulers(one_crew_plant()) == ["search", "mip"]
    assert schedulers(one_crew_plant().replace(resources=(), resource_needs=())) == ["mip"]


def test_waiting_for_a_crew_brings_no_later_run_of_the_campaign_forward():
    """L1 is the busier, so it keeps the crew on Monday and Wednesday. Friday's B may be waiting for its component."""
    busier = (run("L1", 0, 8, 16), run("L1", 2, 8, 16))
    ten_hours = Run("L2", "B", utc(0, 8), utc(1, 10), 100)
    friday = run("L2", 4, 8, 10)
    staffed = within_resources(one_crew_plant(schedule_weeks=1), Plan(1, runs=(*busier, ten_hours, friday)))
    assert staffed.runs == (*busier, run("L2", 1, 8, 16), run("L2", 3, 8, 10), friday)
