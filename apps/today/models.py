from django.conf import settings
from django.db import models


class PutOff(models.Model):
    """A snoozed decision, which no planner is shown before a day."""

    key = models.CharField(max_length=64, unique=True)  # a digest of the decision's
    until = models.DateField()
    day = models.DateField(null=True)  # on which it would bite, as things stood
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.key} {self.until}"
