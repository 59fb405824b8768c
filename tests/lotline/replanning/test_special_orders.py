"""The plan in force makes each week's 100 of A and 50 of B, and the line can make 400 a week."""

import json
from datetime import date

import pytest

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase
from lotline.replanning.fit_order import fit_in
from lotline.replanning.special_orders import SpecialOrderOffer, offer, own_penalty, penalty_factor, with_order
from lotline.solving.budget import Budget
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant

FRIDAY = date(2027, 1, 8)


def in_force(**changes):
    plant = tiny_plant(**({"stock": [r.Stock("A", 20), r.Stock("B", 20)]} | changes))
    weeks = plant.calendar.week_labels[1:]
    lots = tuple(Lot(code, "L1", week, units) for week in weeks for code, units in (("A", 100), ("B", 50)))
    return plant, Plan(1, time_runs(plant, "L1", [Wanted("A", 100), Wanted("B", 50)]), lots)


def special(plant, quantity, due=FRIDAY, importance="normal"):
    return r.Order("S", "K2", "A", quantity, due, "special", penalty_factor(plant, "A", importance))


def worked_out(plant, previous, order):
    _, plan, _, found = fit_in(plant, previous, order, Budget(0.5, repeatable=True))
    assert evaluate(with_order(plant, order), plan).faults == ()
    return plan, found


@pytest.mark.parametrize(("quantity", "covered"), [(20, True), (21, False)])
def test_spare_stock_covers_an_order_to_the_unit(quantity, covered):
    plant, plan = in_force()
    order = special(plant, quantity)
    found = offer(order, Comparison(Appraisal(plant, plan), Appraisal(with_order(plant, order), plan)))
    assert (found.is_clean(order), found.on_time) == (covered, quantity)
    assert [slip[:4] for slip in found.slips] == ([] if covered else [(None, "K1", "A", 1)])


def test_an_order_served_by_making_others_wait_is_not_covered():
    plant, plan = in_force()
    order = special(plant, 40, importance="high")
    found = offer(order, Comparison(Appraisal(plant, plan), Appraisal(with_order(plant, order), plan)))
    assert (found.complete, found.is_clean(order)) == (FRIDAY, False)
    assert [slip[:3] for slip in found.slips] == [(None, "K1", "A")]
    assert SpecialOrderOffer.from_json(json.loads(json.dumps(found.to_json()))) == found


@pytest.mark.parametrize(("due", "scheduled"), [(FRIDAY, True), (date(2027, 1, 20), False)])
def test_free_hours_deliver_it_on_time(due, scheduled):
    plant, previous = in_force()
    _, found = worked_out(plant, previous, special(plant, 150, due))
    assert (found.complete, found.on_time, found.slips, found.scheduled) == (due, 150, (), scheduled)


def test_importance_decides_who_waits_for_a_full_line():
    plant, previous = in_force(orders=[r.Order("O", "K1", "B", 70, FRIDAY)])
    _, normal = worked_out(plant, previous, special(plant, 415))
    assert normal.complete > FRIDAY and not any(slip.order for slip in normal.slips)
    _, critical = worked_out(plant, previous, special(plant, 415, importance="critical"))
    assert critical.complete == FRIDAY
    assert (critical.slips[0].order, critical.slips[0].was, critical.slips[0].becomes) == ("O", None, date(2027, 1, 18))
    assert critical.is_worse_than(normal) and critical.extra_cost > normal.extra_cost


def test_no_importance_takes_units_from_a_higher_prioritys_order():
    plant, previous = in_force(orders=[r.Order("O", "K1", "A", 100, FRIDAY)])
    _, critical = worked_out(plant, previous, special(plant, 380, importance="critical"))
    assert critical.on_time == 320 and not any(slip.order for slip in critical.slips)


def test_stage_1_buys_what_the_line_cannot_make_and_other_lines_are_left_alone():
    plant, previous = in_force(
        products=[r.Product(code, 260, safety_stock=0) for code in "ABC"],
        lines=[r.Line("L1"), r.Line("L2")],
        routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("C", "L2", 10)],
        subcontracts=[r.Subcontract("A", "Ege", 261, 0)],
    )
    needless = time_runs(plant, "L2", [Wanted("C", 70)])
    previous = previous.replace(runs=previous.runs + needless)
    plan, found = worked_out(plant, previous, special(plant, 900))
    assert (found.complete, plan.runs[-1]) == (FRIDAY, needless[0])
    assert found.costs["premium"] == sum(purchase.quantity for purchase in plan.purchases) >= 500


