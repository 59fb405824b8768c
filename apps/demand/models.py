"""The demand side of the plant. Fields are those of `lotline.model.records`; `lotline.tables` says what they mean."""

from typing import Any

from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone

from apps.plant.fields import code_link, not_negative, one_per, protect_open
from apps.plant.models import Coded, OpenRow

FIRST_EDITION = 0  # of history; it is the current one until a row of `Edition` is


class Customer(Coded):
    priority = models.IntegerField()  # 1 is highest
    channel = models.CharField(blank=True)
    penalty_factor = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [not_negative("priority")]


class Penalty(models.Model):
    product = code_link("plant.Product", db_index=False)
    customer = code_link("demand.Customer")
    cost = models.FloatField()

    class Meta:
        constraints = [one_per("product", "customer"), not_negative("cost")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.customer_id}"


class Forecast(models.Model):
    product = code_link("plant.Product", db_index=False)
    customer = code_link("demand.Customer")
    period = models.CharField()
    quantity = models.FloatField()
    given_for = models.CharField(blank=True, null=True)  # noqa: DJ001 (rows are inserted as the records are)

    class Meta:
        indexes = [models.Index(fields=["product", "period"])]
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.customer_id} {self.period}"


class Edition(models.Model):
    """One whole copy of the history table. See `editions`."""

    class State(models.TextChoices):
        WRITING = "writing"
        CURRENT = "current"
        DROPPED = "dropped"

    state = models.CharField(max_length=10, choices=State, default=State.WRITING)
    seen_at = models.DateTimeField(default=timezone.now)  # when its writer was last heard of

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["state"], condition=models.Q(state="current"), name="one_current_edition")
        ]

    def __str__(self) -> str:
        return f"{self.pk} {self.state}"


def _current() -> models.QuerySet[Edition, Any]:
    return Edition.objects.filter(state=Edition.State.CURRENT).values_list("pk", flat=True)


def current_edition() -> int:
    return _current().first() or FIRST_EDITION


def _in_current_edition() -> models.Q:
    """As part of the reader's own statement, which therefore sees one edition whole."""
    return models.Q(edition=Coalesce(models.Subquery(_current()), FIRST_EDITION, output_field=models.IntegerField()))


def protect_current(collector: Any, field: Any, rows: Any, using: str) -> None:
    """On delete: only rows that can be seen forbid it."""
    if seen := rows.filter(_in_current_edition()):
        models.PROTECT(collector, field, seen, using)


protect_current.lazy_sub_objs = True  # type: ignore[attr-defined]  # or Django would first load every edition's rows


class CurrentHistory(models.Manager["History"]):
    def get_queryset(self) -> models.QuerySet["History"]:
        return super().get_queryset().filter(_in_current_edition())


class History(models.Model):
    """The database does not check its links: an edition is written before the new products that it names."""

    product = code_link("plant.Product", protect_current, db_index=False, db_constraint=False)
    period = models.CharField()
    forecast = models.FloatField(null=True, blank=True)
    actual = models.FloatField()
    customer = code_link("demand.Customer", protect_current, null=True, blank=True, db_constraint=False)
    edition = models.IntegerField(default=current_edition, editable=False)

    objects = CurrentHistory()

    class Meta:
        indexes = [models.Index(fields=["product", "period"])]

    def __str__(self) -> str:
        return f"{self.product_id} {self.period}"


class Event(models.Model):
    event = models.CharField()
    start = models.DateField()
    end = models.DateField()
    product = code_link("plant.Product", null=True, blank=True)
    family = models.CharField(blank=True)
    customer = code_link("demand.Customer", null=True, blank=True)
    uplift = models.FloatField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.event} {self.start}"


class Order(OpenRow):
    """One product of a customer's order. Several rows may share an order's number."""

    order = models.CharField(db_index=True)
    customer = code_link("demand.Customer", protect_open)
    product = code_link("plant.Product", protect_open)
    quantity = models.FloatField()  # still open
    due_date = models.DateField()
    kind = models.CharField(blank=True)
    penalty_factor = models.FloatField(null=True, blank=True)
    local = models.BooleanField(default=False)  # made here: it outlives uploads, and stays at 0 once closed
    reference = models.CharField(blank=True)  # a local order's number in the ERP

    class Meta:
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.order} {self.product_id}"


class Shipment(models.Model):
    product = code_link("plant.Product", models.CASCADE, db_index=False)  # nobody can delete one that was made here
    customer = code_link("demand.Customer", models.CASCADE)
    date = models.DateField()
    quantity = models.FloatField()
    order = models.CharField(blank=True)
    due_date = models.DateField(null=True, blank=True)  # the order's
    special = models.BooleanField(default=False)  # uses up no forecast, so it is not in the shipments table
    local = models.BooleanField(default=False)  # recorded here: it outlives uploads
    inferred = models.BooleanField(default=False)  # nobody reported it: its order left the ERP's list
    report = models.ForeignKey("plant.GoodsReport", models.SET_NULL, null=True, blank=True, related_name="shipments")

    class Meta:
        indexes = [models.Index(fields=["product", "date"])]
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.customer_id} {self.date}"
