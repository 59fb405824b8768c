import numpy as np
import pytest
from scipy.stats import gamma

from lotline import evaluate
from lotline.expected_availability.lines import Lines
from lotline.explain.appraisal import Appraisal
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from tests.lotline.hand_plans import lots
from tests.lotline.safety_stock.test_safety_stock import ERRORS, weekly
from tests.plants import random_plant, tiny_plant

ONLY_A = [r.Forecast("A", "K1", f"2027-W0{week}", 100) for week in range(1, 5)]


def expected(plant, plan=None):
    return Appraisal(plant, plan or Plan()).expectation


def stocked(units, **changes):
    """A sells 100 a week, and cannot be made."""
    return tiny_plant(**{"stock": [r.Stock("A", units)], "forecasts": ONLY_A, "routings": []} | changes)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_forecast_error_and_no_protection_a_schedule_delivers_what_it_shows(seed):
    plant = random_plant(seed, schedule_weeks=4, protection=0).replace(orders=(), history=())
    plan = make_plan(plant, Budget(0.02, repeatable=True, cores=1))
    assert expected(plant, plan).availability == pytest.approx(evaluate(plant, plan).availability, abs=1e-6)


def test_the_chance_of_running_out_is_that_of_the_forecast_error():
    plant = stocked(130, horizon_weeks=1, assumed_forecast_error=0.3)
    found = expected(plant)
    assert found.products["A"].runs_out == pytest.approx(gamma(0.3**-2, scale=100 * 0.3**2).sf(131), abs=0.01)
    assert (found.days, found.products["B"].runs_out, found.assumed, found.unknown) == (7, 0, 1, 0)
    band = 130 - gamma(0.3**-2, scale=100 * 0.3**2).ppf([0.9, 0.1])
    assert [found.products["A"].low[6], found.products["A"].high[6]] == pytest.approx(band, abs=1)


def test_a_run_out_of_turn_pays_sooner_since_the_schedule_is_charged_for_days_out_of_stock():
    plant = tiny_plant(stock=[r.Stock("A", 100)], assumed_forecast_error=0.3, changeover_cost_per_hour=500)
    simulation = expected(plant, Plan(lots=(Lot("A", "L1", "2027-W02", 300),))).simulation
    uncharged = Lines(simulation.course, simulation.safety, np.zeros(2))
    assert 0 < simulation.lines.trigger[0, 0] < uncharged.trigger[0, 0]


def test_a_product_with_no_error_at_all_is_counted_and_sells_as_forecast():
    found = expected(stocked(200))
    assert (found.availability, found.by_priority, found.unknown) == (0.75, {1: 0.5, 2: 1}, 1)


def test_a_bias_counts_only_where_the_history_is_sure_of_it():
    def runs_out(errors):
        return expected(stocked(240, history=weekly("A", errors))).products["A"].runs_out

    assert runs_out(ERRORS) == runs_out([error - 5 for error in ERRORS]) < 0.15
    assert runs_out([error + 45 for error in ERRORS]) > 0.7


def test_re_planning_answers_errors_only_where_the_line_has_hours_and_is_not_frozen():
    def availability(rate, **settings):
        plant = stocked(60, routings=[r.Routing("A", "L1", rate)], assumed_forecast_error=0.5, **settings)
        return expected(plant, Plan(lots=lots("A", 100, 100, 100, 100))).products["A"].availability

    assert availability(10, frozen_hours=0) > availability(10) > availability(2.5) + 0.05
    assert availability(10) > availability(10, frozen_hours=28 * 24) + 0.05


def test_a_subcontractor_answers_only_after_its_lead_time():
    def short_days(weeks):
        plant = stocked(400, subcontracts=[r.Subcontract("A", "S", 260, weeks)], assumed_forecast_error=0.5)
        return 1 - expected(plant).products["A"].availability

    assert 0 < short_days(0) < short_days(2) < short_days(3) == short_days(9)


def test_a_long_window_turns_the_lowest_priority_away_beside_stock():
    forecasts = [*ONLY_A, *(row._replace(customer="K2") for row in ONLY_A)]
    plant = stocked(20, routings=[r.Routing("A", "L1", 5)], forecasts=forecasts)
    plan = Plan(lots=lots("A", 200, 200, 200, 200))
    assert expected(plant.with_settings(protection="economic"), plan).by_priority == {1: 1, 2: 1}
    by_priority = expected(plant, plan).by_priority
    assert (by_priority[1], by_priority[2] < 0.3) == (1, True)


def test_where_each_customer_has_its_own_priority_the_highest_still_stands_alone():
    customers = [r.Customer(f"K{n}", n) for n in range(1, 101)]
    forecasts = [r.Forecast("A", row.customer, "2027-W01", 10) for row in customers]
    shares = expected(stocked(10, customers=customers, forecasts=forecasts, horizon_weeks=1)).by_priority
    assert (len(shares), shares[1], shares[2], shares[100]) == (100, 1, 0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_any_plant_gets_figures_that_make_sense_and_repeat(seed):
    plant = random_plant(
        seed, weeks=1 + seed, assumed_forecast_error=0.4, protection=["economic", "next_supply", 30][seed % 3]
    )
    plan = make_plan(plant, Budget(0.01, repeatable=True, cores=1))
    found = expected(plant, plan)
    assert found == expected(plant, plan)
    assert found.availability == pytest.approx(np.mean([row.availability for row in found.products.values()]), abs=1e-5)
    for row in found.products.values():
        assert 0 <= row.runs_out <= 1
        assert len(row.low) == found.days
        assert (np.array(row.low) <= row.high).all()