def test_savings_that_any_re_plan_finds_are_not_credited_to_the_order():
    plant, previous = in_force(subcontracts=[r.Subcontract("A", "Ege", 300, 1)])
    wasteful = previous.replace(purchases=(Purchase("A", "Ege", "2027-W01", "2027-W02", 100),))
    plan, found = worked_out(plant, wasteful, special(plant, 150))
    assert (plan.purchases, found.costs["premium"]) == ((), 0)
    assert 0 < found.extra_cost < 150


def taking(plant, plan, order, new_plan=None):
    return Comparison(Appraisal(plant, plan), Appraisal(with_order(plant, order), new_plan or plan))


def test_an_order_on_time_is_charged_for_the_forecast_that_waits_in_its_place():
    plant, plan = in_force()
    order = special(plant, 40)
    change = taking(plant, plan, order)
    assert [late.order for late in change.new.evaluation.lateness] == ["S"]  # the cost's own rule
    found = offer(order, change)
    assert (found.on_time, [slip[:4] for slip in found.slips]) == (40, [(None, "K1", "A", 20)])
    assert (own_penalty("S", change.new), found.extra_cost) == (0, pytest.approx(change.cost))


def test_a_late_order_is_not_charged_for_the_units_that_it_waits_for_itself():
    plant, plan = in_force(forecasts=[])
    order = special(plant, 150)
    # 30 units wait from Friday to Sunday, at 30 a week.
    assert own_penalty("S", taking(plant, plan, order).new) == pytest.approx(30 * 30 * 3 / 7)


def test_waiting_less_later_does_not_hide_who_waits_more_now():
    plant, plan = in_force()
    neglected = plan.replace(lots=tuple(lot for lot in plan.lots if lot.product == "B"))
    mended = plan.replace(lots=(*plan.lots[1:], plan.lots[0]._replace(quantity=120)))
    order = special(plant, 40)
    found = offer(order, taking(plant, neglected, order, mended))
    assert [slip[:4] for slip in found.slips] == [(None, "K1", "A", 20)]


def test_an_order_that_was_late_slips_if_more_of_it_is():
    plant, plan = in_force(forecasts=[], orders=[r.Order("O", "K2", "A", 130, FRIDAY)])
    order = special(plant, 40)._replace(customer="K1")
    [slip] = offer(order, taking(plant, plan, order)).slips
    assert (slip.order, slip.quantity, slip.was) == ("O", 50, slip.becomes)


def with_evenings(line, **changes):
    evenings = [r.OptionalShift(line, day, "16:00", "24:00", 100) for day in ("Tue", "Wed", "Thu")]
    return in_force(optional_shifts=evenings, frozen_hours=0, shift_notice_hours=0, **changes)


def test_shifts_that_the_order_does_not_need_stay_as_they_are():
    """L2 has an idle shift open in week 2, and lacks hours for C in week 4."""
    plant, previous = with_evenings(
        "L2",
        products=[r.Product(code, 260, safety_stock=0) for code in "ABC"],
        lines=[r.Line("L1"), r.Line("L2")],
        routings=[r.Routing(code, line, 10) for code, line in (("A", "L1"), ("B", "L1"), ("B", "L2"), ("C", "L2"))],
        forecasts=[r.Forecast("C", "K1", "2027-W04", 1900)],
    )
    previous = previous.replace(extra_shifts=(plant.calendar.extra_shift(plant.calendar.offered["L2"][3]),))
    plan, found = worked_out(plant, previous, special(plant, 600))
    assert (plan.extra_shifts, found.shifts, found.costs["extra_shifts"]) == (previous.extra_shifts, (), 0)


@pytest.mark.parametrize(("ordered", "quantity", "needed"), [(0, 580, 2), (500, 80, 1), (540, 40, 0)])
def test_the_shifts_listed_are_the_shifts_charged(ordered, quantity, needed):
    """The week's 400 and 20 in stock leave two evenings to make 580. Those that O needs anyway are not the order's."""
    orders = [r.Order("O", "K1", "A", ordered, FRIDAY)] if ordered else []
    plant, previous = with_evenings("L1", forecasts=[], orders=orders)
    _, found = worked_out(plant, previous, special(plant, quantity))
    assert (len(found.shifts), found.costs["extra_shifts"]) == (needed, 100 * needed)


def test_only_what_is_released_by_its_date_is_on_time():
    products = [r.Product("A", 260, safety_stock=0, release_days=3), r.Product("B", 260, safety_stock=0)]
    plant = tiny_plant(products=products, forecasts=())
    _, found = worked_out(plant, Plan(1), special(plant, 200))
    assert (found.on_time, found.complete) == (160, date(2027, 1, 11))  # Monday's and Tuesday's output
