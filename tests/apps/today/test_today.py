import re
from datetime import date

import pytest
from django.urls import reverse

from apps.erp.models import Snapshot
from apps.imports.models import Upload
from apps.operations.floor.services import recording
from apps.operations.live.services import purchases
from apps.operations.models import FloorRun
from apps.operations.replanning.services import breakdowns, special_orders
from apps.planning.labels import brief_cause, explanation
from apps.planning.models import SavedPlan, Shortage
from apps.planning.selectors import plan_in_force
from apps.plant import stocktaking
from apps.plant.models import Product
from apps.today import views
from apps.today.agenda import Item
from apps.today.ranking import most_pressing
from apps.ui.decisions import Decision
from lotline.explain import reasons
from lotline.model import records as r
from tests.apps.operations.factory import Factory, at, count_solver_work, set_clock
from tests.apps.sales.test_pages import text
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db


def items(client, **query):
    headings = client.get(reverse("today:today"), query).context["headings"]
    return {heading.name: [row.item for row in heading.rows] for heading in headings}


def said(client):
    return {
        name: [f"{row.decision.text} {row.decision.detail}" for row in rows] for name, rows in items(client).items()
    }


def test_this_weeks_shortages_come_worst_first_with_their_day(planner_client):
    short_week()
    worst, other = said(planner_client)["this_week"]
    assert worst.startswith("A · Wet wipes: Runs out on Thu 7 Jan. Up to 60 units wait")
    assert other.startswith("B · Soap: Runs out on Fri 8 Jan.")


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


def test_what_is_snoozed_comes_back_on_its_day_or_when_it_draws_nearer(planner_client):
    def snooze(until):
        item = items(planner_client)["this_week"][0]
        sent = {"key": item.key, "day": item.decision.day, "until": until}
        return text(planner_client.post(reverse("today:snooze"), sent, follow=True))

    def short():
        return [item.decision.product for item in items(planner_client)["this_week"]]

    short_week()
    assert "Snoozed until Tue 5 Jan by planner" in snooze("2027-01-05")
    assert short() == ["B"]
    set_clock(1, "07:00")
    assert short() == ["A", "B"]
    snooze("2027-01-11")
    stocktaking.count_stock("B", 50)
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
    stocktaking.count_stock("B", 50)
    assert "1 run is over" in str(said(planner_client)["unrecorded"])

    now = at(2, "08:00").replace(tzinfo=None)
    Snapshot.objects.create(upload=Upload.objects.create(), as_of=now, since=now, rows={})
    assert "unrecorded" not in said(planner_client)
    recording.record_output(run=FloorRun.objects.earliest("start").pk, quantity=20, at=at(0, "10:00"))
    assert len(said(planner_client)["unrecorded"]) == 1


def priced(a, b):
    return [
        r.Product("A", 260, "Wet wipes", safety_stock=0, price=a),
        r.Product("B", 260, "Soap", safety_stock=0, price=b),
    ]


@pytest.mark.parametrize(("price", "shown"), [(9000, True), (100, False), (None, False)])
def test_a_later_shortage_with_a_small_penalty_is_shown_for_its_sales(planner_client, price, shown):
    """One unit of B waits beside 60 of A, whose sales are 18,000."""
    forecasts = [r.Forecast("A", "K1", "2027-01-07", 260), r.Forecast("B", "K2", "2027-W03", 191)]
    short_week(products=priced(300, price), forecasts=forecasts, horizon_weeks=8)
    assert ("later" in items(planner_client)) == shown


def short_twice(**changes):
    """B lacks 10 from Monday until a receipt on Wednesday, and 500 from Thursday of the next week."""
    forecasts = [r.Forecast("B", "K2", "2027-01-04", 10), r.Forecast("B", "K2", "2027-01-14", 690)]
    receipts = [r.Receipt("B", date(2027, 1, 6), 10)]
    tables = {"products": priced(300, 300), "forecasts": forecasts, "receipts": receipts, "horizon_weeks": 4}
    return short_week(**tables | changes)


def test_each_stretch_of_shortage_has_only_its_own_figures(planner_client):
    plan = short_twice()
    found = items(planner_client)
    (first,), (second,) = ([item.decision for item in found[name]] for name in ("this_week", "next_week"))
    assert (first.day, first.units, first.money) == (date(2027, 1, 4), 10, 3_000)
    assert (second.units, second.money) == (500, 150_000)
    assert first.cost == pytest.approx(plan.shortages.get(week="2027-W01").cost)
    assert first.detail.endswith("with a margin of 400. It is short again later.")
    assert "again" not in second.detail
    assert (first.aside, second.aside) == ("", "Separate from its shortage on Mon 4 Jan")


def test_a_penalty_is_told_only_where_no_price_says_what_is_at_stake(planner_client):
    short_week()
    worst = items(planner_client)["this_week"][0].decision
    assert f"The penalty is {worst.cost:,.0f}." in worst.detail


def test_a_promise_says_that_its_figures_include_the_forecast(planner_client):
    short_week(orders=[r.Order("SO-1", "K2", "A", 230, date(2027, 1, 7))])
    promise = items(planner_client)["promise"][0].decision
    assert (promise.units, promise.aside) == (290, "With the forecast demand that waits too")


def test_a_cause_names_what_is_lacking_and_no_saving_in_penalties():
    crew = reasons.no_resource("Line crew", "L1", "2027-W01", rival="L2")
    film = reasons.component("FILM", 50, "m", "2027-01-11", saving=900)
    rows = [Shortage(kind=one.kind, reason=one.message.to_json(), line=one.line or "") for one in (crew, film)]
    assert [brief_cause(row) for row in rows] == ["Too little Line crew · L1", "Too little FILM"]
    both = crew.followed_by(film).message.to_json()
    assert explanation(both).endswith("would save up to 900 in penalties.")
    assert explanation(both, with_saving=False).endswith("too late. It takes 50 m more by Mon 11 Jan.")


