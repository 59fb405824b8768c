from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.registry import LONG, QUICK, every, job
from apps.jobs.running import JobRun
from apps.operations import automatic, remedies, special_orders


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
