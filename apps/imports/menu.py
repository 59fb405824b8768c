from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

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
    Entry(_("Data health"), "imports:health", "data", "shield", tab=False, manual="tables#checks"),
]
