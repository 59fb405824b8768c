from django.utils import translation

from apps.accounts.audit_views import Changes


def test_stored_choices_and_dates_are_shown_in_the_users_language_and_typed_text_as_it_is(db):
    changes = {"role": ["admin", "planner"], "kind": "special", "due_date": "2027-01-04", "name": "admin"}
    with translation.override("tr"):
        assert Changes().render(changes) == "Rol: Yönetici → Planlamacı; Tür: Özel; Termin: 4 Oca 2027; Ad: admin"
