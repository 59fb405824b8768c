"""Edits, special orders and remedies on a plant that mixes and packs. A batch is 100, keeps 3 days and fills a tank."""

import random
from datetime import UTC, datetime, timedelta

import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.replanning import edits
from lotline.replanning.edits import Refused
from lotline.replanning.fit_order import fit_in
from lotline.replanning.linked import around, on_lines
from lotline.replanning.remedies import find_remedy
from lotline.replanning.special_orders import penalty_factor
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.bulk_plants import mixing_plant, random_bulk_plant
from tests.plants import MONDAY

MON, TUE, WED, THU, FRI = range(5)


def at(day, hour=8):
    return datetime(2027, 1, 4 + day, hour, tzinfo=UTC)


def planned(plant, packing=(("A", 80, TUE),), mixing=((100, MON),)):
    runs = time_runs(plant, "L1", [Wanted(product, units, at(day)) for product, units, day in packing])
    runs += time_runs(plant, "M", [Wanted("BULK", units, at(day)) for units, day in mixing])
    plan = Plan(1, runs)
    assert evaluate(plant, plan).valid
    return plan


def days(plan, product):
    return [(run.start.weekday(), run.quantity) for run in plan.runs if run.product == product]


def run_of(plan, product):
    return next(run for run in plan.runs if run.product == product)


def test_a_batch_follows_its_run_to_a_day_on_which_it_would_be_too_old():
    plant = mixing_plant()
    plan = planned(plant)
    edited = edits.move(plant, plan, run_of(plan, "A"), "L1", at(FRI))
    assert days(edited.plan, "BULK") == [(THU, 100)]
    assert [str(note) for note in edited.notes] == ["The mixing of BULK moved too."]
    assert edited.run in edited.plan.runs
    assert edited.run.fixed is None


def test_a_run_cannot_go_before_any_batch_can_be_ready():
    plant = mixing_plant()
    plan = planned(plant)
    with pytest.raises(Refused, match="A on L1 would lack 80 of BULK on 2027-01-04"):
        edits.move(plant, plan, run_of(plan, "A"), "L1", at(MON))


def test_a_longer_run_gets_another_batch_and_a_deleted_one_frees_its_own():
    plant = mixing_plant()
    plan = planned(plant)
    longer = edits.resize(plant, plan, run_of(plan, "A"), 150)
    assert days(longer.plan, "BULK") == [(MON, 100), (TUE, 100)]
    assert edits.delete(plant, plan, run_of(plan, "A")).plan.runs == ()


def with_oil(stock):
    """A batch takes 50, and no more can come within the horizon."""
    plant = mixing_plant()
    return plant.replace(
        recipes=(*plant.recipes, r.Recipe("BULK", "OIL", 0.5)), components=(r.Component("OIL", 90, stock),)
    )


def test_a_batch_that_an_edit_adds_needs_its_components():
    plan = planned(with_oil(50))
    with pytest.raises(Refused, match="OIL"):
        edits.resize(with_oil(50), plan, run_of(plan, "A"), 150)
    assert edits.resize(with_oil(100), plan, run_of(plan, "A"), 150).evaluation.valid


def test_a_later_lot_gives_its_components_to_an_added_batch_and_takes_its_user_along():
    plant = with_oil(100)
    plan = planned(plant).replace(lots=(Lot("BULK", "M", "2027-W02", 100), Lot("A", "L1", "2027-W02", 100)))
    edited = edits.resize(plant, plan, run_of(plan, "A"), 200)
    assert (edited.evaluation.valid, edited.plan.lots) == (True, ())
    assert sum("lost 100 units" in str(note) for note in edited.notes) == 2


def test_a_small_change_leaves_the_mixer_alone():
    plant = mixing_plant()
    plan = planned(plant)
    edited = edits.resize(plant, plan, run_of(plan, "A"), 70)
    assert run_of(edited.plan, "BULK") == run_of(plan, "BULK")
    assert not edited.notes


def test_a_run_waits_for_a_batch_that_is_moved_and_goes_with_one_that_is_deleted():
    plant = mixing_plant()
    plan = planned(plant)
    later = edits.move(plant, plan, run_of(plan, "BULK"), "M", at(WED))
    assert days(later.plan, "A") == [(THU, 80)]
    assert [str(note) for note in later.notes] == ["A now waits for its bulk."]
    gone = edits.delete(plant, plan, run_of(plan, "BULK"))
    assert gone.plan.runs == ()
    assert "A lost 80 units" in str(gone.notes[0])


def test_a_run_that_waits_for_its_batch_takes_no_crew_from_another_line():
    plain = mixing_plant()
    plant = plain.replace(
        products=(*plain.products, r.Product("C", 260)),
        lines=(*plain.lines, r.Line("L2")),
        routings=(*plain.routings, r.Routing("C", "L2", 10)),
        resources=(r.Resource("Crew", 1),),
        resource_needs=(r.ResourceNeed("Crew", "L1", "*"), r.ResourceNeed("Crew", "L2", "*")),
    )
    other = time_runs(plant, "L2", [Wanted("C", 70, at(THU))])
    plan = planned(plant)
    plan = plan.replace(runs=(*plan.runs, *other))
    later = edits.move(plant, plan, run_of(plan, "BULK"), "M", at(WED))
    assert (days(later.plan, "C"), days(later.plan, "A")) == ([(THU, 70)], [(FRI, 80)])


