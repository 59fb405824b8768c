from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.replay.ledger import Demands, Ledger
from lotline.replay.market import Announced, Market, drawn_market
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import outlook_of
from lotline.replay.planner import Planner
from lotline.replay.practice import CurrentPractice, Habits
from lotline.replay.practice.tuning import best_habits, practise
from lotline.replay.practice.week import short_tour
from lotline.replay.simulation import simulate
from lotline.solving.budget import Budget
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import MONDAY, random_plant, tiny_plant

BUDGET = Budget(0.02, repeatable=True, cores=1)


class Watched:
    """A policy, with a record of what it was told and what it decided."""

    def __init__(self, policy):
        self.policy, self.reads_books, self.mornings, self.plans = policy, policy.reads_books, [], []

    def decide(self, morning):
        self.mornings.append(morning)
        self.plans.append(self.policy.decide(morning))
        return self.plans[-1]


def play(side, outlook, market, protection=7, daily=True):
    policy = Planner(BUDGET, daily) if side == "lotline" else CurrentPractice(outlook, Habits())
    selling = {"": policy.thresholds(protection) if side == "lotline" else None}
    watched = Watched(policy)
    return simulate(outlook, market, watched, selling), watched


@pytest.mark.parametrize(("side", "seed"), [*(("practice", n) for n in range(25)), *(("lotline", n) for n in range(5))])
def test_units_are_conserved_and_production_obeys_the_evaluator(side, seed):
    outlook = outlook_of(random_plant(seed), 6 if side == "practice" else 2)
    simulation, _ = play(side, outlook, drawn_market(outlook, seed, "peaked", 0.2))
    ledger, demands, audit, days = simulation.ledgers[""], simulation.demands, simulation.factory.audit(), outlook.days
    assert audit.faults == ()
    supplied = list(outlook.plant.on_hand.values()) + audit.supply[:, : days.stop].sum(axis=1)
    assert ledger.on_hand + ledger.shipped == pytest.approx(supplied)
    assert ledger.backlog() + ledger.shipped == pytest.approx(np.bincount(demands.rows, demands.daily.sum(axis=1)))
    assert ledger.on_hand.min() >= 0


@pytest.mark.parametrize("side", ["practice", "lotline"])
def test_no_policy_can_read_future_demand(side):
    outlook, parting = outlook_of(random_plant(3, load=0.7, awkward_calendar=False, review="day"), 2), 4
    market = drawn_market(outlook, 0, "even", 0)
    rush = Announced(parting + 1, r.Order("rush", "K1", "P1", 900, MONDAY + timedelta(days=9), "special"))
    later = np.where(np.arange(14) < parting, 1, 3)
    other = Market({pair: daily * later for pair, daily in market.walk_in.items()}, (rush,))
    (calm, calm_seen), (busy, busy_seen) = play(side, outlook, market), play(side, outlook, other)

    def until(day, seen):
        mornings = zip(seen.mornings[: day + 1], seen.plans, strict=False)
        return [(morning.plant, plan and replace(plan, seconds=0)) for morning, plan in mornings]

    assert until(parting, calm_seen) == until(parting, busy_seen)
    assert until(13, calm_seen) != until(13, busy_seen)
    stocks = [[count.on_hand.tolist() for count in run.ledgers[""].counts[:parting]] for run in (calm, busy)]
    assert stocks[0] == stocks[1]


@pytest.mark.parametrize("seed", range(4))
def test_with_no_forecast_error_a_replayed_week_equals_its_plan(seed):
    outlook = outlook_of(random_plant(seed).replace(orders=()), 1)
    simulation, seen = play("lotline", outlook, drawn_market(outlook, 0, "even", 0, error=0), protection=0, daily=False)
    planned, counts = evaluate(seen.mornings[0].plant, seen.plans[0]), simulation.ledgers[""].counts
    week = slice(len(counts))
    assert simulation.factory.supply[:, :7] == pytest.approx(planned.supply[:, :7])
    assert np.transpose([count.on_hand for count in counts]) == pytest.approx(planned.on_hand[:, week], abs=1e-6)
    assert np.transpose([c.backlog.sum(axis=0) for c in counts]) == pytest.approx(planned.backlog[:, week], abs=1e-6)


def one_product_market(**days):
    return Market({("A", customer): np.array([*daily, 0, 0, 0, 0, 0], dtype=float) for customer, daily in days.items()})


