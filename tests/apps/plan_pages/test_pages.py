import re
from datetime import UTC, date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import strip_tags

from apps.operations.replanning.services import publishing
from apps.plan_pages.remedies import remedy_links
from apps.plan_pages.tabs import PAGES
from apps.planning import services
from apps.planning.labels import REASON_KINDS
from apps.planning.models import SavedPlan, Shortage
from apps.plant.tables import current_plant, store_plant, write_tables
from lotline.explain import reasons
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Purchase, SafetyStock
from tests.apps.forms import form_in, open_form
from tests.apps.planning.plans import B_ON_THURSDAY, PLAN, save
from tests.lotline.hand_plans import W1, W2, at
from tests.plants import MONDAY, tiny_plant

ALL_PAGES = (*PAGES, "product", "changes", "gantt_data")
MOST_QUERIES = 30


def url(page, saved, /, **query):
    return reverse(f"plan_pages:{page}", args=[saved.pk], query={"code": "B"} | query if page == "product" else query)


def text(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.text.replace("><", "> <")).split())


def milliseconds(day, hour):
    return at(day, hour).replace(tzinfo=UTC).timestamp() * 1000


def test_home_leads_from_first_steps_to_the_plan_in_force(planner_client, planner):
    home = reverse("plan_pages:home")
    assert planner_client.get(home).url == reverse("imports:first_steps")
    store_plant(tiny_plant())
    assert planner_client.get(home).url == reverse("imports:first_steps")
    store_plant(tiny_plant(currency="EUR"))
    assert "There is no plan yet" in text(planner_client.get(home))
    in_force = publishing.publish(save(), planner)
    newer = save()
    assert f"There is a newer draft, Plan {newer.pk}" in text(planner_client.get(home, follow=True))
    assert planner_client.get("/planning/current/gantt/?line=L1").url == url("gantt", in_force, line="L1")


def test_plan_now_shows_progress_until_it_is_cancelled(plant, planner_client):
    page = planner_client.post(reverse("plan_pages:request") + "?asked", {"time_limit": 30}, follow=True)
    saved = page.context["plan"]
    assert "Waiting for a worker 0 of 30 s" in text(page)
    assert planner_client.get(url("gantt", saved)).url == saved.get_absolute_url()
    assert "This plan was cancelled" in text(planner_client.post(url("cancel", saved), follow=True))
    assert planner_client.get(url("progress", saved)).headers["HX-Refresh"] == "true"


def test_the_overview(draft, planner_client):
    page = text(planner_client.get(url("overview", draft)))
    # One product-day in 56 waits. Day by day, so does one in the weeks that have no schedule yet.
    assert "Expected availability 96.4% The target is 94%. If demand equals the forecast: 98.2%" in page
    assert "Cost of the plan 134 Over 4 weeks" in page
    headline, analysis = page.split("For analysts")
    assert "Room to improve 5.0%" in analysis
    assert "Backlog (penalty) 43" in analysis
    assert "notional" not in headline
    assert "B W01 10 43 L1 is busy with other runs until it makes this product on Tue 5 Jan." in page


def test_the_gantt_chart_has_runs_changeovers_and_closed_hours(draft, planner_client):
    data = planner_client.get(url("gantt_data", draft)).json()
    second = data["runs"][1]
    assert [second[name] for name in ("changeover_start", "start", "end")] == [milliseconds(1, h) for h in (10, 11, 16)]
    closed = data["lines"][0]["closed"]
    assert closed[:2] == [[milliseconds(0, 0), milliseconds(0, 8)], [milliseconds(0, 16), milliseconds(1, 8)]]
    assert closed[-1] == [milliseconds(4, 16), milliseconds(7, 0)] == [closed[-1][0], data["to"]]


def test_the_gantt_chart_has_a_day_of_25_hours(db, planner_client):
    store_plant(tiny_plant(start_date=date(2027, 10, 29), time_zone="Europe/Berlin", schedule_weeks=2))
    days = [day["start"] for day in planner_client.get(url("gantt_data", save(Plan(2)))).json()["days"]]
    assert [(days[n + 1] - days[n]) / 3_600_000 for n in range(4)] == [24, 24, 25, 24]


