"""The audit trail, in the words of the pages. It is stored under the names of the tables and columns."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import django_filters
from django.conf import settings
from django.db.models import QuerySet
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.accounts.models import AuditEntry, Role
from apps.ui import formats
from apps.ui.access import ADMINS
from apps.ui.choices import CHOICE_LABELS
from apps.ui.columns import Badge, Moment, Sentence, Text
from apps.ui.lists import ListPage
from lotline.tables.declaration import ALL_TABLES, SETTINGS
from lotline.tables.schema import Kind

DECLARED = {
    **{name: setting.label for name, setting in SETTINGS.items()},
    **{name: c.label for table in ALL_TABLES.values() for c in table.columns for name in (c.field, c.name)},
    **{name: table.label for name, table in ALL_TABLES.items()},
}
OTHERS = {
    "added": _("Added"),
    "automatic_plans": _("Automatic plans"),
    "booking": _("Booking"),
    "changed": _("Changed"),
    "daily": _("Re-schedule every day"),
    "daily_seconds": _("Time limit, seconds"),
    "daily_time": _("At"),
    "language": _("Language"),
    "is_active": _("May log in"),
    "password": _("Password"),
    "plan": _("Plan"),
    "plant": _("The plant"),
    "removed": _("Removed"),
    "reply": _("Reply"),
    "role": _("Role"),
    "safety_stocks": _("Safety stocks set by hand"),
    "scenario": _("Scenario"),
    "shipped": _("Shipped"),
    "special_order": _("Special order"),
    "token": _("API tokens"),
    "upload": pgettext_lazy("noun", "Upload"),
    "user": _("User"),
    "username": _("User name"),
    "weekly": _("Re-plan every week"),
    "weekly_day": _("On"),
    "weekly_seconds": _("Time limit, seconds"),
    "weekly_time": _("At"),
}
COLUMNS = [*SETTINGS.values(), *(column for table in ALL_TABLES.values() for column in table.columns)]
WORDS: dict[str, Mapping[Any, Any]] = {
    **{column.name: CHOICE_LABELS for column in COLUMNS if column.choices or column.kind is Kind.PROTECTION},
    "language": dict(settings.LANGUAGES),
    "role": dict(Role.choices),
    "weekly_day": WEEKDAYS,
}
DATED = {column.name for column in COLUMNS if column.kind in (Kind.DATE, Kind.MOMENT)}


def label_of(name: str) -> str:
    return str(OTHERS.get(name) or formats.message(DECLARED.get(name)) or name.replace("_", " ").capitalize())


def _worded(field: str, value: Any) -> Any:
    """A stored choice or date as pages write it. What people have typed stays as it is."""
    if field in WORDS and isinstance(value, str | int):
        return WORDS[field].get(value, value)
    if field in DATED and isinstance(value, str):
        with suppress(ValueError):
            return formats.moment(value) if ":" in value else formats.day(value)
    return value


class Subject(Text):
    def render(self, value: str) -> str:
        return label_of(value)

    value = render


class Changes(Sentence):
    def render(self, value: Mapping[str, Any]) -> str:
        return "; ".join(f"{label_of(field)}: {self._change(field, change)}" for field, change in value.items())

    value = render

    def _change(self, field: str, change: Any) -> str:
        is_pair = isinstance(change, list) and len(change) == 2
        return " → ".join(self._text(_worded(field, value)) for value in (change if is_pair else [change]))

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
        "key": Text(_("Which")),
        "changes": Changes(_("Details")),
    }
    search = ("user__username", "kind", "key", "changes")
    filterset_class = AuditFilter
    download_name = "audit-trail"
    roles = ADMINS

    def get_rows(self) -> QuerySet[AuditEntry]:
        return AuditEntry.objects.select_related("user")
