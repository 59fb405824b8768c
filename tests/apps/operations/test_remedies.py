from datetime import date

import pytest
from django.urls import reverse

from apps.operations.live.selectors.outlook import outlook
from apps.operations.replanning.services import breakdowns, editing, publishing
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from apps.plant import stocktaking
from apps.plant.tables import read_table, write_tables
from lotline.model import records as r
from tests.apps.operations.factory import at, set_clock
from tests.apps.sales.test_pages import text
from tests.apps.today.plants import short_week

pytestmark = pytest.mark.django_db
SAID = "6 hours of overtime on L1, Tue 5 Jan 16:00–22:00. That clears the shortage. The penalty falls by 1,714. Whether"


@pytest.fixture
def try_out(planner_client, run_jobs):
    def try_out(plan, product="A"):
        sent = {"product": product, "since": "2027-01-04"}
        waiting = planner_client.post(reverse("plan_pages:try_remedy", args=[plan.pk]), sent)
        run_jobs()
        return planner_client.get(waiting.url, follow=True)

    return try_out


def find(client, plan, run_jobs):
    url, sent = reverse("plan_pages:remedies", args=[plan.pk]), {"product": "A", "since": "2027-01-07"}
    job = client.post(url, sent).context["job"]
    run_jobs()
    return text(client.post(url, sent | {"job": job.pk}))


def short(plan):
    return {row.product for row in outlook(SavedPlan.objects.get(pk=plan.pk)).shortages}


def test_the_draft_does_what_was_offered_and_only_publishing_enters_the_overtime(planner_client, run_jobs, try_out):
    plan = short_week()
    assert "Looking for a remedy" in text(planner_client.get(reverse("today:today")))
    assert SAID in find(planner_client, plan, run_jobs)
    assert SAID in text(planner_client.get(reverse("plan_pages:shortages", args=[plan.pk])))
    page = try_out(plan)
    draft, remedy = page.context["plan"], page.context["remedy"]
    assert SAID in text(page)
    assert "Things have changed" not in text(page)
    assert page.context["comparison"]["costs"][-1].change == f"−{remedy.gain:,.0f}"
    assert "saving" not in text(page)
    assert "Hours of overtime with no price, which no total has 0 6 +6" in text(page)
    assert (short(draft), short(plan), read_table("overtime")) == ({"B"}, {"A", "B"}, ())
    published = planner_client.post(reverse("plan_pages:publish", args=[draft.pk]), follow=True)
    assert (short(draft), published.context["changed_tables"]) == ({"B"}, [])
    assert [(row.start.day, row.end.hour, row.reason) for row in read_table("overtime")] == [(5, 22, "Remedy for A")]


def test_the_offer_and_compare_are_both_net_of_overtime(planner_client, run_jobs, try_out):
    plan = short_week(lines=[r.Line("L1", overtime_cost=100)], currency="EUR")
    said = "It costs €617 in all, with €600 for the hours. "
    said += "The penalty falls by 1,714, so the net saving with penalties is 1,097."
    assert said in find(planner_client, plan, run_jobs)  # 17 is for holding 60 units for two days
    page = try_out(plan)
    assert said in text(page)

    def changes(page):
        return {str(row.label): row.change for row in page.context["comparison"]["costs"]}

    wanted = {"Overtime": "+€600", "Total in money": "+€617", "Cost with penalties": "−1,097"}
    assert wanted.items() <= changes(page).items()
    backwards = planner_client.get(reverse("plan_pages:compare", args=[plan.pk]), {"with": page.context["plan"].pk})
    assert changes(backwards)["Total in money"] == "−€617"


def test_an_offer_is_withdrawn_when_its_shortage_changes(planner_client, run_jobs, try_out):
    plan = short_week()
    find(planner_client, plan, run_jobs)
    stocktaking.count_stock("A", 20)
    assert "6 hours" not in text(planner_client.get(reverse("today:today")))
    assert "4 hours of overtime" in text(try_out(plan))
    stocktaking.count_stock("A", 60)
    assert "A is no longer short" in text(try_out(plan))


def test_a_second_remedy_an_edit_and_a_repair_all_keep_the_first_ones_overtime(planner, try_out, run_jobs):
    first = try_out(short_week()).context["plan"]
    second = try_out(first, "B").context["plan"]
    assert short(second) == set()
    second = editing.apply(second, second.revision, editing.EditRequest("pin", run=0), planner).draft
    down = (at(5, clock).replace(tzinfo=None) for clock in ("08:00", "09:00"))
    repair = breakdowns.report("L1", *down, user=planner, build_on=second.pk)
    run_jobs()
    publishing.publish(repair, planner)
    assert (len(read_table("overtime")), short(repair)) == (2, set())


