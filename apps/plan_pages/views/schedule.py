"""The Gantt chart's page, and the data that its script draws."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from apps.operations.models import Edit
from apps.plan_pages import runs
from apps.plan_pages.feeding import feeding
from apps.plan_pages.roster import add_resources
from apps.plan_pages.views.base import PlanPage, get_plan
from apps.planning.models import Origin, SavedPlan, Status
from apps.planning.timeline import gantt_data
from apps.plant.state import snapshot


class Gantt(PlanPage):
    template_name = "plan_pages/gantt.html"
    is_chart = True

    def page_context(self) -> dict[str, Any]:
        plan = self.plan
        if plan.in_force:
            drafts = SavedPlan.objects.filter(parent=plan, origin=Origin.EDIT, status=Status.DONE, published_at=None)
            return {"other_drafts": drafts.select_related("requested_by").defer("summary")[:3]}
        edits = Edit.objects.filter(plan=plan).select_related("user").defer("plan_before")
        return {"edits": list(edits.order_by("-pk"))}


@require_safe
@never_cache
def data(request: HttpRequest, pk: int) -> JsonResponse:
    with snapshot():  # the runs must be those of the revision that goes with them
        saved = get_plan(pk, for_chart=True)
        if not saved.is_done:
            raise Http404
        return JsonResponse(add_resources(saved, runs.add_cover(saved, gantt_data(saved))))


@require_safe
@never_cache
def run_outlook(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    with snapshot():
        saved = get_plan(pk, for_chart=True)
        run = get_object_or_404(saved.runs, number=number)
        context = runs.run_outlook(saved, run) | feeding(saved, run)
    return render(request, "plan_pages/_run_outlook.html", context)
