import pytest

from apps.forecasts.models import Change
from apps.imports.services import load_plant
from apps.plant.state import data_version
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r
from tests.apps.forecasts.conftest import Browser, selling_plant
from tests.conftest import client_of
from tests.lotline.forecasting.histories import week
from tests.plants import MONDAY, tiny_plant


def test_rows_open_by_family_channel_and_customer_with_figures_beside(grid):
    history = [*current_plant().history, r.History("A", "2026-W01", None, 7.0, "K2")]
    write_tables({"history": history, "orders": [r.Order("1", "K2", "A", 30, MONDAY.replace(day=1))]})
    assert grid.figures(None) == {"": 200}
    assert grid.figures("family") == {"": None, "wipes": 200}
    assert grid.figures("channel") == {"": 25, "Chain": 175}
    assert grid.figures("product", channel="Chain") == {"A": 75, "B": 100}
    row = grid.rows("customer", product="A")["K2"]
    assert [row[line][0] for line in ("forecast", "statistical", "orders", "last_year")] == [25, 25, 30, 7]
    for by in ("product", "channel"):
        (total,) = grid.client.get(f"/forecasts/?by={by}").context["grid"]["lists"][0]["rows"]
        assert [total[line][0] for line in ("forecast", "statistical", "orders", "last_year")] == [200, 200, 30, 7]
    assert grid.rows("product", "month")["A"]["forecast"][:2] == [400, 400]


def test_a_total_is_spread_survives_a_run_and_is_undone(grid, run):
    before = set(current_plant().forecasts)
    answer = grid.type("1,000", 200, family="wipes")
    run()
    assert grid.figures("product") == {"A": 500, "B": 500, "N": None}
    assert grid.figures("customer", product="A") == {"K1": 375, "K2": 125}
    assert {row.given_for for row in current_plant().forecasts if row.period == week(0)} == {"*"}
    assert grid.rows("product")["A"]["statistical"][0] == grid.figures("product", 1)["A"] == 100
    grid.act("undo", answer)
    assert set(current_plant().forecasts) == before
    grid.act("redo", answer)
    assert grid.figures(None) == {"": 1000}


def test_a_channel_a_month_a_percentage_a_zero_and_a_blank(grid, run):
    grid.type("+20%", 700, "2027-02", channel="Chain")
    grid.type("0", 100, product="B")
    run()
    assert grid.figures("customer", 4, product="A") == {"K1": 90, "K2": 25}
    assert grid.figures("product")["B"] == 0
    assert {row.given_for for row in current_plant().forecasts if row[:3] == ("A", "K1", week(4))} == {"Chain"}
    grid.type("", 0, product="B")
    assert grid.rows("product")["B"]["made"][0] == 100


def test_a_product_with_no_forecast_takes_a_figure(grid):
    grid.type("60", None, product="N")
    assert grid.figures("customer", product="N") == {"K1": 30, "K2": 30}


def test_a_plant_with_no_statistical_forecast_is_edited_and_restored(planner_client):
    load_plant(tiny_plant(forecasts=[r.Forecast("A", "K1", "2027-02", 400)]))
    grid = Browser(planner_client)
    answer = grid.type("5000", 100, week(5), product="A", customer="K1")
    assert "jumps tenfold" in answer["warning"]
    assert grid.rows("product")["A"]["forecast"][4:8] == [100, 5000, 100, 100]
    grid.act("undo", answer)
    assert current_plant().forecasts == (r.Forecast("A", "K1", "2027-02", 400),)


