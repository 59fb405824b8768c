from datetime import UTC, date, datetime

import numpy as np
import pytest

from lotline.evaluate import Costs, evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase, Run, SafetyStock
from tests.lotline.hand_plans import W1, W2, W3, W4, at, lots, run
from tests.plants import MONDAY, random_plant, tiny_plant

LOT_FOR_LOT = Plan(lots=lots("A", 100, 100, 100, 100) + lots("B", 50, 50, 50, 50))
A_THEN_B = (run("A", 100, (0, 8), (1, 10)), run("B", 50, (1, 11), (1, 16), changeover=(1, 10)))
PALLETS = (r.Product("A", 260, safety_stock=0, min_lot=100, lot_multiple=20), r.Product("B", 260, safety_stock=0))
DEAL = r.Subcontract("A", "S1", 262, lead_time_weeks=1, order_cost=7, min_order=20, max_order=150)


def faults(plant, plan):
    return " | ".join(map(str, evaluate(plant, plan).faults))


def test_lot_for_lot_pays_only_mean_setups():
    result = evaluate(tiny_plant(), LOT_FOR_LOT)
    assert result.valid
    assert result.costs == pytest.approx(Costs(0, 0, 0, 4 * (20 + 10), 0, 0))
    assert (result.availability, result.fill_rate, result.lateness) == (1, 1, ())
    assert result.utilization[0] == ("L1", W1, 40, 15, 3)


def test_every_kind_of_cost():
    products = (r.Product("A", 260), r.Product("B", 260, safety_stock=0))
    plan = Plan(
        lots=lots("A", 130, 0, 100, 100) + lots("B", 0, 100, 50, 50),
        purchases=(Purchase("A", "S1", W1, W2, 80),),
        safety_stocks={"A": SafetyStock("A", 25, 0.94), "B": SafetyStock("B", 999, 0.94)},  # B's given 0 wins
    )
    result = evaluate(tiny_plant(products=products, subcontracts=[DEAL]), plan)
    # A ends its weeks on 30, 10, 10 and 10. B's first 50 wait a week.
    assert result.costs == pytest.approx(Costs(60, 50 * 30, 3 * 15 * 10, 3 * 20 + 3 * 10, 7, 80 * 2))
    assert result.availability == 7 / 8
    assert result.availability_by_priority == {1: 1, 2: 3 / 4}
    assert result.fill_rate_by_priority == {1: 1, 2: 3 / 4}


def test_a_run_accrues_over_its_open_hours_and_is_counted_daily():
    result = evaluate(tiny_plant(horizon_weeks=1), Plan(1, runs=A_THEN_B))
    assert result.valid
    assert result.produced[:, :3].tolist() == [[80, 20, 0], [0, 50, 0]]
    # A holds 60, 60, 40 and 20. B is 10 short on Monday, then holds 30, 20 and 10.
    assert result.costs == pytest.approx(Costs(240 / 7, 10 * 30 / 7, 0, 10, 0, 0))
    assert result.weekly == (Lot("A", "L1", W1, 100), Lot("B", "L1", W1, 50))
    assert result.changeover_hours == 1


def test_stock_serves_the_dearest_demand_first_even_before_older_backlog():
    orders = [
        r.Order("old", "K2", "A", 30, MONDAY),
        r.Order("rush", "K2", "A", 20, date(2027, 1, 12), "special", penalty_factor=90),
    ]
    result = evaluate(tiny_plant(forecasts=(), orders=orders), Plan(lots=lots("A", 0, 25, 0, 25)))
    (late,) = result.lateness
    assert late.backlog.tolist() == [30, 25, 25, 0]
    assert (late.order, late.quantity, late.cost) == ("old", 30, 80 * 30)


def test_a_mid_week_start_counts_only_the_days_ahead():
    plant = tiny_plant(start_date=date(2027, 1, 7), horizon_weeks=1, stock=[r.Stock("A", 47), r.Stock("B", 20)])
    assert evaluate(plant, Plan()).cost == pytest.approx(7 * 4 / 7)
    assert "before the plan starts" in faults(plant, Plan(1, runs=A_THEN_B))


