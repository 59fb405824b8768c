"""Pins, bans, safety stocks, breakdowns and the times of automatic plans."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.audit import Action, form_changes, record
from apps.operations import forms
from apps.operations.models import AutomaticPlans, Ban, PinnedQuantity, PinnedRun, SafetyStockOverride
from apps.operations.replanning.selectors.drafts import pending_draft
from apps.operations.replanning.services import automatic, breakdowns, pins
from apps.operations.views.base import PrefilledPage, attempt
from apps.planning.models import Origin, SavedPlan
from apps.plant import state
from apps.plant.errors import Conflict
from apps.plant.models import Downtime, ResourceOutage
from apps.ui import formats
from apps.ui.forms import FormPage
from apps.ui.versions import Fact, Version, of_rows, rests_on
from lotline.model.periods import week_label

STOPS: dict[str, type[breakdowns.Stop]] = {"downtime": Downtime, "outage": ResourceOutage}


@require_safe
def pin_list(request: HttpRequest) -> HttpResponse:
    now = state.now()
    context: dict[str, Any] = {
        "now": now,
        "runs": PinnedRun.objects.select_related("product").order_by("start"),
        "quantities": PinnedQuantity.objects.filter(week__gte=week_label(now.date()))
        .select_related("product")
        .order_by("week", "line", "product"),
        "bans": Ban.objects.filter(end__gt=now).select_related("product").order_by("start"),
        "overrides": SafetyStockOverride.objects.select_related("product").order_by("product"),
    }
    for name in ("runs", "quantities", "overrides"):
        for row in context[name]:
            row.version = _version_of(row)
    return render(request, "operations/pins.html", context)


def _version_of(decision: Any) -> Version:
    """A colleague may give a pin or a safety stock another figure. A ban stays as it was made."""
    labels = {"quantity": _("Quantity"), "start": _("Start")}
    if decision is None or isinstance(decision, Ban):
        return {}
    return {name: Fact(label, getattr(decision, name)) for name, label in labels.items() if hasattr(decision, name)}


def _to_release(request: HttpRequest, kind: str, pk: int) -> Version:
    return _version_of(pins.KINDS[kind]._default_manager.filter(pk=pk).first()) if kind in pins.KINDS else {}


@require_POST
@rests_on(_to_release)
def release(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    if kind not in pins.KINDS:
        raise Http404
    attempt(request, lambda: pins.release(kind, pk, request.user), gettext("Released. The next plan is free of it."))
    return redirect("operations:pins")


class DecisionPage(PrefilledPage):
    success_url = cancel_url = reverse_lazy("operations:pins")
    success_message = _("Saved. Every plan from now on keeps it; plan again to see the effect.")
    service: Any

    def save(self, form: Any) -> None:
        self.service(**form.cleaned_data, user=self.request.user)


class PinQuantity(DecisionPage):
    title = _("Pin a weekly quantity")
    submit_label = _("Pin")
    form_class = forms.PinQuantityForm
    service = staticmethod(pins.pin_quantity)

    def get_version(self) -> Version:
        pinned = PinnedQuantity.objects.filter(week__gte=week_label(state.today()))
        return {"pins": of_rows(pinned, lambda pin: Fact(_("Quantity"), pin.quantity), self._replaces)}

    def _replaces(self, pin: PinnedQuantity) -> bool:
        place = {"product": pin.product_id, "line": pin.line_id, "week": pin.week}
        return self.form.is_valid() and place.items() <= self.form.cleaned_data.items()


class BanProduct(DecisionPage):
    title = _("Forbid a product on a line")
    submit_label = _("Forbid")
    form_class = forms.BanForm
    service = staticmethod(pins.ban)


class OverrideSafetyStock(DecisionPage):
    title = _("Override a safety stock")
    submit_label = _("Override")
    form_class = forms.SafetyStockForm
    service = staticmethod(pins.override_safety_stock)

    def get_version(self) -> Version:
        overrides = SafetyStockOverride.objects.all()
        return {"overrides": of_rows(overrides, lambda row: Fact(_("Safety stock"), row.quantity), self._replaces)}

    def _replaces(self, override: SafetyStockOverride) -> bool:
        return self.form.is_valid() and override.product_id == self.form.cleaned_data["product"]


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


class Automatic(FormPage):
    title = _("Automatic plans")
    subtitle = _("They leave drafts. Nothing changes on the floor until one is published.")
    template_name = "operations/automatic.html"
    form_class = forms.AutomaticPlansForm

    def get_object(self) -> AutomaticPlans:
        return automatic.timetable()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row, now, zone = automatic.timetable(), timezone.now(), state.zone()
        return super().get_context_data(**context) | {
            "next_weekly": row.weekly and automatic.next_time(now, zone, row.weekly_time, row.weekly_day),
            "next_daily": row.daily and automatic.next_time(now, zone, row.daily_time),
            "recent": SavedPlan.objects.filter(origin__in=(Origin.WEEKLY, Origin.DAILY)).defer("summary")[:8],
        }

    def save(self, form: Any) -> None:
        with state.locked():
            form.instance.checked_until = timezone.now()  # a time set to earlier today is for the next day
            form.save()
            record(self.request.user, Action.CHANGED, "automatic_plans", changes=form_changes(form))

    def get_success_url(self) -> str:
        return reverse("operations:automatic")
