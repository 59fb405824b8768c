from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.jobs.registry import QUICK, every, job
from apps.jobs.running import JobRun
from apps.operations import automatic, special_orders


@job(special_orders.JOB, label=_("Special order"), queue=QUICK, on_end=special_orders.replan_ended)
def work_out_special_order(run: JobRun) -> None:
    special_orders.replan(run)


@every(seconds=60)
def start_due_plan() -> None:
    automatic.start_due_plan(timezone.now())
