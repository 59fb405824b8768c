from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from apps.demand.models import Forecast, History
from apps.forecasts.models import Change, ProductEstimate
from apps.imports.first_settings import is_answered
from apps.imports.selectors import has_demand, plant_is_incomplete
from apps.planning.models import SavedPlan
from apps.ui.access import EVERYONE
from apps.ui.decisions import Decision
from apps.ui.menu import Banner, Entry
from lotline.forecasting.statistical import IN_DOUBT

ENTRIES = [
    Entry(_("Forecasts"), "forecasts:grid", "forecast", "table", EVERYONE, 10, manual="forecasts#the-grid"),
    Entry(_("To look at"), "forecasts:review", "forecast", "search", order=15, manual="forecasts#what-to-look-at"),
    Entry(
        _("Changes"), "forecasts:changes", "forecast", "edit", EVERYONE, 20, manual="forecasts#changes-and-proposals"
    ),
    Entry(_("Accuracy"), "forecasts:accuracy", "forecast", "gauge", order=30, manual="forecasts#accuracy"),
    Entry(
        _("Statistical forecast"), "forecasts:routine", "forecast", "repeat", tab=False, manual="forecasts#from-sales"
    ),
]


def start_page(request: Any) -> str | None:
    if not getattr(request.user, "can_plan", False):
        return None
    if plant_is_incomplete():
        return "imports:first_steps"
    begun = SavedPlan.objects.exists() or (has_demand() and is_answered())
    return None if begun else "imports:first_steps"


def decisions(request: Any) -> Iterator[Decision]:
    if waiting := list(
        Change.objects.filter(status=Change.Status.PROPOSED).order_by("pk").values_list("pk", flat=True)
    ):
        text = ngettext(
            "%(count)s proposed forecast is waiting for a decision.",
            "%(count)s proposed forecasts are waiting for a decision.",
            len(waiting),
        )
        url = reverse("forecasts:changes", query={"status": Change.Status.PROPOSED})
        yield Decision(f"forecasts:{waiting[-1]}", "check", text % {"count": len(waiting)}, url, gettext("Decide"))
    if doubtful := list(
        ProductEstimate.objects.filter(basis=IN_DOUBT).order_by("product").values_list("product", flat=True)
    ):
        text = ngettext(
            "%(count)s product has stopped selling, and is forecast at 0. Has it ended, or is it seasonal?",
            "%(count)s products have stopped selling, and are forecast at 0. Have they ended, or are they seasonal?",
            len(doubtful),
        )
        url = reverse("forecasts:routine", fragment="last-run")
        if len(doubtful) == 1:
            url = reverse("forecasts:product", query={"code": doubtful[0]}, fragment="life")
        yield Decision(f"seasonal:{len(doubtful)}", "check", text % {"count": len(doubtful)}, url, gettext("Decide"))


def banners(request: Any) -> Iterator[Banner]:
    grid = reverse("forecasts:grid")
    if not getattr(request.user, "can_plan", False):
        return
    if request.path == grid:
        yield from (Banner(waiting.text, "info", waiting.url, waiting.link) for waiting in decisions(request))
    elif not request.path.startswith(grid) and not Forecast.objects.exists() and History.objects.exists():
        text = gettext("There are past sales and no forecasts, so a plan would cover open orders only.")
        yield Banner(text, "info", grid, gettext("Forecast from the sales"))
