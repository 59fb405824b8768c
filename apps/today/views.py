from datetime import date, timedelta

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
from apps.plant import state
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.today import agenda
from lotline.model.periods import monday_of

SHOWN = 5  # of each kind; the rest are folded away


class PutOffForm(forms.Form):
    key = forms.RegexField("^[0-9a-f]{64}$")
    until = forms.DateField(required=False)
    day = forms.DateField(required=False)


@never_cache
@require_safe
def today(request: HttpRequest) -> HttpResponse:
    if not Product.objects.exists():
        return redirect("imports:first_steps")
    by_money = request.GET.get("by") == "money"
    groups, later = agenda.agenda(request, by_money)
    in_force = plan_in_force()
    day = state.today()
    vars(request)["leads_to"] = {item.decision.url for *_kind, items in groups for item in items}
    in_view_first = [items[:SHOWN] for *_kind, items in groups] + [items[SHOWN:] for *_kind, items in groups]
    offers = _offers(in_force, [item for items in in_view_first for item in items]) if in_force else {}
    context = {
        "day": day,
        "in_force": in_force,
        "groups": [(name, kind, [(item, offers.get(item.key)) for item in items]) for name, kind, items in groups],
        "by_money": by_money,
        "has_money": any(item.decision.money for *_kind, items in groups for item in items),
        "shown": SHOWN,
        "put_off": later,
        "due": remedies.due(list(offers.values())),
        "tomorrow": day + timedelta(days=1),
        "next_week": monday_of(day) + timedelta(weeks=1),
    }
    return render(request, "today/today.html", context)


@require_POST
def put_off(request: HttpRequest) -> HttpResponse:
    form = PutOffForm(request.POST)
    if form.is_valid():
        agenda.put_off(**form.cleaned_data, user=request.user)
    else:
        messages.error(request, _("Nothing was put off. Choose again."))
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
    short = [item for item in items if item.decision.product]
    found = remedies.offers(in_force, [(item.decision.product, item.decision.day or date.min) for item in short])
    offers: dict[str, remedies.KnownRemedy] = {}
    for item, offer in zip(short, found, strict=True):
        if offer and offer not in offers.values():
            offers[item.key] = offer
    return offers
