"""Shortages, remedies and special orders where goods are held or grow old. The line makes 80 a day."""

import numpy as np
import pytest

from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.projection.batches import can_ship
from lotline.projection.pegging import served_by
from lotline.replanning.remedies import find_remedy
from lotline.replanning.special_orders import offer, with_order
from tests.lotline.hand_plans import run
from tests.lotline.projection.test_shelf import MONDAYS_RUN, day, order, plant_with
from tests.plants import random_plant
from tests.shelf_plants import with_shelf_terms


def first_reason(plan, terms=None, **tables):
    return min(shortages(Appraisal(plant_with(terms, **tables), plan)), key=lambda row: row.week).reason


def test_a_shortage_names_the_stock_that_is_held():
    reason = first_reason(Plan(1), stock=[r.Stock("A", 50, released=day(3))], orders=[order("K1", 50, 1)])
    assert reason.kind == "held"
    assert str(reason.message).startswith("50 units are held, and the first are released on 2027-01-07.")


def test_a_shortage_that_no_run_could_end_names_the_release_days():
    reason = first_reason(MONDAYS_RUN, {"release_days": 3}, orders=[order("K1", 80, 1)])
    assert (reason.kind, str(reason.message)[-11:]) == ("held", "2027-01-07.")


def test_a_line_is_blamed_for_the_week_in_which_it_had_to_make_the_goods():
    reason = first_reason(Plan(2), {"release_days": 9}, orders=[order("K1", 80, 13)])
    assert (reason.kind, reason.week) == ("unexplained_slack", "2027-W01")


def test_a_shortage_names_what_has_grown_too_old_or_ended():
    stock = [r.Stock("A", 50, expires=day(1))]
    assert first_reason(Plan(1), stock=stock, orders=[order("K1", 50, 3)]).kind == "expired"
    assert first_reason(Plan(1), {"last_day": day(1)}, stock=stock, orders=[order("K1", 50, 3)]).kind == "ended"


def test_a_remedy_makes_its_goods_in_time_for_their_release():
    plant = plant_with({"release_days": 3}, orders=[order("K1", 80, 4)])
    remedy, after = find_remedy(Appraisal(plant, Plan(1)), "A")
    assert (remedy.clears, remedy.orders, remedy.when) == (True, ("K1-4",), "2027-01-05")
    assert after.projection["A"].deliveries[0].complete_on == day(4)


def test_nothing_remedies_a_shortage_within_the_first_release_days():
    plant = plant_with({"release_days": 3}, orders=[order("K1", 80, 1)])
    assert find_remedy(Appraisal(plant, MONDAYS_RUN), "A") is None


def test_a_special_order_is_on_time_only_with_what_is_released_by_then():
    plant = plant_with({"release_days": 3})
    plan = Plan(1, (run("A", 160, (0, 8), (1, 16)),))
    special = order("K1", 160, 3)
    found = offer(special, Comparison(Appraisal(plant, plan), Appraisal(with_order(plant, special), plan)))
    assert (found.on_time, found.complete, found.scheduled) == (80, day(4), True)
    assert found.costs["backlog"] == pytest.approx(0)


def test_a_run_serves_the_order_that_old_stock_cannot():
    tables = {"stock": [r.Stock("A", 80, expires=day(1))], "orders": [order("K1", 80, 4)]}
    own = Appraisal(plant_with({"release_days": 3}, **tables), MONDAYS_RUN).projection["A"]
    assert [(row.order, units) for row, units in served_by(own, "L1", 80, 0)] == [("K1-4", 80)]


@pytest.mark.parametrize("seed", range(25))
def test_the_units_short_are_those_that_the_cost_counts(seed):
    plant = with_shelf_terms(random_plant(seed, schedule_weeks=seed % 2), seed)
    dice = np.random.default_rng(seed)
    labels = plant.calendar.week_labels
    lots = [
        Lot(product, next(iter(routes)), labels[week], float(dice.choice([60, 300])))
        for product, routes in plant.sourcing.routes.items()
        for week in range(seed % 2, 4)
        if can_ship(plant.shelf.terms[product].batch(max(7 * week, plant.calendar.start_day), 1))
    ]
    appraisal = Appraisal(plant, Plan(seed % 2, lots=tuple(lots)))
    evaluation = appraisal.evaluation
    for row, own in enumerate(appraisal.projection.values()):
        waiting = sum((wait.units for wait in own.waiting), 0 * own.backlog)
        assert waiting == pytest.approx(own.backlog * own.is_short, abs=0.1)
        if all(map(can_ship, own.batches())):
            hold = own.terms.release_days
            within = len(own.counts) - hold - bool(hold)  # the horizon may cut the last count short
            assert own.backlog[hold:][:within] == pytest.approx(evaluation.backlog[row, :within], abs=0.05)
            assert own.stock[hold:][:within] == pytest.approx(evaluation.on_hand[row, :within], abs=0.05)
    assert {row.product for row in shortages(appraisal)} == {
        product for product, own in appraisal.projection.items() if own.is_short
    }
