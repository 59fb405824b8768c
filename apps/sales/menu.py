from django.utils.translation import gettext_lazy as _

from apps.ui.access import EVERYONE
from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Sales desk"), "sales:desk", group="sell", icon="cart", roles=EVERYONE, order=10, home=True),
    Entry(_("Bookings"), "sales:bookings", group="sell", icon="list", roles=EVERYONE, order=20),
    Entry(_("Thresholds"), "sales:thresholds", group="sell", icon="gauge", roles=EVERYONE, order=30),
]
