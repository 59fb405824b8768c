from pathlib import Path

import pytest

from tests.apps.lived_in import live_in
from tests.conftest import client_of
from tests.planning_site.test_every_page import crawl

pytestmark = pytest.mark.browser

FAULTS = Path(__file__).with_name("page_faults.js").read_text(encoding="utf-8")
PHONE = {"width": 390, "height": 800}


def test_every_page_fits_a_phone_and_names_its_controls(page, log_in, admin, run_jobs):
    live_in(admin, run_jobs)
    whole = [url for url, response in crawl(client_of(admin)) if b'class="sidebar' in response.getvalue()]
    assert len(whole) > 80
    page.set_viewport_size(PHONE)
    log_in(admin)
    faults = []
    for url in whole:
        page.goto(url)
        faults += [(url, fault) for fault in page.evaluate(FAULTS)]
    assert faults == []
