"""A plan's first page: its progress while it is made, then its headline results."""

from typing import Any

from django.db.models import F, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.imports.first_settings import is_answered
from apps.operations.live.services import purchases
from apps.operations.replanning.selectors.drafts import proposed_overtime_cost
from apps.plan_pages import charts
from apps.plan_pages.comparison import headline_changes
from apps.plan_pages.expected import expected_context, remedies_context, with_expectation
from apps.plan_pages.forms import PlanRequestForm
from apps.plan_pages.progress import progress_of
from apps.plan_pages.tabs import PAGES
from apps.plan_pages.views.base import PlanPage, get_plan
from apps.planning.models import SavedPlan
from apps.planning.selectors import active_plan, current_plan, plan_in_force
from apps.planning.summary import settled_weeks
from apps.plant.models import Product
from lotline.evaluate import Costs
from lotline.explain.line_loads import is_mostly_full
from lotline.projection import OVERDUE_DAYS

BUSIEST_LINES = 6
WIDE_GAP = 0.1


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if saved := current_plan() or active_plan():
        return redirect(saved)
    last = SavedPlan.objects.first()
    if not Product.objects.exists() or not (last or is_answered()):
        return redirect("imports:first_steps")
    return render(request, "plan_pages/no_plan.html", {"plan_form": PlanRequestForm(), "last": last})


@require_safe
def current(request: HttpRequest, page: str) -> HttpResponse:
    """An address that always shows this page of the current plan, for links and bookmarks."""
    if page not in (*PAGES, "product"):
        raise Http404
    saved = current_plan()
    if saved is None:
        return redirect("plan_pages:home")
    return redirect(reverse(f"plan_pages:{page}", args=[saved.pk], query=request.GET))


@require_safe
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_plan(pk)
    if not saved.is_active:
        return HttpResponseClientRefresh()
    return render(request, "plan_pages/_progress.html", {"plan": saved, "progress": progress_of(saved)})


class Overview(PlanPage):
    needs_results = False
    is_brief = True

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.plan.is_done and request.GET.get("part") == "remedies":
            return render(request, "plan_pages/_target_remedies.html", remedies_context(self.plan))
        return super().get(request, *args, **kwargs)

    def get_template_names(self) -> list[str]:
        return ["plan_pages/overview.html" if self.plan.is_done else "plan_pages/unfinished.html"]

    def page_context(self) -> dict[str, Any]:
        if not self.plan.is_done:
            return {"progress": progress_of(self.plan) if self.plan.is_active else None}
        summary = with_expectation(self.plan, self.outlook.summary)
        in_force = plan_in_force() if self.plan.is_draft else None
        costs = Costs(**summary["costs"])
        overtime = proposed_overtime_cost(self.plan) if self.plan.is_draft else 0.0
        return {
            "summary": summary,
            "costs": costs,
            "with_overtime": costs.money + overtime if overtime else None,
            "overdue_days": OVERDUE_DAYS,
            "overdue": purchases.overdue().count(),
            **expected_context(summary),
            "gap_is_wide": (summary["gap"] or 0) > WIDE_GAP,
            "old_rule": self.plan.outlooks.aggregate(value=Sum(F("cover_stock") * F("unit_cost")))["value"],
            "against": headline_changes(in_force, self.plan) if in_force else None,
            "busiest": _bottlenecks(self.plan.summary),
            "availability_chart": charts.availability_by_priority(summary),
            "cost_chart": charts.cost_by_kind(summary),
            "stock_chart": charts.stock_value(summary),
        }


def _bottlenecks(summary: dict[str, Any]) -> list[dict[str, Any]]:
    working = sorted((line for line in summary["lines"] if line["rank"] is not None), key=lambda line: line["rank"])
    weeks = len(settled_weeks(summary))
    return [line for line in working if line["rank"] < BUSIEST_LINES or is_mostly_full(line["full_weeks"], weeks)]
