"""The last pass, on a line that is open from 08:00 to 16:00 and makes 10 an hour. A to B takes an hour."""

import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.solving.pipeline import Step, take_step
from lotline.solving.schedule import tidying
from lotline.solving.schedule.blemishes import blemishes
from tests.lotline.hand_plans import W1, at, run
from tests.lotline.solving.schedule.cases import scheduled, utc, work
from tests.plants import tiny_plant
from tests.random_resources import one_crew_plant, staffed_plant

TWO_SHIFTS = [r.Shift("*", day, *hours) for day in r.WEEKDAYS[:5] for hours in (("08:00", "12:00"), ("12:00", "16:00"))]
LATE_A = run("A", 20, (0, 11), (0, 13))
LATE_B = run("B", 10, (0, 15), (0, 16), changeover=(0, 14))
EARLY_A = run("A", 20, (0, 8), (0, 10))


def plant_with(*orders, make=tiny_plant, **changes):
    """Its only demand is these orders for A, each a quantity and a day."""
    rows = [r.Order(f"O{day}", "K1", "A", quantity, at(day, 0).date()) for quantity, day in orders]
    return make(**{"horizon_weeks": 1, "forecasts": (), "orders": rows} | changes)


def plan_of(*runs):
    return Plan(schedule_weeks=1, runs=runs)


def tidy(plant, *runs, **options):
    before = evaluate(plant, plan_of(*runs))
    assert before.valid, before.faults
    plan = tidying.tidied(plant, plan_of(*runs), before, **options)
    after = evaluate(plant, plan)
    assert after.valid
    assert after.cost <= before.cost + 1e-9
    return plan.runs


def counts(plant, *runs):
    return blemishes(plant, plan_of(*runs))[0][2:]


def test_a_day_begins_with_the_shift_and_is_idle_at_its_end():
    plant = plant_with()
    runs = tidy(plant, LATE_A, LATE_B)
    assert runs == (EARLY_A, run("B", 10, (0, 11), (0, 12), changeover=(0, 10)))
    assert counts(plant, LATE_A, LATE_B) == (1, 1, 0)  # idle from 13:00 to 14:00, and until 11:00
    assert counts(plant, *runs) == (0, 0, 0)


def test_a_run_stays_on_its_day_unless_stock_is_counted_by_week():
    thursday = run("A", 20, (3, 11), (3, 13))
    assert tidy(plant_with(), thursday) == (run("A", 20, (3, 8), (3, 10)),)
    assert tidy(plant_with(review="week"), thursday) == (EARLY_A,)


def test_a_run_of_two_days_is_parted_where_each_day_needs_its_output():
    runs = tidy(plant_with((20, 0), (30, 1)), run("A", 50, (0, 14), (1, 11)))
    assert runs == (EARLY_A, run("A", 30, (1, 8), (1, 11)))


def test_a_sliver_before_closing_waits_for_the_morning():
    plant = plant_with((22, 1))
    sliver = run("A", 22, (0, 15.8), (1, 10))  # Monday's 2 units are not due until Tuesday
    assert counts(plant, sliver) == (0, 1, 1)
    assert tidy(plant, sliver) == (run("A", 22, (1, 8), (1, 10.2)),)


def test_a_sliver_after_opening_is_finished_the_day_before():
    sliver = run("A", 22, (0, 14), (1, 8.2))  # Tuesday's 2 units are a day late
    assert tidy(plant_with((22, 0)), sliver) == (run("A", 22, (0, 8), (0, 10.2)),)


def test_a_sliver_stays_where_removing_it_would_cost():
    sliver = run("A", 22, (0, 15.8), (1, 10))  # later, 2 units would be late; sooner, more would be held
    assert tidy(plant_with((2, 0), (20, 1)), sliver) == (sliver,)


@pytest.mark.parametrize("fixed", ["frozen", "pinned"])
def test_a_fixed_run_stays_and_the_next_closes_up(fixed):
    kept = LATE_A._replace(fixed=fixed)
    assert tidy(plant_with(), kept, LATE_B) == (kept, run("B", 10, (0, 14), (0, 15), changeover=(0, 13)))


