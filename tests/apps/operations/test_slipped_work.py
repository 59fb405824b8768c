"""Work that slips stays planned, within the hours and components that there are, before and after publishing.

L1 makes 10 an hour for 40 hours a week. The first week is full: 230 of A, an hour's changeover, then 160 of B.
Each later week has 100 of A and 50 of B, which with their setups of 2 and 1 hours leave 22 hours free.
"""

from datetime import date, datetime, timedelta

import pytest

from apps.operations.floor.selectors.dispatch_list import sheets
from apps.operations.floor.services.recording import record_output, take_back
from apps.operations.live.selectors.outlook import only, outlook
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.live.services.buying import needs_of
from apps.operations.models import FloorRun
from apps.operations.replanning.selectors.out_of_date import why_out_of_date
from apps.operations.replanning.services import breakdowns
from apps.plan_pages.runs import add_cover
from apps.planning.errors import PlanConflict
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.planning.timeline import gantt_data
from apps.plant.tables import current_plant, write_tables
from apps.sales.selectors import View, projection_of
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.projection import project
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock, supply_of


def full_factory(planner, **tables):
    factory = Factory(planner, **tables)
    factory.publish(factory.draft(Wanted("A", 230), Wanted("B", 160)))
    return factory


def by_week(product):
    """What the lines have yet to deliver, as the plan's pages and as the sales desk see it."""
    whole, alone = project_in_force(current_plant())[product], projection_of([product], View.DATES)[product]
    assert alone.supply().tolist() == whole.supply().tolist()
    return whole.supply("run", "lot").reshape(-1, 7).sum(axis=1).round().tolist()


def same_once_published(factory):
    """The weeks of A and B, which publishing the carried plan must leave as they are."""
    before = by_week("A"), by_week("B")
    assert evaluate(*carried()).faults == ()
    for _ in range(2):
        factory.publish(factory.carried_draft())
        assert (by_week("A"), by_week("B")) == before
    return before


def break_down(since, until):
    write_tables({"downtime": [r.Downtime("L1", datetime(2027, 1, *since), datetime(2027, 1, *until))]})


def test_runs_that_a_delay_pushes_out_become_lots_of_the_next_week(planner):
    factory = full_factory(planner)
    set_clock(0, "15:00")
    record_output(run=number_of("A"), quantity=40)  # three hours behind
    assert same_once_published(factory) == ([190, 100, 100, 100], [130, 80, 50, 50])


def test_after_a_long_breakdown_no_week_has_more_work_than_hours(planner):
    factory = full_factory(planner)
    set_clock(0, "12:00")
    break_down((4, 12), (18, 0))
    # 40 are presumed made. Weeks 3 and 4 each have 37 hours after setups, for the oldest work first.
    assert same_once_published(factory) == ([40, 0, 210, 270], [0, 0, 160, 100])


def test_a_published_repair_delivers_what_it_showed_and_uses_no_hour_twice(planner, run_jobs):
    factory = full_factory(planner)
    set_clock(0, "12:00")
    repair = breakdowns.report("L1", datetime(2027, 1, 4, 12), datetime(2027, 1, 18), user=planner)
    run_jobs()
    repair.refresh_from_db()
    shown = project(load_inputs(repair), load_plan(repair))["A"].supply()
    factory.publish(repair)
    assert project_in_force(current_plant())["A"].supply() == pytest.approx(shown)
    assert by_week("A")[1] == 0
    assert 0 < by_week("A")[2] <= 380  # only L1 makes it: 40 hours, less the setup


def test_slipped_work_outlives_the_weeks_of_an_old_plan(planner):
    factory = full_factory(planner)
    break_down((4, 0), (18, 0))
    set_clock(14, "00:00")
    assert same_once_published(factory) == ([230, 250, 0, 0], [140, 120, 0, 0])


