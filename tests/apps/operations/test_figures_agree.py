"""Pages that show the same figure agree on it. L1 makes 10 an hour from 08:00 to 16:00, and day 0 is a Monday."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from apps.operations.floor.selectors import dispatch_list, floor, reports
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import recording
from apps.operations.live.selectors.outlook import outlook
from apps.plan_pages.views.shortages import ShortProduct
from apps.planning import services
from apps.planning.models import Shortage
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, number_of, set_clock
from tests.plants import MONDAY


@pytest.mark.parametrize("terms", [{"release_days": 1}, {"release_days": 3}, {"shelf_life_days": 30}])
def test_a_draft_takes_no_presumed_output_for_stock(planner, terms):
    """The 100 that nobody recorded cannot ship, so the overdue 110 lack all but the 20 in stock."""
    products = [r.Product("A", 260, safety_stock=0, **terms), r.Product("B", 260, safety_stock=0)]
    factory = Factory(planner, products=products, orders=[r.Order("O1", "K1", "A", 110, date(2027, 1, 6))])
    in_force = factory.publish(factory.draft())
    set_clock(3, "12:00")

    def figures(saved):
        shown = outlook(saved)
        a = next(row for row in shown.products if row.product == "A")
        orders = [(row.short, row.late, row.complete_on) for row in shown.orders]
        return orders, a.opening_stock, a.counts.get("opening_held"), a.weeks["made"], a.weeks["stock"]

    assert figures(factory.carried_draft()) == figures(in_force)
    assert figures(in_force)[1] == 20


def test_batches_presume_nothing_of_a_week_without_clock_times(planner):
    factory = Factory(planner)
    factory.publish(factory.draft())
    set_clock(9, "12:00")
    assert {row.product: row.presumed for row in batch_rows()} == {"A": 100, "B": 50}


def test_an_unreported_run_ends_when_the_delays_before_it_let_it(planner):
    """A's last 80 take all Tuesday. So B, planned to end on Tuesday, ends on Wednesday at 14:00."""
    factory = Factory(planner)
    factory.publish(factory.draft())
    set_clock(0, "16:00")
    recording.record_output(run=number_of("A"), quantity=20)
    set_clock(2, "10:00")
    assert {run["product"]: run["ended"] for run in reports.runs_over()} == {"A": at(1, "16:00")}
    set_clock(3, "10:00")
    ends = {row.dispatched.run.product: row.end for row in floor.standings(floor.floor_plant())}
    assert {run["product"]: run["ended"] for run in reports.runs_over()} == ends
    assert ends["B"] == at(2, "14:00")


def test_a_lead_time_that_was_not_measured_says_so(planner, planner_client):
    Factory(planner, assumed_forecast_error=0.3)
    plant = current_plant()
    plan = Plan(safety_stocks=safety_stocks(plant, None))
    saved = services.save_draft(plant, plan, user=planner, origin="manual")
    text = planner_client.get(reverse("plan_pages:product", args=[saved.pk]), {"code": "A"}).text
    assert "less than twice" not in text
    assert "One week is assumed" in text


@pytest.mark.parametrize(("overdue_days", "runs_out"), [(3, None), (4, MONDAY)])
def test_a_components_page_does_not_count_on_a_long_overdue_delivery(planner, planner_client, overdue_days, runs_out):
    factory = Factory(planner, components=[r.Component("FILM", 14, 400)], recipes=[r.Recipe("A", "FILM", 1)])
    saved = factory.publish(factory.draft())
    late = r.ComponentReceipt("FILM", MONDAY - timedelta(days=overdue_days), 400)
    write_tables({"components": [r.Component("FILM", 14, 0)], "component_receipts": [late]})
    page = planner_client.get(reverse("plan_pages:component", args=[saved.pk]), {"code": "FILM"})
    assert page.context["runs_out"] == runs_out
    assert bool(page.context["overdraft"]) == (">Overdue<" in page.text) == bool(runs_out)
    assert page.context["orders"] == []  # it is still on order


def test_a_short_product_is_given_the_reason_that_costs_most_in_all():
    weeks = {"2027-W01": ("breakdown", 50), "2027-W02": ("capacity", 30), "2027-W03": ("capacity", 40)}
    rows = [
        Shortage(product="A", customer="K1", priority=1, week=week, kind=kind, cost=cost, quantity=1, orders=[])
        for week, (kind, cost) in weeks.items()
    ]
    assert ShortProduct(rows, [], dict.fromkeys(weeks, 1)).main is rows[1]


def test_the_dispatch_list_divides_an_interrupted_run_by_all_its_reports(planner):
    """A makes 20 by Monday's end, and 20 more by 10:00 on Tuesday. Then B takes the line."""
    factory = Factory(planner)
    factory.publish(factory.draft(Wanted("A", 200), Wanted("B", 50)))
    for day, clock, product in ((0, "16:00", "A"), (1, "10:00", "A"), (1, "14:00", "B")):
        set_clock(day, clock)
        recording.record_output(run=number_of(product), quantity=20, finished=False, sure=True)
    assert any(row.parts for row in floor.standings(floor.floor_plant()))
    monday = dispatch_list.sheets(MONDAY, 2, "L1")[0].shifts[0]
    assert [task.quantity for task in monday.tasks] == [20]
