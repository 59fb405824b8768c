from datetime import datetime

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from apps.operations.floor.services.recording import record_output
from apps.operations.models import FloorRun, PinnedRun
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant.tables import current_plant, write_tables
from lotline.replanning.fixed_runs import pin_of
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import at, carried, number_of, set_clock
from tests.conftest import client_of


def edit(client, plan, action, revision=None, **fields):
    plan.refresh_from_db()
    data = {"action": action, "revision": revision or plan.revision, **fields}
    answer = client.post(reverse("operations:edit", args=[plan.pk]), data).json()
    plan.refresh_from_db()
    return answer


def starts(plan):
    return [(run.line, run.product, run.quantity, run.start) for run in load_plan(plan).runs]


def test_editing_the_plan_in_force_makes_a_draft_from_now_and_leaves_the_floor_alone(factory, planner_client):
    set_clock(0, "12:00")
    answer = edit(planner_client, plan_in_force(), "move", run=1, line="L2", start="2027-01-07T09:00")
    draft = SavedPlan.objects.first()
    assert (draft.is_draft, answer["page"]) == (True, reverse("plan_pages:gantt", args=[draft.pk]))
    assert starts(draft) == [("L1", "A", 60, at(0, "12:00")), ("L2", "B", 50, at(3, "09:00"))]
    assert "B +10" in strip_tags(answer["html"])  # 20 in stock last until Wednesday morning
    assert FloorRun.objects.get(product="B").line == "L1"
    assert "has edits of this plan" in planner_client.get(reverse("plan_pages:gantt", args=[draft.parent_id])).text
    factory.publish(draft)
    assert list(FloorRun.objects.order_by("line").values_list("line", "quantity")) == [("L1", 100), ("L2", 50)]


def test_the_first_edits_chart_is_the_one_that_its_finished_results_give(factory, planner_client, run_jobs):
    set_clock(0, "12:00")
    answer = edit(planner_client, plan_in_force(), "move", run=1, line="L2", start="2027-01-07T09:00")
    draft = SavedPlan.objects.first()
    chart = planner_client.get(answer["data"]).json()
    assert draft.outdated and "late" in {run["cover"] for run in chart["runs"]}
    run_jobs()
    finished = SavedPlan.objects.get(pk=draft.pk)
    assert not finished.outdated and finished.shortages.exists()
    assert (finished.cost, finished.summary["count_days"]) == (draft.cost, draft.summary["count_days"])
    assert planner_client.get(answer["data"]).json() == chart


def test_every_edit_can_be_undone_pins_included(factory, planner_client):
    draft = factory.draft()
    steps = [
        ("pin", {"run": 1}),
        ("move", {"run": 1, "instant": int(at(2, "09:00").timestamp() * 1000)}),
        ("split", {"run": 0, "quantity": 30}),
        ("move", {"run": 0, "quantity": 45}),
        ("add", {"line": "L2", "product": "B", "start": "2027-01-04T08:00", "quantity": 10}),
        ("release", {"run": 2}),
        ("earlier", {"run": 2}),
        ("delete", {"run": 0}),
    ]
    history = []
    for action, fields in steps:
        history.append((load_plan(draft), load_inputs(draft).pinned_runs, draft.cost))
        assert "refused" not in (answer := edit(planner_client, draft, action, **fields)), answer
    assert len({plan.runs for plan, _, _ in history}) == len(steps)
    for plan, pins, cost in reversed(history):
        edit(planner_client, draft, "undo")
        assert (load_plan(draft), load_inputs(draft).pinned_runs, draft.cost) == (plan, pins, cost)
        assert not PinnedRun.objects.exists()
    assert "nothing to undo" in edit(planner_client, draft, "undo")["html"]


