"""What the planner has decided, and what has happened on the floor.

Pins point at master data. History holds plain codes, so that it outlives the products and lines that it names.
"""

from datetime import date, time
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.plant.fields import WallClockField, code_link, not_negative, one_per


def _user() -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")


class PinnedRun(models.Model):
    line = code_link("plant.Line")
    product = code_link("plant.Product")
    start = WallClockField()
    quantity = models.FloatField()

    class Meta:
        constraints = [one_per("line", "start"), not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.line_id} {self.start:%Y-%m-%d %H:%M}"


class PinnedQuantity(models.Model):
    product = code_link("plant.Product")
    line = code_link("plant.Line")
    week = models.CharField()
    quantity = models.FloatField()

    class Meta:
        constraints = [one_per("product", "line", "week"), not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.line_id} {self.week}"


class Ban(models.Model):
    product = code_link("plant.Product")
    line = code_link("plant.Line")
    start = WallClockField()
    end = WallClockField()
    reason = models.CharField(blank=True)

    class Meta:
        constraints = [
            one_per("product", "line", "start", "end"),
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="ban_ends_after_start"),
        ]

    def __str__(self) -> str:
        return f"{self.product_id} {self.line_id} {self.start:%Y-%m-%d %H:%M}"


class SafetyStockOverride(models.Model):
    """Why a product's own safety stock was set by a planner, and what to put back on release."""

    product = models.OneToOneField("plant.Product", models.CASCADE, to_field="code", related_name="+")
    quantity = models.FloatField()
    before = models.FloatField(null=True)  # None: computed
    reason = models.CharField(blank=True)

    def __str__(self) -> str:
        return str(self.product_id)


class FloorRun(models.Model):
    """A run given to the floor. Its id is the number on the dispatch list, and stays from plan to plan."""

    line = models.CharField()
    product = models.CharField()
    start = models.DateTimeField()
    end = models.DateTimeField()
    quantity = models.FloatField()
    rate = models.FloatField()  # units an hour
    changeover_start = models.DateTimeField(null=True)
    changeover_end = models.DateTimeField(null=True)
    under_way = models.BooleanField(default=False)  # on the line already when it was first planned
    planned = models.BooleanField(default=True)  # False: known only from its output
    released_at = models.DateTimeField(null=True)
    made = models.FloatField(default=0)  # this and the next three sum up its `outputs`
    scrap = models.FloatField(default=0)
    reported_at = models.DateTimeField(null=True)
    finished = models.BooleanField(default=False)
    settled = models.FloatField(null=True)  # its output, once a later plan took it as over
    settled_at = models.DateTimeField(null=True)  # on the real clock
    waits = models.JSONField(default=list)  # for a crew or tool: each one's beginning and end, in ISO 8601
    outage_waits = models.JSONField(default=list)  # see `Dispatched.outage_waits`
    waits_until = models.DateTimeField(null=True)  # how far `waits` reach; publishing a later plan stores them
    starved = models.FloatField(default=0)  # units that it had had no bulk for, when that was last counted

    class Meta:
        indexes = [models.Index(fields=["line", "end"]), models.Index(fields=["product", "finished"])]
        constraints = [not_negative("made"), not_negative("scrap")]

    def __str__(self) -> str:
        return gettext("Run %(number)s") % {"number": self.pk}


class Output(models.Model):
    """One report of what a run has made since the report before."""

    run = models.ForeignKey(FloorRun, models.PROTECT, related_name="outputs")
    quantity = models.FloatField()  # good units
    scrap = models.FloatField(default=0)
    finished = models.BooleanField(default=False)
    at = models.DateTimeField()
    stocked = models.FloatField()  # less than `quantity` where a stock count held part of it already
    movements = models.ManyToManyField("plant.Movement", related_name="+")
    reference = models.CharField(blank=True)
    user = _user()
    recorded_at = models.DateTimeField(auto_now_add=True)

    repeated = False  # set where the reference had been recorded before

    class Meta:
        constraints = [
            not_negative("quantity"),
            not_negative("scrap"),
            models.UniqueConstraint(fields=["reference"], condition=~Q(reference=""), name="output_once"),
        ]

    def __str__(self) -> str:
        return f"{self.run_id}: {self.quantity}"


class ConfirmedPurchase(models.Model):
    """A subcontract order that has been placed. Its receipt holds what is still to come."""

    product = models.CharField()
    supplier = models.CharField()
    order_week = models.CharField()
    receipt = models.OneToOneField("plant.Receipt", models.CASCADE, related_name="+")
    user = _user()
    confirmed_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"{self.product} {self.supplier} {self.order_week}"


