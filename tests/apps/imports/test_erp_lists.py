"""The reader's questions on the page, in the API and in commands; previews; and jumps, however they are entered."""

import io
import re
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from apps.imports.models import Upload
from apps.imports.services import load_plant
from apps.plant.tables import STORES, current_plant, write_tables
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import write_plant
from tests.plants import tiny_plant

STOCK = "Item;Status;Qty;Unit\nA;Free;{};PC\nA;Parked;7;PC\nB;Free;2;CS"


def test_the_api_names_the_option_and_remembers_the_answer(plant, post):
    refused = post("stock.csv", STOCK.format(5))
    assert [(fault["option"], fault["choices"]) for fault in refused.data["faults"]] == [
        ("rows", ["Status:Parked=keep", "Status:Parked=skip", "Status:Parked=hold"]),
        ("units", ["CS=FACTOR"]),
    ]
    assert post("stock.csv", STOCK.format(5), units="CS=many").data["units"] == ["Write each as UNIT=FACTOR."]
    assert post("stock.csv", STOCK.format(5), rows="Status:Parked=skip", units="CS=12").status_code == 200
    assert post("next day.csv", STOCK.format(6)).status_code == 200
    assert current_plant().on_hand == {"A": 6, "B": 24}


def test_the_page_asks_once_and_lets_the_answer_be_changed(plant, drop, press):
    page = drop("stock.csv", STOCK.format(5)).text
    assert all(words in page for words in ("“Parked” under “Status” count?", "Leave these rows out", "one “CS” of B"))
    press(**{"answer-0-0": "skip", "answer-0-1": "12"})
    press("apply/")
    assert current_plant().on_hand == {"A": 5, "B": 24}
    assert "count?" not in drop("stock.csv", STOCK.format(6)).text
    press(**{"answer-0-0": "keep"})
    press("apply/")
    assert current_plant().on_hand == {"A": 13, "B": 24}


def test_an_answer_about_a_column_gives_way_to_a_correction(plant, drop, press):
    text = "Order;Customer;Item;Qty;Qty 2;Due\n7;K1;A;90;30;15.01.2027"
    drop("orders.csv", text)
    press(**{"answer-0-0": "ignore"})
    press("apply/")
    assert current_plant().orders[0].quantity == 90
    for edits in ({"column-0-4": "open"}, {}):
        drop("orders.csv", text)
        press(**edits)
        press("apply/")
        assert current_plant().orders[0].quantity == 30


def test_correcting_one_column_settles_no_other(plant, drop, press):
    drop("orders.csv", "Order;Customer;Art;Qty;Qty 2;Due\n7;K1;A;90;30;15.01.2027")
    assert "“Qty 2” holds other figures" in press(**{"column-0-2": "product"}).text


@pytest.mark.parametrize("command", ["load_plant", "sync"])
def test_a_command_names_the_option_and_remembers_the_answer(plant, tmp_path, command):
    write_plant(plant, tmp_path / "plant")
    stock = tmp_path / "plant" / "stock.csv"
    stock.write_text("Item;Plant;Qty\nA;1000;90\nB;1000;50\nA;2000;7", encoding="utf-8")
    path = stock if command == "sync" else stock.parent
    with pytest.raises(CommandError, match=re.escape('--rows "Plant:2000=keep"|"Plant:2000=skip"')):
        call_command(command, path, stdout=io.StringIO())
    call_command(command, path, "--rows", "1000=keep", "--rows", "Plant:*=skip", stdout=io.StringIO())
    stock.write_text("Item;Plant;Qty\nA;1000;80\nB;1000;50\nA;2000;7", encoding="utf-8")
    call_command(command, path, stdout=io.StringIO())
    assert current_plant().on_hand == {"A": 80, "B": 50}


PAST = "Item;Customer;Week;Qty\nA;K1;2026-W50;90\nA;K1;2026-W51;80"


@pytest.mark.parametrize("name", ["export.csv", "demand.csv"])
def test_past_dates_are_not_taken_for_forecasts_without_asking(plant, post, name):
    assert [fault["option"] for fault in post(name, PAST).data["faults"]] == ["past"]
    post(name, PAST, past="history")
    assert ([row.actual for row in current_plant().history], current_plant().forecasts) == ([90, 80], plant.forecasts)
    assert post(name, PAST, past="forecasts").data["changes"][0]["table"] == "forecasts"


