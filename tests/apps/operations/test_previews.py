"""What a change says beforehand is what Compare says, and what the plan costs once it is in force."""

from datetime import date, datetime

import pytest

from apps.operations.floor.services.recording import record_output
from apps.operations.live.selectors.outlook import as_it_stands
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.models import SpecialOrder
from apps.operations.replanning.selectors.drafts import basis_of
from apps.operations.replanning.services import automatic, breakdowns, editing, remedies, special_orders
from apps.operations.replanning.services.editing import EditRequest
from apps.operations.replanning.services.publishing import deliveries_around
from apps.plan_pages.comparison import comparison_context
from apps.planning.errors import PlanConflict
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_plan, plan_in_force
from apps.planning.services import request_plan, save_draft
from apps.plant.errors import Refused
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, SafetyStock
from lotline.replanning.special_orders import SpecialOrderOffer
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory, at, number_of, set_clock
from tests.plants import tiny_plant

WEEKS = ["2027-W02", "2027-W03", "2027-W04"]


@pytest.fixture
def second_week(planner):
    """Monday of the second of two scheduled weeks. A is short on Wednesday, and demand goes on after the plan's end."""
    factory = Factory(planner, schedule_weeks=2)
    plant = current_plant()
    wanted = [Wanted("A", 100), Wanted("B", 50), Wanted("B", 50, at(7, "09:00")), Wanted("A", 100, at(10, "08:00"))]
    plan = Plan(
        schedule_weeks=2,
        runs=time_runs(plant, "L1", wanted),
        lots=tuple(Lot(code, "L1", week, units) for week in WEEKS[1:] for code, units in (("A", 100), ("B", 50))),
        safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product},
    )
    factory.publish(save_draft(plant, plan, origin="manual"))
    set_clock(7, "07:00")
    write_tables(
        {"orders": [r.Order("O1", "K1", "A", 280, date(2027, 1, 13)), r.Order("O2", "K1", "A", 900, date(2027, 2, 2))]}
    )
    return factory


def cost_in_force():
    return as_it_stands(plan_in_force()).evaluation.cost


def compared(old, draft):
    """The change in total cost, as Compare shows it."""
    change = comparison_context(old, draft)["comparison"]["costs"][-1].change
    return pytest.approx(float(change.replace("−", "-").replace(",", "").lstrip("±")), abs=1)


def remedied(saved, user, run_jobs):
    remedies.try_out(saved, "A", date(2027, 1, 4), user)
    run_jobs()
    return SavedPlan.objects.filter(origin=Origin.REMEDY).first()


def test_an_edit_in_the_second_week_costs_what_the_chart_said(second_week, planner):
    old = plan_in_force()
    before = cost_in_force()
    made = editing.apply(old, old.revision, EditRequest("move", run=3, quantity=200), planner)
    assert made.draft.summary["weeks"] == WEEKS
    assert made.effect.cost == compared(old, made.draft)
    second_week.publish(made.draft)
    assert cost_in_force() - before == pytest.approx(made.effect.cost)


def test_a_remedy_in_the_second_week_saves_what_it_said(second_week, planner, run_jobs):
    old = plan_in_force()
    before = cost_in_force()
    draft = remedied(old, planner, run_jobs)
    saving = remedies.applied_in(draft).gain
    assert -saving == compared(old, draft)
    second_week.publish(draft)
    assert before - cost_in_force() == pytest.approx(saving)


def test_a_remedy_of_an_older_draft_saves_what_it_said(second_week, planner, run_jobs):
    old = plan_in_force()
    parent = editing.apply(old, old.revision, EditRequest("move", run=2, quantity=60), planner).draft
    set_clock(7, "15:00")
    draft = remedied(parent, planner, run_jobs)
    assert -remedies.applied_in(draft).gain == compared(parent, draft)


def test_repairs_and_re_schedules_gain_no_empty_week(second_week, planner, run_jobs):
    old = plan_in_force()
    line = editing.reschedule_line(old, old.revision, "L2", planner)
    daily = request_plan(None, time_limit=1, origin=Origin.DAILY, start_from=old)
    run_jobs()
    untouched = [run[:5] for run in basis_of(old).plan.runs]
    assert [run[:5] for run in load_plan(line).runs if run.line == "L1"] == untouched
    repair = breakdowns.report("L1", datetime(2027, 1, 11, 8), datetime(2027, 1, 11, 12))
    special_orders.ask(planner, product="A", customer="K2", quantity=200, due_date=date(2027, 1, 15))
    run_jobs()
    drafts = SavedPlan.objects.filter(published_at=None)
    assert {line, daily, repair} < set(drafts)
    assert [draft.summary["weeks"] for draft in drafts] == [WEEKS] * 4


def test_a_special_order_beyond_the_plans_end_asks_for_a_new_plan(second_week, planner):
    request = special_orders.ask(planner, product="A", customer="K2", quantity=10, due_date=date(2027, 2, 1))
    assert (request.offer, request.job) == (None, None)
    assert "The plan ends before that date" in str(request.error)


def test_a_plan_whose_weeks_are_over_is_not_edited_but_made_anew(second_week, planner, run_jobs):
    old = plan_in_force()
    set_clock(28, "07:00")
    with pytest.raises(PlanConflict, match="are over"):
        editing.apply(old, old.revision, EditRequest("add", None, "L2", "B", at(28, "09:00"), 10), planner)
    daily = request_plan(None, time_limit=1, origin=Origin.DAILY, start_from=old)
    run_jobs()
    daily.refresh_from_db()
    assert (daily.summary["weeks"][0], len(daily.summary["weeks"])) == ("2027-W05", 4)


