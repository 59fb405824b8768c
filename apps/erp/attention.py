"""What people must know of the ERP's data: for every page, for a planner's first, and by mail."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.core.mail import send_mail
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.erp import selectors
from apps.erp.models import Snapshot, Watch
from apps.erp.questions import questions
from apps.imports.models import Upload
from apps.imports.selectors import faults_of
from apps.planning.selectors import plan_in_force
from apps.plant.state import now, plant_settings
from apps.ui import formats
from lotline.tables import TABLES

STALE = timedelta(days=1)
MISSED = timedelta(hours=26)  # a night's files may come a little later than the last


class Notice(NamedTuple):
    kind: str  # stale, missed, failed, held, folder, files, outbox, plan or matches
    text: str
    url: str
    link: str
    tone: str = "bad"
    key: str = ""  # tells one event of its kind from the next


def notices() -> list[Notice]:
    """Everything that waits for a planner, the gravest first."""
    found = alarms()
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
    for kind, cause in selectors.watch().trouble.items() if settings.ERP_FOLDER else ():
        found.append(
            Notice(kind, formats.message(cause), reverse("erp:status"), _("See the ERP's page"), key=str(cause))
        )
    last = max(latest.values(), key=lambda snapshot: snapshot.pk, default=None)
    if last and last.withheld and last.plan and not last.plan.published_at and not _superseded(last):
        url = last.plan.get_absolute_url()
        found.append(Notice("plan", formats.message(last.withheld), url, _("Open the plan"), "warn", str(last.pk)))
    return found


def age(latest: dict[str, Snapshot]) -> Iterator[Notice]:
    moments, clock = selectors.usual(latest), now()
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


def mail_alarms() -> None:
    """Each once; a missing snapshot once a day. What cannot be sent is tried again at the next turn."""
    if not settings.MAIL_TO:
        return
    standing = {f"{alarm.kind} {alarm.key}": alarm for alarm in alarms() if alarm.kind != "stale"}
    mailed = selectors.watch().mailed
    if new := [alarm for key, alarm in standing.items() if key not in mailed]:
        subject = " ".join(f"Lotline, {plant_settings().name}: {new[0].text}".split())[:120]
        links = (f"{settings.PUBLIC_URL}{alarm.url}" if settings.PUBLIC_URL else "" for alarm in new)
        body = "\n\n".join(f"{alarm.text}\n{link}".strip() for alarm, link in zip(new, links, strict=True))
        send_mail(subject, body, None, settings.MAIL_TO)
    if set(mailed) != standing.keys():
        Watch.objects.update_or_create(pk=1, defaults={"mailed": list(standing)})


def _unapplied(upload: Upload) -> Notice:
    held = upload.status == Upload.Status.HELD
    reasons = (fault for fault in faults_of(upload) if (fault.topic == "held" if held else fault.level == "error"))
    reason = next(
        (": ".join(filter(None, ("" if held else f.place(_), formats.message(f.cause)))) for f in reasons), ""
    )
    if held:
        text = _("The ERP's snapshot of %(moment)s is held until somebody confirms it. %(reason)s")
    else:
        text = _("The ERP's snapshot of %(moment)s could not be applied. %(reason)s")
    text %= {"moment": formats.moment(upload.as_of), "reason": reason}
    return Notice("held" if held else "failed", text, upload.get_absolute_url(), _("Look at it"), key=str(upload.pk))


def _superseded(snapshot: Snapshot) -> bool:
    in_force = plan_in_force()
    return bool(in_force and snapshot.plan_id and in_force.pk > snapshot.plan_id)
