import pytest
from playwright.sync_api import expect

from apps.plant.tables import read_table
from tests.apps.today.plants import short_week
from tests.browsing import go_to


@pytest.mark.slow
def test_from_the_home_page_the_worst_shortage_is_remedied_within_five_clicks(page, log_in, planner, worker):
    short_week()
    log_in(planner)

    worst = page.locator("#this_week tbody").first
    expect(worst).to_contain_text("Wet wipes")
    expect(worst.get_by_text("Runs out on Thu 7 Jan")).to_be_hidden()
    worst.get_by_role("link", name="See the remedy").click()  # 1
    expect(worst.get_by_text("Runs out on Thu 7 Jan")).to_be_visible()
    expect(worst).to_contain_text("6 hours of overtime on L1")
    offered = worst.locator(".remedy p").inner_text()
    worst.get_by_role("button", name="Try it as a draft").click()  # 2
    expect(page.locator("#remedy")).to_contain_text(offered, timeout=30_000)
    assert read_table("overtime") == ()
    page.get_by_role("button", name="Publish").click()  # 3
    expect(page.get_by_text("is now in force")).to_be_visible()
    page.locator(".sidebar").get_by_role("link", name="Today").click()  # 4

    expect(page.locator("#this_week .today-open")).to_have_text(["B · Soap"])
    assert len(read_table("overtime")) == 1


@pytest.mark.slow
def test_the_cards_follow_the_filter_and_the_chart_finds_a_name(page, log_in, planner):
    plan = short_week()
    log_in(planner)
    page.goto(f"{plan.get_absolute_url()}shortages/")
    expect(page.locator("#cards")).to_contain_text("Products: 2")
    page.locator("main").get_by_role("searchbox").fill("soap")
    expect(page.locator("#cards")).to_contain_text("Products: 1")

    go_to(page, "Gantt chart")
    expect(page.locator(".gantt-run")).to_have_count(2)
    page.get_by_label("Colour by").select_option("product")
    expect(page.locator(".gantt-run[data-colour='1']")).to_have_count(1)
    page.get_by_label("Find a product").fill("soap")
    page.keyboard.press("Enter")
    expect(page.locator(".gantt-run.is-dimmed")).to_have_attribute("data-product", "A")
    expect(page.locator("#gantt-outlook .is-short")).to_have_count(3)
