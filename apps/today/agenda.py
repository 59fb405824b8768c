"""Every app's decisions, the most urgent first, less those that have been snoozed."""

from datetime import date
from hashlib import sha256
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from apps.plant import state
from apps.today.models import PutOff
from apps.ui.decisions import Decision
from apps.ui.discovery import app_modules
from apps.ui.menu import Label


class Kind(NamedTuple):
    label: Label
    icon: str
    tone: str
    subject: Label = _("Product")  # the heading of its first column
    day: Label = _("Due")  # and that of its days
    cause: Label = _("Cause")
    by_stake: bool = False  # rather than by day


# In the order of urgency. What is wrong with the data or the plan comes first, since all the rest rests on them.
KINDS = {
    "blocked": Kind(_("Data that cannot be trusted"), "octagon-alert", "bad"),
    "plan": Kind(_("The plan"), "calendar-range", "info"),
    "promise": Kind(_("Promises at risk"), "clock-alert", "bad"),
    "request": Kind(_("Requests from sales"), "bolt", "info", cause=_("Customer")),
    "this_week": Kind(_("Runs out this week"), "package-x", "bad", day=_("Runs out"), by_stake=True),
    "behind": Kind(_("Behind plan"), "factory", "warn", _("Line"), by_stake=True),
    "order": Kind(_("To order or confirm"), "cart", "info", _("What"), _("Order by"), _("Supplier")),
    "delivery": Kind(_("Overdue deliveries"), "truck", "warn", _("What"), cause=_("Supplier")),
    "component": Kind(_("Components that run out"), "box", "warn", _("Component"), _("Runs out")),
    "next_week": Kind(_("Runs out next week"), "package-x", "warn", day=_("Runs out"), by_stake=True),
    "later": Kind(_("Runs out later, at a high cost"), "package-x", "warn", day=_("Runs out"), by_stake=True),
    "later_promise": Kind(_("Later promises at risk"), "clock-alert", "warn"),
    "expiring": Kind(_("Stock that will not be sold in time"), "hourglass", "warn", day=_("Last day"), by_stake=True),
    "ending": Kind(_("Left over when a product ends"), "package-x", "warn", day=_("Last day")),
    "unrecorded": Kind(_("Not recorded yet"), "clock", "warn"),
    "check": Kind(_("Data to check"), "shield", "warn"),
}


class Item(NamedTuple):
    decision: Decision
    key: str
    snoozed: PutOff | None = None

    @property
    def kind(self) -> Kind:
        return KINDS[self.decision.kind]


class Agenda(NamedTuple):
    waiting: list[Item]  # by heading, and within each the most urgent first
    snoozed: list[Item]


def agenda(request: Any) -> Agenda:
    """What every app has for this planner to decide."""
    sources = [module.decisions for module in app_modules("menu") if hasattr(module, "decisions")]
    with state.snapshot():
        decisions = [decision for source in sources for decision in source(request)]
        snoozes = PutOff.objects.filter(until__gt=state.today()).select_related("user").in_bulk(field_name="key")
    found = Agenda([], [])
    for decision in sorted(decisions, key=_urgency):
        key = sha256(decision.key.encode()).hexdigest()
        row = snoozes.get(key)
        if row and (decision.day or date.max) >= (row.day or date.max):
            found.snoozed.append(Item(decision, key, row))
        else:
            found.waiting.append(Item(decision, key))
    return found


def snooze(key: str, until: date | None, day: date | None, user: Any) -> None:
    """With no `until`, it comes back now."""
    with state.locked():
        PutOff.objects.filter(until__lte=state.today()).delete()
        PutOff.objects.filter(key=key).delete()
        if until:
            PutOff.objects.create(key=key, until=until, day=day, user=user)


def _urgency(decision: Decision) -> tuple[int, date, float, float]:
    heading = list(KINDS).index(decision.kind)
    day = date.min if KINDS[decision.kind].by_stake else decision.day or date.min
    return heading, day, -(decision.money or 0.0), -decision.cost
