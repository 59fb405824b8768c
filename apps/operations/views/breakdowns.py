"""Entering, changing and removing a line's breakdown, or an outage of a crew or tool."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.operations import forms
from apps.operations.replanning.selectors.drafts import pending_draft
from apps.operations.replanning.services import breakdowns
from apps.operations.views.base import PrefilledPage
from apps.planning.models import SavedPlan
from apps.plant import state
from apps.plant.errors import Conflict
from apps.plant.models import Downtime, ResourceOutage
from apps.ui import formats
from apps.ui.versions import Fact, Version, of_rows

STOPS: dict[str, type[breakdowns.Stop]] = {"downtime": Downtime, "outage": ResourceOutage}


def _end_of(stop: Any) -> Fact:
    figures = {"what": breakdowns.stopped(stop), "start": formats.moment(stop.start)}
    return Fact(gettext("End of the stop of %(what)s from %(start)s") % figures, stop.end)


class Breakdown(PrefilledPage):
    title = _("Breakdown")
    subtitle = _("This closes the line for that time, and makes a repaired draft for you to compare and publish.")
    template_name = "operations/breakdown.html"
    submit_label = _("Close the line and repair the plan")
    form_class = forms.BreakdownForm
    success_message = ""

    @cached_property
    def now(self) -> datetime:
        return state.now()

    @cached_property
    def downtime(self) -> list[Downtime]:
        return list(Downtime.objects.filter(end__gt=self.now).order_by("start", "line"))

    @cached_property
    def outages(self) -> list[ResourceOutage]:
        if "resource" not in self.form.fields:
            return []
        return list(ResourceOutage.objects.filter(end__gt=self.now).order_by("start", "resource"))

    @cached_property
    def changed(self) -> breakdowns.Stop | None:
        """The stop that the address names, if it was entered here and is not over."""
        for kind, model in STOPS.items():
            number = self.request.GET.get(kind, "")
            if number.isdecimal():
                return model.objects.filter(pk=number, local=True, end__gt=self.now).first()
        return None

    def get_initial(self) -> dict[str, Any]:
        if self.changed:
            return model_to_dict(self.changed)
        return {"start": self.now.replace(second=0), **super().get_initial()}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"draft": pending_draft()}

    def get_version(self) -> Version:
        """Two who hear of one stop would each enter it, with starts that differ by minutes."""
        return {
            "lines": of_rows(self.downtime, _end_of, self._overlaps),
            "resources": of_rows(self.outages, _end_of, self._overlaps),
        }

    def _overlaps(self, stop: Any) -> bool:
        if stop == self.changed:
            return True
        if not self.form.is_valid():
            return False
        entries = self.form.cleaned_data
        named = entries["line"] if isinstance(stop, Downtime) else entries.get("resource")
        return bool(named == breakdowns.stopped(stop) and stop.start < entries["end"] and entries["start"] < stop.end)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        down = [row for row in self.downtime if row.start <= self.now or row.local]
        context = super().get_context_data(**context) | {"down": down, "now": self.now, "changed": self.changed}
        if "resource" in context["form"].fields:
            context["outages"] = self.outages
            context["subtitle"] = _(
                "For a line that has stopped, a shift that is short of people, or a tool that is out of use. "
                "You get a repaired draft to compare and publish."
            )
            self.submit_label = _("Enter it and repair the plan")
        if self.changed:
            self.submit_label = _("Change it and repair the plan")
            self.cancel_url = reverse("operations:breakdown")
        return context

    def _enter(self, entries: dict[str, Any]) -> SavedPlan | None:
        user = self.request.user
        if not STOPS.keys() & self.request.GET.keys():
            return breakdowns.report_either(**entries, user=user)
        if self.changed is None:
            raise Conflict(gettext("That stop is over, or has been changed or removed since. Look at the list below."))
        if "remove" in self.request.POST:
            return breakdowns.remove(self.changed, user, entries.get("build_on"))
        return breakdowns.change(self.changed, user, **entries)

    def save(self, form: Any) -> HttpResponse:
        if repair := self._enter(form.cleaned_data):
            return redirect(repair)
        if "remove" in self.request.POST and self.changed:
            messages.info(self.request, gettext("The stop is removed. No plan is in force to repair."))
        elif form.cleaned_data["line"]:
            messages.info(self.request, gettext("The line is closed for that time. No plan is in force to repair."))
        else:
            messages.info(self.request, gettext("The outage is entered. No plan is in force to repair."))
        return redirect("operations:breakdown")
