from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest
from django.urls import reverse

from apps.accounts.models import AuditEntry
from apps.operations.models import AutomaticPlans, Ban, PinnedQuantity, SafetyStockOverride
from apps.operations.replanning.services import automatic
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan, plan_in_force
from apps.planning.services import request_plan
from apps.plant.models import Downtime
from apps.plant.tables import current_plant
from tests.apps.operations.factory import at, set_clock

PIN = {"product": "A", "line": "L1", "week": "2027-W03", "quantity": 170}
BAN = {"product": "B", "line": "L1", "start": "2027-01-04T00:00", "end": "2027-02-01T00:00", "reason": "Mould away"}


def post(client, name, data, *args):
    return client.post(reverse(f"operations:{name}", args=args), data, follow=True)


def test_decisions_hold_in_a_re_plan_are_listed_and_can_be_released(factory, planner_client, run_jobs):
    before = current_plant()
    post(planner_client, "pin-quantity", PIN)
    post(planner_client, "ban", BAN)
    post(planner_client, "override-safety-stock", {"product": "B", "quantity": 5})
    page = post(planner_client, "override-safety-stock", {"product": "B", "quantity": 33, "reason": "Tender"})
    assert all(text in page.text for text in ("2027-W03", "Mould away", "Tender"))

    draft = request_plan(None, time_limit=1)
    run_jobs()
    plan = load_plan(draft)
    assert ("A", "L1", "2027-W03", 170) in plan.lots
    assert {row.line for row in (*plan.runs, *plan.lots) if row.product == "B"} == {"L2"}
    assert plan.safety_stocks["B"].quantity == 33

    for kind, model in (("pinned_quantities", PinnedQuantity), ("bans", Ban), ("safety_stocks", SafetyStockOverride)):
        post(planner_client, "release", {}, kind, model.objects.get().pk)
    assert current_plant() == before
    assert AuditEntry.objects.filter(action="deleted").count() == 3


@pytest.mark.parametrize(
    ("name", "data", "reason"),
    [
        ("pin-quantity", PIN | {"line": "L2"}, "L2 cannot make A"),
        ("pin-quantity", PIN | {"quantity": 400}, "would need 42.0 h in 2027-W03, and is open for 40.0 h"),
        ("pin-quantity", PIN | {"quantity": 10.5}, "lots of 1"),
        ("pin-quantity", PIN | {"product": "Z"}, "None has the code or name “Z”"),
        ("ban", BAN | {"end": "2027-01-03T00:00"}, "after the start"),
        ("breakdown", {"line": "L1", "start": "2027-01-04T10:00", "end": "2027-01-04T09:00"}, "back after it stopped"),
    ],
)
def test_an_impossible_decision_is_refused(factory, planner_client, name, data, reason):
    before = current_plant()
    assert reason in post(planner_client, name, data).text
    assert current_plant() == before


def test_a_breakdown_entered_once_gives_a_repaired_draft(factory, planner_client, run_jobs):
    set_clock(0, "10:00")
    form = {"line": "L1", "start": "2027-01-04T10:00", "end": "2027-01-07T08:00"}
    assert (
        post(planner_client, "breakdown", form).redirect_chain == post(planner_client, "breakdown", form).redirect_chain
    )
    run_jobs()
    draft = SavedPlan.objects.get(origin="breakdown")
    runs = load_plan(draft).runs
    assert (draft.is_draft, Downtime.objects.count()) == (True, 1)
    assert runs[0][:5] == ("L1", "A", at(3, "08:00"), at(3, "16:00"), 80)
    assert any((run.line, run.product) == ("L2", "B") for run in runs)


def test_the_api_takes_a_breakdown_from_now(factory, planner_api):
    answer = planner_api.post("/api/v1/breakdowns/", {"line": "L1", "end": "2027-01-04T15:00:00+03:00"})
    assert (answer.status_code, answer.json()) == (202, {"plan": SavedPlan.objects.first().pk})
    assert current_plant().downtime == (("L1", datetime(2027, 1, 4), datetime(2027, 1, 4, 12), "Breakdown"),)


def test_automatic_plans_start_once_at_the_times_set(factory, planner_client, run_jobs):
    times = {"weekly_day": 4, "weekly_time": "18:00", "weekly_seconds": 1, "daily_time": "06:30", "daily_seconds": 1}
    post(planner_client, "automatic", times | {"weekly": "on", "daily": "on"})
    AutomaticPlans.objects.update(checked_until=at(3, "07:00"))
    in_force = plan_in_force()

    def started(day, clock):
        plan = automatic.start_due_plan(at(day, clock))
        return plan and plan.origin

    ticks = [(4, "06:29"), (4, "06:30"), (4, "06:31"), (6, "12:00"), (6, "12:01")]  # no worker over the weekend
    assert [started(*tick) for tick in ticks] == [None, "daily", None, "weekly", None]
    run_jobs()
    assert [plan.is_draft for plan in SavedPlan.objects.exclude(pk=in_force.pk)] == [True, True]
    assert plan_in_force() == in_force

    post(planner_client, "automatic", times)
    assert started(30, "12:00") is None


def test_a_time_that_the_clocks_skip_or_repeat_comes_once():
    def times_after(moment):
        first = automatic.next_time(moment, ZoneInfo("Europe/Berlin"), time(2, 30))
        return [f"{m:%d %H:%M}" for m in (first, automatic.next_time(first, ZoneInfo("Europe/Berlin"), time(2, 30)))]

    assert times_after(datetime(2027, 3, 27, 12, tzinfo=UTC)) == ["28 01:30", "29 00:30"]
    assert times_after(datetime(2027, 10, 30, 12, tzinfo=UTC)) == ["31 00:30", "01 01:30"]