def test_the_batch_of_a_pinned_run_stays_in_time():
    plant = mixing_plant()
    plan = planned(plant)
    plant, plan, *_ = edits.set_pinned(plant, plan, run_of(plan, "A"), True)
    with pytest.raises(Refused, match="A on L1 would lack 80 of BULK"):
        edits.move(plant, plan, run_of(plan, "BULK"), "M", at(WED))


def test_a_batch_needs_its_tanks():
    plant = mixing_plant()
    plan = planned(plant)
    with pytest.raises(Refused, match="3 tanks of T at the end of 2027-01-04, and there are 2"):
        edits.resize(plant, plan, run_of(plan, "BULK"), 300)


def test_the_part_around_a_product_has_its_mixer_and_its_bought_bulk():
    plant = mixing_plant()
    assert set(around(plant, Plan(1), "A").line) == on_lines(plant, Plan(1), "A", {"L1"})[2] == {"L1", "M"}
    bought = plant.replace(routings=plant.routings[:2])
    assert "BULK" in around(bought, Plan(1), "A").product
    assert "A" in around(bought, Plan(1), "BULK").product


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
def test_any_edit_is_refused_or_keeps_the_rules_and_its_run(seed):
    dice = random.Random(seed)
    plant = random_bulk_plant(seed, 2 + seed % 2)
    plan = lotline.plan(plant, work_limit=0.05)
    for _ in range(12):
        if not plan.runs:
            break
        run = dice.choice(plan.runs)
        start = run.start + timedelta(hours=dice.randint(-50, 50))
        try:
            edited = edits.move(plant, plan, run, run.line, start, run.quantity * dice.choice([0.5, 1, 1, 2]))
        except Refused:
            continue
        plan = edited.plan
        assert evaluate(edited.plant, plan).valid
        assert edited.run in plan.runs


def with_slow_mixer(**changes):
    """A batch takes the mixer's only shift of the week, on Monday."""
    plant = mixing_plant({"shelf_life_days": 10}, **changes)
    shifts = [*(row._replace(line="L1") for row in plant.shifts), r.Shift("M", "Mon", "08:00", "09:00")]
    return plant.replace(shifts=tuple(shifts))


def test_the_remedy_is_overtime_on_the_mixer_where_that_is_full():
    order = r.Order("O1", "K1", "A", 200, MONDAY + timedelta(days=FRI))
    plant = with_slow_mixer(forecasts=(), orders=[order], horizon_weeks=1)
    found = find_remedy(Appraisal(plant, planned(plant, [("A", 100, TUE)])), "A")
    assert (found.remedy.kind, found.remedy.line, found.remedy.hours, found.remedy.clears) == ("overtime", "M", 1, True)
    assert [row.line for row in found.after.plant.overtime] == ["M"]
    assert evaluate(found.after.plant, found.after.plan).valid


def test_a_remedy_mixes_in_free_hours_where_there_are_any():
    order = r.Order("O1", "K1", "A", 200, MONDAY + timedelta(days=FRI))
    plant = mixing_plant(forecasts=(), orders=[order], horizon_weeks=1)
    found = find_remedy(Appraisal(plant, planned(plant, [("A", 100, TUE)])), "A")
    assert (found.remedy.kind, found.remedy.line, found.remedy.clears) == ("run", "L1", True)
    assert sum(units for _, units in days(found.after.plan, "BULK")) == 200


def test_a_special_order_gets_its_bulk():
    plant = mixing_plant(forecasts=(), horizon_weeks=2, frozen_hours=0)
    order = r.Order("S1", "K1", "A", 100, MONDAY + timedelta(days=THU), "special")
    fitted = fit_in(plant, Plan(1), order, Budget(0.2, repeatable=True, cores=1))
    assert fitted.evaluation.valid
    assert fitted.offer.is_clean(order)
    assert sum(units for _, units in days(fitted.plan, "BULK")) == 100


def test_a_special_order_weighs_shifts_under_the_plans_own_prebuild(monkeypatch):
    """Under another prebuild, the plans with and without the shift would be costed against different targets."""
    later = r.Forecast("A", "K1", "2027-W10", 500)
    night = r.OptionalShift("L1", "Mon", "22:00", "06:00", 1)
    stock = [r.Stock("BULK", 200)]
    plant = mixing_plant(forecasts=[later], stock=stock, optional_shifts=[night], horizon_weeks=2, frozen_hours=0)
    order = r.Order("S1", "K1", "A", 200, MONDAY + timedelta(days=TUE), "special")
    monkeypatch.setattr(pipeline, "prebuild_for", lambda *_: pytest.fail("The prebuild was worked out again"))
    fitted = fit_in(plant, Plan(1), order, Budget(0.6, repeatable=True, cores=1))
    assert fitted.evaluation.valid
    assert [shift.line for shift in fitted.offer.shifts] == ["L1"]


def test_an_important_order_outbids_the_others_for_the_mixer():
    """B takes twice as much of the mixer as A, whose dearest claim is 50."""
    assert penalty_factor(mixing_plant(), "B", "high") == 2 * 2 * 50
