from itertools import pairwise

import pytest

from lotline.evaluate import evaluate
from lotline.evaluate.result import Draw
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.safety_stock.sizing import safety_stocks
from lotline.tables import check_plant
from tests.bulk_plants import mixing_plant
from tests.lotline.hand_plans import W1, W2, run


def mix(day, batches=1):
    return run("BULK", 100 * batches, (day, 8), (day, 8 + batches), line="M")


def fill(day, quantity=60):
    return run("A", quantity, (day, 8), (day, 8 + quantity / 10))


def faults(plant, *runs, lots=()):
    return [str(fault) for fault in evaluate(plant, Plan(1, runs, lots)).faults]


def test_a_batch_serves_from_the_next_day_until_it_expires():
    plant = mixing_plant()
    assert faults(plant, mix(0), fill(0)) == ["60 of BULK is needed on 2027-01-04, and only 0 is ready"]
    assert not faults(plant, mix(0), fill(1))
    assert not faults(plant, mix(0), fill(3))
    assert faults(plant, mix(0), fill(4))


def test_a_batch_rests_for_its_release_days_and_fills_its_tank_meanwhile():
    plant = mixing_plant({"release_days": 2})
    assert faults(plant, mix(0), fill(1))
    result = evaluate(plant, Plan(1, (mix(0), fill(2))))
    assert result.valid
    assert result.flows["BULK"].kept.tolist() == [100, 100, 40, 0, 0, 0, 0]


def test_what_is_left_of_a_batch_is_held_and_then_wasted():
    result = evaluate(mixing_plant(), Plan(1, (mix(0), fill(1))))
    assert result.costs.waste == pytest.approx(40 * 5.2)
    assert result.product_costs[result.row["BULK"], 0] == pytest.approx((100 + 40 + 40) / 7 * 0.02)
    assert result.flows["BULK"].draws == [Draw(1, "run", 0, 60)]


def test_tanks_are_counted_at_each_days_end():
    assert faults(mixing_plant(), mix(0, 3)) == ["3 tanks of T are filled at the end of 2027-01-04, and there are 2"]
    assert not faults(mixing_plant(), mix(0, 2))


def test_a_plan_may_only_not_add_to_the_tanks_that_it_finds_overfull():
    plant = mixing_plant(stock=[r.Stock("BULK", 250)])
    assert not faults(plant)
    assert faults(plant, mix(1))


def test_a_weekly_lot_of_any_size_serves_its_own_week():
    packing = Lot("B", "L1", W2, 35)
    assert not faults(mixing_plant(), lots=(packing, Lot("BULK", "M", W2, 70)))
    assert faults(mixing_plant(), lots=(packing, Lot("BULK", "M", W2, 69)))


def test_customers_of_bulk_wait_while_runs_use_it_and_count_in_no_availability():
    plant = mixing_plant(stock=[r.Stock("BULK", 60), r.Stock("A", 40)], forecasts=[r.Forecast("BULK", "K1", W1, 50)])
    result = evaluate(plant, Plan(1, (fill(0),)))
    assert result.valid
    assert result.backlog[result.row["BULK"], -1] == pytest.approx(50)
    assert result.availability == 1


def test_bulk_gets_no_safety_stock_unless_one_is_given():
    changes = {"forecasts": [r.Forecast("BULK", "K1", W1, 500)], "assumed_forecast_error": 0.35}
    assert safety_stocks(mixing_plant(**changes), Plan())["BULK"].quantity == 0
    assert safety_stocks(mixing_plant({"safety_stock": 30}, **changes), Plan())["BULK"].quantity == 30


def chain(*codes):
    recipes = [r.Recipe(product, part, 1) for product, part in pairwise(codes)]
    products = [r.Product(code, 1) for code in dict.fromkeys(("A", "B", "BULK", *codes))]
    return [str(fault.cause) for fault in check_plant(mixing_plant(products=products, recipes=recipes), warn=False)]


def test_recipes_may_have_four_levels_and_no_circle():
    assert not chain("A", "B", "C", "D", "E")
    assert chain(*"ABCDEF") == ["Recipes may have 4 levels, and these have more: A → B → C → D → E → F."]
    assert chain("A", "A") == ["The recipes lead in a circle: A → A."]
    assert chain("A", "B", "C", "D", "B") == ["The recipes lead in a circle: B → C → D → B."]


def test_a_products_tanks_must_be_in_their_table():
    [fault] = check_plant(mixing_plant(tanks=[]), warn=False)
    assert (fault.table, fault.row, fault.column) == ("products", 4, "tanks")
