from datetime import date, timedelta

import pytest
from pytest import approx

import lotline
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Prebuild
from lotline.model.safety_targets import safety_targets
from lotline.monthly import programme
from lotline.monthly.prebuild import prebuild_for
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.replanning.carry_over import carry_over
from lotline.replay.outlook import outlook_of
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.tables.renaming import Renaming
from tests.lotline.monthly.plants import by_week, weekly_plant
from tests.plants import MONDAY

PEAK = (300, 300, 300, 300, 400, 650)  # week 6 is 250 over its hours, and each of the first four has 100 to spare
RAMP = {"2027-W02": 50, "2027-W03": 150, "2027-W04": 250}
PREBUILD = {"A": Prebuild(RAMP, "2027-02", ("L1",))}


def planned(plant, **options):
    return lotline.plan(plant, work_limit=0.05, **options)


def test_the_prebuild_rises_as_late_as_hours_allow():
    assert prebuild_for(weekly_plant(*PEAK), {}) == PREBUILD


def test_it_comes_on_top_of_the_safety_stock():
    plant = weekly_plant(*PEAK, products=[r.Product("A", 260, safety_stock=80)], stock=[r.Stock("A", 80)])
    assert prebuild_for(plant, {}) == PREBUILD


def test_a_week_that_is_counted_daily_has_the_target_of_the_week_before():
    assert prebuild_for(weekly_plant(*PEAK, schedule_weeks=3), {})["A"].by_week == {"2027-W03": 50, "2027-W04": 250}


@pytest.mark.parametrize(
    "plant",
    [
        weekly_plant(300, 300, 300, 300),
        weekly_plant(300, 300, 300, 300, 100, 650),  # week 5 has the hours
        weekly_plant(*PEAK, stock=[r.Stock("A", 1500)]),
        weekly_plant(400, 400, 400, 400, 400, 650),  # nearer demand takes every hour
    ],
)
def test_nothing_is_built_that_is_not_forced_or_cannot_be_made(plant):
    assert prebuild_for(plant, {}) == {}


def test_a_cheap_product_does_not_wait_for_a_dear_one_that_is_wanted_later():
    plant = weekly_plant(
        products=[r.Product("A", 2600, safety_stock=0), r.Product("B", 260, safety_stock=0)],
        routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10)],
        forecasts=by_week("A", 0, 0, 0, 0, 2000) + by_week("B", 300, 300, 300, 300),
    )
    plan = planned(plant)
    assert plan.prebuild["A"].by_week["2027-W04"] == 400
    assert not lotline.evaluate(plant, plan).backlog.any()


def test_no_target_rests_on_a_purchase_that_the_weekly_plan_would_not_make():
    """A premium of 20 is paid where it saves 9 a week for three weeks or four, and so in the first two alone."""
    plant = weekly_plant(400, 400, 400, 400, 400, 1400, subcontracts=[r.Subcontract("A", "Ege", 280, 0, max_order=50)])
    plan = planned(plant)
    assert list(plan.prebuild["A"].by_week.values()) == [50, 100, 100, 100]
    assert lotline.evaluate(plant, plan).costs.shortfall == 0


@pytest.mark.parametrize("method", ["search", pytest.param("mip", marks=pytest.mark.slow)])
def test_the_weeks_build_it_and_the_bound_counts_it(method):
    plan = planned(weekly_plant(*PEAK), method=method)
    assert [lot.quantity for lot in plan.lots] == [300, 350, 400, 400]
    assert (plan.weekly_cost, plan.weekly_lower_bound) == approx((450, 450), rel=1e-3)


def test_the_schedule_builds_it_too():
    plant = weekly_plant(*PEAK, schedule_weeks=4)
    evaluation = lotline.evaluate(plant, planned(plant))
    assert evaluation.on_hand[0, -1] == approx(250, abs=1)
    assert not evaluation.backlog.any()