@pytest.mark.parametrize(("sunday", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_on_which_the_clocks_change(sunday, hours):
    shifts = [r.Shift("*", "Sun", "00:00", "24:00")]
    plant = tiny_plant(start_date=sunday, time_zone="Europe/Berlin", shifts=shifts)
    start, end = (plant.calendar.moment_of(hour) for hour in plant.calendar.day_hours[6:8])
    assert evaluate(plant, Plan(1, runs=(Run("L1", "A", start, end, 10 * hours),))).valid
    assert "open hours" in faults(plant, Plan(1, runs=(Run("L1", "A", start, end, 240),)))


@pytest.mark.parametrize(
    ("changes", "runs", "fault"),
    [
        ({}, [A_THEN_B[0], run("B", 50, (1, 11), (1, 16))], "changeover from A needs 60"),
        ({}, [A_THEN_B[0], run("B", 50, (1, 10.5), (1, 15.5), (1, 10))], "changeover from A needs 60"),
        ({"lines": [r.Line("L1", current_product="B")]}, A_THEN_B, "changeover from B needs 120"),
        ({}, [A_THEN_B[0], run("B", 50, (1, 10), (1, 15), (1, 9))], "overlaps"),
        ({}, [run("A", 100, (0, 8), (0, 18))], "takes 10 open hours, and it has 8"),
        ({}, [run("A", 10, (0, 8), (0, 10))], "takes 1 open hours, and it has 2"),
        ({}, [run("A", 100, (4, 8), (7, 10))], "after the scheduled weeks"),
        ({}, [run("A", 10, (0, 8), (0, 9), line="L9")], "cannot make"),
        ({}, [run("A", float("nan"), (0, 8), (0, 9))], "whole number of lots"),
        ({"products": PALLETS}, [run("A", 110, (0, 8), (1, 11))], "whole number of lots of 20"),
        ({"products": PALLETS}, [run("A", 80, (0, 8), (0, 16))], "under the minimum lot"),
        ({"bans": [r.Ban("B", "L1", at(1, 15), at(2, 0))]}, A_THEN_B, "banned"),
        (
            {"lines": [r.Line("L1", max_runs_per_day=1)]},
            [run("A", 10, (0, 8), (0, 9)), run("B", 10, (0, 10), (0, 11), (0, 9))],
            "begins 2 new products",
        ),
    ],
)
def test_a_schedule_that_breaks_a_rule(changes, runs, fault):
    assert fault in faults(tiny_plant(**changes), Plan(1, runs=tuple(runs)))


def test_the_minimum_lot_is_of_a_campaign_and_spares_the_product_on_the_line():
    halves = (run("A", 60, (0, 8), (0, 14)), run("A", 40, (2, 8), (2, 12)))
    assert evaluate(tiny_plant(products=PALLETS), Plan(1, runs=halves)).valid
    carrying_on = tiny_plant(products=PALLETS, lines=[r.Line("L1", current_product="A")])
    assert evaluate(carrying_on, Plan(1, runs=halves[:1])).valid


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (Plan(lots=lots("A", 400)), "needs 42.0 hours"),
        (Plan(lots=lots("A", 80)), "under the minimum lot"),
        (Plan(lots=lots("A", 110)), "whole number of lots"),
        (Plan(lots=lots("B", -5)), "whole number of lots"),
        (Plan(1, lots=lots("A", 100)), "scheduled already"),
        (Plan(lots=lots("A", 0, 0, 0, 0, 100)), "outside the horizon"),
        (Plan(lots=lots("Z", 100)), "cannot make"),
        (Plan(lots=lots("B", 0, 50)), "banned"),
        (Plan(purchases=(Purchase("B", "S1", W1, W2, 20),)), "does not supply"),
        (Plan(purchases=(Purchase("A", "S1", W1, W1, 20),)), "must arrive 1 weeks after"),
        (Plan(purchases=(Purchase("A", "S1", "2026-W53", W1, 20),)), "must arrive 1 weeks after"),
        (Plan(purchases=(Purchase("A", "S1", W1, W2, 10),)), "under the minimum order"),
        (Plan(purchases=(Purchase("A", "S1", W1, W2, 80),) * 2), "over the weekly limit"),
        (Plan(9), "more weeks than the horizon"),
    ],
)
def test_a_weekly_plan_that_breaks_a_rule(plan, fault):
    plant = tiny_plant(products=PALLETS, subcontracts=[DEAL], bans=[r.Ban("B", "L1", at(13, 23), at(14, 0))])
    assert fault in faults(plant, plan)


def test_the_store_may_be_over_its_limit_only_by_what_was_there_anyway():
    plant = tiny_plant(storage_limit=40, stock=[r.Stock("A", 400)])
    assert evaluate(plant, Plan(lots=lots("B", 50, 50, 50, 90))).valid
    assert faults(plant, Plan(lots=lots("B", 51, 49, 50, 91))) == (
        f"The store holds 301 at the end of {W1}, and its limit is 40 | "
        f"The store holds 41 at the end of {W4}, and its limit is 40"
    )


def test_pins_that_do_not_hold_are_reported_apart_from_faults():
    plant = tiny_plant(
        pinned_runs=[r.PinnedRun("L1", "A", at(0, 8), 100), r.PinnedRun("L1", "B", at(3, 8), 50)],
        pinned_quantities=[r.PinnedQuantity("A", "L1", W2, 100), r.PinnedQuantity("A", "L1", W3, 0)],
    )
    result = evaluate(plant, Plan(1, runs=A_THEN_B, lots=lots("A", 0, 100, 100)))
    assert result.valid
    assert [str(pin) for pin in result.broken_pins] == [
        "The pinned run of 50 B on L1 at 2027-01-07 08:00 is not in the plan",
        f"A on L1 in {W3}: 0 is pinned, and the plan makes 100",
    ]


def test_a_run_too_short_for_the_clock_still_makes_its_quantity():
    moment = datetime(2027, 1, 5, 9, tzinfo=UTC)
    plant = tiny_plant(routings=[r.Routing("A", "L1", 1e6)])
    result = evaluate(plant, Plan(1, runs=(Run("L1", "A", moment, moment, 100),)))
    assert result.valid
    assert result.produced[0, 1] == 100


@pytest.mark.parametrize("seed", range(25))
def test_backlog_agrees_with_serving_each_claim_in_turn(seed):
    plant = random_plant(seed)
    made = tuple(Lot(row.product, row.line, plant.calendar.week_labels[2], 120) for row in plant.routings)
    result, cost = evaluate(plant, Plan(1, lots=made)), 0
    for product, claims in plant.demand.claims.items():
        supply = plant.demand.opening_supply[product] + result.produced[result.row[product]]
        on_hand, waiting = 0, np.zeros(len(claims))
        for first, end in result.counts:
            on_hand += supply[first:end].sum()
            for n, claim in enumerate(claims):
                waiting[n] += claim.daily[first:end].sum()
                served = min(on_hand, waiting[n])
                on_hand, waiting[n] = on_hand - served, waiting[n] - served
                cost += claim.penalty * waiting[n] * (end - first) / 7
    assert result.costs.backlog == pytest.approx(cost)
