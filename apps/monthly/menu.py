from django.utils.translation import gettext_lazy as _

from apps.ui.access import EVERYONE
from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Monthly plan"), "monthly:plan", icon="calendar-range", roles=EVERYONE, order=15, manual="monthly-meeting")
]
