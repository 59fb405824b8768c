from datetime import date, datetime

import pytest

from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.projection import project
from lotline.replanning.remedies import Remedy, find_remedy
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import random_plant, tiny_plant

FRIDAY = date(2027, 1, 8)
RUNS = (Wanted("A", 400), Wanted("B", 390))


def full_line(wanted=460, runs=RUNS, **changes):
    """L1 makes 400 of A in week 1 and 390 of B in week 2, and has no hour to spare."""
    orders = [r.Order("O1", "K1", "A", wanted, FRIDAY), r.Order("O2", "K2", "B", 390, date(2027, 1, 15))]
    plant = tiny_plant(**{"forecasts": [], "orders": orders, "horizon_weeks": 2, "schedule_weeks": 2} | changes)
    return Appraisal(plant, Plan(2, time_runs(plant, "L1", runs)))


def hours(day, start, end):
    return datetime(2027, 1, day, start), datetime(2027, 1, day, end)


def test_six_hours_of_overtime_clear_sixty_units():
    remedy, after = find_remedy(full_line(), "A", reason="For A")
    assert (remedy.kind, remedy.line, remedy.hours, remedy.stretches) == ("overtime", "L1", 6, (hours(8, 16, 22),))
    assert (remedy.clears, remedy.orders) == (True, ("O1",))
    assert remedy.penalty == pytest.approx(60 * 50 * 10 / 7)  # ten days at a penalty of 50 a week
    assert (remedy.saving, remedy.hours_cost) == (None, None)  # the hours have no price
    assert after.plant.overtime == (r.Overtime("L1", *hours(8, 16, 22), "For A"),)
    assert not evaluate(after.plant, after.plan).backlog.any()
    assert Remedy.from_json(remedy.to_json()) == remedy


def paying(rate, **changes):
    return full_line(lines=[r.Line("L1", overtime_cost=rate)], **changes)


def test_the_saving_is_net_of_overtime_that_has_a_price():
    products = [r.Product("A", 260, safety_stock=0, price=300), r.Product("B", 260, safety_stock=0)]
    remedy = find_remedy(paying(200, products=products), "A").remedy
    assert (remedy.hours, remedy.hours_cost, remedy.cost) == (6, 1200, pytest.approx(1200))
    assert remedy.saving == pytest.approx(60 * 50 * 10 / 7 - 1200)
    assert (remedy.sales, remedy.margin) == (60 * 300, 60 * 40)
    assert find_remedy(paying(0), "A").remedy.saving == pytest.approx(60 * 50 * 10 / 7)


def test_overtime_that_costs_more_than_it_saves_is_not_offered():
    assert find_remedy(paying(800), "A") is None


def test_the_cheaper_of_a_shift_and_priced_overtime_wins():
    shifts = [r.OptionalShift("*", "Wed", "16:00", "24:00", 1000)]
    assert [find_remedy(paying(rate, optional_shifts=shifts), "A").remedy.kind for rate in (50, 500)] == [
        "overtime",
        "shift",
    ]


def test_unpriced_hours_are_not_offered_for_a_trifle():
    def remedy_at(hour):
        forecasts = [r.Forecast("A", "K1", "2027-01-08", 460), r.Forecast("B", "K2", "2027-01-15", 390)]
        return find_remedy(full_line(orders=[], forecasts=forecasts, changeover_cost_per_hour=hour), "A")

    assert remedy_at(700).remedy.hours == 6  # for a penalty of 4,286
    assert remedy_at(800) is None


def test_a_remedy_that_an_earlier_release_stored_claims_no_saving_on_overtime():
    stored = find_remedy(full_line(), "A").remedy.to_json()
    for name in ("cost", "penalty", "hours_cost", "sales", "margin"):
        del stored[name]
    stored |= {"saving": 136, "shift_cost": 0}
    assert Remedy.from_json(stored).saving is None
    assert Remedy.from_json(stored | {"kind": "shift", "shift_cost": 50}).saving == 136


def test_what_three_evenings_cannot_make_is_said_to_remain():
    remedy = find_remedy(full_line(wanted=880), "A").remedy
    assert (remedy.hours, len(remedy.stretches), remedy.clears) == (24, 3, False)
    assert remedy.relief == pytest.approx(240 / 480)


