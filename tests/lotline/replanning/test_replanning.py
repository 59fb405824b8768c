"""Plans made from any moment, and from the plan in force, through the solvers and the `plan` command."""

import csv
from datetime import date, datetime, timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.replanning.carry_over import carry_over
from lotline.replanning.fixed_runs import pin_of
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from lotline.tables import write_plant
from planning_site.cli import main
from tests.plants import random_plant, tiny_plant

ALWAYS = [r.Shift("*", day, "00:00", "24:00") for day in r.WEEKDAYS]


def commanded(tmp_path, plant):
    write_plant(plant, tmp_path / "plant")
    assert not main(["plan", str(tmp_path / "plant"), "--out", str(tmp_path / "plan"), "--time-limit", "1"])
    return [list(csv.DictReader((tmp_path / "plan" / f"{name}.csv").open())) for name in ("schedule", "utilization")]


def test_the_command_plans_from_mid_shift_in_week_53(tmp_path):
    running = [r.Line("L1", current_product="B", running_quantity=70)]
    plant = tiny_plant(start_date=date(2026, 12, 31), start_time="10:30", time_zone="Europe/Istanbul", lines=running)
    schedule, weeks = commanded(tmp_path, plant)
    first = schedule[0]
    assert (first["product"], float(first["quantity"])) == ("B", 70)
    assert (first["start"], first["end"]) == ("2026-12-31T10:30:00+03:00", "2027-01-01T09:30:00+03:00")
    assert [(week["week"], float(week["open_hours"])) for week in weeks[:2]] == [("2026-W53", 13.5), ("2027-W01", 40)]


@pytest.mark.parametrize(
    ("saturday", "hours", "end"),
    [(date(2027, 3, 27), 23, "2027-03-28T09:00:00+02:00"), (date(2027, 10, 30), 25, "2027-10-31T07:00:00+01:00")],
)
def test_the_command_runs_through_a_change_of_the_clocks(tmp_path, saturday, hours, end):
    running = [r.Line("L1", current_product="A", running_quantity=100)]
    plant = tiny_plant(start_date=saturday, start_time="22:00", time_zone="Europe/Berlin", lines=running, shifts=ALWAYS)
    schedule, weeks = commanded(tmp_path, plant)
    assert (schedule[0]["end"], float(weeks[0]["open_hours"])) == (end, 2 + hours)


def solved(plant, previous=None, seed=0):
    return make_plan(plant, Budget(0.4, seed=seed, repeatable=True), previous=previous)


@pytest.mark.parametrize("seed", range(2))
def test_with_unchanged_inputs_a_re_plan_keeps_the_first_week(seed):
    plant = random_plant(seed, products=8, load=0.8, awkward_calendar=False, schedule_weeks=1)
    plan = solved(plant)
    again = solved(*carry_over(plant, plan, plant), seed=1)

    def first_week(plan):
        return [
            (run.line, run.product, run.quantity) for run in sorted(plan.runs, key=lambda run: (run.line, run.start))
        ]

    assert first_week(again) == first_week(plan) != []


@pytest.mark.parametrize("seed", range(2))
def test_frozen_and_pinned_runs_outlast_re_plans_under_new_demand(seed):
    made_from = random_plant(seed, load=0.8, storage=False, awkward_calendar=False, schedule_weeks=2)
    plan = solved(made_from)
    pinned = max(plan.runs, key=lambda run: run.start)
    plant = made_from.replace(pinned_runs=(pin_of(made_from, pinned),))
    for hours in (10.5, 59):
        now = datetime(2027, 1, 4) + timedelta(hours=hours)
        rush = tuple(r.Order(f"R-{code}", "K1", code, 90, now.date(), "special", 500) for code in plant.product)
        today = plant.with_settings(start_date=now.date(), start_time=f"{now:%H:%M}").replace(orders=rush)
        today, previous = carry_over(today, plan, made_from)
        plan, made_from = solved(today, previous), today
        evaluation, edge = evaluate(today, plan), today.calendar.start + timedelta(hours=24)
        assert (evaluation.faults, evaluation.broken_pins) == ((), ())
        assert {run[:5] for run in plan.runs if run.start < edge} >= {
            run[:5] for run in previous.runs if run.start < edge
        }
        assert pinned[:5] in {run[:5] for run in plan.runs}
