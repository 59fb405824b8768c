"""Recording output and scrap."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.http import urlencode
from django.utils.translation import gettext, gettext_lazy, pgettext_lazy
from django.views.decorators.http import require_POST, require_safe

from apps.operations.floor.selectors.presumed import as_supplied, lacking_components
from apps.operations.floor.services import recording
from apps.operations.forms import OutputForm, RunOutputForm
from apps.operations.live.selectors.now import floor_now
from apps.operations.models import FloorRun, Output
from apps.operations.views.base import attempt, recording_tabs
from apps.operations.views.reporting import ReportPage
from apps.plant.models import Line
from apps.ui import formats, names
from apps.ui.versions import Fact, Version
from lotline.replanning.presumed import made_by_now

MOST_ROWS = 60


@require_safe
def runs_to_record(request: HttpRequest) -> HttpResponse:
    """Runs that are over with no final report, those in progress or paused, and each line's next."""
    lines = list(Line.objects.order_by("code").values_list("code", flat=True))
    line = request.GET.get("line") if request.GET.get("line") in lines else None
    plant, standings = floor_now()
    soon = plant.calendar.start + timedelta(days=4)
    rows: list[dict[str, Any]] = []
    has_next = set()
    lacking = lacking_components(plant, standings)
    for standing in standings:
        run = standing.dispatched.run
        if line not in (None, run.line) or (run.start >= soon and not standing.dispatched.reported_at):
            continue
        if standing.dispatched.finished or (standing.left_out and not standing.quantity):
            continue
        if standing.state == "waiting":
            if run.line in has_next:
                continue
            has_next.add(run.line)
        unrecorded = round(standing.output - standing.dispatched.made, 3)
        rows.append(
            {
                "standing": standing,
                "run": run,
                "presumed": min(made_by_now(plant, standing), as_supplied(standing, lacking).presumed),
                "name": plant.product[run.product].name,
                "decimals": 2 if standing.dispatched.in_fractions(plant) else 0,
                "suggested": unrecorded if standing.state == "over" else None,
                "version": _version_of(standing.dispatched.made, standing.dispatched.finished),
            }
        )
    rows.sort(key=lambda row: row["run"].line)
    reports = Output.objects.select_related("run", "user").order_by("-pk")
    context = {
        "tabs": recording_tabs(),
        "lines": lines,
        "line": line,
        "now": plant.calendar.start,
        "rows": rows[:MOST_ROWS],
        "hidden": max(0, len(rows) - MOST_ROWS),
        "reports": (reports.filter(run__line=line) if line else reports)[:15],
    }
    return render(request, "operations/output.html", context)


def _version_of(made: float, finished: bool) -> Version:
    """A report tells what was made since the last, so it rests on what has been recorded."""
    return {"made": Fact(gettext("Recorded"), made), "is_over": Fact(gettext("Finished"), finished)}


class RecordOutput(ReportPage):
    title = gettext_lazy("Record output")
    subtitle = gettext_lazy("It goes to the nearest run of this product on this line, or else counts as unplanned.")
    form_class: Any = OutputForm
    submit_label = pgettext_lazy("button", "Record")
    success_message = ""
    run: FloorRun | None = None

    def get_reports(self) -> QuerySet[Output]:
        return Output.objects.all()

    def alike(self, entries: dict[str, Any]) -> Q:
        return Q(run__line=entries["line"], run__product=entries["product"])

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        number = self.run.pk if self.run else None
        output = recording.record_output(**entries, run=number, user=self.request.user, sure=sure)
        figures = {"quantity": formats.quantity(output.quantity), "product": output.run.product, "run": output.run_id}
        messages.success(self.request, gettext("Recorded %(quantity)s of %(product)s for run %(run)s.") % figures)
        if held := output.quantity - output.stocked:
            note = gettext("%(held)s of that was made before the last stock count, so it was in stock already.")
            messages.info(self.request, note % {"held": formats.quantity(held)})

    def get_success_url(self) -> str:
        line = self.request.GET.get("line")
        return reverse("operations:output") + (f"?{urlencode({'line': line})}" if line else "")


class RecordRunOutput(RecordOutput):
    form_class = RunOutputForm

    @cached_property
    def run(self) -> FloorRun:  # type: ignore[override]
        return get_object_or_404(FloorRun, pk=self.kwargs["pk"])

    def get_version(self) -> Version:
        return _version_of(self.run.made, self.run.finished)

    def get_subtitle(self) -> str:
        return gettext("Run %(number)s: %(product)s on %(line)s. Recorded so far: %(made)s of %(quantity)s.") % {
            "number": self.run.pk,
            "product": names.named("product", self.run.product),
            "line": names.named("line", self.run.line),
            "made": formats.quantity(self.run.made),
            "quantity": formats.quantity(self.run.quantity),
        }


@require_POST
def take_back(request: HttpRequest, pk: int) -> HttpResponse:
    if output := Output.objects.filter(pk=pk).first():
        attempt(request, lambda: recording.take_back(output, request.user), gettext("The report was taken back."))
    return redirect("operations:output")
