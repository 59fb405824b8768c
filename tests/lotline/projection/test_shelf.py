"""Holds, shelf lives and a last day, on the tiny plant from Monday 4 January. K1 goes before K2."""

import random
from datetime import timedelta

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.model.shelf import Batch
from lotline.projection import project
from lotline.projection.batches import Windows
from lotline.projection.leftovers import components_left, expiring, held_by_day, left_at_the_end, takers
from lotline.projection.progress import dispatch
from lotline.replanning import edits
from lotline.replanning.carry_over import carry_over
from lotline.selling.quotes import parts_of
from lotline.selling.sellable import positions
from lotline.selling.shipping import displaced_by
from tests.lotline.hand_plans import lots, run
from tests.plants import MONDAY, random_plant, tiny_plant
from tests.shelf_plants import with_shelf_terms

MONDAYS_RUN = Plan(1, (run("A", 80, (0, 8), (0, 16)),))


def day(n):
    return MONDAY + timedelta(days=n)


def order(customer, quantity, due):
    return r.Order(f"{customer}-{due}", customer, "A", quantity, day(due), "special")


def plant_with(terms=None, **tables):
    products = [r.Product("A", 260, safety_stock=0, **(terms or {})), r.Product("B", 260, safety_stock=0)]
    return tiny_plant(**({"forecasts": (), "products": products} | tables))


def projected(plan=None, terms=None, **tables):
    return project(plant_with(terms, **tables), plan or Plan(1))["A"]


def position(plan=None, terms=None, **tables):
    return positions(projected(plan, terms, **tables).whole)["A"]


def served(own):
    return {row.order: (row.short, row.complete_on) for row in own.deliveries}


def test_an_order_waits_for_the_release_of_what_is_made_for_it():
    own = projected(MONDAYS_RUN, {"release_days": 3}, orders=[order("K1", 80, 1)])
    assert served(own) == {"K1-1": (80, day(3))}
    assert own.net[:5].tolist() == [0, -80, -80, 0, 0]
    assert own.held_at_close[:4].tolist() == [80, 80, 80, 0]


def test_a_lot_is_promised_only_after_its_week_and_its_hold():
    plan = Plan(1, (), lots("A", 0, 100))
    assert position(plan, {"release_days": 3}).steps("K1") == [(day(0), 0), (day(16), 100)]
    assert served(projected(plan, {"release_days": 3}, orders=[order("K1", 100, 8)])) == {"K1-8": (100, day(16))}


def test_held_stock_is_promised_from_its_day():
    desk = position(stock=[r.Stock("A", 10), r.Stock("A", 50, released=day(2))])
    assert (desk.steps("K1"), desk.held) == ([(day(0), 10), (day(2), 60)], [(day(2), 50)])


def test_no_order_rests_on_goods_that_are_too_old_by_its_date():
    stock = [r.Stock("A", 100, expires=day(13))]
    own = projected(None, {"min_days_left": 10}, stock=stock, orders=[order("K1", 60, 4), order("K2", 60, 3)])
    assert served(own) == {"K1-4": (60, None), "K2-3": (0, day(3))}


def test_nothing_ships_after_the_last_day():
    own = projected(MONDAYS_RUN, {"release_days": 3, "last_day": day(2)}, orders=[order("K1", 80, 1)])
    assert served(own) == {"K1-1": (80, None)}


def test_a_quote_takes_old_stock_early_and_not_for_a_later_date():
    desk = position(stock=[r.Stock("A", 100, expires=day(2))], receipts=[r.Receipt("A", day(7), 100)])
    assert parts_of(desk, "K1", 200, day(0)) == ((day(0), 100), (day(7), 100))
    assert parts_of(desk, "K1", 200, day(3)) == ((day(7), 100),)
    assert desk.offer("K1", 200) == (100, 100, day(7), 0)
    assert (desk.free_on(day(2)), desk.free_on(day(3))) == (100, 0)


def test_a_quote_joins_no_deliveries_whose_goods_would_not_last():
    receipts = [r.Receipt("A", day(n), 10) for n in (1, 3, 8, 10, 15, 17, 22)]
    desk = position(None, {"shelf_life_days": 2}, receipts=receipts)
    parts = parts_of(desk, "K1", 70, day(0))
    assert (sum(part.quantity for part in parts), desk.fits("K1", parts)) == (70, True)
    assert not desk.fits("K1", [(day(22), 11)])


def test_stock_that_a_later_order_cannot_use_is_not_held_back_for_it():
    tables = {"orders": [order("K1", 100, 10)]}
    assert position(stock=[r.Stock("A", 100, expires=day(9))], **tables).threshold("K2").sellable == 100
    assert position(stock=[r.Stock("A", 100, expires=day(10))], **tables).threshold("K2").sellable == 0


def test_a_higher_prioritys_past_forecast_does_not_block_later_fresh_goods():
    forecasts = [r.Forecast("A", "K1", str(day(7 * week)), 100) for week in range(3)]
    receipts = [r.Receipt("A", day(7 * week), 150) for week in range(3)]
    desk = position(None, {"shelf_life_days": 3}, forecasts=forecasts, receipts=receipts, protection=1)
    assert desk.available_by("K2", day(14)) == 50


def test_a_shipment_may_not_take_the_only_goods_that_last_for_an_order():
    stock = [r.Stock("A", 50, expires=day(1)), r.Stock("A", 50)]
    desk = position(stock=stock, orders=[order("K1", 50, 3)])
    assert (displaced_by(desk, "K2", 50), len(displaced_by(desk, "K2", 51))) == ([], 1)


