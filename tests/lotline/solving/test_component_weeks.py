"""A component that comes in the middle of a week. A needs one of it, and L1 makes 80 a day."""

from datetime import timedelta

import pytest

from lotline import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving.budget import Budget
from lotline.solving.component_weeks import with_components_in_their_week
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule import schedule_lines
from tests.lotline.hand_plans import W1, W2, W3, W4
from tests.plants import MONDAY, tiny_plant

BUDGET = Budget(0.2, repeatable=True, cores=1)


def delivered_on(day, lead_days=60, weekly=280, **changes):
    """A has a `weekly` forecast, and stock for the first day."""
    tables = {
        "forecasts": [
            r.Forecast(code, "K1", week, units)
            for week in (W1, W2, W3, W4)
            for code, units in (("A", weekly), ("B", 80))
        ],
        "stock": [r.Stock("A", 80)],
        "components": [r.Component("C", lead_days, 0)],
        "recipes": [r.Recipe("A", "C", 1)],
        "component_receipts": [r.ComponentReceipt("C", MONDAY + timedelta(days=day), 5000)],
    }
    return tiny_plant(**tables | changes)


@pytest.mark.parametrize(
    ("plant", "limits"),
    [
        (delivered_on(0), [5000, 5000]),
        (delivered_on(1), [320, 5000]),
        (delivered_on(4), [80, 5000]),
        (delivered_on(5), [0, 5000]),
        (delivered_on(8), [0, 0]),
        (delivered_on(40, lead_days=3), [160, float("inf")]),
    ],
)
def test_a_scheduled_week_has_what_its_lines_could_use_from_the_day_of_arrival(plant, limits):
    assert with_components_in_their_week(plant, 1).component_supply.limit[0, [0, 7]].tolist() == limits


@pytest.mark.parametrize("schedule_weeks", [1, 2])
def test_a_delivery_on_tuesday_opens_no_dear_shift_to_catch_up(schedule_weeks):
    costs = dict(zip(r.WEEKDAYS, (900, 100, 200, 500, 900), strict=False))
    offered = [r.OptionalShift("*", day, "16:00", "22:00", cost) for day, cost in costs.items()]
    plant = delivered_on(1, weekly=400, optional_shifts=offered, schedule_weeks=schedule_weeks)
    plan = make_plan(plant, BUDGET)
    assert {shift.cost for shift in plan.extra_shifts} == {100, 200}
    assert evaluate(plant, plan).cost < 1200


def test_a_delivery_on_a_day_with_only_an_optional_shift_serves_the_next_week():
    plant = delivered_on(5, optional_shifts=[r.OptionalShift("*", "Sat", "08:00", "16:00", 900)])
    assert with_components_in_their_week(plant, 1).component_supply.limit[0, [0, 7]].tolist() == [0, 5000]


def test_other_lots_run_while_the_most_urgent_one_waits_for_its_component():
    plant = delivered_on(3, stock=[r.Stock("B", 80)], schedule_weeks=1)
    lots = (Lot("A", "L1", W1, 130), Lot("B", "L1", W1, 200))
    plan = schedule_lines(plant, Plan(lots=lots), BUDGET, method="rule")
    assert [(run.product, run.quantity) for run in plan.runs] == [("B", 200), ("A", 130)]
    assert evaluate(plant, plan).valid


def test_a_lot_that_needs_a_crew_waits_for_its_component():
    crew = {"resources": [r.Resource("crew", 1)], "resource_needs": [r.ResourceNeed("crew", "*", "*")]}
    lines = {
        "lines": [r.Line("L1"), r.Line("L2")],
        "routings": [r.Routing("A", "L1", 10), r.Routing("B", "L2", 10)],
        "changeovers": (),
    }
    plant = delivered_on(3, stock=[r.Stock("B", 80)], schedule_weeks=1, **crew, **lines)
    lots = (Lot("A", "L1", W1, 130), Lot("B", "L2", W1, 200))
    plan = schedule_lines(plant, Plan(lots=lots), BUDGET, method="rule")
    waited = [run for run in plan.runs if run.product == "A"]
    assert min(run.start for run in waited).date() == MONDAY + timedelta(days=3)
    assert sum(run.quantity for run in waited) == 130
    assert evaluate(plant, plan).valid