def test_a_file_that_says_what_it_holds_is_not_asked_about(plant, post):
    assert post("old forecast.csv", PAST).data["changes"][0]["table"] == "forecasts"
    assert post("Satışlar.csv", PAST).data["changes"][0]["table"] == "history"
    by_day = "Product,Customer,Date,Quantity\nA,K1,2026-11-02,5"
    assert post("sales 2026.csv", by_day).data["changes"][0]["table"] == "history"


def test_weeks_over_a_month_are_previewed_as_they_were_given(plant, drop):
    write_tables({"forecasts": [r.Forecast("A", "K1", month, 20_000) for month in ("2027-03", "2027-04")]})
    page = drop("plan.csv", "SKU;Customer;2027-W10;2027-W13;2027-W30\nA;K1;4000;4100;4200").text
    (change,) = Upload.objects.first().changes
    assert (change["added"], change["changed"], change["removed"]) == (1, 2, 0)
    # March has 23 working days and April 22. Week 13 has three of March's and two of April's.
    figures = [(cell.get("old"), cell["value"]) for cell in (example["cells"][3] for example in change["examples"])]
    assert figures == [(None, 4200), (4348, 4000), (4427, 4100)]
    assert "869.5" not in page


def test_a_forecast_for_the_product_alone_is_previewed_whole(plant, drop):
    write_tables({"forecasts": [r.Forecast("A", "K1", "2027-W02", 10), r.Forecast("A", "K2", "2027-W02", 20)]})
    drop("plan.csv", "SKU;2027-W02\nA;50")
    (example,) = Upload.objects.first().changes[0]["examples"]
    assert example["cells"][3] == {"value": 50, "old": 30, "differs": True}


@pytest.mark.parametrize(
    ("text", "flagged"),
    [
        ("SKU;Customer;2027-W02\nA;K1;1000", True),
        ("SKU;Customer;2027-W02\nA;K1;10", True),
        ("SKU;Customer;2027-W20\nA;K1;1000", True),
        ("SKU;2027-01\nA;4200", True),
        ("SKU;Customer;2027-W02\nA;K1;800", False),
        ("SKU;Customer;2027-01;2027-02\nA;K1;450;400", False),
    ],
)
def test_an_upload_flags_a_tenfold_jump(plant, post, text, flagged):
    assert any("tenfold" in warning["cause"] for warning in post("plan.csv", text).data["warnings"]) == flagged


def test_a_form_the_api_and_the_health_page_flag_a_tenfold_jump(plant, admin_api, admin_client):
    first, second = (row.pk for row in STORES["forecasts"].queryset()[:2])
    assert "warnings" not in admin_api.patch(f"/api/v1/forecasts/{first}/", {"quantity": 120}).data
    assert "from 120 to 1,200" in admin_api.patch(f"/api/v1/forecasts/{first}/", {"quantity": 1200}).data["warnings"][0]
    values = {"product": "B", "customer": "K2", "period": "2027-W01", "quantity": "500"}
    assert "from 50 to 500" in admin_client.post(f"/data/tables/forecasts/{second}/", values, follow=True).text
    assert "A / K1 / 2027-W01" in admin_client.get(reverse("imports:health")).text


def test_lists_show_cases_too(plant, admin_client):
    write_tables({"product_units": [r.ProductUnit("A", "CS", 8), r.ProductUnit("A", "PAL", 640)]})
    page = admin_client.get("/data/tables/stock/").text
    assert ("12\xa0CS + 4" in page, "PAL" in page) == (True, False)


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_a_third_comes_back_from_an_export_as_it_was(db, tmp_path, name):
    third, day = 100 / 3, date(2027, 1, 5)
    plant = tiny_plant(
        holding_rate=1 / 3,
        stock=[r.Stock("A", third)],
        receipts=[r.Receipt("A", day, third)],
        orders=[r.Order("7", "K1", "A", third, day)],
        shipments=[r.Shipment("A", "K1", day, third)],
        forecasts=[r.Forecast("A", "K1", "2027-W01", 0.1 + 0.2)],
        history=[r.History("A", "2026-W50", third, 1e-7 / 3)],
    )
    load_plant(plant)
    call_command("export_plant", tmp_path / name, stdout=io.StringIO())
    assert read_plant(tmp_path / name) == plant
