"""The audit trail's page."""

from collections.abc import Mapping
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.accounts.audit_words import KEYS, key_in_words, label_of, worded
from apps.accounts.models import AuditEntry
from apps.ui import formats, names
from apps.ui.access import ADMINS
from apps.ui.columns import Badge, Moment, Sentence, Text
from apps.ui.lists import ListPage


class Subject(Text):
    def render(self, value: str) -> str:
        return label_of(value)

    value = render


class Which(Text):
    def render(self, value: str, record: AuditEntry) -> str:  # type: ignore[override]
        if phrases := key_in_words(record.kind, value):
            return format_html_join("\n", "<div>{}</div>", ([phrase] for phrase in phrases))
        return str(KEYS.get((record.kind, value), "")) or names.shown_unlabelled(value)


class Changes(Sentence):
    def render(self, value: Mapping[str, Any]) -> str:
        return "; ".join(f"{label_of(field)}: {self._change(field, change)}" for field, change in value.items())

    value = render

    def _change(self, field: str, change: Any) -> str:
        is_pair = isinstance(change, list) and len(change) == 2
        return " → ".join(self._text(worded(field, value)) for value in (change if is_pair else [change]))

    def _text(self, value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{self._text(item)} {label_of(name).lower()}" for name, item in value.items() if item)
        if isinstance(value, list):
            value = ", ".join(map(self._text, value))
        if isinstance(value, bool):
            return str(_("Yes") if value else _("No"))
        if isinstance(value, int | float):
            return formats.quantity(value, 6)
        return formats.NOTHING if value in (None, "") else str(value)


def subjects() -> list[tuple[str, str]]:
    kinds = AuditEntry.objects.order_by().values_list("kind", flat=True).distinct()
    return sorted(((kind, label_of(kind)) for kind in kinds), key=lambda choice: choice[1])


class AuditFilter(django_filters.FilterSet):
    action = django_filters.ChoiceFilter(
        label=_("Action"), choices=AuditEntry._meta.get_field("action").choices, empty_label=_("All")
    )
    kind = django_filters.ChoiceFilter(label=_("Subject"), choices=subjects, empty_label=_("All"))
    since = django_filters.DateFilter("at", "date__gte", label=pgettext_lazy("time", "From"))
    until = django_filters.DateFilter("at", "date__lte", label=pgettext_lazy("time", "To"))


class AuditTrail(ListPage):
    title = _("Audit trail")
    subtitle = _("Who changed, published or booked what, and when.")
    columns = {
        "at": Moment(_("When")),
        "user__username": Text(_("User"), default="Lotline"),
        "action": Badge(_("Action"), tones={"created": "good", "deleted": "bad", "published": "info"}),
        "kind": Subject(_("Subject")),
        "key": Which(_("Which")),
        "changes": Changes(_("Details")),
    }
    search = ("user__username", "kind", "key", "changes")
    filterset_class = AuditFilter
    download_name = "audit-trail"
    in_blocks = True
    roles = ADMINS

    def get_rows(self) -> QuerySet[AuditEntry]:
        return AuditEntry.objects.select_related("user")
