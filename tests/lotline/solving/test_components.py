"""Plans keep within the components that can be there. The tiny plant makes 10 an hour, 08:00 to 16:00."""

from datetime import datetime, timedelta

import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.component_orders import component_orders
from lotline.model.plan import Lot, Plan
from lotline.replanning.carry_over import carry_over
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule import merge_schedules, schedule_groups, schedule_lines
from lotline.solving.schedule.rationing import within_components
from lotline.solving.schedule.search import slices
from lotline.solving.schedule.timing import Wanted, time_runs
from lotline.solving.weekly import plan_buckets, solver
from tests.plants import MONDAY, tiny_plant
from tests.random_limits import limited_plant

METHODS = pytest.mark.parametrize("method", ["search", "mip"])


def day(n):
    return MONDAY + timedelta(days=n)


def with_film(stock, lead=60, users="A", arrives=(), **changes):
    receipts = [r.ComponentReceipt("FILM", day(n), quantity) for n, quantity in arrives]
    recipes = [r.Recipe(product, "FILM", 2) for product in users]
    return tiny_plant(
        components=[r.Component("FILM", lead, stock)], recipes=recipes, component_receipts=receipts, **changes
    )


def planned(plant, method="search"):
    plan = lotline.plan(plant, work_limit=0.3, method=method)
    return plan, evaluate(plant, plan)


def weekly(plant, method="search", work=2):
    return plan_buckets(plant, safety_stocks(plant, None), Budget(work, repeatable=True), method)


@METHODS
def test_nothing_is_made_before_its_component_can_come(method):
    plant = with_film(0, lead=14)
    _, result = planned(plant, method)
    assert (result.produced[0, :14].sum(), result.produced[0].sum()) == (0, 400)
    assert component_orders(plant, result.component_use)[0][:3] == ("FILM", day(0), day(14))


@METHODS
def test_a_shared_component_goes_to_the_dearer_demand(method):
    """There is film for 100 units. Late, a unit of A costs 50 a week and one of B 30."""
    _, result = planned(with_film(200, users="AB"), method)
    assert result.produced.sum(axis=1).tolist() == pytest.approx([100, 0])


def test_a_component_links_lines_that_share_no_product():
    lines, routings = [r.Line("L1"), r.Line("L2")], [r.Routing("A", "L1", 10), r.Routing("B", "L2", 10)]
    plant = with_film(200, users="AB", lines=lines, routings=routings)
    assert schedule_groups(plant) == (("L1", "L2"),)
    assert planned(plant)[1].produced.sum(axis=1).tolist() == pytest.approx([100, 0])
    assert len(schedule_groups(with_film(1e6, users="AB", lines=lines, routings=routings))) == 2


def test_a_subcontractor_brings_its_own():
    plan, result = planned(with_film(0, subcontracts=[r.Subcontract("A", "Ege", 261, 0)]))
    assert (result.produced[0].sum(), sum(row.quantity for row in plan.purchases)) == (0, 400)


@pytest.mark.parametrize("review", ["day", "week"])
@METHODS
def test_the_schedule_uses_a_delivery_that_comes_too_late_for_the_weekly_bucket(method, review):
    _, result = planned(with_film(0, arrives=[(2, 200)], review=review), method)
    assert (result.produced[0, :2].sum(), result.produced[0, 2:7].sum()) == (0, pytest.approx(100))


def test_what_little_there_is_goes_week_by_week_to_the_dearest_customer(monkeypatch):
    """Made at once, 40 would serve K2 too. Ten a week keep K1 served, and only an exact model sees it."""
    monkeypatch.setattr(solver, "SMALL", 0)
    weeks = tiny_plant().calendar.week_labels
    forecasts = [r.Forecast("A", name, week, units) for week in weeks for name, units in (("K1", 10), ("K2", 90))]
    plan = weekly(with_film(80, forecasts=forecasts, penalties=[r.Penalty("A", "K1", 500)], schedule_weeks=0), work=0.2)
    assert [lot.quantity for lot in plan.lots] == [10] * 4
    assert plan.gap < 1e-3


