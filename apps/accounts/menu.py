from django.utils.translation import gettext_lazy as _

from apps.ui.access import ADMINS
from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Users and tokens"), "accounts:users", "admin", "users", ADMINS, order=40, manual="operations#users"),
    Entry(_("Audit trail"), "accounts:audit", "admin", "shield", ADMINS, order=50, manual="operations#users"),
]