@pytest.mark.parametrize(("reserve", "waiting"), [(None, [30, 0]), ({"K1": 0, "K2": 60}, [0, 30])])
def test_thresholds_keep_stock_that_first_come_first_served_gives_away(reserve, waiting):
    outlook = outlook_of(tiny_plant(stock=[r.Stock("A", 100)]), 1)
    ledger = Ledger(
        outlook, Demands(outlook, one_product_market(K1=[0, 60], K2=[70, 0])), reserve and (lambda *_: reserve.get)
    )
    for day in (0, 1):
        ledger.close_day(day, np.zeros(2))
    assert ledger.counts[1].backlog[:, 0].tolist() == waiting


def test_an_outcome_worked_out_by_hand():
    outlook = outlook_of(tiny_plant(stock=[r.Stock("A", 100)], shifts=[r.Shift("*", "Sun", "08:00", "08:01")]), 1)
    outcome = outcome_of(practise(outlook, one_product_market(K1=[0, 60], K2=[70, 0]), Habits()), None)
    # 30 are held for a day; then 30 of K1's wait for six, at 50 a week.
    expected = {"holding": 30 / 7, "penalty": 30 * 50 * 6 / 7, "availability": 8 / 14, "fill_rate": 100 / 130}
    assert {name: outcome.figures[name] for name in expected} == pytest.approx(expected)
    assert outcome.figures["closing_backlog"] == 30 * 260
    assert outcome.figures["ending"] == pytest.approx(30 * 50)
    assert outcome.availability_by_priority == pytest.approx({1: 1 / 7, 2: 1})


class Given:
    """A policy that makes A at once, and B in the second week."""

    reads_books = False

    def decide(self, morning):
        wanted = {0: [Wanted("A", 300)], 7: [Wanted("B", 50)]}.get(morning.day)
        return wanted and Plan(1, tuple(time_runs(morning.floor, "L1", wanted, 1)))


def test_stock_that_is_built_is_credited_and_stock_that_is_run_down_is_charged():
    outlook = outlook_of(tiny_plant(lines=[r.Line("L1", current_product="B")]), 2)
    simulation = simulate(outlook, drawn_market(outlook, 0, "even", 0), Given(), {None: None})
    whole, later = (outcome_of(simulation, None, warm_up).figures for warm_up in (0, 1))
    # Changeovers of 20 and 10 supplied 350 units where 300 were wanted, and 50 of B still wait, at 30 a week.
    assert (whole["changeover"], whole["ending"]) == pytest.approx((30, 30 * (300 / 350 - 1) + 50 * 30))
    # The second week supplied 50 of the 150 that it used, and ends with the backlog that it began with.
    assert (later["changeover"], later["ending"]) == pytest.approx((10, 10 * (150 / 50 - 1)))
    assert later["total_with_ending"] == pytest.approx(later["total"] + 20)
    assert later["holding"] == pytest.approx((180 + 160 + 140 + 120 + 3 * 100) / 7)


@pytest.mark.parametrize("side", ["practice", "lotline"])
def test_a_special_order_is_pushed_in_and_met(side):
    stock = [r.Stock("A", 900), r.Stock("B", 250)]
    outlook = outlook_of(tiny_plant(stock=stock, frozen_hours=0), 1)
    rush = Announced(1, r.Order("rush", "K1", "B", 400, MONDAY + timedelta(days=4), "special"))
    simulation, _ = play(side, outlook, replace(drawn_market(outlook, 0, "even", 0), special_orders=(rush,)), 0)
    assert outcome_of(simulation, "").figures["penalty"] == pytest.approx(0)


def test_current_practice_uses_other_lines_and_subcontractors_when_its_line_is_full():
    plant = tiny_plant(
        lines=[r.Line("L1"), r.Line("L2")],
        routings=[r.Routing("A", "L1", 3), r.Routing("B", "L1", 2), r.Routing("B", "L2", 2)],
        subcontracts=[r.Subcontract("A", "S1", 261, 1)],
    )
    outlook = outlook_of(plant, 4)
    factory = play("practice", outlook, drawn_market(outlook, 0, "even", 0))[0].factory
    assert {run.product for run in factory.begun["L2"]} == {"B"}
    assert [order.supplier for order in factory.placed] == ["S1"]


def test_operators_keep_changeovers_short():
    assert short_tour(tiny_plant(), "L1", None, ["B", "A"]) == ["A", "B"]
    assert short_tour(tiny_plant(), "L1", "B", ["A", "B"]) == ["B", "A"]


def test_tuning_finds_less_cover_where_forecasts_are_right_than_where_they_are_wrong():
    outlook = outlook_of(tiny_plant(stock=[r.Stock("A", 100), r.Stock("B", 50)]), 8)
    right, wrong = ([drawn_market(outlook, seed, "even", 0, error) for seed in range(3)] for error in (0, 0.6))
    assert best_habits(outlook, right, bool).cover_a < best_habits(outlook, wrong, bool).cover_a
