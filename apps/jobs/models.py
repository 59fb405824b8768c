from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.registry import KINDS

ACTIVE = ("queued", "running")
TONES = {"queued": "muted", "running": "info", "done": "good", "failed": "bad", "cancelled": "muted"}


class Job(models.Model):
    """An active job is in one of three states: ready (`ready_at`), claimed (`claim`), or waiting for its children."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    kind = models.CharField(max_length=100)
    queue = models.CharField(max_length=10)
    args = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    key = models.CharField(max_length=200, blank=True)  # no two active jobs share one
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="children")
    batch = models.PositiveIntegerField(default=0)  # which of its parent's sets of children it is in
    batches = models.PositiveIntegerField(default=0)  # how many sets of children it has had
    step = models.CharField(max_length=50, blank=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    ready_at = models.DateTimeField(null=True)  # when the broker was last told of it
    claim = models.UUIDField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)  # at this step
    fraction = models.FloatField(default=0)
    progress = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    result = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    error = models.JSONField(null=True)  # a `Message`

    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)

    is_new = False  # whether `enqueue` made it, or found it under its key

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint("key", condition=Q(status__in=ACTIVE) & ~Q(key=""), name="job_active_key_unique"),
            models.CheckConstraint(condition=Q(ready_at=None) | Q(claim=None), name="job_ready_or_claimed"),
            models.CheckConstraint(
                condition=Q(status__in=ACTIVE) | Q(ready_at=None, claim=None), name="job_ended_is_at_rest"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def label(self) -> str:
        return str(KINDS[self.kind].label) if self.kind in KINDS else self.kind

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def tone(self) -> str:
        return TONES[self.status]

    @property
    def seconds(self) -> float | None:
        return ((self.ended_at or timezone.now()) - self.started_at).total_seconds() if self.started_at else None


class Worker(models.Model):
    """A process that takes jobs from a queue, for as long as it says that it is there."""

    name = models.CharField(max_length=200, primary_key=True)
    queue = models.CharField(max_length=10)
    slots = models.PositiveSmallIntegerField()
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class Timer(models.Model):
    """When a piece of scheduled work is next due."""

    name = models.CharField(max_length=200, primary_key=True)
    due_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
