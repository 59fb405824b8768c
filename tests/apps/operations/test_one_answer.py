"""One question gets one answer, on whichever page it is asked. The line makes 160 a day from 06:00."""

import random
from contextlib import suppress
from datetime import datetime

import pytest
from django.urls import reverse

import lotline
from apps.operations.replanning.services import breakdowns, editing, special_orders
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.planning.services import request_plan, save_draft
from apps.plant import stocktaking
from apps.plant.errors import Refused
from apps.plant.tables import current_plant, store_plant
from apps.sales import services as sales
from lotline.demo import demo_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory, at, carried, set_clock, to_come
from tests.plants import MONDAY

SMALL = {
    "shifts": [r.Shift("*", day, "06:00", "22:00") for day in r.WEEKDAYS[:6]],
    "weekday_weights": (1, 1, 1, 1, 1, 1, 0),
    "stock": (),
    "forecasts": (),
    "subcontracts": (),
}


def day(n):
    return at(n, "00:00").date()


def order(customer, quantity, due):
    return r.Order(f"{customer}-{due}", customer, "A", quantity, day(due))


def draft(*wanted, **more):
    plant = current_plant()
    return save_draft(plant, Plan(1, time_runs(plant, "L1", wanted), **more), origin="manual")


def small_factory(user, *wanted, **tables):
    factory = Factory(user, **(SMALL | tables))
    factory.publish(draft(*wanted))
    return factory


def results(api, address):
    return api.get(f"/api/v1/{address}").json()["results"]


def late_orders(api):
    """Checked to be the same for sales, in the plan in force and in its summary."""
    plan = f"plans/{plan_in_force().pk}"
    at_risk = {row["order"]: (row["short"], row["expected"]) for row in results(api, "promises/at-risk/")}
    in_plan = {row["order"]: (row["short"], row["complete_on"]) for row in results(api, f"{plan}/orders/?late=true")}
    assert at_risk == in_plan
    assert api.get(f"/api/v1/{plan}/").json()["summary"]["late_orders"] == len(at_risk)
    return at_risk


def planned(user, run_jobs):
    saved = request_plan(user, time_limit=5)
    run_jobs()
    return SavedPlan.objects.get(pk=saved.pk)


def comparison(client, saved, **query):
    return client.get(reverse("plan_pages:compare", args=[saved.pk], query=query)).context["comparison"]


def amount(figure):
    return int(figure.change.replace("−", "-").replace(",", "").lstrip("±"))


def total_change(client, saved, **query):
    return amount([row for row in comparison(client, saved, **query)["costs"] if row.is_total][-1])


@pytest.mark.parametrize(("clock", "found"), [("02:00", 160), ("06:00", 160), ("13:30", 235), ("23:59", 320)])
def test_a_count_holds_only_what_was_made_before_it(planner, planner_api, run_jobs, clock, found):
    factory = small_factory(planner, Wanted("A", 480), orders=[order("K1", 480, 2)])
    set_clock(1, clock)
    stocktaking.count_stock("A", found)
    assert (late_orders(planner_api), sum(to_come("A").values())) == ({}, 480 - found)
    factory.publish(planned(planner, run_jobs))
    assert late_orders(planner_api) == {}


def test_a_count_that_finds_less_makes_the_order_late_for_everybody(planner, planner_api):
    small_factory(planner, Wanted("A", 480), Wanted("A", 100), orders=[order("K1", 480, 2)])
    set_clock(1, "02:00")
    stocktaking.count_stock("A", 130)
    assert late_orders(planner_api) == {"K1-2": (30, str(day(3)))}


def test_a_new_plan_keeps_the_times_of_the_lot_in_hand(planner):
    pallets = [r.Product("A", 260, safety_stock=0, lot_multiple=120), r.Product("B", 260, safety_stock=0)]
    small_factory(planner, Wanted("A", 480), Wanted("B", 50), products=pallets)
    set_clock(0, "21:00")
    plant, plan = carried()
    assert [(row.date, row.quantity) for row in plant.receipts] == [(day(0), 160), (day(1), 80)]
    assert [(run.quantity, run.end) for run in plan.runs] == [(240, at(2, "22:00")), (50, at(3, "12:00"))]


def test_a_count_in_a_week_without_clock_times_holds_its_share_of_the_lot(planner):
    Factory(planner, **SMALL).publish(save_draft(current_plant(), Plan(lots=(Lot("A", "L1", "2027-W01", 600),))))
    set_clock(2, "02:00")
    stocktaking.count_stock("A", 200)
    assert to_come("A") == {day(6): 400}