def test_overtime_that_is_past_is_not_entered(planner, try_out):
    draft = try_out(short_week()).context["plan"]
    set_clock(3, "08:00")
    with pytest.raises(PlanConflict, match="which is past"):
        publishing.publish(draft, planner)
    assert read_table("overtime") == ()


def test_a_repair_does_not_count_on_a_drafts_overtime_that_is_past(planner, try_out, run_jobs):
    draft = try_out(short_week()).context["plan"]
    set_clock(2, "08:00")
    down = (at(6, clock).replace(tzinfo=None) for clock in ("08:00", "09:00"))
    repair = breakdowns.report("L1", *down, user=planner, build_on=draft.pk)
    run_jobs()
    assert publishing.publish(repair, planner).in_force
    assert read_table("overtime") == ()


def test_an_optional_shift_is_opened_by_publishing(planner, try_out):
    page = try_out(short_week(optional_shifts=[r.OptionalShift("*", "Tue", "16:00", "24:00", 100)]))
    assert "Open the optional shift on L1, Tue 5 Jan 16:00–00:00. That clears the shortage." in text(page)
    assert read_table("shift_decisions") == ()
    draft = publishing.publish(page.context["plan"], planner)
    assert (len(load_plan(draft).extra_shifts), len(read_table("shift_decisions"))) == (1, 1)
    assert ("A" in short(draft), read_table("overtime")) == (False, ())


def test_where_nothing_pays_no_draft_is_made(try_out):
    plan = short_week(penalties=[r.Penalty("A", "K1", 0)])
    assert "No remedy was found" in text(try_out(plan))
    assert SavedPlan.objects.count() == 1


def test_a_remedy_names_its_days_once_the_product_is_short_at_other_times_too(planner_client, run_jobs, try_out):
    forecasts = [r.Forecast("A", "K1", "2027-01-07", 260), r.Forecast("B", "K2", "2027-01-08", 200)]
    plan = short_week(horizon_weeks=4, receipts=[r.Receipt("A", at(7, "08:00").date(), 60)])
    assert "That clears the shortage." in find(planner_client, plan, run_jobs)
    write_tables({"forecasts": [*forecasts, r.Forecast("A", "K1", "2027-W04", 500)]})
    said = "That clears the shortage from Thu 7 Jan until Sun 17 Jan, but the product is short at other times too."
    assert "That clears" not in text(planner_client.get(reverse("today:today")))
    assert said in find(planner_client, plan, run_jobs)
    assert said in text(try_out(plan))


def test_a_drafts_overview_names_the_overtime_that_its_cost_leaves_out(planner_client, try_out):
    plan = short_week(lines=[r.Line("L1", overtime_cost=100)], currency="EUR")
    compared = try_out(plan).context
    total = next(row.new for row in compared["comparison"]["costs"] if row.label == "Total in money")
    overview = text(planner_client.get(compared["plan"].get_absolute_url()))
    assert f"Over 1 week. With its new overtime: {total}" in overview
    assert "new overtime" not in text(planner_client.get(plan.get_absolute_url()))


@pytest.mark.parametrize(("due", "is_helped"), [(4, False), (7, True)])
def test_a_remedy_names_the_late_order_that_it_does_not_help(planner_client, run_jobs, due, is_helped):
    """Monday's 100 cannot be complete before Tuesday. What waits after them is forecast."""
    forecasts = [r.Forecast("A", "K2", "2027-01-05", 160), r.Forecast("B", "K2", "2027-01-08", 200)]
    order = r.Order("SO-1", "K1", "A", 260 if is_helped else 100, date(2027, 1, due))
    plan = short_week(orders=[order], forecasts=forecasts[is_helped:], lines=[r.Line("L1", overtime_cost=1)])
    set_clock(0, "08:00")
    write_tables({"downtime": [r.Downtime("L1", *(at(0, clock).replace(tzinfo=None) for clock in ("16:00", "23:59")))]})
    offered = find(planner_client, plan, run_jobs)
    assert "of overtime" in offered
    assert ("On time again: SO-1." in offered) == is_helped
    assert ("It does not complete SO-1 any sooner." in text(planner_client.get(reverse("today:today")))) != is_helped
