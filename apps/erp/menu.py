from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.erp import attention, selectors
from apps.ui.decisions import Decision
from apps.ui.menu import Banner, Entry

ENTRIES = [Entry(_("ERP"), "erp:status", "data", "refresh-cw", order=25, manual="erp")]


def banners(request: Any) -> Iterator[Banner]:
    """Everyone sees how old the data is, and planners what has gone wrong."""
    if not request.user.is_authenticated:
        return
    if not request.user.can_plan:
        yield from (Banner(notice.text) for notice in attention.age(selectors.latest_by_table()))
        return
    for notice in attention.alarms():
        if notice.url != request.path:
            yield Banner(notice.text, notice.tone, notice.url, notice.link)
        elif notice.kind not in ("held", "failed"):  # the upload's own page says more
            yield Banner(notice.text, notice.tone)


def decisions(request: Any) -> Iterator[Decision]:
    for notice in attention.notices():
        kind = "blocked" if notice.kind in ("held", "failed", "missed", "folder", "files") else "check"
        yield Decision(f"erp {notice.kind} {notice.key}"[:100], kind, notice.text, notice.url, notice.link)