def test_an_open_booking_of_yesterday_has_used_up_its_week(planner, planner_api):
    forecasts = [r.Forecast("A", "K1", f"2027-W0{week}", 600) for week in (1, 2, 3, 4)]
    Factory(planner, **(SMALL | {"forecasts": forecasts, "stock": [r.Stock("A", 1000)]}))
    sales.book(planner, sales.Sale("A", "K1", 600))
    set_clock(1, "09:00")
    assert current_plant().demand.classes["A"].daily.sum() - 1000 == pytest.approx(1400)
    assert planner_api.get("/api/v1/sellable/?product=A&customer=K2").json()["sellable"] == 300


def test_sales_get_no_date_from_a_receipt_nine_weeks_overdue(planner, planner_api, planner_client):
    small_factory(planner, Wanted("B", 10), receipts=[r.Receipt("A", day(-63), 500)])
    answer = planner_api.get("/api/v1/promises/?product=A&customer=K1&quantity=500").json()
    assert (answer["date"], answer["missing"]) == (None, 500)
    assert "When will it come?" in planner_client.get(plan_in_force().get_absolute_url()).text


@pytest.fixture
def busy(planner, run_jobs):
    """A solved plan is in force, and a morning has passed."""
    factory = Factory(planner, stock=[r.Stock("A", 60), r.Stock("B", 40)], orders=[order("K2", 100, 3)])
    factory.publish(factory.draft())
    set_clock(0, "13:10")
    return factory


def test_an_edit_costs_the_same_on_the_chart_and_in_the_comparison(busy, planner, planner_client):
    saved = plan_in_force()
    outcome = editing.apply(saved, saved.revision, editing.EditRequest("move", 1, start=at(3, "09:00")), planner)
    set_clock(0, "13:40")
    assert total_change(planner_client, outcome.draft) == round(outcome.effect.cost) != 0
    assert total_change(planner_client, saved, **{"with": outcome.draft.pk}) == -round(outcome.effect.cost)


def test_a_plan_that_changes_nothing_compares_as_equal_whenever_it_was_made(busy, planner_client):
    assert total_change(planner_client, busy.carried_draft()) == 0


def test_a_repair_is_compared_with_the_plan_in_force_under_the_same_breakdown(busy, planner_client, run_jobs):
    repair = breakdowns.report("L1", datetime(2027, 1, 4, 13), datetime(2027, 1, 6, 8))
    run_jobs()
    repair.refresh_from_db()
    assert total_change(planner_client, repair) <= 0
    assert repair.summary["gap"] is None


def test_a_special_orders_offer_is_a_line_of_its_comparison(busy, planner, planner_client, planner_api, run_jobs):
    request = special_orders.ask(planner, product="A", customer="K1", quantity=900, due_date=day(3))
    run_jobs()
    request.refresh_from_db()
    costs = comparison(planner_client, request.draft)["costs"]
    total = max(n for n, row in enumerate(costs) if row.is_total)
    assert amount(costs[total + 1]) == round(sum(request.offer["costs"].values()))
    assert sum(map(amount, costs[total + 1 :])) == amount(costs[total])
    assert request.draft.summary["weekly_lower_bound"] is None

    special_orders.accept(request, planner)
    late = late_orders(planner_api)
    assert late.keys() == {request.number, "K2-3"}
    assert late[request.number] == (900 - request.offer["on_time"], request.offer["complete"])


def test_only_a_plan_with_its_own_stage_1_has_a_proof(planner, planner_client, run_jobs):
    Factory(planner)
    saved = planned(planner, run_jobs)
    assert saved.summary["weekly_lower_bound"] > 0
    edited = editing.apply(saved, saved.revision, editing.EditRequest("delete", 0), planner).draft
    page = planner_client.get(edited.get_absolute_url())
    assert [page.context["summary"][name] for name in ("gap", "weekly_cost", "weekly_lower_bound")] == [None] * 3
    assert "Its room to improve was not worked out" in page.text


@pytest.mark.parametrize("linked", [False, True])
def test_after_edits_every_result_is_that_of_the_whole_plan(planner, planner_client, planner_api, linked):
    plant = demo_plant(products=16, lines=4, start=MONDAY, linked=linked, benchmark=linked)
    if not linked:
        plant = plant.replace(routings=tuple({row.product: row for row in plant.routings[::-1]}.values()))
    assert (len(plant.sourcing.line_groups) == 1) == linked
    store_plant(plant)
    saved, dice = save_draft(plant, lotline.plan(plant, work_limit=0.05)), random.Random(0)
    cost = saved.cost
    for action in ("delete", "split", "later", "pin", "delete", "earlier", "split") * 2:
        with suppress(Refused):
            outcome = editing.apply(
                saved, saved.revision, editing.EditRequest(action, dice.randrange(saved.runs.count())), planner
            )
            saved, cost = outcome.draft, cost + outcome.effect.cost
    assert saved.revision > 5 and saved.outdated
    afresh = save_draft(load_inputs(saved), load_plan(saved))
    charts = [planner_client.get(reverse("plan_pages:gantt_data", args=[plan.pk])).json() for plan in (saved, afresh)]
    assert charts[0]["runs"] == charts[1]["runs"]
    assert cost == pytest.approx(afresh.cost)
    for rows in ("shortages", "orders", "quantities", "utilization"):
        assert results(planner_api, f"plans/{saved.pk}/{rows}/") == results(planner_api, f"plans/{afresh.pk}/{rows}/")
    assert planner_api.get(f"/api/v1/plans/{saved.pk}/").json()["summary"]["cost"] == afresh.cost