@pytest.fixture
def behind(planner):
    """L1 is full, and its first run has made 10 where it should have made 70. C is made on L2 alone, and is short."""
    plant = tiny_plant()
    factory = Factory(
        planner,
        products=[*plant.products, plant.products[0]._replace(product="C")],
        routings=[r.Routing("A", "L1", 10), r.Routing("B", "L1", 10), r.Routing("C", "L2", 10)],
        orders=[r.Order("O1", "K1", "C", 100, date(2027, 1, 7)), r.Order("O2", "K2", "B", 40, date(2027, 1, 8))],
    )
    plant = current_plant()
    on_l1 = time_runs(plant, "L1", [Wanted("A", 200), Wanted("A", 160), Wanted("B", 30)])
    on_l2 = time_runs(plant, "L2", [Wanted("C", 20, at(2, "08:00"))])
    plan = Plan(1, (*on_l1, *on_l2), safety_stocks={code: SafetyStock(code, 0, 0.94) for code in plant.product})
    factory.publish(save_draft(plant, plan, origin="manual"))
    set_clock(0, "15:00")
    record_output(run=number_of("A"), quantity=10)
    return factory


def still_to_make():
    projection = project_in_force(current_plant())
    return {code: round(float(projection[code].supply("run", "lot").sum())) for code in "AB"}


def changed_on_l2(kind, user, run_jobs):
    old = plan_in_force()
    if kind == "edit":
        editing.apply(old, old.revision, EditRequest("pin", run=3), user)
    elif kind == "remedy":
        remedies.try_out(old, "C", date(2027, 1, 4), user)
    elif kind == "line":
        editing.reschedule_line(old, old.revision, "L2", user)
    elif kind == "repair":
        breakdowns.report("L2", datetime(2027, 1, 5, 8), datetime(2027, 1, 5, 12))
    else:
        special_orders.ask(user, product="C", customer="K2", quantity=50, due_date=date(2027, 1, 8))
    run_jobs()
    return SavedPlan.objects.get(published_at=None)


@pytest.mark.parametrize("kind", ["edit", "remedy", "line", "repair", "special order"])
def test_a_change_on_one_line_keeps_the_slipped_work_of_another(behind, planner, run_jobs, kind):
    assert still_to_make() == {"A": 350, "B": 30}
    draft = changed_on_l2(kind, planner, run_jobs)
    shown = comparison_context(plan_in_force(), draft)["comparison"]
    on_l1 = [(row.label, row.product) for row in shown["run_rows"] if row.product != "C"]
    assert on_l1 == [("Resized", "A"), ("Put off to later weeks", "B")]
    assert shown["runs"]["put_off"] == 1
    promised = deliveries_around(draft)[1]
    if kind == "special order":
        special_orders.accept(SpecialOrder.objects.get(), planner)
    else:
        behind.publish(draft)
        assert project_in_force(current_plant()).deliveries == promised
    assert plan_in_force() == draft
    assert still_to_make() == {"A": 350, "B": 30}


def test_a_special_order_on_a_line_that_is_behind_is_accepted_as_offered(behind, planner, run_jobs):
    request = special_orders.ask(
        planner, product="B", customer="K1", quantity=200, due_date=date(2027, 1, 7), importance="critical"
    )
    run_jobs()
    request.refresh_from_db()
    offer = SpecialOrderOffer.from_json(request.offer)
    assert special_orders.accept(request, planner).promised_date == offer.complete
    served = next(row for row in project_in_force(current_plant()).deliveries if row.order == request.number)
    assert (served.complete_on, 200 - served.short) == (offer.complete, offer.on_time)


def test_compare_counts_a_run_for_which_no_week_has_room_as_dropped(behind, planner):
    write_tables({"downtime": [r.Downtime("L1", datetime(2027, 1, 9), datetime(2027, 3, 1))]})
    draft = changed_on_l2("edit", planner, lambda: None)
    runs = comparison_context(plan_in_force(), draft)["comparison"]["runs"]
    assert (runs["dropped"], runs["put_off"]) == (1, 0)


def test_a_repair_after_the_scheduled_weeks_leaves_other_lines_alone(behind, planner, run_jobs):
    set_clock(7, "09:00")
    before = still_to_make()
    with pytest.raises(Refused, match="no scheduled weeks left"):
        changed_on_l2("line", planner, run_jobs)
    repair = breakdowns.report("L2", datetime(2027, 1, 11, 9), datetime(2027, 1, 12))
    run_jobs()
    behind.publish(repair)
    assert still_to_make() == before
    assert sum(lot.quantity for lot in load_plan(repair).lots if lot.line == "L2") == 80  # what O1 still lacks


def test_the_mornings_plan_is_a_whole_one_while_the_plan_in_force_lacks_the_new_week(second_week, planner):
    old = plan_in_force()
    second_week.publish(editing.apply(old, old.revision, EditRequest("pin", run=3), planner).draft)
    assert automatic.start_morning_plan(at(7, "12:00")).origin == Origin.WEEKLY


def test_compare_lists_the_runs_as_they_are_now(planner):
    """A run that an old draft would drop is not listed once the floor has made it."""
    factory = Factory(planner)
    factory.publish(factory.draft())
    draft = factory.draft(Wanted("A", 100))

    def changed_runs():
        shown = comparison_context(plan_in_force(), draft)["comparison"]
        return [(row.label, row.product) for row in shown["run_rows"]]

    assert changed_runs() == [("Dropped", "B")]
    set_clock(2, "08:00")
    assert changed_runs() == []