def test_a_late_order_is_told_with_the_shortage_that_it_falls_in_and_on_one_day(planner_client):
    short_twice(orders=[r.Order("SO-1", "K2", "B", 690, date(2027, 1, 14))])
    found = said(planner_client)
    assert list(found) == ["promise", "this_week"]
    assert re.findall(r"(?:Runs out|lacks 490) (?:on|by) (\w+ \d+)", found["promise"][0]) == ["Thu 14", "Thu 14"]


@pytest.mark.parametrize(
    ("sort", "order"), [("", "BA"), ("money", "AB"), ("-units", "AB"), ("-day", "BA"), ("subject", "AB"), ("key", "BA")]
)
def test_a_heading_sorts_by_its_columns(planner_client, sort, order):
    short_week(products=priced(300, 9000))
    rows = [item.decision for item in items(planner_client, sort=sort)["this_week"]]
    assert "".join(row.product for row in rows) == order
    figures = {row.product: (row.units, row.money, row.margin) for row in rows}
    assert figures == {"A": (60, 18_000, 2_400), "B": (10, 90_000, 87_400)}


def test_what_matters_most_is_chosen_across_the_headings():
    def item(name, kind, day=4, **figures):
        return Item(Decision(name, kind, "", "", "", day=date(2027, 1, day), **figures), name)

    def chosen(*given):
        return [one.key for one in most_pressing(given, date(2027, 1, 4))]

    Product.objects.create(code="unpriced", unit_cost=10)
    small, promised = item("small", "this_week", money=100, product="A"), item("promised", "promise", money=60)
    large, far = item("large", "later", 18, money=900), item("far", "later", 18, money=180)  # count half
    assert chosen(promised, small, large, far) == ["large", "promised", "small"]
    assert chosen(small, item("erp", "blocked"), item("draft", "plan")) == ["erp", "small", "draft"]
    assert chosen(small, item("again", "next_week", money=95, product="A"), far) == ["small", "far"]
    assert chosen(small, item("at cost", "this_week", units=11, product="unpriced")) == ["at cost", "small"]


@pytest.mark.parametrize(
    ("day", "now", "stop", "made"),
    [
        (0, "10:00", ("09:00", "12:00"), None),
        (0, "10:00", ("08:00", "23:00"), 5),
        (1, "10:10", ("10:05", "14:00"), None),
        (0, "07:00", ("07:00", "12:00"), None),
    ],
    ids=["in a run", "all day in a slow run", "in a changeover", "before the shift"],
)
def test_a_line_is_no_longer_behind_once_its_repair_is_published(
    planner, planner_client, run_jobs, monkeypatch, day, now, stop, made
):
    count_solver_work(monkeypatch)
    factory = Factory(planner)
    factory.publish(factory.draft())
    set_clock(day, now)
    if made:
        recording.record_output(run=FloorRun.objects.earliest("start").pk, quantity=made, at=at(day, now))
    repair = breakdowns.report("L1", *(at(day, clock).replace(tzinfo=None) for clock in stop))
    assert "behind" in said(planner_client)
    run_jobs()
    set_clock(day, "10:30")
    factory.publish(SavedPlan.objects.get(pk=repair.pk))
    assert plan_in_force() == repair
    assert said(planner_client).get("behind") is None


def test_a_line_that_made_too_little_is_dealt_with_by_its_own_button(planner, planner_client, run_jobs, monkeypatch):
    count_solver_work(monkeypatch)
    factory = Factory(planner)
    factory.publish(factory.draft())
    set_clock(1, "12:00")
    recording.record_output(run=FloorRun.objects.earliest("start").pk, quantity=60, finished=True, at=at(1, "12:00"))
    planner_client.post(items(planner_client)["behind"][0].decision.url)
    run_jobs()
    factory.publish(SavedPlan.objects.first())
    assert said(planner_client).get("behind") is None


def test_an_overdue_order_and_the_shortage_that_it_waits_in_are_one_row(planner_client):
    """B is first made on Wednesday."""
    short_week(stock=[], orders=[r.Order("SO-1", "K2", "B", 30, date(2027, 1, 1))], forecasts=[])
    found = {name: [row.decision for row in rows] for name, rows in items(planner_client).items()}
    assert "this_week" not in found
    [promise] = found["promise"]
    assert promise.units == 30
    assert promise.cause


def test_a_promise_is_not_given_the_remedy_of_a_later_shortage():
    plan = short_week()
    promise, runs_out = (
        Item(Decision(key, kind, "", "", "", day=date(2027, 1, day), product="A"), key)
        for key, kind, day in (("late", "promise", 5), ("short", "this_week", 7))
    )
    assert list(views._offers(plan, [promise, runs_out])) == ["short"]


def test_an_order_that_yields_to_a_later_one_is_counted_once(planner_client):
    """The 190 of B are there for Friday's order, but 150 of them are kept for the higher priority's on Saturday."""
    orders = [r.Order("SO-1", "K2", "B", 100, date(2027, 1, 8)), r.Order("SO-2", "K1", "B", 150, date(2027, 1, 9))]
    short_week(products=priced(300, 300), forecasts=[], orders=orders)
    found = items(planner_client)
    rows = [item.decision for own in found.values() for item in own if item.decision.product == "B"]
    assert [(row.kind, row.units, row.money) for row in rows] == [("promise", 60, 18_000)]
    assert rows[0].cause
    assert list(views._offers(plan_in_force(), [Item(rows[0], "late")])) == ["late"]
