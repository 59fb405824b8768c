import io
from datetime import date, timedelta

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from apps.imports import services
from apps.imports.models import Upload
from apps.jobs.services import cancel
from apps.plant.state import save_settings
from apps.plant.tables import STORES, current_plant, write_tables
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import write_plant
from lotline.tables.export import plant_zip
from tests.apps.forms import form_in
from tests.plants import tiny_plant

FORECAST = "SKU,Customer,2027-W01,2027-W02\nA,K1,100,900"


def test_the_preview_shows_totals_and_swings_and_changes_nothing(plant, drop):
    before, page = current_plant(), drop("plan.csv", FORECAST).text
    assert all(words in page for words in ("200 → 1,000", "Big swing", "1 big swing", "replaces only what it covers"))
    assert current_plant() == before


def test_a_double_click_applies_once(plant, drop, press):
    drop("plan.csv", FORECAST)
    press("apply/")
    assert "Undo" in press("apply/").text
    assert Upload.objects.first().status == "applied"


def test_a_preview_that_no_longer_holds_is_shown_again(plant, drop, press):
    drop("plan.csv", FORECAST)
    write_tables({"forecasts": []})
    assert ("changed since the preview" in press("apply/").text, current_plant().forecasts) == (True, ())
    press("apply/")
    assert len(current_plant().forecasts) == 2


def test_the_page_asks_where_there_are_two_readings(plant, drop, press):
    assert 'type="radio" name="decimal"' in drop("stock.csv", "SKU;Qty\nA;1.250").text
    press(decimal="comma")
    press("apply/")
    assert current_plant().on_hand["A"] == 1250


def test_a_corrected_mapping_is_remembered(plant, drop, press):
    assert "No table was recognised" in drop("erp.csv", "F1,F2,Qty\nA,7,99").text
    press(**{"table-0": "stock"})
    press(**{"table-0": "stock", "column-0-0": "product", "column-0-1": "quantity", "column-0-2": "quantity"})
    press("apply/")
    assert current_plant().on_hand["A"] == 7
    drop("next week.csv", "F1,F2,Qty\nA,8,99")
    press("apply/")
    assert current_plant().on_hand["A"] == 8


def test_faults_are_listed_by_cell_as_text_and_can_be_downloaded(plant, drop, admin_client):
    page = drop("stock.csv", "product,quantity\n<script>x</script>,1\nA,few").text
    assert ("&lt;script&gt;x" in page, "<script>x" in page, "B3" in page) == (True, False, True)
    address = Upload.objects.first().get_absolute_url()
    rows = list(openpyxl.load_workbook(io.BytesIO(admin_client.get(f"{address}faults/").content)).active.values)
    assert [row[1:3] for row in rows[1:]] == [("stock.csv", "A2"), ("stock.csv", "B3")]
    assert admin_client.get(f"{address}file/")["Content-Type"] == "application/octet-stream"


def test_a_large_file_runs_as_a_job_that_can_be_cancelled(plant, drop, press, run_jobs, monkeypatch):
    monkeypatch.setattr(services, "JOB_BYTES", 10)
    assert "<progress" in drop("plan.csv", FORECAST).text
    cancel(Upload.objects.first().job)
    assert Upload.objects.first().status == "faulty"
    for action, status in (("", "ready"), ("apply/", "applied")):
        press(action)
        run_jobs()
        assert Upload.objects.first().status == status
    assert ("A", "K1", "2027-W02", 900, None) in current_plant().forecasts


def test_old_drafts_are_pruned_and_applied_uploads_kept(plant, drop, press, settings):
    drop("applied.csv", FORECAST)
    press("apply/")
    drop("draft.csv", FORECAST)
    services.prune(timezone.now() + timedelta(1))
    assert (Upload.objects.first().name, len(list(settings.MEDIA_ROOT.rglob("imports/*")))) == ("applied.csv", 1)
    assert "taken back" in press("undo/").text


def test_an_upload_whose_request_was_killed_does_not_stay_busy(plant, drop, admin_client):
    drop("forecast.csv", FORECAST)
    Upload.objects.filter(name="forecast.csv").update(status="applying")
    services.abandon_cut_off()
    assert Upload.objects.first().status == "applying"  # its request may still be at work
    Upload.objects.update(started_at=timezone.now() - timedelta(minutes=1))
    services.abandon_cut_off()
    assert "Nothing was changed" in admin_client.get(Upload.objects.first().get_absolute_url()).text


@pytest.mark.parametrize("language", ["en", "tr"])
def test_every_download_imports_unchanged(plant, admin_client, post, language):
    day = date(2027, 1, 5)
    write_tables({"orders": [r.Order("=1", "K1", "A", 1.125, day)], "receipts": [r.Receipt("A", day, 2)]})
    listed = [name for name, store in STORES.items() if store.pages and getattr(current_plant(), name)]
    addresses = ["/data/export/?format=csv", "/data/export/settings/?format=csv"]
    for address in addresses + [f"/data/tables/{name}/?download=csv" for name in listed]:
        download = admin_client.get(address, headers={"Accept-Language": language}, follow=True)
        name = download["Content-Disposition"].partition("filename")[2].strip('="')
        assert post(name, download.content).json()["status"] == "unchanged", address


