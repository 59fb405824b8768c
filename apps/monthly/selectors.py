"""The stored monthly plans, and whether they are still good."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from apps.monthly.models import MonthlyReport
from apps.planning.selectors import current_plan
from apps.plant import state
from apps.scenarios.models import Scenario
from lotline.monthly.report import Report, without_costs
from lotline.tables.documents import unpack

# These change with every booking and report from the floor. They wait, or the page would never stand still.
BUSY_TABLES = {"orders", "shipments", "stock", "receipts", "components", "component_receipts", "lines"}
BUSY_WAIT = timedelta(minutes=10)


def stored(scenario: Scenario | None) -> MonthlyReport | None:
    return MonthlyReport.objects.filter(scenario=scenario).order_by("-as_of").first()


def steps_of(scenario: Scenario | None) -> list[dict[str, Any]]:
    return [step.values for step in scenario.steps.all()] if scenario else []


def is_out_of_date(base: MonthlyReport) -> bool:
    """A new plan counts too, since the safety stocks are its own."""
    plan = current_plan()
    if base.first_day != state.today() or (plan and plan.finished_at and plan.finished_at > base.as_of):
        return True
    changed = state.tables_changed_since(base.data_version).keys()
    return bool(changed - BUSY_TABLES or (changed and timezone.now() - base.as_of > BUSY_WAIT))


def case_beside(base: MonthlyReport | None, scenario: Scenario | None) -> MonthlyReport | None:
    """The scenario's plan, if it has today's changes and was made from the same tables as `base`."""
    case = stored(scenario) if scenario else None
    if base and case and case.as_of == base.as_of and case.steps == steps_of(scenario):
        return case
    return None


def report_for(user: Any, row: MonthlyReport | None) -> Report | None:
    """With only the figures that the user may see."""
    if row is None or row.content is None:
        return None
    report = unpack(bytes(row.content))
    return report if user.can_plan else without_costs(report)
