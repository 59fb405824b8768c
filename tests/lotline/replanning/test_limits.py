"""Edits, special orders and reasons, with components and optional shifts. A unit of A takes 2 m of film."""

from datetime import timedelta

import pytest

from lotline.explain.appraisal import Appraisal
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.replanning import edits
from lotline.replanning.fit_order import fit_in
from lotline.replanning.make_room import Refused
from lotline.replanning.special_orders import SpecialOrderOffer
from lotline.solving.budget import Budget
from lotline.solving.schedule import Wanted, time_runs
from tests.plants import MONDAY, tiny_plant


def with_film(stock, lead=60, **changes):
    tables = {"components": [r.Component("FILM", lead, stock, unit="m")], "recipes": [r.Recipe("A", "FILM", 2)]}
    return tiny_plant(**tables, **changes)


def test_an_edit_takes_a_component_from_a_later_lot_but_not_from_nowhere():
    plant = with_film(400)
    plan = Plan(1, time_runs(plant, "L1", [Wanted("A", 100)]), (Lot("A", "L1", "2027-W02", 100),))
    edited = edits.resize(plant, plan, plan.runs[0], 130)
    assert [lot.quantity for lot in edited.plan.lots] == [70]
    assert "lost 30 units" in str(edited.notes[0])
    with pytest.raises(Refused, match="of FILM is needed by"):
        edits.resize(plant, plan, plan.runs[0], 201)


def test_a_shortage_names_the_component_and_what_an_earlier_delivery_would_save():
    """100 wait at the end of week 1 and 200 at the end of week 2, at 50 each."""
    forecasts = [row for row in tiny_plant().forecasts if row.product == "A"]
    plant = with_film(0, lead=14, forecasts=forecasts, schedule_weeks=0)
    plan = Plan(lots=(Lot("A", "L1", "2027-W03", 300), Lot("A", "L1", "2027-W04", 100)))
    [reason] = {str(row.reason.message) for row in shortages(Appraisal(plant, plan))}
    assert reason.startswith("There is too little FILM")
    assert reason.endswith("A delivery of 400 m more by 2027-01-04 would save up to 15000.")


def test_the_saving_is_that_of_the_waiting_shown_where_lots_wait_for_their_component():
    """The plan's lots are in time, but sales count on them only from week 3, when FILM can be there."""
    forecasts = [row for row in tiny_plant().forecasts if row.product == "A"]
    plant = with_film(0, lead=14, forecasts=forecasts, schedule_weeks=0)
    as_planned = Plan(lots=tuple(Lot("A", "L1", week, 100) for week in plant.calendar.week_labels))
    delayed = Plan(lots=(Lot("A", "L1", "2027-W03", 300), Lot("A", "L1", "2027-W04", 100)))
    found = shortages(Appraisal(plant, as_planned, projection=Appraisal(plant, delayed).projection))
    [reason] = {str(row.reason.message) for row in found}
    assert reason.endswith("A delivery of 400 m more by 2027-01-04 would save up to 15000.")


def special(plant, quantity, day):
    order = r.Order("S", "K1", "A", quantity, MONDAY + timedelta(days=day), "special")
    return fit_in(plant, Plan(1), order, Budget(0.5, repeatable=True))


def test_a_special_order_gets_no_more_than_its_components_allow():
    fitted = special(with_film(100, forecasts=[]), 80, 4)
    assert (fitted.evaluation.faults, fitted.offer.on_time, fitted.offer.complete) == ((), pytest.approx(50), None)


def test_a_special_order_opens_and_lists_the_shifts_that_it_needs():
    evenings = [r.OptionalShift("*", day, "16:00", "24:00", 100) for day in ("Tue", "Wed")]
    offer = special(tiny_plant(forecasts=[], optional_shifts=evenings, frozen_hours=0), 240, 1).offer
    assert ([shift.start.day for shift in offer.shifts], offer.costs["extra_shifts"]) == ([5], 100)
    assert offer.on_time == pytest.approx(240)
    assert SpecialOrderOffer.from_json(offer.to_json()).shifts == offer.shifts
