"""The buttons of the plan's pages."""

from hashlib import sha256

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.imports.first_settings import is_answered
from apps.operations.replanning.selectors.out_of_date import why_out_of_date
from apps.operations.replanning.services import publishing
from apps.plan_pages.forms import PlanRequestForm
from apps.plan_pages.views.base import get_plan, plan_context, version_of
from apps.plan_pages.workbook import workbook_response
from apps.planning import services
from apps.planning.models import SavedPlan, Status
from apps.plant.errors import Refused
from apps.ui.versions import refusal, rests_on


@require_POST
def request_plan(request: HttpRequest) -> HttpResponse:
    """A first plan waits for the questions of the first steps, unless it is asked for from beneath them."""
    is_first = not SavedPlan.objects.filter(status=Status.DONE).exists()
    if is_first and "asked" not in request.GET and not is_answered():
        messages.info(request, _("Before the first plan, answer the three questions below."))
        return redirect("imports:first_steps")
    form = PlanRequestForm(request.POST)
    try:
        if not form.is_valid():
            raise Refused(" ".join(str(error) for errors in form.errors.values() for error in errors))
        return redirect(services.request_plan(request.user, **form.cleaned_data))
    except Refused as cause:
        messages.error(request, str(cause))
        return redirect("plan_pages:plans")


@require_POST
def publish(request: HttpRequest, pk: int) -> HttpResponse:
    """Asks first where that would undo a later plan or break promises, and again if by then others would break."""
    saved = get_plan(pk)
    if why := refusal(request, version_of(saved)):
        messages.error(request, why)
        return redirect(saved)
    if saved.is_draft and not why_out_of_date(saved):
        context, broken = plan_context(request, saved), publishing.promises_broken_by(saved)
        told = sha256(repr([(row.new[:3], row.new.complete_on) for row in broken]).encode()).hexdigest()
        if (broken or context["overtaken"]) and not context["special_order"] and request.POST.get("told") != told:
            return render(request, "plan_pages/publish.html", context | {"broken": broken, "told": told})
    try:
        publishing.publish(saved, request.user, revision=saved.revision)  # which it checks again under the lock
        messages.success(request, _("%(plan)s is now in force.") % {"plan": saved})
    except Refused as cause:
        messages.error(request, str(cause))
    return redirect(saved)


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_plan(pk)
    try:
        services.cancel_plan(saved, request.user)
    except Refused as cause:
        messages.error(request, str(cause))
    return redirect(saved)


@require_POST
@rests_on(lambda request, pk: version_of(get_plan(pk)))
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_plan(pk)
    try:
        services.discard_draft(saved, request.user)
    except Refused as cause:
        messages.error(request, str(cause))
        return redirect(saved)
    messages.success(request, _("%(plan)s has been discarded.") % {"plan": saved})
    return redirect("plan_pages:plans")


@require_safe
def workbook(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_plan(pk)
    return workbook_response(saved) if saved.is_done else redirect(saved)
