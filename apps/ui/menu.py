"""The sidebar and the banners, gathered from each app's `menu.py`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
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

GROUPS = {
    "plan": pgettext_lazy("menu group", "Plan"),
    "operate": pgettext_lazy("menu group", "Operate"),
    "sell": pgettext_lazy("menu group", "Sell"),
    "explore": pgettext_lazy("menu group", "Explore"),
    "data": pgettext_lazy("menu group", "Data"),
    "admin": _("Administration"),
}


@dataclass(frozen=True)
class Entry:
    label: Label
    route: str  # a URL's name
    group: str = "plan"
    icon: str = "list"
    roles: Roles = PLANNERS
    order: int = 50
    home: bool = False  # a role starts on the first such entry that it may see


class Banner(NamedTuple):
    text: Label
    tone: str = "warn"
    url: str = ""
    link: Label = ""


class Link(NamedTuple):
    entry: Entry
    url: str
    current: bool


def entries_for(request: HttpRequest) -> list[Entry]:
    role = getattr(request.user, "role", None)
    entries = [entry for module in app_modules("menu") for entry in getattr(module, "ENTRIES", ())]
    return sorted((e for e in entries if role in e.roles), key=lambda e: (list(GROUPS).index(e.group), e.order))


def start_route(request: HttpRequest) -> str:
    """Where a user begins. An app's `menu.start_page(request)` may name a more pressing route than the role's own."""
    pressing = (module.start_page(request) for module in app_modules("menu") if hasattr(module, "start_page"))
    usual = (entry.route for entry in entries_for(request) if entry.home)
    return next(filter(None, pressing), None) or next(usual, "accounts:profile")


def sidebar(request: HttpRequest) -> list[tuple[Label, list[Link]]]:
    urls = [(entry, reverse(entry.route)) for entry in entries_for(request)]
    current = nearest([url for entry, url in urls], request.path)
    groups: dict[str, list[Link]] = {}
    for entry, url in urls:
        groups.setdefault(entry.group, []).append(Link(entry, url, url == current))
    return [(GROUPS[group], links) for group, links in groups.items()]


def nearest(urls: list[str], address: str) -> str:
    """Of the `urls` that `address` lies under, the one with the longest path, then with most of its query."""
    here = urlsplit(address)

    def closeness(url: str) -> tuple[int, int, int]:
        query = set(parse_qsl(urlsplit(url).query))
        return len(urlsplit(url).path), len(query & set(parse_qsl(here.query))), -len(query)

    return max((url for url in urls if here.path.startswith(urlsplit(url).path)), key=closeness, default="")


def banners_for(request: HttpRequest) -> list[Banner]:
    sources = [module.banners for module in app_modules("menu") if hasattr(module, "banners")]
    return [banner for source in sources for banner in source(request)]


class Action(NamedTuple):
    """A button beside a page's title."""

    label: Label
    url: str
    icon: str = ""
    primary: bool = False
    post: bool = False
    confirm: Label = ""
