from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.imports.selectors import plant_is_incomplete
from apps.ui.menu import Entry

ENTRIES = [
    Entry(
        pgettext_lazy("noun", "Upload"),
        "imports:upload",
        "data",
        "upload",
        order=20,
        covers=("imports:first_steps",),
        manual="uploads",
    ),
    Entry(_("Data health"), "imports:health", "data", "shield", order=30, manual="tables#checks"),
]


def start_page(request: HttpRequest) -> str | None:
    return "imports:first_steps" if getattr(request.user, "can_plan", False) and plant_is_incomplete() else None
