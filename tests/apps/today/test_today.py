from datetime import date

import pytest
from django.urls import reverse

from apps.erp.models import Snapshot
from apps.imports.models import Upload
from apps.operations.floor.services import recording
from apps.operations.live.services import purchases
from apps.operations.models import FloorRun
from apps.operations.replanning.services import breakdowns, special_orders
from apps.planning.models import SavedPlan
from apps.plant import ledger
from lotline.model import records as r
from tests.apps.operations.factory import Factory, at, set_clock
from tests.apps.sales.test_pages import text
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db


def items(client):
    groups = client.get("/", follow=True).context["groups"]
    return {name: [item for item, _offer in rows] for name, _kind, rows in groups}


def said(client):
    return {
        name: [f"{row.decision.text} {row.decision.detail}" for row in rows] for name, rows in items(client).items()
    }


def test_this_weeks_shortages_come_worst_first_with_their_day(planner_client):
    short_week()
    worst, other = said(planner_client)["this_week"]
    assert worst.startswith("A · Wet wipes Runs out on Thu 7 Jan. Up to 60 units wait")
    assert other.startswith("B · Soap Runs out on Fri 8 Jan.")


def test_a_late_promise_comes_first_and_its_product_only_once(planner_client):
    short_week(orders=[r.Order("SO-1", "K2", "B", 200, date(2027, 1, 8))])
    found = said(planner_client)
    assert {name: len(rows) for name, rows in found.items()} == {"promise": 1, "this_week": 1}
    assert "SO-1 for K2 (priority 2) lacks 10 on Fri 8 Jan" in found["promise"][0]


def test_each_kind_of_decision_appears_and_goes_once_it_is_dealt_with(planner, sales, planner_client):
    factory = Factory(planner, currency="EUR", receipts=[r.Receipt("B", date(2027, 1, 1), 5, "Ege")])
    assert "There is no plan yet" in said(planner_client)["plan"][0]
    draft = factory.draft()
    assert "waits to be published" in said(planner_client)["plan"][0]
    factory.publish(draft)
    set_clock(0, "14:00")
    recording.record_output(run=FloorRun.objects.earliest("start").pk, quantity=20, user=planner)
    request = special_orders.ask(sales, product="A", customer="K2", quantity=5, due_date=date(2027, 1, 20))
    found = said(planner_client)
    assert "plan" not in found
    assert found["behind"][0].startswith("L1 is 4 h behind. The run of A will end on Tue 5 Jan 14:00")
    assert found["order"][0].startswith("Order 30 of A from Ege.")
    assert found["delivery"] == ["5 of B were due on Fri 1 Jan. Ege"]
    assert found["request"][0].startswith("K2 (priority 2) wants 5 of A by Wed 20 Jan.")
    for rows in items(planner_client).values():
        for decision in (row.decision for row in rows):
            links = [action.url for action in decision.more] + ([] if decision.post else [decision.url])
            assert [planner_client.get(url).status_code for url in links] == [200] * len(links)

    purchases.confirm(draft.purchases.get(), 30, date(2027, 1, 11))
    special_orders.decline(request, planner)
    planner_client.post(items(planner_client)["behind"][0].decision.url)
    assert SavedPlan.objects.first().note == "L1"
    assert not {"order", "request"} & said(planner_client).keys()


def test_a_line_is_behind_only_by_what_the_plan_in_force_does_not_allow_for(planner, planner_client):
    factory = Factory(planner)
    factory.publish(factory.draft())
    run = FloorRun.objects.earliest("start").pk
    set_clock(0, "14:00")
    recording.record_output(run=run, quantity=20, user=planner)
    factory.publish(factory.carried_draft())
    assert "behind" not in said(planner_client)
    set_clock(0, "16:00")
    recording.record_output(run=run, quantity=10, user=planner)
    assert said(planner_client)["behind"][0].startswith("L1 is 1 h behind.")


def test_a_stop_is_a_delay_and_an_old_plan_and_old_counts_are_named(planner, planner_client):
    factory = Factory(planner)
    factory.publish(factory.draft())
    set_clock(0, "10:00")
    repair = breakdowns.report("L1", *(at(0, clock).replace(tzinfo=None) for clock in ("09:00", "12:00")))
    assert said(planner_client)["behind"][0].startswith("L1 is 3 h behind.")
    repair.delete()
    set_clock(15, "10:00")
    found = said(planner_client)
    assert "dates from Mon 4 Jan" in found["plan"][0]
    assert "2 products has not been counted" in found["check"][0]


def test_what_is_put_off_comes_back_on_its_day_or_when_it_draws_nearer(planner_client):
    def put_off(until):
        item = items(planner_client)["this_week"][0]
        sent = {"key": item.key, "day": item.decision.day, "until": until}
        return text(planner_client.post(reverse("today:put-off"), sent, follow=True))

    def short():
        return [item.decision.product for item in items(planner_client)["this_week"]]

    short_week()
    assert "Put off until Tue 5 Jan by planner" in put_off("2027-01-05")
    assert short() == ["B"]
    set_clock(1, "07:00")
    assert short() == ["A", "B"]
    put_off("2027-01-11")
    ledger.count_stock("B", 50)
    assert "this_week" not in items(planner_client)
    planner_client.post(
        reverse("plant:add", args=["forecasts"]),
        {"product": "A", "customer": "K1", "period": "2027-01-05", "quantity": 900},
    )
    assert short() == ["A"]


@pytest.mark.parametrize(
    ("week", "units", "shown"), [("2027-W03", 900, True), ("2027-W03", 191, False), ("2027-W05", 900, False)]
)
def test_a_later_shortage_is_shown_if_it_is_costly_and_near(planner_client, week, units, shown):
    forecasts = [r.Forecast("A", "K1", "2027-01-07", 260), r.Forecast("B", "K2", week, units)]
    short_week(forecasts=forecasts, horizon_weeks=8)
    assert list(said(planner_client)) == (["this_week", "later"] if shown else ["this_week"])


def test_what_nobody_has_recorded_is_named_unless_the_erp_keeps_the_records(planner, planner_client):
    factory = Factory(planner, orders=[r.Order("SO-1", "K1", "A", 5, date(2027, 1, 5))])
    factory.publish(factory.draft())
    set_clock(1, "20:00")
    assert "unrecorded" not in said(planner_client)
    set_clock(2, "08:00")
    both = ["1 order is past its date and not shipped.", "2 runs are over and have no final report."]
    assert sorted(item.decision.text for item in items(planner_client)["unrecorded"]) == both
    ledger.count_stock("B", 50)
    assert "1 run is over" in str(said(planner_client)["unrecorded"])

    now = at(2, "08:00").replace(tzinfo=None)
    Snapshot.objects.create(upload=Upload.objects.create(), as_of=now, since=now, rows={})
    assert "unrecorded" not in said(planner_client)
    recording.record_output(run=FloorRun.objects.earliest("start").pk, quantity=20, at=at(0, "10:00"))
    assert len(said(planner_client)["unrecorded"]) == 1
