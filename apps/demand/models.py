"""The demand side of the plant. Fields are those of `lotline.model.records`; `lotline.tables` says what they mean."""

from django.db import models

from apps.plant.fields import code_link, not_negative, one_per, protect_open
from apps.plant.models import Coded, OpenRow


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


class History(models.Model):
    product = code_link("plant.Product", db_index=False)
    period = models.CharField()
    forecast = models.FloatField(null=True, blank=True)
    actual = models.FloatField()
    customer = code_link("demand.Customer", null=True, blank=True)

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
