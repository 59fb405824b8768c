"""Optional shifts on a plan's pages and on the floor. The plan makes 160 of A on Monday, half of it in the evening."""

from datetime import datetime

import pytest
from django.urls import reverse

from apps.operations.floor.selectors.dispatch_list import sheets
from apps.operations.replanning.services import publishing, shifts
from apps.plan_pages.input_changes import changed_table_labels
from apps.plan_pages.optional_shifts import shift_rows
from apps.planning import services
from apps.planning.timeline import gantt_data
from apps.plant.tables import current_plant, read_table
from lotline.model import records as r
from lotline.model.plan import ExtraShift, Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.forms import forms_in
from tests.apps.operations.factory import Factory, at, carried, set_clock, to_come
from tests.plants import MONDAY

EVENING = ExtraShift("L1", at(0, "16:00"), at(1, "00:00"), 100)
START = datetime(2027, 1, 4, 16)


@pytest.fixture
def saved(planner):
    offered = [r.OptionalShift("L1", day, "16:00", "24:00", 100) for day in ("Mon", "Tue")]
    orders = [r.Order("O", "K1", "A", 160, MONDAY)]
    factory = Factory(planner, optional_shifts=offered, forecasts=[], stock=[], orders=orders)
    plant = current_plant()
    plan = Plan(1, time_runs(plant.with_shifts([EVENING]), "L1", [Wanted("A", 160)]), extra_shifts=(EVENING,))
    return factory.publish(services.save_draft(plant, plan, user=planner, origin="manual"))


def decide(client, saved, decision, shift="2027-01-04T16:00+00:00 L1"):
    url = reverse("plan_pages:decide_shifts", args=[saved.pk])
    return client.post(url, {"shift": shift, "decision": decision}, follow=True).text


def test_the_floor_sales_and_the_gantt_chart_know_the_plans_shift(saved):
    assert to_come("A") == {MONDAY: 160}
    regular, evening = sheets(MONDAY, 1, "L1")[0].shifts
    assert (regular.decision, evening.decision, evening.tasks[0].quantity) == ("", r.PLANNED, pytest.approx(80))
    assert [row["start"] for row in gantt_data(saved)["lines"][0]["extra_shifts"]] == [1000 * EVENING.start.timestamp()]
    assert changed_table_labels(saved) == []


def test_it_shows_what_it_buys(saved, planner_client, planner_api):
    """Without it, 80 units come a day late, at 50 a week each."""
    first, second, *_ = shift_rows(saved)
    assert (first.output, first.saving, second.state) == ((("A", 80),), pytest.approx(80 * 50 / 7), "closed")
    assert "Confirm or rule out 1 optional shift" in planner_client.get("/", follow=True).text
    [listed] = planner_api.get(f"/api/v1/plans/{saved.pk}/extra-shifts/").json()["results"]
    assert (listed["hours"], listed["state"]) == (8, r.PLANNED)


def test_the_planner_confirms_rules_out_and_lets_go(saved, planner_client):
    decide(planner_client, saved, r.CONFIRMED)
    assert read_table("shift_decisions") == (r.ShiftDecision("L1", START, r.CONFIRMED),)
    decide(planner_client, saved, r.RULED_OUT)
    assert (sorted(to_come("A").values()), carried()[1].extra_shifts) == ([80, 80], ())
    decide(planner_client, saved, "")
    assert to_come("A") == {MONDAY: 160}


@pytest.mark.parametrize(
    ("shift", "decision", "refusal"),
    [
        ("2027-01-04T17:00 L1", r.CONFIRMED, "no optional shift at that time"),
        ("soon L1", r.CONFIRMED, "is not valid here"),
        ("2027-01-05T16:00 L1", r.PLANNED, "either confirmed or ruled out"),
        ("2027-01-04T16:00 L1", r.RULED_OUT, "has begun already"),
    ],
)
def test_an_impossible_decision_is_refused(saved, planner_client, shift, decision, refusal):
    set_clock(0, "18:00")
    assert refusal in decide(planner_client, saved, decision, shift)
    assert read_table("shift_decisions") == (r.ShiftDecision("L1", START, r.PLANNED),)


def test_a_shift_that_was_worked_outlives_its_plan(saved, planner):
    set_clock(1, "07:00")
    plant, previous = carried()
    publishing.publish(services.save_draft(plant, previous, user=planner, origin="manual"), planner)
    assert sum(row.quantity for row in carried()[0].receipts) == 160


def test_a_late_special_order_is_offered_the_shifts_that_no_plan_may_open(saved):
    set_clock(1, "07:00")
    assert [shift.start for shift in shifts.too_near("A", at(2, "00:00").date())] == [at(1, "16:00")]


def test_a_shift_that_a_colleague_ruled_out_is_not_confirmed_unseen(saved, planner_client):
    page = planner_client.get(reverse("plan_pages:shifts", args=[saved.pk]))
    of_all, of_one = [form for form in forms_in(page) if "shift" in form.values]
    assert "Ruled out. Plan again" in of_one.send(decision="ruled_out").text
    assert "changed since you opened" in of_all.send(decision="confirmed").text
    assert [row.decision for row in current_plant().shift_decisions] == [r.RULED_OUT]


@pytest.mark.parametrize(("cost", "is_dearer"), [(1, False), (100_000, True)])
def test_compare_says_what_a_dearer_plan_buys(planner, planner_client, cost, is_dearer):
    """A is out from Monday on. With the evening it is back a day sooner."""
    offered = [r.OptionalShift("L1", "Mon", "16:00", "24:00", cost)]
    Factory(planner, optional_shifts=offered, stock=[], orders=[r.Order("O", "K1", "A", 140, MONDAY)])
    plant = current_plant()
    drafts = []
    for opened in ((), (EVENING._replace(cost=cost),)):
        plan = Plan(1, time_runs(plant.with_shifts(opened), "L1", [Wanted("A", 160)]), extra_shifts=opened)
        drafts.append(services.save_draft(plant, plan, user=planner, origin="manual"))
    page = planner_client.get(reverse("plan_pages:compare", args=[drafts[1].pk]), {"with": drafts[0].pk})
    assert ("The extra cost buys availability" in page.text) == is_dearer
