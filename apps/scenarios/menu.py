from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Scenarios"), "scenarios:list", group="explore", icon="flask", order=10),
    Entry(_("Where to invest"), "scenarios:invest", group="explore", icon="bolt", order=20),
    Entry(_("Service levels"), "scenarios:service-levels", group="explore", icon="chart", order=30),
    Entry(_("Replay"), "scenarios:replays", group="explore", icon="repeat", order=40),
]
