from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from apps.operations.replanning.services import editing, remedies
from apps.planning.models import SavedPlan
from apps.planning.selectors import plan_in_force
from apps.planning.spells import Spell
from apps.plant import state
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.today import agenda, ranking
from apps.ui.menu import Label
from lotline.model.periods import monday_of

SHOWN = 5  # rows of each heading; the rest are folded away


class Row(NamedTuple):
    item: agenda.Item
    offer: remedies.KnownRemedy | None = None
    rank: int = 0  # among those that matter most, from 1


@dataclass(frozen=True)
class Heading:
    name: str
    kind: agenda.Kind
    rows: list[Row]

    @property
    def money(self) -> float:
        return sum(row.item.decision.money or 0.0 for row in self.rows)

    @property
    def has_columns(self) -> bool:
        return any(row.item.decision.subject for row in self.rows)

    @property
    def columns(self) -> list[tuple[str, Label, str]]:
        """Each one's name, its label unless no row fills it, and the order of a first click: the largest first."""
        labels = (self.kind.subject, self.kind.day, _("Units"), _("Money at risk"), self.kind.cause)
        columns = []
        for name, label in zip(ranking.COLUMNS, labels, strict=True):
            is_filled = any(getattr(row.item.decision, name) for row in self.rows)
            columns.append((name, label if is_filled else "", f"-{name}" if name in ("units", "money") else name))
        return columns


class SnoozeForm(forms.Form):
    key = forms.RegexField("^[0-9a-f]{64}$")
    until = forms.DateField(required=False)
    day = forms.DateField(required=False)


@never_cache
@require_safe
def today(request: HttpRequest) -> HttpResponse:
    if not Product.objects.exists():
        return redirect("imports:first_steps")
    waiting, snoozed = agenda.agenda(request)
    in_force = plan_in_force()
    day = state.today()
    vars(request)["leads_to"] = {item.decision.url for item in waiting}
    sort = request.GET.get("sort", "")
    by_kind = {
        name: ranking.in_order(list(items), sort) for name, items in groupby(waiting, lambda item: item.decision.kind)
    }
    # A page of so few needs no summary.
    pressing = ranking.most_pressing(waiting, day) if len(waiting) > ranking.MOST_PRESSING else []
    in_view = [item for items in by_kind.values() for item in items[:SHOWN]]
    offers = _offers(in_force, [*pressing, *in_view, *waiting]) if in_force else {}
    ranks = {item.key: rank for rank, item in enumerate(pressing, 1)}

    def rows(items: list[agenda.Item]) -> list[Row]:
        return [Row(item, offers.get(item.key), ranks.get(item.key, 0)) for item in items]

    context = {
        "day": day,
        "in_force": in_force,
        "pressing": rows(pressing),
        "headings": [Heading(name, agenda.KINDS[name], rows(items)) for name, items in by_kind.items()],
        "sort": sort,
        "shown": SHOWN,
        "snoozed": rows(snoozed),
        "due": remedies.due(list(offers.values())),
        "tomorrow": day + timedelta(days=1),
        "next_week": monday_of(day) + timedelta(weeks=1),
    }
    return render(request, "today/today.html", context)


@require_POST
def snooze(request: HttpRequest) -> HttpResponse:
    form = SnoozeForm(request.POST)
    if form.is_valid():
        agenda.snooze(**form.cleaned_data, user=request.user)
    else:
        messages.error(request, _("Nothing was snoozed. Choose again."))
    return redirect("today:today")


@require_POST
def reschedule(request: HttpRequest) -> HttpResponse:
    try:
        if (in_force := plan_in_force()) is None:
            raise Refused(_("There is no plan yet"))
        return redirect(editing.reschedule_line(in_force, in_force.revision, request.GET.get("line", ""), request.user))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("today:today")


def _offers(in_force: SavedPlan, items: list[agenda.Item]) -> dict[str, remedies.KnownRemedy]:
    """By item. A shortage that lies behind two of them has its remedy at the first."""
    short = list({item.key: item for item in items if item.decision.product}.values())
    days = {item.key: item.decision.runs_out or item.decision.day for item in short}
    found = remedies.offers(in_force, [(item.decision.product, days[item.key] or date.min) for item in short])
    offers: dict[str, remedies.KnownRemedy] = {}
    for item, offer in zip(short, found, strict=True):
        if offer and offer not in offers.values() and _has_begun(offer.spell, days[item.key] or date.max):
            offers[item.key] = offer
    return offers


def _has_begun(spell: Spell, day: date) -> bool:
    """The remedy for a shortage that begins later does nothing for a promise of that day."""
    return spell.earliest <= max(day, state.today())
