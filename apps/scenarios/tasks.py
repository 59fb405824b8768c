from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.models import Job
from apps.jobs.registry import LONG, every, job
from apps.scenarios.models import Case, Study

if TYPE_CHECKING:
    from apps.jobs.running import JobRun

# `solving` is imported where it is used, so that the web process never loads the solvers.


def study_ended(ended: Job) -> None:
    """One that is cancelled while it refines its answer keeps that answer."""
    unanswered = Case.objects.filter(study=ended.args["study"], result__isnull=True).exists()
    status = Job.Status.DONE if ended.status == Job.Status.CANCELLED and not unanswered else ended.status
    blobs = dict.fromkeys(("inputs", "base_plan", "actual"))
    Study.objects.filter(pk=ended.args["study"]).update(status=status, error=ended.error, **blobs)


@job("scenarios.study", label=_("Scenarios"), queue=LONG, on_end=study_ended)
def run_study(run: "JobRun") -> Any:
    from apps.scenarios import solving

    return solving.advance(run)


@job("scenarios.case", label=_("Plan a scenario"), queue=LONG)
def run_case(run: "JobRun") -> None:
    from apps.scenarios import solving

    solving.plan_case(run)


@job("scenarios.replay", label=_("Replay"), queue=LONG, on_end=study_ended)
def run_replay(run: "JobRun") -> None:
    from apps.scenarios import solving

    solving.replay_case(run)


@every(seconds=3600)
def forget_studies_without_a_result() -> None:
    before = timezone.now() - timedelta(days=settings.KEEP_DRAFTS_DAYS)
    Study.objects.filter(status__in=(Job.Status.FAILED, Job.Status.CANCELLED), created_at__lt=before).delete()
