"""How things really went: availability as customers met it, and output against the plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from django.db.models import F, Min, Q

from apps.demand.models import Customer, Forecast, Order, Shipment
from apps.operations.floor.selectors import floor, implied_output
from apps.operations.live.selectors.now import floor_now
from apps.operations.models import FloorRun
from apps.plant import bulk
from apps.plant.models import Product
from apps.plant.state import today
from lotline.model.periods import week_label
from lotline.model.settings import Settings

MONTHS = 12
WEEKS = 8
Group = tuple[str, Any]  # ("all", None), ("channel", its name) or ("priority", its number)


class Availability(NamedTuple):
    months: list[date]  # the first day counted in each
    shares: dict[Group, list[float]]  # by month
    worst: list[tuple[str, int]]  # products, with their days of unmet orders


def achieved_availability(settings: Settings | None = None) -> Availability | None:
    """The share of product-days that ended with no order overdue, from the first shipment against an order.

    A group counts the products that its customers forecast or order, as a plan's projection does. Bulk is left out.
    """
    end = today(settings)
    first = Shipment.objects.exclude(due_date=None).aggregate(first=Min("date"))["first"]
    if first is None or first >= end:
        return None
    year, month = divmod(12 * end.year + end.month - MONTHS, 12)
    first = max(first, date(year, month + 1, 1))
    days = [first + timedelta(days=n) for n in range((end - first).days)]
    months = [day for day in days if day == first or day.day == 1]
    groups = {
        code: [("all", None), ("priority", priority), *([("channel", channel)] if channel else [])]
        for code, priority, channel in Customer.objects.values_list("code", "priority", "channel")
    }
    wanted: dict[Group, set[str]] = defaultdict(set)
    semi_finished = set(bulk.recipes().values_list("component", flat=True))
    models: tuple[Any, ...] = (Forecast, Order, Shipment)
    for model in models:
        for product, customer in (
            model.objects.exclude(product__in=semi_finished).values_list("product", "customer").distinct()
        ):
            for group in groups[customer]:
                wanted[group].add(product)
    wanted["all", None] = set(Product.objects.values_list("code", flat=True)) - semi_finished

    missed: dict[Group, dict[str, int]] = defaultdict(lambda: defaultdict(int))  # a bit for each day
    for product, customer, due, served in _waits(first, end):
        low, high = max((due - first).days, 0), (min(served, end) - first).days
        for group in groups[customer] if product not in semi_finished else ():
            missed[group][product] |= (1 << high) - (1 << low)
    edges = [(day - first).days for day in (*months, end)]
    shares = {
        group: [
            1 - _count(missed[group].values(), low, high) / len(products) / (high - low)
            for low, high in pairwise(edges)
        ]
        for group, products in sorted(wanted.items())
    }
    worst = sorted(
        ((code, bits.bit_count()) for code, bits in missed["all", None].items()), key=lambda x: (-x[1], x[0])
    )
    return Availability(months, shares, worst[:10])


def _waits(first: date, end: date) -> Iterator[Any]:
    """Product, customer, the due day, and the day on which the wait ended."""
    late = Shipment.objects.filter(date__gt=F("due_date"), due_date__lt=end).filter(date__gt=first)
    yield from late.values_list("product", "customer", "due_date", "date")
    overdue = Order.objects.filter(quantity__gte=1, due_date__lt=end).values_list("product", "customer", "due_date")
    yield from ((*row, end) for row in overdue)


def _count(masks: Iterable[int], low: int, high: int) -> int:
    return sum((mask & ((1 << high) - (1 << low))).bit_count() for mask in masks)


class Totals:
    """Of runs that are over. Those whose output is not known are only counted, so that they pass for no failures."""

    def __init__(self) -> None:
        self.planned = self.made = self.met = self.scrap = 0.0
        self.runs = self.unrecorded = 0

    def add(self, run: dict[str, Any]) -> None:
        self.runs += 1
        self.unrecorded += not (run["finished"] or run["implied"])
        if run["finished"] or run["implied"]:
            self.planned += run["target"]
            self.made += run["made"]
            self.met += min(run["made"], run["target"])  # more of one product does not make up for less of another
            self.scrap += run["scrap"]

    @property
    def attainment(self) -> float | None:
        return self.met / self.planned if self.planned else None

    @property
    def scrap_share(self) -> float | None:
        return self.scrap / (self.made + self.scrap) if self.made + self.scrap else None


def runs_over() -> list[dict[str, Any]]:
    """The last weeks' runs that are reported finished or over by the clock, in the week that each ended."""
    plant, followed = floor_now()
    zone, now = plant.calendar.zone, floor.now()
    since = datetime.combine(plant.calendar.monday - timedelta(weeks=WEEKS - 1), time(), zone)
    standings = {row.dispatched.number: row for row in followed}
    over = [number for number, standing in standings.items() if standing.state == "over"]
    rows = FloorRun.objects.filter(Q(finished=True) | Q(end__lte=now) | Q(pk__in=over), end__gte=since).order_by("-end")
    implied = implied_output.made_by_run(plant, since)
    found = []
    for row in rows.values(
        "id", "line", "product", "end", "quantity", "made", "scrap", "finished", "planned", "reported_at"
    ):
        standing = None if row["finished"] else standings.get(row["id"])
        if standing and standing.state != "over":
            continue
        ended = standing.end if standing else (row["finished"] and row["reported_at"]) or row["end"]
        target = row["quantity"] if row["planned"] else 0.0
        made = row["made"] + implied.get(row["id"], 0.0)
        is_implied = row["id"] in implied
        difference = made - target if row["finished"] or is_implied else None
        week = week_label(ended.astimezone(zone).date())
        figures = {"target": target, "made": made, "difference": difference, "implied": is_implied}
        found.append({**row, "ended": ended, "week": week, **figures})
    return found


def totals_by(runs: Iterable[dict[str, Any]], key: str) -> dict[str, Totals]:
    totals: dict[str, Totals] = defaultdict(Totals)
    for run in runs:
        totals[run[key]].add(run)
    return dict(sorted(totals.items()))
