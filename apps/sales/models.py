"""Bookings: the orders that were promised here, accepted special orders among them."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.demand.models import Order
from apps.plant.fields import not_negative, tidy


class Status(models.TextChoices):
    OPEN = "open", _("Open")
    SHIPPED = "shipped", _("Shipped")
    CANCELLED = "cancelled", _("Cancelled")


class Booking(models.Model):
    """One product and date of an order. Its `order` holds those and what is still open, so every plan sees it.

    The lines of an order, and the parts of a split, share the order's number.
    """

    order = models.OneToOneField(Order, models.CASCADE, related_name="booking")
    quantity = models.FloatField()  # open, shipped and cancelled together
    cancelled = models.FloatField(default=0)
    cancelled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    cancellation_unread = models.BooleanField(default=False)  # a colleague's, until whoever booked has noted it
    awaits_supply = models.BooleanField(default=False)  # promised for a later date, from the plan in force
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    booked_at = models.DateTimeField(auto_now_add=True)
    reason = models.CharField(blank=True)  # why a planner allowed it above the threshold
    allowed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    key = models.CharField(blank=True)  # the caller's idempotency key
    fingerprint = models.CharField(blank=True)  # of the request made under that key

    customer_reference = models.CharField(blank=True, default="")  # the customer's own number for the order
    special_order = models.OneToOneField(  # the request, where a planner accepted it as one
        "operations.SpecialOrder", models.SET_NULL, null=True, blank=True, related_name="booking"
    )

    repeated = False  # set where `book` found its key already used for the same request

    class Meta:
        constraints = [
            not_negative("quantity"),
            not_negative("cancelled"),
            models.UniqueConstraint(fields=["user", "key"], condition=~models.Q(key=""), name="booking_once"),
        ]

    def __str__(self) -> str:
        return self.order.order

    def get_absolute_url(self) -> str:
        return reverse("sales:booking", args=[self.pk])

    @property
    def rest(self) -> "Booking | None":
        """The later part, where this is the first of a split."""
        order = self.order
        parts = Booking.objects.filter(
            order__order=order.order, order__customer__code=order.customer_id, order__product__code=order.product_id
        )
        return parts.filter(pk__gt=self.pk).order_by("pk").first()

    @property
    def shipped(self) -> float:
        return tidy(self.quantity - self.cancelled - self.order.quantity)

    @property
    def status(self) -> Status:
        if self.order.quantity > 0:
            return Status.OPEN
        return Status.CANCELLED if self.cancelled else Status.SHIPPED


class Told(models.Model):
    """The day that whoever made a promise last knew it to hold for."""

    order = models.OneToOneField(Order, models.CASCADE, related_name="told")
    day = models.DateField(null=True)  # None: that it has no date

    def __str__(self) -> str:
        return f"{self.order_id} {self.day}"