@pytest.mark.parametrize(
    "pin",
    [
        {"pinned_runs": [r.PinnedRun("L1", "A", datetime(2027, 1, 5, 9), 60)]},
        {"pinned_quantities": [r.PinnedQuantity("A", "L1", "2027-W01", 60)]},
        {"pinned_quantities": [r.PinnedQuantity("A", "L1", "2027-W03", 60)]},
    ],
)
def test_a_pin_has_the_component_first_and_is_reported_where_there_is_too_little(pin):
    assert planned(with_film(120, users="AB", **pin))[1].broken_pins == ()
    [broken] = planned(with_film(100, users="AB", **pin))[1].broken_pins
    assert str(broken).endswith("as there is not enough FILM by then")


def test_a_pinned_quantity_waits_for_a_delivery_in_its_week():
    pins = [r.PinnedQuantity("A", "L1", "2027-W01", 60)]
    assert planned(with_film(0, arrives=[(3, 120)], pinned_quantities=pins))[1].broken_pins == ()


def test_a_delivery_that_slips_takes_the_plan_in_force_with_it():
    plant = with_film(0, arrives=[(0, 800)])
    plan, _ = planned(plant)
    today, previous = carry_over(with_film(0, arrives=[(3, 800)]), plan, plant)
    result = evaluate(today, previous)
    assert result.faults == ()
    assert (result.produced[0, :3].sum(), result.produced[0, 3:7].sum() > 0) == (0, True)


def test_a_plan_whose_scheduled_weeks_are_over_keeps_the_lots_that_can_be_made():
    plant = with_film(1000)
    plan = Plan(1, lots=tuple(Lot("A", "L1", week, 100) for week in plant.calendar.week_labels[1:]))
    _, previous = carry_over(with_film(300, start_date=day(7)), plan, plant)
    assert (previous.schedule_weeks, [lot.quantity for lot in previous.lots]) == (0, [100, 50])


@pytest.mark.parametrize(("delivery", "made"), [(5, 20), (4, 100)], ids=["after the last shift", "on the last day"])
def test_what_has_no_room_after_a_delivery_is_cut(delivery, made):
    plant = with_film(40, arrives=[(delivery, 800)])
    plan = Plan(1, time_runs(plant, "L1", [Wanted("A", 150)]))
    result = evaluate(plant, within_components(plant, plan))
    assert (result.faults, result.produced[0, :4].sum(), result.produced[0].sum()) == ((), 20, made)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_agrees_with_the_exact_mip_and_the_bound_is_under_it(seed, monkeypatch):
    plant = limited_plant(seed, products=3, weeks=4, schedule_weeks=0)
    exact, found = weekly(plant, "mip", 1e4), weekly(plant)
    monkeypatch.setattr(solver, "SMALL", 0)  # so that column generation alone gives the bound
    unaided = weekly(plant, work=0.1)
    for plan in (exact, found, unaided):
        result = evaluate(plant, plan)
        assert (result.faults, result.cost) == ((), pytest.approx(plan.weekly_cost))
        assert plan.weekly_lower_bound <= exact.weekly_cost * (1 + 1e-6)
    assert exact.gap < 1e-5
    assert found.weekly_cost == pytest.approx(exact.weekly_cost, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_going_on_with_less_of_everything_gives_a_valid_plan(seed):
    plant = limited_plant(seed, products=5, lines=3)
    plan = lotline.plan(plant, work_limit=0.15)
    later = plant.with_settings(start_date=plant.settings.start_date + timedelta(days=1 + seed % 3), start_time="13:00")
    halved = tuple(row._replace(stock=row.stock / 2) for row in plant.components)
    today, previous = carry_over(later.replace(components=halved, component_receipts=()), plan, plant)
    assert evaluate(today, make_plan(today, Budget(0.15, repeatable=True), previous=previous)).faults == ()
    buckets = weekly(today, work=0.05)
    parts = {
        lines: schedule_lines(today, buckets, Budget(0.03, repeatable=True), lines, previous=previous)
        for lines in schedule_groups(today)
    }
    assert not [
        fault for fault in evaluate(today, merge_schedules(today, buckets, parts)).faults if "needed by" in str(fault)
    ]


def test_slices_that_search_side_by_side_share_what_is_spare(monkeypatch):
    monkeypatch.setattr(slices, "SLICE_LINES", 1)
    lines, routings = [r.Line("L1"), r.Line("L2")], [r.Routing("A", "L1", 10), r.Routing("B", "L2", 10)]
    plant = with_film(200, users="AB", lines=lines, routings=routings)
    result = evaluate(plant, schedule_lines(plant, lotline.Plan(), Budget(0.2, repeatable=True)))
    assert (result.faults, result.produced.sum()) == ((), pytest.approx(100, abs=2))
