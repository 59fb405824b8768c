from django.utils import translation

from apps.accounts.audit_views import Changes


def test_stored_choices_and_dates_are_shown_in_the_users_language_and_typed_text_as_it_is(db):
    changes = {"role": ["admin", "planner"], "kind": "special", "due_date": "2027-01-04", "name": "admin"}
    with translation.override("tr"):
        assert Changes().render(changes) == "Rol: Yönetici → Planlamacı; Tür: Özel; Termin: 4 Oca 2027; Ad: admin"


def test_a_code_in_a_label_keeps_its_case(db):
    assert (
        Changes().render({"status": "proposed", "Pa_1 / 2027-W01": [1, 2]})
        == "Status: Proposed; Pa_1 / 2027-W01: 1 → 2"
    )
