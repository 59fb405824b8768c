"""Files go on using the code that a row had before it was renamed."""

from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse

from apps.imports import services as uploads
from apps.operations.floor.services.uploads import record_file
from apps.plant.models import OldCode, Product
from apps.plant.services import save_row
from apps.plant.state import data_version
from apps.plant.tables import STORES, current_plant
from apps.scenarios.models import Study
from lotline.model import records as r
from lotline.tables import check_plant
from tests.apps.erp.nights import STOCK, Erp, as_zip, day, on_hand, shipped
from tests.apps.operations.factory import set_clock
from tests.apps.plant.test_renaming import rename
from tests.apps.today.plants import short_week

NEW = {"products": ("A", "A2"), "customers": ("K1", "KEY"), "lines": ("L1", "WET"), "components": ("CAP", "LID")}


@pytest.fixture
def erp(planner, planner_api, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return Erp(planner, planner_api).load(components=[r.Component("CAP", 5, 900)], recipes=[r.Recipe("A", "CAP", 1)])


def rename_all(user):
    for table, codes in NEW.items():
        rename(user, table, *codes)


def old_codes():
    return list(OldCode.objects.order_by("table", "pk").values_list("old", "code"))


def test_a_snapshot_with_old_codes_adds_no_customer_and_ships_no_booking(erp):
    erp.night(0, stock=STOCK, orders=[])
    booking = erp.book(100)
    orders = [(booking.order.order, "K1", "A", 100, day(1))]
    erp.night(1, stock=STOCK, orders=orders)
    rename_all(erp.user)
    erp.night(2, stock=[("A", 1200), ("B", 80), ("CAP", 700)], orders=orders)
    plant = current_plant()
    assert "K1" not in plant.customer
    assert [row[1:4] for row in plant.orders] == [("KEY", "A2", 100)]
    assert (shipped(), plant.on_hand["A2"], plant.component["LID"].stock) == ([], 1200, 700)


def test_an_export_from_before_the_renames_changes_nothing(erp, tmp_path):
    call_command("export_plant", tmp_path / "plant.xlsx")
    rename_all(erp.user)
    before = current_plant()
    with (tmp_path / "plant.xlsx").open("rb") as file:
        assert erp.api.post("/api/v1/imports/", {"file": file}, format="multipart").status_code == 200
    assert current_plant() == before
    call_command("load_plant", tmp_path / "plant.xlsx")
    assert current_plant() == before


@pytest.mark.parametrize("spelling", ["[A] Wipes", "000A", "Goods : A"])
def test_an_old_code_may_be_written_as_erps_write_codes(erp, spelling):
    rename(erp.user, "products", "A", "A2")
    erp.night(0, stock=[(spelling, 1100), ("B", 80)])
    assert on_hand()["A2"] == 1100


def test_a_sheet_that_is_named_after_an_old_code_is_for_that_customer(erp):
    rename(erp.user, "customers", "K1", "KEY")
    erp.post({"K1": "product,period,quantity\nA,2027-W09,77\n"}, table="forecasts")
    assert [row[1:4] for row in current_plant().forecasts if row.period == "2027-W09"] == [("KEY", "2027-W09", 77)]


def test_a_sheet_that_is_named_after_an_old_code_is_for_that_line(erp):
    rename(erp.user, "lines", "L1", "WET")
    erp.post({"L1": f"start,end\n{day(1)} 08:00,{day(1)} 10:00\n"}, table="downtime")
    assert [row.line for row in current_plant().downtime] == ["WET"]


def test_a_plant_that_was_read_before_a_rename_is_not_loaded(erp, tmp_path, monkeypatch):
    def rename_meanwhile(*arguments):
        rename(erp.user, "products", "A", "A2")
        return []

    call_command("export_plant", tmp_path / "plant.xlsx")
    monkeypatch.setattr("apps.imports.management.commands.load_plant.forecast_jumps", rename_meanwhile)
    with pytest.raises(CommandError, match="renamed while"):
        call_command("load_plant", tmp_path / "plant.xlsx")
    assert "A2" in current_plant().product


def test_a_table_that_defines_a_row_under_both_codes_is_refused(erp):
    rename(erp.user, "products", "A", "A2")
    answer = erp.post({"products": "product,unit_cost\nA,1\nA2,2\n"}, expect=400)
    assert "A is an old code of A2, which is listed too" in str(answer)


def test_a_rename_between_reading_and_applying_a_snapshot_loses_nothing(erp):
    night = as_zip(stock=[("A", 1100), ("B", 80)], orders=[("7", "K1", "A", 60, day(2))])
    upload = uploads.receive(night, erp.user, uploads.as_snapshot())
    upload.status = upload.Status.APPLYING
    effect = uploads.examine(upload)
    rename_all(erp.user)
    uploads.conclude(upload, effect, erp.user)
    assert (upload.status, on_hand()) == ("applied", {"A2": 1100, "B": 80})
    assert [row[:4] for row in current_plant().orders] == [("7", "KEY", "A2", 60)]


@pytest.mark.parametrize("codes", ["A,K1", "A2,KEY"])
def test_a_report_from_the_floor_counts_once_across_a_rename(erp, codes):
    set_clock(1, "12:00")
    heading, row = "product,customer,quantity,at\n", f",10,{day(1)} 08:00\n"
    record_file(f"{heading}A,K1{row}".encode(), "goods_shipped.csv")
    rename_all(erp.user)
    longer = f"{heading}{codes}{row}{codes},5,{day(1)} 09:00\n"
    assert record_file(longer.encode(), "goods_shipped.csv") == (1, 1)
    assert on_hand()["A2"] == 985


def test_a_rename_and_back_changes_nothing(erp):
    rename(erp.user, "products", "A", "A2")
    before = current_plant()
    for old, new in (("A2", "A3"), ("A3", "A4"), ("A4", "A2")):
        rename(erp.user, "products", old, new)
    assert (current_plant(), old_codes()) == (before, [("A", "A2")])


def test_a_rename_leaves_no_study_out_of_date(erp):
    studies = [Study.objects.create(data_version=data_version() - age) for age in (0, 1)]
    rename_all(erp.user)
    assert list(Study.objects.filter(data_version=data_version())) == studies[:1]


def test_a_remedys_overtime_is_published_under_the_lines_new_code(planner, planner_client, run_jobs):
    trying = reverse("plan_pages:try_remedy", args=[short_week().pk])
    waiting = planner_client.post(trying, {"product": "A", "since": "2027-01-04"})
    run_jobs()
    draft = planner_client.get(waiting.url, follow=True).context["plan"]
    rename(planner, "lines", "L1", "WET")
    planner_client.post(reverse("plan_pages:publish", args=[draft.pk]))
    plant = current_plant()
    assert ([row.line for row in plant.overtime], check_plant(plant, warn=False)) == (["WET"], [])


def test_an_old_code_is_nobody_elses_until_it_is_removed_on_the_rows_page(erp, planner_client):
    rename(erp.user, "products", "A", "A2")
    for table, code in (("products", "B"), ("components", "CAP")):
        with pytest.raises(ValidationError, match="“A” is an old code of A2"):
            rename(erp.user, table, code, "A")
    with pytest.raises(ValidationError, match="“A” is an old code of A2"):
        save_row(erp.user, STORES["products"], {"product": "A", "unit_cost": 1})
    page = f"/data/tables/products/{Product.objects.get(code='A2').pk}/"
    removing = f"/data/old-codes/{OldCode.objects.get().pk}/remove/"
    assert removing in planner_client.get(page).text
    assert "Old codes" not in planner_client.post(removing, follow=True).text
    erp.post({"products": "product,unit_cost\nA,1\n"})
    assert {"A", "A2"} <= current_plant().product.keys()


@pytest.mark.parametrize(("table", "old", "new"), [("components", "CAP", "B"), ("products", "B", "CAP")])
def test_a_product_and_a_component_cannot_be_given_one_code(erp, table, old, new):
    with pytest.raises(ValidationError, match="cannot share"):
        rename(erp.user, table, old, new)


def test_the_upgrade_finds_earlier_renames_in_the_audit_trail(erp):
    rename_all(erp.user)
    for old, new in (("A2", "A3"), ("B", "B2"), ("B2", "B")):
        rename(erp.user, "products", old, new)
    kept = old_codes()
    OldCode.objects.all().delete()
    import_module("apps.plant.migrations.0006_old_codes").keep_renamed(apps, None)
    assert old_codes() == kept == [("CAP", "LID"), ("K1", "KEY"), ("L1", "WET"), ("A", "A3"), ("A2", "A3")]
