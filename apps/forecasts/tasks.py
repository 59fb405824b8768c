from django.utils.translation import gettext_lazy as _

from apps.forecasts import keeping, running
from apps.jobs.registry import every, job
from apps.jobs.running import JobRun
from apps.plant.state import today


@job(running.JOB, label=_("Statistical forecast"))
def forecast(run: JobRun) -> None:
    running.forecast(run)


@every(seconds=600)
def begin_the_week() -> None:
    keeping.keep_this_week(today())
    running.run_if_due()
