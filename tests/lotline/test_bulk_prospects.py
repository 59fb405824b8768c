"""Expected availability, line loads and scenarios, where a mixer holds the plant back."""

import numpy as np
import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.expected_availability import gap_to_target
from lotline.explain.appraisal import Appraisal
from lotline.explain.line_loads import bottleneck, load_range
from lotline.model import records as r
from lotline.scenarios import ChangeRate, apply_changes
from lotline.scenarios.comparing import plan_base, plan_scenario
from lotline.scenarios.investing import Prices, candidates
from lotline.solving.budget import Budget
from tests.bulk_plants import mixing_plant

BUDGET = Budget(0.05, repeatable=True, cores=1)


def with_mixer_rate(rate, **changes):
    """Demand needs 200 of bulk a week, and the mixer has 40 hours."""
    plant = mixing_plant({"lot_multiple": 10, "shelf_life_days": None}, **changes)
    return plant.replace(routings=(*plant.routings[:2], r.Routing("BULK", "M", rate)))


def test_a_mixers_load_includes_what_its_bulk_goes_into():
    assert {row.line: row.lowest for row in load_range(with_mixer_rate(4))}["M"] == pytest.approx(1.25)


def test_where_to_invest_tries_a_full_mixer_and_finds_its_worth():
    plant = with_mixer_rate(4)
    base = plan_base(plant, BUDGET)
    tightest = bottleneck(plant, base, evaluate(plant, base))
    assert (tightest.line, tightest.unpriced) == ("M", True)
    tried = candidates(plant, base, Prices())
    assert {change.line for change in tried} == {"M"}
    assert ChangeRate("M", 10) in tried
    faster = plan_scenario(apply_changes(plant, [ChangeRate("M", 25)]), base, BUDGET, plant)
    assert faster.fill_rate == pytest.approx(1)
    assert plan_scenario(plant, base, BUDGET).fill_rate < 0.9


@pytest.mark.slow
def test_a_full_mixer_cannot_answer_a_surprise_and_more_hours_on_it_are_the_remedy():
    stock = [r.Stock("A", 25), r.Stock("B", 15), r.Stock("BULK", 40)]
    full = with_mixer_rate(5, stock=stock, assumed_forecast_error=0.4)
    plan = lotline.plan(full, work_limit=0.05)
    tight = Appraisal(full, plan).expectation
    weekly = plan.replace(schedule_weeks=0, runs=(), lots=evaluate(full, plan).weekly)
    roomy = Appraisal(with_mixer_rate(50, stock=stock, assumed_forecast_error=0.4), weekly).expectation
    assert Appraisal(full, weekly).expectation.availability < roomy.availability - 0.05
    assert ("hours", "M") in [remedy[:2] for remedy in gap_to_target(tight).remedies]
    assert np.max(tight.products["BULK"].high) < 300  # of the 800 that are mixed
