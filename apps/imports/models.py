from collections.abc import Iterable
from datetime import datetime
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lotline.tables import Fault


def stored_name(upload: "Upload", filename: str) -> str:
    """Nothing of the user's goes into a path."""
    return f"imports/{uuid4().hex}"


class Upload(models.Model):
    """A file, how it was read, and what it changed."""

    class Status(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        FAULTY = "faulty", _("Needs attention")
        READY = "ready", _("Not yet applied")
        HELD = "held", _("Held")  # it looks broken, or nobody has confirmed its layout
        APPLYING = "applying", _("Being applied")
        APPLIED = "applied", _("Applied")
        UNCHANGED = "unchanged", _("Changed nothing")
        UNDONE = "undone", _("Undone")

    DRAFTS = (Status.FAULTY, Status.READY, Status.HELD)
    BUSY = (Status.CHECKING, Status.APPLYING)
    TONES = {
        Status.FAULTY: "bad",
        Status.HELD: "bad",
        Status.READY: "warn",
        Status.APPLIED: "good",
        **dict.fromkeys(BUSY, "info"),
    }

    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=stored_name, blank=True)  # none where a command loaded the plant
    size = models.PositiveIntegerField(default=0)  # bytes, unpacked
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.FAULTY)
    started_at = models.DateTimeField(null=True, blank=True)  # of the last check or apply
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, blank=True, related_name="+")

    options = models.JSONField(default=dict)  # `mode`, `table`, the answers, and `chosen` mappings by sheet
    sheets = models.JSONField(default=list)  # how each was recognised
    faults = models.JSONField(default=list)  # errors, warnings and notes
    changes = models.JSONField(default=list)  # by table: those to come, or once applied, those made

    applied_at = models.DateTimeField(null=True, blank=True)
    applied_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:detail", args=[self.pk])

    @property
    def tone(self) -> str:
        return self.TONES.get(self.Status(self.status), "muted")

    @property
    def is_draft(self) -> bool:
        return self.status in self.DRAFTS

    @property
    def is_snapshot(self) -> bool:
        return bool(self.options.get("snapshot"))

    @property
    def as_of(self) -> datetime:
        """A snapshot's moment, on the plant's clock."""
        return datetime.fromisoformat(self.options["as_of"])

    def add_faults(self, faults: Iterable[Fault]) -> None:
        self.faults = self.faults + [fault.to_json() for fault in faults]


class Reversal(models.Model):
    """The rows that an upload changed, before and after."""

    upload = models.OneToOneField(Upload, models.CASCADE, primary_key=True)
    differences = models.BinaryField()
    counts = models.JSONField(default=list)  # a `counts.Note` for each product and component that it counted
    removed = models.JSONField(default=list)  # see `removed_rows`

    def __str__(self) -> str:
        return str(self.upload)


class ColumnMap(models.Model):
    """How a person has mapped a row of headings, for the next file that has them."""

    digest = models.CharField(max_length=64, unique=True)  # of the signature, which may be too long to index
    signature = models.TextField()
    table = models.CharField(max_length=40)
    columns = models.JSONField()
    answers = models.JSONField(default=dict)  # to the reader's questions: by option, then by subject

    def __str__(self) -> str:
        return self.signature


class ConfirmedLayout(models.Model):
    """A table and a row of headings that have been applied, so that a file with them is not held again."""

    digest = models.CharField(max_length=64)  # of the signature
    signature = models.TextField()
    table = models.CharField(max_length=40)
    answers = models.JSONField(default=dict)  # for the whole file, such as its decimal mark
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, blank=True, related_name="+")  # the first with it

    class Meta:
        constraints = [models.UniqueConstraint(fields=("digest", "table"), name="one_layout_per_table")]

    def __str__(self) -> str:
        return self.signature


class KeptWeek(models.Model):
    """The forecast that stood for a week once it had begun. Later uploads do not change it."""

    week = models.CharField(max_length=8, unique=True)
    forecasts = models.JSONField()  # by product: a figure for each day from Monday, or null
    actuals = models.JSONField(default=dict)  # by product: what has been written to history from shipments

    def __str__(self) -> str:
        return self.week
