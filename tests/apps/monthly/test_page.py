"""The monthly page. One line makes 10 an hour: February has 160 open hours, and March 184 for a demand of 206."""

import io
from datetime import date

import openpyxl
import pytest
from django.urls import reverse

from apps.jobs.models import Job
from apps.monthly.models import MonthlyReport, ProductWorkbook
from apps.plant import renaming
from apps.plant.models import Product
from apps.plant.tables import STORES, current_plant, store_plant, write_tables
from apps.scenarios import services
from apps.scenarios.models import Scenario
from lotline.model import records as r
from lotline.scenarios import AddShift, CopyLine
from tests.apps.forms import open_form
from tests.plants import tiny_plant

PAGE, API = reverse("monthly:plan"), reverse("api:monthly-plan")
DEMAND = {"2027-02": 1000, "2027-03": 2060, "2027-04": 600}
SATURDAYS = AddShift("L1", ("Sat",), "08:00", "16:00", first_day=date(2027, 3, 1), last_day=date(2027, 3, 31))


@pytest.fixture(autouse=True)
def plant(db):
    plant = tiny_plant(
        start_date=date(2027, 2, 1),
        products=[r.Product("A", 260, "=1+1", "<b>Soap</b>", safety_stock=0, price=300)],
        routings=[r.Routing("A", "L1", 10)],
        changeovers=[],
        forecasts=[r.Forecast("A", "K1", month, units) for month, units in DEMAND.items()],
    )
    store_plant(plant)


@pytest.fixture
def worked_out(planner_client, run_jobs):
    def get(address=API, client=planner_client, **query):
        client.get(address, query)
        run_jobs()
        return client.get(address, query)

    return get


def scenario_with(change):
    scenario = Scenario.objects.create(name="More hours")
    services.save_step(scenario, change)
    return scenario


def sheets_of(response):
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: {row[1]: row[2:6] for row in sheet.iter_rows(values_only=True)} for sheet in book}