def test_a_replan_moves_only_the_runs_that_changed():
    runs = tidy(plant_with(), LATE_A, LATE_B, previous=plan_of(LATE_A))
    assert runs == (LATE_A, run("B", 10, (0, 14), (0, 15), changeover=(0, 13)))


def test_a_run_keeps_out_of_a_ban():
    plant = plant_with(bans=[r.Ban("A", "L1", at(0, 8), at(0, 9))])
    assert tidy(plant, LATE_A) == (run("A", 20, (0, 9), (0, 11)),)


def test_a_sliver_is_not_moved_to_a_day_that_has_its_runs():
    lines = [r.Line("L1", max_runs_per_day=1)]
    first = run("A", 22, (0, 15.8), (1, 10))
    runs = tidy(plant_with((22, 1), lines=lines), first, run("B", 10, (1, 15), (1, 16), changeover=(1, 14)))
    assert runs == (first, run("B", 10, (1, 11), (1, 12), changeover=(1, 10)))


def test_a_sliver_is_not_made_before_its_component_arrives():
    plant = plant_with(
        (22, 0),
        components=[r.Component("C", 30, stock=20)],
        recipes=[r.Recipe("A", "C", 1)],
        component_receipts=[r.ComponentReceipt("C", at(1, 0).date(), 2)],
    )
    sliver = run("A", 22, (0, 14), (1, 8.2))
    assert tidy(plant, sliver) == (sliver,)


def test_a_pinned_weekly_quantity_may_move_within_its_day():
    assert tidy(plant_with(pinned_quantities=[r.PinnedQuantity("A", "L1", W1, 20)]), LATE_A) == (EARLY_A,)


def test_an_opened_shift_is_not_left_empty():
    plant = plant_with(
        optional_shifts=[r.OptionalShift("L1", "Mon", "16:00", "20:00", 5)],
        shift_decisions=[r.ShiftDecision("L1", at(0, 16), r.CONFIRMED)],
    )
    assert tidy(plant, run("A", 20, (0, 18), (0, 20))) == (run("A", 20, (0, 16), (0, 18)),)


def test_a_line_begins_with_the_shift_in_which_it_can_have_the_crew():
    plant = plant_with(make=one_crew_plant, shifts=TWO_SHIFTS)
    runs = tidy(plant, run("A", 20, (0, 14), (0, 16)), run("B", 30, (0, 9), (0, 12), line="L2"))
    assert runs == (run("A", 20, (0, 12), (0, 14)), run("B", 30, (0, 8), (0, 11), line="L2"))


@pytest.mark.parametrize(("notice", "start"), [(48, 12), (0, 8)])
def test_a_replan_keeps_the_roster_inside_the_notice(notice, start):
    plant = plant_with(make=one_crew_plant, shifts=TWO_SHIFTS, shift_notice_hours=notice)
    runs = tidy(plant, run("A", 20, (0, 14), (0, 16)), previous=plan_of(run("A", 30, (0, 13), (0, 16))))
    assert runs == (run("A", 20, (0, start), (0, start + 2)),)


def test_rescheduling_a_line_leaves_the_others_alone():
    plant = plant_with(make=one_crew_plant, resources=(), resource_needs=())
    other = run("B", 30, (0, 9), (0, 12), line="L2")
    plan = take_step(Step("finish", 0), plant, plan_of(LATE_A, other), work(0), lines=["L1"])
    assert plan.runs == (EARLY_A, other)


def test_a_new_plan_begins_with_the_shift():
    plan = lotline.plan(plant_with((20, 2)), work_limit=0.05)
    assert [(made.start, made.quantity) for made in plan.runs] == [(utc(2, 8), 20)]


@pytest.mark.parametrize("seed", range(8))
def test_the_evaluator_has_no_cause_to_refuse_a_tidied_schedule(seed):
    plant = staffed_plant(seed, load=0.4)
    plan = scheduled(plant, lotline.plan(plant, work_limit=0.02, schedule_weeks=0))
    tidy = tidying._with_lines_tidied(plant.under(plan), plan, None, None, across_midnight=True)
    verdict = evaluate(plant, tidy)
    assert verdict.valid, verdict.faults
    assert verdict.cost <= evaluate(plant, plan).cost + 1e-6
