"""Every app's decisions, the most urgent first, less those that have been put off."""

from collections import defaultdict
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
    by_cost: bool = False  # rather than by day


# In the order of urgency. What is wrong with the data or the plan comes first, since all the rest rests on them.
KINDS = {
    "blocked": Kind(_("Data that cannot be trusted"), "octagon-alert", "bad"),
    "plan": Kind(_("The plan"), "calendar-range", "info"),
    "promise": Kind(_("Promises at risk"), "clock-alert", "bad"),
    "request": Kind(_("Requests from sales"), "bolt", "info"),
    "this_week": Kind(_("Runs out this week"), "package-x", "bad", by_cost=True),
    "behind": Kind(_("Behind plan"), "factory", "warn", by_cost=True),
    "order": Kind(_("To order or confirm"), "cart", "info"),
    "delivery": Kind(_("Overdue deliveries"), "truck", "warn"),
    "component": Kind(_("Components that run out"), "box", "warn"),
    "next_week": Kind(_("Runs out next week"), "package-x", "warn", by_cost=True),
    "later": Kind(_("Runs out later, at a high cost"), "package-x", "warn", by_cost=True),
    "later_promise": Kind(_("Later promises at risk"), "clock-alert", "warn"),
    "expiring": Kind(_("Stock that will not be sold in time"), "hourglass", "warn"),
    "ending": Kind(_("Left over when a product ends"), "package-x", "warn"),
    "unrecorded": Kind(_("Not recorded yet"), "clock", "warn"),
    "check": Kind(_("Data to check"), "shield", "warn"),
}


class Item(NamedTuple):
    decision: Decision
    key: str
    put_off: PutOff | None


class Agenda(NamedTuple):
    groups: list[tuple[str, Kind, list[Item]]]
    put_off: list[Item]


def agenda(request: Any, by_money: bool = False) -> Agenda:
    """`by_money` puts first, within each kind, what has the most money at risk."""
    sources = [module.decisions for module in app_modules("menu") if hasattr(module, "decisions")]
    with state.snapshot():
        decisions = [decision for source in sources for decision in source(request)]
        waiting = PutOff.objects.filter(until__gt=state.today()).select_related("user").in_bulk(field_name="key")
    by_kind: dict[str, list[Item]] = defaultdict(list)
    later = []
    decisions.sort(key=_urgency)
    if by_money:
        decisions.sort(key=lambda decision: -(decision.money or 0.0))
    for decision in decisions:
        key = sha256(decision.key.encode()).hexdigest()
        row = waiting.get(key)
        if row and (decision.day or date.max) >= (row.day or date.max):
            later.append(Item(decision, key, row))
        else:
            by_kind[decision.kind].append(Item(decision, key, None))
    return Agenda([(name, kind, by_kind[name]) for name, kind in KINDS.items() if by_kind[name]], later)


def put_off(key: str, until: date | None, day: date | None, user: Any) -> None:
    """With no `until`, it comes back now."""
    with state.locked():
        PutOff.objects.filter(until__lte=state.today()).delete()
        PutOff.objects.filter(key=key).delete()
        if until:
            PutOff.objects.create(key=key, until=until, day=day, user=user)


def _urgency(decision: Decision) -> tuple[date, float]:
    return date.min if KINDS[decision.kind].by_cost else decision.day or date.min, -decision.cost
