from django.db import models


class Submission(models.Model):
    """A form that was sent, with its answer, which a repeat of it gets too."""

    key = models.CharField(max_length=64, primary_key=True)  # a digest of who sent what, from which showing of a form
    sent_at = models.DateTimeField(auto_now_add=True, db_index=True)
    leads_to = models.TextField(blank=True)  # empty while it is being handled
    notes = models.JSONField(default=list)  # the level and text of each message

    def __str__(self) -> str:
        return self.key
