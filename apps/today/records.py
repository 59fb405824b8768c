"""What should have been recorded by now: shipments of orders that were due, and output of runs that are over."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import Count, Min, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.demand.models import Order, Shipment
from apps.erp.models import Snapshot
from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.now import floor_now
from apps.operations.models import Output
from apps.plant import state
from apps.ui import formats
from apps.ui.decisions import Decision
from lotline.model.tolerances import ONE_UNIT

HABIT = timedelta(weeks=2)  # within which a record shows that the plant keeps them here


def unshipped() -> Iterator[Decision]:
    today = state.today()
    if _is_left_to_the_erp(Shipment.objects.filter(local=True, date__gte=today - HABIT)):
        return
    overdue = Order.objects.filter(quantity__gt=0, due_date__lt=today)
    found = overdue.aggregate(count=Count("order", distinct=True), first=Min("due_date"))
    if count := found["count"]:
        text = ngettext(
            "%(count)s order is past its date and not shipped.",
            "%(count)s orders are past their date and not shipped.",
            count,
        )
        detail = _("The earliest was due on %(day)s.") % {"day": formats.short_day(found["first"])}
        url = reverse("operations:shipping")
        yield Decision("unshipped", "unrecorded", text % {"count": count}, url, _("Shipments"), detail, found["first"])


def unreported() -> Iterator[Decision]:
    """Runs that ended before today. One whose output a later count holds needs no report."""
    if _is_left_to_the_erp(Output.objects.filter(at__gte=floor.now() - HABIT)):
        return
    today, zone = state.today(), state.zone()
    _plant, standings = floor_now()
    over = [row for row in standings if row.state == "over" and row.presumed >= ONE_UNIT]
    if days := [day for row in over if (day := row.end.astimezone(zone).date()) < today]:
        text = ngettext(
            "%(count)s run is over and has no final report.",
            "%(count)s runs are over and have no final report.",
            len(days),
        )
        detail = _("Their output cannot be sold or shipped until it is recorded or counted.")
        url = reverse("operations:output")
        yield Decision(
            "unreported", "unrecorded", text % {"count": len(days)}, url, _("Record output"), detail, min(days)
        )


def _is_left_to_the_erp(recent_records: QuerySet[Any]) -> bool:
    return Snapshot.objects.exists() and not recent_records.exists()
