"""What lies behind the forecasts table. The figures that plans use stay there."""

from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.plant.fields import code_link, one_per
from lotline.forecasting.lives import Life
from lotline.forecasting.standing import Buyer, Estimate


class Routine(models.Model):
    """The one row: how the statistical forecast is run, and how its last run went."""

    automatic = models.BooleanField(default=False)
    weeks = models.PositiveSmallIntegerField(default=26)
    asked_in = models.CharField(blank=True)  # the ISO week of the last run that was queued
    version = models.BigIntegerField(default=0)  # of the plant's data at that time
    made_at = models.DateTimeField(null=True, blank=True)
    reach = models.DateField(null=True, blank=True)  # the last day that it forecast
    notes = models.JSONField(default=list)
    last_days = models.JSONField(default=list)  # as the last queued run found them: each ending product's id and day

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="forecast_routine_is_single")]

    def __str__(self) -> str:
        return f"{self.weeks} weeks"


class ProductEstimate(models.Model):
    """A product's statistical forecast, also for the weeks in which people's figures stand."""

    product = models.OneToOneField("plant.Product", models.CASCADE, to_field="code", related_name="+")
    monday = models.DateField()
    quantities = models.JSONField()
    sigmas = models.JSONField()
    basis = models.CharField()
    buyers = models.JSONField()

    def __str__(self) -> str:
        return str(self.product_id)

    @classmethod
    def of(cls, estimate: Estimate) -> "ProductEstimate":
        values: dict[str, Any] = estimate._asdict() | {"buyers": [buyer._asdict() for buyer in estimate.buyers]}
        return cls(product_id=values.pop("product"), **values)

    @property
    def estimate(self) -> Estimate:
        buyers = [Buyer(**buyer) for buyer in self.buyers]
        return Estimate(self.product_id, self.monday, self.quantities, self.sigmas, self.basis, buyers)


class ProductLife(models.Model):
    product = models.OneToOneField("plant.Product", models.CASCADE, to_field="code", related_name="+")
    like = code_link("plant.Product", models.SET_NULL, null=True, blank=True, related_name="+")
    scale = models.FloatField(default=1)
    first_day = models.DateField(null=True, blank=True)
    seasonal = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.product_id)

    @property
    def life(self) -> Life:
        return Life(self.like_id, self.scale, self.first_day, seasonal=self.seasonal)


class Change(models.Model):
    """Figures typed or pasted in one go."""

    class Status(models.TextChoices):
        APPLIED = "applied", pgettext_lazy("forecast change", "Applied")
        UNDONE = "undone", pgettext_lazy("forecast change", "Undone")
        PROPOSED = "proposed", pgettext_lazy("forecast change", "Proposed")
        WITHDRAWN = "withdrawn", pgettext_lazy("forecast change", "Withdrawn")
        DECLINED = "declined", pgettext_lazy("forecast change", "Declined")
        REPLACED = "replaced", pgettext_lazy("forecast change", "Replaced")  # by later proposals, in every cell

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    note = models.CharField(_("Note"), max_length=500, blank=True)
    status = models.CharField(choices=Status, db_index=True)
    removed = models.JSONField(default=list)  # people's rows, which undoing brings back
    added = models.JSONField(default=list)
    products = models.JSONField(default=list)  # those whose statistical figures fill what is left

    def __str__(self) -> str:
        return f"change {self.pk}"


class Cell(models.Model):
    class LeftOut(models.TextChoices):
        """Why a proposed figure does not count."""

        REPLACED = "replaced", _("Replaced by a later proposal")
        PASSED = "passed", _("The period has passed")

    change = models.ForeignKey(Change, models.CASCADE, related_name="cells")
    scope = models.JSONField()
    period = models.CharField(db_index=True)
    old = models.FloatField(null=True, blank=True)
    new = models.FloatField(null=True, blank=True)  # None: back to the statistical figure
    first = models.DateField(null=True, blank=True)  # the first day that the figures cover, in a month that had begun
    left_out = models.CharField(choices=LeftOut, blank=True, default="")

    def __str__(self) -> str:
        return self.period


class KeptFigure(models.Model):
    """`lotline.forecasting.scores.Kept`."""

    week = models.CharField()
    product = code_link("plant.Product", models.CASCADE, related_name="+")
    statistical = models.FloatField(null=True, blank=True)
    given = models.BooleanField()
    customers = models.JSONField()

    class Meta:
        constraints = [one_per("week", "product")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.week}"
