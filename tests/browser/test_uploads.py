from datetime import date

import pytest
from playwright.sync_api import expect

from apps.imports.services import load_plant
from apps.plant.tables import current_plant
from tests.browsing import go_to
from tests.lotline.importing.files import xlsx
from tests.plants import tiny_plant

pytestmark = pytest.mark.browser

FORECAST = [
    ("2027 Satış Tahmini",),
    (),
    ("ÜRÜN KODU", "Ürün Adı", "MÜŞTERİ", "Ocak 2027", date(2027, 2, 1), "Toplam"),
    ("A", "Islak mendil", "K1", "1.250,5", 900, 2150.5),
    ("B", "Pamuk", "K2", 200, None, 200),
    ("GENEL TOPLAM", None, None, 1450.5, 900, 2350.5),
]


@pytest.mark.slow
def test_a_wide_turkish_forecast_is_previewed_applied_and_undone(page, log_in, admin, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    before = tiny_plant()
    load_plant(before)
    log_in(admin)
    go_to(page, "Data", "Upload")
    file = {"name": "Satış Tahmini.xlsx", "mimeType": "application/octet-stream", "buffer": xlsx({"Sayfa1": FORECAST})}
    page.wait_for_load_state()
    page.set_input_files("input[type=file]", file)

    expect(page.locator("#forecasts [data-count]")).to_have_text(["1", "2", "0"], timeout=30_000)
    expect(page.locator("#forecasts [data-total]")).to_contain_text("600 → 2,35")
    expect(page.get_by_text("The totals row is skipped.")).to_be_visible()
    assert current_plant().forecasts == before.forecasts

    page.wait_for_load_state()
    page.get_by_label("Ürün Adı").select_option("channel")
    expect(page.get_by_role("button", name="Apply")).to_be_disabled()
    page.get_by_label("Ürün Adı").select_option("")
    page.get_by_role("button", name="Read it again").click()
    page.get_by_role("button", name="Apply").click()
    page.get_by_text("The upload has been applied.").wait_for()
    assert {row[:4] for row in current_plant().forecasts} == {
        ("A", "K1", "2027-01", 1250.5),
        ("A", "K1", "2027-02", 900),
        ("B", "K2", "2027-01", 200),
    }

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Undo").click()
    page.get_by_text("have been taken back").wait_for()
    assert set(current_plant().forecasts) == set(before.forecasts)
