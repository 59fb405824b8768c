"""What is entered or uploaded around a plan must neither be lost nor count twice."""

from datetime import date, datetime

import pytest

from apps.operations.floor.services.recording import record_output
from apps.operations.forms import BreakdownForm, ConfirmPurchaseForm
from apps.operations.live.services import purchases
from apps.operations.models import FloorRun
from apps.operations.replanning.services import breakdowns, editing, special_orders
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.planning.services import discard_draft, request_plan, save_draft
from apps.plant import stocktaking
from apps.plant.errors import Refused
from apps.plant.models import Downtime
from apps.plant.services import delete_row
from apps.plant.tables import STORES, current_plant, store_plant, write_tables
from lotline.evaluate import evaluate
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.model.plan import Purchase
from lotline.tables import write_plant
from tests.apps.operations.factory import Factory, carried, number_of, set_clock, to_come
from tests.plants import tiny_plant

ARRIVAL = date(2027, 1, 11)


def finished(saved, run_jobs):
    run_jobs()
    return SavedPlan.objects.get(pk=saved.pk)


@pytest.fixture
def short_factory(planner):
    """It needs all that Ege will supply, which is 50 a week, and its plan in force orders 30."""
    factory = Factory(
        planner,
        subcontracts=[r.Subcontract("A", "Ege", 261, 1, max_order=50)],
        orders=[r.Order("O1", "K1", "A", 5000, ARRIVAL)],
    )
    factory.publish(factory.draft())
    return factory


def test_a_confirmed_order_uses_up_its_weeks_limit(short_factory, run_jobs, tmp_path):
    purchases.confirm(plan_in_force().purchases.get(), 30, ARRIVAL)
    draft = finished(request_plan(None, time_limit=1), run_jobs)
    plant, plan = load_inputs(draft), load_plan(draft)
    assert {row.order_week: row.quantity for row in plan.purchases} == {"2027-W01": 20, "2027-W02": 50, "2027-W03": 50}
    again = plan.replace(purchases=(Purchase("A", "Ege", "2027-W01", "2027-W02", 50),))
    assert "over the weekly limit of 20" in str(evaluate(plant, again).faults[0])

    write_tables({"receipts": [r.Receipt("A", ARRIVAL, 30), r.Receipt("A", ARRIVAL, 7, "Other", "2026-W53", None)]})
    write_plant(current_plant(), tmp_path / "plant")
    assert sorted(read_plant(tmp_path / "plant").receipts) == [
        ("A", ARRIVAL, 7, "Other", "2026-W53", None),
        ("A", ARRIVAL, 30, "Ege", "2027-W01", None),
    ]


def test_an_order_confirmed_while_a_plan_is_queued_is_among_its_inputs(short_factory, run_jobs):
    queued = request_plan(None, time_limit=1)
    purchases.confirm(plan_in_force().purchases.get(), 30, ARRIVAL)
    rest = finished(queued, run_jobs).purchases.get(order_week="2027-W01")
    assert purchases.confirm(rest, rest.quantity, ARRIVAL).quantity == 20


def test_output_recorded_while_a_special_order_is_solved_is_not_made_again(factory, planner, run_jobs, monkeypatch):
    from lotline.replanning import fit_order as fitting_in

    def slowly(*args, fit_in=fitting_in.fit_in):
        record_output(run=number_of("A"), quantity=100)
        return fit_in(*args)

    monkeypatch.setattr(fitting_in, "fit_in", slowly)
    order = special_orders.ask(planner, product="A", customer="K2", quantity=120, due_date=date(2027, 1, 8))
    run_jobs()
    special_orders.accept(order, planner)
    planned = sum(run.quantity for run in load_plan(plan_in_force()).runs if run.product == "A")
    assert sum(FloorRun.objects.filter(product="A").values_list("quantity", flat=True)) == planned


def test_no_draft_that_holds_a_declined_special_order_is_published(factory, planner, run_jobs):
    order = special_orders.ask(planner, product="A", customer="K2", quantity=120, due_date=date(2027, 1, 8))
    run_jobs()
    order.refresh_from_db()
    with pytest.raises(Refused, match="belongs to a special order"):
        editing.reschedule_line(order.draft, order.draft.revision, "L1", planner)
    child = save_draft(load_inputs(order.draft), load_plan(order.draft), parent=order.draft)  # as 0.2.0 allowed
    special_orders.decline(order, planner)
    with pytest.raises(PlanConflict, match=order.number):
        factory.publish(child)


def test_a_breakdown_outlives_an_upload_of_downtime(factory):
    breakdown = r.Downtime("L1", datetime(2027, 1, 4, 10), datetime(2027, 1, 5), "Belt")
    holiday = r.Downtime("*", datetime(2027, 1, 8), datetime(2027, 1, 9))
    breakdowns.report(*breakdown)
    write_tables({"downtime": [holiday]})
    assert set(current_plant().downtime) == {breakdown, holiday}
    write_tables({"downtime": [longer := breakdown._replace(end=datetime(2027, 1, 6))]})
    assert current_plant().downtime == (longer,)
    store_plant(tiny_plant(lines=[r.Line("L9")], routings=[r.Routing("A", "L9", 10)]))
    assert current_plant().downtime == ()


def test_a_breakdown_entered_by_mistake_can_be_deleted(factory, planner):
    breakdowns.report("L1", datetime(2027, 1, 4, 10), datetime(2027, 1, 5))
    delete_row(planner, STORES["downtime"], Downtime.objects.get())
    assert current_plant().downtime == ()


def due_before(product, before):
    return sum(units for day, units in to_come(product).items() if day < before)


def test_output_that_a_count_holds_is_not_promised_again(factory):
    set_clock(0, "14:00")  # 60 of the 100 are made
    stocktaking.count_stock("A", 80)
    set_clock(1, "09:00")
    assert due_before("A", ARRIVAL) == 40


def test_output_comes_off_the_lot_of_a_week_without_clock_times(factory):
    set_clock(8, "12:00")
    record_output(run=number_of("B"), quantity=50)  # last week's
    before = due_before("B", date(2027, 1, 18))
    record_output(line="L1", product="B", quantity=30)
    assert (before, due_before("B", date(2027, 1, 18))) == (50, 20)
    assert [lot.quantity for lot in carried()[1].lots if lot.week == "2027-W02"] == [100, 20]


def test_promises_follow_a_change_of_open_hours(factory, django_capture_on_commit_callbacks):
    wednesday = date(2027, 1, 6)
    assert due_before("A", wednesday) == 100
    with django_capture_on_commit_callbacks(execute=True):
        write_tables({"downtime": [r.Downtime("L1", datetime(2027, 1, 4, 12), datetime(2027, 1, 7))]})
    assert due_before("A", wednesday) == 40


def test_a_confirmed_order_stays_confirmed_when_its_draft_is_discarded(short_factory, planner, run_jobs):
    draft = short_factory.draft()
    purchases.confirm(draft.purchases.get(), 30, ARRIVAL)
    child = finished(editing.reschedule_line(draft, draft.revision, "L1", planner), run_jobs)
    discard_draft(draft, planner)
    assert [row.quantity for row in load_inputs(child).receipts] == [30]
    assert not child.purchases.filter(order_week="2027-W01").exists()


def test_a_year_that_the_tables_would_refuse_is_refused_at_once(factory):
    assert "due" in ConfirmPurchaseForm({"quantity": 5, "due": "2207-01-11"}).errors
    assert "end" in BreakdownForm({"line": "L1", "start": "2027-01-04 10:00", "end": "2127-01-05 10:00"}).errors
