from django.db import models

from apps.imports.models import Upload
from apps.plant.fields import WallClockField, one_per


class Snapshot(models.Model):
    """An upload that was applied as the ERP's whole truth at one moment."""

    upload = models.OneToOneField(Upload, models.CASCADE, related_name="snapshot")
    as_of = WallClockField()
    since = WallClockField()  # of the snapshot before, or else of the last count
    rows = models.JSONField()  # by table: how many the file had
    digest = models.CharField(max_length=64)  # of those rows
    findings = models.JSONField(default=dict)  # see `shipments.Findings`; the next snapshot goes on from them
    journal = models.BinaryField(null=True)  # what undoes it
    planned = models.BooleanField(default=False)  # whether the morning's plan has been seen to
    plan = models.ForeignKey("planning.SavedPlan", models.SET_NULL, null=True, related_name="+")
    publishing = models.BooleanField(default=False)  # the plan is to be published once it is made
    withheld = models.JSONField(null=True)  # a Message: why it was not

    def __str__(self) -> str:
        return f"{self.as_of:%Y-%m-%d %H:%M}"


class Unlisted(models.Model):
    """Stock that left with no order that a snapshot showed. Below 0: returns, or more output than was planned."""

    product = models.CharField()
    date = models.DateField(db_index=True)
    quantity = models.FloatField()

    def __str__(self) -> str:
        return f"{self.product} {self.date}"


class ImpliedOutput(models.Model):
    """What was made between two snapshots and not recorded, by their stock, orders and receipts."""

    product = models.CharField()
    since = WallClockField()
    until = WallClockField(db_index=True)
    quantity = models.FloatField()

    def __str__(self) -> str:
        return f"{self.product} {self.until:%Y-%m-%d}"


class Doubt(models.Model):
    """What is known of a booking or a purchase whose row in the ERP is not certain."""

    table = models.CharField()  # orders or receipts
    row = models.BigIntegerField()
    booked = models.FloatField(null=True)  # with `due`: how it stood before it took one of several rows that fit
    due = models.DateField(null=True)
    rejected = models.JSONField(default=list)  # ids of the rows that a person has said it is not
    kept_at = WallClockField(null=True)  # when a person last said that it is still to come

    class Meta:
        constraints = [one_per("table", "row")]

    def __str__(self) -> str:
        return f"{self.table} {self.row}"


class Watch(models.Model):
    """What the routines remember between their turns. There is one row."""

    listing = models.JSONField(default=list)  # of the folder: each file's name, size and time
    listed_at = models.DateTimeField(null=True)  # since when it has been so
    unmoved = models.JSONField(default=list)  # nights that have been applied, and are not yet in the archive
    trouble = models.JSONField(default=dict)  # by `folder`, `files`, `outbox` and `mail`: what is wrong
    mailed = models.JSONField(default=list)  # of the notices that stand: each key, with who has been sent it

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_watch")]

    def __str__(self) -> str:
        return f"{len(self.listing)} files"
