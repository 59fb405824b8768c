from playwright.sync_api import expect

from apps.plant.tables import read_table
from tests.apps.sales.plants import load_study, put_in_force


def test_on_a_phone_one_looks_up_books_is_refused_and_gets_a_date(page, log_in, sales):
    load_study(610)
    put_in_force(W02=600)
    page.set_viewport_size({"width": 375, "height": 667})
    log_in(sales)

    page.get_by_label("Customer").fill("cagri")
    expect(page.locator("#customer-matches a")).to_have_count(1)
    page.locator("#customer-matches a").click()
    page.get_by_label("Product", exact=True).fill("ISLAK")
    page.keyboard.press("Enter")
    expect(page.locator("#sellable")).to_have_text("500")
    expect(page.locator("#protected")).to_have_text("110")
    book = page.get_by_role("button", name="Book", exact=True)
    expect(book).to_be_in_viewport()

    page.get_by_label("Quantity").fill("100")
    book.dblclick()
    expect(page.locator("#sellable")).to_have_text("400")

    page.get_by_label("Quantity").fill("1000")
    book.click()
    offer = page.get_by_role("heading", name="400 now, 600 more on Mon 18 Jan")
    expect(offer).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.get_by_role("button", name="Book this split").click()
    expect(page.locator("#sellable")).to_have_text("0")
    assert [(row.quantity, row.due_date.day) for row in read_table("orders")] == [(100, 4), (400, 4), (600, 18)]
