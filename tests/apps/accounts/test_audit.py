import pytest
from django.utils import translation

from apps.accounts.audit_views import Changes
from apps.sales import services
from tests.apps.sales.plants import load_study
from tests.apps.sales.test_pages import text


def test_stored_choices_and_dates_are_shown_in_the_users_language_and_typed_text_as_it_is(db):
    changes = {"role": ["admin", "planner"], "kind": "special", "due_date": "2027-01-04", "name": "admin"}
    with translation.override("tr"):
        assert Changes().render(changes) == "Rol: Yönetici → Planlamacı; Tür: Özel; Termin: 4 Oca 2027; Ad: admin"


def test_a_code_in_a_label_keeps_its_case(db):
    assert (
        Changes().render({"status": "proposed", "Pa_1 / 2027-W01": [1, 2]})
        == "Status: Proposed; Pa_1 / 2027-W01: 1 → 2"
    )


def test_the_line_of_an_order_that_changed_is_named(admin, admin_client):
    load_study()
    services.change(admin, services.book(admin, services.Sale("A", "K1", 30)), quantity=20)
    page = text(admin_client.get("/audit/", {"action": "changed"}))
    assert "BK-000001 Product: A Islak Mendil Due date: 4 Jan 2027 Quantity: 30 → 20" in page


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("shifts", {"line": "L1", "weekday": "Sun", "start": "06:00", "end": "07:00"}, "Weekday: Sunday Start: 06:00 "),
        ("penalties", {"product": "A", "customer": "K1", "cost": 3}, "A Islak Mendil Customer: K1 Işık Market"),
    ],
)
def test_a_row_is_named_in_words(admin_client, table, row, words):
    load_study()
    assert admin_client.post(f"/data/tables/{table}/add/", row).status_code == 302
    page = text(admin_client.get("/audit/"))
    assert words in page
    assert "None" not in page
