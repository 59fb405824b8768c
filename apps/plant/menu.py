from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Tables"), "plant:index", "data", "table", order=10, covers=("imports:health",), manual="tables"),
    Entry(_("Stock ledger"), "plant:ledger", "data", "box", tab=False),
    Entry(_("Plant settings"), "plant:settings", "admin", "settings", order=10, manual="tables#settings"),
]
