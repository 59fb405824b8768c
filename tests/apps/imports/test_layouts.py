"""A list with a column that is not understood is held until its layout has been confirmed once."""

from datetime import date
from importlib import import_module
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command

from apps.imports.models import ConfirmedLayout, Upload
from apps.plant.tables import current_plant
from lotline.tables.export import plant_zip

ZONED = "Item,Zone,On hand\nA,North,{}\nB,South,50"


def on_hand():
    return current_plant().on_hand["A"]


@pytest.mark.parametrize("how", [{}, {"snapshot": True}])
def test_the_api_holds_a_new_layout_until_it_is_confirmed(plant, post, how):
    held = post("stock.csv", ZONED.format(90), **how)
    assert (held.status_code, on_hand()) == (409, 100)
    (warning,) = [fault for fault in held.data["warnings"] if fault["option"] == "confirm"]
    assert "“Zone” (North / South)" in warning["cause"]
    assert "90 of A; 50 of B" in warning["cause"]
    assert post("stock.csv", ZONED.format(90), confirm=True, **how).status_code == 200
    assert (post("stock.csv", ZONED.format(80), **how).status_code, on_hand()) == (200, 80)
    assert post("stock.csv", ZONED.format(70).replace("Zone", "Aisle"), **how).status_code == 409


def test_a_list_that_is_wholly_understood_reads_at_once(plant, post):
    assert post("stock.csv", "SKU,Description,Warehouse,On hand\nA,Wipes,Main,90").status_code == 200


def test_a_list_that_is_taken_for_another_table_is_held(plant, post):
    assert post("OE_lines.csv", "Beleg,Line,Kunde,Teil\n7,1.1,K1,A").status_code == 409


def test_applying_on_the_page_confirms_and_undoing_takes_that_back(plant, post, drop, press):
    assert "Nobody has confirmed this layout" in drop("stock.csv", ZONED.format(90)).text
    press("apply/")
    assert on_hand() == 90
    assert post("stock.csv", ZONED.format(90), preview=True).status_code == 200
    Upload.objects.first().delete()
    press("undo/")
    assert post("stock.csv", ZONED.format(80)).status_code == 409
    press("apply/?confirm")
    assert on_hand() == 80


def test_sync_holds_a_new_layout(plant, tmp_path, monkeypatch):
    monkeypatch.setattr("apps.erp.management.commands.sync.migrate", lambda: None)
    (tmp_path / "stock.csv").write_text(ZONED.format(90))
    with pytest.raises(CommandError, match="Zone") as held:
        call_command("sync", tmp_path / "stock.csv")
    assert (held.value.returncode, on_hand()) == (3, 100)


def test_layouts_that_were_applied_before_count_as_confirmed(plant, post):
    post("stock.csv", ZONED.format(90), confirm=True)
    post("stock.csv", ZONED.format(90).replace("Zone", "Aisle"))
    ConfirmedLayout.objects.all().delete()
    import_module("apps.imports.migrations.0006_applied_layouts").confirm_applied(apps, None)
    assert post("stock.csv", ZONED.format(80)).status_code == 200
    assert post("stock.csv", ZONED.format(80).replace("Zone", "Aisle")).status_code == 409


def test_the_decimal_mark_and_the_date_order_are_remembered(plant, post):
    text = "Item;Qty;ETA\nA;{};03/04/2027"
    assert post("receipts.csv", text.format("1.250")).status_code == 400
    assert post("receipts.csv", text.format("1.250"), decimal="comma", date_order="mdy").status_code == 200
    assert post("receipts.csv", text.format("2.250")).status_code == 200
    assert [(row.date, row.quantity) for row in current_plant().receipts] == [(date(2027, 3, 4), 2250)]
    post("receipts.csv", text.format("2.5"))
    assert current_plant().receipts[0].quantity == 2.5  # the file's own values go first


def test_what_periods_stand_for_is_remembered_for_that_form(plant, post):
    text = "Item,Customer,{}\nA,K1,7"
    post("forecasts.csv", text.format("03.2027"), periods="week")
    post("forecasts.csv", text.format("04.2027"))
    post("forecasts.csv", text.format("2027-06"))
    periods = {row.period for row in current_plant().forecasts if row.quantity == 7}
    assert periods == {"2027-W03", "2027-W04", "2027-06"}


def test_past_figures_are_remembered_as_sales_and_later_ones_stay_forecasts(plant, post):
    text = "Item,{},{}\nA,7,7"
    assert post("export.csv", text.format("2026-W40", "2026-W41")).status_code == 400
    post("export.csv", text.format("2026-W40", "2026-W41"), past="history")
    assert post("export.csv", text.format("2026-W42", "2026-W43")).status_code == 200
    post("export.csv", text.format("2027-W10", "2027-W11"))
    assert {row.period for row in current_plant().history} == {f"2026-W{week}" for week in range(40, 44)}
    assert "2027-W10" in {row.period for row in current_plant().forecasts}


def test_load_plant_confirms_no_layout_in_which_another_column_could_be_the_figure(plant, post, tmp_path, monkeypatch):
    monkeypatch.setattr("apps.imports.management.commands.load_plant.migrate", lambda: None)
    folder, text = tmp_path / "plant", "Item,Qty,Frei\nA,{},40"
    ZipFile(BytesIO(plant_zip(plant))).extractall(folder)
    (folder / "stock.csv").write_text(text.format(90))
    with pytest.raises(CommandError, match="Frei=ignore"):
        call_command("load_plant", folder)
    assert post("stock.csv", text.format(80)).status_code == 409
    post("stock.csv", text.format(80), confirm=True)
    call_command("load_plant", folder)
    assert on_hand() == 90
