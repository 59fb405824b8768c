"""The jobs that plan and re-plan. They import the solvers only when run, so that the web server never loads them."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.models import Job
from apps.jobs.registry import LONG, QUICK, every, job
from apps.jobs.running import JobRun, Wait
from apps.operations.replanning.services import automatic, remedies, special_orders
from apps.planning import services


def plan_ended(ended: Job) -> None:
    if ended.status != Job.Status.DONE:
        services.end_without_result(ended.args["plan"], ended.status, ended.error)


@job(services.PLAN_JOB, label=_("Plan"), queue=LONG, on_end=plan_ended)
@job(services.URGENT_PLAN_JOB, label=_("Urgent plan"), queue=QUICK, on_end=plan_ended)
def make_plan(run: JobRun) -> Wait | None:
    from apps.operations.replanning.solving.steps import PlanJob

    return PlanJob(run).advance()


@job(services.WEEKLY_JOB, label=_("Plan line groups by week"), queue=LONG)
@job(services.SCHEDULE_JOB, label=_("Schedule line groups"), queue=LONG)
@job(services.LINES_JOB, label=_("Sequence lines"), queue=LONG)
def plan_part(run: JobRun) -> dict[str, Any]:
    from apps.operations.replanning.solving.parts import solve_part

    return solve_part(run)


@job(special_orders.JOB, label=_("Special order"), queue=QUICK, on_end=special_orders.replan_ended)
def work_out_special_order(run: JobRun) -> None:
    special_orders.replan(run)


@job(remedies.FIND_JOB, label=_("Finding remedies"), queue=LONG)
def find_remedies(run: JobRun) -> None:
    remedies.find(run)


@job(remedies.TRY_JOB, label=_("Trying a remedy"), queue=QUICK)
def try_remedy(run: JobRun) -> None:
    remedies.make_draft(run)


@every(seconds=60)
def start_due_plan() -> None:
    automatic.start_due_plan(timezone.now())