def test_the_first_visit_queues_one_job_and_waits_for_none(planner_client, run_jobs):
    assert "being worked out" in planner_client.get(PAGE).text
    assert planner_client.get(PAGE, headers={"HX-Request": "true"}).status_code == 204
    assert planner_client.get(API).json() == {"as_of": None, "updating": True, "error": None}
    run_jobs()
    assert planner_client.get(PAGE, headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    page = planner_client.get(PAGE).text
    assert "206 hours needed, 184 open" in page
    assert "112%" in page
    assert "<b>Soap" not in page
    assert Job.objects.count() == 1


def test_the_figures_are_those_worked_out_by_hand(worked_out):
    answer = worked_out(product="A").json()
    assert [month["month"] for month in answer["months"]] == list(DEMAND)
    assert answer["lines"][0]["planned"] == [122, 184, 60]
    for row in (answer["total"], *answer["families"], *answer["products"]):
        assert row["built_ahead"] == row["stock"] == [220, 0, 0]
        assert row["stock_value"] == [220 * 260, 0, 0]
        assert row["days_of_cover"] == [round(31 * 220 / 2060, 1), 0, None]
        assert row["sales"] == [300 * units for units in DEMAND.values()]
        assert row["margin"] == [40 * units for units in DEMAND.values()]


def test_products_are_shown_on_demand(worked_out):
    assert "A · =1+1" not in worked_out(PAGE).text
    assert "A · =1+1" in worked_out(PAGE, family="<b>Soap</b>").text
    assert "A · =1+1" in worked_out(PAGE, q="a", page="x").text
    assert "No product matches" in worked_out(PAGE, q="zz").text


def test_new_forecasts_are_worked_out_at_once_and_a_count_waits(worked_out):
    before = worked_out().json()["as_of"]
    write_tables({"stock": [r.Stock("A", 5)]})
    assert worked_out().json()["as_of"] == before
    write_tables({"forecasts": current_plant().forecasts[:1]})
    assert worked_out().json()["total"]["made"] == [995]
    assert MonthlyReport.objects.count() == 1


def test_a_scenario_with_dates_is_compared_and_adopted_as_it_was_shown(worked_out, planner, planner_client):
    scenario = Scenario.objects.create(name="Saturdays")
    values = {"line": "L1", "weekdays": ["Sat"], "begins": "08:00", "ends": "16:00"}
    form = open_form(planner_client, reverse("scenarios:add", args=[scenario.pk, "add_shift"]))
    form.send(**values, first_day="2027-03-01", last_day="2027-03-31")
    assert scenario.changes == [SATURDAYS]
    shown = worked_out(scenario=scenario.pk).json()
    assert shown["lines"][0]["open"] == [160, 216, 176]
    assert shown["total"]["built_ahead"] == [0, 0, 0]
    page = worked_out(PAGE, scenario=scenario.pk).text
    assert "206 hours needed, 184 open" in page
    assert "206 hours needed, 216 open" in page
    assert "1 Mar 2027" in planner_client.get(reverse("scenarios:adopt", args=[scenario.pk])).text
    services.adopt(scenario, planner)
    assert worked_out().json() | {"as_of": None} == shown | {"as_of": None}


def test_a_changed_scenario_is_not_shown_with_its_old_figures(worked_out, planner_client):
    scenario = scenario_with(SATURDAYS)
    worked_out(scenario=scenario.pk)
    services.save_step(scenario, CopyLine("L1", "L2"))
    assert planner_client.get(API, {"scenario": scenario.pk}).json()["as_of"] is None
    assert "L2" in worked_out(PAGE, scenario=scenario.pk).text


def test_a_scenario_that_no_longer_fits_says_why_and_is_not_tried_again(worked_out):
    scenario = scenario_with(SATURDAYS)
    write_tables({"shifts": [r.Shift("*", day, "08:00", "16:00") for day in r.WEEKDAYS]})
    assert "overlaps" in worked_out(PAGE, scenario=scenario.pk).text
    assert Job.objects.count() == 1


def test_the_workbook_has_the_pages_figures_as_numbers(worked_out):
    scenario = scenario_with(SATURDAYS)
    sheets = sheets_of(worked_out(PAGE, scenario=scenario.pk, download="xlsx", products="all"))
    assert list(sheets) == ["Summary", "Hours", "Families", "Products"]
    assert sheets["Hours"]["Hours needed"] == (100, 206, 60, 366)
    assert sheets["Hours"]["Hours open, scenario"] == (160, 216, 176, 552)
    assert sheets["Families"]["Of that, prebuild"] == (220, 0, 0, None)
    assert sheets["Products"]["Margin"] == (40_000, 82_400, 24_000, 146_400)


def test_a_large_plants_workbook_is_made_by_a_job_for_each_role(
    worked_out, planner_client, sales_client, run_jobs, monkeypatch
):
    whole = {"download": "xlsx", "products": "all"}
    in_request = sheets_of(worked_out(PAGE, **whole))
    monkeypatch.setattr("apps.monthly.every_product.MOST_IN_A_REQUEST", 0)
    assert "being made" in planner_client.get(PAGE).text
    assert planner_client.get(PAGE, {"part": "workbook"}).status_code == 204
    run_jobs()
    assert 'href="?download=xlsx&amp;products=all"' in planner_client.get(PAGE, {"part": "workbook"}).text
    assert sheets_of(planner_client.get(PAGE, whole)) == in_request

    assert "still being made" in sales_client.get(PAGE, whole, follow=True).text
    run_jobs()
    assert "Margin" not in sheets_of(sales_client.get(PAGE, whole))["Products"]


def test_after_a_rename_the_stored_workbook_is_made_again(worked_out, planner, planner_client, run_jobs, monkeypatch):
    monkeypatch.setattr("apps.monthly.every_product.MOST_IN_A_REQUEST", 0)
    worked_out(PAGE)
    run_jobs()
    assert ProductWorkbook.objects.exists()
    renaming.rename(planner, STORES["products"], Product.objects.get(), "SOAP")
    assert not ProductWorkbook.objects.exists()
    worked_out(PAGE)
    run_jobs()
    book = openpyxl.load_workbook(io.BytesIO(planner_client.get(PAGE, {"download": "xlsx", "products": "all"}).content))
    assert any("SOAP" in str(cell) for row in book["Products"].values for cell in row)


def test_sales_staff_see_no_cost_or_margin_and_no_scenario(worked_out, sales_client):
    page = worked_out(PAGE, sales_client).text
    assert "618,000" in page
    assert not any(secret in page for secret in ("Margin", "tock value", "57,200", "57200", "82,400"))
    assert not any(name in worked_out(API, sales_client, product="A").text for name in ("margin", "stock_value"))
    sheets = sheets_of(worked_out(PAGE, sales_client, download="xlsx", products="all"))
    assert not any(sheet.keys() & {"Margin", "Stock value"} for sheet in sheets.values())
    number = scenario_with(SATURDAYS).pk
    assert [sales_client.get(address, {"scenario": number}).status_code for address in (PAGE, API)] == [403, 403]


@pytest.mark.parametrize(("lot_multiple", "shown"), [(0.5, "10.5"), (None, "10")])
@pytest.mark.parametrize("query", [{}, {"q": "A"}])
def test_only_a_product_in_fractions_shows_them(worked_out, lot_multiple, shown, query):
    product = r.Product("A", 260, safety_stock=0, lot_multiple=lot_multiple)
    write_tables({"products": [product], "forecasts": [r.Forecast("A", "K1", "2027-02", 10.5)]})
    page = worked_out(PAGE, **query)
    for _block, rows in page.context["blocks"]:
        assert rows[0][1][0].text == shown
    assert f'all-months">{shown}<' in page.text
