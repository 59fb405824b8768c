"""What people must know of the ERP's data: for every page, for a planner's first, and by mail."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.erp import selectors
from apps.erp.models import Snapshot
from apps.erp.questions import questions
from apps.imports.models import Upload
from apps.imports.selectors import faults_of
from apps.planning.selectors import plan_in_force
from apps.plant.state import now
from apps.ui import formats
from lotline.tables import TABLES, Fault, Level

STALE = timedelta(days=1)
MISSED = timedelta(hours=26)  # a night's files may come a little later than the last
MOST_WARNINGS = 20  # the night's own page has them all


class Notice(NamedTuple):
    kind: str  # stale, missed, failed, held, folder, files, outbox, plan, warning, mail or matches
    text: str
    url: str
    link: str
    tone: str = "bad"
    key: str = ""  # tells one event of its kind from the next
    details: Sequence[str] = ()  # the other faults of a night that was not applied


def notices() -> list[Notice]:
    """Everything that waits for a planner, the gravest first."""
    found = [*alarms(), *filter(None, [mail_failure()]), *warnings()]
    if count := len(asked := questions()):
        text = ngettext(
            "%(count)s booking or purchase cannot be matched with the ERP for sure.",
            "%(count)s bookings and purchases cannot be matched with the ERP for sure.",
            count,
        )
        found.append(
            Notice("matches", text % {"count": count}, reverse("erp:status"), _("Settle"), "warn", asked[-1].number)
        )
    return found


def alarms() -> list[Notice]:
    """Those of `notices` that mean the numbers are not this morning's."""
    latest = selectors.latest_by_table()
    found = [*map(_unapplied, selectors.unapplied(latest)[:1]), *age(latest)]
    trouble = selectors.watch().trouble if settings.ERP_FOLDER else {}
    for kind, cause in ((kind, cause) for kind, cause in trouble.items() if kind != "mail"):
        found.append(
            Notice(kind, formats.message(cause), reverse("erp:status"), _("See the ERP's page"), key=str(cause))
        )
    last = max(latest.values(), key=lambda snapshot: snapshot.pk, default=None)
    if last and last.withheld and last.plan and not last.plan.published_at and not _superseded(last):
        url = last.plan.get_absolute_url()
        found.append(Notice("plan", formats.message(last.withheld), url, _("Open the plan"), "warn", str(last.pk)))
    return found


def age(latest: dict[str, Snapshot]) -> Iterator[Notice]:
    if not (moments := selectors.usual(latest)):
        return
    clock = now()
    if not (old := [name for name, moment in moments.items() if clock - moment > STALE]):
        return
    moment = min(moments.values())
    hours = int((clock - moment) / timedelta(hours=1))
    if hours < 48:
        text = _("The ERP's data is %(count)s hours old, from %(moment)s: %(tables)s.")
    else:
        text = _("The ERP's data is %(count)s days old, from %(moment)s: %(tables)s.")
    tables = ", ".join(formats.message(table.label) for name, table in TABLES.items() if name in old)
    text %= {"count": hours if hours < 48 else hours // 24, "moment": formats.moment(moment), "tables": tables}
    url, link = reverse("erp:status"), _("See the ERP's page")
    if clock - moment <= MISSED:
        yield Notice("stale", text, url, link, "warn")
    else:
        yield Notice("missed", _("A snapshot is missing.") + f" {text}", url, link, key=f"{moment} {(hours - 2) // 24}")


def warnings() -> list[Notice]:
    """Those of the nights that stand and were applied with nobody looking. One that comes again is the same notice."""
    found: dict[str, Notice] = {}
    for upload in selectors.unattended(selectors.latest_by_table()):
        for fault in faults_of(upload):
            if fault.level is Level.WARNING and fault.topic != "held":
                key = sha256(f"{fault.table} {fault.cause}".encode()).hexdigest()[:16]
                text = _("The ERP's snapshot of %(moment)s has a warning. %(reason)s")
                text %= {"moment": formats.moment(upload.as_of), "reason": _worded(fault)}
                found.setdefault(key, Notice("warning", text, upload.get_absolute_url(), _("Look at it"), "warn", key))
    return list(found.values())[:MOST_WARNINGS]


def mail_failure() -> Notice | None:
    cause = selectors.watch().trouble.get("mail")
    if not (cause and settings.MAIL_TO):
        return None
    return Notice("mail", formats.message(cause), reverse("erp:status"), _("See the ERP's page"), "warn")


def _unapplied(upload: Upload) -> Notice:
    held = upload.status == Upload.Status.HELD
    faults = [fault for fault in faults_of(upload) if fault.level is not Level.NOTE]
    faults.sort(key=lambda fault: (fault.level is not Level.ERROR, fault.topic != "held"))
    reason, *details = list(map(_worded, faults[:MOST_WARNINGS])) or [""]
    if held:
        text = _("The ERP's snapshot of %(moment)s is held until somebody confirms it. %(reason)s")
    else:
        text = _("The ERP's snapshot of %(moment)s could not be applied. %(reason)s")
    text %= {"moment": formats.moment(upload.as_of), "reason": reason}
    url = upload.get_absolute_url()
    return Notice("held" if held else "failed", text, url, _("Look at it"), key=str(upload.pk), details=details)


def _worded(fault: Fault) -> str:
    return ": ".join(filter(None, (fault.place(_), formats.message(fault.cause))))


def _superseded(snapshot: Snapshot) -> bool:
    in_force = plan_in_force()
    return bool(in_force and snapshot.plan_id and in_force.pk > snapshot.plan_id)