@pytest.mark.parametrize("seed", range(15))
def test_what_is_quoted_comes_on_time_and_makes_no_order_later(seed):
    dice = random.Random(seed)
    plant = with_shelf_terms(random_plant(seed, products=2, load=0.4, protection=dice.choice([1, "economic"])), seed)
    plan = Plan(0, lots=tuple(Lot("P1", "L1", week, 150) for week in plant.calendar.week_labels))
    for number in range(8):
        projection = project(plant, plan)
        customer = dice.choice(["K1", "K3"])
        wanted = plant.calendar.first_day + timedelta(days=dice.choice([0, dice.randrange(21)]))
        desk = positions(projection)["P1"]
        parts = parts_of(desk, customer, dice.choice([20, 90, 300]), wanted)
        assert desk.fits(customer, parts)
        booked = [r.Order(f"{number} {due}", customer, "P1", units, due, "special") for due, units in parts]
        plant = plant.replace(orders=(*plant.orders, *booked))
        late = [
            {row.order: row.short for row in own["P1"].deliveries if row.late}
            for own in (projection, project(plant, plan))
        ]
        assert late[1].keys() <= late[0].keys()


def most_that_can_leave(batches, wanted):
    """By maximum flow, from batches to days."""
    size = 2 + len(batches) + len(wanted)
    edges = np.zeros((size, size), dtype=np.int32)
    for node, batch in enumerate(batches, 2):
        edges[0, node] = batch.quantity
        edges[node, 2 + len(batches) + batch.first_day : 3 + len(batches) + batch.last_day] = 999
    edges[2 + len(batches) :, 1] = wanted
    return maximum_flow(csr_array(edges), 0, 1).flow_value


@pytest.mark.parametrize("seed", range(25))
def test_what_is_spare_on_a_day_is_what_a_maximum_flow_finds(seed):
    dice = random.Random(seed)
    batches = [Batch(*sorted((dice.randrange(8), dice.randrange(8))), dice.randint(1, 20)) for _ in range(5)]
    windows = Windows(batches, 8)
    leaving = windows.serve([(dice.randrange(8), dice.randint(1, 15)) for _ in range(4)]).sum(axis=0)
    assert most_that_can_leave(batches, leaving) == leaving.sum()
    by_flow = [most_that_can_leave(batches, leaving + 500 * (np.arange(8) == n)) - leaving.sum() for n in range(8)]
    assert windows.spare(leaving).tolist() == by_flow


@pytest.mark.parametrize("settled", [None, 160])
def test_a_new_plan_holds_presumed_output_from_the_day_on_which_it_was_made(settled):
    then = plant_with({"release_days": 4, "shelf_life_days": 20})
    plan = Plan(1, (run("A", 160, (0, 8), (1, 16)),))
    floor = [entry._replace(settled=settled) for entry in dispatch(then, plan)]
    plant, previous = carry_over(then.with_settings(start_date=day(3)), plan, then, floor, {})
    assert plant.stock == (r.Stock("A", 80, day(4), day(20)), r.Stock("A", 80, day(5), day(21)))
    assert held_by_day(project(plant, previous)["A"]) == [(day(4), 80), (day(5), 80)]


def test_carried_work_is_not_put_into_weeks_after_the_products_end():
    plan = Plan(1, (), lots("A", 0, 100, 100, 100))
    ending = plant_with({"release_days": 3, "last_day": day(16)})
    assert carry_over(ending, plan, plant_with()).previous.lots == lots("A", 0, 100)


def test_an_edit_may_not_put_a_run_where_it_is_released_after_the_last_day():
    plant = plant_with({"release_days": 3, "last_day": day(4)})
    (monday,) = MONDAYS_RUN.runs
    assert edits.move(plant, MONDAYS_RUN, monday, "L1", monday.start + timedelta(days=1)).run.end.date() == day(1)
    with pytest.raises(edits.Refused, match="last day of A is 2027-01-08"):
        edits.move(plant, MONDAYS_RUN, monday, "L1", monday.start + timedelta(days=1, hours=1))


def test_what_will_expire_unsold_and_who_could_take_it():
    stock = [r.Stock("A", 100, expires=day(2)), r.Stock("A", 5, expires=day(-1)), r.Stock("A", 500)]
    own = projected(stock=stock, forecasts=[r.Forecast("A", "K1", "2027-W01", 100)], orders=[order("K2", 9, 8)])
    assert expiring(own) == [(day(-1), 5, 1300), (day(2), 40, 10400)]
    assert (takers(own, day(2)), takers(own, day(-1))) == (["K2", "K1"], [])


def test_what_an_ending_product_leaves_of_itself_and_of_its_own_components():
    tables = {
        "components": [r.Component("LABEL", 3, 1000, unit_cost=0.5), r.Component("BOX", 3, 1000)],
        "recipes": [r.Recipe("A", "LABEL", 1), r.Recipe("A", "BOX", 1), r.Recipe("B", "BOX", 1)],
    }
    own = projected(MONDAYS_RUN, {"last_day": day(9)}, stock=[r.Stock("A", 20)], orders=[order("K1", 70, 3)], **tables)
    use = np.zeros((2, 28))
    use[:, 0] = 80
    assert (left_at_the_end(own), expiring(own)) == ((day(9), 30, 7800), [])
    assert components_left(own.whole.plant, "A", use) == [("LABEL", 920, 460)]
