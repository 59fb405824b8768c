from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Tables"), "plant:index", group="data", icon="table", order=10),
    Entry(_("Stock ledger"), "plant:ledger", group="data", icon="box", order=60),
    Entry(_("Settings"), "plant:settings", group="data", icon="settings", order=70),
]
