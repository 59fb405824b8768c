from collections.abc import Iterator
from typing import Any

from django.utils.translation import pgettext_lazy

from apps.planning.selectors import plan_in_force
from apps.today import leftovers, planning, records, shortages, supplies
from apps.ui.decisions import Decision
from apps.ui.menu import Entry

ENTRIES = [
    Entry(
        pgettext_lazy("menu group", "Today"),
        "today:today",
        "today",
        "sun",
        home=True,
        manual="planning#what-needs-me-today",
    )
]


def decisions(request: Any) -> Iterator[Decision]:
    in_force = plan_in_force()
    yield from planning.plans(in_force)
    yield from planning.requests()
    yield from shortages.decisions(in_force, request.user)
    yield from leftovers.decisions(in_force)
    yield from supplies.overdue()
    yield from supplies.stale_counts()
    yield from records.unshipped()
    if in_force:
        yield from records.unreported()
        yield from planning.behind(in_force)
        yield from supplies.to_order(in_force)