def test_a_late_runs_output_does_not_come_off_the_weeks_own_lot(planner):
    factory = full_factory(planner)
    break_down((4, 0), (7, 0))  # 160 of A are made in the first week
    set_clock(7, "12:00")
    a, b = same_once_published(factory)
    assert (sum(a), sum(b)) == (530, 310)


def test_a_rest_passes_a_pinned_week_and_is_not_raised_to_the_minimum_lot(planner):
    products = [r.Product("A", 260, safety_stock=0), r.Product("B", 260, safety_stock=0, min_lot=50)]
    factory = full_factory(planner, products=products)
    set_clock(0, "15:00")
    record_output(run=number_of("A"), quantity=60)
    write_tables({"pinned_quantities": [r.PinnedQuantity("B", "L1", "2027-W02", 50)]})
    assert same_once_published(factory)[1] == [150, 50, 60, 50]


def test_a_report_on_the_next_run_leaves_the_rest_of_the_current_one_to_make(planner):
    factory = full_factory(planner)
    set_clock(0, "15:00")
    record_output(run=number_of("A"), quantity=40)
    record_output(run=number_of("B"), quantity=30)
    assert [run.quantity for run in carried()[1].runs] == [130, 180]
    tasks = [task for shift in sheets(date(2027, 1, 6), 1, "L1")[0].shifts for task in shift.tasks if task.quantity]
    assert [(task.standing.dispatched.run.product, round(task.quantity)) for task in tasks] == [("B", 40), ("A", 20)]
    set_clock(1, "10:00")
    record_output(run=number_of("B"), quantity=30)
    assert same_once_published(factory) == ([180, 110, 100, 100], [100, 50, 50, 50])


@pytest.mark.parametrize(("drafted", "published"), [(0, 1), (1, 3), (3, 4), (0, 4)])
def test_an_interrupted_run_is_made_once_whenever_a_plan_is_drafted_and_published(factory, drafted, published):
    steps = [(0, "12:00"), (0, "13:00"), None, (1, "13:00"), (1, "14:00")]  # A goes on at 11:00 on Tuesday
    for step, clock in enumerate(steps):
        if clock:
            set_clock(*clock)
        if step == 1:
            record_output(run=number_of("B"), quantity=10)
        if step == drafted:
            draft = factory.carried_draft()
        if step == published:
            factory.publish(draft)
        assert (supply_of("A"), supply_of("B")) == (120, 70)


@pytest.mark.parametrize("later", [(0, "12:00"), (2, "12:00")], ids=["last run", "earlier run"])
def test_output_that_is_taken_back_after_a_publish_is_not_presumed(factory, later):
    set_clock(0, "12:00")
    wrong = record_output(run=number_of("A"), quantity=400)
    set_clock(*later)
    factory.publish(factory.carried_draft())
    take_back(wrong)
    assert [row.quantity for row in carried()[0].receipts if row.product == "A"] == [40]
    record_output(run=number_of("A"), quantity=40)
    assert [row.quantity for row in carried()[0].receipts if row.product == "A"] == []
    assert supply_of("A") == (120 if later == (0, "12:00") else 60)


FILM = {
    "components": [r.Component("FILM", 60, 0)],
    "recipes": [r.Recipe("A", "FILM", 1)],
    "component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 4), 530)],
}


@pytest.mark.parametrize("clock", ["00:00", "12:00"], ids=["waiting", "begun"])
def test_no_promise_rests_on_work_before_its_component_can_be_there(planner, clock):
    factory = full_factory(planner, **FILM)
    assert by_week("A") == [230, 100, 100, 100]
    set_clock(0, clock)
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 18), 530)]})
    a, _ = same_once_published(factory)
    assert a[:2] == [0, 0]
    assert sum(a) == 530


