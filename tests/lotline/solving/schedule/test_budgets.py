import pytest

from lotline.evaluate import evaluate
from lotline.model.plan import Plan
from lotline.solving.budget import Budget, Cancelled
from lotline.solving.schedule import schedule_groups, schedule_lines
from tests.lotline.solving.schedule.cases import rough_lots, scheduled, work
from tests.plants import random_plant, tiny_plant


@pytest.fixture(scope="module")
def plant():
    return random_plant(3, products=8, lines=3, load=0.9, storage=False, awkward_calendar=False)


@pytest.mark.parametrize("method", ["search", "mip"])
def test_no_time_at_all_still_gives_the_rules_schedule(plant, method):
    plan = schedule_lines(plant, rough_lots(plant), Budget(0), method=method)
    assert plan.runs
    assert plan == scheduled(plant, rough_lots(plant), "rule")


def test_counted_work_repeats_on_any_number_of_cores_and_follows_the_seed(plant):
    budgets = [work(0.01, cores=1), work(0.01, cores=3), work(0.01, seed=1)]
    first, second, reseeded = (schedule_lines(plant, Plan(), budget) for budget in budgets)
    assert first == second != reseeded


@pytest.mark.parametrize("method", ["search", "mip"])
def test_a_cancelled_solver_raises(plant, method):
    answers = iter([False] * 4)
    with pytest.raises(Cancelled):
        schedule_lines(plant, rough_lots(plant), Budget(600, cancelled=lambda: next(answers, True)), method=method)


def test_progress_tells_the_plans_cost(plant):
    heard = []
    plan = schedule_lines(plant, rough_lots(plant), work(report=heard.append))
    assert {progress.stage for progress in heard} == {"schedule"}
    assert heard[0].cost > heard[-1].cost == pytest.approx(evaluate(plant, plan).cost, rel=1e-3)


def test_a_small_plant_does_not_use_a_long_budget():
    assert schedule_lines(tiny_plant(), Plan(), work(1e6)).runs


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="search, mip, rule"):
        schedule_lines(tiny_plant(), Plan(), work(), method="guess")


def test_a_group_of_very_many_lines_is_valid_and_cheaper_when_searched_in_slices():
    plant = random_plant(1, products=30, lines=30, weeks=2, storage=False, awkward_calendar=False, schedule_weeks=1)
    by_rule = scheduled(plant, rough_lots(plant), "rule")
    assert len(schedule_groups(plant)) == 1
    assert evaluate(plant, scheduled(plant, by_rule)).cost < evaluate(plant, by_rule).cost
