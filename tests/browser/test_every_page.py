from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from apps.monthly import services as monthly
from tests.apps.lived_in import live_in
from tests.conftest import client_of
from tests.planning_site.test_every_page import crawl, kind_of

pytestmark = pytest.mark.browser

FAULTS = Path(__file__).with_name("page_faults.js").read_text(encoding="utf-8")
PHONE = {"width": 360, "height": 800}
LAPTOP = {"width": 1366, "height": 768}
SERIOUS = ("serious", "critical")
UNDRAWN = "[data-chart=''], #gantt:not(:has(.gantt-track))"


def barriers(page):
    """What axe finds serious. A long table is cut short first, since its rows are alike and each takes time."""
    page.evaluate(
        "document.querySelectorAll('tbody tr:nth-child(n + 7), option:nth-child(n + 3)').forEach(e => e.remove())"
    )
    found = Axe().run(page).response["violations"]
    return [
        f"{rule['id']}: {node['html'][:120]}" for rule in found if rule["impact"] in SERIOUS for node in rule["nodes"]
    ]


def barriers_at_both_widths(page):
    """Of a page that is open on a phone. It is widened rather than loaded again, which saves time."""
    expect(page.locator(UNDRAWN)).to_have_count(0, timeout=30_000)
    found = [f"phone: {fault}" for fault in barriers(page)]
    page.set_viewport_size(LAPTOP)
    found += [f"laptop: {fault}" for fault in barriers(page)]
    page.set_viewport_size(PHONE)
    return found


@pytest.mark.slow
def test_every_page_is_accessible_on_a_laptop_and_a_phone_and_fits_the_phone(page, log_in, admin, run_jobs):
    live_in(admin, run_jobs)
    monthly.latest(user=admin)
    run_jobs()
    whole = [url for url, response in crawl(client_of(admin)) if b'class="sidebar' in response.getvalue()]
    assert len(whole) > 80
    whole += ["/search/?text=1", "/first-steps/"]
    one_of_each_route = {kind_of(url)[0]: url for url in whole}.values()
    page.goto("/login/")
    faults = [("/login/", fault) for fault in barriers(page)]
    log_in(admin)
    page.set_viewport_size(PHONE)
    for url in whole:
        page.goto(url)
        faults += [(url, fault) for fault in page.evaluate(FAULTS)]
        if url in one_of_each_route:
            faults += [(url, fault) for fault in barriers_at_both_widths(page)]
    page.goto("/monthly/")
    expect(page.locator("[data-chart]")).to_have_count(2)  # so it was seen with its figures
    assert not faults, "\n".join(f"{url} {fault}" for url, fault in faults)


def test_the_check_finds_a_barrier(page):
    page.set_content('<html lang="en"><title>A</title><p style="color: #ccc">Pale</p>')
    assert [fault.partition(":")[0] for fault in barriers(page)] == ["color-contrast"]