def test_the_grid_marks_and_filters(db, planner_client):
    pins, deals = [r.PinnedQuantity("A", "L1", W2, 100)], [r.Subcontract("B", "Ege", 300, 1)]
    store_plant(tiny_plant(pinned_quantities=pins, subcontracts=deals))
    saved = save(PLAN.replace(purchases=(Purchase("B", "Ege", W1, W2, 30),)))

    def rows(**query):
        found = planner_client.get(url("grid", saved, **query)).context["rows"]
        return {row["outlook"].product: row["cells"][:2] for row in found}

    assert rows() == {"A": [("100", ""), ("100", "is-pinned")], "B": [("50", "is-short"), ("80", "is-bought")]}
    assert rows(short="1", line="L1") == {"B": [("50", "is-short"), ("50", "")]}
    assert rows(q="b", show="stock") == {"B": [("", "is-short"), ("30", "")]}
    assert rows(show="?", line="?", page="99") == rows()


def test_utilization_with_its_range_and_the_worth_of_an_hour(draft, planner_client):
    page = text(planner_client.get(url("utilization", draft)))
    assert "L1 40% 45% 45% 45% 44% 39% 39%" in page  # 16 h of 40, then 18; at the least 63 h of 160
    assert "L1 35 0 0 0" in page


def test_a_safety_stock_is_shown_with_its_derivation(db, planner_client):
    store_plant(tiny_plant(products=[r.Product("A", 260), r.Product("B", 260)]))
    derived = SafetyStock("B", 32, 0.94, sigma=10, bias=-2, lead_time_weeks=4, history_weeks=30, basis="history")
    saved = save(PLAN.replace(safety_stocks={"B": derived}))
    assert "1.55 z × 10.0 σ × √4 lead time ≈ 32 units" in text(planner_client.get(url("product", saved)))
    assert "B 10 -2 4 94% 32 100% Own history" in text(planner_client.get(url("safety_stock", saved)))
    assert planner_client.get(url("product", saved, code="nothing")).status_code == 404


def test_shortages_are_filtered_and_downloaded_with_their_reasons(draft, planner_client):
    assert "Open the Gantt chart" in text(planner_client.get(url("shortages", draft, priority="2")))
    assert "Nothing matches" in text(planner_client.get(url("shortages", draft, priority="1")))
    assert re.search(
        r"B,K2,2,2027-W01,10.*L1 is busy", planner_client.get(url("shortages", draft, download="csv")).text
    )


def test_every_reason_links_to_pages_that_open(plant, planner_client):
    write_tables({"components": [r.Component("FILM", 14)]})
    draft = save()
    short = {"plan": draft, "product": "B", "customer": "K2", "line": "L1"}
    reason = reasons.component("FILM", 5, "m", "2027-01-04", 9).message.to_json()
    remedy = reasons.no_resource("crew", "L1", "2027-W01", None).help.to_json()
    rows = [Shortage(**short, reason=reason, remedy=remedy, kind=kind) for kind in REASON_KINDS]
    assert all(map(remedy_links, rows))
    for address in {link.url for row in rows for link in remedy_links(row)}:
        assert planner_client.get(address).status_code == 200, address


def test_a_draft_is_compared_with_the_plan_in_force(db, planner, planner_client):
    store_plant(tiny_plant(orders=[r.Order("O7", "K2", "B", 20, MONDAY + timedelta(days=1))]))
    publishing.publish(save(), planner)
    draft = save(B_ON_THURSDAY)
    assert "expected availability −3.5 pt" in text(planner_client.get(url("overview", draft)))
    page = text(planner_client.get(url("compare", draft)))
    assert "Runs unchanged 1 Runs moved or resized 1 Runs added 0 Runs dropped 0 Orders now late 1" in page
    assert "O7 K2 Priority 2 B 20 Tue 5 Jan On time Late: by Thu 7 Jan" in page
    assert "Moved B L1 Tue 5 Jan 11:00 → Thu 7 Jan 09:00 50" in page
    assert "Expected availability 96.4% 92.9% −3.5 pt" in page
    assert "If demand equals the forecast 98.2% 94.6% −3.6 pt" in page


