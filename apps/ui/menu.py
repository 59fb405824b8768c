"""The sidebar, its tabs and the banners, gathered from each app's `menu.py`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.ui.access import PLANNERS, Roles
from apps.ui.discovery import app_modules

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise as Label
else:
    Label = str | Promise


class Group(NamedTuple):
    label: Label
    icon: str


# The sidebar. Ten entries fit a laptop's screen, so a new page becomes a tab of one of these.
GROUPS = {
    "today": Group(pgettext_lazy("menu group", "Today"), "sun"),
    "gantt": Group(_("Gantt chart"), "gantt"),
    "plan": Group(pgettext_lazy("menu group", "Plans"), "calendar-range"),
    "operate": Group(pgettext_lazy("menu group", "Shop floor"), "factory"),
    "sell": Group(_("Sales desk"), "cart"),
    "orders": Group(pgettext_lazy("menu group", "Orders"), "clipboard-list"),
    "forecast": Group(pgettext_lazy("menu group", "Forecasts"), "trending-up"),
    "explore": Group(pgettext_lazy("menu group", "What if"), "flask"),
    "data": Group(pgettext_lazy("menu group", "Data"), "database"),
    "admin": Group(_("Settings"), "settings"),
}


@dataclass(frozen=True)
class Entry:
    """A page, shown as a tab of its group. The sidebar leads to the first that the user may see."""

    label: Label
    route: str  # a URL's name
    group: str = "plan"
    icon: str = "list"  # beside it among search results
    roles: Roles = PLANNERS
    order: int = 50
    home: bool = False  # a role starts on the first such entry that it may see
    args: tuple[str, ...] = ()  # the route's
    covers: tuple[str, ...] = ()  # routes that belong to it, though their addresses do not lie under its own
    tab: bool = True  # False: a button on another page leads to it, or only the search box
    manual: str = ""  # where it is explained, as `page#heading`

    @property
    def url(self) -> str:
        return reverse(self.route, args=self.args)


class Banner(NamedTuple):
    text: Label
    tone: str = "warn"
    url: str = ""
    link: Label = ""


class Link(NamedTuple):
    label: Label
    url: str
    current: bool
    icon: str = ""


class Navigation(NamedTuple):
    sidebar: list[Link]
    tabs: list[Link]  # of the current group, if it has several
    manual: str


def entries_for(request: HttpRequest) -> list[Entry]:
    role = getattr(request.user, "role", None)
    entries = [entry for module in app_modules("menu") for entry in getattr(module, "ENTRIES", ())]
    return sorted((e for e in entries if role in e.roles), key=lambda e: (list(GROUPS).index(e.group), e.order))


def start_route(request: HttpRequest) -> str:
    """Where a user begins. An app's `menu.start_page(request)` may name a more pressing route than the role's own."""
    pressing = (module.start_page(request) for module in app_modules("menu") if hasattr(module, "start_page"))
    usual = (entry.route for entry in entries_for(request) if entry.home)
    return next(filter(None, pressing), None) or next(usual, "accounts:profile")


def navigation(request: HttpRequest) -> Navigation:
    entries = {entry.url: entry for entry in entries_for(request) if entry.tab}
    route = request.resolver_match.view_name if request.resolver_match else ""
    covering = (entry for entry in entries.values() if route in entry.covers)
    current = next(covering, None) or entries.get(nearest(list(entries), request.path))
    here = current.group if current else ""
    groups: dict[str, list[Link]] = {}
    for url, entry in entries.items():
        groups.setdefault(entry.group, []).append(Link(entry.label, url, entry is current))
    sidebar = [Link(GROUPS[name].label, tabs[0].url, name == here, GROUPS[name].icon) for name, tabs in groups.items()]
    tabs = groups.get(here, [])
    own = next((entry for entry in entries_for(request) if entry.route == route and entry.manual), current)
    return Navigation(sidebar, tabs if len(tabs) > 1 else [], own.manual if own else "")


def nearest(urls: list[str], address: str) -> str:
    """Of the `urls` that `address` lies under, the one with the longest path, then with most of its query."""
    here = urlsplit(address)

    def closeness(url: str) -> tuple[int, int, int]:
        query = set(parse_qsl(urlsplit(url).query))
        return len(urlsplit(url).path), len(query & set(parse_qsl(here.query))), -len(query)

    return max((url for url in urls if here.path.startswith(urlsplit(url).path)), key=closeness, default="")


def banners_for(request: HttpRequest) -> list[Banner]:
    """Without those that lead where the page does already, as it says in `request.leads_to`."""
    sources = [module.banners for module in app_modules("menu") if hasattr(module, "banners")]
    known = getattr(request, "leads_to", ())
    return [banner for source in sources for banner in source(request) if banner.url not in known]


class Action(NamedTuple):
    """A button beside a page's title."""

    label: Label
    url: str
    icon: str = ""
    primary: bool = False
    post: bool = False
    confirm: Label = ""
    version: Mapping[str, Any] | None = None  # what a button that posts rests on
