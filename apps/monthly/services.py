"""Keeping the monthly plans up to date. No request solves one: it gets the last, and a job makes the next."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.utils import timezone

from apps.jobs import services as jobs
from apps.jobs.models import Job
from apps.monthly import selectors
from apps.monthly.models import MonthlyReport
from apps.plant.models import Product
from apps.scenarios.models import Scenario

QUICK_PRODUCTS = 500  # a larger plant would hold up the queue for what people are waiting for
RETRY_AFTER = timedelta(minutes=1)  # a job that failed or was cancelled


class Latest(NamedTuple):
    base: MonthlyReport | None  # the plant as it is
    case: MonthlyReport | None  # with the scenario's changes
    job: Job | None  # that is making newer ones, or has just failed to

    @property
    def updating(self) -> bool:
        return self.job is not None and self.job.is_active

    @property
    def error(self) -> Any:
        return next((row.error for row in (self.job, self.base, self.case) if row and row.error), None)


def latest(scenario: Scenario | None = None, user: Any = None) -> Latest:
    """What there is to show. Where that is missing or out of date, a job is queued."""
    products = Product.objects.count()
    if not products:
        return Latest(None, None, None)
    base = selectors.stored(None)
    case = selectors.case_beside(base, scenario)
    if base and (case or not scenario) and not selectors.is_out_of_date(base):
        return Latest(base, case, None)
    args = {"scenario": scenario and scenario.pk}
    kind = "monthly.quick" if products <= QUICK_PRODUCTS else "monthly.long"
    return Latest(base, case, enqueue_unless_failed(kind, args, user, f"monthly plan {args['scenario']}"))


def enqueue_unless_failed(kind: str, args: dict[str, Any], user: Any, key: str) -> Job:
    """The job with that key. One that has just failed or been cancelled is not queued again yet."""
    last = Job.objects.filter(key=key, ended_at__gt=timezone.now() - RETRY_AFTER).last()
    if last and last.status != Job.Status.DONE:
        return last
    return jobs.enqueue(kind, args, user, key)