def test_a_plan_says_which_inputs_have_changed(draft, planner_client):
    assert "Inputs have changed" not in text(planner_client.get(url("gantt", draft)))
    write_tables({"routings": [r.Routing("A", "L1", 12.5), r.Routing("B", "L1", 10)], "stock": [r.Stock("A", 5)]})
    assert "Inputs have changed since this plan was made: Routings, Stock." in text(
        planner_client.get(url("gantt", draft))
    )
    page = text(planner_client.get(url("changes", draft)))
    assert re.search(r"Changed A · L1 [^:]+: 10 → 12.5", page)
    assert "Added A" in page


def test_a_change_that_was_taken_back_is_no_change(draft, planner_client):
    plant = current_plant()
    store_plant(plant.replace(routings=(r.Routing("A", "L1", 12.5),)).with_settings(holding_rate=0.3))
    assert planner_client.get(url("gantt", draft)).context["changed_tables"] == ["Routings", "Settings"]
    store_plant(plant)
    assert planner_client.get(url("gantt", draft)).context["changed_tables"] == []


def test_a_draft_warns_when_another_plan_was_published_meanwhile(draft, planner, planner_client):
    other = publishing.publish(save(), planner)
    assert f"Plan {other.pk} was published after" in text(planner_client.get(url("overview", draft)))
    assert "was published after" not in text(planner_client.get(url("overview", save())))


def test_publish_and_discard_buttons(draft, planner_client):
    form = open_form(planner_client, url("overview", draft), url("publish", draft))
    SavedPlan.objects.filter(pk=draft.pk).update(revision=7)
    told = form.send()
    assert "has changed since you opened" in text(told) and "is now in force" not in text(told)
    assert "is now in force" in text(form_in(told, url("publish", draft)).send())
    second = save()
    planner_client.post(url("discard", second))
    assert planner_client.get(url("overview", second)).status_code == 404


def busy_plan(count, name="{}"):
    """Products that are each made, bought, ordered and short."""
    codes, line, customer = [name.format(f"P{n}") for n in range(count)], name.format("L1"), name.format("K1")
    plant = tiny_plant(
        products=[r.Product(code, 260, name=code, family=code) for code in codes],
        lines=[r.Line(line, name=line)],
        customers=[r.Customer(customer, 1, name=customer)],
        routings=[r.Routing(code, line, 10, setup_minutes=0) for code in codes],
        subcontracts=[r.Subcontract(code, code, 300, 1) for code in codes],
        orders=[r.Order(code, customer, code, 50, MONDAY) for code in codes],
        changeovers=(),
        forecasts=(),
    )
    store_plant(plant)
    lots = tuple(Lot(code, line, W2, 10) for code in codes)
    purchases = tuple(Purchase(code, code, W1, W2, 10) for code in codes)
    services.save_draft(current_plant(), Plan(1))
    return save(Plan(1, lots=lots, purchases=purchases, hour_values={line: (9, 9, 9, 9)})), codes[0]


def test_queries_do_not_grow_with_the_plant(planner_client):
    def counts(products):
        saved, code = busy_plan(products)
        addresses = {page: url(page, saved, code=code) for page in ALL_PAGES} | {"plans": reverse("plan_pages:plans")}
        found = {}
        for page, address in addresses.items():
            with CaptureQueriesContext(connection) as queries:
                assert planner_client.get(address).status_code == 200
            found[page] = len(queries)
        return found

    few, many = counts(2), counts(12)
    assert few == many
    assert max(many.values()) <= MOST_QUERIES


def test_names_stay_text(planner_client):
    saved, code = busy_plan(2, name="<img src=x>/?&{}")
    for page in (*PAGES, "product"):
        response = planner_client.get(url(page, saved, code=code))
        assert response.status_code == 200
        assert "<img src=x" not in response.text
        assert "\\u003Cimg" not in response.text  # Plotly would read it as a tag


@pytest.mark.parametrize("weeks", [0, 4])
def test_pages_open_with_no_week_scheduled_or_all_and_with_no_demand(db, planner_client, weeks):
    store_plant(tiny_plant(schedule_weeks=weeks, forecasts=(), shifts=[r.Shift("*", "Mon", "08:00", "09:00")]))
    saved = save(Plan(weeks))
    assert {planner_client.get(url(page, saved)).status_code for page in ALL_PAGES} == {200}


def test_sales_staff_see_no_page(draft, sales_client):
    addresses = [url(page, draft) for page in (*ALL_PAGES, "workbook", "progress")] + [reverse("plan_pages:plans")]
    assert {sales_client.get(address).status_code for address in addresses} == {403}
