"""The tables that this app keeps."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.demand import models
from apps.demand.editions import HistoryStore
from apps.demand.repeats import MadeHere, without_repeats
from apps.plant.catalog import OpenStore, beyond, totals
from apps.plant.stores import Row, Store
from lotline.model import records


class ForecastStore(Store):
    def values_of(self, row: Row) -> dict[str, Any]:
        """A statistical figure that someone edits is theirs from then on."""
        return super().values_of(row._replace(given_for=None) if row.given_for == records.STATISTICAL else row)


class OrderStore(OpenStore):
    def kept_elsewhere(self, instance: Any) -> tuple[str, str] | None:
        if booking := instance.local and getattr(instance, "booking", None):
            reason = _("This order is a booking. Change or cancel it as one, so that stock is checked.")
            return reason, booking.get_absolute_url()
        return None

    def mark_deleted(self, instance: Any) -> None:
        """It is no booking, so it goes altogether. Kept at 0, it would read as shipped."""
        instance.local = False

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Orders made here stay as they are, and the rows that repeat them are left out."""
        rows = tuple(rows)
        numbers = {row.order for row in rows}
        local = models.Order.objects.filter(local=True).order_by("pk")
        made = [
            MadeHere(records.Order(*values), reference, booked)
            for reference, booked, *values in local.values_list("reference", "booking__quantity", *self.columns)
            if reference in numbers or values[0] in numbers
        ]
        uploaded = self.read(local=False) if made else ()
        return (*without_repeats(rows, made, uploaded), *self.read(local=True))


class ShipmentStore(Store):
    def queryset(self) -> QuerySet[Any]:
        return super().queryset().filter(special=False)

    def kept_elsewhere(self, instance: Any) -> tuple[str, str] | None:
        if instance.report_id:
            reports = reverse("operations:shipping", query={"recorded": instance.product_id}, fragment="recorded")
            return _("This shipment is in the stock ledger, so it cannot be changed. Take it back instead."), reports
        if instance.local:
            ledger = reverse("plant:ledger", query={"product": instance.product_id})
            return _("This shipment is in the stock ledger, so it cannot be changed. A count corrects stock."), ledger
        return None

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Shipments recorded here stay. A row of the same product, customer and date is taken to include them.

        Inferred ones give way to new rows, on the days that those span.
        """
        rows, ours = tuple(rows), self.read(local=True)
        if (inferred := set(self.read(inferred=True))) and (days := {row.date for row in {*rows} - {*self.read()}}):
            first, last = min(days), max(days)
            rows = tuple(row for row in rows if row not in inferred or not first <= row.date <= last)
        exported = set(ours)
        ours_first = sorted(rows, key=lambda row: row not in exported)
        return (*beyond(ours_first, totals(ours)), *ours)


STORES = (
    Store("customers", models.Customer, records.Customer, key=("customer",), renamed={"customer": "code"}),
    Store("penalties", models.Penalty, records.Penalty, key=("product", "customer")),
    # No key: replacing a hundred thousand rows is quicker than updating them one by one.
    ForecastStore("forecasts", models.Forecast, records.Forecast, cached=True),
    OrderStore("orders", models.Order, records.Order, key=("order", "product", "due_date")),
    ShipmentStore("shipments", models.Shipment, records.Shipment),
    HistoryStore("history", models.History, records.History, cached=True),
    Store("events", models.Event, records.Event, key=("event", "start", "product", "family", "customer")),
)
