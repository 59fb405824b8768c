import pytest

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.plan_files import plan_tables
from lotline.projection import project
from lotline.tables import check_plant
from tests.bulk_plants import mixing_plant
from tests.lotline.hand_plans import W1, at, run


def wanting(day, **changes):
    order = r.Order("O1", "K1", "A", 50, at(day, 0).date())
    return mixing_plant(**{"forecasts": [], "orders": [order], "horizon_weeks": 2} | changes)


def first_reason(plant):
    return str(min(shortages(Appraisal(plant, Plan(1))), key=lambda row: row.week).reason.message)


def test_a_shortage_names_the_bulk_the_mixer_the_tanks_or_the_bulks_component():
    assert first_reason(wanting(0)) == "It takes BULK, and no new supply of that is ready by 2027-01-04."
    assert first_reason(wanting(3)) == "It takes BULK, and the plan makes no further batch of that."
    assert "M has no hours" in first_reason(wanting(3, downtime=[r.Downtime("M", at(0, 0), at(5, 0))]))
    assert "the tanks of T have no room" in first_reason(wanting(3, tanks=[r.Tanks("T", 1, 60)]))
    recipes = [r.Recipe("A", "BULK", 1), r.Recipe("BULK", "OIL", 1)]
    assert "too little OIL" in first_reason(wanting(3, recipes=recipes, components=[r.Component("OIL", 9)]))


@pytest.mark.parametrize("life", [None, 3])
def test_customers_get_only_the_bulk_that_no_run_needs(life):
    order = r.Order("O1", "K1", "BULK", 70, at(2, 0).date())
    plant = mixing_plant({"shelf_life_days": life}, stock=[r.Stock("BULK", 100)], forecasts=[], orders=[order])
    plan = Plan(1, (run("A", 60, (1, 8), (1, 14)),))
    appraisal = Appraisal(plant, plan)
    own = appraisal.projection["BULK"]
    assert own.backlog.tolist() == pytest.approx(evaluate(plant, plan).backlog[2].tolist())
    assert [row.quantity for row in shortages(appraisal) if row.week == W1] == [30]
    assert own.deliveries[0].short == 30
    tables = plan_tables(appraisal)
    assert [row.on_hand for row in tables["sellable"][1]] == [40]
    assert [row[2] for row in tables["tank_use"][1]] == [1, 1, 0, 0, 0, 0, 0]
    assert appraisal.expectation.availability == 1


def test_bulk_that_would_stop_its_products_gets_a_warning():
    def topics(plant):
        return {fault.topic for fault in check_plant(plant) if "BULK" in str(fault.cause)}

    assert not topics(mixing_plant())
    assert topics(mixing_plant({"release_days": 1})) == {"bulk_between_weeks"}
    assert topics(mixing_plant({"lot_multiple": 300})) == {"large_batch"}
    assert topics(mixing_plant(routings=mixing_plant().routings[:2])) == {"no_bulk_source"}


def test_bulk_that_only_a_run_lacks_keeps_no_customer_waiting():
    plant = mixing_plant(stock=[r.Stock("BULK", 58)], forecasts=[], orders=[])
    appraisal = Appraisal(plant, Plan(1, (run("A", 60, (1, 8), (1, 14)),)))
    assert appraisal.projection["BULK"].is_short
    assert shortages(appraisal) == ()


@pytest.mark.parametrize(("lacking", "is_short"), [(3, False), (5, True)])
def test_bulk_is_short_only_where_the_evaluator_finds_it_missing(lacking, is_short):
    recipes = [r.Recipe("A", "BULK", 1000)]
    plant = mixing_plant({"tanks": None}, forecasts=[], recipes=recipes, stock=[r.Stock("BULK", 80_000 - lacking)])
    plan = Plan(1, (run("A", 80, (1, 8), (1, 16)),))
    assert project(plant, plan)["BULK"].is_short == is_short == (not evaluate(plant, plan).valid)