def test_health_links_each_finding_to_its_fix(plant, admin_client):
    assert "good health" in admin_client.get("/data/health/").text
    write_tables({"routings": plant.routings[:1], "lines": [*plant.lines, r.Line("L2")], "changeovers": []})
    save_settings(plant.with_settings(start_date=date(2027, 1, 25)).settings)
    found = admin_client.get("/data/health/").context["findings"]
    assert [(f.advice.topic, f.advice.subjects) for f in found if f.subjects] == [
        ("no_source", ["B"]),
        ("no_routing", ["L2"]),
        ("stale_stock", ["A", "B"]),
    ]
    for address in {url for finding in found for url in (finding.url, *dict(finding.subjects).values())}:
        assert admin_client.get(address).status_code == 200


def test_the_home_page_leads_from_an_empty_database_to_a_plan(admin_client, drop, press):
    page = admin_client.get("/", follow=True)
    assert ("Download the template" in page.text, "/planning/request/" in page.text) == (True, False)
    drop("plant.zip", plant_zip(tiny_plant()))
    press("apply/")
    assert "/planning/request/" in admin_client.get("/first-steps/").text
    assert admin_client.get("/").url == "/first-steps/"
    admin_client.post("/first-steps/", {"currency": "TRY", "time_zone": "UTC", "changeover_cost_per_hour": "150"})
    assert admin_client.get("/").url != "/first-steps/"


def test_load_plant_and_export_plant(db, tmp_path):
    write_plant(tiny_plant(), tmp_path / "in")
    call_command("load_plant", tmp_path / "in")
    call_command("export_plant", tmp_path / "out.xlsx")
    assert read_plant(tmp_path / "out.xlsx") == tiny_plant()
    (tmp_path / "in" / "stock.csv").write_text("product;quantity\nA;1.250")
    with pytest.raises(CommandError, match=r"stock, row 2, column quantity.*--decimal") as raised:
        call_command("load_plant", tmp_path / "in")
    assert (raised.value.returncode, current_plant().stock) == (2, ())
    call_command("load_plant", tmp_path / "in", "--decimal", "comma")
    assert [(row.product, row.quantity) for row in current_plant().stock] == [("A", 1250)]


def test_a_loaded_plant_is_listed_and_ends_the_way_back(plant, drop, press, admin_client):
    drop("plan.csv", FORECAST)
    press("apply/")
    applied = Upload.objects.first()
    services.load_plant(tiny_plant(name="other"))
    assert "Forecasts" in admin_client.get(Upload.objects.get(name="other").get_absolute_url()).text
    assert "Only the latest" in admin_client.post(f"{applied.get_absolute_url()}undo/", follow=True).text


def test_first_steps_stay_until_there_is_demand(admin_client, drop, press):
    drop("plant.zip", plant_zip(tiny_plant(forecasts=[], currency="EUR")))
    press("apply/")
    assert "There is no demand to plan for yet" in admin_client.get("/", follow=True).text
    drop("orders.csv", "order,customer,product,quantity,due_date\n1,K1,A,5,2027-01-08")
    press("apply/")
    assert admin_client.get("/").url != "/first-steps/"


def test_shipments_that_may_be_past_sales_lead_to_history(drop, press):
    drop("plant.zip", plant_zip(tiny_plant(forecasts=[])))
    press("apply/")
    sales = "Posting Date,Item No.,Customer No.,Quantity\n2026-12-16,A,K1,11\n2026-12-23,A,K1,12"
    assert "Read them as past sales" not in drop("shipments.csv", sales).text
    page = drop("sales.csv", sales)
    assert ("Read them as past sales" in page.text, page.context["changes"][0]["table"]) == (True, "shipments")
    press(sales="")
    page = press("apply/")
    assert [(change["table"], change["added"]) for change in page.context["changes"]] == [("history", 2)]
    assert "Forecast from the sales" in page.text


def test_options_do_not_undo_those_that_a_colleague_has_just_chosen(plant, drop, press):
    form = form_in(drop("plan.csv", FORECAST))
    press(mode="update")
    assert "changed since you opened" in form.send(decimal="point").text
    assert Upload.objects.first().options["mode"] == "update"


def test_a_stale_reading_keeps_what_was_chosen_and_the_colleagues_choices(plant, drop):
    page = drop("stock.csv", "product,quantity\nA,5\nB,6")
    mine, theirs = form_in(page), form_in(page.client.get(page.wsgi_request.path))
    theirs.send(decimal="comma")
    refused = mine.send(mode="update")
    assert "Nothing was saved" in refused.text
    again = form_in(refused)
    assert (again.values["mode"], again.values["decimal"]) == ("update", "comma")
    again.send()
    assert (Upload.objects.first().options["mode"], Upload.objects.first().options["decimal"]) == ("update", "comma")


def test_a_refused_answer_leaves_the_other_forms_choices_as_they_were(plant, drop):
    page = drop("stock.csv", "product,quantity\nA,5\nB,6")
    refused = page.client.post(page.wsgi_request.path, {"year": "3"})
    assert refused.context["form"].errors.keys() == {"year"}
    assert form_in(refused).values["table-0"] == "stock"
