"""What every page shares, in a real browser."""

import pytest
from playwright.sync_api import expect

from apps.accounts import services
from apps.accounts.models import Token
from apps.imports.services import load_plant
from lotline.model import records as r
from tests.apps.filled import MARKUP, fill
from tests.browsing import go_to
from tests.plants import tiny_plant


def test_a_list_is_searched_and_a_token_revoked_by_keyboard(page, log_in, admin):
    for name in ("Işık ERP", "Warehouse"):
        services.issue_token(admin, name)
    log_in(admin)
    page.goto("/users/tokens/")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    page.keyboard.press("/")
    page.keyboard.type("isik")
    expect(page.locator("tbody tr")).to_have_count(1)
    assert page.url.endswith("?q=isik")

    page.get_by_role("button", name="Revoke").press("Enter")  # the question is dismissed
    assert not Token.objects.exclude(revoked_at=None)
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Revoke").press("Enter")
    expect(page.get_by_text("The token no longer works.")).to_be_visible()
    assert Token.objects.exclude(revoked_at=None).get().name == "Işık ERP"


@pytest.mark.slow
def test_a_wide_table_becomes_cards_on_a_phone_and_a_table_again_on_a_laptop(page, log_in, planner):
    product = r.Product("A", 260, "Wet wipes", "Wipes", safety_stock=40, min_lot=10, shelf_life_days=300, price=300)
    load_plant(tiny_plant(products=[product, r.Product("B", 260)]))
    log_in(planner)
    page.goto("/data/tables/products/")
    page.set_viewport_size({"width": 360, "height": 800})
    price = page.locator(".as-cards [data-heading='Selling price']")
    expect(price).to_have_text(["300.00", "–"])
    expect(price.last).to_be_hidden()
    assert page.locator(".table-wrap").evaluate("wrap => wrap.scrollWidth <= wrap.clientWidth")
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator(".as-cards")).to_have_count(0)


@pytest.mark.slow
def test_on_a_phone_the_menu_opens_and_a_chart_shows_names_as_text(page, log_in, admin, run_jobs):
    plan = fill(admin, run_jobs)
    page.set_viewport_size({"width": 390, "height": 800})
    log_in(admin)
    page.goto(f"/planning/{plan}/utilization/")
    expect(page.locator("[data-chart=ready] svg text", has_text=MARKUP[:8]).first).to_be_visible(timeout=30_000)
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    expect(page.get_by_role("link", name="Settings")).to_be_hidden()
    page.get_by_role("button", name="Menu").click()
    go_to(page, "Settings", "Audit trail")
    expect(page.locator("tbody")).to_contain_text(MARKUP)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_search_box_leads_to_a_word_that_explains_itself_and_on_to_the_manual(page, log_in, sales):
    load_plant(
        tiny_plant(products=[r.Product("A", 260, name="Islak mendil"), r.Product("B", 260, name="Mendil kutusu")])
    )
    log_in(sales)
    page.get_by_role("searchbox", name="Find anything").fill("MENDİL")
    expect(page.locator("#found .hit")).to_have_text(["A Islak mendil", "B Mendil kutusu"])
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_contain_text("Mendil kutusu")

    page.locator("th", has_text="Protected").get_by_role("button", name="What is this?").click()
    expect(page.get_by_role("dialog")).to_contain_text("customers of higher priority")
    page.keyboard.press("Enter")
    expect(page.locator(":target")).to_have_text("How much may this customer buy?")