@pytest.mark.parametrize("published", [(0, "13:00"), (3, "09:00")], ids=["while it runs", "after its old end"])
def test_a_run_that_a_draft_has_cut_is_made_once_whenever_that_is_published(planner, published):
    factory = full_factory(planner, **FILM | {"components": [r.Component("FILM", 60, 50)]})
    set_clock(0, "12:00")
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 18), 2000)]})
    draft = factory.carried_draft()
    assert [run.quantity for run in load_plan(draft).runs if run.product == "A"] == [10]
    set_clock(*published)
    factory.publish(draft)
    assert sum(by_week("A")) == 530


@pytest.mark.parametrize(
    ("film", "reported", "made"),
    [(0, 0, 50), (30, 0, 80), (500, 0, 120), (0, 120, 120)],
    ids=["no film", "a little film", "film", "reported"],
)
def test_what_a_run_makes_after_a_draft_has_cut_it_stays_made(planner, film, reported, made):
    """Film for 50 is there, and more is due on Wednesday. By Tuesday noon the clock has made 120 of the 230."""
    delivery = r.ComponentReceipt("FILM", date(2027, 1, 6), 2000)
    factory = Factory(planner, **FILM | {"components": [r.Component("FILM", 60, 50)]})
    factory.publish(factory.draft(Wanted("A", 230)))
    set_clock(0, "12:00")
    write_tables({"component_receipts": [delivery]})
    draft = factory.carried_draft()
    assert [run.quantity for run in load_plan(draft).runs] == [10, 180]
    set_clock(1, "12:00")
    if film:
        write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 5), film), delivery]})
    if reported:
        record_output(run=number_of("A"), quantity=reported)
    factory.publish(draft)
    assert [run.quantity for run in FloorRun.objects.order_by("start")] == [made, 230 - made]
    assert supply_of("A") == 20 + 230


def draft_with_the_rest_as_a_lot(planner, film=50, **tables):
    """At Monday noon 40 of the 230 are made, and no more film is due for two weeks."""
    factory = Factory(planner, **FILM | {"components": [r.Component("FILM", 60, film)]} | tables)
    factory.publish(factory.draft(Wanted("A", 230)))
    set_clock(0, "12:00")
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 18), 2000)]})
    return factory, factory.carried_draft()


def film_comes():
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 5), 2000)]})


@pytest.mark.parametrize("reported", [False, True], ids=["by the clock", "reported"])
def test_a_draft_is_refused_once_a_run_has_made_what_it_has_as_a_lot(planner, reported):
    factory, draft = draft_with_the_rest_as_a_lot(planner)
    set_clock(1, "12:00")
    film_comes()
    if reported:
        record_output(run=number_of("A"), quantity=120)
    with pytest.raises(PlanConflict, match="L1 has made more A than this draft allows for"):
        factory.publish(draft)
    factory.publish(factory.carried_draft())
    assert [run.quantity for run in FloorRun.objects.all()] == [230]
    assert sum(by_week("A")) == (410 if reported else 530)


def test_a_draft_that_cuts_a_run_can_be_published_minutes_later(planner):
    factory, draft = draft_with_the_rest_as_a_lot(planner, film=40)
    set_clock(0, "12:10")
    write_tables({"components": [r.Component("FILM", 60, 2000)]})
    assert factory.publish(draft).in_force
    assert sum(by_week("A")) == 530


@pytest.mark.parametrize("has_come", [False, True])
def test_a_draft_that_cuts_bulk_is_refused_only_if_the_mixer_could_go_on(planner, has_come):
    recipes = [r.Recipe("A", "FILM", 1), r.Recipe("B", "A", 1)]
    _factory, draft = draft_with_the_rest_as_a_lot(planner, recipes=recipes)
    assert "A" in current_plant().semi_finished
    set_clock(1, "12:00")
    if has_come:
        film_comes()
    assert why_out_of_date(draft) == (
        "L1 has made more A than this draft allows for. Plan again." if has_come else None
    )


