"""The jobs that make plans. They import the solvers only when run, so that the web server never loads them."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.jobs.models import Job
from apps.jobs.registry import LONG, QUICK, job
from apps.jobs.running import JobRun, Wait
from apps.planning import services


def plan_ended(ended: Job) -> None:
    if ended.status != Job.Status.DONE:
        services.end_without_result(ended.args["plan"], ended.status, ended.error)


@job(services.PLAN_JOB, label=_("Plan"), queue=LONG, on_end=plan_ended)
@job(services.URGENT_PLAN_JOB, label=_("Urgent plan"), queue=QUICK, on_end=plan_ended)
def make_plan(run: JobRun) -> Wait | None:
    from apps.solving.steps import PlanJob

    return PlanJob(run).advance()


@job(services.WEEKLY_JOB, label=_("Plan line groups by week"), queue=LONG)
@job(services.SCHEDULE_JOB, label=_("Schedule line groups"), queue=LONG)
@job(services.LINES_JOB, label=_("Sequence lines"), queue=LONG)
def plan_part(run: JobRun) -> dict[str, Any]:
    from apps.solving.parts import solve_part

    return solve_part(run)
