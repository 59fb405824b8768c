from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from apps.jobs.registry import LONG, every, job
from apps.monthly import every_product, selectors, services
from apps.planning.selectors import active_plan, current_plan

if TYPE_CHECKING:
    from apps.jobs.running import JobRun


@job("monthly.quick", label=_("Monthly plan"))
@job("monthly.long", label=_("Monthly plan"), queue=LONG)
def work_out(run: "JobRun") -> None:
    from apps.monthly import solving  # here, so that the web process never loads the solvers

    solving.work_out(run)


@job(every_product.JOB, label=_("Monthly workbook"), queue=LONG)
def make_workbook(run: "JobRun") -> None:
    every_product.make(run)


@every(seconds=120)
def follow_the_weekly_plan() -> None:
    """So that whoever opens the page finds figures there. It takes no core from a plan that is being made."""
    plan = current_plan()
    if plan is None or plan.finished_at is None or active_plan():
        return
    base = selectors.stored(None)
    if base is None or base.as_of < plan.finished_at:
        services.latest()
