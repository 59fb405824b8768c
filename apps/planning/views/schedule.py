"""The Gantt chart's page, and the data that its script draws."""

from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from apps.planning.timeline import gantt_data
from apps.planning.views.base import PlanPage, get_plan
from apps.plant.state import snapshot


class Gantt(PlanPage):
    template_name = "planning/gantt.html"


@require_safe
@never_cache
def data(request: HttpRequest, pk: int) -> JsonResponse:
    with snapshot():  # the runs must be those of the revision that goes with them
        saved = get_plan(pk)
        if not saved.is_done:
            raise Http404
        return JsonResponse(gantt_data(saved))
