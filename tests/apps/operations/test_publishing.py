"""A draft owns its pins until it is published, and one that is out of date undoes nothing."""

from datetime import date, datetime
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from apps.demand.models import Order
from apps.operations.models import PinnedRun
from apps.operations.replanning.services import breakdowns, editing, pins, special_orders
from apps.operations.replanning.services.editing import EditRequest
from apps.plan_pages.input_changes import changed_table_labels, input_changes
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan, plan_in_force
from apps.planning.services import discard_draft
from apps.plant.tables import read_table, write_tables
from lotline.model import records as r
from lotline.replanning.pins import merge_pins
from lotline.replanning.special_orders import Slip, SpecialOrderOffer
from tests.apps.operations.factory import TABLES, at, set_clock
from tests.apps.operations.test_building_on import EXTRA, edited, runs

PIN_B = EditRequest("pin", run=1)
B_PINNED = r.PinnedRun("L1", "B", datetime(2027, 1, 5, 11), 50)
TUESDAY = (datetime(2027, 1, 5, 12), datetime(2027, 1, 5, 14))


def offered(user, run_jobs, **more):
    request = special_orders.ask(user, product="A", customer="K1", quantity=150, due_date=date(2027, 1, 8), **more)
    run_jobs()
    request.refresh_from_db()
    return request


def accept_at_second_try(request, user, run_jobs):
    with pytest.raises(special_orders.OutOfDate):
        special_orders.accept(request, user)
    assert not Order.objects.exists()
    run_jobs()
    special_orders.accept(request, user)


def test_a_pin_is_entered_when_its_draft_is_published(factory, planner):
    draft = edited(planner, PIN_B)
    assert read_table("pinned_runs") == ()
    factory.publish(draft)
    assert read_table("pinned_runs") == (B_PINNED,)


@pytest.mark.parametrize(
    ("change", "left"),
    [
        (EditRequest("delete", run=1), ()),
        (EditRequest("release", run=1), ()),
        (EditRequest("move", run=1, start=at(3, "09:00")), (B_PINNED._replace(start=datetime(2027, 1, 7, 9)),)),
        (EditRequest("move", run=1, line="L2"), (B_PINNED._replace(line="L2"),)),
    ],
)
def test_a_pin_in_force_changes_only_when_the_draft_is_published(factory, planner, change, left):
    factory.publish(edited(planner, PIN_B))
    discard_draft(edited(planner, change), planner)
    assert read_table("pinned_runs") == (B_PINNED,)
    factory.publish(edited(planner, change))
    assert read_table("pinned_runs") == left


@pytest.mark.parametrize("meanwhile", [[], ["Orders"]])
def test_a_plans_own_pin_is_no_change_to_its_inputs_but_releasing_it_is(factory, planner, meanwhile):
    draft = edited(planner, PIN_B)
    if meanwhile:
        write_tables({"orders": [r.Order("O", "K1", "A", 1, date(2027, 1, 8))]})
    assert changed_table_labels(draft) == meanwhile
    saved = factory.publish(draft)
    assert changed_table_labels(saved) == [table.label for table in input_changes(saved)] == meanwhile
    pins.release("pinned_runs", PinnedRun.objects.get().pk)
    released = [*meanwhile, "Pinned runs"]
    assert changed_table_labels(saved) == [table.label for table in input_changes(saved)] == released


def test_a_pin_released_meanwhile_is_not_brought_back(factory, planner):
    factory.publish(edited(planner, PIN_B))
    draft = edited(planner, EXTRA)
    pins.release("pinned_runs", PinnedRun.objects.get().pk)
    factory.publish(draft)
    assert read_table("pinned_runs") == ()


@pytest.mark.parametrize("since", ["nothing", "released", "undone"])
def test_a_draft_whose_pin_an_older_release_entered_at_once_publishes_rightly(factory, planner, since):
    draft = edited(planner, PIN_B)
    write_tables({"pinned_runs": [] if since == "released" else [B_PINNED]})
    import_module("apps.operations.migrations.0003_drafts_own_pins").settle_pins(apps, None)
    if since == "undone":
        editing.undo(draft, draft.revision, planner)
    factory.publish(draft)
    assert read_table("pinned_runs") == ((B_PINNED,) if since == "nothing" else ())


def test_a_repair_of_a_draft_keeps_its_pin(factory, planner, run_jobs):
    draft = edited(planner, PIN_B)
    repair = breakdowns.report("L2", *TUESDAY, user=planner, build_on=draft.pk)
    run_jobs()
    discard_draft(draft, planner)
    factory.publish(repair)
    assert read_table("pinned_runs") == (B_PINNED,)


def test_pins_that_a_delay_has_pushed_to_one_moment_are_both_kept():
    held = [B_PINNED._replace(product="A", start=datetime(2027, 1, 5, 8)), B_PINNED]
    pushed = [pin._replace(start=datetime(2027, 1, 11)) for pin in held]
    assert set(merge_pins(held, pushed, held)) == {pushed[0], B_PINNED}


