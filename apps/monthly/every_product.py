"""The workbook with every product. For a large plant it takes seconds, so a job makes it when the page is opened."""

from typing import Any

from django.db.models import QuerySet
from django.utils import translation

from apps.jobs.running import JobRun
from apps.monthly import selectors
from apps.monthly.models import MonthlyReport, ProductWorkbook
from apps.monthly.services import enqueue_unless_failed
from apps.monthly.tables import Comparison
from apps.monthly.workbook import workbook
from apps.plant import state

JOB = "monthly.workbook"
MOST_IN_A_REQUEST = 250  # products


def made_for(user: Any, base: MonthlyReport, case: MonthlyReport | None) -> QuerySet[ProductWorkbook]:
    """The one in the user's language, with the figures that they may see. Where there is none, a job is queued."""
    language = translation.get_language()
    found = ProductWorkbook.objects.filter(base=base, case=case, language=language, with_costs=user.can_plan)
    if not found.exists():
        args = {"base": base.pk, "case": case and case.pk, "language": language}
        enqueue_unless_failed(JOB, args, user, f"monthly workbook {base.pk} {args['case']} {language} {user.can_plan}")
    return found


def make(run: JobRun) -> None:
    """The job. It keeps nothing where the reports have been replaced meanwhile."""
    wanted = {run.args["base"], run.args["case"]} - {None}
    reports = MonthlyReport.objects.in_bulk(wanted)
    user = run.job.user
    if user is None or reports.keys() != wanted:
        return
    base = reports[run.args["base"]]
    case = reports.get(run.args["case"])
    figures = selectors.report_for(user, base)
    assert figures is not None
    with translation.override(run.args["language"]):
        comparison = Comparison(figures, selectors.report_for(user, case))
        content = workbook(comparison, base.as_of, case.scenario if case else None, with_products=True)
    with run.guard(), state.locked():
        if MonthlyReport.objects.filter(pk__in=wanted).count() == len(wanted):
            ProductWorkbook.objects.create(
                base=base, case=case, language=run.args["language"], with_costs=user.can_plan, content=content
            )
        run.finish()
