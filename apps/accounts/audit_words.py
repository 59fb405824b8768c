"""The words of the pages for what the audit trail stores: names of tables and columns, choices and dates."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.accounts.audit import KEY_SEPARATOR
from apps.accounts.models import Role
from apps.ui import formats, names
from apps.ui.choices import CHOICE_LABELS
from lotline.tables.declaration import ALL_TABLES, SETTINGS
from lotline.tables.schema import Kind

DECLARED = {
    **{name: setting.label for name, setting in SETTINGS.items()},
    **{name: c.label for table in ALL_TABLES.values() for c in table.columns for name in (c.field, c.name)},
    **{name: table.label for name, table in ALL_TABLES.items()},
}
OTHERS = {
    "added": _("Added"),
    "automatic": _("Run it each week, and whenever history changes"),
    "automatic_plans": _("Automatic plans"),
    "booking": _("Booking"),
    "changed": _("Changed"),
    "daily": _("Re-schedule every day"),
    "daily_seconds": _("Time limit, seconds"),
    "daily_time": _("At"),
    "decision": _("Decision"),
    "first_day": _("First day on sale"),
    "holidays": _("Public holidays"),
    "is_active": _("May log in"),
    "language": _("Language"),
    "last_day": _("Last day on sale"),
    "like": _("Sells like"),
    "match": _("In the ERP"),
    "old_code": _("Old code"),
    "password": _("Password"),
    "percent": _("Percent of its sales"),
    "plan": _("Plan"),
    "plant": _("The plant"),
    "publish": _("Publish it, unless an order would become late"),
    "removed": _("Removed"),
    "reply": _("Reply"),
    "role": _("Role"),
    "safety_stocks": _("Safety stocks set by hand"),
    "scenario": _("Scenario"),
    "shipped": _("Shipped"),
    "special_order": _("Special order"),
    "status": _("Status"),
    "token": _("API tokens"),
    "upload": pgettext_lazy("noun", "Upload"),
    "user": _("User"),
    "username": _("User name"),
    "weekly": _("Re-plan every week"),
    "weekly_day": _("On"),
    "weekly_seconds": _("Time limit, seconds"),
    "weekly_time": _("At"),
    "weeks": _("Weeks ahead"),
}
COLUMNS = [*SETTINGS.values(), *(column for table in ALL_TABLES.values() for column in table.columns)]
WORDS: dict[str, Mapping[Any, Any]] = {
    **{column.name: CHOICE_LABELS for column in COLUMNS if column.choices or column.kind is Kind.PROTECTION},
    "decision": {
        **CHOICE_LABELS,
        "release": _("Released early"),
        "hold": _("Put on hold"),
        "reject": _("Rejected or written off"),
    },
    "language": dict(settings.LANGUAGES),
    "match": {"same": _("Yes"), "waiting": _("Not in the ERP yet"), "done": _("Done"), "cancel": _("Cancelled")},
    "role": dict(Role.choices),
    "status": {
        "applied": pgettext_lazy("forecast change", "Applied"),
        "undone": pgettext_lazy("forecast change", "Undone"),
        "proposed": pgettext_lazy("forecast change", "Proposed"),
        "withdrawn": pgettext_lazy("forecast change", "Withdrawn"),
        "declined": pgettext_lazy("forecast change", "Declined"),
    },
    "weekly_day": WEEKDAYS,
}
DATED = {column.name for column in COLUMNS if column.kind in (Kind.DATE, Kind.MOMENT)} | {"first_day", "last_day"}
KEYS = {("forecasts", key): _("Statistical forecast") for key in ("routine", "statistical")}  # by kind and key
KEYED_AS = {"booking": "orders"}  # kinds that have another table's key
CODES = {  # by column: the kind of code that it holds
    **{kind: kind for kind in ("product", "line", "customer", "component")},
    **dict.fromkeys(("current_product", "like", "from", "to"), "product"),
}


def label_of(name: str) -> str:
    """A name that is not known here stays as it is: it may hold a code."""
    return str(OTHERS.get(name) or formats.message(DECLARED.get(name)) or name)


def key_in_words(kind: str, key: str) -> list[str]:
    """A phrase for each part of a row's key, such as `Line: L1 Wipes`. Empty where it is no key of several parts."""
    table = ALL_TABLES.get(KEYED_AS.get(kind, kind))
    parts = key.split(KEY_SEPARATOR)
    if table is None or len(parts) == 1 or len(parts) != len(table.key):
        return []
    phrases = []
    for name, part in zip(table.key, parts, strict=True):
        if name == "order":
            phrases.append(part)
        elif part not in ("", "None"):
            phrases.append(f"{formats.message(table.column[name].label)}: {worded(name, part)}")
    return phrases


def worded(field: str, value: Any) -> Any:
    """A stored choice, code or date as pages write it. What people have typed stays as it is."""
    if field in CODES and isinstance(value, str):
        return f"{value} {names.named(CODES[field], value).name}".strip()
    if field in WORDS and isinstance(value, str | int):
        return WORDS[field].get(value, value)
    if field in DATED and isinstance(value, str):
        with suppress(ValueError):
            return formats.moment(value) if ":" in value else formats.day(value)
    return value
