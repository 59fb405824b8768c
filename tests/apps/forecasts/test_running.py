from datetime import datetime, timedelta

import pytest

from apps.forecasts import running, tasks
from apps.imports.services import load_plant
from apps.jobs.models import Job
from apps.jobs.runner import drain
from apps.plant.models import Movement
from apps.plant.state import save_settings
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r
from lotline.safety_stock.forecast_error import forecast_errors
from tests.apps.forecasts.conftest import selling_plant
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import MONDAY


def move_clock(weeks):
    save_settings(current_plant().with_settings(start_date=MONDAY + timedelta(weeks=weeks)).settings)


def test_with_no_sales_the_job_says_what_to_upload(db):
    load_plant(selling_plant(history=[]))
    job = running.request_run()
    drain(watched=False)
    job.refresh_from_db()
    assert (job.status, "Upload past sales" in job.error["template"]) == ("failed", True)


def test_it_runs_by_itself_once_a_week_if_wanted(plant, planner_client, run_jobs):
    move_clock(1)
    tasks.begin_the_week()
    assert Job.objects.count() == 1
    planner_client.post("/forecasts/statistical/", {"weeks": 2, "automatic": "on"})
    for _ in range(2):
        tasks.begin_the_week()
        run_jobs()
    assert Job.objects.count() == 2
    periods = sorted({row.period for row in current_plant().forecasts})
    assert periods == [week(n) for n in range(1, 8)]  # the horizon and a week, up to the end of February
    assert "From its own sales" in planner_client.get("/forecasts/statistical/").text


def test_a_new_product_replaces_an_old_one(grid, run_jobs):
    page = "/forecasts/product/?code="
    assert "Name another product" in grid.client.post(f"{page}A", {"like": "N", "percent": 100}).text
    grid.client.post(f"{page}N", {"like": "A", "percent": 200, "first_day": "2027-01-11"})
    grid.client.post(f"{page}A", {"percent": 100, "last_day": "2027-01-10"})
    run_jobs()
    assert [grid.figures("product", place) for place in (0, 1)] == [
        {"A": 100, "B": 100, "N": None},
        {"A": None, "B": 100, "N": 200},
    ]
    assert "Like another product" in grid.client.get(f"{page}N").text


def test_the_last_day_is_the_products_own_and_its_successor_follows(grid, planner_api, run_jobs):
    page = "/forecasts/product/?code="
    grid.client.post(f"{page}N", {"like": "A", "percent": 100})
    run_jobs()
    assert not running.is_behind(running.routine())
    planner_api.patch("/api/v1/products/A/", {"last_day": "2027-01-10"}, format="json")
    assert running.is_behind(running.routine())
    assert 'value="2027-01-10"' in grid.client.get(f"{page}A").text
    grid.client.post(f"{page}A", {"percent": 100, "last_day": "2027-01-17"})
    run_jobs()
    assert str(current_plant().product["A"].last_day) == "2027-01-17"
    assert [grid.figures("product", place) for place in (1, 2)] == [
        {"A": 100, "B": 100, "N": None},
        {"A": None, "B": 100, "N": 100},
    ]


def test_an_ended_product_keeps_no_safety_stock(planner_client, run_jobs):
    load_plant(selling_plant(history=[*weekly([80, 120] * 5), *weekly([80, 120] * 5, "B")]))
    planner_client.post("/forecasts/product/?code=A", {"percent": 100, "last_day": "2027-01-01"})
    run_jobs()
    errors = forecast_errors(current_plant())
    assert errors["A"].sigma == 0 < errors["B"].sigma


def test_the_ledger_tells_when_nothing_was_in_stock(db):
    for day, balance in [(1, 5), (2, 0), (5, 9), (30, 0)]:
        at = datetime(2026, 12, day, 12)
        Movement.objects.create(product="A", kind="count", quantity=balance, change=0, balance=balance, at=at)
    assert sorted(day.day for day in running.stockouts(MONDAY.replace(day=1))["A"]) == [2, 3, 4, 30, 31]


def test_accuracy_sets_peoples_figures_against_the_statistical_ones(grid):
    grid.type("150", 100, week(1), product="A")
    move_clock(1)
    tasks.begin_the_week()
    move_clock(2)
    sold = [("A", 0, 75, "K1"), ("A", 0, 25, "K2"), ("B", 0, 100, "K1"), ("A", 1, 115, "K1"), ("A", 1, 25, "K2")]
    rows = [r.History(code, week(n), None, units, who) for code, n, units, who in [*sold, ("B", 1, 100, "K1")]]
    write_tables({"history": [*current_plant().history, *rows]})

    def scored(by):
        return grid.client.get(f"/forecasts/accuracy/?weeks=4&by={by}")

    page = scored("product")
    assert "Overrides did better" in page.text
    first = page.context["table"].data.data[0]
    assert first.pop("cost") > 0
    assert first == pytest.approx(
        {
            "code": "A",
            "actual": 440,
            "missed": 10,
            "error": 10 / 440,
            "empty": 0,
            "error_in_stock": 10 / 440,
            "bias": -10 / 440,
            "changed": 1,
            "people_error": 10 / 140,
            "statistical_error": 40 / 140,
        }
    )
    assert scored("family").context["table"].data.data[0]["error"] == pytest.approx(10 / 840)
    customers = {row["code"]: row["bias"] for row in scored("customer").context["table"].data.data}
    assert customers == pytest.approx({"K1": 2.5 / 740, "K2": -12.5 / 100}, abs=0.006)
