"""Fixtures for tests in a real browser."""

import os
import shutil
import threading

import pytest

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not find_chromium():
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop on this thread
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, live_server, transactional_db):
    """A tab on the live server. The test fails on a script error, or on a request to any other host."""
    context = browser.new_context(base_url=live_server.url, viewport={"width": 1360, "height": 900}, locale="en-GB")
    context.set_default_timeout(30_000)
    page, faults = context.new_page(), []
    page.allowed_errors = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(f"{live_server.url}/"), refuse)
    page.on("console", lambda entry: entry.type == "error" and faults.append(f"{entry.text} {entry.location['url']}"))
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    context.close()
    assert [fault for fault in faults if not any(allowed in fault for allowed in page.allowed_errors)] == []


@pytest.fixture
def log_in(page):
    from tests.conftest import PASSWORD

    def log_in(user):
        page.context.clear_cookies()
        page.goto("/login/")
        page.fill("[name=username]", user.username)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_selector(".sidebar", state="attached")
        page.wait_for_load_state()  # the sidebar is there before the page's scripts are

    return log_in


def go_to(page, entry, tab=None):
    """By the sidebar, and then by a tab above the page."""
    page.locator(".sidebar nav").get_by_role("link", name=entry, exact=True).click()
    if tab:
        page.locator(".groupbar").get_by_role("link", name=tab, exact=True).click()
    page.wait_for_load_state()


@pytest.fixture
def worker(transactional_db):
    """Runs jobs on a thread while the test goes on."""
    from django.db import connection

    from apps.jobs import presence, runner
    from apps.jobs.registry import QUEUES

    over = threading.Event()

    def work():
        while not over.wait(0.1):
            for queue in QUEUES:
                presence.announce(queue, slots=1)
            runner.drain()
        connection.close()

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    yield
    over.set()
    runner.hand_back()
    thread.join()
    runner.closing.clear()
