import re

import pytest
from playwright.sync_api import expect

from apps.plant.tables import read_table
from apps.sales.models import Booking
from lotline.model import records as r
from tests.apps.sales.plants import load_study, put_in_force


def fits(page):
    """Neither the page nor a table in it scrolls sideways."""
    page.wait_for_load_state()  # its text can be there before its styles are
    wider = "[...document.querySelectorAll('html, .table-wrap')].some((part) => part.scrollWidth > part.clientWidth)"
    return not page.evaluate(wider)


@pytest.mark.slow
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
    expect(page.locator("#offer dl")).to_have_text(re.compile(r"Now\s+On time\s+400\s+Mon 18 Jan\s+Late\s+600"))
    expect(page.locator("#offer dl")).to_be_in_viewport()
    assert fits(page)

    page.get_by_role("button", name="Book it as quoted").click()
    expect(page.locator("#lines a")).to_have_count(2)
    assert [(row.quantity, row.due_date.day) for row in read_table("orders")] == [(100, 4), (400, 4), (600, 18)]


@pytest.mark.slow
def test_from_the_home_page_three_lines_are_quoted_and_booked_for_a_wanted_date_at_390_px(page, log_in, sales):
    names = {"A": "Islak Mendil", "B": "Şampuan", "C": "Bebek Bezi Maksi Ekonomik Paket 120'li"}
    products = [r.Product(code, 260, name, safety_stock=0) for code, name in names.items()]
    load_study(products=products, stock=[r.Stock("A", 150), r.Stock("B", 80), r.Stock("C", 70)])
    put_in_force(W02=600)
    page.set_viewport_size({"width": 390, "height": 844})
    log_in(sales)

    page.locator("#customer-matches").get_by_text("Çağrı Toptan").click()
    page.locator("#product-matches").get_by_text("Islak Mendil").click()
    page.get_by_label("Quantity").fill("300")
    page.get_by_label("Wanted by").fill("2027-01-08")
    page.get_by_role("button", name="Quote").click()
    page.get_by_label("Customer's reference").fill("PO 4471")
    for letters, quantity in (("sampuan", "50"), ("bebek", "70")):
        page.get_by_label("Add a product").wait_for()
        page.wait_for_load_state()  # the box searches once its script has come
        page.get_by_label("Add a product").fill(letters)
        page.locator(f"#product-matches a[data-for={letters}]").click()
        page.get_by_label("Quantity").fill(quantity)
        page.get_by_role("button", name="Add to the quote").click()
    quoted = ["Fri 8 Jan On time 40 Mon 18 Jan Late 260", "Fri 8 Jan On time 50", "Fri 8 Jan On time 70"]
    expect(page.locator("#offer dl")).to_have_text(quoted)
    assert fits(page)
    assert read_table("orders") == ()

    page.wait_for_load_state()  # a script sends the changed date
    page.get_by_label("All by").fill("2027-01-18")
    expect(page.locator("#offer dl").first).to_have_text("Mon 18 Jan On time 300")
    page.wait_for_load_state()
    page.get_by_role("button", name="Book this order").click()
    expect(page.locator("#lines a")).to_have_count(3)
    assert fits(page)
    booked = Booking.objects.values_list("order__order", "order__due_date__day", "customer_reference")
    assert list(booked) == [("BK-000001", 18, "PO 4471")] * 3

    page.get_by_role("link", name="All orders").last.click()
    row = page.locator("tbody tr").first
    for column, shown in (("quantity", "300"), ("due_date", "18 Jan 2027"), ("status", "On time")):
        expect(row.locator(f"[data-column={column}]")).to_have_text(shown)
        expect(row.locator(f"[data-column={column}]")).to_be_in_viewport(ratio=1)
    assert fits(page)


@pytest.mark.slow
def test_book_pressed_before_the_quote_shows_what_was_typed_quotes_that_and_books_nothing(page, log_in, sales):
    load_study()
    put_in_force(W02=600)
    log_in(sales)
    page.goto(page.url.split("?")[0] + "?customer=K3&product=A&quantity=10")
    book = page.get_by_role("button", name="Book this order")

    page.get_by_label("Quantity").fill("20")
    page.get_by_label("Customer's reference").fill("PO 1")
    book.click()
    expect(page.locator("#offer dl")).to_have_text("Now On time 20")

    page.wait_for_load_state()
    # With no event, so that the refresh cannot come first on a slow machine.
    page.locator("#wanted").evaluate("box => box.value = '2027-01-19'")
    book.click()
    expect(page.locator("#offer dl")).to_have_text("Tue 19 Jan On time 20")
    expect(page.get_by_text("The quote now has what you typed")).to_be_visible()
    assert read_table("orders") == ()

    book.click()
    expect(page.get_by_role("heading", name="Booking BK-000001")).to_be_visible()
    booked = Booking.objects.values_list("quantity", "order__due_date__day", "customer_reference")
    assert list(booked) == [(20, 19, "PO 1")]


def test_the_turkish_quote_fits_360_px(page, log_in, make_user):
    load_study()
    put_in_force(W02=600)
    page.set_viewport_size({"width": 360, "height": 740})
    log_in(make_user("ayse", "planner", language="tr"))
    page.goto("/sales/?customer=K3&product=A&quantity=100")
    assert fits(page)
    card, date = page.locator("#offer").bounding_box(), page.locator("#wanted").bounding_box()
    assert date["x"] + date["width"] < card["x"] + card["width"]
    assert date["width"] > 130  # a whole date, and the button of its calendar
