"""Clearing out old drafts."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.jobs.registry import every
from apps.planning import services


@every(seconds=3600)
def prune_drafts() -> None:
    services.prune_drafts(timezone.now() - timedelta(days=settings.KEEP_DRAFTS_DAYS))