def test_a_shift_that_pays_goes_before_overtime_and_its_cost_comes_off_the_saving():
    shifts = [r.OptionalShift("*", "Wed", "16:00", "24:00", 1000)]
    remedy, after = find_remedy(full_line(optional_shifts=shifts), "A")
    assert (remedy.kind, remedy.hours, remedy.hours_cost, after.plant.overtime) == ("shift", 8, 1000, ())
    assert remedy.saving < 60 * 50 * 10 / 7 - 1000
    assert [shift.start.day for shift in after.plan.extra_shifts] == [6]


def test_overtime_keeps_out_of_downtime_offered_shifts_and_the_notice():
    shifts = [r.OptionalShift("*", "Fri", "16:00", "24:00", 99_000)]
    downtime = [r.Downtime("L1", *hours(7, 16, 20))]
    before = full_line(optional_shifts=shifts, downtime=downtime)
    assert find_remedy(before, "A").remedy.stretches == (hours(6, 16, 22),)
    late = find_remedy(full_line(shift_notice_hours=5 * 24), "A").remedy
    assert (late.stretches[0][0].day, late.clears) == (9, False)


def test_the_notional_cost_is_no_part_of_the_saving():
    def remedy_with(safety_stock):
        products = [r.Product("A", 260, safety_stock=safety_stock, lot_multiple=100), r.Product("B", 260)]
        return find_remedy(full_line(products=products), "A").remedy

    plain, remedy = remedy_with(0), remedy_with(1000)
    assert (plain.notional, remedy.gain) == (0, pytest.approx(plain.gain))
    assert remedy.notional >= 40 * 10 * 10 / 7 - 1e-6  # the 40 left over, at ten times the holding cost


def test_idle_hours_and_a_supplier_need_no_overtime():
    idle = full_line(wanted=260, runs=[Wanted("A", 200), Wanted("B", 390, datetime(2027, 1, 11, 9))])
    assert find_remedy(idle, "A").remedy[1:5] == ("run", "L1", "", 60)
    bought = find_remedy(full_line(subcontracts=[r.Subcontract("A", "Ege", 261, 0)]), "A").remedy
    assert bought[1:6] == ("purchase", "", "Ege", 60, "2027-W01")


def test_a_week_without_clock_times_gets_a_larger_lot():
    plant = tiny_plant(forecasts=[r.Forecast("A", "K1", "2027-W02", 440)], horizon_weeks=2, lines=[r.Line("L1")])
    remedy, after = find_remedy(Appraisal(plant, Plan(0, lots=(Lot("A", "L1", "2027-W02", 380),))), "A")
    assert (remedy.hours, remedy.clears, after.plan.lots) == (6, True, (Lot("A", "L1", "2027-W02", 440),))


def test_nothing_is_offered_where_nothing_is_short_or_nothing_may_run():
    assert find_remedy(full_line(wanted=400), "A") is None
    pins = [r.PinnedQuantity("A", "L1", "2027-W01", 400), r.PinnedQuantity("A", "L1", "2027-W02", 0)]
    assert find_remedy(full_line(pinned_quantities=pins), "A") is None


def test_on_random_plants_a_remedy_does_what_it_says():
    found = 0
    for seed in range(14):
        plant = random_plant(seed, load=1.1, storage=False)
        weeks, runs = plant.settings.schedule_weeks, []
        for line in plant.line:
            wanted = [Wanted(product, 90) for product in plant.sourcing.products_on[line]] * 2
            runs += time_runs(plant, line, wanted, weeks, fit=True)
        plan = Plan(weeks, tuple(runs))
        old = evaluate(plant, plan)
        short = [code for code, own in project(plant, plan).items() if own.is_short]
        for remedy, after in filter(None, (find_remedy(Appraisal(plant, plan), code) for code in short[:2])):
            afresh = plant.replace(overtime=after.plant.overtime)  # sharing nothing that was worked out
            new = evaluate(afresh, after.plan)
            assert new.valid
            assert (new.backlog <= old.backlog + 0.5).all()
            assert old.cost - new.cost == pytest.approx(remedy.gain + remedy.notional)
            assert old.costs.shortfall - new.costs.shortfall == pytest.approx(remedy.notional, abs=1e-6)
            added = sum(afresh.calendar.open[line].total - plant.calendar.open[line].total for line in plant.line)
            assert added == pytest.approx(remedy.hours)
            first = (old.backlog[old.row[remedy.product]] >= 1).argmax()
            assert new.backlog[old.row[remedy.product], first] < 1 or not remedy.clears
            found += 1
    assert found >= 14
