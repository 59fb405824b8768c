"""What a plan's runs mean for stock and orders, for the Gantt chart."""

from bisect import bisect_left
from datetime import date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.db.models import Sum

from apps.operations.live.selectors.outlook import outlook
from apps.planning.models import PlannedRun, SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.sales.selectors import View, projection_of
from lotline.model.tolerances import ONE_UNIT
from lotline.projection import project
from lotline.projection.pegging import served_by


class StockDay(NamedTuple):
    day: date
    units: float  # at its end; below zero, those that wait
    height: int  # percent of the largest
    is_made: bool


def add_cover(saved: SavedPlan, data: dict[str, Any]) -> dict[str, Any]:
    """Each run's `cover`: how its product stands at the last count before it, and whether it comes too late."""
    now, zone = outlook(saved), ZoneInfo(data["zone"])
    days = [date.fromisoformat(day) for day in now.summary["count_days"]]
    products = {row.product: row for row in now.products}
    for run in data["runs"]:
        # A run that ends at midnight has no part in the next day.
        first, last = (datetime.fromtimestamp(time / 1000, zone).date() for time in (run["start"], run["end"] - 1))
        own, is_over = products.get(run["product"]), saved.in_force and run["end"] <= data["now"]
        if own is None or is_over:
            run["cover"] = "over"
            continue
        before, during = bisect_left(days, first), bisect_left(days, last)
        stock = own.counts["stock"][before - 1] if before else own.opening_stock
        if max(own.counts["backlog"][max(before - 1, 0) : during], default=0) >= ONE_UNIT:
            run["cover"] = "late"
        else:
            run["cover"] = "low" if stock < max(own.safety_stock, ONE_UNIT) else "safe"
    return data


def run_outlook(saved: SavedPlan, run: PlannedRun) -> dict[str, Any]:
    if saved.in_force:
        projection = projection_of([run.product], View.DATES)
    else:
        plan = load_plan(saved)
        projection = project(load_inputs(saved).under(plan), plan)
    if run.product not in projection:
        return {}
    own, calendar = projection[run.product], projection.plant.calendar
    later = saved.runs.filter(line=run.line, product=run.product, start__gt=run.start)
    orders = served_by(own, run.line, run.quantity, later.aggregate(units=Sum("quantity", default=0))["units"])
    first, last = (moment.astimezone(calendar.zone).date() for moment in (run.start, run.end))
    days = range(calendar.start_day, 7 * max(projection.schedule_weeks, 1))
    most = max(1.0, *(abs(own.net[day]) for day in days))
    stock = [
        StockDay(on, round(own.net[day]), round(100 * abs(own.net[day]) / most), first <= on <= last)
        for day, on in ((day, calendar.date_of(day)) for day in days)
    ]
    return {"orders": orders, "stock": stock}
