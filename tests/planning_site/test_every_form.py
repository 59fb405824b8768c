"""No form and no number field is outside the mechanisms of `apps.ui`."""

import re
from copy import deepcopy
from pathlib import Path

from django.db import transaction

from tests.apps.forms import forms_in
from tests.planning_site.test_every_page import crawl

ROOT = Path(__file__).parents[2]
POST_FORM = re.compile(r'<form[^>]*method="post".*?</form>', re.DOTALL | re.IGNORECASE)
INCLUDE = re.compile(r'\{% include "([^"]+)"')


def templates():
    folder = ROOT / "templates"
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in folder.rglob("*.html")}


def test_every_template_s_forms_carry_a_version():
    texts = templates()
    outside = set()
    for name, text in texts.items():
        for form in POST_FORM.findall(text):
            parts = [form, *(texts[included] for included in INCLUDE.findall(form))]
            if not any("{% form_version" in part for part in parts):
                outside.add(name)
    assert outside == {"accounts/login.html"}


def test_no_template_has_a_number_box_of_its_own():
    assert [name for name, text in templates().items() if re.search(r'type="number"|inputmode=', text)] == []


def test_no_form_reads_a_typed_fraction_by_itself():
    own = re.compile(r"forms\.(FloatField|DecimalField|NumberInput)(?!.*HiddenInput)")
    found = [path for path in (ROOT / "apps").rglob("*.py") if own.search(path.read_text("utf-8"))]
    assert found == [ROOT / "apps/ui/numbers.py"]


def test_every_page_s_forms_are_guarded(filled, admin_client):
    pages = {url: page for url, page in crawl(admin_client) if page["Content-Type"].startswith("text/html")}
    forms = [(url, form) for url, page in pages.items() for form in forms_in(page)]
    assert {"/logout/", "/account/"} <= {form.action for url, form in forms}
    assert [(url, form.action) for url, form in forms if "form_token" not in form.values] == []
    assert [url for url, page in pages.items() if 'type="number"' in page.text] == []
    for url, page in pages.items():
        context = getattr(page, "context_data", None) or {}
        if context.get("version") and context.get("form"):
            assert any("form_version" in form.values for form in forms_in(page)), url
    for url, form in forms:
        if "form_version" in form.values:
            assert (is_stale(form, form_version="of another day"), is_stale(form)) == (True, False), (url, form.action)


def is_stale(form, **changed):
    """Send a form, and leave no trace."""
    cookies = deepcopy(form.client.cookies)
    with transaction.atomic():
        answer = form.send(**changed)
        transaction.set_rollback(True)
    form.client.cookies = cookies
    return "changed since you opened" in answer.text
