from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Current plan"), "planning:home", icon="gantt", order=10, home=True),
    Entry(_("All plans"), "planning:plans", icon="list", order=20),
]
