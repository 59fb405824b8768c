"""The roster's page, which is also its printout: a table for each day, with a column for each shift."""

from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from django import forms

from apps.operations.live.selectors.outlook import appraisal_of
from apps.plan_pages.views.base import PlanPage
from lotline.explain.roster import Post, RosterShift, available, roster
from lotline.model.plant import Plant
from lotline.model.resources import Holding

DAY_CHOICES = (1, 2, 7, 14)
USUAL_DAYS = 7


class Period(forms.Form):
    day = forms.DateField(input_formats=["%Y-%m-%d"])
    days = forms.TypedChoiceField(choices=[(days, days) for days in DAY_CHOICES], coerce=int)


class Use(NamedTuple):
    holding: Holding
    available: float | None


class Day(NamedTuple):
    """Each row has a cell for each of the shifts that begin on the day, None where it is closed."""

    day: date
    shifts: list[RosterShift]
    lines: list[tuple[str, str, list[Post | None]]]  # with each one's name
    resources: list[tuple[str, list[Use | None]]]


class Roster(PlanPage):
    template_name = "plan_pages/roster.html"

    def page_context(self) -> dict[str, Any]:
        appraisal = appraisal_of(self.plan)
        plant = appraisal.plant
        period = Period(self.request.GET)
        period.is_valid()  # a field that is missing or unreadable takes its default, which the page shows
        first = period.cleaned_data.get("day", plant.calendar.first_day)
        days = period.cleaned_data.get("days", USUAL_DAYS)
        shifts = [shift for shift in roster(plant, appraisal.plan) if 0 <= (shift.start.date() - first).days < days]
        return {
            "day": first,
            "days": days,
            "day_choices": DAY_CHOICES,
            "as_of": plant.calendar.start,
            "needs_resources": bool(plant.resource_supply.needs),
            "sheets": [_day(plant, day, list(own)) for day, own in groupby(shifts, lambda shift: shift.start.date())],
        }


def _day(plant: Plant, day: date, shifts: list[RosterShift]) -> Day:
    lines = [(row.line, row.name or "", [shift.posts.get(row.line) for shift in shifts]) for row in plant.lines]
    resources = [
        (resource, [_use(shift.holdings.get(resource)) for shift in shifts]) for resource in plant.resource_supply.needs
    ]
    return Day(day, shifts, lines, resources)


def _use(holding: Holding | None) -> Use | None:
    return Use(holding, available(holding)) if holding else None
