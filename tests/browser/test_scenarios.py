import pytest
from playwright.sync_api import expect

from apps.plant.tables import current_plant, store_plant
from tests.lotline.scenarios.test_scenarios import OVERLOADED


@pytest.mark.slow
def test_a_planner_prices_a_second_shift_and_adopts_it(page, log_in, planner, worker):
    store_plant(OVERLOADED)
    log_in(planner)
    page.goto("/scenarios/new/")
    page.get_by_label("Name").fill("Second shift")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Add a shift").click()
    expect(page.get_by_label("Begins")).to_have_value("16:00")
    page.get_by_label("What it costs a week").fill("800")
    page.get_by_role("button", name="Save").click()

    page.goto("/scenarios/")
    page.get_by_label("Second shift").check()
    page.get_by_label("Seconds for each plan").fill("0.1")
    page.get_by_role("button", name="Compare the ticked").click()
    expect(page.locator(".stat")).to_contain_text("Worth it for the service", timeout=120_000)
    expect(page.locator(".js-plotly-plot")).to_have_count(4, timeout=30_000)

    page.get_by_role("link", name="Second shift").first.click()
    page.get_by_role("link", name="Adopt").click()
    expect(page.get_by_text("Added")).to_have_count(5)
    page.get_by_role("button", name="Adopt these changes").click()
    expect(page.get_by_text("Adopted into the live data")).to_be_visible()
    assert current_plant().calendar.capacity["L1"][0] == 80
