"""The whole method, and the `plan` command."""

import csv
import json
import math
from statistics import NormalDist

import pytest

import lotline
from lotline.commands.plan import main
from lotline.model import records as r
from lotline.model.plan import Lot
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.tables import write_plant
from tests.plants import random_plant, tiny_plant


def work(seconds, seed=0):
    return Budget(seconds, seed, repeatable=True)


@pytest.mark.parametrize(("seed", "method"), [*((n, "search") for n in range(12)), *((n, "mip") for n in range(3))])
def test_every_plan_is_valid(seed, method):
    plant = random_plant(100 + seed, products=5)
    plan = lotline.plan(plant, work_limit=0.3, seed=seed, method=method)
    assert lotline.evaluate(plant, plan).faults == ()
    assert plan.schedule_weeks == plant.settings.schedule_weeks
    assert 0 <= plan.weekly_lower_bound <= plan.weekly_cost


@pytest.mark.parametrize("method", pipeline.METHODS)
def test_no_time_and_a_hopeless_load_still_give_a_valid_plan(method):
    plant = random_plant(7, products=12, lines=3, load=6)
    evaluation = lotline.evaluate(plant, lotline.plan(plant, time_limit=0, method=method))
    assert evaluation.faults == ()
    assert evaluation.costs.backlog > 0


def test_safety_stock_comes_from_the_gaps_of_a_plan_without_it():
    # A setup into A costs 150 and a week's demand 100 to hold, so A is made every other week.
    history = [r.History("A", f"2026-W{week}", 100, 100 + (-10) ** (week % 2)) for week in range(40, 50)]
    products = [r.Product("A", 260), r.Product("B", 260, safety_stock=7)]
    plan = lotline.plan(tiny_plant(products=products, history=history, changeover_cost_per_hour=75), work_limit=2)
    a, b = plan.safety_stocks["A"], plan.safety_stocks["B"]
    assert (a.lead_time_weeks, b.quantity) == (2, 7)
    assert a.quantity == math.ceil(NormalDist().inv_cdf(0.94) * a.sigma * math.sqrt(2)) > 0


def test_a_work_limit_repeats_the_plan():
    plant = random_plant(5, products=14, lines=2, weeks=6, load=0.9)
    first, second = (lotline.plan(plant, work_limit=0.6, seed=4).replace(seconds=0) for _ in range(2))
    assert first == second


def test_a_hurried_re_plan_is_no_worse_than_the_plan_in_force():
    plant = random_plant(9, products=14, lines=2, weeks=6, load=0.9, awkward_calendar=False)
    in_force = pipeline.make_plan(plant, work(1.5))
    again = pipeline.make_plan(plant, work(0.02, seed=1), previous=in_force)
    assert again.safety_stocks == in_force.safety_stocks
    assert lotline.evaluate(plant, again).cost <= lotline.evaluate(plant, in_force).cost


def test_a_plan_that_breaks_a_rule_is_never_returned():
    plant = tiny_plant(schedule_weeks=0)
    with pytest.raises(pipeline.InvalidPlan, match="L1"):
        pipeline.finish(plant, lotline.Plan(lots=(Lot("A", "L1", "2027-W01", 9999),)), work(0))


def test_the_library_refuses_a_plant_with_errors():
    with pytest.raises(lotline.BadInput, match="ghost"):
        lotline.plan(tiny_plant(stock=[r.Stock("ghost", 1)]))


def run_command(tmp_path, plant, *options):
    write_plant(plant, tmp_path / "plant")
    return main([str(tmp_path / "plant"), "--out", str(tmp_path / "plan"), "--work-limit", "1", *options])


def test_the_command_writes_the_plan_and_says_what_it_found(tmp_path, capsys):
    assert run_command(tmp_path, tiny_plant(), "--schedule-weeks", "0") == 0
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert (summary["cost"], summary["weekly_lower_bound"]) == pytest.approx((120, 120))
    with (tmp_path / "plan/weekly_plan.csv").open() as file:
        assert sum(float(row["quantity"]) for row in csv.DictReader(file)) == 600
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("Cost", "120", "Gap", "0.00%", "Availability", "Bottleneck", "plan.xlsx"))


def test_the_command_names_every_fault_and_writes_nothing(tmp_path, capsys):
    plant = tiny_plant(
        stock=[r.Stock("A", "few")], orders=[r.Order("O1", "nobody", "A", 1, tiny_plant().settings.start_date)]
    )
    assert run_command(tmp_path, plant) == 2
    errors = capsys.readouterr().err
    assert all(word in errors for word in ("stock", "quantity", "few", "orders", "customer", "nobody"))
    assert not (tmp_path / "plan").exists()


def test_the_command_refuses_more_scheduled_weeks_than_the_horizon(tmp_path, capsys):
    assert run_command(tmp_path, tiny_plant(), "--schedule-weeks", "5") == 2
    assert "horizon of 4 weeks" in capsys.readouterr().err
