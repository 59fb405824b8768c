import json

import pytest

from lotline import scenarios as s
from lotline.model import records as r
from lotline.scenarios.comparing import plan_base, plan_scenario
from lotline.scenarios.investing import Prices, candidates
from lotline.scenarios.results import Result, Worth, worth
from lotline.solving.budget import Budget
from tests.lotline.hand_plans import W1, W2, W3, W4, at
from tests.lotline.safety_stock.test_safety_stock import COMPUTED, ERRORS, weekly
from tests.lotline.solving.test_component_weeks import delivered_on
from tests.plants import tiny_plant

BUDGET = Budget(0.2, repeatable=True, cores=1)
TWO_LINES = tiny_plant(
    lines=[r.Line("L1"), r.Line("L2")],
    products=[r.Product("A", 260, family="F", safety_stock=0), r.Product("B", 260, safety_stock=0, service_level=0.9)],
    routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("B", "L2", 10)],
    overtime=[r.Overtime("*", at(5, 8), at(5, 16))],
    resources=[r.Resource("crew", 3), r.Resource("crew", 1, "Sat", "08:00", "16:00"), r.Resource("tool", 1)],
)
OVERLOADED = tiny_plant(forecasts=[r.Forecast(p, "K1", week, 250) for p in "AB" for week in (W1, W2, W3, W4)])
WEEKDAYS = r.WEEKDAYS[:5]


def hours(plant):
    return {line: weeks[0] for line, weeks in plant.calendar.capacity.items()}


def demand(plant):
    return {pair: round(daily[:7].sum()) for pair, daily in plant.demand.forecast_left.items()}


def changeovers(plant):
    return [plant.sourcing.changeover("L1", *pair) for pair in ("AB", "BA")]


CASES = [
    (s.AddShift("L1", WEEKDAYS, "22:00", "02:00"), hours, {"L1": 68, "L2": 48}),
    (s.AddShift("*", ("Sun",), "08:00", "10:00"), hours, {"L1": 50, "L2": 50}),
    (s.RemoveShift("L2", ("Mon", "Wed"), "08:00"), hours, {"L1": 48, "L2": 32}),
    (s.RemoveShift("L2", WEEKDAYS, "08:00"), hours, {"L1": 48, "L2": 8}),
    (s.AddOvertime("L1", at(0, 16), at(0, 19)), hours, {"L1": 51, "L2": 48}),
    (s.RemoveOvertime("L1", at(5, 10), at(5, 12)), hours, {"L1": 46, "L2": 48}),
    (s.LineDown("L2", at(0, 0), at(2, 0)), hours, {"L1": 48, "L2": 32}),
    (s.ChangeResource("crew", -2), lambda plant: [row.count for row in plant.resources], [1, 0, 1]),
    (s.CopyLine("L1", "L3"), lambda plant: plant.sourcing.products_on["L3"], ("A", "B")),
    (s.ChangeRate("L1", 20, "B"), lambda plant: [row.units_per_hour for row in plant.routings], [10, 12, 10]),
    (s.ScaleChangeovers("L1", -50), changeovers, [(30, 5), (60, 10)]),
    (s.SetChangeover("L1", "B", "A", 6), changeovers, [(60, 10), (6, 1)]),
    (s.AllowProduct("A", "L2", 7), lambda plant: plant.sourcing.routes["A"]["L2"].rate, 7),
    (s.AddSubcontractor("A", "S1", 270, 2), lambda plant: plant.sourcing.deals["A"]["S1"].premium, 10),
    (s.ScaleDemand(10, family="F"), demand, {("A", "K1"): 110, ("B", "K2"): 50}),
    (s.ScaleDemand(-100, customer="K2"), demand, {("A", "K1"): 100, ("B", "K2"): 0}),
    (s.ChangePriority("K1", 3), lambda plant: plant.demand.penalty_factor, {"K1": 30, "K2": 50}),
    (s.ChangeServiceLevel(0.98), lambda plant: {t.service_level for t in plant.sourcing.terms.values()}, {0.98}),
]


@pytest.mark.parametrize(("change", "look", "expected"), CASES, ids=lambda value: getattr(value, "kind", ""))
def test_a_change_does_what_it_says_and_survives_storage(change, look, expected):
    assert look(s.apply_changes(TWO_LINES, [change])) == expected
    assert s.change_from_json(json.loads(json.dumps(change.to_json()))) == change
    assert "%(" not in str(change.describe())


def test_every_kind_of_change_has_a_case():
    assert {change.kind for change, _, _ in CASES} == set(s.KINDS)


def test_scaling_changeovers_keeps_the_precedence_of_a_lines_own_rows():
    plant = tiny_plant(changeovers=[r.Changeover("*", "A", "B", 600), r.Changeover("L1", "*", "*", 60)])
    assert changeovers(s.apply_changes(plant, [s.ScaleChangeovers("L1", -50)])) == [(30, 5), (30, 5)]


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (s.CopyLine("L9", "L3"), "Add L3, a copy of L9: L9 is not in the plant's data."),
        (s.CopyLine("L1", "L2"), "There is a line L2 already"),
        (s.AddShift("L1", ("Mon",), "15:00", "20:00"), "overlap"),
        (s.RemoveShift("L1", ("Sun",), "08:00"), "No shift begins"),
        (s.LineDown("L1", at(1, 0), at(0, 0)), "after the start"),
        (s.ChangeRate("L2", 5, "A"), "does not make"),
        (s.ScaleDemand(-101), "more than 100%"),
        (s.ChangeServiceLevel(1), "under 100%"),
    ],
)
def test_a_change_that_does_not_fit_is_refused_with_its_reason(change, refusal):
    with pytest.raises(s.BadChange, match=refusal):
        s.apply_changes(TWO_LINES, [change])