def test_a_second_planner_is_told_who_changed_the_draft(factory, planner_client, make_user):
    draft = factory.draft()
    edit(client_of(make_user("ayse", "planner")), draft, "delete", run=0)
    answer = edit(planner_client, draft, "delete", revision=1, run=0)
    assert answer["stale"] and "ayse changed this plan" in answer["html"] and "Deleted 100 × A" in answer["html"]
    assert [product for _, product, _, _ in starts(draft)] == ["B"]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"run": 0, "line": "L2"}, "L2 cannot make A"),
        ({"run": 0, "line": "<b>"}, "&lt;b&gt; cannot make A"),
        ({"run": 7}, "Choose a run"),
        ({"run": 0, "quantity": "nan"}, "Quantity: “nan” is not a number"),
        ({"run": 0, "start": "9999-12-31T23:59"}, "Start: Enter a valid"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(factory, planner_client, fields, reason):
    draft = factory.draft()
    answer = edit(planner_client, draft, "move", **fields)
    assert (answer["refused"], answer["stale"], draft.revision) == (True, False, 1)
    assert reason in answer["html"]


def test_a_run_that_is_over_cannot_be_edited(factory, planner_client):
    set_clock(1, "12:00")
    assert "is over" in edit(planner_client, plan_in_force(), "delete", run=0)["html"]


def test_an_edit_finds_its_own_run_among_like_ones_on_a_line_that_is_behind(factory, planner_client):
    factory.publish(factory.draft(Wanted("A", 40), Wanted("B", 20), Wanted("B", 20), Wanted("B", 20)))
    set_clock(0, "10:00")
    record_output(run=number_of("A"), quantity=1)  # about two hours behind, which is the length of a run of B
    edit(planner_client, plan_in_force(), "move", run=2, quantity=10)
    assert [run[2] for run in starts(SavedPlan.objects.first())] == [39, 20, 10, 20]


def test_an_edit_of_a_run_that_is_over_does_not_go_to_the_next_like_it(factory, planner_client):
    saved = factory.publish(factory.draft(Wanted("A", 20), Wanted("A", 20, at(2, "08:00"))))
    set_clock(1, "12:00")
    assert "is over" in edit(planner_client, saved, "delete", run=0)["html"]
    assert SavedPlan.objects.first() == saved


def test_a_run_that_a_delay_pushes_partly_out_of_the_schedule_can_be_edited(factory, planner_client):
    saved = factory.publish(factory.draft(Wanted("A", 100), Wanted("B", 280)))
    set_clock(0, "12:00")
    record_output(run=number_of("A"), quantity=5)
    assert carried()[1].runs[1].quantity < 280
    edit(planner_client, saved, "move", run=1, quantity=200)
    assert [run[1:3] for run in starts(SavedPlan.objects.first())] == [("A", 95), ("B", 200)]


def test_a_pin_follows_a_delay_and_is_spent_when_its_run_begins(factory, planner_client):
    edit(planner_client, plan_in_force(), "pin", run=1)
    assert "Inputs have changed" not in planner_client.get(SavedPlan.objects.first().get_absolute_url()).text
    factory.publish(SavedPlan.objects.first())
    set_clock(0, "12:00")
    record_output(run=number_of("A"), quantity=20)
    factory.publish(factory.carried_draft())
    assert PinnedRun.objects.get().start == datetime(2027, 1, 5, 13)
    assert [run.fixed for run in carried()[1].runs] == ["running", "pinned"]
    set_clock(1, "14:00")
    factory.publish(factory.carried_draft())
    assert not PinnedRun.objects.exists()


def test_rescheduling_a_line_keeps_its_pin_and_mends_the_rest(factory, planner_client, run_jobs):
    draft = factory.draft()
    edit(planner_client, draft, "move", run=0, start="2027-01-07T08:00")
    edit(planner_client, draft, "pin", run=0)
    pinned = load_plan(draft).runs[0]
    answer = edit(planner_client, draft, "reschedule", line="L1")
    run_jobs()
    mended = SavedPlan.objects.first()
    assert answer["go"] == reverse("plan_pages:gantt", args=[mended.pk])
    assert pinned[:5] in [run[:5] for run in load_plan(mended).runs]
    assert mended.cost < draft.cost


def test_a_pin_that_the_plan_met_in_part_stays_whole_but_promises_only_that_part(factory, planner_client):
    saved = factory.draft(Wanted("A", 100), Wanted("B", 10))
    pin = pin_of(current_plant(), load_plan(saved).runs[1])._replace(quantity=50)
    write_tables({"pinned_runs": [pin]})
    factory.publish(factory.draft(Wanted("A", 100), Wanted("B", 10)))
    plant, previous = carried()
    assert [run.quantity for run in previous.runs] == [100, 10]
    assert plant.pinned_runs == (pin,)
    edit(planner_client, plan_in_force(), "add", line="L2", product="B", quantity=10, start="2027-01-07T09:00")
    assert [run[2] for run in starts(SavedPlan.objects.first())] == [100, 10, 10]