class Edit(models.Model):
    """A change to a draft, with what undoes it."""

    plan = models.ForeignKey("planning.SavedPlan", models.CASCADE, related_name="+")
    description = models.JSONField()  # a Message
    plan_before = models.BinaryField()  # empty where the edit lies too far back to be undone
    pin_removed = models.JSONField(null=True)  # line, product, ISO start, quantity
    pin_added = models.JSONField(null=True)
    cost_change = models.FloatField()
    user = _user()
    change = models.JSONField(null=True)  # its action, and the run `old` and `new`: enough to make it again

    def __str__(self) -> str:
        return f"{self.plan_id}: {self.pk}"


class FoundRemedy(models.Model):
    """The remedy for one of a plan's shortages or, where `applied`, the one from which the plan was made."""

    plan = models.ForeignKey("planning.SavedPlan", models.CASCADE, related_name="+")
    product = models.CharField()
    first = models.DateField()  # the shortage's first day
    applied = models.BooleanField(default=False)
    shortage = models.CharField(blank=True)  # how it stood; the remedy is for no other
    version = models.CharField(blank=True)  # of all else that it rests on
    found = models.JSONField(null=True)  # see `lotline.replanning.remedies.Remedy`; None: nothing pays

    class Meta:
        constraints = [one_per("plan", "product", "first", "applied")]

    def __str__(self) -> str:
        return f"{self.plan_id}: {self.product} {self.first}"


class SpecialOrder(models.Model):
    class Importance(models.TextChoices):
        NORMAL = "normal", _("Normal: ranks as this customer's other orders")
        HIGH = "high", _("High: goes before other customers' orders")
        CRITICAL = "critical", _("Critical: on time at almost any cost")

    class Status(models.TextChoices):
        WORKING = "working", _("Being worked out")
        OPEN = "open", _("Waiting for the planner")
        ACCEPTED = "accepted", _("Accepted")
        DISCARDED = "discarded", _("Declined")

    product = models.CharField()
    customer = models.CharField()
    quantity = models.FloatField()
    due_date = models.DateField()
    importance = models.CharField(choices=Importance, default=Importance.NORMAL)
    note = models.CharField(blank=True)
    status = models.CharField(choices=Status, default=Status.WORKING, db_index=True)
    asked_by = _user()
    asked_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    based_on = models.ForeignKey("planning.SavedPlan", models.SET_NULL, null=True, related_name="+")
    draft = models.ForeignKey("planning.SavedPlan", models.SET_NULL, null=True, related_name="+")
    offer = models.JSONField(null=True)  # see `lotline.replanning.special_orders.Offer`
    version = models.PositiveIntegerField(default=0)  # counts the offers, so that the one seen is the one accepted
    error = models.JSONField(null=True)  # a Message
    promised_date = models.DateField(null=True)
    reply = models.CharField(blank=True)
    decided_by = _user()
    answer_unread = models.BooleanField(default=False)
    builds_on = models.ForeignKey("planning.SavedPlan", models.SET_NULL, null=True, related_name="+")  # a draft

    class Meta:
        ordering = ("-id",)
        constraints = [models.CheckConstraint(condition=Q(quantity__gt=0), name="special_order_has_quantity")]

    def __str__(self) -> str:
        return gettext("Special order %(number)s") % {"number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("operations:special-order", args=[self.pk])

    @property
    def number(self) -> str:
        return f"SP-{self.pk:06d}"

    @property
    def is_undecided(self) -> bool:
        return self.status in (self.Status.WORKING, self.Status.OPEN)

    @property
    def tone(self) -> str:
        return {"working": "info", "open": "warn", "accepted": "good"}.get(self.status, "muted")

    @property
    def is_late(self) -> bool:
        return (self.promised_date or date.min) > self.due_date


class AutomaticPlans(models.Model):
    """When plans are made unasked. There is one row."""

    weekly = models.BooleanField(default=True)
    weekly_day = models.PositiveSmallIntegerField(default=0)  # Monday
    weekly_time = models.TimeField(default=time(5))
    weekly_seconds = models.PositiveIntegerField(default=60)
    daily = models.BooleanField(default=True)
    daily_time = models.TimeField(default=time(5))
    daily_seconds = models.PositiveIntegerField(default=30)
    publish = models.BooleanField(default=False)  # the plan after a snapshot of the ERP, where it breaks no promise
    checked_until = models.DateTimeField(null=True)  # times up to this have been dealt with

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_row_of_automatic_plans")]

    def __str__(self) -> str:
        return gettext("Automatic plans")