def test_publishing_lists_each_promise_that_would_break(planner, planner_client, planner_api):
    factory = Factory(planner, **SMALL)
    older = draft(Wanted("B", 160), Wanted("A", 480))
    factory.publish(draft(Wanted("A", 480)))
    sales.book(planner, sales.Sale("A", "K1", 480, day(2)))
    address = reverse("plan_pages:publish", args=[older.pk])
    asked = planner_client.post(address)
    assert [(row.new.order, row.new.short) for row in asked.context["broken"]] == [("BK-000001", 180)]
    assert "BK-000001" in asked.text and plan_in_force() != older
    assert planner_client.post(address, {"told": "another list"}).status_code == 200
    planner_client.post(address, {"told": asked.context["told"]})
    assert late_orders(planner_api) == {"BK-000001": (180, str(day(4)))}


def test_the_comparison_names_the_orders_that_publishing_does(planner, planner_client):
    factory = Factory(planner, **SMALL)
    older = draft(Wanted("B", 160), Wanted("A", 480))
    factory.publish(draft(Wanted("A", 480)))
    sales.book(planner, sales.Sale("A", "K1", 480, day(2)))  # which neither plan knew
    shown = comparison(planner_client, older)
    assert [(row.kind, row.new.order, row.new.short) for row in shown["orders"]] == [("now_late", "BK-000001", 180)]
    assert shown["service"][-1][1:3] == ("0", "1")


def test_both_availabilities_of_the_plan_in_force_are_as_things_stand(planner, planner_client):
    small_factory(planner, stock=[r.Stock("A", 100)], orders=[order("K1", 100, 0)])
    stocktaking.count_stock("A", 0)
    summary = planner_client.get(reverse("plan_pages:overview", args=[plan_in_force().pk])).context["summary"]
    assert (summary["availability"], summary["expected_availability"]) == (0.5, 0.5)  # A waits throughout, B never


def test_a_week_on_the_plan_in_force_answers_for_the_weeks_that_it_has_left(planner, planner_client, planner_api):
    small_factory(planner, orders=[order("K1", 100, 8), r.Order("beyond", "K1", "B", 100, day(30))])
    set_clock(7, "09:00")
    shortages = results(planner_api, f"plans/{plan_in_force().pk}/shortages/")
    assert {(row["product"], row["week"][-3:]) for row in shortages} == {("A", "W02"), ("A", "W03"), ("A", "W04")}
    summary = planner_client.get(reverse("plan_pages:overview", args=[plan_in_force().pk])).context["summary"]
    assert summary["availability"] == 0.5


def test_an_order_that_only_waits_to_be_shipped_is_overdue_on_both_lists(planner, planner_client):
    small_factory(planner, stock=[r.Stock("A", 100)], orders=[order("K1", 100, 0)])
    set_clock(2, "13:37")
    for address in (reverse("sales:bookings"), reverse("plan_pages:orders", args=[plan_in_force().pk])):
        rows = planner_client.get(address).text.partition("<tbody")[2].partition("</tbody")[0]
        assert ("Overdue" in rows, "On time" in rows) == (True, False), address


def test_a_product_short_in_mid_week_says_when_and_for_how_long(planner, planner_client):
    forecast = [r.Forecast("A", "K1", str(day(1)), 100.6)]
    small_factory(planner, Wanted("A", 400, at(3, "06:00")), forecasts=forecast)
    page = planner_client.get(reverse("plan_pages:product", args=[plan_in_force().pk], query={"code": "A"}))
    assert page.context["spells"] == [(day(1), day(3), 101, True)]
    assert "wait for 2 days" in page.text and "Peak backlog in the week" in page.text


def test_the_worst_shortages_have_units_and_penalty_of_one_week(planner, planner_client):
    small_factory(planner, Wanted("B", 10), forecasts=[r.Forecast("A", "K1", str(MONDAY), 230.57)])
    (worst,) = planner_client.get(plan_in_force().get_absolute_url()).context["summary"]["worst"]
    assert (worst["quantity"], worst["cost"]) == (231, pytest.approx(230.57 * 50))
