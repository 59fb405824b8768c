"""Keeping what was forecast, so that history grows by itself as demand comes in."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django.db.models import Min
from django.db.models.functions import Coalesce

from apps.demand.models import Order, Shipment
from apps.imports.erp_shipments import erp_shipments
from apps.imports.models import KeptWeek
from apps.plant.staging import discarding, stage
from apps.plant.state import locked, snapshot, tables_changed_since, today
from apps.plant.tables import STORES, versioned_plant, write_tables
from lotline.model.periods import monday_of, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.records import History
from lotline.tables.overlaps import DECIMALS, days_of
from lotline.tables.past_forecasts import ForecastBook

KEPT_WEEKS = 156
OPEN_WEEKS = 8  # for which late records of shipments still correct history
Actuals = dict[str | None, float]  # by customer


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
    plant, version = versioned_plant(("products", "forecasts", "history"))
    keep_begun_weeks(plant, including_this=False)
    this_week = monday_of(today(plant.settings))
    since = this_week - timedelta(weeks=OPEN_WEEKS)
    with snapshot():
        watched = _watched_weeks(since, this_week)
        weeks = {
            kept.week: kept
            for kept in KeptWeek.objects.filter(week__gte=week_label(since), week__lt=week_label(this_week))
        }
        weeks |= {week: KeptWeek(week=week, forecasts={}) for week in watched - weeks.keys()}
        demand = _demand(plant, since, this_week, watched) if weeks else {}
    history, grown = list(plant.history), []
    for week, kept in sorted(weeks.items()):
        if (rows := _with_week(history, kept, demand.get(week, {}))) is not history:
            history = rows
            grown.append(kept)
    if not grown:
        return
    staged = {"history": stage(STORES["history"], history)}
    with discarding(staged), locked():
        if tables_changed_since(version).keys().isdisjoint(("history", "products", "customers")):  # else next time
            write_tables({"history": history}, staged=staged)
            for kept in grown:
                KeptWeek.objects.update_or_create(
                    week=kept.week, defaults={"forecasts": kept.forecasts, "actuals": kept.actuals}
                )


def _watched_weeks(first: date, end: date) -> set[str]:
    """Those whose working days the ERP's snapshots cover."""
    days = erp_shipments().watched_days(first)
    mondays = (first + timedelta(weeks=n) for n in range((end - first).days // 7))
    return {week_label(monday) for monday in mondays if all(monday + timedelta(days=n) in days for n in range(5))}


def _demand(plant: Plant, first: date, end: date, watched: set[str]) -> dict[str, dict[str, Actuals]]:
    """By week and product: regular orders due then, shipped or not, where shipments were known all week.

    Snapshots tell of every product and each customer, and of what left with no order.
    """
    shipments = Shipment.objects.filter(special=False)
    began = shipments.filter(inferred=False).aggregate(day=Min("date"))["day"] or end
    shipped = shipments.annotate(due=Coalesce("due_date", "date")).filter(due__gte=first, due__lt=end)
    rows: list[tuple[Any, ...]] = list(shipped.values_list("product", "customer", "due", "quantity"))
    recorded: set[Any] = set(shipments.values_list("product", flat=True).distinct())
    products = {week_label(day): recorded for day in {row[2] for row in rows} if began <= monday_of(day)}
    products |= {week: set(plant.product) for week in watched}
    demand: dict[str, dict[str, Actuals]] = {
        week: {code: {None: 0.0} for code in codes} for week, codes in products.items()
    }
    waiting = Order.objects.filter(due_date__gte=first, due_date__lt=end, quantity__gt=0).exclude(kind="special")
    rows += waiting.values_list("product", "customer", "due_date", "quantity")
    rows += [
        (product, None, day, units)
        for product, day, units in erp_shipments().unlisted(first, end)
        if week_label(day) in watched
    ]
    for product, customer, day, quantity in rows:
        if actuals := demand.get(week := week_label(day), {}).get(product):
            whose = customer if week in watched else None
            actuals[whose] = actuals.get(whose, 0.0) + quantity
    return demand


def _with_week(history: list[History], kept: KeptWeek, demand: dict[str, Actuals]) -> list[History]:
    monday, sunday = period_span(kept.week)
    touching = {
        p for p in {row.period for row in history} if period_span(p)[0] <= sunday and monday <= period_span(p)[1]
    }
    held = [row for row in history if row.period in touching]
    sums = _sums(row for row in held if row.period == kept.week)
    # A product written once and no longer there has been corrected or removed by someone.
    theirs = {row.product for row in held if row.period != kept.week}
    theirs |= {
        product for product in sums.keys() | kept.actuals.keys() if sums.get(product) != kept.actuals.get(product)
    }
    ours, rows = {row for row in held if row.product not in theirs}, []
    for product in sorted(demand.keys() - theirs):
        days = kept.forecasts.get(product)
        forecast = None if days is None else round(sum(filter(None, days)), DECIMALS)
        for customer, units in demand[product].items():
            row = History(
                product, kept.week, None if customer else forecast, round(max(0.0, units), DECIMALS), customer
            )
            rows += [row] if row.actual or row.forecast is not None else []
    if set(rows) == ours:
        return history
    kept.actuals = {product: units for product, units in kept.actuals.items() if product in theirs} | _sums(rows)
    return [row for row in history if row not in ours] + rows


def _sums(rows: Iterable[History]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for row in rows:
        sums[row.product] += row.actual
    return {product: round(units, DECIMALS) for product, units in sums.items()}
