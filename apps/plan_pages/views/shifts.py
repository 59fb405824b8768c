"""The list of a plan's optional shifts, on which the planner confirms them or rules them out."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_tables2 import Column

from apps.operations.floor.selectors import floor
from apps.operations.replanning.services import shifts
from apps.operations.views.base import attempt
from apps.plan_pages.optional_shifts import CLOSED, STATES, ShiftRow, shift_rows, version_of
from apps.plan_pages.remedies import stretch
from apps.plan_pages.views.base import PlanMixin, get_plan, product_url
from apps.plan_pages.views.columns import Actions
from apps.plant.checks import check_year
from apps.plant.errors import Refused
from apps.ui import formats
from apps.ui.columns import Coded, Moment, Money, Number, Text
from apps.ui.lists import Choice, ListPage
from apps.ui.templatetags.ui import badge
from apps.ui.versions import Version, rests_on
from lotline.model.records import CONFIRMED, PLANNED, RULED_OUT


class Span(Moment):
    def render(self, record: ShiftRow) -> str:
        return stretch(record.start, record.end)


class State(Text):
    def render(self, value: str) -> str:
        return badge(*STATES[value])

    def value(self, value: str) -> str:
        return str(STATES[value][0])


class Output(Text):
    def __init__(self, url: str) -> None:
        super().__init__(_("What it makes"), orderable=False)
        self.url = url

    def render(self, value: Sequence[tuple[str, float]]) -> str:
        return render_to_string("plan_pages/_shift_output.html", {"output": value, "product_url": self.url})

    def value(self, value: Sequence[tuple[str, float]]) -> str:
        return ", ".join(f"{product}: {units:.12g}" for product, units in value)


class OptionalShifts(PlanMixin, ListPage):
    template_name = "plan_pages/shifts.html"
    intro = _(
        "“Saves up to” is what doing without the shift would cost if nothing else were planned again. "
        "A shift may cost more than that where it spares products days out of stock, which are in no cost. "
        "A confirmed shift stays in every later plan."
    )
    download_name = "optional-shifts"
    empty_title = _("No optional shift pays")
    empty_text = _("This plan needs none of those on offer.")

    @cached_property
    def rows(self) -> list[ShiftRow]:
        return shift_rows(self.plan)

    def get_rows(self) -> list[ShiftRow]:
        state, lines = self.request.GET.get("state", ""), [line for line in self.request.GET.getlist("line") if line]
        wanted = [state] if state in STATES else STATES.keys() - {CLOSED}
        return [row for row in self.rows if row.state in wanted and (not lines or row.line in lines)]

    def get_filters(self) -> Sequence[Choice]:
        states = [("", _("Opened or decided")), *((state, label) for state, (label, _tone) in STATES.items())]
        lines = sorted({row.line for row in self.rows})
        return [Choice("state", _("Show"), states), Choice("line", _("Line"), [(line, line) for line in lines])]

    def get_columns(self) -> Mapping[str, Column]:
        page = {"plan": self.plan, "csrf_token": get_token(self.request), "back": self.request.get_full_path()}
        return {
            "start": Span(_("Shift")),
            "line": Coded("line", _("Line")),
            "hours": Number(_("Hours")),
            "cost": Money(_("Cost")),
            "saving": Number(_("Saves up to, with penalties"), decimals=0),
            "output": Output(product_url(self.plan)),
            "state": State(_("Status")),
            "actions": Actions("plan_pages/_shift_actions.html", page),
        }

    def page_context(self) -> dict[str, Any]:
        opened = [row for row in self.rows if row.opened]
        waiting = [row for row in opened if row.state == PLANNED and row.scheduled]
        hours = _("%(hours)s h") % {"hours": formats.quantity(sum(row.hours for row in opened), 1)}
        return {
            "stats": [
                (_("Shifts opened"), formats.number(len(opened)), hours),
                (_("Cost"), formats.money(sum(row.cost for row in opened)), ""),
                (_("To confirm"), formats.number(len(waiting)), _("In the scheduled weeks")),
            ],
            "waiting": waiting,
            "waiting_version": version_of([row.state for row in waiting]),
            "out_of_step": any(row.opened != (row.state in (PLANNED, CONFIRMED)) for row in self.rows),
        }


def _decided(request: HttpRequest, pk: int) -> Version:
    try:
        posted = [_shift(key) for key in request.POST.getlist("shift")]
    except ValidationError:
        return {}  # the view says why
    calendar = floor.floor_calendar()
    offered = [calendar.offered_at(line, start) for line, start in posted]
    return version_of([shift and calendar.decisions.get(shift[:2]) for shift in offered])


@require_POST
@rests_on(_decided)
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    saved, decision = get_plan(pk), request.POST.get("decision") or None
    done = {
        CONFIRMED: gettext("Confirmed. Every later plan keeps it."),
        RULED_OUT: gettext("Ruled out. Plan again, so that its work finds other hours."),
    }.get(decision or "", gettext("Later plans decide on it again."))
    attempt(
        request, lambda: shifts.decide(list(map(_shift, request.POST.getlist("shift"))), decision, request.user), done
    )
    back = request.POST.get("back", "")
    return redirect(
        back
        if back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
        else reverse("plan_pages:shifts", args=[saved.pk])
    )


def _shift(key: str) -> tuple[str, datetime]:
    start, _space, line = key.partition(" ")
    try:
        moment = datetime.fromisoformat(start)
    except ValueError as error:
        raise Refused(gettext("“%(value)s” is not valid here.") % {"value": start}) from error
    check_year(moment)
    return line, moment
