from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Entry

ENTRIES = [
    Entry(_("Scenarios"), "scenarios:list", "explore", "flask", order=10, manual="scenarios"),
    Entry(
        _("Where to invest"), "scenarios:invest", "explore", "bolt", order=20, manual="scenarios#where-should-i-invest"
    ),
    Entry(
        _("Service levels"),
        "scenarios:service-levels",
        "explore",
        "chart",
        order=30,
        manual="scenarios#how-much-stock-does-availability-take",
    ),
    Entry(_("Replay"), "scenarios:replays", "explore", "repeat", order=40, manual="replay"),
]
