"""Offering a country's public holidays, and accepting them as events."""

from collections.abc import Collection
from typing import Any

from django.db.models import Min
from django.utils.translation import get_language

from apps.accounts import audit
from apps.demand.models import History
from apps.plant.state import locked, today
from apps.plant.tables import read_table, write_tables
from lotline.forecasting.events import kind_name
from lotline.forecasting.public_holidays import public_holidays
from lotline.forecasting.sales import YEARS
from lotline.forecasting.timeline import MONTH
from lotline.model.records import Event

YEARS_AHEAD = 2


def offered(country: str) -> dict[str, list[Event]]:
    """By name: those from the start of history on which the events table lacks.

    A holiday that is there under another name, as in another language, keeps that name.
    """
    year = today().year
    earliest = History.objects.aggregate(period=Min("period"))["period"]
    first = min(year, max(int(earliest[:4]), year - YEARS[MONTH])) if earliest else year
    for_all = [row for row in read_table("events") if not (row.product or row.family or row.customer)]
    names = {(row.start, row.end): row.event for row in for_all}
    years = range(first, year + YEARS_AHEAD + 1)
    found = {}
    for name, events in public_holidays(country, years, get_language() or "en").items():
        known = [names[row.start, row.end] for row in events if (row.start, row.end) in names]
        own_name = known[0] if 2 * len(known) > len(events) else name
        stored = [row for row in for_all if kind_name(row) == kind_name(events[0]._replace(event=own_name))]
        lacking = [new for new in events if not any(row.start <= new.end and new.start <= row.end for row in stored)]
        if lacking:
            found[name] = [row._replace(event=own_name) for row in lacking]
    return found


def accept(user: Any, country: str, names: Collection[str]) -> int:
    """Returns how many events were added."""
    with locked():
        added = [row for name, events in offered(country).items() if name in names for row in events]
        if added:
            write_tables({"events": [*read_table("events"), *added]})
            audit.record(user, audit.Action.CREATED, "events", country, {"holidays": sorted(names)})
        return len(added)
