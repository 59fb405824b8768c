from datetime import date

import pytest
from django.urls import reverse

from apps.operations.models import Edit, SpecialOrder
from apps.operations.replanning.services import editing, special_orders
from apps.operations.replanning.services.editing import EditRequest
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import at, set_clock
from tests.apps.sales.test_pages import text

pytestmark = pytest.mark.django_db
EXTRA = EditRequest("add", line="L2", product="B", start=at(0, "12:00"), quantity=30)


def edited(user, *changes):
    plan = plan_in_force()
    for change in changes:
        plan = editing.apply(plan, plan.revision, change, user).draft
    return plan


def runs(saved):
    return [(run.line, run.product, run.quantity) for run in load_plan(saved).runs]


@pytest.mark.parametrize("builds", [True, False])
def test_a_breakdown_names_the_draft_and_can_keep_its_edits(factory, planner, planner_client, run_jobs, builds):
    draft, url = edited(planner, EXTRA), reverse("operations:breakdown")
    assert f"{draft} is a draft that has not been published" in text(planner_client.get(url))
    set_clock(0, "10:00")
    down = {
        "line": "L1",
        "start": "2027-01-04 10:00",
        "end": "2027-01-04 13:00",
        "build_on": draft.pk if builds else "",
    }
    planner_client.post(url, down)
    run_jobs()
    repair = SavedPlan.objects.first()
    assert (("L2", "B", 30) in runs(repair)) == builds
    assert (repair.starts_at, repair.replaces) == (at(0, "10:00"), plan_in_force())
    assert "Breakdown" in [row.reason for row in load_inputs(repair).downtime]
    assert runs(repair)[0] == ("L1", "A", 80)  # what is left of the run in progress


def test_a_special_order_from_sales_is_worked_out_again_on_the_draft(factory, planner, planner_client, sales, run_jobs):
    draft = edited(planner, EXTRA)
    request = special_orders.ask(sales, product="A", customer="K1", quantity=150, due_date=date(2027, 1, 8))
    run_jobs()
    assert f"{draft} is a draft that has not been published" in text(planner_client.get(request.get_absolute_url()))
    decide = reverse("operations:special-order-decide", args=[request.pk])
    planner_client.post(decide, {"decision": "again", "build_on": draft.pk})
    run_jobs()
    assert f"This builds on {draft}" in text(planner_client.get(request.get_absolute_url()))
    planner_client.post(decide, {"decision": "accept"})
    assert SpecialOrder.objects.get().status == "accepted"
    assert ("L2", "B", 30) in runs(plan_in_force())


def test_edits_are_carried_onto_a_newer_plan_and_those_that_cannot_be_are_named(factory, planner, planner_client):
    later = EditRequest("add", line="L2", product="B", start=at(3, "08:00"), quantity=40)
    draft = edited(planner, EditRequest("move", run=1, quantity=70), EXTRA, later, EditRequest("pin", run=3))
    set_clock(0, "14:00")
    newer = factory.publish(factory.carried_draft())
    assert f"Carry the edits onto {newer}" in text(planner_client.get(draft.get_absolute_url()))
    page = planner_client.post(reverse("operations:carry-edits", args=[draft.pk]), {"onto": newer.pk}, follow=True)
    carried = page.context["plan"]
    assert runs(carried) == [("L1", "A", 40), ("L1", "B", 70), ("L2", "B", 40)]
    assert load_plan(carried).runs[2].fixed == "pinned"
    assert "Not carried over: Added 30 × B on L2 at 4 Jan 2027 12:00. A run cannot begin before" in text(page)
    assert (carried.replaces, Edit.objects.filter(plan=carried).count()) == (newer, 3)
    again = planner_client.post(reverse("operations:carry-edits", args=[carried.pk]), {"onto": draft.pk}, follow=True)
    assert f"Edits made again on {draft}: 0. Those that it held already: 3." in text(again)
    assert runs(editing.undo(carried, carried.revision, planner).draft) == runs(carried)


def test_an_edit_of_a_run_that_the_newer_plan_lacks_is_left_out(factory, planner, planner_client):
    draft, newer = edited(planner, EditRequest("move", run=1, quantity=70)), factory.draft(Wanted("A", 100))
    page = planner_client.post(reverse("operations:carry-edits", args=[draft.pk]), {"onto": newer.pk}, follow=True)
    assert "The newer plan has no such run" in text(page)
    assert page.context["plan"] == newer
