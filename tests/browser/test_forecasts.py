from datetime import timedelta

import pytest
from playwright.sync_api import expect

from apps.forecasts import editing
from apps.forecasts.running import request_run
from apps.forecasts.scopes import Scope
from apps.imports.services import load_plant
from apps.planning.models import SavedPlan
from lotline.model import records as r
from lotline.tables import write_plant
from tests.browsing import go_to
from tests.lotline.forecasting.histories import noisy, week
from tests.plants import MONDAY, tiny_plant

pytestmark = pytest.mark.browser

PASTE = """text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def cell(page, row, column):
    return page.locator("#sheet tbody tr").nth(row).locator("td").nth(column)


def figure(page, row, column):
    return expect(cell(page, row, column).locator("b:not(.waiting)"))


def plan_now(page):
    page.get_by_role("button", name="Plan now").click()
    page.get_by_role("button", name="Publish").wait_for(timeout=300_000)  # a fresh clone compiles the kernels first
    return {row.product: row for row in SavedPlan.objects.latest("pk").outlooks.all()}


@pytest.mark.slow
def test_from_a_sales_file_to_a_plan_and_on_to_a_pasted_block(page, log_in, admin, worker, settings, tmp_path):
    settings.MEDIA_ROOT, settings.MAX_TIME_LIMIT = tmp_path, 1
    products = [r.Product("A", 260), r.Product("B", 260)]
    write_plant(tiny_plant(currency="EUR", products=products, forecasts=[]), tmp_path / "plant.xlsx")
    days = [day for n in range(1, 85) if (day := MONDAY - timedelta(n)).weekday() < 5]
    sales = [
        f"{product},{customer},{day},{units:.0f}\n"
        for seed, (product, customer) in enumerate([("A", "K1"), ("A", "K2"), ("B", "K2")])
        for day, units in zip(days, noisy([10] * len(days), 0.5, seed), strict=True)
    ]
    (tmp_path / "sales.csv").write_text("".join(["Product,Customer,Date,Quantity\n", *sales]), "utf-8")
    log_in(admin)
    for name in ("plant.xlsx", "sales.csv"):
        go_to(page, "Data", "Upload")
        page.set_input_files("input[type=file]", tmp_path / name)
        page.get_by_role("button", name="Apply").click()
        page.get_by_text("The upload has been applied.").wait_for()
    page.get_by_role("link", name="Forecast from the sales").click()
    page.get_by_role("button", name="Forecast now").click()
    page.get_by_text("The statistical forecast was made").wait_for()
    first = plan_now(page)
    assert [(row.basis, row.safety_stock > 5) for row in first.values()] == [("history", True)] * 2
    assert first["A"].weeks["demand"] == pytest.approx([100] * 4, rel=0.2)

    go_to(page, "Forecasts")
    cell(page, 1, 1).click()
    page.evaluate(PASTE, "150\t160\r\n70\t80\r\n")
    figure(page, 0, 2).to_have_text("240")
    second = plan_now(page)
    assert [*second["A"].weeks["demand"][1:3], *second["B"].weeks["demand"][1:3]] == pytest.approx([150, 160, 70, 80])


@pytest.mark.slow
def test_keys_undo_notes_and_a_colleagues_change(page, log_in, admin, planner):
    load_plant(tiny_plant())
    log_in(planner)
    go_to(page, "Forecasts")
    cell(page, 1, 0).click()
    page.keyboard.type("110")
    page.keyboard.press("Tab")
    page.keyboard.type("120\n")  # and on to B, which is the next row
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.type("+10%")
    page.keyboard.press("Control+Enter")
    figure(page, 0, 2).to_have_text("155")
    figure(page, 0, 1).to_have_text("175")
    page.get_by_label("Add a note").fill("A <b>fair</b>")
    page.keyboard.press("Enter")
    cell(page, 2, 1).click()
    expect(page.locator("#sheet-about")).to_contain_text("planner: “A <b>fair</b>”")
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    figure(page, 0, 1).to_have_text("150")
    figure(page, 0, 0).to_have_text("160")

    page.keyboard.press(" ")
    expect(page.locator("#sheet tbody tr").nth(3)).to_contain_text("K2")
    editing.edit(admin, [editing.Edit(Scope(product="B"), week(1), "70", 50)])
    page.keyboard.type("90\n")
    expect(page.locator("#sheet-clash")).to_contain_text("has changed from 50 to 70 meanwhile. You typed 90.")
    figure(page, 3, 1).to_have_text("70")
    page.get_by_role("button", name="Use mine").click()
    figure(page, 3, 1).to_have_text("90")

    page.keyboard.type("lots\n")
    expect(page.locator("#sheet-error")).to_contain_text("“lots” is not a quantity")
    figure(page, 3, 1).to_have_text("90")

    cell(page, 1, 3).click()
    page.keyboard.type("70.5\n")
    figure(page, 1, 3).to_have_text("70.5")


def test_on_a_laptop_six_products_fit_and_an_error_hides_no_cell(page, log_in, admin, run_jobs):
    products = [r.Product(code, 1) for code in "ABCDEF"]
    history = [r.History(row.product, week(-n), None, 7.0, "K1") for row in products for n in range(1, 53)]
    load_plant(tiny_plant(products=products, history=history))
    request_run()
    run_jobs()
    page.set_viewport_size({"width": 1366, "height": 768})
    log_in(admin)
    go_to(page, "Forecasts")
    cell(page, 5, 1).click()
    page.keyboard.type("abc\n")
    expect(page.locator("#sheet-error")).to_be_in_viewport(ratio=1)
    active, error = cell(page, 6, 1).bounding_box(), page.locator("#sheet-error").bounding_box()
    assert active["y"] + active["height"] <= error["y"]
    assert page.locator(".sheet-wrap").evaluate("wrap => wrap.scrollHeight <= wrap.clientHeight")
