from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext as translate
from django.utils.translation import gettext_lazy as _

from apps.jobs.models import ACTIVE, TONES, Job
from apps.ui import formats, names
from lotline.model.periods import period_span
from lotline.scenarios import DatedChange, ScenarioChange, change_from_json


class Scenario(models.Model):
    name = models.CharField(_("Name"), max_length=100, unique=True)
    note = models.TextField(_("Note"), max_length=2000, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    adopted_at = models.DateTimeField(null=True)  # its changes are in the live data, and must not be made twice

    class Meta:
        ordering = ["-id"]
        verbose_name = _("scenario")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("scenarios:scenario", args=[self.pk])

    @property
    def changes(self) -> list[ScenarioChange]:
        return [step.change for step in self.steps.all()]


class Step(models.Model):
    """One change of a scenario. It names products and lines by code, since it may refer to some not yet there."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="steps")
    values = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return formats.message(names.in_sentence(self.change.describe()))

    @property
    def change(self) -> ScenarioChange:
        return change_from_json(self.values)


class LightStudies(models.Manager["Study"]):
    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().defer("inputs", "base_plan", "actual")


class Study(models.Model):
    """A question put to the solver, with the plant as it was then and a case for each answer."""

    class Kind(models.TextChoices):
        COMPARISON = "comparison", _("Comparison")
        INVESTMENT = "investment", _("Where to invest")
        SWEEP = "sweep", _("Service levels")
        REPLAY = "replay", _("Replay")

    kind = models.CharField(max_length=10, choices=Kind)
    status = models.CharField(max_length=10, choices=Job.Status, default=Job.Status.QUEUED)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    error = models.JSONField(null=True)  # a `Message`
    options = models.JSONField(default=dict)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    data_version = models.BigIntegerField(null=True)
    week_labels = models.JSONField(default=list)
    # Held only while the job runs.
    inputs = models.BinaryField(null=True)
    base_plan = models.BinaryField(null=True)
    actual = models.BinaryField(null=True)

    objects = LightStudies()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse(f"scenarios:{self.kind}", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def tone(self) -> str:
        return TONES[self.status]


class Case(models.Model):
    """The plant with some changes, as they were when it was asked for. With none, it is the plant as it is."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="cases")
    scenario = models.ForeignKey(Scenario, models.SET_NULL, null=True, related_name="cases")
    name = models.CharField(max_length=100, blank=True)
    steps = models.JSONField(default=list)
    result: Any = models.JSONField(null=True)  # a `Result`, or a replay's report

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        if self.name or not self.steps:
            return self.name or translate("As it is")
        return "; ".join(formats.message(names.in_sentence(change.describe())) for change in self.changes)

    @property
    def changes(self) -> list[ScenarioChange]:
        return [change_from_json(values) for values in self.steps]

    @property
    def weekly_cost(self) -> float:
        """The mean over the study's weeks: a change with dates is paid for only between them."""
        weeks = self.study.week_labels
        days = period_span(weeks[0])[0], period_span(weeks[-1])[1]
        return sum(change.cost_a_week(*days) for change in self.changes)

    @property
    def reaches_beyond(self) -> bool:
        """Whether a change begins or ends after the study's weeks."""
        end = period_span(self.study.week_labels[-1])[1]
        return any(day and day > end for row in self.changes if isinstance(row, DatedChange) for day in row.dates)

    @property
    def upfront_cost(self) -> float:
        return sum(change.upfront_cost for change in self.changes)