def test_bulk_is_built_ahead_where_mixers_are_short():
    plant = weekly_plant(
        *PEAK,
        products=[r.Product("A", 260, safety_stock=0), r.Product("MIX", 26)],
        lines=[r.Line("L1"), r.Line("L2")],
        routings=[r.Routing("A", "L1", 100), r.Routing("MIX", "L2", 10)],
        recipes=[r.Recipe("A", "MIX", 1)],
    )
    plan = planned(plant)
    assert plan.prebuild == {"MIX": Prebuild(RAMP, "2027-02", ("L2",))}
    assert lotline.evaluate(plant, plan).on_hand[1] == approx([0, 50, 150, 250], abs=0.1)
    assert plan.weekly_cost == approx(45, abs=0.1)


def test_a_prebuild_that_is_missed_costs_a_shortfall_and_no_backlog():
    lots = tuple(Lot("A", "L1", f"2027-W0{week}", 300) for week in range(1, 5))
    evaluation = lotline.evaluate(weekly_plant(*PEAK), Plan(lots=lots, prebuild=PREBUILD))
    assert (evaluation.costs.shortfall, evaluation.cost, evaluation.safety_stock[0]) == (4500, 4500, 0)


def test_release_days_move_its_counts():
    plant = weekly_plant(*PEAK, products=[r.Product("A", 260, release_days=2)])
    prebuild = Prebuild({"2027-W01": 5, "2027-W04": 9}, "2027-02")
    assert safety_targets(plant, "A", 1, [1, 2, 3, 9, 10, 30], prebuild).tolist() == [1, 1, 6, 6, 1, 10]


def test_a_plant_whose_forecasts_end_with_the_horizon_takes_no_step_for_it():
    assert [step.name for step in pipeline.steps(weekly_plant(*PEAK[:4]))] == ["weekly", "finish"]


def test_the_plan_in_force_stands_in_where_time_runs_out(monkeypatch):
    monkeypatch.setattr(programme, "STINT", 1)
    monkeypatch.setattr(pipeline, "LEAST_FOR_PREBUILD", 0)
    earlier = Plan(prebuild={"A": Prebuild({"2027-W04": 7}, "2027-02")})
    plan = pipeline.take_step(pipeline.Step("prebuild", 1), weekly_plant(*PEAK), Plan(), Budget(0), previous=earlier)
    assert plan.prebuild == earlier.prebuild


def test_it_is_stored_and_renamed_with_the_plan():
    stored = plan_to_bytes(Plan(prebuild=PREBUILD))
    assert plan_from_bytes(stored).prebuild == PREBUILD
    renamed = Renaming("line", {"L1": "M"}).packed(Renaming("product", {"A": "Z"}).packed(stored))
    assert plan_from_bytes(renamed).prebuild == {"Z": Prebuild(RAMP, "2027-02", ("M",))}


def test_it_is_written_with_the_plan(tmp_path):
    lotline.write_plan(weekly_plant(*PEAK), Plan(prebuild=PREBUILD), tmp_path)
    rows = (tmp_path / "prebuild.csv").read_text().split()
    assert rows == ["product,week,quantity", "A,2027-W02,50", "A,2027-W03,150", "A,2027-W04,250"]


def test_it_is_carried_over_without_the_weeks_that_are_gone():
    plant = weekly_plant(*PEAK)
    later = plant.with_settings(start_date=MONDAY + timedelta(weeks=2))
    carried = carry_over(later, Plan(prebuild=PREBUILD), plant).previous
    assert carried.prebuild["A"].by_week == {"2027-W03": 150, "2027-W04": 250}


def test_a_replay_sees_the_plants_own_later_forecasts_and_none_that_it_made_up():
    outlook = outlook_of(weekly_plant(*PEAK), 8)
    assert outlook.own_until == date(2027, 2, 14)
    assert max(row.period for row in outlook.forecasts_from(0)) == "2027-W06"
    assert max(row.period for row in outlook.forecasts_from(4)) == "2027-W08"