@pytest.mark.parametrize(
    ("since", "reason"),
    [
        (lambda: breakdowns.report("L1", *TUESDAY), "L1 is now closed during this draft's run of B"),
        (lambda: pins.ban("B", "L1", *TUESDAY), "B is now forbidden on L1"),
        (lambda: write_tables({"routings": TABLES["routings"][:2]}), "makes B on L2, which the tables no longer"),
    ],
)
def test_a_draft_that_no_longer_fits_the_tables_is_refused(factory, planner, planner_client, since, reason):
    old = plan_in_force()
    draft = edited(planner, EXTRA)
    since()
    page = planner_client.post(reverse("plan_pages:publish", args=[draft.pk]), follow=True)
    assert reason in " ".join(map(str, page.context["messages"]))
    assert plan_in_force() == old


def test_downtime_that_touches_no_run_to_come_does_not_stop_a_draft(factory, planner):
    draft = edited(planner, EXTRA)
    write_tables(
        {"downtime": [r.Downtime("L2", *TUESDAY), r.Downtime("L1", *(datetime(2027, 1, 4, h) for h in (8, 9)))]}
    )
    set_clock(0, "10:00")
    assert factory.publish(draft).in_force


def test_no_draft_undoes_a_decision_that_was_published_since(factory, planner):
    whole = factory.draft()
    sibling = edited(planner, PIN_B)
    decided = factory.publish(edited(planner, EXTRA))
    factory.publish(factory.carried_draft())
    for draft in (whole, sibling):
        with pytest.raises(PlanConflict, match="was published after this draft was begun"):
            factory.publish(draft)
    assert runs(plan_in_force()) == runs(decided)


def test_one_whole_plan_may_replace_another(factory):
    first = factory.draft()
    factory.publish(factory.draft())
    assert factory.publish(first).in_force


@pytest.mark.parametrize("is_edited_since", [False, True])
def test_a_draft_may_follow_the_one_it_was_made_from(factory, planner, run_jobs, is_edited_since):
    parent = edited(planner, EXTRA)
    child = editing.reschedule_line(parent, parent.revision, "L1", planner)
    run_jobs()
    if is_edited_since:
        editing.apply(parent, parent.revision, PIN_B, planner)
    factory.publish(parent)
    if is_edited_since:
        with pytest.raises(PlanConflict, match="would be undone"):
            factory.publish(child)
    else:
        assert factory.publish(child).in_force


def test_a_special_order_takes_in_later_edits_of_the_draft_it_builds_on(factory, planner, run_jobs):
    draft = edited(planner, EXTRA)
    request = offered(planner, run_jobs, build_on=draft.pk)
    editing.apply(draft, draft.revision, EditRequest("pin", run=2), planner)
    accept_at_second_try(request, planner, run_jobs)
    assert [pin.line for pin in read_table("pinned_runs")] == ["L2"]


def test_a_special_order_does_not_publish_a_discarded_draft(factory, planner, run_jobs):
    draft = edited(planner, EXTRA, EditRequest("pin", run=2))
    request = offered(planner, run_jobs, build_on=draft.pk)
    discard_draft(draft, planner)
    accept_at_second_try(request, planner, run_jobs)
    assert read_table("pinned_runs") == ()


def test_a_special_order_builds_on_a_repair_made_since_its_offer(factory, planner, run_jobs):
    request = offered(planner, run_jobs)
    repair = breakdowns.report("L1", datetime(2027, 1, 5), datetime(2027, 1, 6), user=planner)
    run_jobs()
    accept_at_second_try(request, planner, run_jobs)
    assert plan_in_force().parent == repair
    on_l1 = [run for run in load_plan(plan_in_force()).runs if run.line == "L1"]
    assert on_l1 and not any(moment.day == 5 for run in on_l1 for moment in (run.start, run.end))


def test_a_request_from_sales_builds_on_a_waiting_repair(factory, planner, sales, run_jobs):
    repair = breakdowns.report("L1", *TUESDAY, user=planner)
    run_jobs()
    assert offered(sales, run_jobs).draft.parent == SavedPlan.objects.get(pk=repair.pk)


@pytest.mark.parametrize(
    ("change", "is_worse"),
    [
        ({}, False),
        ({"becomes": date(2027, 1, 10), "quantity": 20}, False),
        ({"becomes": date(2027, 1, 12)}, True),
        ({"becomes": None}, True),
        ({"quantity": 31}, True),
    ],
)
def test_an_order_may_not_slip_further_than_was_offered(change, is_worse):
    slip = Slip("O1", "K2", "A", 30, None, date(2027, 1, 11))
    offer = SpecialOrderOffer(100, date(2027, 1, 8), {}, (slip,), True)
    assert offer._replace(slips=(slip._replace(**change),)).is_worse_than(offer) == is_worse
