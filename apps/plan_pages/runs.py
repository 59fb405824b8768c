"""What a plan's runs mean for stock and orders, for the Gantt chart."""

from bisect import bisect_left
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Sum

from apps.operations.live.selectors.now import floor_now
from apps.operations.live.selectors.outlook import outlook
from apps.planning.models import PlannedRun, ProductOutlook, SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.planning.spells import count_days
from apps.planning.timeline import milliseconds
from apps.sales.selectors import View, projection_of
from lotline.projection import project
from lotline.projection.accrual import ByDay, output_by_day
from lotline.projection.pegging import served_by

LEAST_DELAY = 60_000  # milliseconds: the chart gives times to the minute


class StockDay(NamedTuple):
    day: date
    units: float  # at its end; below zero, those that wait
    height: int  # percent of the largest
    is_made: bool


def add_cover(saved: SavedPlan, data: dict[str, Any]) -> dict[str, Any]:
    """Each run's `cover`, which says why it is made and whether it needs a look.

    A delayed run of the plan in force also gets its `expected_end`.
    """
    if saved.in_force:
        _add_expected_ends(data["runs"])
    now = outlook(saved, brief=True)
    plant = load_inputs(saved).under(load_plan(saved))
    products = {row.product: row for row in now.products}
    counted = {code: count_days(now.summary, row) for code, row in products.items()}
    for run in data["runs"]:
        own = products.get(run["product"])
        is_over = saved.in_force and run.get("expected_end", run["end"]) <= data["now"]
        if own is None or is_over:
            run["cover"] = "over"
            continue
        hours = [plant.calendar.hour_of(datetime.fromtimestamp(run[edge] / 1000, UTC)) for edge in ("start", "end")]
        made = output_by_day(plant.calendar, run["line"], hours[0], hours[1], run["quantity"])
        run["cover"] = _cover(own, counted[own.product], made, own.product in plant.semi_finished)
    return data


def _cover(own: ProductOutlook, days: list[date], made: ByDay, is_bulk: bool) -> str:
    """`late`: demand waits for it. `tight`: demand would wait, were it made a day later.

    Otherwise it is `bulk`, or begins with its product below safety stock (`low`) or not (`safe`).
    """
    hold = timedelta(days=own.counts.get("release_days", 0))  # its units count from their release
    before = bisect_left(days, made[0][0] + hold)
    during = bisect_left(days, made[-1][0] + hold)
    if max(own.counts["backlog"][max(before - 1, 0) : during], default=0) >= own.least:
        return "late"
    if is_bulk:  # it is meant to be used at once
        return "bulk"
    stocks = dict(zip(days, own.counts["stock"], strict=True))
    if any(units - stocks.get(day + hold, units) >= own.least for day, units in made):
        return "tight"
    stock = own.counts["stock"][before - 1] if before else own.opening_stock
    return "low" if stock < own.safety_stock else "safe"


def _add_expected_ends(runs: list[dict[str, Any]]) -> None:
    """As Today and the dispatch list have them. The bars stay as planned, since edits address runs by their place."""
    unfinished = defaultdict(list)
    _plant, standings = floor_now()
    for standing in standings:
        if standing.state != "over":
            unfinished[standing.dispatched.run[:2]].append(standing)
    by_start = {(run["line"], run["product"], run["start"]): run for run in runs}
    in_progress = {(run["line"], run["product"]): run for run in runs if run["fixed"] == "running"}
    for source, own in unfinished.items():
        for standing in own:
            run = by_start.get((*source, milliseconds(standing.dispatched.run.start)))
            if run is None and standing.state != "waiting":  # it began under an earlier plan
                run = in_progress.get(source)
            if run and milliseconds(standing.end) - run["end"] >= LEAST_DELAY:
                run["expected_end"] = milliseconds(standing.end)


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
        StockDay(on, own.rounded(own.net[day]), round(100 * abs(own.net[day]) / most), first <= on <= last)
        for day, on in ((day, calendar.date_of(day)) for day in days)
    ]
    return {"orders": orders, "stock": stock, "decimals": own.decimals}
