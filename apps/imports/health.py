"""What would make a plan poor, each with the page on which to mend it."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse
from django.utils.http import urlencode

from apps.plant.models import Stock
from apps.plant.state import now
from apps.plant.tables import STORES
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.tables import TABLES, check_plant
from lotline.tables.checks.advice import Advice, advice

STALE_DAYS = 14
SUBJECTS = 24  # shown of one finding
_GRAVE = {"no_source", "never_open", "no_forecast", "no_cost", "error"}
_UPLOADED = {"no_forecast", "short_forecast", "no_history", "short_history", "no_stock", "stale_stock"}
_ADDED = {"no_source": "product", "never_open": "line", "no_routing": "line", "no_rule": "line"}  # what a subject is


class Finding(NamedTuple):
    advice: Advice
    tone: str
    url: str
    link: Message
    subjects: list[tuple[str, str]]  # each with its own page
    more: int


def findings(plant: Plant) -> list[Finding]:
    faults = check_plant(plant, warn=False)
    items = [Advice("error", f.table or "settings", say("No plan can be made"), f.cause) for f in faults[:SUBJECTS]]
    found = [_finding(item) for item in items or [*advice(plant), *_stale_stock()]]
    return sorted(found, key=lambda finding: finding.tone != "bad")


def stale_products() -> list[str]:
    stale = Stock.objects.filter(counted_at__lt=now() - timedelta(days=STALE_DAYS))
    return list(stale.order_by("counted_at", "product").values_list("product__code", flat=True))


def _stale_stock() -> Iterator[Advice]:
    if products := stale_products():
        yield Advice(
            "stale_stock",
            "stock",
            say("Stock that has not been counted for %(days)s days", days=STALE_DAYS),
            say("Plans and sellable quantities start from these figures. Upload a fresh count."),
            products,
        )


def _finding(item: Advice) -> Finding:
    if item.topic in _UPLOADED:
        url, link = _url("imports:upload", table=item.table), say("Upload: %(table)s", table=TABLES[item.table].label)
    elif item.table in STORES and STORES[item.table].pages:
        url, link = _url("plant:list", item.table), say("Open: %(table)s", table=TABLES[item.table].label)
    elif item.table == "settings":
        url, link = _url("plant:settings"), say("Open the settings")
    else:
        url, link = _url("plant:index"), say("Open the tables")
    subjects = [(subject, _subject_url(item, subject)) for subject in item.subjects[:SUBJECTS]]
    tone = "bad" if item.topic in _GRAVE else "warn"
    return Finding(item, tone, url, link, subjects, len(item.subjects) - len(subjects))


def _subject_url(item: Advice, subject: str) -> str:
    code = subject.partition(" (")[0] if item.topic == "no_rule" else subject.partition(" / ")[0]
    if item.topic in _ADDED:
        return _url("plant:add", item.table, **{_ADDED[item.topic]: code})
    table = {"history": "products", "settings": "changeovers"}.get(item.table, item.table)
    return _url("plant:list", table, **({} if item.table == "settings" else {"q": code}))


def _url(route: str, /, *args: str, **query: str) -> str:
    return reverse(route, args=args) + (f"?{urlencode(query)}" if query else "")
