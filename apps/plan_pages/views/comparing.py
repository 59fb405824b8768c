"""A plan against another, and against today's tables."""

from typing import Any

from apps.plan_pages.comparison import comparison_context
from apps.plan_pages.input_changes import input_changes
from apps.plan_pages.views.base import PlanPage
from apps.planning.models import SavedPlan, Status
from apps.planning.selectors import plan_before

CHOICES = 50  # the newest plans


class Comparison(PlanPage):
    template_name = "plan_pages/compare.html"

    def page_context(self) -> dict[str, Any]:
        others = SavedPlan.objects.filter(status=Status.DONE).exclude(pk=self.plan.pk)
        wanted = self.request.GET.get("with", "")
        other = (others.filter(pk=wanted).first() if wanted.isdecimal() else None) or plan_before(self.plan)
        if other is None:
            return {}
        choices = list(others.defer("summary")[:CHOICES])
        comparison = comparison_context(other, self.plan, self.request.GET.get("page"))
        return {"choices": choices if other in choices else [*choices, other], "chosen": other, **comparison}


class InputChanges(PlanPage):
    template_name = "plan_pages/changes.html"

    def page_context(self) -> dict[str, Any]:
        return {"changes": input_changes(self.plan), "changed_tables": []}
