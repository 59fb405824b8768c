import openpyxl
import pytest
from playwright.sync_api import expect

from apps.plant.tables import current_plant
from tests.browsing import go_to

pytestmark = pytest.mark.browser

ROWS = {
    "products": [("0042", 3.5, "Baby wipes")],
    "lines": [("W1", "Wipes line")],
    "shifts": [("W1", day, "08:00", "16:00") for day in ("Mon", "Tue", "Wed", "Thu", "Fri")],
    "routings": [("0042", "W1", 100)],
    "customers": [("MART", 1)],
    "forecasts": [("0042", "MART", "2027-01", 4000)],
}


@pytest.mark.slow
def test_the_admin_gets_from_an_empty_installation_to_a_plan(page, log_in, admin, worker, settings, tmp_path):
    settings.MEDIA_ROOT, settings.MAX_TIME_LIMIT = tmp_path, 1
    log_in(admin)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the template").click()
    download.value.save_as(file := tmp_path / "our plant.xlsx")
    book = openpyxl.load_workbook(file)
    for name, rows in ROWS.items():
        for row in rows:
            book[name].append(row)
    next(value for key, value in book["settings"].rows if key.value == "start_date").value = "2027-01-04"
    book.save(file)

    page.set_input_files("input[type=file]", file)
    page.get_by_role("button", name="Apply").click()
    page.get_by_role("link", name="Go on to the plan").click()
    page.get_by_role("button", name="Plan now").click()
    page.get_by_role("button", name="Publish").click(timeout=300_000)  # a fresh clone compiles the kernels first
    expect(page.locator(".subtitle .badge")).to_have_text("In force")

    go_to(page, "Gantt chart")
    expect(page.locator('.gantt-track[data-line="W1"] .gantt-run').first).to_have_attribute("data-product", "0042")
    assert list(current_plant().product) == ["0042"]
