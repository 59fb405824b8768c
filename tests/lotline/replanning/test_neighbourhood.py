"""Three lines in a chain: A is made on L1, B on L1 or L2, C on L2 or L3, and D on L3. Each line makes 400 a week."""

from datetime import date

import pytest

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.replanning.fit_order import fit_in
from lotline.replanning.neighbourhood import neighbourhood
from lotline.replanning.special_orders import offer, offer_as_planned, with_order
from lotline.solving.budget import Budget
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant

ROUTES = (("A", "L1"), ("B", "L1"), ("B", "L2"), ("C", "L2"), ("C", "L3"), ("D", "L3"))
WEEKS = ("2027-W01", "2027-W02", "2027-W03", "2027-W04")


def chain():
    plant = tiny_plant(
        products=[r.Product(code, 260, safety_stock=0) for code in "ABCD"],
        lines=[r.Line(line) for line in ("L1", "L2", "L3")],
        routings=[r.Routing(code, line, 10) for code, line in ROUTES],
        stock=[r.Stock(code, 80) for code in "ABCD"],
        forecasts=[
            r.Forecast(code, "K2", week, 50 * sum(code == made for made, _ in ROUTES))
            for code in "ABCD"
            for week in WEEKS
        ],
    )
    runs = [
        run
        for line in plant.line
        for run in time_runs(plant, line, [Wanted(code, 50) for code, own in ROUTES if own == line])
    ]
    return plant, Plan(1, tuple(runs), tuple(Lot(code, line, week, 50) for week in WEEKS[1:] for code, line in ROUTES))


def on_the_whole(plant, old, new, order):
    return offer(order, Comparison(Appraisal(plant, old), Appraisal(with_order(plant, order), new)))


@pytest.mark.parametrize(("most", "lines"), [(1, {"L1"}), (3, {"L1", "L2"}), (4, {"L1", "L2", "L3"})])
def test_lines_are_added_while_their_products_are_few_enough(monkeypatch, most, lines):
    monkeypatch.setattr("lotline.replanning.neighbourhood.MOST_PRODUCTS", most)
    assert neighbourhood(*chain(), "A").lines == lines


@pytest.mark.parametrize("due", [date(2027, 1, 8), date(2027, 1, 20)])
def test_other_lines_stay_as_they_are_and_the_offer_is_that_of_the_whole_plant(monkeypatch, due):
    monkeypatch.setattr("lotline.replanning.neighbourhood.MOST_PRODUCTS", 3)
    plant, previous = chain()
    order = r.Order("S", "K1", "A", 1100 if due.day > 8 else 330, due, "special")
    whole, plan, _, found = fit_in(plant, previous, order, Budget(0.3, repeatable=True))
    assert evaluate(whole, plan).faults == ()
    old, new = ({row for row in (*one.runs, *one.lots) if row.line == "L3"} for one in (previous, plan))
    assert old == new
    assert found.complete == due
    assert found._replace(costs={}) == on_the_whole(plant, previous, plan, order)._replace(costs={})


@pytest.mark.parametrize("quantity", [10, 500])
def test_an_offer_with_no_change_to_the_plan_needs_only_its_product(quantity):
    plant, plan = chain()
    order = r.Order("S", "K1", "B", quantity, date(2027, 1, 8), "special")
    found, expected = offer_as_planned(plant, plan, order), on_the_whole(plant, plan, plan, order)
    assert found.costs == pytest.approx(expected.costs)
    assert found._replace(costs={}) == expected._replace(costs={})
    assert found.is_clean(order) == (quantity == 10)
