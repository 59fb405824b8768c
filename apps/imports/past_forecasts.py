"""Keeping what was forecast, so that history grows by itself as demand comes in."""

from collections import defaultdict
from datetime import date, timedelta

from django.db.models import Min
from django.db.models.functions import Coalesce

from apps.demand.models import Order, Shipment
from apps.imports.models import KeptWeek
from apps.plant.state import locked, today
from apps.plant.tables import current_plant, write_tables
from lotline.model.periods import monday_of, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.records import History
from lotline.tables.overlaps import DECIMALS, days_of
from lotline.tables.past_forecasts import ForecastBook

KEPT_WEEKS = 156
OPEN_WEEKS = 8  # for which late records of shipments still correct history


def keep_begun_weeks(plant: Plant, including_this: bool = True) -> None:
    """Call it before forecasts change, with the plant as it still is."""
    this_week = monday_of(today(plant.settings))
    begun = {week_label(this_week - timedelta(weeks=back)) for back in range(not including_this, KEPT_WEEKS)}
    forecast = {week_label(day) for period in {row.period for row in plant.forecasts} for day in days_of(period)}
    if wanted := (begun & forecast) - set(KeptWeek.objects.values_list("week", flat=True)):
        book = ForecastBook(plant, {})
        weeks = (KeptWeek(week=week, forecasts=book.week(week)) for week in sorted(wanted))
        KeptWeek.objects.bulk_create(weeks, ignore_conflicts=True)
    KeptWeek.objects.filter(week__lt=week_label(this_week - timedelta(weeks=KEPT_WEEKS))).delete()


def forget_other_plants(plant: Plant) -> None:
    """Drop kept weeks that have not begun for this plant, or that are mostly about products it does not have."""
    this_week = week_label(today(plant.settings))
    for kept in KeptWeek.objects.all():
        if kept.week > this_week or 2 * len(kept.forecasts.keys() & plant.product.keys()) < len(kept.forecasts):
            kept.delete()


def grow_history() -> None:
    """Set each finished week's demand against its kept forecast. History that someone else wrote is left alone."""
    current_plant()  # fills the cache of the large tables before the lock is taken
    with locked():
        plant = current_plant()
        keep_begun_weeks(plant, including_this=False)
        this_week = monday_of(today(plant.settings))
        since = this_week - timedelta(weeks=OPEN_WEEKS)
        weeks = list(KeptWeek.objects.filter(week__gte=week_label(since), week__lt=week_label(this_week)))
        demand = _demand(since, this_week) if weeks else {}
        history = list(plant.history)
        for kept in (kept for kept in weeks if kept.week in demand):
            history = _with_week(history, kept, demand[kept.week])
        if history != list(plant.history):
            write_tables({"history": history})


def _demand(first: date, end: date) -> dict[str, dict[str, float]]:
    """Regular orders by the week they were due, shipped or not, where shipments were recorded all week."""
    shipments = Shipment.objects.filter(special=False)
    began = shipments.aggregate(day=Min("date"))["day"]
    shipped = shipments.annotate(due=Coalesce("due_date", "date")).filter(due__gte=first, due__lt=end)
    recorded = dict.fromkeys(shipments.values_list("product__code", flat=True).distinct(), 0.0)
    demand: dict[str, dict[str, float]] = defaultdict(recorded.copy)
    for product, day, quantity in shipped.values_list("product__code", "due", "quantity"):
        if began <= monday_of(day):
            demand[week_label(day)][product] += quantity
    waiting = Order.objects.filter(due_date__gte=first, due_date__lt=end).exclude(kind="special")
    for product, day, quantity in waiting.values_list("product__code", "due_date", "quantity"):
        if product in demand.get(week_label(day), ()):
            demand[week_label(day)][product] += quantity
    return demand


def _with_week(history: list[History], kept: KeptWeek, demand: dict[str, float]) -> list[History]:
    monday, sunday = period_span(kept.week)
    touching = {
        p for p in {row.period for row in history} if period_span(p)[0] <= sunday and monday <= period_span(p)[1]
    }
    held = [row for row in history if row.period in touching]
    ours = {row for row in held if row.period == kept.week and kept.actuals.get(row.product) == row.actual}
    # A product written once and no longer there has been corrected or removed by someone.
    theirs = {row.product for row in held if row not in ours} | (kept.actuals.keys() - {row.product for row in ours})
    rows = [
        History(product, kept.week, round(sum(filter(None, days)), DECIMALS), round(demand[product], DECIMALS))
        for product, days in kept.forecasts.items()
        if product in demand and product not in theirs
    ]
    if set(rows) == ours:
        return history
    kept.actuals |= {row.product: row.actual for row in rows}
    kept.save(update_fields=["actuals"])
    return [row for row in history if row not in ours] + rows