@pytest.mark.parametrize(("second", "left"), [(50, []), (80, [30])])
def test_a_pin_holds_only_what_a_run_begun_since_the_draft_does_not_make(factory, second, left):
    write_tables({"pinned_runs": [r.PinnedRun("L1", "A", datetime(2027, 1, 7, 8), second)]})
    draft = factory.draft(Wanted("A", 50), Wanted("A", second, at(3, "08:00"), "pinned"))
    set_clock(0, "12:00")
    factory.publish(draft)
    assert [pin.quantity for pin in current_plant().pinned_runs] == left
    assert supply_of("A") == 120 + sum(left)


def made_by_week(saved):
    shown = outlook(saved)
    weeks = next(row.weeks for row in shown.products if row.product == "A")
    return weeks["made"], weeks["received"], [(row.week, row.quantity) for row in only(shown.quantities, product="A")]


def test_a_draft_shows_presumed_output_as_made_as_it_will_once_published(factory):
    set_clock(0, "12:00")
    draft = factory.carried_draft()
    shown = made_by_week(draft)
    assert shown[:2] == ([100, 100, 100, 100], [0, 0, 0, 0])
    assert made_by_week(factory.publish(draft)) == shown


@pytest.mark.parametrize(("overdue_days", "late"), [(3, False), (4, True)])
def test_no_promise_rests_on_a_component_that_is_long_overdue(planner, overdue_days, late):
    order = r.Order("O1", "K1", "A", 200, date(2027, 1, 8))
    factory = full_factory(planner, **FILM | {"components": [r.Component("FILM", 14, 0)]}, orders=[order])
    due = date(2027, 1, 4) - timedelta(days=overdue_days)
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", due, 530)]})
    assert [row.late for row in outlook(plan_in_force()).orders] == [late]
    assert ("component" in {row.kind for row in outlook(plan_in_force()).shortages}) == late
    draft = factory.carried_draft()
    assert [row.late for row in outlook(draft).orders] == [late]
    assert needs_of(draft).orders == needs_of(plan_in_force()).orders == []  # it is still on order


@pytest.mark.parametrize(("arrives", "ships"), [(18, date(2027, 1, 25)), (19, date(2027, 2, 1))])
def test_a_lot_waits_for_the_first_week_that_begins_with_its_components(planner, arrives, ships):
    full_factory(planner, **FILM, orders=[r.Order("O1", "K1", "A", 100, date(2027, 1, 8))])
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, arrives), 530)]})
    assert [row.complete_on for row in outlook(plan_in_force()).orders] == [ships]


def test_the_chart_gives_a_delayed_runs_expected_end(factory):
    def chart():
        saved = plan_in_force()
        return [
            (run.get("expected_end"), run["cover"] == "over") for run in add_cover(saved, gantt_data(saved))["runs"]
        ]

    assert chart() == [(None, False), (None, False)]
    set_clock(0, "15:00")
    record_output(run=number_of("A"), quantity=40)  # three hours behind
    delayed = [(at(1, "13:00").timestamp() * 1000, False), (at(2, "11:00").timestamp() * 1000, False)]
    assert chart() == delayed
    set_clock(1, "11:00")  # after the end that was planned
    assert chart() == delayed
    factory.publish(factory.carried_draft())
    assert chart() == [(None, False), (None, False)]
    record_output(run=number_of("A"), quantity=30)  # another hour behind
    assert chart()[0] == (at(1, "14:00").timestamp() * 1000, False)


@pytest.mark.parametrize("film", [0, 50], ids=["put off whole", "cut"])
@pytest.mark.parametrize("published", [(0, "10:00"), (3, "09:00")], ids=["while it runs", "after its old end"])
def test_a_run_that_begins_after_a_draft_has_put_it_off_is_made_once(planner, film, published):
    factory = full_factory(planner, **FILM | {"components": [r.Component("FILM", 60, film)]})
    write_tables({"component_receipts": [r.ComponentReceipt("FILM", date(2027, 1, 18), 2000)]})
    draft = factory.carried_draft()
    set_clock(*published)
    factory.publish(draft)
    assert sum(by_week("A")) == 530
