"""Plans open the optional shifts that pay. The tiny plant makes 10 an hour for 40 h a week; a unit late costs 50."""

from datetime import UTC, datetime, timedelta

import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import ExtraShift
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.replanning.carry_over import carry_over
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from tests.plants import MONDAY, tiny_plant
from tests.random_limits import limited_plant

METHODS = pytest.mark.parametrize("method", ["search", "mip"])
MONDAY_EVENING, TUESDAY_EVENING = datetime(2027, 1, 4, 16), datetime(2027, 1, 5, 16)


def evenings(cost, days=("Mon", "Tue", "Wed")):
    return [r.OptionalShift("*", day, "16:00", "24:00", cost) for day in days]


def wanting(units, day, cost=100, **changes):
    """One order of A, and nothing else."""
    orders = [r.Order("O", "K1", "A", units, MONDAY + timedelta(days=day))]
    return tiny_plant(**{"forecasts": [], "orders": orders, "optional_shifts": evenings(cost)} | changes)


def starts(plan):
    return [shift.start.replace(tzinfo=None) for shift in plan.extra_shifts]


def planned(plant, method="search"):
    return lotline.plan(plant, work_limit=0.4, method=method)


@METHODS
@pytest.mark.parametrize("schedule_weeks", [0, 1])
def test_as_many_whole_shifts_open_as_the_week_needs(method, schedule_weeks):
    plant = wanting(500, 4, schedule_weeks=schedule_weeks)  # 50 h, so 10 h more
    result = evaluate(plant, plan := planned(plant, method))
    assert (len(plan.extra_shifts), result.costs.extra_shifts, result.costs.backlog) == (2, 200, 0)


@METHODS
def test_one_that_costs_more_than_it_saves_stays_closed(method):
    """Eight hours would bring 80 units forward by a week at the most, which saves 4,000."""
    assert planned(wanting(500, 4, cost=4001), method).extra_shifts == ()


def test_the_schedule_opens_a_day_that_the_weekly_hours_do_not_call_for():
    plant = wanting(160, 0)  # due on Monday, which has 8 regular hours
    plan = planned(plant)
    assert starts(plan) == [MONDAY_EVENING]
    assert evaluate(plant, plan).cost == pytest.approx(100)


def test_the_schedule_closes_a_shift_that_true_changeovers_leave_idle():
    """A weekly bucket charges A a mean changeover of 2 h, but the line is set up for it."""
    plant = wanting(400, 4, lines=[r.Line("L1", current_product="A")])
    assert len(lotline.plan(plant, work_limit=0.2, schedule_weeks=0).extra_shifts) == 1
    assert planned(plant).extra_shifts == ()


def test_a_sunday_night_gives_its_hours_to_both_weeks():
    night = [r.OptionalShift("L1", "Sun", "22:00", "06:00", 10)]
    orders = [r.Order("O", "K1", "A", 400, MONDAY), r.Order("P", "K1", "A", 440, MONDAY + timedelta(days=7))]
    plant = wanting(0, 0, optional_shifts=night, orders=orders, schedule_weeks=0)  # with setups, 42 h and 46 h
    result = evaluate(plant, plan := planned(plant))
    assert (starts(plan), result.costs.backlog) == ([datetime(2027, 1, 10, 22)], 0)
    assert [week.open_hours for week in result.utilization[:3]] == [42, 46, 40]


def test_downtime_comes_off_a_shift_but_not_off_its_cost():
    plant = wanting(160, 0, downtime=[r.Downtime("*", datetime(2027, 1, 4, 20), datetime(2027, 1, 5))])
    result = evaluate(plant, planned(plant))
    assert (result.produced[0, 0], result.costs.extra_shifts) == (pytest.approx(120), 100)


@METHODS
def test_the_planner_has_the_last_word(method):
    decisions = [
        r.ShiftDecision("L1", MONDAY_EVENING, r.RULED_OUT),
        r.ShiftDecision("L1", TUESDAY_EVENING, r.CONFIRMED),
    ]
    assert starts(planned(wanting(160, 0, shift_decisions=decisions), method)) == [TUESDAY_EVENING]


def test_inside_the_notice_only_the_planner_opens_a_shift():
    plant = wanting(160, 0, shift_notice_hours=24)
    assert planned(plant).extra_shifts == ()
    confirmed = plant.replace(shift_decisions=(r.ShiftDecision("L1", MONDAY_EVENING, r.CONFIRMED),))
    assert starts(planned(confirmed)) == [MONDAY_EVENING]


@pytest.mark.parametrize(("notice", "kept"), [(48, [TUESDAY_EVENING]), (6, [])])
def test_inside_the_notice_a_shift_stays_though_its_order_is_gone(notice, kept):
    plant = wanting(240, 1, optional_shifts=evenings(100, ["Tue"]), shift_notice_hours=6, frozen_hours=0)
    plan = planned(plant)
    assert starts(plan) == [TUESDAY_EVENING]
    cancelled = plant.replace(orders=()).with_settings(start_time="06:00", shift_notice_hours=notice)
    today, previous = carry_over(cancelled, plan, plant)
    assert starts(make_plan(today, Budget(0.3, repeatable=True), previous=previous)) == kept


def test_a_shift_under_way_stays_open_and_is_not_paid_again():
    plant = wanting(160, 0)
    evening = plant.replace(stock=(r.Stock("A", 120),)).with_settings(start_time="20:00")
    today, previous = carry_over(evening, planned(plant), plant)
    [run] = make_plan(today, Budget(0.2, repeatable=True), previous=previous).runs
    assert (run.quantity, run.end, previous.extra_shifts) == (40, datetime(2027, 1, 5, tzinfo=UTC), ())


@pytest.mark.parametrize(
    ("changes", "start", "fault"),
    [
        ({}, datetime(2027, 1, 4, 17), "it is not an optional shift"),
        ({"shift_notice_hours": 24}, MONDAY_EVENING, "inside the notice"),
        ({"shift_decisions": [r.ShiftDecision("L1", MONDAY_EVENING, r.RULED_OUT)]}, MONDAY_EVENING, "it is ruled out"),
    ],
)
def test_the_evaluator_refuses_a_shift_that_is_not_on_offer(changes, start, fault):
    shift = ExtraShift("L1", start.replace(tzinfo=UTC), datetime(2027, 1, 5, tzinfo=UTC), 100)
    plan = lotline.Plan(extra_shifts=(shift,))
    assert plan_from_bytes(plan_to_bytes(plan)) == plan
    [found] = evaluate(wanting(1, 0, **changes), plan).faults
    assert fault in str(found)


@pytest.mark.parametrize("seed", [3, 5])
def test_offering_shifts_makes_no_plan_dearer(seed):
    offered, without = (limited_plant(seed, shifts=shifts) for shifts in (True, False))
    assert evaluate(offered, planned(offered)).cost <= 1.003 * evaluate(without, planned(without)).cost
