"""Mailing what planners must know of the ERP's data."""

import logging

from django.conf import settings
from django.core.mail import send_mail

from apps.erp import attention, selectors
from apps.erp.attention import Notice
from apps.erp.folder import note_trouble
from apps.erp.models import Watch
from apps.plant.state import plant_settings
from lotline.model.messages import Message, say

logger = logging.getLogger(__name__)


def send_notices() -> None:
    """Each once while it stands, and a missing snapshot once a day. What fails is tried again at the next turn.

    Each person gets a mail of their own, since a server that refuses one address of several reports no failure.
    """
    if not settings.MAIL_TO:
        return
    watch = selectors.watch()
    notices = [notice for notice in attention.alarms() if notice.kind != "stale"] + attention.warnings()
    mailed = set()
    failure = None
    for person in settings.MAIL_TO:
        standing = {f"{notice.kind} {notice.key} {person}": notice for notice in notices}
        new = {key: notice for key, notice in standing.items() if key not in watch.mailed}
        mailed.update(standing.keys() - new.keys())
        try:
            _send(list(new.values()), person)
        except (OSError, ValueError) as error:
            failure = _failure(person, error)
        else:
            mailed.update(new)
    if mailed != set(watch.mailed):
        Watch.objects.update_or_create(pk=1, defaults={"mailed": sorted(mailed)})
    if failure and "mail" not in watch.trouble:
        logger.error("%s", failure)
    note_trouble("mail", failure)


def _send(notices: list[Notice], person: str) -> None:
    if not notices:
        return
    subject = " ".join(f"Lotline, {plant_settings().name}: {notices[0].text}".split())[:120]
    paragraphs = []
    for notice in notices:
        link = f"{settings.PUBLIC_URL}{notice.url}" if settings.PUBLIC_URL else ""
        paragraphs.append("\n".join(filter(None, [notice.text, *notice.details, link])))
    send_mail(subject, "\n\n".join(paragraphs), None, [person])


def _failure(person: str, error: Exception) -> Message:
    # The error of encoding would quote a letter of the password.
    reason = say("The user and password must be in ASCII.") if isinstance(error, UnicodeEncodeError) else str(error)
    return say("The mail to %(person)s could not be sent, and is tried again: %(reason)s", person=person, reason=reason)
