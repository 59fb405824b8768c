"""Edits of a week of 40 open hours. A to B takes an hour, B to A two, and both run at 10 an hour."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.replanning import edits
from lotline.replanning.edits import Refused
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import random_plant, tiny_plant

TWO_LINES = {
    "lines": [r.Line("L1"), r.Line("L2")],
    "routings": [r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("B", "L2", 25)],
}


def at(day, hour):
    return datetime(2027, 1, 4 + day, hour, tzinfo=UTC)


def week(*wanted, **changes):
    plant = tiny_plant(**changes)
    plan = Plan(1, time_runs(plant, "L1", wanted or (Wanted("A", 40), Wanted("B", 30))))
    return plant, plan


def sequence(edited):
    return [(run.line, run.product, run.quantity, run.start) for run in edited.plan.runs]


def test_a_run_moved_into_idle_time_lands_there_with_its_changeover_before_it():
    plant, plan = week()
    edited = edits.move(plant, plan, plan.runs[1], "L1", at(2, 10))
    assert sequence(edited) == [("L1", "A", 40, at(0, 8)), ("L1", "B", 30, at(2, 10))]
    assert (edited.run.changeover_start, edited.run.end) == (at(2, 9), at(2, 13))
    assert edited.evaluation.costs.backlog > evaluate(plant, plan).costs.backlog


def test_a_run_dropped_in_closed_hours_begins_with_the_next_shift():
    plant, plan = week()
    assert edits.move(plant, plan, plan.runs[1], "L1", at(1, 22)).run.start == at(2, 8)


@pytest.mark.parametrize(
    "edit",
    [
        lambda plant, plan: edits.move(plant, plan, plan.runs[1], "L1", at(0, 8)),
        lambda plant, plan: edits.move(plant, plan, plan.runs[0], "L1", at(0, 12)),
        lambda plant, plan: edits.swap(plant, plan, plan.runs[0], 1),
        lambda plant, plan: edits.swap(plant, plan, plan.runs[1], -1),
    ],
)
def test_changing_the_order_redoes_the_changeover(edit):
    edited = edit(*week())
    assert sequence(edited) == [("L1", "B", 30, at(0, 8)), ("L1", "A", 40, at(0, 13))]
    assert edited.evaluation.costs.changeover == 20


def test_on_another_line_a_run_takes_that_lines_time():
    plant, plan = week(**TWO_LINES)
    edited = edits.move(plant, plan, plan.runs[1], "L2", at(0, 8))
    assert edited.run.end - edited.run.start == timedelta(minutes=72)
    assert edited.evaluation.costs.changeover == 0


def test_a_longer_run_pushes_the_next_and_is_rounded_to_lots():
    plant, plan = week(products=[r.Product("A", 260, lot_multiple=20), r.Product("B", 260)])
    edited = edits.resize(plant, plan, plan.runs[0], 77)
    assert sequence(edited) == [("L1", "A", 80, at(0, 8)), ("L1", "B", 30, at(1, 9))]


def test_split_add_and_delete():
    plant, plan = week()
    edited = edits.split(plant, plan, plan.runs[0], 10)
    assert [(run.quantity, run.start) for run in edited.plan.runs] == [(10, at(0, 8)), (30, at(0, 9)), (30, at(0, 13))]
    edited = edits.add(plant, plan, "A", "L1", at(3, 12), 20)
    assert (edited.run.changeover_start, edited.run.start) == (at(3, 10), at(3, 12))
    edited = edits.delete(plant, plan, plan.runs[0])
    assert (sequence(edited), edited.plan.runs[0].changeover_start) == ([("L1", "B", 30, at(0, 13))], None)


def test_on_a_full_line_the_last_run_gives_way_and_the_planner_is_told():
    plant, plan = week(Wanted("A", 200), Wanted("B", 190))
    edited = edits.resize(plant, plan, plan.runs[0], 230)
    assert [run.quantity for run in edited.plan.runs] == [230, 160]
    assert [str(note) for note in edited.notes] == ["L1 is full, so its last run (B) lost 30 units."]


def test_an_added_run_uses_up_idle_time_before_another_product_gives_way():
    plant, plan = week(Wanted("A", 200), Wanted("B", 160))
    edited = edits.add(plant, plan, "A", "L1", at(0, 8), 40)
    assert [run.quantity for run in edited.plan.runs] == [40, 200, 150]
    assert [str(note) for note in edited.notes] == ["L1 is full, so its last run (B) lost 10 units."]


def test_a_pin_follows_its_run_and_goes_with_it():
    plant, plan = week()
    plant, plan, _, run, _ = edits.set_pinned(plant, plan, plan.runs[1], True)
    assert plant.pinned_runs == (r.PinnedRun("L1", "B", datetime(2027, 1, 4, 13), 30),)
    moved = edits.move(plant, plan, run, "L1", at(2, 10), 50)
    assert moved.plant.pinned_runs == (r.PinnedRun("L1", "B", datetime(2027, 1, 6, 10), 50),)
    assert edits.delete(plant, plan, run).plant.pinned_runs == ()
    released = edits.set_pinned(plant, plan, run, False)
    assert (released.plant.pinned_runs, released.run.fixed) == ((), None)


BAN = {"bans": [r.Ban("A", "L1", datetime(2027, 1, 6), datetime(2027, 1, 7))]}
LOTS = {"products": [r.Product("A", 260, min_lot=30, lot_multiple=10), r.Product("B", 260)]}


@pytest.mark.parametrize(
    ("changes", "line", "start", "quantity", "reason"),
    [
        (TWO_LINES, "L2", at(0, 8), 40, "L2 cannot make A. It runs on: L1"),
        ({}, "L1", at(-1, 8), 40, "cannot begin before the plan"),
        ({}, "L1", at(7, 8), 40, "after the scheduled weeks"),
        ({}, "L1", at(0, 8), 450, "L1 is 5 h short"),
        (BAN, "L1", at(2, 9), 40, "banned"),
        (LOTS, "L1", at(0, 8), 20, "minimum lot"),
        (LOTS, "L1", at(0, 8), 2, "lots of 10"),
        ({"pinned_quantities": [r.PinnedQuantity("A", "L1", "2027-W01", 40)]}, "L1", at(0, 8), 50, "40 is pinned"),
    ],
)
def test_an_impossible_move_is_refused_with_its_reason(changes, line, start, quantity, reason):
    plant, plan = week(**changes)
    with pytest.raises(Refused, match=reason):
        edits.move(plant, plan, plan.runs[0], line, start, quantity)


def test_a_pin_is_not_pushed_and_the_run_in_progress_is_not_touched():
    plant, plan = week()
    plant, plan, *_ = edits.set_pinned(plant, plan, plan.runs[1], True)
    with pytest.raises(Refused, match="delay the pinned run of B on L1 by 2 h"):
        edits.resize(plant, plan, plan.runs[0], 60)
    plant, plan = week(Wanted("A", 40, fixed="running"), Wanted("B", 30), lines=[r.Line("L1", None, "A", None, 40)])
    with pytest.raises(Refused, match="A is running on L1 now"):
        edits.delete(plant, plan, plan.runs[0])
    assert edits.move(plant, plan, plan.runs[1], "L1", at(0, 8)).plan.runs == plan.runs


@pytest.mark.parametrize("seed", range(15))
def test_random_edits_never_move_a_pin_or_another_line(seed):
    dice, plant = random.Random(seed), random_plant(seed, storage=False, schedule_weeks=2)
    runs = []
    for line, products in plant.sourcing.products_on.items():
        runs += time_runs(plant, line, [Wanted(dice.choice(products), 120) for _ in range(8)], fit=True)
    plan = Plan(2, tuple(runs))
    plant, plan, _, pinned, _ = edits.set_pinned(plant, plan, dice.choice(plan.runs), True)
    made = 0
    for _ in range(20):
        run = dice.choice([run for run in plan.runs if run != pinned])
        start = plant.calendar.start + timedelta(hours=dice.uniform(0, 180))
        try:
            edited = edits.move(plant, plan, run, run.line, start, run.quantity * dice.choice([1, 1, 1.2]))
        except Refused as refusal:
            assert "overlaps" not in str(refusal) and "would end after" not in str(refusal)
            continue
        assert edited.evaluation.broken_pins == ()
        assert {other for other in plan.runs if other.line != run.line} <= set(edited.plan.runs)
        plan, made = edited.plan, made + 1
        pinned = next(run for run in plan.runs if run.fixed == "pinned")
    assert made
