from collections.abc import Iterator

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from apps.jobs import selectors
from apps.jobs.registry import LONG, QUICK
from apps.ui.menu import Banner, Entry

ENTRIES = [Entry(_("Background jobs"), "jobs:list", "admin", "clock", order=30, manual="operations#jobs-and-faults")]


def banners(request: HttpRequest) -> Iterator[Banner]:
    served = set(selectors.live_workers().values_list("queue", flat=True))
    if not served:
        yield Banner(_("No worker is running. Plans, uploads and special orders wait until one is started."))
    elif LONG not in served:
        yield Banner(_("No worker is running for long jobs. Plans wait until one is started."))
    elif QUICK not in served:
        yield Banner(_("No worker is running for quick jobs. Uploads and special orders wait until one is started."))
