from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.views import user_of
from apps.jobs import selectors, services
from apps.jobs.models import TONES, Job
from apps.jobs.registry import LONG, QUICK
from apps.ui.access import EVERYONE, allow
from apps.ui.columns import Badge, Moment, Number, Sentence, Text
from apps.ui.lists import ListPage


class JobFilter(django_filters.FilterSet):
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Job.Status.choices, empty_label=_("All"))


class Jobs(ListPage):
    title = _("Background jobs")
    subtitle = _("Plans, uploads and the like run here, so that no page has to wait for them.")
    template_name = "jobs/list.html"
    columns = {
        "label": Text(_("Job"), orderable=False, linkify=lambda record: reverse("jobs:job", args=[record.pk])),
        "status": Badge(_("Status"), tones=TONES),
        "user__username": Text(_("User"), default="Lotline"),
        "created_at": Moment(pgettext_lazy("when a job was queued", "Queued")),
        "seconds": Number(_("Seconds"), decimals=1, orderable=False),
        "error": Sentence(_("Reason")),
    }
    filterset_class = JobFilter
    ordering = ("-id",)
    download_name = "jobs"
    empty_title = _("No jobs yet")

    def get_rows(self) -> QuerySet[Job]:
        return Job.objects.filter(parent=None).select_related("user").defer("args", "result", "progress")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            long_slots=selectors.slots(LONG),
            quick_slots=selectors.slots(QUICK),
            waiting=selectors.ready_jobs().count(),
            running=Job.objects.filter(status=Job.Status.RUNNING, claim__isnull=False).count(),
            **extra,
        )


def _job_of(request: HttpRequest, pk: int) -> Job:
    """Sales staff see only their own jobs."""
    user = user_of(request)
    return get_object_or_404(Job.objects.all() if user.can_plan else Job.objects.filter(user=user), pk=pk)


@require_safe
def job(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "jobs/job.html", {"job": _job_of(request, pk)})


@allow(EVERYONE)
@require_safe
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    job = _job_of(request, pk)
    return render(request, "jobs/status.html", {"job": job}) if job.is_active else HttpResponseClientRefresh()


@allow(EVERYONE)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    services.cancel(_job_of(request, pk))
    return HttpResponseClientRefresh() if request.headers.get("HX-Request") else redirect("home")
