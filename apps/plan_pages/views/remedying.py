"""A shortage's remedy: shown once it is found, and tried as a draft."""

from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.jobs.models import Job
from apps.operations.live.selectors.outlook import only, outlook
from apps.operations.replanning.selectors.drafts import can_build_on
from apps.operations.replanning.services import remedies
from apps.plan_pages.views.base import get_plan
from apps.planning.models import SavedPlan
from apps.plant.errors import Refused


@require_POST
def find(request: HttpRequest, pk: int) -> HttpResponse:
    """A page asks once, and then again for what is still missing, until the job is over."""
    saved = SavedPlan.objects.filter(pk=pk).first()
    if saved is None or not can_build_on(saved):
        return HttpResponse()
    asked = request.POST.get("job", "")
    job = Job.objects.filter(pk=asked, kind=remedies.FIND_JOB).first() if asked.isdecimal() else None
    offers = list(filter(None, remedies.offers(saved, _shortages(request))))
    waiting = remedies.due(offers)
    if waiting and not asked:
        job = remedies.ask_for(saved, waiting, request.user)
    waiting = waiting if job and job.is_active else []
    context = {"plan": saved, "job": job, "due": waiting, "ready": [row for row in offers if row not in waiting]}
    return render(request, "plan_pages/_remedies_found.html", context)


@require_POST
def try_out(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_plan(pk)
    product, since = next(iter(_shortages(request)), ("", date.min))
    try:
        return redirect("plan_pages:trying", remedies.try_out(saved, product, since, request.user).pk)
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect("plan_pages:current", "shortages")


@require_safe
def trying(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk, kind=remedies.TRY_JOB)
    result, saved = job.result or {}, get_plan(job.args["plan"])
    if result.get("draft"):
        if result["changed"]:
            messages.warning(request, _("Things have changed since this remedy was offered. This is the best one now."))
        return redirect(reverse("plan_pages:compare", args=[result["draft"]], query={"with": saved.pk}))
    rows = only(outlook(saved).shortages, product=job.args["product"]) if job.status == Job.Status.DONE else []
    context = {"job": job, "plan": saved, "product": job.args["product"], "shortage": next(iter(rows), None)}
    return render(request, "plan_pages/trying.html", context)


def _shortages(request: HttpRequest) -> list[tuple[str, date]]:
    pairs = zip(request.POST.getlist("product"), request.POST.getlist("since"), strict=False)
    try:
        return [(code.replace("\0", ""), date.fromisoformat(since)) for code, since in pairs][: remedies.MOST_AT_ONCE]
    except ValueError:
        return []
