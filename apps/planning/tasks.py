"""Finishing the results of edited drafts, and clearing out old drafts."""

from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.registry import LONG, every, job
from apps.jobs.running import JobRun
from apps.planning import outline, revising, services
from apps.planning.models import PlanContent, SavedPlan


@job(outline.RESULTS_JOB, label=_("Results of a draft"), queue=LONG)
def finish_results(run: JobRun) -> None:
    if draft := SavedPlan.objects.filter(pk=run.args["plan"]).first():
        with suppress(services.PlanConflict, PlanContent.DoesNotExist):  # discarded meanwhile
            revising.finish_results(draft)


@every(seconds=3600)
def prune_drafts() -> None:
    services.prune_drafts(timezone.now() - timedelta(days=settings.KEEP_DRAFTS_DAYS))
