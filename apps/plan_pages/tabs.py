"""A plan's seven tabs, and the views within them. What the plant does not have is left out."""

from typing import NamedTuple

from django.db.models import Exists
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.demand.models import Order
from apps.planning.models import SavedPlan, Status
from apps.plant.models import OptionalShift, Recipe, ResourceNeed, Subcontract
from apps.ui.menu import Label, Link

# By route, each under the name by which the search box finds it.
PAGES = {
    "overview": _("Overview"),
    "gantt": _("Gantt chart"),
    "grid": _("Weekly plan"),
    "safety_stock": _("Safety stock"),
    "shortages": _("Shortages"),
    "orders": _("Orders"),
    "purchases": _("To order"),
    "utilization": _("Utilization"),
    "shifts": _("Optional shifts"),
    "roster": _("Roster"),
    "compare": pgettext_lazy("noun", "Compare"),
}


class Tab(NamedTuple):
    label: Label
    views: dict[str, Label]  # by route. The tab opens the first
    covers: tuple[str, ...] = ()  # the routes that its views lead on to


def _tab(*routes: str, label: Label = "", covers: tuple[str, ...] = ()) -> Tab:
    return Tab(label or PAGES[routes[0]], {route: PAGES[route] for route in routes}, covers)


TABS = (
    _tab("overview"),
    _tab("gantt"),
    Tab(PAGES["grid"], {"grid": _("Quantities"), "safety_stock": PAGES["safety_stock"]}, ("product",)),
    Tab(PAGES["shortages"], {"shortages": _("By product"), "orders": _("By order")}),
    _tab("purchases", covers=("component",)),
    _tab("utilization", "shifts", "roster", label=_("Capacity")),
    _tab("compare", covers=("changes",)),
)


class Navigation(NamedTuple):
    tabs: list[Link]
    views: list[Link]  # of the current tab, if it has several
    title: Label  # of the current tab
    has: dict[str, bool]  # by route or feature, for those that not every plant has


def navigation(saved: SavedPlan, route: str) -> Navigation:
    """For the plan's page with this route. A page that was opened by its address shows, even with nothing on it."""
    has = _has(saved)
    here = next((tab for tab in TABS if route in (*tab.views, *tab.covers)), TABS[0])

    def links(tab: Tab) -> list[Link]:
        shown = [name for name in tab.views if has.get(name, True) or name == route]
        return [Link(tab.views[name], reverse(f"plan_pages:{name}", args=[saved.pk]), name == route) for name in shown]

    tabs = [Link(tab.label, own[0].url, tab is here) for tab in TABS if (own := links(tab))]
    views = links(here) if route in here.views else []
    return Navigation(tabs, views if len(views) > 1 else [], here.label, has)


def _has(saved: SavedPlan) -> dict[str, bool]:
    """Every page of a plan asks, so it is one query."""
    tables = {
        "any_order": Order.objects.all(),
        "any_subcontract": Subcontract.objects.all(),
        "any_purchase": saved.purchases.all(),
        "any_recipe": Recipe.objects.all(),
        "any_shift": OptionalShift.objects.all(),
        "any_need": ResourceNeed.objects.all(),
        "any_other": SavedPlan.objects.filter(status=Status.DONE).exclude(pk=saved.pk),
    }
    asked = SavedPlan.objects.filter(pk=saved.pk).values(**{name: Exists(rows) for name, rows in tables.items()})
    found = asked.first() or dict.fromkeys(tables, False)  # the plan may just have been discarded
    subcontracts = found["any_subcontract"] or found["any_purchase"]
    return {
        "orders": bool(saved.summary.get("orders")) or (saved.in_force and found["any_order"]),
        "subcontracts": subcontracts,
        "purchases": subcontracts or found["any_recipe"],
        "shifts": found["any_shift"],
        "roster": bool(saved.summary.get("resources")) or (saved.in_force and found["any_need"]),
        "compare": found["any_other"],
    }
