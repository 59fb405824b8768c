from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet, Sum
from django.utils import timezone

from apps.jobs.models import ACTIVE, Job, Worker


def silent_since() -> datetime:
    """A worker or a job not heard from since then is taken for dead."""
    return timezone.now() - timedelta(seconds=settings.JOB_SILENCE_SECONDS)


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gte=silent_since())


def slots(queue: str) -> int:
    """How many jobs of `queue` the live workers can run at once."""
    return live_workers().filter(queue=queue).aggregate(slots=Sum("slots"))["slots"] or 0


def ready_jobs() -> QuerySet[Job]:
    return Job.objects.filter(status__in=ACTIVE, ready_at__isnull=False)