def test_a_shift_pays_on_an_overloaded_line_and_a_change_of_nothing_is_within_the_gap():
    base = plan_base(OVERLOADED, BUDGET)
    as_it_is = plan_scenario(OVERLOADED, base, BUDGET)
    longer = plan_scenario(s.apply_changes(OVERLOADED, [s.AddShift("L1", WEEKDAYS, "16:00", "20:00")]), base, BUDGET)
    shift = worth(as_it_is, longer)
    assert (longer.availability, longer.cost, shift.added_hours) == (1, pytest.approx(4 * 30), 20)
    assert shift.least_saving > 0
    assert not shift.within_gap
    assert worth(as_it_is, plan_scenario(OVERLOADED, base, BUDGET)).within_gap


def test_a_scenario_may_take_away_the_hours_that_the_base_plan_used():
    base = plan_base(tiny_plant(), BUDGET)
    down = plan_scenario(s.apply_changes(tiny_plant(), [s.LineDown("L1", at(0, 0), at(7, 0))]), base, BUDGET)
    assert down.costs["backlog"] == pytest.approx(100 * 50 + 50 * 30)


def test_the_charge_for_stock_below_safety_stock_is_no_part_of_a_saving():
    def result(holding, shortfall):
        cost = holding + shortfall
        costs = {"holding": holding, "backlog": 0, "shortfall": shortfall}
        return Result(2, cost, cost, costs, 1, {}, 1, 1, 0, [0], [0], {}, 0, {})

    refilled = worth(result(100, 900), result(160, 0), upfront_cost=50)
    assert (refilled.saving, refilled.most_saving, refilled.notional_saving) == (-30, -30, 450)
    assert refilled.payback_weeks is None


def test_payback():
    assert Worth(500, 450, 550, weekly_cost=100, upfront_cost=2000, added_hours=0).payback_weeks == 5
    assert Worth(500, 450, 550, weekly_cost=600, upfront_cost=2000, added_hours=0).payback_weeks is None


def test_a_higher_service_level_buys_expected_availability_with_stock():
    plant = tiny_plant(products=COMPUTED, history=weekly("A", [4 * error for error in ERRORS], 400))
    base = plan_base(plant, BUDGET)
    low, high = (plan_scenario(s.ChangeServiceLevel(level).apply(plant), base, BUDGET) for level in (0.5, 0.9))
    assert low.safety_stock == 0 < high.safety_stock
    assert low.mean_stock < high.mean_stock
    assert low.expected_availability < high.expected_availability < 1


def test_candidates_go_to_the_line_whose_hours_are_worth_something():
    plant = OVERLOADED.replace(lines=(r.Line("L1"), r.Line("L2")))
    found = candidates(plant, plan_base(plant, BUDGET), Prices(hour=10, line=5000))
    assert {change.line for change in found} == {"L1"}
    assert s.AddShift("L1", WEEKDAYS, "16:00", "00:00", weekly_cost=400) in found
    assert s.AddShift("L1", ("Sat",), "08:00", "16:00", weekly_cost=80) in found
    assert s.CopyLine("L1", "L1-2", weekly_cost=400, upfront_cost=5000) in found
    assert all(s.apply_changes(plant, [change]) != plant for change in found)
    assert candidates(tiny_plant(), plan_base(tiny_plant(), BUDGET), Prices()) == []


def compared(plant, change):
    base = plan_base(plant, BUDGET)
    as_it_is = plan_scenario(plant, base, BUDGET, plant)
    changed = plan_scenario(s.apply_changes(plant, [change]), base, BUDGET, plant)
    return as_it_is, worth(as_it_is, changed)


@pytest.mark.parametrize("day", [1, 8])
def test_a_component_that_comes_on_a_tuesday_does_not_make_a_shift_pay(day):
    plant = delivered_on(day, components=[r.Component("C", 60, 200 * (day > 7))])
    as_it_is, shift = compared(plant, s.AddShift("L1", WEEKDAYS, "16:00", "22:00"))
    assert as_it_is.costs["backlog"] == 0
    assert shift.saving == pytest.approx(0, abs=10)


def test_a_cheap_supplier_saves_what_it_is_cheaper_by():
    _, supplier = compared(tiny_plant(), s.AddSubcontractor("A", "S1", 130, 0, max_order=10))
    assert supplier.saving == pytest.approx(10 * 130)
    assert not supplier.within_gap


def test_a_small_cheap_supplier_does_not_hide_what_a_shift_saves():
    shift = s.AddShift("L1", WEEKDAYS, "16:00", "22:00")
    supplied = OVERLOADED.replace(subcontracts=tuple(r.Subcontract(code, "S1", 130, 0, max_order=1) for code in "AB"))
    assert compared(supplied, shift)[1].saving == pytest.approx(compared(OVERLOADED, shift)[1].saving, rel=0.1)


def test_a_shift_is_priced_in_full_where_optional_ones_are_open_at_its_hours():
    offered = tuple(r.OptionalShift("L1", day, "16:00", "24:00", 50) for day in WEEKDAYS)
    plant = OVERLOADED.replace(optional_shifts=offered)
    plant = plant.with_shifts(map(plant.calendar.extra_shift, plant.calendar.offered["L1"]))
    found = candidates(plant, plan_base(plant, BUDGET), Prices(hour=10))
    [shift] = [change for change in found if change.kind == "add_shift" and change.weekdays == WEEKDAYS]
    assert shift.weekly_cost == 400
    assert compared(plant, shift)[1].added_hours == 40