def test_two_people_at_once_lose_nothing(grid, admin_client):
    other = Browser(admin_client)
    first = other.type("80", 75, product="A", customer="K1")
    edits = [{"scope": {"product": code}, "period": week(0), "text": "210", "seen": 100} for code in "AB"]
    answer = grid.post("edit", lists=[], edits=edits)
    assert answer["clashes"] == [
        {"edit": 0, "text": "A, 2027-W01 has changed from 100 to 105 meanwhile. You typed 210."}
    ]
    assert grid.figures("product") == {"A": 105, "B": 210, "N": None}
    grid.type("210", 105, product="A")
    assert "changed again since" in other.act("undo", first)["error"]
    assert grid.figures("customer", product="A") == {"K1": 160, "K2": 50}


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ({"text": "many"}, "B, 2027-W01: “many” is not a quantity"),
        ({"text": "-5"}, "“-5” is not a quantity"),
        ({"text": "10%"}, "“10%” is not a quantity"),
        ({"period": week(-1), "seen": None}, "2026-W53 has passed"),
        ({"period": "2027-W99"}, "could not be read"),
        ({"scope": {"product": "gone"}, "seen": None}, "has no products"),
    ],
)
def test_one_bad_cell_is_named_and_stops_the_block(grid, edit, said):
    good, version = {"scope": {"product": "A"}, "period": week(0), "text": "5", "seen": 100}, data_version()
    assert said in grid.post("edit", lists=[], edits=[good, good | {"scope": {"product": "B"}} | edit])["error"]
    assert data_version() == version


def test_sales_staff_see_and_propose_for_their_own_customers(grid, make_user):
    seller = Browser(client_of(make_user("sam", "sales", customers=["K2"])))
    assert (seller.figures(None), seller.figures("customer")) == ({"": 25}, {"K2": 25})
    assert seller.rows(None, customer="K1")[""]["statistical"] is None
    assert "your own customers" in seller.type("5", 75, product="A", customer="K1")["error"]
    assert "your own customers" in seller.type("5", 25, product="A")["error"]
    answer = seller.type("40", 25, product="A", customer="K2")
    seller.act("note", answer, note="A new store")
    row = grid.rows("customer", product="A")["K2"]
    assert (row["forecast"][0], row["remarks"][week(0)]["figure"]) == (25, 40)
    assert "1 proposed forecast is waiting" in grid.client.get("/forecasts/").text
    assert "A new store" in grid.client.get("/forecasts/changes/").text

    address = f"/forecasts/changes/{answer['change']}/"
    seller.client.post(address, {"action": "accept"})
    assert Change.objects.get().status == "proposed"
    grid.client.post(address, {"action": "accept"})
    assert seller.figures("customer") == {"K2": 40}
    assert "cannot be done" in seller.act("undo", answer)["error"]


def test_a_statistical_row_that_is_edited_in_the_table_is_kept(grid, planner_api, run):
    row = planner_api.get(f"/api/v1/forecasts/?product=B&period={week(0)}").json()["results"][0]
    planner_api.patch(f"/api/v1/forecasts/{row['id']}/", {"quantity": 7})
    run()
    assert grid.figures("product")["B"] == 7


def test_an_empty_plant_has_a_page(planner_client):
    assert "No products yet" in planner_client.get("/forecasts/").text
    load_plant(selling_plant())
    assert "past sales and no forecasts" in planner_client.get("/uploads/").text


def test_thousands_are_read_as_pages_write_them_whatever_the_figure(grid):
    grid.type("2", 100, product="A")
    grid.type("1,000", 2, product="A")
    assert grid.figures("product")["A"] == 1000
    assert "may mean 1.5 or 1500" in grid.type("1.500", None, product="N")["error"]


def test_of_two_readings_the_one_near_the_figure_is_taken_and_a_tenfold_drop_is_flagged(grid):
    grid.type("2,388", 100, product="A")
    assert not grid.type("2.500", 2388, product="A")["warning"]
    assert grid.figures("product")["A"] == 2500
    assert "tenfold" in grid.type("2.5", 2500, product="A")["warning"]
    grid.type("2.750", 2.5, product="A")
    assert grid.figures("product")["A"] == 2.75
    assert "tenfold" in grid.type("1", 100, week(1), product="A")["warning"]


def test_a_fraction_outlives_its_neighbours_and_rows_that_are_pasted_as_they_were(grid):
    rows = [({"product": "A"}, "100.5", 100), ({"product": "A", "customer": "K1"}, "75", 75)]
    edits = [{"scope": scope, "period": week(0), "text": text, "seen": seen} for scope, text, seen in rows]
    edits.append({"scope": {"product": "A", "customer": "K2"}, "period": week(0), "text": "25", "seen": 25})
    grid.post("edit", lists=[], edits=edits)
    grid.type("90", 100, week(1), product="A")
    grid.type("90", 100, product="B")
    assert grid.figures("product") == {"A": 100.5, "B": 90, "N": None}
